"""Laws of every kind with no closed form at all, against values from mpmath."""

import json
import math
import pickle
from functools import cache
from pathlib import Path

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from derivations import law
from derivations.codegen.laws import module
from derivations.models.stated.sheet import LawSheet
from lifetime import Accelerated, ShockAndWear, Weibull, service_life_limit

pytestmark = pytest.mark.filterwarnings("error")
inf = math.inf
STORED = [
    json.loads(line) for line in Path(__file__).with_name("laws.jsonl").open(encoding="utf-8")
]


@cache
def unvetted(given, formula, where, name="Tried"):
    sheet = LawSheet(law(name, **{given: formula}, where=where).statement, search=False)
    source = module.source_of(module.candidates(sheet, sheet.derive()))
    return getattr(module.loaded(source, __name__), name)


@pytest.mark.parametrize("stored", STORED, ids=lambda stored: stored["name"])
def test_stored_values(stored):
    cls = unvetted(stored["given"], stored["formula"], stored["where"])
    for case in stored["values"]:
        found = getattr(cls(**case["params"]), case["method"])(*case["args"])
        assert abs(found / case["value"] - 1) <= 1e-12 * max(1, case["condition"]), case


def test_a_moment_that_does_not_exist_is_infinite():
    heavy = unvetted("hazard", "a/(b + t)", "a > 0, b > 0")(a=[0.5, 1, 1.01, 2, 2.001, 3.5], b=7)
    a = heavy.a
    assert_allclose(heavy.mean(), [inf, inf, *(7 / (a[2:] - 1))], rtol=1e-11)
    assert_allclose(
        heavy.var()[3:], [inf, *(49 * a / (a - 1 + (a == 1)) ** 2)[4:] / (a[4:] - 2)], rtol=1e-10
    )
    assert_allclose(heavy.moment(3), [inf] * 5 + [6 * 7**3 / (2.5 * 1.5 * 0.5)], rtol=1e-12)
    assert_allclose(heavy.mean_residual_life(1e200)[[0, -1]], [inf, 1e200 / 2.5], rtol=1e-12)
    assert_allclose(heavy.restricted_mean(1e9)[1], 7 * math.log1p(1e9 / 7), rtol=1e-13)


def test_a_share_that_never_fails():
    cured = unvetted("hazard", "a*exp(-b*t)", "a > 0, b > 0")(a=2, b=1)
    assert_allclose(cured.sf([inf, 1e300]), math.exp(-2), rtol=1e-14)
    assert [cured.mean(), cured.var(), cured.ppf(0.9), cured.mean_residual_life(1)] == [inf] * 4
    assert_allclose(cured.isf(math.exp(-1)), math.log(2), rtol=1e-14)
    of_failures = mp.quad(lambda t: 2 * t * mp.exp(-t + 2 * mp.expm1(-t)), [0, 1, 10, 100])
    assert_allclose(cured.partial_mean(inf), float(of_failures), rtol=1e-13)


def test_a_support_with_a_singular_density_at_both_ends():
    formula = "(t - c)^(a - 1)*(d - t)^(b - 1)/(beta(a, b)*(d - c)^(a + b - 1))"
    u = unvetted("density", formula, "a > 0, b > 0, 0 < c, c < t, t < d")(a=0.2, b=0.1, c=3, d=5)
    assert u.support() == (3, 5)
    assert_allclose([u.mean(), u.var()], [3 + 2 * 2 / 3, 4 * 0.02 / (0.09 * 1.3)], rtol=1e-12)
    assert_allclose(u.sf(5 - 2**-40), float(mp.betainc(0.1, 0.2, 0, 2**-41, True)), rtol=1e-12)
    assert_array_equal(u.sf([2, 3, 5, 6]), [1, 1, 0, 0])
    assert_array_equal(u.pdf([2, 3, 5, 6]), [0, inf, inf, 0])
    assert_array_equal(u.mean_residual_life([5, 6]), 0)


def test_a_narrow_peak_in_a_mixture_is_not_missed():
    formula = "p*exp(-t) + (1 - p)*exp(-log(t/m)^2/(2*s^2))/(t*s*sqrt(2*pi))"
    mixed = unvetted("density", formula, "0 < p < 1, m > 0, s > 0")(p=0.99, m=7, s=1e-4)
    assert_allclose(mixed.mean(), 0.99 + 0.07 * math.exp(5e-9), rtol=1e-12)
    assert_allclose(mixed.sf([6, 8]), [0.01 + 0.99 * math.exp(-6), 0.99 * math.exp(-8)], rtol=1e-12)


@pytest.mark.parametrize(("wear", "spread"), [(33, 1e-3), (30, 0.05), (20, 0.3), (3, 1)])
def test_a_peak_that_few_live_to_see_is_not_missed(wear, spread):
    def alive(t):
        return mp.exp(-t) * mp.ncdf((wear - t) / spread) / mp.ncdf(wear / spread)

    with mp.workdps(25):
        knots = sorted({0, *(max(wear + z * spread, 0) for z in (-12, -4, 0, 4, 12))})
        variance = mp.quad(lambda t: 2 * t * alive(t), knots) - mp.quad(alive, knots) ** 2
    assert_allclose(ShockAndWear(1, wear, spread).var(), float(variance), rtol=2e-14)


def test_a_long_tail_is_not_cut_off():
    shapes = np.array([0.25, 0.5, 1, 3])
    tails = unvetted("cumulative_hazard", "t^k", "k > 0")(k=shapes)
    assert_allclose(tails.var(), Weibull(1, shapes).var(), rtol=1e-13)


def test_pieces_in_either_order():
    formula = "Piecewise((1, t < a), (2, t < b), (3, True))"
    steps = unvetted("hazard", formula, "a > 0, b > 0")(a=[1, 2], b=[2, 1])
    assert_allclose(steps.cumulative_hazard(4), [1 + 2 + 6, 2 + 6], rtol=1e-14)


def test_far_tails_of_a_density():
    gamma = unvetted("density", "t^(k - 1)*exp(-t)/gamma(k)", "k > 0")(k=145)
    with mp.workdps(40):
        for t in (1e4, 1e9):
            alive = mp.gammainc(145, t, mp.inf)
            assert_allclose(gamma.logsf(t), float(mp.log(alive / mp.gamma(145))), rtol=1e-13)
            life = mp.gammainc(146, t, mp.inf) / alive - t
            assert_allclose(gamma.mean_residual_life(t), float(life), rtol=1e-12)
        early = mp.log(mp.gammainc(145, 0, 1e-3, regularized=True))
    assert_allclose(gamma.logcdf(1e-3), float(early), rtol=1e-13)


@pytest.mark.parametrize("shape", [0.3, 1, 4])
def test_the_whole_range_of_floats(shape):
    weibull = unvetted("hazard", "k*t^(k - 1)", "k > 0")(k=shape)
    t = np.array([0, 1e-300, 1e-60, 1, 1e60, 1e300, inf])
    with np.errstate(all="ignore"):
        accrued, hazard = t**shape, shape * t ** (shape - 1)
    assert_allclose(weibull.cumulative_hazard(t), accrued, rtol=1e-12)
    assert_allclose(weibull.hazard(t), hazard, rtol=1e-12)
    for method in ("pdf", "partial_mean", "restricted_mean", "mean_residual_life"):
        assert (getattr(weibull, method)(t) >= 0).all(), method


def test_it_works_wherever_a_law_does():
    weibull = unvetted("survival", "exp(-t^k)", "k > 0")(k=0.5)
    assert_allclose(Accelerated(weibull, [4, 4], [1]).var(), 20 / 16, rtol=1e-12)
    age = service_life_limit(weibull).age
    assert_allclose(age**2 * weibull.pdf(age), weibull.partial_mean(age), rtol=1e-9)


def test_awkward_names(monkeypatch):
    cls = unvetted("hazard", r"\lambda + \gamma t", r"\lambda > 0, \gamma \ge 0")
    assert cls(**{"lambda": 2, "gamma": 0}) == cls(lambda_=2, gamma=0) == cls(λ=2, γ=0)
    shadowing = unvetted("survival", "exp(-t/mean)", "mean > 0")
    assert shadowing(mean=3).mean() == pytest.approx(3, rel=1e-14)
    monkeypatch.setitem(globals(), "Tried", shadowing)
    assert pickle.loads(pickle.dumps(shadowing(mean=3))) == shadowing(mean_=3)
    with pytest.raises(ValueError, match="lambda_ must be finite and positive"):
        cls(lambda_=0, gamma=1)
