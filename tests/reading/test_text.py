import pickle

import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from derivations.core.errors import InputError
from derivations.core.statements import Relation
from derivations.reading.text import parse_claim, parse_expression, parse_where

a, b, n, t, x, y = sp.symbols("a b n t x y", real=True)
rate = sp.Symbol("lambda", real=True)
INTEGER = sp.Contains(n, sp.S.Integers, evaluate=False)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("x^2 + x**3", x**2 + x**3),
        ("-x^2", -(x**2)),
        ("2^3^2", 512),
        ("2^-x*y", y / 2**x),
        ("a/b/x*y", a * y / (b * x)),
        ("a - b - x", a - b - x),
        ("λ + lambda + lamda", 3 * rate),
        ("x² − y⁻¹·√2 × π", x**2 - sp.sqrt(2) * sp.pi / y),
        ("t₀ - t0", 0),
        ("[a + b]\u00a0*\nx", (a + b) * x),
        ("0.05", sp.Rational(1, 20)),
        ("1/2 + Rational(1, 3)", sp.Rational(5, 6)),
        ("1e-400", sp.Rational(1, 10**400)),
        ("2.5E3", 2500),
        ("ln(x) + log(8, 2)", sp.log(x) + 3),
        ("E**x", sp.exp(x)),
        ("e**x", sp.Symbol("e", real=True) ** x),
        ("gamma*beta*S*N*Q", sp.Mul(*sp.symbols("gamma beta S N Q", real=True))),
        ("gamma(gamma)", sp.gamma(sp.Symbol("gamma", real=True))),
        ("Γ(5) + 3! + 5!!", 45),
        ("n!^2", sp.factorial(n) ** 2),
        ("index + order + andy", sp.Add(*sp.symbols("index order andy", real=True))),
        ("Integral(x, (x, -inf, ∞))", sp.Integral(x, (x, -sp.oo, sp.oo))),
        ("integrate(x, (x, 0, 1))", sp.Integral(x, (x, 0, 1))),
        ("Derivative(x^3, x, 2)", sp.Derivative(x**3, x, 2)),
        ("diff(x^3, (x, 2))", sp.Derivative(x**3, x, 2)),
        ("Sum(x^n, (n, 0, oo))", sp.Sum(x**n, (n, 0, sp.oo))),
        ("Limit(1/x, x, 0)", sp.Limit(1 / x, x, 0, "+")),
        ("Limit(1/x, x, 0, '-')", sp.Limit(1 / x, x, 0, "-")),
        ('Limit(1/x, x, 0, dir="+-")', sp.Limit(1 / x, x, 0, "+-")),
        ("max(a, b) - abs(x)", sp.Max(a, b) - abs(x)),
        ("floor(7/2) + gamma(4)", 9),
        (
            "Piecewise((1, (x > 0) & ~(x > 2) | Eq(x, 5)), (2, Ne(y, 1)), (3, True))",
            sp.Piecewise((1, (x > 0) & (x <= 2) | sp.Eq(x, 5)), (2, sp.Ne(y, 1)), (3, True)),
        ),
    ],
)
def test_expressions(text, expected):
    assert parse_expression(text) == expected


@pytest.mark.parametrize(
    ("text", "links"),
    [
        ("a = b == x", [(a, "=", b), (b, "=", x)]),
        ("0 < x ≤ 1", [(0, "<", x), (x, "<=", 1)]),
        ("x ≥ y and a ≠ b", [(x, ">=", y), (a, "!=", b)]),
        ("n!=3", [(n, "!=", 3)]),
        ("n! = 3", [(sp.factorial(n), "=", 3)]),
        ("Eq(x, x)", [(x, "=", x)]),
        ("1 > 2", [(1, ">", 2)]),
    ],
)
def test_claims_are_not_evaluated(text, links):
    assert parse_claim(text) == tuple(Relation(*link) for link in links)


@pytest.mark.parametrize("form", ["{0} - {0} = 0", "0*{0} = 0", "{0}/{0} = 1", "{0}^0 = 1"])
def test_a_cancelled_integral_must_still_converge(form):
    integral = sp.Integral(1 / x, (x, 0, 1))
    assert parse_claim(form.format(integral))[-1] == Relation(abs(integral), "<", sp.oo)


@pytest.mark.parametrize(
    ("text", "conditions"),
    [
        (" ", []),
        ("x > 0, a < b", [x > 0, a < b]),
        ("0 < x < 1 and y != 2", [sp.Lt(0, x), x < 1, sp.Ne(y, 2)]),
        ("x < -1 or x > 1", [(x < -1) | (x > 1)]),
        ("a, b > 0", [a > 0, b > 0]),
        ("x in (0, 1]", [sp.Lt(0, x), x <= 1]),
        ("x real, y positive", [y > 0]),
        ("n integer", [INTEGER]),
        ("n in Z", [INTEGER]),
        ("n ∈ ℤ", [INTEGER]),
        ("Contains(n, Integers)", [INTEGER]),
        ("n is a positive integer", [INTEGER, n > 0]),
    ],
)
def test_conditions(text, conditions):
    assert set(parse_where(text).conditions) == set(conditions)


@pytest.mark.parametrize(
    ("parse", "text", "words", "column"),
    [
        (parse_claim, "x + * 2 = 1", "unexpected '*'", 5),
        (parse_claim, "exp(−λt) = 1", "write * for a product", 7),
        (parse_claim, "2x = 1", "write * for a product", 2),
        (parse_claim, "x = (1 + y", "never closed", 5),
        (parse_claim, "x = 1)", "closes nothing", 6),
        (parse_claim, "x =", "ends too soon", 4),
        (parse_claim, "x + 1", "needs two sides", 1),
        (parse_claim, "x = 0,05", "decimals take a point", 7),
        (parse_claim, "1 = sqtr(x)", "did you mean sqrt", 5),
        (parse_claim, "1 = S(t)", "write S*(...)", 5),
        (parse_claim, "1 = sin(x, y)", "takes 1 argument", 5),
        (parse_claim, "1 = Integral(x, 0, 1)", "write Integral(f, (x, low, high))", 5),
        (parse_claim, "1 = x + 1/0", "divides by zero", 10),
        (parse_claim, "0 = 1/(1/(x - x))", "divides by zero", 9),
        (parse_claim, "0 = oo - oo", "no value", 5),
        (parse_claim, "1 = exp(I*pi)", "imaginary unit", 9),
        (parse_claim, "1 = (x > 0) + 1", "expected an expression", 6),
        (parse_where, "x > 0, y", "expected a condition", 8),
        (parse_where, "x > 0, 2 < 0", "the domain is empty", 8),
        (parse_where, "0 < a, b < 1", "two ways", 8),
        (parse_where, "n in N", "ambiguous set", 6),
        (parse_where, "n integer or n > 0", "outside `or`", 1),
    ],
)
def test_errors_point_at_the_place(parse, text, words, column):
    with pytest.raises(InputError) as caught:
        parse(text)
    problem, line, caret = str(pickle.loads(pickle.dumps(caught.value))).splitlines()
    assert words in problem
    assert caret.index("^") - line.index(text) + 1 == column


@pytest.mark.parametrize(
    "text",
    [
        "9**9**9**9",
        "2**(10**10)",
        "(2*x)**(10**10)",
        "(1 + sqrt(2))**(10**10)",
        "(2**x)**(10**10/x)",
        "exp(10**10*log(2))",
        "2**(10**10*log(3)/log(2))",
        "exp(exp(exp(100)))",
        "factorial(10**9)",
        "1000!!!",
        "gamma(10**9 + 1/2)",
        "binomial(10**9, 10**8)",
        "uppergamma(10**6, x)",
        "zeta(10**9)",
        "Derivative(x, x, 10**9)",
        "1e999999999",
        "sqrt(10**3000 + 1)",
        pytest.param("9" * 5000, id="digits"),
        pytest.param("*".join(["9**4000"] * 1000), id="product"),
        pytest.param("(" * 500 + "x" + ")" * 500, id="brackets"),
        pytest.param("-" * 5000 + "x", id="signs"),
        pytest.param("x^" * 2000 + "x", id="tower"),
        pytest.param("x+" * 6000 + "x", id="length"),
    ],
)
def test_input_past_a_limit_is_refused(text):
    with pytest.raises(InputError, match="limit"):
        parse_expression(text)


def test_a_long_decimal_exponent_stays_small():
    assert float(parse_expression("24**0.876543211")) == pytest.approx(24**0.876543211)


@pytest.mark.parametrize("text", ["open('{}', 'w')", "__import__('os').mkdir('{}')", "x.evalf()"])
def test_python_is_not_run(text, tmp_path):
    with pytest.raises(InputError):
        parse_expression(text.format(tmp_path / "made"))
    assert not list(tmp_path.iterdir())


_PIECES = "x 2 0 oo + - * / ^ ( ) , = < ! & | ~ sin( Limit( Piecewise( Eq( '+' in integer ² λ True"


@settings(derandomize=True, max_examples=300, deadline=None, database=None)
@given(st.lists(st.sampled_from(_PIECES.split()), max_size=9).map(" ".join) | st.text(max_size=6))
def test_any_text_is_read_or_refused(text):
    for parse in (parse_claim, parse_where):
        try:
            assert parse(text) is not None
        except InputError as error:
            assert "cannot be built: '" not in str(error)
