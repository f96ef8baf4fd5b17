"""Steps on integrals, sums and formulas. Expected values come from mpmath."""

import mpmath as mp
import pytest
import sympy as sp

from derivations import Derivation, Sheet, StepError, Verdict
from derivations.core.special import NormalTail, Phi0, Root, spelled_out
from derivations.verify.decide import decide

x, y, r = sp.symbols("x y r", real=True)
a, b, h = sp.symbols("a b h", positive=True)
n = sp.Symbol("n", integer=True)
POINT = {a: sp.Rational(3, 4), b: sp.Rational(5, 3), h: 2}


def value(expr):
    assert not expr.has(sp.Integral, sp.Limit, sp.Sum, sp.Derivative)
    return float(spelled_out(expr).subs(POINT))


def quadrature(integrand, low, high):
    function = sp.lambdify(x, spelled_out(integrand).subs(POINT), "mpmath")
    return pytest.approx(float(mp.quad(function, [value(sp.S(low)), value(sp.S(high))])), rel=1e-12)


def verdicts(work):
    result = work.result("result")
    steps = [decide(step, step.rests_on).verdict for step in result.steps]
    return {*steps, decide(result, result.steps).verdict}


def derivation(start, where=()):
    return Derivation(start, where, sheet=Sheet("test"))


@pytest.mark.parametrize(
    ("integrand", "low", "high"),
    [
        (a * x**3 + b, -1, h),
        ((x - b) ** 3 * sp.exp(b - a * x), 0, sp.oo),
        (x * sp.exp(-a * x) + 3 * sp.exp(b * x), 1, h),
        (x**4 * sp.exp(-a * x**2 + b * x + 1), -1, h),
        (x**2 * sp.exp(-((x - b) ** 2) / a), -sp.oo, sp.oo),
        (sp.exp(-((x / h) ** b)), 0, sp.oo),
        (sp.exp(-((x / h) ** b)), a, sp.oo),
        (x * (x / h) ** (b - 1) * sp.exp(-((x / h) ** b)), 0, 3),
        (x**b * sp.exp(-a * x), 0, sp.oo),
        (sp.log(x), 0, h),
        (1 / (a + x**2), 0, sp.oo),
    ],
)
def test_evaluate_agrees_with_quadrature(integrand, low, high):
    work = derivation(sp.Integral(integrand, (x, low, high))).evaluate()
    assert value(work.expr) == quadrature(integrand, low, high)


@pytest.mark.parametrize("through", [sp.erf, sp.erfc, Phi0, NormalTail])
def test_a_bell_curve_integrates_through_the_chosen_function(through):
    bell = sp.exp(-a * x**2 + x)
    work = derivation(sp.Integral(bell, (x, 0, h))).integrate(through=through)
    assert work.expr.has(through)
    assert value(work.expr) == quadrature(bell, 0, h)


def test_by_parts_keeps_the_boundary_term():
    work = derivation(sp.Integral(x * sp.cos(x), (x, 1, h))).by_parts(u=x)
    assert work.expr == h * sp.sin(h) - sp.sin(1) - sp.Integral(sp.sin(x), (x, 1, h))
    assert verdicts(work) == {Verdict.PROVED}


def test_by_parts_with_an_undefined_function():
    S = sp.Function("S")
    work = derivation(sp.Integral(x * S(x).diff(x), (x, 0, h))).by_parts(u=x)
    assert work.expr == h * S(h) - sp.Integral(S(x), (x, 0, h))


def test_a_wrong_v_is_refuted():
    work = derivation(sp.Integral(x * sp.exp(-a * x), (x, 0, h))).by_parts(u=x, v=sp.exp(-a * x))
    assert verdicts(work) == {Verdict.REFUTED}


@pytest.mark.parametrize(
    ("integrand", "low", "high", "mapping"),
    [
        (sp.exp(-(((x - b) / a) ** 2)), 0, h, (x - b) / a),
        (x * sp.exp(-x), 0, h, b - 2 * x),
        (x**3 * sp.exp(-(x**2)), -2, -1, x**2),
        (x**2, -2, -1, x**2),
        (x**2, 1, 2, x**2),
        (sp.exp(-2 * a * x), 0, sp.oo, sp.exp(-a * x)),
        (sp.sin(x) ** 2 * sp.cos(x), 0, 1, sp.sin(x)),
    ],
)
def test_substitution_carries_limits_and_jacobian(integrand, low, high, mapping):
    work = derivation(sp.Integral(integrand, (x, low, high))).substitute(y, mapping)
    _, new_low, new_high = work.expr.limits[0]
    assert value(new_low) < value(new_high)
    carried = sp.lambdify(y, work.expr.function.subs(POINT), "mpmath")
    assert float(mp.quad(carried, [value(new_low), value(new_high)])) == quadrature(
        integrand, low, high
    )


@pytest.mark.parametrize(("where", "increasing"), [(a < b, True), (a > b, False)])
def test_substitution_reads_its_direction_from_the_domain(where, increasing):
    work = derivation(sp.Integral(sp.exp(x), (x, 0, 1)), where).substitute(y, (b - a) * x)
    assert work.steps[0].rule.increasing is increasing
    assert verdicts(work) == {Verdict.PROVED}


def test_completing_the_square_reports_its_coefficients():
    work = derivation(x * sp.exp(-h * x) * sp.exp(-((x - b) ** 2) / (2 * a**2))).complete_square(x)
    found = {detail.lhs.name: detail.rhs for detail in work.steps[0].details}
    assert found == {"a": 1 / a, "b": b / a - a * h, "c": a**2 * h**2 / 2 - b * h}
    assert value(work.expr.subs(x, 3)) == pytest.approx(value(work.start.subs(x, 3)), rel=1e-14)


def test_leibniz_moves_both_limits_and_the_integrand():
    work = derivation(sp.Derivative(sp.Integral(sp.exp(-h * x), (x, h, h**2)), h)).evaluate()
    slope = mp.diff(lambda s: mp.quad(lambda u: mp.exp(-s * u), [s, s**2]), 2)
    assert work.steps[0].title == "Leibniz's rule"
    assert value(work.expr) == pytest.approx(float(slope), rel=1e-10)


@pytest.mark.parametrize("term", [sp.exp(-a * n), b * a ** (2 * n + 1), n * a**n, 1 / n**2])
def test_sums(term):
    work = derivation(sp.Sum(term, (n, 1, sp.oo)), a < 1).evaluate()
    total = mp.nsum(sp.lambdify(n, term.subs(POINT), "mpmath"), [1, mp.inf])
    assert value(work.expr) == pytest.approx(float(total), rel=1e-12)


def test_collect_gives_the_textbook_form():
    fraction = (1 - sp.exp(-a * h) * (a * h + 1)) / (a * (1 - sp.exp(-a * h)))
    assert derivation(fraction).collect(a).expr == 1 / a - h / (sp.exp(a * h) - 1)


@pytest.fixture
def lemma():
    return derivation(sp.Integral(sp.exp(-a * x), (x, 0, h)), h < b).evaluate().result("lemma")


def test_use_at_swapped_symbols_and_another_variable(lemma):
    work = derivation(1 + sp.Integral(sp.exp(-h * y), (y, 0, a)), a < b).use(lemma, {a: h, h: a})
    assert value(work.expr - 1) == quadrature(sp.exp(-h * x), 0, a)
    assert work.steps[0].rests_on == (lemma,)


def test_use_is_not_captured_by_the_variable_of_integration(lemma):
    work = derivation(sp.Integral(sp.exp(-x * y), (y, 0, h)), x > 0).use(lemma, {a: x})
    assert value(work.expr.subs(x, b)) == quadrature(sp.exp(-b * x), 0, h)


@pytest.mark.parametrize(
    ("where", "at", "message"),
    [
        (h > b, {}, "needs h < b"),
        ((), {a: -a}, "needs a > 0"),
        ((), {y: 1}, "no free symbol y"),
        ((), {a: 2 * a}, "no part of"),
    ],
)
def test_use_says_why_a_lemma_does_not_apply(lemma, where, at, message):
    with pytest.raises(StepError, match=message):
        derivation(lemma.statement.lhs, where).use(lemma, at)


@pytest.mark.parametrize(
    ("expr", "equals", "where", "guess"),
    [
        (1 - sp.exp(-a * x), sp.S.Half, (), 1),
        (x**2, a, x < 0, -1),
        (a * x + b * x**2, h, x > 0, 1),
        (x * sp.exp(x), a, (), 1),
    ],
)
def test_solve_in_closed_form(expr, equals, where, guess):
    work = derivation(expr, where).solve(x, equals)
    root = mp.findroot(sp.lambdify(x, (expr - equals).subs(POINT), "mpmath"), guess)
    assert value(work.result("root").value) == pytest.approx(float(root), rel=1e-12)


def test_a_solution_claims_its_equation_and_its_conditions():
    work = derivation(x**2, x < 0).solve(x, a)
    claim = work.result("root")
    assert [relation.op for relation in claim.relations] == ["=", "<"]
    assert x not in claim.free_symbols
    assert verdicts(work) == {Verdict.PROVED}


def test_solve_in_a_bracket():
    work = derivation(sp.cos(x)).solve(x, x, between=(0, 1))
    assert work.expr == Root(sp.cos(x) - x, x, 0, 1)
    assert verdicts(work) == {Verdict.PROVED}


UNIT = (x, -1, 1)


@pytest.mark.parametrize(
    ("start", "step", "message"),
    [
        (x, lambda w: w.by_parts(u=x), "no Integral"),
        (sp.Integral(x, x), lambda w: w.integrate(), "both limits"),
        (sp.Integral(x, UNIT), lambda w: w.by_parts(u=a), "does not depend on x"),
        (sp.Integral(1 / x**2, UNIT), lambda w: w.integrate(), "not continuous"),
        (sp.Integral(1 / (2 * x - 1), UNIT), lambda w: w.integrate(), "not continuous"),
        (sp.Integral(sp.Function("f")(x), UNIT), lambda w: w.integrate(), "no antiderivative"),
        (sp.Integral(x, UNIT), lambda w: w.integrate(through=sp.sin), "must be erf"),
        (sp.Integral(x**2, UNIT), lambda w: w.substitute(y, x**2), "not monotone"),
        (sp.Integral(a * x, UNIT), lambda w: w.substitute(a, 2 * x), "new symbol"),
        (sp.Integral(x, UNIT), lambda w: w.substitute("y", 2 * x), "expected a SymPy symbol"),
        (sp.exp(x), lambda w: w.complete_square(x), "no exponent is quadratic"),
        (sp.exp(r * x**2), lambda w: w.complete_square(x), "not known to be negative"),
        (
            sp.Derivative(sp.Integral(sp.Heaviside(x - r), UNIT), r),
            lambda w: w.differentiate(),
            "not continuous",
        ),
        (sp.Sum(sp.exp(a * n), (n, 0, sp.oo)), lambda w: w.evaluate(), "diverges"),
        (sp.Sum(sp.Function("f")(n), (n, 0, sp.oo)), lambda w: w.evaluate(), "no closed form"),
        (x**2, lambda w: w.solve(x, a), "2 were found"),
        (sp.exp(x), lambda w: w.solve(x, -a), "0 were found"),
        (sp.cos(x), lambda w: w.solve(x, x), "give `between`"),
        (sp.cos(x), lambda w: w.solve(x, between=(0, 1)), "same sign"),
        (sp.exp(x), lambda w: w.series(x).solve(x), "only exact steps"),
        (x, lambda w: w.rewrite(x + 1), "give a function"),
    ],
)
def test_a_step_says_which_condition_fails(start, step, message):
    with pytest.raises(StepError, match=message):
        step(derivation(start))
