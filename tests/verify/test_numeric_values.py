import flint
import mpmath
import pytest
import sympy as sp
from flint import arb

from derivations.balls import enclose, tree, value_at
from derivations.balls.cuts import frozen
from derivations.balls.evaluate import scope_at
from derivations.balls.scope import Unknown
from derivations.core.special import JointLimit, Root
from derivations.guesses.sampling import sample_points
from derivations.reading.text import parse_where

x, y = sp.symbols("x y", real=True)
n = sp.Symbol("n", integer=True)
THIRD = sp.Rational(1, 3)

ONE_ARGUMENT = """exp log sin cos tan cot sec csc sinc sinh cosh tanh coth sech csch asin acos atan
acot asinh atanh asech acsch erf erfc erfi erfinv erfcinv gamma loggamma factorial Ei Si Ci Shi Chi
li fresnels fresnelc LambertW zeta harmonic"""
FUNCTIONS = [
    *(getattr(sp, name)(x) for name in ONE_ARGUMENT.split()),
    *(f(1 + x) for f in (sp.acosh, sp.asec, sp.acsc, sp.acoth)),
    *(f(THIRD, x) for f in (sp.lowergamma, sp.uppergamma, sp.expint, sp.beta, sp.binomial)),
    *(f(THIRD, x) for f in (sp.besselj, sp.bessely, sp.besseli, sp.besselk, sp.rf, sp.ff)),
    sp.polygamma(2, x),
    sp.polylog(3, x),
    sp.LambertW(-x / 2, -1),
    sp.atan2(x, -2),
    sp.Mod(7 * x, 2),
    sp.ceiling(5 * x) * x,
]


@pytest.mark.parametrize("expr", FUNCTIONS, ids=str)
def test_values_and_slopes_match_sympy(expr):
    def reference(place):
        exact = expr.subs(x, place).replace(sp.erfcinv, lambda z: sp.erfinv(1 - z))
        return sp.re(exact.evalf(40))

    place, step = sp.Rational(3, 8), sp.Rational(1, 10**10)
    slope = (reference(place + step) - reference(place - step)) / (2 * step)
    assert float(value_at(expr, {x: place})) == pytest.approx(float(reference(place)), rel=1e-13)
    ours = value_at(sp.Derivative(expr, x), {x: place})
    assert float(ours) == pytest.approx(float(slope), rel=1e-13)


def test_precision_is_raised_past_cancellation():
    variance = 1 / x**2 - sp.exp(x) / (sp.exp(x) - 1) ** 2
    assert float(value_at(variance, {x: sp.Rational(1, 10**40)})) == pytest.approx(1 / 12)


@pytest.mark.parametrize(
    "expr", [1 / x, sp.sqrt(x - 1), sp.Integral(1 / y, (y, x, 1)), sp.Function("f")(x), y]
)
def test_no_value_is_none(expr):
    assert value_at(expr, {x: 0}) is None
    assert enclose(expr, {x: 0}) is None


def test_an_enclosure_holds_every_value_on_the_box():
    ball = enclose(x * sp.exp(-x * y) + sp.Abs(x - 1), {x: (0, 2), y: (1, 3)})
    for a in (0, 0.3, 1, 2):
        for b in (1, 2.2, 3):
            assert ball.contains(arb(a) * (-arb(a) * b).exp() + abs(a - 1))


def test_an_estimate_is_not_an_enclosure():
    for expr in (sp.Integral(sp.exp(-x), (x, 0, sp.oo)), sp.Limit(sp.sin(x) / x, x, 0)):
        assert float(value_at(expr, {})) == pytest.approx(1)
        assert enclose(expr) is None


def test_a_root_is_enclosed_only_if_it_is_the_only_one():
    condition = (1 + x + x**2) * sp.exp(-x) - 1
    with mpmath.workdps(50):
        expected = mpmath.findroot(lambda t: (1 + t + t**2) * mpmath.exp(-t) - 1, 2)
        assert abs(enclose(Root(condition, x, 1, 3) - sp.Rational(str(expected)))) < 1e-30
    assert enclose(Root(condition, x, 2, 3)) is None
    assert enclose(Root(sp.sin(x), x, 1, 10)) is None
    assert enclose(Root(1 / (x - 2), x, 1, 3)) is None
    assert enclose(Root((x - 1) * ((x - 2) ** 2 - sp.Rational(1, 10**20)), x, 0, 3)) is None


def test_a_joint_limit_must_be_the_same_along_every_path():
    assert float(value_at(JointLimit(2 + x + sp.exp(-y), (x, 0), (y, sp.oo)), {})) == 2
    assert value_at(JointLimit(x * y / (x**2 + y**2), (x, 0), (y, 0)), {}) is None
    assert value_at(JointLimit(x * y, (x, 0), (y, sp.oo)), {}) is None


@pytest.mark.parametrize(
    "where",
    [
        "x = 2*y, y > 3",
        "1 < x, x < y, y < z, z < 1 + 1/10**20",
        "x**2 + y**2 = 1, x < 0",
        "x < -1000 or x > 10**50",
        "x != 1, 0.999 < x < 1.001",
        "exp(x) < y, y < 1/10**6",
    ],
)
def test_sample_points_lie_in_the_domain(where):
    conditions = parse_where(where).conditions
    points = sample_points(conditions, count=5)
    assert len(points) == 5
    assert all(condition.subs(point) for point in points for condition in conditions)


def test_integer_symbols_get_whole_values():
    points = sample_points([n > sp.Rational(5, 2), sp.Contains(x, sp.S.Integers)], count=8)
    assert len(points) == 8
    assert all(point[n].is_Integer and point[n] >= 3 and point[x].is_Integer for point in points)


def test_an_astronomical_whole_part_does_not_abort_the_process():
    t = tree.symbol("t")
    step, far = tree.call("floor", t), flint.acb(flint.arb((1, 2**70)))
    with pytest.raises(Unknown, match="could not be settled"):
        frozen(step, step, t, tree.ZERO, tree.symbol("far"), scope_at({"far": far}))
