"""The outcome of a fit, and its test."""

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
            simulated = self._sample.simulated(self.law, random)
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
    first = 0.0 if sample.entry is None else sample.entry.min()
    fitted = np.exp(law.logsf(ages) - law.logsf(first))
    return float(max(np.abs(fitted - before).max(), np.abs(fitted - after).max()))


def allowed_drop(confidence: float) -> float:
    """How far the log-likelihood falls at the ends of an interval."""
    if not isinstance(confidence, float | np.floating) or not 0 < confidence < 1:
        raise ValueError(f"confidence must lie between 0 and 1, such as 0.95, got {confidence!r}")
    return NormalDist().inv_cdf((1 - confidence) / 2) ** 2 / 2
