"""Tables over consecutive pieces of time: prefixes, suffixes, and a tree for what lies between."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from lifetime._kernels.kernel import Kernel
from lifetime._kernels.window import Array, Window, running, shifted


def running_sum(terms: Array) -> Array:
    """0 and the partial sums, with the rounding error of each addition added back."""
    sums = np.concatenate([[0.0], np.cumsum(terms)])
    added = np.diff(sums)
    errors = (sums[:-1] - (sums[1:] - added)) + (terms - added)
    sums[1:] += np.cumsum(np.nan_to_num(errors))
    return np.maximum.accumulate(sums)


class Pieces:
    """Each piece has its own law, for a unit that enters it alive.

    With array parameters there are `columns` laws a piece; every table has a row for each
    piece and column. Tables are built when they are first needed.
    """

    def __init__(self, starts: Array, widths: Array, laws: Kernel, columns: int = 1) -> None:
        self.starts, self.widths, self.laws, self.columns = starts, widths, laws, columns
        self.last = len(starts) - 1

    def row(self, piece: Array, column: Array) -> Array:
        return piece if self.columns == 1 else piece * self.columns + column

    def locate(self, t: Array) -> tuple[Array, Array]:
        """The piece in which t falls, and the time since its start."""
        piece = np.searchsorted(self.starts[1:], t, side="right")
        return piece, t - self.starts[piece]

    @cached_property
    def _windows(self) -> Window:
        return self.laws.window(np.repeat(self.widths, self.columns))

    @cached_property
    def prefix(self) -> Window:
        """From 0 to the start of each piece."""
        windows = shifted(running(self._windows, self.columns), self.columns)
        accrued = np.maximum.accumulate(windows.accrued.reshape(-1, self.columns))
        return windows._replace(accrued=accrued.ravel())

    @cached_property
    def prefix_survival(self) -> Array:
        return np.exp(-self.prefix.accrued)

    @cached_property
    def prefix_partial_mean(self) -> Array:
        return self.prefix.partial_mean

    @cached_property
    def prefix_restricted_mean(self) -> Array:
        return self.prefix.mean_life()

    @cached_property
    def suffix(self) -> Window:
        """From the start of each piece to the end of the last."""
        return running(self._windows, self.columns, backwards=True)

    @cached_property
    def _tree(self) -> list[Window]:
        """Level k joins the pieces in runs of 2ᵏ."""
        levels = [self._windows]
        while pairs := len(levels[-1].accrued) // (2 * self.columns):
            rows = np.arange(2 * pairs * self.columns).reshape(pairs, 2, self.columns)
            first, second = (levels[-1].take(rows[:, side].ravel()) for side in (0, 1))
            levels.append(first.then(second))
        return levels

    def _runs(self, piece: Array, stop: Array) -> Iterator[tuple[int, Array]]:
        """Up the tree and down again: each level, and the points that a run of it could advance.

        The caller advances `piece` in place. Differences of prefixes would be simpler, but they
        cancel at a great age.
        """
        levels = range(len(self._tree))
        for level in levels:
            aligned = piece & (2 * 2**level - 1) == 2**level
            yield level, np.flatnonzero(aligned & (piece + 2**level <= stop))
        for level in reversed(levels):
            aligned = piece & (2**level - 1) == 0
            yield level, np.flatnonzero(aligned & (piece + 2**level <= stop))

    def between(self, first: Array, stop: Array, column: Array) -> Window:
        """From the start of piece `first` to the start of piece `stop`."""
        piece, column = (np.broadcast_to(part, stop.shape).copy() for part in (first, column))
        out = np.zeros((4, piece.size))
        for level, points in self._runs(piece, stop):
            if points.size:
                run = self._tree[level].take(self.row(piece[points] >> level, column[points]))
                out[:, points] = Window(*out[:, points]).then(run)
                piece[points] += 2**level
        return Window(*out)

    def spend(self, first: Array, accrued: Array, column: Array) -> tuple[Array, Array, Array]:
        """Pass whole pieces while `accrued` lasts: the piece reached, the time, what is left."""
        piece, column = (np.broadcast_to(part, accrued.shape).copy() for part in (first, column))
        elapsed, left = np.zeros(piece.size), accrued.copy()
        for level, points in self._runs(piece, self.last):
            run = self._tree[level].take(self.row(piece[points] >> level, column[points]))
            passed = (run.accrued < left[points]) | (run.accrued == 0)
            points = points[passed]
            left[points] -= run.accrued[passed]
            elapsed[points] += run.width[passed]
            piece[points] += 2**level
        return piece, elapsed, left
