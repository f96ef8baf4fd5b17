"""`fit`, for any class of laws."""

import math
import pickle
from dataclasses import dataclass

import numpy as np
import pytest
from scipy import optimize, stats

from lifetime import (
    Exponential,
    ExponentialAgeing,
    LinearAgeing,
    NoEstimateError,
    PeriodicHazard,
    PiecewiseHazard,
    PowerAgeing,
    ShockAndWear,
    TruncatedExponential,
    Uniform,
    Weibull,
    fit,
    fit_shock_and_wear,
)

pytestmark = pytest.mark.filterwarnings("error")
DROP = stats.chi2.ppf(0.95, 1) / 2


def late_and_censored(seed, size):
    """Gompertz lives, of which only those that outlast their entry are seen."""
    random = np.random.default_rng(seed)
    lives = stats.gompertz(0.01, scale=10).rvs(size, random)
    entry = random.uniform(0, 45, size)
    lives, entry = lives[lives > entry], entry[lives > entry]
    ends = entry + random.uniform(10, 50, lives.size)
    return np.minimum(lives, ends), lives <= ends, entry


@pytest.mark.parametrize("unit", [1, 1e-9, 1e12])
def test_the_maximum_and_its_profile_with_survivors_and_late_entry(unit):
    times, failed, entry = late_and_censored(0, 600)

    def profile(growth):
        exposure = (np.exp(growth * times) - np.exp(growth * entry)).sum() / growth
        return failed.sum() * (math.log(failed.sum() / exposure) - 1) + growth * times[failed].sum()

    best = optimize.minimize_scalar(lambda growth: -profile(growth), (0.05, 0.1), tol=1e-12)
    found = fit(ExponentialAgeing, times * unit, failed, entry * unit)
    assert found.law.growth * unit == pytest.approx(best.x, rel=1e-6)
    assert found.log_likelihood + failed.sum() * math.log(unit) == pytest.approx(-best.fun, 1e-11)
    ends = [profile(end * unit) for end in found.intervals["growth"]]
    assert ends == pytest.approx([-best.fun - DROP] * 2, abs=1e-6)


@pytest.mark.parametrize("unit", [1e-6, 1e6])
def test_a_parameter_whose_dimension_depends_on_another(unit):
    times = stats.weibull_min(3, scale=unit).rvs(40, 1)
    shape, _, scale = stats.weibull_min.fit(times / unit, floc=0)
    found = fit(PowerAgeing, times, fixed={"rate": 0})
    assert found.law.power + 1 == pytest.approx(shape, rel=1e-4)
    assert found.log_likelihood >= stats.weibull_min(shape, scale=scale * unit).logpdf(times).sum()
    assert list(found.intervals) == ["slope", "power"]


def test_a_maximum_at_the_end_of_the_support():
    found = fit(Uniform, [0.3, 4.1, 2, 7.7])
    assert found.law == Uniform(7.7)
    assert found.intervals["upper"] == pytest.approx((7.7, 7.7 * math.exp(DROP / 4)))
    both = fit(TruncatedExponential, [3, 3.5, 4, 6, 11]).law
    assert (both.lower, both.upper, both.mean()) == pytest.approx((3, 11, 5.5))


@dataclass(frozen=True, eq=False, repr=False)
class WholePower(PowerAgeing):
    _integers = ("power",)


def test_a_whole_parameter():
    times = stats.weibull_min(7).rvs(30, 2)
    heights = {  # With the best scale for each shape.
        shape - 1: stats.weibull_min(shape, scale=np.mean(times**shape) ** (1 / shape))
        .logpdf(times)
        .sum()
        for shape in range(1, 30)
    }
    inside = [power for power in heights if heights[power] >= max(heights.values()) - DROP]
    found = fit(WholePower, times, fixed={"rate": 0})
    assert found.law.power == max(heights, key=heights.get)
    assert found.intervals["power"] == (inside[0], inside[-1])
    assert found.goodness_of_fit(3).resamples == 3


def test_a_start_of_the_support_with_survivors():
    """The likelihood rises all the way to the first failure, and the rate must follow it there."""
    lives = stats.expon(3).rvs(60, 1)
    times, failed = np.minimum(lives, 5), lives <= 5
    law = fit(TruncatedExponential, times, failed, fixed={"upper": 1e3}).law
    assert law.lower == times.min()
    assert law.rate == pytest.approx(failed.sum() / (times - times.min()).sum(), rel=1e-6)


def test_weibull_is_no_worse_than_scipys():
    lives = stats.weibull_min(0.6, scale=5e4).rvs(50, 3)
    times, failed = np.minimum(lives, 9e4), lives <= 9e4
    data = stats.CensoredData.right_censored(times, ~failed)
    twin = stats.weibull_min(*stats.weibull_min.fit(data, floc=0))
    theirs = twin.logpdf(times[failed]).sum() + twin.logsf(times[~failed]).sum()
    assert theirs - 1e-10 <= fit(Weibull, times, failed).log_likelihood < theirs + 1e-3


def test_a_maximum_on_a_bound():
    times = stats.weibull_min(0.7).ppf((np.arange(30) + 0.5) / 30)
    found = fit(LinearAgeing, times)
    assert (found.law.slope, found.intervals["slope"][0]) == (0, 0)
    assert found.law.rate == pytest.approx(1 / times.mean())


def test_the_test_of_fit_allows_for_late_entry():
    p_values = [
        fit(ExponentialAgeing, *late_and_censored(seed, 80)).goodness_of_fit(9, seed).p_value
        for seed in range(8)
    ]
    assert np.mean(p_values) == pytest.approx(0.55, abs=0.2)
    wrong = pickle.loads(pickle.dumps(fit(Exponential, *late_and_censored(1, 200))))
    assert wrong.goodness_of_fit(19).p_value == 0.05


def test_the_statistic_counts_units_from_their_entry():
    found = fit(Exponential, [2, 4, 5], entry=[1, 1, 3])
    rate = 3 / 6  # Survival from age 1 is estimated as 1/2 after 2, 1/4 after 4 and 0 after 5.
    assert found.goodness_of_fit(1).statistic == pytest.approx(1 - math.exp(-rate))


def test_an_interval_keeps_off_the_spike_that_the_estimate_excludes():
    times, failed = [2] + [8] * 9 + [9] * 5 + [20] * 85, [1] * 25 + [0] * 75
    found = fit_shock_and_wear(times, failed)
    assert found.law.wear_sd == pytest.approx(15.568, rel=1e-4)
    assert found.intervals["rate"] == pytest.approx((0, 0.023), abs=5e-4)


def test_no_maximum():
    with pytest.raises(NoEstimateError, match="without bound"):
        fit(TruncatedExponential, [5, 5, 5], fixed={"upper": 9})
    with pytest.raises(NoEstimateError, match="three or more"):
        fit(ShockAndWear, [1, 2])
    with pytest.raises(NoEstimateError, match="possible"):
        fit(TruncatedExponential, [1, 5], fixed={"upper": 4})


@pytest.mark.parametrize(
    ("law_class", "options", "message"),
    [
        (Exponential(1), {}, "class of laws"),
        (stats.expon, {}, "class of laws"),
        (PiecewiseHazard, {}, "single numbers"),
        (PeriodicHazard, {}, "single numbers"),
        (Exponential, {"entry": [0, 3]}, "entry must be from 0 to the unit's time"),
        (Exponential, {"entry": [0, np.nan]}, "entry"),
        (Exponential, {"entry": [0]}, "one for each"),
        (Exponential, {"fixed": {"rate": 1}}, "no parameter left"),
        (LinearAgeing, {"fixed": {"slop": 1}}, "no 'slop'"),
        (LinearAgeing, {"fixed": {"slope": -1}}, "slope must be"),
    ],
)
def test_bad_input(law_class, options, message):
    with pytest.raises(ValueError, match=message):
        fit(law_class, [1, 2], **options)
