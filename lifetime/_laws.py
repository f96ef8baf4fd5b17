"""The laws: those that are generated from one formula, and those that are made of steps."""

import math
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from lifetime._checks import breaks_between, require, sequence
from lifetime._generated.exponential_ageing_class import ExponentialAgeing
from lifetime._generated.exponential_class import Exponential
from lifetime._generated.linear_ageing_class import LinearAgeing
from lifetime._generated.power_ageing_class import PowerAgeing
from lifetime._generated.shock_and_wear_class import ShockAndWear
from lifetime._generated.truncated_exponential_class import TruncatedExponential
from lifetime._generated.uniform_class import Uniform
from lifetime._generated.weibull_class import Weibull
from lifetime._kernels.chain import Chain
from lifetime._kernels.clock import retimed
from lifetime._kernels.cycle import Cycle, Periods
from lifetime._kernels.pieces import Pieces
from lifetime._kernels.step import constant
from lifetime._law import Law

Steps: TypeAlias = Any  # Given as a sequence of numbers; kept as an array.

__all__ = [
    "Accelerated",
    "Exponential",
    "ExponentialAgeing",
    "LinearAgeing",
    "PeriodicHazard",
    "PiecewiseHazard",
    "PowerAgeing",
    "ShockAndWear",
    "TruncatedExponential",
    "Uniform",
    "Weibull",
]


@dataclass(frozen=True, eq=False, repr=False)
class PiecewiseHazard(Law):
    """The hazard is `rates[i]` until `breaks[i]`, and the last rate goes on for ever.

    Rates may be 0. If the last one is, some units never fail and the mean is infinite.
    """

    rates: Steps
    breaks: Steps

    def __post_init__(self) -> None:
        rates = sequence("rates", self.rates, zero=True)
        breaks = breaks_between("rates", rates, self.breaks)
        self._set(rates=rates, breaks=breaks, _shape=(), _kernel=_steps(rates, breaks))


@dataclass(frozen=True, eq=False, repr=False)
class PeriodicHazard(Law):
    """The hazard is `rates[i]` ≥ 0 for `durations[i]`, and after the last step it starts again."""

    rates: Steps
    durations: Steps

    def __post_init__(self) -> None:
        rates = sequence("rates", self.rates, zero=True)
        durations = sequence("durations", self.durations)
        if len(durations) != len(rates):
            raise ValueError(
                f"durations must be as many as rates: got {len(durations)} for {len(rates)} rates"
            )
        with np.errstate(all="ignore"):
            periods = Periods(rates, durations)
        require("the sum of durations", periods.length, np.isfinite(periods.length), "finite")
        kernel = Cycle(periods) if np.ptp(rates) else _steps(rates[:1], rates[:0])
        self._set(rates=rates, durations=durations, _shape=(), _kernel=kernel)


@dataclass(frozen=True, eq=False, repr=False)
class Accelerated(Law):
    """`base` with its life used up at `speeds[i]` until `breaks[i]`, and then at the last speed.

    Survival is `base.sf(A(t))`, where A is the integral of the speed. A speed of 0 is a pause.
    Means are put together piece by piece from those of `base`, by quadrature where it uses that.
    """

    base: Law
    speeds: Steps
    breaks: Steps = ()

    def __post_init__(self) -> None:
        if not isinstance(self.base, Law):
            raise ValueError(f"base must be a law such as Exponential(0.1), got {self.base!r:.60}")
        speeds = sequence("speeds", self.speeds, zero=True)
        breaks = breaks_between("speeds", speeds, self.breaks)
        kernel, shape = self.base._kernel, self.base._shape
        if columns := math.prod(shape):
            with np.errstate(all="ignore"):
                kernel = retimed(kernel, columns, speeds, *_starts_and_widths(breaks))
        self._set(speeds=speeds, breaks=breaks, _shape=shape, _kernel=kernel)


def _steps(rates: Steps, breaks: Steps) -> Chain:
    return Chain(Pieces(*_starts_and_widths(breaks), constant(rates)), 0)


def _starts_and_widths(breaks: Steps) -> tuple[Steps, Steps]:
    starts = np.concatenate([[0.0], breaks])
    return starts, np.diff(starts, append=np.inf)


for _name in __all__:
    globals()[_name].__module__ = __name__  # Pickles name this module, wherever a law is generated.
