"""Limits, L'Hôpital's rule and approximations. Expected values come from mpmath."""

import mpmath as mp
import pytest
import sympy as sp

from derivations import Derivation, Sheet, StepError, Verdict
from derivations.core.domain import Domain, Hypothesis
from derivations.core.special import JointLimit, NormalTail, Phi0, spelled_out
from derivations.core.statements import Relation
from derivations.verify.decide import decide

x = sp.Symbol("x", real=True)
a, b, s = sp.symbols("a b s", positive=True)
MIXTURE = (a * sp.exp(-a * x) + b * sp.exp(-b * x)) / (sp.exp(-a * x) + sp.exp(-b * x))
STEP = Phi0((a - b) / s + s)


def derivation(start, where=()):
    return Derivation(start, where, sheet=Sheet("test"))


def nearly(expr, point):
    symbols = list(point)
    with mp.workdps(200):
        return sp.lambdify(symbols, spelled_out(expr), "mpmath")(*map(mp.mpf, point.values()))


@pytest.mark.parametrize(("where", "at"), [(a < b, {a: 1, b: 2}), (a > b, {a: 3, b: 2})])
@pytest.mark.parametrize(
    ("body", "variable", "point", "side", "close"),
    [
        (MIXTURE, x, sp.oo, "-", "1e3"),
        (MIXTURE, x, -sp.oo, "+", "-1e3"),
        (STEP, s, 0, "+", "1e-20"),
        (sp.erf(a / s - b / s), s, 0, "+", "1e-20"),
        (sp.atan((a - b) / x), x, 0, "-", "-1e-20"),
        (1 / (1 + sp.exp((a - b) * x)), x, sp.oo, "-", "1e3"),
        (x**3 * sp.exp(-a * x) * NormalTail(b - x), x, sp.oo, "-", "1e3"),
        (sp.sin(x) / x + a, x, sp.oo, "-", "1e20"),
        ((sp.exp(a * x) - sp.exp(b * x)) / x, x, 0, "+-", "1e-20"),
        ((1 + a / x) ** x, x, sp.oo, "-", "1e20"),
        (sp.sqrt(x**2 + a * x) - x, x, sp.oo, "-", "1e20"),
    ],
)
def test_a_limit_is_what_the_expression_comes_close_to(
    body, variable, point, side, close, where, at
):
    found = derivation(sp.Limit(body, variable, point, side), where).limit().expr
    assert float(found.subs(at)) == pytest.approx(float(nearly(body, {**at, variable: close})))


@pytest.mark.parametrize(("where", "limit"), [(a < b, -sp.oo), (a > b, sp.oo)])
def test_the_domain_signs_an_infinite_limit(where, limit):
    assert (
        derivation(sp.Limit(sp.exp(a * x) - sp.exp(b * x), x, sp.oo), where).limit().expr == limit
    )


@pytest.mark.parametrize(
    "limit",
    [
        JointLimit(STEP, (s, 0), (b, sp.oo)),
        sp.Limit(sp.Limit(STEP, s, 0), b, sp.oo),
        sp.Limit(sp.Limit(STEP, b, sp.oo), s, 0),
    ],
)
def test_a_limit_in_two_variables(limit):
    assert float(derivation(limit).limit().expr) == nearly(STEP, {a: 1, b: "1e3", s: "1e-3"})


def test_a_hypothesis_gives_the_limit_of_an_undefined_function():
    S = sp.Function("S")
    known = Hypothesis("a light tail", Relation(sp.Limit(s * S(s), s, sp.oo), "=", 0))
    start = sp.Limit(a - 2 * x * S(x), x, sp.oo)
    assert derivation(start, Domain(hypotheses=(known,))).limit().expr == a
    with pytest.raises(StepError, match="no value"):
        derivation(start).limit()


@pytest.mark.parametrize(
    ("limit", "message"),
    [
        (sp.Limit(MIXTURE, x, sp.oo), "depends on the sign of"),
        (sp.Limit(MIXTURE, x, -sp.oo), "depends on the sign of"),
        (sp.Limit(STEP, s, 0), "depends on the sign of a - b"),
        (sp.Limit(sp.sin(x), x, sp.oo), "no value"),
        (sp.Limit(sp.atan(1 / x), x, 0, "+-"), "from the left"),
        (JointLimit(a * s, (s, 0), (a, sp.oo)), "no value"),
        (sp.Limit(x, x, sp.oo) - sp.Limit(x**2, x, sp.oo), "indeterminate"),
    ],
)
def test_a_limit_is_never_guessed(limit, message):
    with pytest.raises(StepError, match=message):
        derivation(limit).limit()


def test_lhopital_records_each_application():
    body = (1 - sp.cos(a * x)) / x**2
    result = derivation(sp.Limit(body, x, 0)).lhopital().lhopital().limit().result("limit")
    assert [step.title for step in result.steps[:2]] == ["L'Hôpital's rule (0/0)"] * 2
    assert float(result.value.subs(a, 3)) == pytest.approx(nearly(body, {a: 3, x: "1e-20"}))
    assert {decide(step).verdict for step in result.steps} == {Verdict.PROVED}


def test_lhopital_needs_an_indeterminate_form():
    with pytest.raises(StepError, match=r"the form is \(1\)/\(2\)"):
        derivation(sp.Limit((1 + x) / (2 + x), x, 0)).lhopital()


@pytest.mark.parametrize(
    ("expr", "point", "order"),
    [((1 - sp.exp(-a * x)) / (1 + x), 0, 4), (sp.log(a + x), 1, 3), (Phi0(a * x), 0, 4)],
)
def test_a_series_has_the_taylor_coefficients_and_a_proved_remainder(expr, point, order):
    result = derivation(expr).series(x, point, order).result("series")
    taylor = mp.taylor(sp.lambdify(x, spelled_out(expr).subs(a, 2), "mpmath"), point, order)
    assert result.statement.op == "≈"
    assert float(result.value.subs({a: 2, x: point + 3})) == pytest.approx(
        float(mp.polyval(taylor[-2::-1], 3))
    )
    assert float(result.relations[0].rhs.subs(a, 2)) == pytest.approx(float(taylor[-1]), abs=1e-9)
    assert decide(result).verdict is Verdict.PROVED


def test_a_series_at_infinity():
    tail = x * sp.exp(x**2) * sp.erfc(x)
    work = derivation(tail).series(x, sp.oo, 4)
    gap = nearly(tail - work.expr, {x: 1000}) * 1000**4
    assert float(work.steps[0].remainder.rhs) == pytest.approx(float(gap), rel=1e-5)


def test_an_expression_with_no_power_series_is_refused():
    with pytest.raises(StepError, match="no expansion in powers"):
        derivation(s * sp.log(s)).series(s)


def test_neglect_derives_the_error():
    exact = a / (1 - sp.exp(-b))
    work = derivation(exact).neglect(sp.exp(-b), {b: sp.oo})
    result = work.result("far")
    assert result.statement == Relation(exact, "≈", a)
    assert float(work.error.subs({a: 2, b: 3})) == pytest.approx(float(2 - 2 / (1 - mp.exp(-3))))
    assert decide(result).verdict is Verdict.PROVED


def test_neglect_refuses_an_error_that_stays():
    with pytest.raises(StepError, match="tends to -1, not to 0"):
        derivation(b * sp.sin(1 / b)).neglect(sp.sin(1 / b), {b: sp.oo})


def test_an_approximation_is_no_equation():
    series = derivation(sp.exp(x)).series(x).result("series")
    with pytest.raises(StepError, match="not an equation"):
        derivation(sp.exp(x)).use(series)
