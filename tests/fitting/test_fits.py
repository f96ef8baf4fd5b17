import math

import mpmath as mp
import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

from lifetime import (
    NoEstimateError,
    fit_exponential,
    fit_shock_and_wear,
    fit_truncated_exponential,
)

DROP = stats.chi2.ppf(0.95, 1) / 2


def shocks_and_wear(seed, size, end=27.0, rate=0.05):
    random = np.random.default_rng(seed)
    lives = np.minimum(random.exponential(1 / rate, size), random.normal(25, 2, size))
    return np.minimum(lives, end), lives <= end


def wear_log_likelihood(rate, mean, sd, times, failed):
    wear = stats.truncnorm(-mean / sd, np.inf, mean, sd)
    hazard = rate + np.exp(wear.logpdf(times[failed]) - wear.logsf(times[failed]))
    return np.log(hazard).sum() + (wear.logsf(times) - rate * times).sum()


def test_exponential_with_survivors():
    table = pd.DataFrame(
        {"hours": [2, 5, 9, 10, 10], "status": [1, 1, 1, 0, 0]}, index=list("edcba")
    )
    fit = fit_exponential(table.hours, table.status)

    def log_likelihood(rate):
        return 3 * math.log(rate) - 36 * rate

    assert fit.law.rate == pytest.approx(3 / 36)
    assert fit.log_likelihood == pytest.approx(log_likelihood(3 / 36))
    low, high = fit.intervals["rate"]
    assert low < fit.law.rate < high
    assert [log_likelihood(low), log_likelihood(high)] == pytest.approx(
        [fit.log_likelihood - DROP] * 2
    )


def test_truncated_rate():
    times = [0.1, 0.2, 0.3, 0.6]
    fit = fit_truncated_exponential(times, 1)
    assert fit.law.rate == pytest.approx(2.67210385527339, rel=1e-13)
    law = stats.truncexpon(fit.law.rate, scale=1 / fit.law.rate)
    assert fit.log_likelihood == pytest.approx(law.logpdf(times).sum())
    assert fit.intervals["rate"][0] == 0  # Four points cannot rule out the uniform law.
    moved = fit_truncated_exponential([5 + 10 * t for t in times], 15, 5)
    assert moved.law.rate == pytest.approx(0.267210385527339, rel=1e-13)


@pytest.mark.parametrize("mean", [0.499999, 0.4, 1e-3, 1e-12])
def test_truncated_rate_solves_the_equation_at_the_extremes(mean):
    with mp.workdps(60):
        guess = 12 * (0.5 - mean) if mean > 0.3 else 1 / mean
        rate = mp.findroot(lambda r: (1 / r - 1 / mp.expm1(r)) / mean - 1, guess)
    assert fit_truncated_exponential([mean], 1).law.rate == pytest.approx(float(rate), rel=1e-9)


@pytest.mark.parametrize("times", [[0.5], [0.1, 0.7, 0.7], [0.9, 1.0]])
def test_no_positive_rate_at_or_above_the_midpoint(times):
    with pytest.raises(NoEstimateError, match=r"no positive rate.*midpoint"):
        fit_truncated_exponential(times, 1)


@pytest.mark.parametrize("unit", [1, 1e6])
def test_shock_and_wear_finds_the_maximum_and_its_profile(unit):
    times, failed = shocks_and_wear(1, 400)
    fit = fit_shock_and_wear(times * unit, failed)
    found = [fit.law.rate * unit, fit.law.wear_mean / unit, fit.law.wear_sd / unit]
    options = {"method": "Nelder-Mead", "options": {"xatol": 1e-8, "fatol": 1e-10}}
    best = optimize.minimize(
        lambda p: -wear_log_likelihood(*p, times, failed), [0.05, 25, 2], **options
    )
    assert found == pytest.approx(best.x, rel=1e-5)
    assert fit.log_likelihood + failed.sum() * math.log(unit) == pytest.approx(-best.fun)
    for end in fit.intervals["wear_mean"]:
        held = optimize.minimize(
            lambda p, mean=end / unit: -wear_log_likelihood(p[0], mean, p[1], times, failed),
            best.x[::2],
            **options,
        )
        assert held.fun - best.fun == pytest.approx(DROP, abs=1e-4)


def test_wear_alone_gives_a_rate_of_zero():
    times = stats.norm(25, 2).ppf((np.arange(50) + 0.5) / 50)
    fit = fit_shock_and_wear(times)
    assert fit.law.rate == 0
    assert fit.law.wear_sd == pytest.approx(times.std(), rel=1e-4)
    assert fit.intervals["rate"][0] == 0
    assert 0 < fit.intervals["rate"][1] < 0.01


def test_a_falling_hazard_shows_no_wear():
    times = stats.weibull_min(0.5).ppf((np.arange(60) + 0.5) / 60)
    with pytest.raises(NoEstimateError, match="no wear-out"):
        fit_shock_and_wear(times)


def test_the_statistic_is_kolmogorovs():
    times = np.random.default_rng(3).exponential(4, 30)
    fit = fit_exponential(times)
    expected = stats.kstest(times, "expon", args=(0, times.mean())).statistic
    assert fit.goodness_of_fit(19).statistic == pytest.approx(expected)


@pytest.mark.parametrize("censored", [False, True])
def test_p_values_are_uniform_when_the_law_is_right(censored):
    random = np.random.default_rng(4)
    p_values = []
    for seed in range(150):
        lives = random.exponential(1, 30)
        ends = random.uniform(0.5, 3, 30) if censored else np.inf
        fit = fit_exponential(np.minimum(lives, ends), lives <= ends)
        p_values.append(fit.goodness_of_fit(19, seed).p_value)
    # With the usual tables the mean would be about 0.7.
    assert np.mean(p_values) == pytest.approx(0.525, abs=0.07)


def test_the_test_tells_the_laws_apart():
    times, failed = shocks_and_wear(5, 200)
    assert fit_exponential(times, failed).goodness_of_fit(99).p_value == 0.01
    assert fit_shock_and_wear(times, failed).goodness_of_fit(19).p_value > 0.05


@pytest.mark.parametrize("fit", [fit_exponential, fit_shock_and_wear])
@pytest.mark.parametrize(
    ("times", "failed", "message"),
    [
        ([], None, "empty"),
        ([1, -2], None, "not negative"),
        ([1, math.nan], None, "NaN"),
        (pd.Series([1, None], dtype="Float64"), None, "NaN"),
        ([1, math.inf], None, "finite"),
        ([1, 2], [0, 0], "every unit is a survivor"),
        ([1, 2], [1], "one entry for each"),
        ([1, 2], [1, 2], "1 for a failure"),
        (["1", "2"], None, "real number"),
        ([[1, 2]], None, "one column"),
    ],
)
def test_bad_samples(fit, times, failed, message):
    with pytest.raises(ValueError, match=message):
        fit(times, failed)


def test_bad_settings():
    with pytest.raises(ValueError, match="between lower = 0 and upper = 1"):
        fit_truncated_exponential([0.1, 2], 1)
    with pytest.raises(ValueError, match="confidence"):
        fit_exponential([1], confidence=95)
    with pytest.raises(ValueError, match="resamples"):
        fit_exponential([1]).goodness_of_fit(0)
