"""What the reader of the page sees, and each way in which it can be taken."""

import pytest
import sympy as sp

from derivations.core.building import as_written
from derivations.core.errors import InputError
from derivations.reading.chains import chains_of
from derivations.reading.expression import read_side
from derivations.reading.names import Vocabulary
from derivations.reading.nodes import Evaluated, with_exact_decimals
from derivations.reading.packages import read_tokens


@as_written()
def parsed(latex, *elsewhere):
    tokens, vocabulary = read_tokens(latex), Vocabulary()
    vocabulary.survey([tokens, *map(read_tokens, elsewhere)])
    return read_side(tokens, vocabulary)


@as_written()
def readings(latex, *elsewhere):
    side = parsed(latex, *elsewhere)
    worked = (
        with_exact_decimals(expr).replace(lambda e: isinstance(e, Evaluated), Evaluated.value)
        for expr in (side.expr, *side.others)
    )
    return [str(expr).replace("k_dots", "K") for expr in worked]


@pytest.mark.parametrize(
    ("latex", "expected"),
    [
        (r"2{x + 1}", "2*x + 1"),
        (r"{x + 1}^2", "x + 1"),
        (r"{x^2}^3 + {y_i}^2", "x**6 + y_i**2"),
        (r"e^{-{(\frac{x}{a}})^2}", "exp(-x**2/a**2)"),
        (r"\sqrt[3]{8} {a \over b} \log{n \choose k}", "2*a*log(binomial(n, k))/b"),
        (r"\Pi_{i=1}^n x_i", "Product(x_i, (i, 1, n))"),
        (r"\Sigma_{k=0}^n k + \Sigma_1^2", "Sigma_1**2 + Sum(k, (k, 0, n))"),
        (r"1,\!200,\!000 + 1\ 000 + \frac{2,000,000}{2}", "2201000"),
        (r"0.1\overline{6} + 0.\bar 3", "1/2"),
        (r"2 lnx + rate", "rate + 2*log(x)"),
        (r"\lim_{b \to \infty} -\frac{1}{x} \Big|_1^b", "Limit(1 - 1/b, b, oo, dir='-')"),
        (r"x^2 \left|_{x=3}\right. + \left. y \right]_{y=0}^1", "10"),
        (r"\prod_{i=1}^n a_i \prod_{i=1}^n b_i", "Product(a_i, (i, 1, n))*Product(b_i, (i, 1, n))"),
        (r"\sum_{0 \le k < n} k", "Sum(k, (k, 0, n - 1))"),
        (r"\sum_0^n x^k", "Sum(x**k, (k, 0, n))"),
        (
            r"\sum_{i=1}^n x_i - 2\sum_{i=1}^n \log{y}_i",
            "Sum(x_i, (i, 1, n)) - 2*Sum(log(y_i), (i, 1, n))",
        ),
        (r"\left.3x\right|_{x=0}^1", "3"),
        (r"x[n] + x[n - 1]", "x(n) + x(n - 1)"),
        (r"<x^2> - <x>^2", "-E[x]**2 + E[x**2]"),
        (r"P(A_1) + \dots + P(A_n)", "Sum(P[A_i], (i, 1, n))"),
        (r"f_{X_1}(x_1) \cdots f_{X_n}(x_n)", "Product(f_X_i(x_i), (i, 1, n))"),
        (r"\binom{4}{2, 1, 1}", "12"),
        (r"\sin[2](x)", "sin(x)**2"),
        (r"\left. a + b \right/ c", "(a + b)/c"),
        (r"\left[ y \Bigr|_{y=1}^3 \right] + \bigl| x \bigr|", "Abs(x) + 2"),
        (r"\sum_{ij} ij", "Sum(i*j, (j, min[j], max[j]), (i, min[i], max[i]))"),
        (r"\sum x_i", "Sum(x_i, (i, min[i], max[i]))"),
        (r"\sum_{x \in A} x", "Sum(x, (x, min[A], max[A]))"),
        (r"\sum_{x \in \{0, 1\}} x", "Sum(x, (x, 0, 1))"),
        (r"\sum_{i,j=1}^n ij", "Sum(i*j, (j, 1, n), (i, 1, n))"),
        (r"\int_{\mathbb R} x \cdot \, dx", "Integral(x, (x, -oo, oo))"),
        (r"\int_{(-\infty - m)/s}^0 x \mathrm{dx}", "Integral(x, (x, -oo, 0))"),
        (r"(x - d)_+ + d(1 - p)", "d*(1 - p) + Max(0, -d + x)"),
        (r"\Gamma[n + 1] y^{(i)}", "y_{(i)}*gamma(n + 1)"),
        (r"\mathbb{1}_{\{x > 0\}}", "Piecewise((1, x > 0), (0, True))"),
        (r"{}^nC_k", "binomial(n, k)"),
        (r"1 + q + q^2 + \cdots", "Sum(q**K, (K, 0, oo))"),
        (r"1 + q + \dots + q^n + c", "c + Sum(q**K, (K, 0, n))"),
        (r"2 + 4 + \dots + 100", "Sum(2*K + 2, (K, 0, 49))"),
        (r"1 + 3 + \dots + (2n - 1)", "Sum(2*K - 1, (K, 1, n))"),
        (r"a + x_1^2 + \dots + x_n^2", "a + Sum(x_i**2, (i, 1, n))"),
        (r"p_1 p_2 \cdots p_n", "Product(p_i, (i, 1, n))"),
        (r"n(n-1)\cdots(n-k+1)", "Product(-K + n + 1, (K, 1, k))"),
        (r"1 \cdot 2 \cdot \ldots \cdot n", "Product(K, (K, 1, n))"),
        (
            r"1 - x + \frac{x^2}{2!} - \frac{x^3}{3!} + \dots",
            "Sum((-x)**K/factorial(K), (K, 0, oo))",
        ),
    ],
)
def test_one_reading(latex, expected):
    assert (readings(latex), parsed(latex).doubt) == ([expected], "")


@pytest.mark.parametrize(
    ("latex", "expected"),
    [
        (r"1/2x", ["1/(2*x)", "x/2"]),
        (r"\sin x/2", ["sin(x)/2", "sin(x/2)"]),
        (r"\ln(1-p)^n", ["log((1 - p)**n)", "log(1 - p)**n"]),
        (r"\ln{x + 1}", ["log(x + 1)", "log(x) + 1"]),
        (r"\log_2{n + 1}", ["log(n + 1)/log(2)", "log(n)/log(2) + 1"]),
        (r"2.5e-3", ["1/400", "-3 + 5*E/2"]),
        (r"\frac{d}{dx} x^2 + x", ["x + Derivative(x**2, x)", "Derivative(x**2 + x, x)"]),
        (r"p_2^M", ["p-M_2", "p_2**M"]),
        (r"c_k^1 c_k^2", ["c-1_k*c_k**2", "c_k**3", "c-1_k*c-2_k", "c-2_k*c_k"]),
        (
            r"\lim_{x \to \infty} 1 + 1/x + a",
            ["a + Limit(1 + 1/x, x, oo, dir='-')", "a + Limit(1, x, oo, dir='-') + 1/x"],
        ),
        (r"\sum_{i=1}^n a + x_i", ["Sum(a + x_i, (i, 1, n))", "x_i + Sum(a, (i, 1, n))"]),
        (r"\mathbb E(X - a)(Y - b)", ["E[(X - a)*(Y - b)]", "(Y - b)*E[X - a]"]),
        (r"E(X - a)^2", ["E[(X - a)**2]", "E[X - a]**2"]),
        (r"2\frac{1}{2}", ["1", "5/2"]),
        (r"x - \underbrace{a + b}_{c}", ["-a - b + x", "-a + b + x"]),
        (r"(x^q)'", ["Derivative(x**q, x)", "Derivative(x**q, q)"]),
        (r"[w^2][-w]_0^b", ["-b**3", "-b*w**2"]),
        (r"1 - x^2 \Big|_0^t", ["1 - t**2", "-t**2"]),
        (
            r"\int_0^1 u \, d(2u)",
            [
                "Integral(u*Derivative(2*u, u), (u, 0, 1))",
                "Integral(u*Derivative(2*u, u), (u, 0, 1/2))",
            ],
        ),
    ],
)
def test_several_readings(latex, expected):
    assert readings(latex) == expected
    assert parsed(latex).guess


@pytest.mark.parametrize(
    "latex",
    [r"1 + x + \frac{x^2}{2} + \dots", r"\int_0^1 x", r"a \pm b", r"0.66\ldots", r"\Sigma x_i"],
)
def test_an_open_guess_is_named(latex):
    assert parsed(latex).doubt


@pytest.mark.parametrize(
    "latex",
    [
        r"1 + x + \dots",
        r"1 + 3 + \dots + n",
        r"1^2 + 2^2 + \dots + 10^2",
        r"1 \cdot 2 + 2 \cdot 3 + \dots + 9 \cdot 10",
        r"(n-1)(n-1) \cdots (n-1)",
        r"x + \frac{x^3}{3} + \frac{2x^5}{15} + \dots",
    ],
)
def test_dots_with_no_clear_pattern_are_not_read(latex):
    with pytest.raises(InputError, match="dots"):
        parsed(latex)


def test_a_name_that_is_called_nearby_may_be_called_here():
    assert readings("p(n - 1)", "p(n)", "p") == ["p(n - 1)"]
    assert readings("p(n - 1)", "p(n)", "2p") == ["p*(n - 1)", "p(n - 1)"]
    assert readings("p(n - 1)", "2p") == ["p*(n - 1)"]


def test_pi_may_have_two_meanings_in_one_document():
    own = r"\pi = r/(r + s)"
    assert parsed(r"\pi^2 (1 - \pi)", own).expr.free_symbols
    assert parsed(r"\sqrt{2\pi}", own).expr.has(sp.pi)
    assert parsed(r"\pi r^2", own).others
    assert not parsed(r"\pi r^2").others


@pytest.mark.parametrize(
    ("latex", "expected"),
    [
        (r"a = x^2 \ \ \ x > 0", ["a=x^2", "x>0"]),
        (r"a = x \hspace{1cm} b = y", ["a=x", "b=y"]),
        (r"a = x \;\; (0 < x < 1)", ["a=x", "0<x<1"]),
        (r"a \ \ = \ \ x \ \ y \ \ = \ \ z", ["a=xy=z"]),
        (r"a = \int x \ \ dx = b", [r"a=\intxdx=b"]),
        (r"a = 2\; x > 0", ["a=2?", "x>0"]),
        (r"a = u \quad 0 \le u, v \le 1", ["a=u", r"0\leu\le1", r"0\lev\le1"]),
        (r"\begin{aligned}[t] a &= b \end{aligned}", ["a=b"]),
        (r"a &= b \\ \text{and the area} \\ \frac12 \\ &= c", ["a=b", r"\frac12=c"]),
        (r"a = b \Rightarrow c &= d \\ &= e", ["a=b", "c=d=e"]),
        (r"a &= b & c &= d \\ &= e", ["a=b=e?", "c=d"]),
        (r"a \overset{H_0}{=} b", ["a=b?"]),
        (r"X \stackrel{d}{=} Y", [r"X\simY"]),
        (r"f(x) = e^{-x} x > 0", ["f(x)=e^{-x}?", "x>0"]),
        (r"a = \$1,102.50", ["a=1102.50"]),
        (r"x > 0 \text{ such that } y = 1", ["x>0", "y=1"]),
        (r"a = b &- c \\ &+ d", ["a=b-c+d"]),
        (r"a = b \quad -1 < b", ["a=b", "-1<b"]),
        (r"a = 2\,\mathsf{P}\{Z = 0\} + 3\,\mathrm{E} X", [r"a=2P\{Z=0\}+3EX"]),
        (r"f &= 1, x > 0 \\ &= 0, x < 0", ["f=1=0?", "x>0", "x<0"]),
        (r"= 0 \text{ otherwise}", ["=0?"]),
        (r"f = x for\ x > 0", ["f=x", "x>0"]),
    ],
)
def test_where_a_display_is_cut(latex, expected):
    chains = chains_of(read_tokens(latex))
    assert ["".join(t.text for t in c.tokens) + "?" * bool(c.doubt) for c in chains] == expected
