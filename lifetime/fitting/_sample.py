"""Failure times with their survivors, checked."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lifetime._checks import Floats, real, require

Flags = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Sample:
    times: Floats
    failed: Flags

    @classmethod
    def of(cls, times: ArrayLike, failed: ArrayLike | None = None) -> "Sample":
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
        return cls(ages, flags == 1)

    @property
    def failures(self) -> int:
        return int(self.failed.sum())

    def survival_steps(self, of_observation: bool = False) -> tuple[Floats, Floats]:
        """Kaplan and Meier's estimate just after each distinct time.

        With `of_observation`, it is that of the time for which a unit is watched.
        """
        ages, group, counts = np.unique(self.times, return_inverse=True, return_counts=True)
        failures = np.bincount(group, self.failed)
        at_risk = self.times.size - np.cumsum(counts) + counts
        if of_observation:  # At a tie, failures come first.
            return ages, np.cumprod(1 - (counts - failures) / np.maximum(at_risk - failures, 1))
        return ages, np.cumprod(1 - failures / at_risk)

    def observed_again(self, lives: Floats, random: np.random.Generator) -> "Sample":
        """New `lives` watched as these units were.

        A survivor keeps its end of observation. That of a failed unit is unknown, and is drawn
        from the ends that lie at or after its failure.
        """
        ages, watched = self.survival_steps(of_observation=True)
        still_watched = np.concatenate([[1.0], watched])[np.searchsorted(ages, self.times)]
        levels = still_watched * (1 - random.random(self.times.size))
        drawn = np.append(ages, np.inf)[np.searchsorted(-watched, -levels, side="right")]
        ends = np.where(self.failed, drawn, self.times)
        return Sample(np.minimum(lives, ends), lives <= ends)
