"""Formulas that fail as written, against mpmath at points that the generator never saw."""

import warnings

import mpmath
import numpy as np
import pytest
import sympy as sp
from sympy import erf, erfc, exp, expint, gamma, log, lowergamma, oo, pi, sqrt, uppergamma

from derivations import InputError, Sheet
from derivations.codegen import preview
from derivations.codegen.build import build
from derivations.codegen.problem import Problem
from derivations.core.special import Root

a, b, k = sp.symbols("a b k", positive=True)
u, z = sp.symbols("u z", real=True)
PAIRS = [(x, y) for x in (3e-11, 1e-4, 0.07, 0.9, 3.1, 47.0, 2e5) for y in (1e-7, 0.3, 1.1, 10.0)]
WEIBULL = [(x, shape) for x in (1e-9, 0.3, 0.9, 1.7, 30.0, 1e5) for shape in (0.3, 1.98, 7.0, 40.0)]


def made(value, *arguments, start=None, where=(), verify=False, **options):
    sheet = Sheet("test")
    claim = sheet.claim("f", "A test", (value if start is None else start, value), where=where)
    sheet.export(claim, *arguments, **options)
    return preview(sheet.exports[0], verify=verify)


def exact(value, arguments, point):
    with mpmath.workdps(260):
        return float(sp.lambdify(arguments, value, "mpmath")(*map(mpmath.mpf, point)))


@pytest.mark.parametrize(
    ("value", "arguments", "points", "method"),
    [
        (1 / a**2 - b**2 * exp(a * b) / (exp(a * b) - 1) ** 2, (a, b), PAIRS, "series"),
        ((1 - exp(-a * b) * (1 + a * b)) / a, (a, b), PAIRS, "series"),
        (sqrt(pi / 2 / b) * exp(a**2 / 2 / b) * erfc(a / sqrt(2 * b)), (a, b), PAIRS, "erfcx"),
        (exp(a / b) * expint(1, a / b), (a, b), PAIRS, ""),
        (exp(a**k) * uppergamma(1 / k, a**k) / k, (a, k), WEIBULL, "scaled upper"),
        (lowergamma(1 / k, a**k) / k, (a, k), WEIBULL, "scaled lower"),
        ((a + b) ** sp.Rational(5, 2) - a ** sp.Rational(5, 2), (a, b), PAIRS, "log1p"),
        (log(erfc(z) / 2), (z,), [(-3.0,), (0.1,), (40.0,), (1e7,)], "log-space"),
        (
            (exp(-a) - exp(-b)) / (b - a),
            (a, b),
            [(0.3, 0.3 + 1e-12), (2.0, 1.999), (1e-9, 9.0)],
            "",
        ),
        ((1 - sp.cos(a)) / a**2, (a,), [(1e-9,), (1e-3,), (2.0,)], ""),
    ],
    ids=lambda item: item if isinstance(item, str) else "",
)
def test_comes_out_to_a_few_ulps(value, arguments, points, method):
    generated = made(value, *arguments)
    assert method in generated.method
    with warnings.catch_warnings(action="error"):
        together = generated.function(*np.transpose(points))
        singly = [generated.function(*point) for point in points]
    truth = [exact(value, arguments, point) for point in points]
    np.testing.assert_allclose(together, truth, rtol=4e-15)
    np.testing.assert_allclose(singly, truth, rtol=4e-15)


def test_the_tail_that_sympy_writes_as_two_minus_erfc():
    function = made(exp(-(z**2)) / erfc(-z) / sqrt(pi) + z, z).function
    points = [-1e9, -50.0, -3.0, 2.0]
    with mpmath.workdps(80):
        hazards = [mpmath.exp(-(mpmath.mpf(x) ** 2)) / mpmath.erfc(-x) for x in points]
        truth = [
            float(h / mpmath.sqrt(mpmath.pi) + x) for h, x in zip(hazards, points, strict=True)
        ]
    np.testing.assert_allclose(function(points), truth, rtol=4e-15)


def test_the_defining_integral_takes_over_where_the_closed_form_cancels():
    area = sp.Integral(exp(-(u**2)), (u, a, a + b))
    generated = made(sqrt(pi) / 2 * (erf(a + b) - erf(a)), a, b, start=area)
    assert "quadrature" in generated.source
    with mpmath.workdps(40):
        truth = mpmath.quad(lambda x: mpmath.exp(-((2 + x) ** 2)), [0, 1e-11])
    assert generated.function(2, 1e-11) == pytest.approx(float(truth), rel=4e-15, abs=0)


def test_an_integral_without_a_closed_form():
    generated = made(sp.Integral(exp(-a * u - u**3), (u, 0, oo)), a)
    assert generated.method == "adaptive quadrature"
    limits = [float(gamma(sp.Rational(4, 3))), 1e-10]
    np.testing.assert_allclose(generated.function([0, 1e10]), limits, rtol=2e-15)


def test_a_root():
    function = made(Root(u * exp(u) - a, u, 0, 30), a).function
    truth = [float(mpmath.lambertw(x)) for x in (1e-9, 3)]
    np.testing.assert_allclose(function([1e-9, 3, 1e20]), [*truth, np.nan], rtol=1e-15)


def test_edges_broadcasting_and_nan():
    function = made((1 - exp(-a * b)) / a, a, b, limits=[(a, 0, b), (b, oo, 1 / a)]).function
    with warnings.catch_warnings(action="error"):
        table = function([[0], [2], [np.nan], [-1]], [3, np.inf, np.nan])
    expected = [[3, np.inf, np.nan], [-np.expm1(-6) / 2, 0.5, np.nan], [np.nan] * 3, [np.nan] * 3]
    np.testing.assert_array_equal(table, expected)
    assert type(function(1, 2)) is float
    assert function([], 1).shape == (0,)
    ages = np.linspace(1, 2, 40_001)
    assert function(0, few := ages[:5]) is not few
    np.testing.assert_array_equal(function(1, ages), -np.expm1(-ages))


def test_each_branch_is_stabilised():
    function = made(sp.Piecewise((1 - exp(-a), a < b), (log(1 + b), True)), a, b).function
    np.testing.assert_allclose(function([1e-20, 1], [1, 1e-20]), 1e-20, rtol=1e-15)


def test_a_regime_of_the_model_is_used_only_where_it_is_claimed():
    ratio = gamma(a + 1) / gamma(a)
    regime = Sheet("model").claim("large", "For large a", (ratio, a), where=a > 3)
    source = made(exp(sp.loggamma(a + 1) - sp.loggamma(a)), a, start=ratio, forms=[regime]).source
    assert "a > 3" in source


def test_a_removable_singularity_amid_the_domain_is_filled_in():
    standby = made(a * b * (exp(-a) - exp(-b)) / (b - a), a, b, verify=True).function
    convolution = mpmath.quad(lambda x: 9 * mpmath.exp(-3 * x) * mpmath.exp(-3 * (1 - x)), [0, 1])
    assert standby([3, 3 + 1e-15], 3) == pytest.approx([float(convolution)] * 2, rel=1e-14)
    lomax = made(((1 + b) ** (1 - a) - 1) / (1 - a), a, b).function
    assert lomax(1, 4) == pytest.approx(float(mpmath.quad(lambda x: 1 / (1 + x), [0, 4])))


def test_the_last_bits_beside_a_removable_singularity_are_measured():
    sheet = Sheet("test")
    definition = sp.Integral(exp(-a * u - b * (1 - u)), (u, 0, 1))
    sheet.export(sheet.claim("f", "", (definition, (exp(-a) - exp(-b)) / (b - a))), a, b)
    points = build(Problem(sheet.exports[0])).sample.points
    distance = np.abs(points["a"] / points["b"] - 1)
    assert np.count_nonzero((distance > 0) & (distance < 1e-14)) > 50


def test_a_limit_at_another_argument():
    value = (exp(-a) - exp(-b)) / (b - a)
    function = made(value, a, b, where=a < b, limits=[(b, a, exp(-a))], verify=True).function
    assert function(2, 2) == pytest.approx(exact(value, (a, b), (2, "2." + "0" * 30 + "1")))


def test_a_pole_on_the_edge_has_the_sign_of_the_values_beside_it():
    mean = made(-b / (1 - a), a, b, where=a > 1).function
    assert (mean(1, 2), mean(3, 2)) == (np.inf, 1)


def test_an_erlang_law_of_many_stages():
    n = sp.Symbol("n", integer=True, positive=True)
    value = uppergamma(n, a) / sp.factorial(n - 1)
    function = made(value, n, a).function
    for point in [(1, 1e-9), (3, 500.0), (400, 380.0), (900, 1000.0)]:
        assert function(*point) == pytest.approx(exact(value, (n, a), point), rel=1e-12, abs=0)


def test_the_gamma_density_where_its_powers_overflow():
    value = a**k * b ** (k - 1) * exp(-a * b) / gamma(k)
    function = made(value, a, b, k).function
    for point in [(1e11, 4e-10, 40.0), (1e-11, 4e11, 45.0), (2.0, 1e-9, 0.3)]:
        assert function(*point) == pytest.approx(exact(value, (a, b, k), point), rel=1e-13, abs=0)


def test_rewrites_and_series_pass_the_verifier():
    assert "series" in made((exp(a) - 1 - a) / a**2, a, verify=True).method


def test_a_false_form_or_limit_is_refused():
    with pytest.raises(InputError, match=r"form-1 is refuted"):
        made(1 - exp(-a), a, forms=[a], verify=True)
    with pytest.raises(InputError, match=r"limit-1 is refuted"):
        made(1 - exp(-a), a, limits=[(a, oo, 2)], verify=True)


@pytest.mark.parametrize(
    ("value", "options", "message"),
    [
        (a * b, {}, "has b, which is not an argument"),
        (sp.Function("S")(a), {}, "undefined function"),
        (sp.Limit(sp.sin(u) / u + a, u, 0), {}, "still holds a Limit"),
        (sp.airyai(a), {}, "airyai"),
        (sqrt(1 - a), {}, "no real value"),
        (a, {"ranges": {a: (0, 1)}}, "0 < least < greatest"),
        (a, {"limits": [(a, 0)]}, "triple"),
        (a, {"limits": [("a", 0, 0)]}, "starts with a symbol"),
        (a, {"name": 3}, "a name is text"),
        (sp.Add(*(exp(n * a) for n in range(200))), {}, "more than 300 operations"),
    ],
    ids=lambda item: item if isinstance(item, str) else "",
)
def test_bad_exports_name_the_cause(value, options, message):
    with pytest.raises(InputError, match=message):
        made(value, a, **options)
