"""Steps that repeat for ever: whole periods, then a part of one."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lifetime._generated import periodic_law
from lifetime._kernels.chain import AgedChain, Chain, Survivor
from lifetime._kernels.kernel import Kernel
from lifetime._kernels.pieces import Pieces, running_sum
from lifetime._kernels.step import constant
from lifetime._kernels.window import Array, Window, failure_probability, running, shifted

_RADIX = 1024
_UNDERFLOW = 750.0  # A cumulative hazard past which survival is zero.


class Periods:
    """Any number of whole periods, joined from one table for each digit of the number."""

    def __init__(self, rates: Array, durations: Array) -> None:
        ends = running_sum(durations)
        self.length = ends[-1]
        self.steps = Chain(Pieces(ends[:-1], durations, constant(rates)), 0)
        self._tables: dict[int, Window] = {}

    @cached_property
    def one(self) -> Window:
        return self.steps.pieces.prefix.take(-1)

    @cached_property
    def mean(self) -> Array:
        return periodic_law.mean(self.one.mean_life(), self.one.accrued)

    def _table(self, place: int) -> Window:
        if place not in self._tables:
            unit = self._table(place - 1).take(-1) if place else self.one
            self._tables[place] = shifted(running(Window(*(np.full(_RADIX, x) for x in unit))))
        return self._tables[place]

    def repeated(self, count: Array) -> Window:
        counted = np.minimum(count, min(np.ceil(_UNDERFLOW / self.one.accrued), 1e300))
        higher, window, place = counted, None, 0
        while window is None or higher.any():
            higher, lower = np.floor(higher / _RADIX), higher
            part = self._table(place).take((lower - higher * _RADIX).astype(int))
            window, place = part if window is None else window.then(part), place + 1
        after = window.after + (count - counted) * self.length
        return window._replace(accrued=count * self.one.accrued, after=after)


@dataclass
class Cycle(Kernel):
    """The rates are not all equal, so some hazard accrues in a period and it has no limit."""

    periods: Periods

    def _split(self, t: Array) -> tuple[Array, Array]:
        return np.divmod(t, self.periods.length)

    def hazard(self, t: Array) -> Array:
        return self.periods.steps.hazard(self._split(t)[1])

    def cumulative_hazard(self, t: Array) -> Array:
        count, phase = self._split(t)
        return count * self.periods.one.accrued + self.periods.steps.cumulative_hazard(phase)

    def window(self, t: Array) -> Window:
        return self.branch(
            np.isinf(t / self.periods.length),
            lambda cycle, t: cycle.periods.repeated(np.full_like(t, np.inf)),
            Cycle._finite_window,
            t,
        )

    def _finite_window(self, t: Array) -> Window:
        count, phase = self._split(t)
        return self.periods.repeated(count).then(self.periods.steps.window(phase))

    def restricted_mean(self, t: Array) -> Array:
        count, phase = self._split(t)
        accrued = count * self.periods.one.accrued
        in_last = np.exp(-accrued) * self.periods.steps.restricted_mean(phase)
        return np.minimum(failure_probability(accrued) * self.mean() + in_last, t)

    def quantile(self, accrued: Array) -> Array:
        each = self.periods.one.accrued
        count, left = np.divmod(accrued, each)
        # A level that is reached as a period ends may be reached before its idle last steps.
        tied = (left == 0) & (count > 0)
        within = self.periods.steps.quantile(np.where(tied, each, left))
        return np.where(np.isinf(accrued), np.inf, (count - tied) * self.periods.length + within)

    def mean(self) -> Array:
        return self.periods.mean

    def aged(self, age: Array) -> Kernel:
        phase = self._split(age)[1]
        return AgedCycle(self, phase, self.periods.steps.aged(phase))

    def final_hazard(self) -> Array:
        return np.nan

    def long_run_rate(self) -> Array:
        return self.periods.one.accrued / self.periods.length


@dataclass
class AgedCycle(Survivor):
    """`head` is the law for the rest of the present period; then the unit is as new."""

    head: AgedChain

    def window(self, t: Array) -> Window:
        rest = self.head.rest()
        return self.branch(
            t <= rest.width,
            lambda aged, t, *_: aged.head.window(t),
            lambda aged, t, *rest: Window(*rest).then(aged.new.window(t - Window(*rest).width)),
            t,
            *rest,
        )

    def quantile(self, accrued: Array) -> Array:
        rest = self.head.rest()
        return self.branch(
            (accrued <= rest.accrued) & (rest.accrued > 0),
            lambda aged, accrued, *_: aged.head.quantile(accrued),
            lambda aged, accrued, spent, width: width + aged.new.quantile(accrued - spent),
            accrued,
            rest.accrued,
            rest.width,
        )

    def mean(self) -> Array:
        return self.head.rest().mean_life(beyond=self.new.mean())
