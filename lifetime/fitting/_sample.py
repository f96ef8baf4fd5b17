"""Failure times with their survivors, checked."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lifetime._checks import Floats, real, require
from lifetime._law import Law

Flags = NDArray[np.bool_]
_NEVER = 1e-30  # For a chance of 0, so that units that enter later start afresh.


@dataclass(frozen=True, eq=False)
class Sample:
    times: Floats
    failed: Flags
    entry: Floats | None = None  # The ages at which observation began, unless all are 0.

    @classmethod
    def of(
        cls, times: ArrayLike, failed: ArrayLike | None = None, entry: ArrayLike | None = None
    ) -> "Sample":
        ages = real("times", times) + 0.0
        if ages.ndim != 1:
            raise ValueError(f"times must be one column of numbers, got the shape {ages.shape}")
        if not ages.size:
            raise ValueError("times is empty: there is nothing to fit")
        if np.isnan(ages).any():
            position = np.flatnonzero(np.isnan(ages))[0]
            raise ValueError(f"times has a missing value (NaN) at position {position}")
        require("times", ages, (ages >= 0) & (ages < np.inf), "finite and not negative")
        flags = np.ones_like(ages) if failed is None else real("failed", failed)
        if flags.shape != ages.shape:
            raise ValueError(f"failed must have one entry for each of the {ages.size} times")
        require("failed", flags, (flags == 0) | (flags == 1), "1 for a failure or 0 for a survivor")
        if not flags.any():
            raise ValueError("every unit is a survivor: a rate cannot be fitted without a failure")
        starts = real("entry", 0 if entry is None else entry) + 0.0
        if starts.ndim and starts.shape != ages.shape:
            raise ValueError(f"entry must be one age, or one for each of the {ages.size} times")
        require("entry", starts, (starts >= 0) & (starts <= ages), "from 0 to the unit's time")
        return cls(ages, flags == 1, starts + np.zeros_like(ages) if starts.any() else None)

    @property
    def failures(self) -> int:
        return int(self.failed.sum())

    def scaled(self, factor: float) -> "Sample":
        entry = None if self.entry is None else self.entry * factor
        return Sample(self.times * factor, self.failed, entry)

    def survival_steps(self) -> tuple[Floats, Floats]:
        """Kaplan and Meier's estimate just after each distinct time, from the first entry on."""
        ages, failures, _, at_risk = self._life_table()
        return ages, np.cumprod(1 - failures / at_risk)

    def _life_table(self) -> tuple[Any, ...]:
        """Each distinct time, with the numbers that fail at it, that leave, and that reach it."""
        ages, group, counts = np.unique(self.times, return_inverse=True, return_counts=True)
        failures = np.bincount(group, self.failed)
        entered: int | NDArray[np.intp] = self.times.size
        if self.entry is not None:  # A unit is at risk after its entry, and at its own time.
            before = np.minimum(self.entry, np.nextafter(self.times, -np.inf))
            entered = np.searchsorted(np.sort(before), ages)
        return ages, failures, counts - failures, entered - np.cumsum(counts) + counts

    def simulated(self, law: Law, random: np.random.Generator) -> "Sample":
        """New lives from `law`, watched as these units were.

        A survivor keeps its end of observation. That of a failed unit is unknown, and is drawn
        from the ends that lie at or after its failure.
        """
        count = self.times.size
        if self.entry is None:
            lives = law.rvs(count, random)
        else:
            lives = self.entry + law.gamma_life(1 - random.random(count), self.entry)
        ages, failures, leaving, at_risk = self._life_table()
        staying = 1 - leaving / np.maximum(at_risk - failures, 1)  # At a tie, failures come first.
        accrued = np.cumsum(-np.log(np.maximum(staying, _NEVER)))
        so_far = np.concatenate([[0.0], accrued])[np.searchsorted(ages, self.times)]
        levels = so_far - np.log1p(-random.random(count))
        drawn = np.append(ages, np.inf)[np.searchsorted(accrued, levels, side="right")]
        ends = np.where(self.failed, drawn, self.times)
        ends[np.isinf(lives) & np.isinf(ends)] = ages[-1]  # Nobody is watched for ever.
        return Sample(np.minimum(lives, ends), lives <= ends, self.entry)
