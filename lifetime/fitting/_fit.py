"""The outcome of a fit, and its test."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np

from lifetime._law import Law
from lifetime.fitting._sample import Sample

_MOST_RESAMPLES = 1_000_000
_ATTEMPTS_PER_RESAMPLE = 20


class NoEstimateError(ValueError):
    """The sample is valid, but its likelihood has no maximum among the laws of this family."""


class GoodnessOfFit(NamedTuple):
    """The greatest gap between fitted and observed survival, and how often chance exceeds it."""

    statistic: float
    p_value: float
    resamples: int


@dataclass(frozen=True, eq=False)
class Fit:
    """A fitted law. `intervals` are profile-likelihood intervals, by parameter name."""

    law: Any
    intervals: dict[str, tuple[float, float]]
    confidence: float
    log_likelihood: float
    _sample: Sample = field(repr=False)
    _refit: Callable[[Sample], Law] = field(repr=False)

    def goodness_of_fit(self, resamples: int = 199, random_state: Any = 0) -> GoodnessOfFit:
        """A Kolmogorov–Smirnov test by parametric bootstrap. A small p-value rejects the law.

        The usual tables assume known parameters. Here each simulated sample is censored like the
        real one and fitted again, so the test is valid for estimated ones.
        """
        if not isinstance(resamples, int | np.integer) or not 1 <= resamples <= _MOST_RESAMPLES:
            raise ValueError(f"resamples must be from 1 to {_MOST_RESAMPLES}, got {resamples!r}")
        try:
            random = np.random.default_rng(random_state)
        except (TypeError, ValueError):
            raise ValueError(f"random_state must be a seed, got {random_state!r}") from None
        observed = _greatest_gap(self.law, self._sample)
        gaps: list[float] = []
        for _ in range(resamples * _ATTEMPTS_PER_RESAMPLE):
            lives = self.law.rvs(self._sample.times.size, random)
            simulated = self._sample.observed_again(lives, random)
            try:
                gaps.append(_greatest_gap(self._refit(simulated), simulated))
            except NoEstimateError:
                continue  # The real sample has an estimate, so it is compared with those that do.
            if len(gaps) == resamples:
                as_large = sum(gap >= observed * (1 - 1e-12) for gap in gaps)
                return GoodnessOfFit(observed, (as_large + 1) / (resamples + 1), resamples)
        raise NoEstimateError("too few simulated samples can be fitted: the sample is too small")


def _greatest_gap(law: Law, sample: Sample) -> float:
    ages, after = sample.survival_steps()
    before = np.concatenate([[1.0], after[:-1]])
    fitted = law.sf(ages)
    return float(max(np.abs(fitted - before).max(), np.abs(fitted - after).max()))


def log_likelihood(law: Law, sample: Sample) -> Any:
    """Array-valued parameters need a last axis of length 1, and give one value each."""
    with np.errstate(divide="ignore"):
        at_failures = np.log(law.hazard(sample.times[sample.failed]))
    return at_failures.sum(axis=-1) + law.logsf(sample.times).sum(axis=-1)


def allowed_drop(confidence: float) -> float:
    """How far the log-likelihood falls at the ends of an interval."""
    if not isinstance(confidence, float | np.floating) or not 0 < confidence < 1:
        raise ValueError(f"confidence must lie between 0 and 1, such as 0.95, got {confidence!r}")
    return NormalDist().inv_cdf((1 - confidence) / 2) ** 2 / 2


def profile_interval(
    profile: Callable[[float], float], estimate: float, floor: float, reach: float = 1e12
) -> tuple[float, float]:
    """Where `profile` first falls to `floor` on each side of a positive `estimate`.

    An end is 0 or ∞ if it does not within a factor of `reach`.
    """
    from scipy.optimize import brentq

    def excess(shift: float) -> float:
        return profile(estimate * math.exp(shift)) - floor

    def end(direction: int) -> float:
        inner, step = 0.0, 0.02
        while abs(inner) < math.log(reach):
            outer = inner + direction * step
            if excess(outer) < 0:
                # A profile found by optimisation may differ slightly from call to call.
                crossing = brentq(excess, inner, outer, xtol=1e-10) if excess(inner) > 0 else inner
                return estimate * math.exp(crossing)
            inner, step = outer, min(2 * step, 1.0)
        return math.inf if direction > 0 else 0.0

    return end(-1), end(1)
