"""A law made of consecutive pieces. A point costs a binary search and one piece's formula."""

from dataclasses import dataclass

import numpy as np

from lifetime._kernels.kernel import Kernel
from lifetime._kernels.pieces import Pieces
from lifetime._kernels.window import Array, Window, weighted


def _within(law: Kernel, accrued: Array, width: Array) -> Array:
    """A quantile that rounding may not carry out of its piece."""
    elapsed = law.quantile(accrued)
    return np.where(np.isinf(accrued), elapsed, np.minimum(elapsed, width))


@dataclass
class Chain(Kernel):
    pieces: Pieces
    column: Array

    def law(self, piece: Array) -> Kernel:
        return self.pieces.laws.take(self.pieces.row(piece, self.column))

    def _find(self, t: Array) -> tuple[Array, Kernel, Array]:
        """The row of the tables, the law of the piece, and the time since its start."""
        piece, elapsed = self.pieces.locate(t)
        return self.pieces.row(piece, self.column), self.law(piece), elapsed

    def hazard(self, t: Array) -> Array:
        _, law, elapsed = self._find(t)
        return law.hazard(elapsed)

    def cumulative_hazard(self, t: Array) -> Array:
        row, law, elapsed = self._find(t)
        return self.pieces.prefix.accrued[row] + law.cumulative_hazard(elapsed)

    def density(self, t: Array) -> Array:
        row, law, elapsed = self._find(t)
        return weighted(self.pieces.prefix_survival[row], law.density(elapsed))

    def window(self, t: Array) -> Window:
        row, law, elapsed = self._find(t)
        return self.pieces.prefix.take(row).then(law.window(elapsed))

    def partial_mean(self, t: Array) -> Array:
        piece, elapsed = self.pieces.locate(t)
        row, law = self.pieces.row(piece, self.column), self.law(piece)
        own = self.pieces.starts[piece] * law.distribution(elapsed) + law.partial_mean(elapsed)
        return self.pieces.prefix_partial_mean[row] + self.pieces.prefix_survival[row] * own

    def restricted_mean(self, t: Array) -> Array:
        row, law, elapsed = self._find(t)
        own = self.pieces.prefix_survival[row] * law.restricted_mean(elapsed)
        return np.minimum(self.pieces.prefix_restricted_mean[row] + own, t)

    def quantile(self, accrued: Array) -> Array:
        pieces = self.pieces
        if pieces.columns == 1:
            totals = pieces.prefix.accrued
            positive = np.maximum(accrued, np.finfo(float).smallest_subnormal)
            piece = np.searchsorted(totals[1:-1], positive)
            left = accrued - totals[piece]
        else:
            piece, _, left = pieces.spend(0, accrued, self.column)
        return pieces.starts[piece] + _within(self.law(piece), left, pieces.widths[piece])

    def aged(self, age: Array) -> "AgedChain":
        piece, elapsed = self.pieces.locate(age)
        room = np.maximum(self.pieces.widths[piece] - elapsed, 0.0)
        return AgedChain(self, age, piece, self.law(piece).aged(elapsed), room)

    def final_hazard(self) -> Array:
        return self.law(self.pieces.last).final_hazard()

    def long_run_rate(self) -> Array:
        return self.law(self.pieces.last).long_run_rate()


@dataclass
class Survivor(Kernel):
    """The residual life at `age` under a law that has no simpler form for it."""

    new: Kernel
    age: Array

    def hazard(self, t: Array) -> Array:
        return self.new.hazard(self.age + t)

    def cumulative_hazard(self, t: Array) -> Array:
        return self.window(t).accrued

    def aged(self, age: Array) -> Kernel:
        return self.new.aged(self.age + age)

    def final_hazard(self) -> Array:
        return self.new.final_hazard()

    def long_run_rate(self) -> Array:
        return self.new.long_run_rate()


@dataclass
class AgedChain(Survivor):
    """`head` is the law for the `room` that is left in the present piece."""

    new: Chain
    piece: Array
    head: Kernel
    room: Array

    @property
    def _in_last(self) -> Array:
        return self.piece == self.new.pieces.last

    def window(self, t: Array) -> Window:
        stays = (t <= self.room) | self._in_last
        return self.branch(stays, lambda aged, t: aged.head.window(t), AgedChain._window_beyond, t)

    def _window_beyond(self, t: Array) -> Window:
        pieces = self.new.pieces
        stop = np.maximum(pieces.locate(self.age + t)[0], self.piece + 1)
        head = self.head.window(np.broadcast_to(self.room, t.shape))
        whole = head.then(pieces.between(self.piece + 1, stop, self.new.column))
        tail = np.clip(t - whole.width, 0.0, pieces.widths[stop])
        return whole.then(self.new.law(stop).window(tail))

    def quantile(self, accrued: Array) -> Array:
        elapsed = self.head.quantile(accrued)
        return self.branch(
            (elapsed <= self.room) | self._in_last,
            lambda aged, _, elapsed: np.minimum(elapsed, aged.room),
            lambda aged, accrued, _: aged._quantile_beyond(accrued),
            accrued,
            elapsed,
        )

    def _quantile_beyond(self, accrued: Array) -> Array:
        pieces = self.new.pieces
        spent = self.head.cumulative_hazard(np.broadcast_to(self.room, accrued.shape))
        left = np.where(np.isinf(accrued), accrued, np.maximum(accrued - spent, 0.0))
        piece, elapsed, left = pieces.spend(self.piece + 1, left, self.new.column)
        return self.room + elapsed + _within(self.new.law(piece), left, pieces.widths[piece])

    def rest(self) -> Window:
        """Up to the end of the last piece."""
        pieces = self.new.pieces
        return self.branch(
            self._in_last,
            lambda aged: aged.head.window(aged.room),
            lambda aged: aged.head.window(aged.room).then(
                pieces.suffix.take(pieces.row(aged.piece + 1, aged.new.column))
            ),
        )

    def lifetime(self) -> Window:
        return self.rest()

    def mean(self) -> Array:
        return self.branch(self._in_last, lambda aged: aged.head.mean(), Kernel.mean)
