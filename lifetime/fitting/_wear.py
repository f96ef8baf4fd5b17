"""The fit of shocks and wear-out, where the cause of each failure is not known.

This likelihood has no global maximum: a narrow enough wear-out peak on the last failure raises it
without bound. The estimate is the highest local maximum at which wear explains several failures.
"""

from dataclasses import astuple, replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from lifetime._checks import Floats
from lifetime._laws import ShockAndWear
from lifetime.fitting._exponential import best_exponential
from lifetime.fitting._fit import (
    Fit,
    NoEstimateError,
    allowed_drop,
    log_likelihood,
    profile_interval,
)
from lifetime.fitting._sample import Sample

_NAMES = ("rate", "wear_mean", "wear_sd")
_FEWEST_WORN_OUT = 2.5  # Failures that wear must explain; two close ones always make a peak.
_REACH = 1e4  # Interval ends further than this factor from the estimate are given as 0 or ∞.
# The search runs on logarithms, in units of the longest time.
_BOUNDS = np.log([(1e-9, 1e12), (1e-9, 1e6), (1e-7, 1e6)])
_STEP = 1e-6
_PROBES = np.vstack([np.zeros(3), _STEP * np.eye(3), -_STEP * np.eye(3)])


def fit_shock_and_wear(
    times: ArrayLike, failed: ArrayLike | None = None, *, confidence: float = 0.95
) -> Fit:
    """All three parameters. `failed` is 1 for a failure at that time and 0 for a survivor of it.

    The rate is 0 if the data show no shocks; data that show no wear-out are a NoEstimateError.
    """
    drop = allowed_drop(confidence)
    sample = Sample.of(times, failed)
    law = _best_law(sample)
    search = _Search(sample)
    peak = search.point_of(law)
    floor = search.height(peak) - drop
    intervals = {name: search.interval(peak, i, floor) for i, name in enumerate(_NAMES)}
    best = float(log_likelihood(law, sample))
    return Fit(law, intervals, confidence, best, sample, partial(_best_law, near=law))


def _best_law(sample: Sample, near: ShockAndWear | None = None) -> ShockAndWear:
    distinct = np.unique(sample.times[sample.failed]).size
    if distinct < len(_NAMES):
        raise NoEstimateError(
            f"three parameters need three or more different failure times, not {distinct}"
        )
    search = _Search(sample)
    peaks = search.peaks([] if near is None else [search.point_of(near)])
    peaks = peaks or search.peaks(search.starts())
    if not peaks:
        raise NoEstimateError(
            "the data show no wear-out: no law with wear fits better than a constant rate, "
            "except by a peak on one or two failures. Use fit_exponential"
        )
    law = search.law_at(max(peaks, key=search.height))
    without_shocks = replace(law, rate=0)
    needs_shocks = log_likelihood(law, sample) > log_likelihood(without_shocks, sample)
    return law if needs_shocks else without_shocks


class _Search:
    """The log-likelihood over points: logarithms of the parameters, with the longest time as 1."""

    def __init__(self, sample: Sample) -> None:
        longest = sample.times.max()
        self._units = np.array([1 / longest, longest, longest])
        self._sample = Sample(sample.times / longest, sample.failed)
        self._constant = best_exponential(self._sample)

    def point_of(self, law: ShockAndWear) -> Floats:
        return np.log(np.clip(np.array(astuple(law)) / self._units, *np.exp(_BOUNDS.T)))

    def law_at(self, point: Floats) -> ShockAndWear:
        return ShockAndWear(*(np.exp(point) * self._units))

    def height(self, point: Floats) -> float:
        return float(log_likelihood(ShockAndWear(*np.exp(point)), self._sample))

    def starts(self) -> list[Floats]:
        """Wear-out as the cause of the later failures, for several meanings of "later"."""
        failures = np.sort(self._sample.times[self._sample.failed])
        guesses = []
        for by_shock in (0.5, 0.1, 0.3, 0.7, 0.85, 0.95):
            late = failures[min(int(by_shock * failures.size), failures.size - 3) :]
            rate = by_shock * self._constant.rate
            guesses.append((rate, late.mean(), max(late.std(), 1e-3 * late.mean())))
        guesses += [(0.7 * self._constant.rate, 1.3, 0.3), (0.7 * self._constant.rate, 3, 1.5)]
        return list(np.log(guesses))

    def climb(self, start: Floats, fixed: int | None = None) -> Floats:
        """The local maximum above `start`, with one coordinate held if `fixed` names it."""
        from scipy.optimize import minimize

        def downhill(point: Floats) -> tuple[float, Floats]:
            probes = np.exp(point + _PROBES).T[:, :, np.newaxis]
            depths = -log_likelihood(ShockAndWear(*probes), self._sample) / self._sample.failures
            return depths[0], (depths[1:4] - depths[4:]) / (2 * _STEP)

        bounds = _BOUNDS.copy()
        if fixed is not None:
            bounds[fixed] = start[fixed]
        options = {"ftol": 1e-14, "gtol": 1e-8, "maxiter": 300}
        return minimize(
            downhill, start, jac=True, method="L-BFGS-B", bounds=bounds, options=options
        ).x

    def peaks(self, starts: list[Floats]) -> list[Floats]:
        return [peak for peak in map(self.climb, starts) if self._shows_wear(peak)]

    def _shows_wear(self, point: Floats) -> bool:
        law = ShockAndWear(*np.exp(point))
        failures = self._sample.times[self._sample.failed]
        worn_out = 1 - law.rate / law.hazard(failures)
        # Tied times make a peak just as one failure does, so they count once.
        spread_out = worn_out[np.unique(failures, return_index=True)[1]].sum() >= _FEWEST_WORN_OUT
        gain = self.height(point) - log_likelihood(self._constant, self._sample)
        return bool(spread_out and gain > 1e-4)

    def interval(self, peak: Floats, index: int, floor: float) -> tuple[float, float]:
        ridge = [peak]

        def profile(value: float) -> float:
            held = np.log(value / self._units[index])
            nearest = min(ridge, key=lambda point: abs(point[index] - held)).copy()
            # On logarithms a parameter near 0 has no slope, so it could never come back.
            revived = np.maximum(nearest, np.log([0.05 * self._constant.rate, 0.05, 0.0001]))
            starts = [nearest] if (revived == nearest).all() else [nearest, revived]
            for start in starts:
                start[index] = held
            ridge.append(max((self.climb(start, index) for start in starts), key=self.height))
            return self.height(ridge[-1])

        at_zero = peak[index] < _BOUNDS[index, 0] + np.log(_REACH)
        estimate = np.exp(peak[index]) * self._units[index]
        low, high = profile_interval(profile, estimate, floor, _REACH**3 if at_zero else _REACH)
        return float(low), float(high)
