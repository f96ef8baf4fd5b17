"""Fits of one constant rate."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from lifetime._checks import require
from lifetime._laws import Exponential, TruncatedExponential
from lifetime.fitting._fit import Fit, NoEstimateError, allowed_drop
from lifetime.fitting._likelihood import Likelihood
from lifetime.fitting._sample import Sample

_REACH = math.log(1e20)


def fit_exponential(
    times: ArrayLike, failed: ArrayLike | None = None, *, confidence: float = 0.95
) -> Fit:
    """A constant rate. `failed` is 1 for a failure at that time and 0 for a survivor of it."""
    drop = allowed_drop(confidence)
    sample = Sample.of(times, failed)
    law = best_exponential(sample)
    likelihood = Likelihood(sample)
    best = float(likelihood(law))
    interval = _interval(lambda rate: likelihood(Exponential(rate)), law.rate, best - drop)
    return Fit(law, {"rate": interval}, confidence, best, sample, best_exponential)


def best_exponential(sample: Sample) -> Exponential:
    if not sample.failures:
        raise NoEstimateError("every unit is a survivor")
    exposure = math.fsum(sample.times if sample.entry is None else sample.times - sample.entry)
    if not exposure:
        raise NoEstimateError("every time is 0 or the unit's entry, so the rate would be infinite")
    return Exponential(sample.failures / exposure)


def fit_truncated_exponential(
    times: ArrayLike, upper: float, lower: float = 0, *, confidence: float = 0.95
) -> Fit:
    """The rate at which the law's mean is the sample's, from failures in [lower, upper] alone.

    If the number of survivors is known, `fit_exponential` is far more precise.
    """
    drop = allowed_drop(confidence)
    sample = Sample.of(times)
    flat = TruncatedExponential(0, upper, lower)
    if np.ndim(flat.upper) or np.ndim(flat.lower):
        raise ValueError("upper and lower must be single numbers")
    inside = (sample.times >= flat.lower) & (sample.times <= flat.upper)
    require("times", sample.times, inside, f"between lower = {lower} and upper = {upper}")
    refit = partial(_best_truncated, flat)
    law = refit(sample)
    since_start = Likelihood(Sample(sample.times - flat.lower, sample.failed))

    def at_rate(rate: float) -> float:
        whole = Exponential(rate)
        in_window = whole.cdf(flat.upper - flat.lower)
        return float(since_start(whole)) - sample.failures * math.log(in_window)

    best = at_rate(law.rate)
    interval = _interval(at_rate, law.rate, best - drop)
    return Fit(law, {"rate": interval}, confidence, best, sample, refit)


def _best_truncated(flat: TruncatedExponential, sample: Sample) -> TruncatedExponential:
    from scipy.optimize import brentq

    width = flat.upper - flat.lower
    mean_share = math.fsum(sample.times - flat.lower) / sample.times.size / width
    # Decimal data with a mean at the midpoint can land a few roundings short of it.
    if mean_share >= 0.5 - 2 * np.finfo(float).eps * flat.upper / width:
        raise NoEstimateError(
            f"there is no positive rate: the sample mean {sample.times.mean():g} is at or above "
            f"the midpoint {flat.mean():g} of [{flat.lower:g}, {flat.upper:g}], and the mean of "
            "a truncated exponential law is always below it"
        )
    if mean_share == 0:
        raise NoEstimateError("every time equals lower, so the rate would be infinite")
    scaled_rate = brentq(
        lambda rate: TruncatedExponential(rate, 1).mean() - mean_share,
        0,
        2 / mean_share,
        xtol=1e-300,
        maxiter=500,
    )
    return TruncatedExponential(scaled_rate / width, flat.upper, flat.lower)


def _interval(height: Callable[[float], float], rate: float, floor: float) -> tuple[float, float]:
    """Where a log-likelihood with one maximum, at `rate`, falls to `floor`."""
    from scipy.optimize import brentq

    def excess(shift: float) -> float:
        return height(rate * math.exp(shift)) - floor

    low = rate * math.exp(brentq(excess, -_REACH, 0)) if excess(-_REACH) < 0 else 0.0
    return low, rate * math.exp(brentq(excess, 0, _REACH, maxiter=500))
