"""A law whose life is used up at piecewise-constant speeds."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lifetime._kernels.chain import Chain
from lifetime._kernels.kernel import Kernel
from lifetime._kernels.pieces import Pieces, running_sum
from lifetime._kernels.step import constant
from lifetime._kernels.window import Array, Window, weighted

_GREATEST = np.finfo(float).max  # Kernels take finite ages only.
_PAUSE = constant(np.float64(0))


@dataclass
class Scaled(Kernel):
    """`base` at one speed. At a speed of zero nothing fails."""

    base: Kernel
    speed: Array

    def _used(self, t: Array) -> Array:
        return np.minimum(self.speed * t, _GREATEST)

    def hazard(self, t: Array) -> Array:
        return weighted(self.speed, self.base.hazard(self._used(t)))

    def cumulative_hazard(self, t: Array) -> Array:
        return self.base.cumulative_hazard(self._used(t))

    def quantile(self, accrued: Array) -> Array:
        return np.where(self.speed == 0, np.inf, self.base.quantile(accrued) / self.speed)

    def window(self, t: Array) -> Window:
        return self.branch(self.speed == 0, lambda _, t: _PAUSE.window(t), Scaled._moving, t)

    def _moving(self, t: Array) -> Window:
        accrued, before, after, variance = self.base.window(np.where(np.isinf(t), t, self._used(t)))
        speed = self.speed
        return Window(accrued, before / speed, after / speed, variance / speed / speed)

    def partial_mean(self, t: Array) -> Array:
        return np.where(self.speed == 0, 0.0, self.base.partial_mean(self._used(t)) / self.speed)

    def restricted_mean(self, t: Array) -> Array:
        return np.where(self.speed == 0, t, self.base.restricted_mean(self._used(t)) / self.speed)

    def mean(self) -> Array:
        return self.base.mean() / self.speed

    def aged(self, age: Array) -> Kernel:
        return Scaled(self.base.aged(self._used(age)), self.speed)

    def final_hazard(self) -> Array:
        return weighted(self.speed, self.base.final_hazard())

    def long_run_rate(self) -> Array:
        return weighted(self.speed, self.base.long_run_rate())


class Clock(NamedTuple):
    speeds: Array
    used: Array  # The base law's age at the start of each piece.


@dataclass
class Retimed(Chain):
    """Values at a point come from `base` at the age used up; the rest from the pieces."""

    base: Kernel
    clock: Clock

    def _read(self, t: Array) -> tuple[Array, Array]:
        piece, elapsed = self.pieces.locate(t)
        speed = self.clock.speeds[piece]
        used = np.minimum(self.clock.used[piece] + speed * elapsed, _GREATEST)
        return speed, used

    def hazard(self, t: Array) -> Array:
        speed, used = self._read(t)
        hazard = self.base.hazard(used)
        return np.where(np.isinf(hazard), hazard, speed * hazard)

    def cumulative_hazard(self, t: Array) -> Array:
        return self.base.cumulative_hazard(self._read(t)[1])

    def density(self, t: Array) -> Array:
        speed, used = self._read(t)
        return speed * self.base.density(used)


def retimed(base: Kernel, columns: int, speeds: Array, starts: Array, widths: Array) -> Kernel:
    """`base`, which holds `columns` laws, at `speeds[i]` from `starts[i]` on."""
    used = running_sum(speeds[:-1] * widths[:-1])
    column = np.arange(columns)
    aged = base.take(np.tile(column, len(speeds))).aged(np.repeat(used, columns))
    speed = np.repeat(speeds, columns)
    # A pause does not revive a unit whose life is already used up.
    over = (speed == 0) & np.isinf(aged.hazard(np.zeros(speed.size)))
    pieces = Pieces(starts, widths, Scaled(aged, np.where(over, 1.0, speed)), columns)
    return Retimed(pieces, column, base, Clock(speeds, used))
