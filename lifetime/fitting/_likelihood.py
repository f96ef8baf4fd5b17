"""The log-likelihood of a sample with survivors and late entries."""

from copy import copy
from typing import Any, Self

import numpy as np

from lifetime._checks import Floats
from lifetime._law import Law
from lifetime.fitting._sample import Sample

# With more hazard than this before an entry, rounding would swamp what accrues after it.
_MOST_BEFORE_ENTRY = 1e5
_SHARPEST = 1e7  # Of age × density. A law this narrow at a failure is a spike on it.


class Likelihood:
    """With `most`, it is estimated from that many failures and as many survivors, evenly spread."""

    def __init__(self, sample: Sample, most: int | None = None) -> None:
        weights = np.zeros(sample.times.size)
        order = np.argsort(sample.times, kind="stable")
        for units in (order[sample.failed[order]], order[~sample.failed[order]]):
            if kept := min(units.size, most or units.size):
                weights[units[np.linspace(0, units.size - 1, kept).round().astype(int)]] = (
                    units.size / kept
                )
        entry = np.zeros_like(weights) if sample.entry is None else sample.entry
        self._failures = _tally(sample.times, weights * sample.failed)
        self._survivors = _tally(sample.times, weights * ~sample.failed)
        self._entries = _tally(entry, weights * (entry > 0))
        self.ages = np.concatenate([self._failures[0], self._survivors[0], self._entries[0]])

    def __call__(self, law: Law) -> Any:
        """Array-valued parameters need a last axis of length 1, and give one value each."""
        with np.errstate(all="ignore"):
            total = law.logpdf(self._failures[0]) @ self._failures[1]
            if self._survivors[0].size:
                total = total + law.logsf(self._survivors[0]) @ self._survivors[1]
            if self._entries[0].size:
                before = law.cumulative_hazard(self._entries[0])
                usable = before[..., -1] < _MOST_BEFORE_ENTRY
                total = np.where(usable, total + before @ self._entries[1], -np.inf)
        return np.where(np.isnan(total), -np.inf, total)

    def for_each_failure(self) -> Self:
        """The mean log-density at the failures, and nothing else."""
        mean, (ages, weights) = copy(self), self._failures
        mean._failures = ages, weights / weights.sum()
        mean._survivors = mean._entries = ages[:0], weights[:0]
        return mean

    def is_spike(self, law: Law) -> bool:
        ages = self._failures[0]
        density = law.pdf(ages)
        return bool(np.isinf(density).any() or (density * ages > _SHARPEST).any())


def _tally(ages: Floats, weights: Floats) -> tuple[Floats, np.ndarray]:
    distinct, group = np.unique(ages[weights > 0], return_inverse=True)
    return distinct, np.bincount(group, weights[weights > 0])
