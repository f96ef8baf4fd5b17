import pytest
import sympy as sp

from derivations.core import printing
from derivations.core.errors import InputError
from derivations.reading.expression import read_literally
from derivations.reading.latex import looks_like_latex, parse_latex_claim
from derivations.reading.names import Vocabulary
from derivations.reading.packages import read_tokens
from derivations.reading.text import parse_expression

READINGS = [
    (r"\lambda(1-p)", "lambda*(1 - p)"),
    (r"n(n-1)", "n*(n - 1)"),
    (r"x^2(1-x)", "x**2*(1 - x)"),
    (r"e^{-\lambda t}", "exp(-lambda*t)"),
    (r"\mathrm{e}^x + e", "exp(x) + E"),
    (r"\exp\{-x\}", "exp(-x)"),
    (r"\frac12 x + \dfrac{a}{b}", "x/2 + a/b"),
    (r"{a \over b} + {n \choose 2}", "a/b + binomial(n, 2)"),
    (r"x^2y", "x**2*y"),
    (r"\sqrt2 \sqrt[4]{x}", "sqrt(2)*x**(1/4)"),
    (r"\sin^2 x + \sin 2x", "sin(x)**2 + sin(2*x)"),
    (r"2\sin x\cos x", "2*sin(x)*cos(x)"),
    (r"\sin \omega t", "sin(omega*t)"),
    (r"\sin x \, e^{x}", "sin(x)*exp(x)"),
    (r"\sin^{-1} x", "asin(x)"),
    (r"\ln 2/\lambda", "log(2)/lambda"),
    (r"\log_2 n + \lg x", "log(n, 2) + log(x, 10)"),
    (r"\ln|x| + \left|y\right|", "log(Abs(x)) + Abs(y)"),
    (r"|x||y| + ||a| - b|", "Abs(x)*Abs(y) + Abs(Abs(a) - b)"),
    (r"\operatorname{erf}(x) + \text{erfc}\left(x\right)", "erf(x) + erfc(x)"),
    (r"\Gamma(1 + 1/\beta)", "gamma(1 + 1/beta)"),
    (r"\binom{n}{k} (n-k)!", "binomial(n, k)*factorial(n - k)"),
    (r"\max\{a, b\} \cdot \min(a, 1)", "Max(a, b)*Min(a, 1)"),
    (r"0{,}05 + 1\,000 + 5\%", "1000.1"),
    (r"0,05", "0.05"),
    (r"1.5 \times 10^{-3}", "0.0015"),
    (r"T_{\text{отк}} + T_{отк} + T_0 + t_{10}", "2*T_отк + T_0 + t_10"),
    (r"λ·t − x² + t₀", "lambda*t - x**2 + t_0"),
    (r"\hat\lambda + \bar{x}_1 + t^*", "lambdahat + xbar_1 + tstar"),
    (r"\int_0^\infty t e^{-t}\,\mathrm{d}t", "Integral(t*exp(-t), (t, 0, oo))"),
    (r"\int\limits_0^1 \frac{dx}{1+x} + 1", "Integral(1/(1 + x), (x, 0, 1)) + 1"),
    (r"\int_0^1 x + 1 \, dx", "Integral(x + 1, (x, 0, 1))"),
    (r"\int_0^1 dx\, x^2", "Integral(x**2, (x, 0, 1))"),
    (r"\int_0^1 \sin x \cdot dx \cdot y", "y*Integral(sin(x), (x, 0, 1))"),
    (r"\int_0^1\int_0^x xy\,dy\,dx", "Integral(x*y, (y, 0, x), (x, 0, 1))"),
    (r"\int_0^1 \sum_{k=0}^{3} x^k dx", "Integral(Sum(x**k, (k, 0, 3)), (x, 0, 1))"),
    (r"\frac{d}{dt} t e^{t} + 1", "Derivative(t*exp(t), t) + 1"),
    (r"\frac{\mathrm{d}^2}{\mathrm{d}x^2}\left(x^3\right)", "Derivative(x**3, x, 2)"),
    (r"\frac{\partial^2 (xy)}{\partial x \partial y}", "Derivative(x*y, x, y)"),
    (r"(x^3)'", "Derivative(x**3, x)"),
    (r"\left[\frac{x^2}{2}\right]_a^b", "b**2/2 - a**2/2"),
    (r"x^2 + x \Big|_0^1", "2"),
    (r"\left. \frac{d}{ds} e^{as} \right|_{s=0}", "a"),
    (r"\sum_{k=0}^\infty \frac{x^k}{k!} - 1", "Sum(x**k/factorial(k), (k, 0, oo)) - 1"),
    (r"\lim_{x\to 0} \frac{\sin x}{x}", "Limit(sin(x)/x, x, 0, '+-')"),
    (r"\lim_{x\to 0^+} x \ln x", "Limit(x*log(x), x, 0, '+')"),
    (r"\lim_{x\to 1-0} \frac{1}{x}", "Limit(1/x, x, 1, '-')"),
    (
        r"\begin{cases} x, & \text{if } x \ge 0, \\ -x & \text{otherwise.} \end{cases}",
        "Piecewise((x, x >= 0), (-x, True))",
    ),
    (
        r"\left\{\begin{array}{ll} 1 & 0 < x \le 1 \\ 0 & x > 1 \end{array}\right.",
        "Piecewise((1, 0 < x <= 1), (0, x > 1))",
    ),
    (r"\underbrace{a + b}_{\text{sum}} c \label{eq:one}", "(a + b)*c"),
    (r"ad - bc", "a*d - b*c"),
    (r"\dv{(x^2)}{x} + \dv[2]{x}(x^3)", "Derivative(x**2, x) + Derivative(x**3, x, 2)"),
    (r"\pdv{x} x^2 y + \partial_y (x y)", "Derivative(x**2*y, x) + Derivative(x*y, y)"),
    (r"\int_0^1 x \dd{x}", "Integral(x, (x, 0, 1))"),
    (r"\int_0^1 t \, de^{-at}", "Integral(t*Derivative(exp(-a*t), t), (t, 0, 1))"),
    (r"C_n^k + C_5^2 + C_1^2 + C_v^2", "binomial(n, k) + 10 + C_1**2 + C_v**2"),
    (r"\sin 30^\circ", "sin(pi/6)"),
    (r"(-8)^{1/3} + (-8)^{2/3}", "2"),
    (r"(x - a)^+", "Max(x - a, 0)"),
]


@pytest.mark.parametrize(("latex", "text"), READINGS)
def test_reads(latex, text):
    (relation,) = parse_latex_claim(f"{latex} = 0")
    assert relation.lhs == parse_expression(text)


@pytest.mark.parametrize(
    ("latex", "shown"),
    [
        (r"\frac{2}{\mu} - \frac{1}{2\mu}", "2/μ - 1/(2*μ)"),
        (r"\sqrt{x^2}", "sqrt(x^2)"),
        (r"e^{\ln x}", "exp(log(x))"),
        (r"\frac{a + b}{2}", "(a + b)/2"),
        (r"1 - 2 \cdot 3", "1 - 2*3"),
        (r"\frac{6}{2 \cdot 3}", "6/(2*3)"),
        (r"-\frac{1}{2} x e^{-x}", "-x*exp(-x)/2"),
    ],
)
def test_a_side_is_shown_as_written(latex, shown):
    tokens = read_tokens(latex)
    assert printing.text(read_literally(tokens, Vocabulary(), tokens)) == shown


@pytest.mark.parametrize(
    ("latex", "reason"),
    [
        (r"1/2x = 1", "may be a/"),
        (r"\sin x/2 = 1", "argument of sin"),
        (r"\ln(1-p)^n = 1", "may be ln"),
        (r"(A + B)^T = A^T + B^T", "transpose"),
        (r"6 : 2 = \frac62", "colon"),
        (r"20^\circ = 293", "degrees"),
        (r"\int_0^1 t \, d(2t) = 1", "with respect to"),
        (r"x \overset{?}{=} 2x", "cannot be checked"),
        (r"x^10 = \pi", "one digit"),
        (r"2\frac{1}{2} = 1", "mixed number"),
        (r"1{,}000 = 1", "decimals or thousands"),
        (r"\bar{F}(t) = 1", "not defined"),
        (r"\mathbb{E}[X] = 1", "not defined"),
        (r"\frac{dy}{dx} = 0", "not defined"),
        (r"\sum_{i=1}^n x_i = n", "not defined"),
        (r"\frac{d}{dx}(1+x) e^x = 1", "how far"),
        (r"1 + \dots + n = 1", "dots"),
        (r"x = \pm 1", "two formulas"),
        (r"\pi \approx 3", "cannot be checked"),
        (r"\int_0^1 x = 1", "no differential"),
        (r"\foo{x} = 1", r"\\foo is not supported"),
        (r"\frac{1}{2 = 1", "bracket { is not closed"),
        (r"\sin(x + 1 = 1", r"bracket \( is not closed"),
        (r"\sqrt{x} = 1, \quad x > 0", "conditions go in"),
        (r"9^{9^{9^9}} = 1", "too large"),
        (r"\frac{1}{0} = 1", "no value"),
        (r"\int_0^1 \frac{dx}{x} - \int_0^1 \frac{dx}{x} = 0", "may diverge"),
        ("(" * 50 + r"\pi" + ")" * 50 + "= 1", "nested"),
    ],
)
def test_refuses(latex, reason):
    with pytest.raises(InputError, match=reason):
        parse_latex_claim(latex)


def test_chain_over_rows():
    links = parse_latex_claim(
        r"$$\begin{aligned} a &= b + \\ &\quad + c \\ &\le d. \end{aligned}$$"
    )
    assert list(map(str, links)) == ["a = b + c", "b + c <= d"]


def test_indefinite_integral_is_compared_by_its_derivative():
    (link,) = parse_latex_claim(r"\int \cos x \, dx = \sin x + C")
    x = sp.Symbol("x", real=True)
    assert (link.lhs, link.rhs.doit()) == (sp.cos(x), sp.cos(x))


@pytest.mark.parametrize(
    ("text", "expected"),
    [(r"\sin x = 0", True), ("e^{x} > 0", True), ("$x = x$", True), ("x^2 = x*x", False)],
)
def test_looks_like_latex(text, expected):
    assert looks_like_latex(text) is expected
