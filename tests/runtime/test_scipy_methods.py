"""The methods that laws share with SciPy's distributions."""

import math

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from lifetime import (
    Accelerated,
    Exponential,
    ExponentialAgeing,
    LinearAgeing,
    PeriodicHazard,
    PiecewiseHazard,
    PowerAgeing,
    ShockAndWear,
    TruncatedExponential,
    Uniform,
)

pytestmark = pytest.mark.filterwarnings("error")
TWINS = [
    (Exponential(0.25), stats.expon(scale=4)),
    (Uniform(7), stats.uniform(0, 7)),
    (TruncatedExponential(0.5, 8, 2), stats.truncexpon(3, 2, 2)),
    (LinearAgeing(0, 0.25), stats.rayleigh(scale=2)),
    (PowerAgeing(0, 3.5, 2.5), stats.weibull_min(3.5)),
    (Accelerated(Exponential(1), [4]), stats.expon(scale=0.25)),
]


@pytest.mark.parametrize(("law", "twin"), TWINS, ids=lambda law: type(law).__name__)
def test_they_agree_with_scipy(law, twin):
    ages = np.array([-1, 1e-9, 0.3, 2.5, 6, 9, 400, np.nan])
    with np.errstate(all="ignore"):
        expected = twin.logpdf(ages), twin.logcdf(ages)
    assert_allclose([law.logpdf(ages), law.logcdf(ages)], expected, rtol=1e-12, atol=1e-15)
    assert (law.logpdf(np.inf), law.logcdf(np.inf)) == (-np.inf, 0)
    assert law.support() == twin.support()
    assert law.median() == pytest.approx(twin.median(), rel=1e-13)
    assert_allclose(law.interval([0, 0.9, 1]), twin.interval([0, 0.9, 1]), rtol=1e-13)
    assert_allclose([law.moment(n) for n in range(6)], [twin.moment(n) for n in range(6)], 1e-9)


def test_logarithms_in_the_tails():
    assert Exponential(1).logcdf(100) == pytest.approx(-math.exp(-100), rel=1e-14, abs=0)
    assert LinearAgeing(1, 2).logpdf(1e4) == pytest.approx(math.log(20001) - 1e4 - 1e8, rel=1e-15)
    assert ExponentialAgeing(1, 1).logpdf(1e4) == -np.inf


@pytest.mark.parametrize("order", [3, 8, 40])
@pytest.mark.parametrize("scale", [1e-6, 1, 1e5])
def test_high_moments_in_any_unit(order, scale):
    exact = math.factorial(order) * scale**order
    assert Exponential(1 / scale).moment(order) == pytest.approx(exact, rel=1e-13, abs=0)
    assert Uniform(scale).moment(order) == pytest.approx(scale**order / (order + 1), 1e-13, abs=0)


def test_a_moment_sees_a_narrow_front():
    law = ShockAndWear(0.05, 25, [1e-6, 1])
    with mp.workdps(25):
        exact = [
            mp.quad(
                lambda t, sd=sd: 3 * t**2 * mp.exp(-t * 0.05) * mp.ncdf(25 - t, 0, sd),
                [0, *(25 + k * mp.mpf(sd) for k in (-12, -4, 0, 4, 12))],
            )
            for sd in law.wear_sd
        ]
    assert_allclose(law.moment(3), np.array(exact, float), rtol=1e-13)


@pytest.mark.parametrize("step", [3, 1e-2, 1e-3, 1e-7])
def test_a_moment_of_a_hazard_with_many_steps(step):
    """X = Y + 2·step·K, for Y exponential within one step and K geometric."""
    with mp.workdps(40):
        step_, stays = mp.mpf(step), mp.exp(-mp.mpf(step))
        of_y = [mp.gammainc(j + 1, 0, step_) / (1 - stays) for j in range(4)]
        of_k = [1, *((1 - stays) * mp.polylog(-j, stays) for j in (1, 2, 3))]
        exact = sum(math.comb(3, j) * (2 * step_) ** j * of_k[j] * of_y[3 - j] for j in range(4))
    assert PeriodicHazard([1, 0], [step, step]).moment(3) == pytest.approx(float(exact), rel=1e-13)


def test_units_that_never_fail():
    law = PiecewiseHazard([0, 0.5, 0], [1, 3])
    assert [law.moment(n) for n in (0, 1, 2, 5)] == [1, np.inf, np.inf, np.inf]
    assert law.support() == (1, np.inf)
    assert law.logcdf(np.inf) == pytest.approx(math.log(1 - math.exp(-1)))


@pytest.mark.parametrize("order", [-1, 1.5, np.nan, np.inf, [1, 2], "2"])
def test_a_bad_order(order):
    with pytest.raises(ValueError, match="order"):
        Exponential(1).moment(order)


def test_a_bad_confidence():
    with pytest.raises(ValueError, match="confidence"):
        Exponential(1).interval(95)
