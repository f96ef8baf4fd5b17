"""Laws that are not built in, derived as their author would. Expected values come from mpmath."""

import mpmath as mp
import pytest
import sympy as sp
from sympy import Integral, exp, oo

from derivations import Derivation, InputError, Sheet, StepError, Verdict
from derivations.verify.decide import decide

t, u, a, b, s = sp.symbols("t u a b s")  # No assumptions: all is said in `where`.
WHERE = [a > 0, b > 1, s > 0]
POINT = {a: sp.Rational(3, 4), b: sp.Rational(7, 2), s: 2}
MAKEHAM = exp(-s * t - a / b * (exp(b * t) - 1))


def derivation(start, where=WHERE):
    return Derivation(start, where, sheet=Sheet("test"))


def value(work):
    result = work.result("result")
    assert result.free_symbols <= set(POINT)
    assert {decide(step).verdict for step in result.steps} == {Verdict.PROVED}
    assert not work.expr.has(Integral, sp.Limit)
    return pytest.approx(float(work.expr.subs(POINT)), rel=1e-10)


def function(expr, *variables):
    return sp.lambdify(variables or t, expr.subs(POINT), "mpmath")


@pytest.mark.parametrize(
    ("integrand", "high"),
    [
        (exp(-a * t - t**2 / (2 * s**2)), oo),
        (exp(-((t / s) ** b)), 3),
        (1 - (1 - exp(-a * t)) * (1 - exp(-b * t)), oo),
        (1 / (1 + (t / s) ** b), oo),
        (t * (1 + t / s) ** (-b - 1), oo),
        (t**a * (1 - t) ** (b - 1), 1),
        (b * (t / s) ** (b - 1), 3),
    ],
)
def test_integrals_take_their_signs_from_the_domain(integrand, high):
    work = derivation(Integral(integrand, (t, 0, high))).evaluate()
    assert mp.quad(function(integrand), [0, 1, float(high)]) == value(work)


def test_the_gompertz_makeham_mean():
    work = derivation(Integral(MAKEHAM, (t, 0, oo))).substitute(u, a / b * exp(b * t)).evaluate()
    assert mp.quad(function(MAKEHAM), [0, 1, 3]) == value(work)


def test_a_double_integral_is_done_from_the_inside():
    joint = a * exp(-a * t) * b * exp(-b * u)
    work = derivation(Integral(joint, (u, 0, s - t), (t, 0, s)), [*WHERE, a < b]).evaluate()
    density = function(joint, t, u)
    assert mp.quad(lambda x: mp.quad(lambda y: density(x, y), [0, 2 - x]), [0, 2]) == value(work)


def test_the_gamma_hazard_tends_to_the_rate():
    hazard = a**s * t ** (s - 1) * exp(-a * t) / sp.uppergamma(s, a * t)
    assert function(hazard)(mp.mpf(10) ** 13) == value(
        derivation(sp.Limit(hazard, t, oo)).lhopital().limit()
    )


@pytest.mark.parametrize(
    ("left", "right"),
    [((1 + t / s) ** -a, sp.S.Half), (sp.diff(t ** (b - 1) / (s**b + t**b), t), 0)],
)
def test_solving_through_a_symbolic_power(left, right):
    work = derivation(left, [*WHERE, t > 0]).solve(t, right)
    assert mp.findroot(function(left - right), 2.6) == value(work)


def test_what_has_no_usable_value_is_refused():
    with pytest.raises(StepError, match="diverges"):
        derivation(Integral(1 / (1 + t ** (1 / b)), (t, 0, oo))).evaluate()
    with pytest.raises(StepError, match=r"no antiderivative.*quadrature"):
        derivation(Integral(1 / (1 + t**b), (t, 0, s))).evaluate()


@pytest.mark.parametrize(
    ("mistake", "advice"),
    [
        (lambda: derivation(t, "t > 0"), "without quotes"),
        (lambda: derivation(t, [a != b]), r"sympy\.Ne"),
        (lambda: derivation(t, Sheet("other")), "sheet="),
        (lambda: derivation(t ** (1 / 3)), r"Rational\(1, 3\)"),
        (lambda: Sheet("s").claim("c", "", (Integral(t**2, (t, 0, 2)), 8 / 3)), r"\(8, 3\)"),
        (lambda: derivation(sp.Eq(t, a)), "one side"),
        (lambda: derivation(Integral(t, (t, 0, 1))).by_parts(sp.Symbol("t", real=True)), "two"),
        (lambda: Sheet("s").claim("c", (a, a), (b, b)), "title"),
        (lambda: derivation(t).result("c", expect="false"), "one of proved"),
        (lambda: derivation(t).result("c", source="(2)"), "printed"),
        (lambda: Sheet("s").export(derivation(t), t), r"\.result"),
    ],
)
def test_a_typical_mistake_says_what_to_write(mistake, advice):
    with pytest.raises(InputError, match=advice):
        mistake()


def test_a_decimal_is_not_taken_for_a_rounded_fraction():
    assert derivation(0.3333 * t + 0.1).expr == sp.Rational(3333, 10000) * t + sp.Rational(1, 10)
