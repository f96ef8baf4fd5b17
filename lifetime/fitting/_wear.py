"""The fit of shocks and wear-out, where the cause of each failure is not known.

This likelihood has no global maximum: a narrow enough wear-out peak on the last failure raises it
without bound. The estimate is the highest local maximum at which wear explains several failures.
"""

from dataclasses import astuple, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lifetime._checks import Floats
from lifetime._laws import ShockAndWear
from lifetime.fitting._exponential import best_exponential
from lifetime.fitting._family import Family
from lifetime.fitting._fit import Fit, NoEstimateError, allowed_drop
from lifetime.fitting._likelihood import Likelihood
from lifetime.fitting._profile import Profile
from lifetime.fitting._sample import Sample
from lifetime.fitting._surface import Peak, Surface

_FEWEST_WORN_OUT = 2.5  # Failures that wear must explain; two close ones always make a peak.
_NO_SHOCKS = 1e-12  # Stands for a rate of 0 among logarithms, in units of the longest time.


def fit_shock_and_wear(
    times: ArrayLike, failed: ArrayLike | None = None, *, confidence: float = 0.95
) -> Fit:
    """All three parameters. `failed` is 1 for a failure at that time and 0 for a survivor of it.

    The rate is 0 if the data show no shocks; data that show no wear-out are a NoEstimateError.
    """
    return fit_wear(Sample.of(times, failed), confidence)


def fit_wear(sample: Sample, confidence: float) -> Fit:
    drop = allowed_drop(confidence)
    search = _Search(sample)
    peak = search.highest()
    law = search.estimate(peak.point)
    intervals = Profile(search, peak, drop).intervals()
    best = float(search.likelihood(law))
    return Fit(law, intervals, confidence, best, sample, partial(_best_law, near=law))


def _best_law(sample: Sample, near: Any) -> Any:
    search = _Search(sample)
    return search.estimate(search.highest(near).point)


class _Search(Surface):
    def __init__(self, sample: Sample) -> None:
        self._failures = np.sort(sample.times[sample.failed])
        if (distinct := np.unique(self._failures).size) < 3:
            raise NoEstimateError(
                f"three parameters need three or more different failure times, not {distinct}"
            )
        self._longest, self._constant = sample.times.max(), best_exponential(sample)
        units = self._longest ** np.array([-1.0, 1, 1])
        super().__init__(replace(Family.of(ShockAndWear), units=units), Likelihood(sample))

    def highest(self, near: ShockAndWear | None = None) -> Peak:
        peaks = self._peaks([astuple(near)] if near else []) or self._peaks(self._guesses())
        if not peaks:
            raise NoEstimateError(
                "the data show no wear-out: no law with wear fits better than a constant rate, "
                "except by a peak on one or two failures. Use fit_exponential"
            )
        return max(peaks, key=lambda peak: peak.height)

    def fence(self, inside: Floats, axis: int) -> float:
        """Wear is no spike while four standard deviations span three typical failure times."""
        if list(self.family.bounds)[axis] != "wear_sd":
            return inside[axis]
        gap = np.diff(np.unique(self._failures)).mean()
        return min(inside[axis], np.log(gap / 2 / self._longest))

    def _guesses(self) -> list[tuple[float, ...]]:
        """Wear-out as the cause of the later failures, for several meanings of "later"."""
        failures, rate, longest = self._failures, self._constant.rate, self._longest
        guesses: list[tuple[float, ...]] = []
        for by_shock in (0.5, 0.1, 0.3, 0.7, 0.85, 0.95):
            late = failures[min(int(by_shock * failures.size), failures.size - 3) :]
            guesses.append((by_shock * rate, late.mean(), max(late.std(), 1e-3 * late.mean())))
        later = ((0.7, 1.3, 0.3), (0.7, 3, 1.5), (0.01, 1.5, 1))
        return guesses + [(share * rate, m * longest, s * longest) for share, m, s in later]

    def _peaks(self, guesses: list[tuple[float, ...]]) -> list[Peak]:
        starts = (np.log(np.maximum(guess / self.family.units, _NO_SHOCKS)) for guess in guesses)
        return [p for p in map(self.climb, starts) if not p.runaway and self._shows_wear(p)]

    def _shows_wear(self, peak: Peak) -> bool:
        law: Any = self.family.law(peak.point)
        # Tied times make a peak just as one failure does, so they count once.
        worn_out: Floats = 1 - law.rate / law.hazard(np.unique(self._failures))
        gain = peak.height - self.likelihood(self._constant)
        return bool(worn_out.sum() >= _FEWEST_WORN_OUT and gain > 1e-4)
