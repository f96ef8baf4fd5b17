"""The ten laws: each checks its parameters and chooses its kernel."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from lifetime._checks import breaks_between, common_shape, parameter, require, sequence
from lifetime._kernels.ageing import Gompertz, Linear, Power, ShockWear
from lifetime._kernels.chain import Chain
from lifetime._kernels.clock import retimed
from lifetime._kernels.cycle import Cycle, Periods
from lifetime._kernels.exponential import Constant, Truncated
from lifetime._kernels.kernel import Kernel
from lifetime._kernels.pieces import Pieces
from lifetime._law import Law

Parameter: TypeAlias = Any  # Given as a number or an array-like; kept as a float or an array.
Steps: TypeAlias = Any  # Given as a sequence of numbers; kept as an array.

_GREATEST_POWER = 300  # Beyond it the law is so narrow that rounding of ages shows in the variance.


class _Parametric(Law):
    def _build(self, kernel: Callable[..., Kernel], *may_be_zero: str) -> None:
        given = self._parameters()
        values = {name: parameter(name, given[name], zero=name in may_be_zero) for name in given}
        shape = common_shape(**{name: np.shape(value) for name, value in values.items()})
        flat = [
            np.broadcast_to(value, shape).ravel() if np.ndim(value) else np.float64(value)
            for value in values.values()
        ]
        self._set(**values, _shape=shape, _kernel=kernel(*flat))


@dataclass(frozen=True, eq=False, repr=False)
class Exponential(_Parametric):
    """A constant hazard `rate` > 0."""

    rate: Parameter

    def __post_init__(self) -> None:
        self._build(Constant)


@dataclass(frozen=True, eq=False, repr=False)
class TruncatedExponential(_Parametric):
    """An exponential life confined to [lower, upper]. At a `rate` of 0 it is uniform there."""

    rate: Parameter
    upper: Parameter
    lower: Parameter = 0

    def __post_init__(self) -> None:
        self._build(lambda rate, upper, lower: Truncated(rate, lower, upper), "rate", "lower")
        require("upper", self.upper, self.upper > self.lower, "greater than lower")


@dataclass(frozen=True, eq=False, repr=False)
class Uniform(_Parametric):
    """Uniform on [0, upper]."""

    upper: Parameter

    def __post_init__(self) -> None:
        self._build(lambda upper: Truncated(np.float64(0), np.float64(0), upper))


@dataclass(frozen=True, eq=False, repr=False)
class ShockAndWear(_Parametric):
    """The first of a shock, at a constant `rate` ≥ 0, and wear-out, normal and truncated at 0.

    `wear_mean` and `wear_sd` are those of the normal law before truncation. Quantiles are found
    by Newton's method. The variance, and the means up to an early age, come from quadrature.
    """

    rate: Parameter
    wear_mean: Parameter
    wear_sd: Parameter

    def __post_init__(self) -> None:
        self._build(ShockWear, "rate")


@dataclass(frozen=True, eq=False, repr=False)
class LinearAgeing(_Parametric):
    """The hazard `rate + slope·t`. Either may be 0, but not both.

    The variance, and the means up to an early age, come from quadrature.
    """

    rate: Parameter
    slope: Parameter

    def __post_init__(self) -> None:
        self._build(Linear, "rate", "slope")
        _require_some_hazard(self.rate, self.slope)


@dataclass(frozen=True, eq=False, repr=False)
class PowerAgeing(_Parametric):
    """The hazard `rate + slope·t**power`, with 0 ≤ power ≤ 300. At a `rate` of 0 it is Weibull's.

    Quantiles are found by Newton's method. Means and the variance come from quadrature.
    """

    rate: Parameter
    slope: Parameter
    power: Parameter

    def __post_init__(self) -> None:
        self._build(Power, "rate", "slope", "power")
        _require_some_hazard(self.rate, self.slope)
        require("power", self.power, self.power <= _GREATEST_POWER, f"at most {_GREATEST_POWER:g}")


@dataclass(frozen=True, eq=False, repr=False)
class ExponentialAgeing(_Parametric):
    """The hazard `rate·exp(growth·t)`, with `rate` > 0 and `growth` ≥ 0: Gompertz's law.

    The variance, and the means up to an early age, come from quadrature.
    """

    rate: Parameter
    growth: Parameter

    def __post_init__(self) -> None:
        self._build(Gompertz, "growth")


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
        kernel = Chain(Pieces(*_starts_and_widths(breaks), Constant(rates)), 0)
        self._set(rates=rates, breaks=breaks, _shape=(), _kernel=kernel)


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
        kernel = Cycle(periods) if np.ptp(rates) else Constant(rates[0])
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


def _require_some_hazard(rate: Parameter, slope: Parameter) -> None:
    require("rate", rate, (rate > 0) | (slope > 0), "positive where slope is 0")


def _starts_and_widths(breaks: Steps) -> tuple[Steps, Steps]:
    starts = np.concatenate([[0.0], breaks])
    return starts, np.diff(starts, append=np.inf)
