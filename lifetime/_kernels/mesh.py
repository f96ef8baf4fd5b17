"""Panels over the ages of many laws at once, split until each is resolved or does not matter."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from lifetime._kernels.panels import SECOND_NODE, Measures, Panels, Rate, as_power_law, measure
from lifetime._kernels.window import Array, Window, failure_probability, running, shifted

EXTINCT = 50.0  # Past this cumulative hazard, the survivors change no moment.
_FARTHEST = 1e280  # Beyond it, a tail is continued as a power of the age.
_NEAREST = 1e-280
_MOST_PANELS = 6000


class Span(NamedTuple):
    """For each row, the stretch from the age `origin` to `origin + reach`."""

    origin: Array
    reach: Array
    marks: Array  # The start of the support, the ages at which a formula turns, and the end.
    scale: Array  # About how long after the origin something happens.
    monotone: bool = False  # Whether the rate is, so that no early peak can hide in a wide panel.


class Mesh:
    """With an `order` the rate is a hazard, and a row ends where no moment up to it is left.

    A panel that accrues less than `least` need not be resolved; by default that is a negligible
    share of its row. `noise` is each row's relative error of the rate, if that is unusual.
    """

    is_a_density = False

    def __init__(
        self,
        rate: Rate,
        span: Span,
        order: float = 0,
        least: float | None = None,
        extinct: float = EXTINCT,
        noise: Array = 0.0,
    ) -> None:
        self.rate, self.span, self.order = rate, span, order
        self.rows = len(span.origin)
        self._noise = np.broadcast_to(noise, self.rows)
        self.extinct = np.zeros(self.rows, dtype=bool)
        panels = self._first_panels()
        found = Measures(*np.zeros((len(Measures._fields), len(panels.row))))
        found = found._replace(resolved=found.resolved > 0)
        fresh = np.ones(len(panels.row), dtype=bool)
        while panels.row.size:
            ready, cut = self._cuts(panels)
            if (index := np.flatnonzero(fresh & ready)).size:
                for field, new in zip(found, self._measured(panels.take(index)), strict=True):
                    field[index] = new
            distance = np.maximum(self._position(panels) / span.scale[panels.row], 1)
            if order:
                before = _sums_before(found.at_least, panels.row)
                dead = before - order * np.log(np.minimum(distance, 1e308)) > extinct
                if dead.any():
                    self.extinct[panels.row[dead]] = True
                    alive = _sums_before(dead, panels.row) + dead == 0
                    panels, found = panels.take(alive), found.take(alive)
                    ready, cut, distance = ready[alive], cut[alive], distance[alive]
            elif self.is_a_density and not ready[-1] and self._has_vanished(found):
                panels, found = panels.take(np.s_[:-1]), found.take(np.s_[:-1])
                ready, cut, distance = ready[:-1], cut[:-1], distance[:-1]
            floor: Any = least
            if least is None:
                total = np.bincount(panels.row, found.at_least, self.rows)
                floor = (1e-18 * np.clip(total, 1e-300, 1 if order else np.inf))[panels.row]
            settled = found.resolved | (found.at_most * distance**order <= floor)
            settled |= (found.at_most < 1e-300) | np.isnan(cut)
            settled |= np.isnan(found.accrued) & ~panels.linear
            settled &= ready
            settled |= np.bincount(panels.row, minlength=self.rows)[panels.row] > _MOST_PANELS
            if not order:  # A row that has overflowed is done with.
                overflown = np.isinf(found.accrued) & ~panels.linear
                settled |= np.bincount(panels.row, overflown, self.rows)[panels.row] > 0
            if settled.all():
                break
            split = ~settled
            if order or self.is_a_density:  # Go no further out while the law may yet end sooner.
                waiting = _sums_before(split & ready & ~panels.linear, panels.row) > 0
                split &= ready | ~waiting
            panels, parent = _halved(panels, split, cut)
            found, fresh = found.take(parent), split[parent]
            for field in found:
                field[fresh] = 0
        self.panels, self.found = panels, found

    @staticmethod
    def _has_vanished(found: Measures) -> bool:
        """Whether all of a density's mass has been found, short of its last panel."""
        return found.at_least.sum() > 1 - 1e-12 and found.resolved[-2] and found.at_most[-2] == 0

    def _first_panels(self) -> Panels:
        origin, reach, marks, *_ = self.span
        cuts = np.column_stack([origin, np.maximum(marks, origin[:, None])])
        low, high = cuts[:, :-1], cuts[:, 1:]
        gap = high - low
        room = np.where(np.isinf(reach), _FARTHEST, reach)[:, None] - (low - origin[:, None])
        room = np.where(np.isinf(reach)[:, None] & np.isfinite(gap), np.inf, room)
        place = np.where(np.isinf(gap), np.minimum(2 * low + 1, 1.7e308), low + gap / 2)
        halves = (
            (low, 0 * low, np.minimum(gap / 2, room), place),
            (high, -gap / 2, np.minimum(room - gap, 0), place),
        )
        anchor, start, stop, place = (np.stack(pair, axis=-1) for pair in zip(*halves, strict=True))
        row = np.broadcast_to(np.arange(self.rows)[:, None, None], anchor.shape)
        panels = Panels(row, anchor, start, stop, (start == 0) | (stop == 0), place)
        panels = panels.take(stop > start)
        while True:
            ready, cut = self._cuts(panels)
            if not (split := ~ready & panels.linear).any():
                return panels
            panels, _ = _halved(panels, split, cut)

    def _position(self, panels: Panels) -> Array:
        return (panels.anchor - self.span.origin[panels.row]) + panels.start

    def _cuts(self, panels: Panels) -> tuple[Array, Array]:
        """Whether each is narrow enough to hide nothing between its nodes, and where to split it.

        The cut is NaN for a panel that cannot be split.
        """
        anchor, start, stop = panels.anchor, panels.start, panels.stop
        scale = np.where(start < 0, anchor - panels.place, self.span.scale[panels.row])
        far, smallest = (
            np.maximum(-start, stop),
            np.maximum(np.where(start < 0, 1e-25, 1e-100) * anchor, _NEAREST),
        )
        # Panels widen with their distance from the scale, in both directions.
        inwards = far * np.exp(-np.minimum(3 + np.abs(np.log(far / scale)), 48))
        inwards = np.maximum(inwards, smallest)
        inwards = np.where(stop > 2 * scale, scale, np.copysign(inwards, start + stop))
        age = anchor - self.span.marks[panels.row, 0]
        modest = np.clip(np.inf if self.span.monotone else 16 * age, 1e-12 * scale, 2 * scale)
        stride = 3 + np.abs(np.log(np.abs(start)) - np.log(scale))
        wide = ~panels.linear & (start > 0) & (panels.log_width > 1.01 * stride)
        middle = np.sign(start) * np.sqrt(np.abs(start)) * np.sqrt(np.abs(stop))
        cut = np.where(panels.linear, inwards, np.where(wide, start * np.exp(stride), middle))
        narrow = np.where(panels.linear, far <= smallest, panels.width <= 1e-14 * far)
        narrow |= ~((start < cut) & (cut < stop))
        ready = np.where(panels.linear, (stop <= modest) | (age < 0), ~wide) | narrow
        return ready, np.where(narrow, np.nan, cut)

    def _measured(self, panels: Panels) -> Measures:
        found = measure(self.rate, panels, self.order, self._noise[panels.row])
        sliver = panels.linear & ~found.resolved & np.isnan(self._cuts(panels)[1])
        if sliver.any():
            for field, modelled in zip(found, as_power_law(found.take(sliver)), strict=True):
                field[sliver] = modelled
        return found

    @cached_property
    def accrued(self) -> Array:
        """By each row."""
        return np.bincount(self.panels.row, self.found.accrued, self.rows).astype(float)

    @cached_property
    def accrued_before(self) -> Array:
        return _sums_before(self.found.accrued, self.panels.row)

    @cached_property
    def _ends(self) -> tuple[Array, Array, Array, Array]:
        """The rows whose survivors have an end ahead; its anchor and offset; the tail's index.

        At the end of a bounded support the index is ∞.
        """
        origin, reach, marks, *_ = self.span
        last = np.flatnonzero(np.diff(self.panels.row, append=self.rows))
        row, panels, found = self.panels.row[last], self.panels.take(last), self.found.take(last)
        bounded = np.isfinite(marks[row, -1])
        index = found.last * (1 + panels.anchor / panels.stop)
        # A hazard that falls faster than any 1/age leaves a share that never fails.
        goes_on = np.where(bounded, reach[row] >= marks[row, -1] - origin[row], index > 1e-9)
        goes_on &= ~self.extinct[row] & (bounded | np.isinf(reach[row]))
        ends = row, panels.anchor, panels.stop, np.where(bounded, np.inf, index)
        return tuple(part[goes_on] for part in ends)

    def whole(self) -> Window:
        """Each row's span. The hazard accrued is right only if it is not extinct."""
        panels, found = self.panels, self.found
        row, anchor, stop, index = self._ends
        age, heavy = anchor + stop, index - 1e-13 * np.minimum(index, 2)
        excess = np.where(heavy > 1, age / (index - 1), 0.0)
        deviation = np.where(heavy > 2, excess / np.sqrt(1 - 2 / index), 0.0)
        rows, anchors = np.append(panels.row, row), np.append(panels.anchor, anchor)
        offsets = np.append(panels.start + panels.width * found.centre, stop + excess)
        deviations = np.append(panels.width * found.spread, deviation)
        accrued = self.accrued.copy()
        before = np.append(self.accrued_before, accrued[row])
        accrued[row] = np.inf
        shares = np.append(failure_probability(found.accrued), np.ones(row.size))

        def total(values: Array) -> Array:
            return np.bincount(rows, values, self.rows).astype(float)

        # Square roots of the probabilities, which may underflow long before they cease to count.
        roots = np.exp(-before / 2) * np.sqrt(np.maximum(shares, 0))
        norm = np.sqrt(total(roots * roots))
        roots = np.where(roots == 0, 0.0, roots / norm[rows])
        # Distances are taken from the likeliest panel, so that a narrow law keeps its digits.
        likeliest = np.lexsort((roots, rows))[np.flatnonzero(np.diff(np.sort(rows), append=-1))]
        base, offset = self.span.origin.copy(), np.zeros(self.rows)
        some = likeliest[roots[likeliest] > 0]
        base[rows[some]], offset[rows[some]] = anchors[some], offsets[some]
        gaps = (anchors - base[rows]) + (offsets - offset[rows])
        shift = total(roots * (roots * gaps))
        variance = total((roots * (gaps - shift[rows])) ** 2 + (roots * deviations) ** 2)
        since = base - self.span.origin
        mean = total(roots * (roots * ((anchors - self.span.origin[rows]) + offsets)))
        mean[row[~(heavy > 1)]], variance[row[~(heavy > 2)]] = np.inf, np.inf
        after = np.maximum((self.span.reach - since) - offset - shift, 0)
        after = np.where(np.isinf(self.span.reach), np.inf, after)
        return Window(np.where(self.extinct, np.inf, accrued), mean, after, variance)

    def moment(self) -> Array:
        """E[X**order] of each row, which runs from 0 to ∞."""
        panels, found, order = self.panels, self.found, self.order
        row, anchor, stop, index = self._ends

        def weighed(accrued: Array, age: Array) -> Array:
            direct = np.exp(-accrued) * age**order
            safe = (accrued < 600) & (direct < np.inf)
            return np.where(safe, direct, np.exp(order * np.log(age) - accrued))

        shares = failure_probability(found.accrued) * found.power
        terms = shares * weighed(self.accrued_before, panels.anchor + panels.stop)
        out = np.bincount(panels.row, np.where(shares > 0, terms, 0), self.rows)
        tail = weighed(self.accrued[row], anchor + stop) / (1 - order / index)
        out[row] += np.where(index > order * (1 + 1e-13), tail, np.inf)
        return np.where(np.isinf(self.whole().accrued), out, np.inf)


class Table(Mesh):
    """The mesh of one law from the age 0, in which ages are looked up."""

    def locate(self, t: Array, anchor: Array = None) -> tuple[Array, Array, Array]:
        """The panel of each age, the age's offset in it, and whether the panel is resolved."""
        panels = self.panels
        anchor = 0.0 if anchor is None else anchor
        low, high = np.zeros(t.size, dtype=int), np.full(t.size, len(panels.row))
        for _ in range(len(panels.row).bit_length()):
            middle = (low + high) // 2
            inside = (anchor - panels.anchor[middle]) + t >= panels.start[middle]
            low, high = np.where(inside, middle, low), np.where(inside, high, middle)
        offset = (anchor - panels.anchor[low]) + t
        return low, offset, self.found.resolved[low] & (offset <= panels.stop[low])

    def part(self, panel: Array, order: float, **end: Array) -> Window:
        """Over each panel with its `start` or `stop` moved."""
        panels = self.panels.take(panel)._replace(**end)
        out = np.zeros((4, panel.size))
        index = np.flatnonzero(panels.width > 0)
        for first in range(0, index.size, 1024):
            chosen = panels.take(block := index[first : first + 1024])
            out[:, block] = measure(self.rate, chosen, order).window(chosen.width)
        return Window(*out)

    def in_sliver(self, panel: Array, offset: Array) -> Array:
        """What accrues between the anchor and `offset` where a power law stands in; else NaN."""
        panels, found = self.panels.take(panel), self.found.take(panel)
        modelled = panels.linear & ~found.resolved & np.isnan(self._cuts(panels)[1])
        index = np.log(found.first / found.last) / np.log(SECOND_NODE)
        share = np.abs(offset / panels.width)
        return np.where(modelled & (share <= 1), found.accrued * share**index, np.nan)

    @cached_property
    def prefix(self) -> Window:
        """From 0 to the start of each panel."""
        return shifted(running(self.found.window(self.panels.width)))

    @cached_property
    def life_after(self) -> Array:
        """The mean residual life at the end of each panel, for a law whose mean is finite."""
        row, anchor, stop, index = self._ends
        life = ((anchor + stop) / (index - 1))[0] if row.size else 0.0
        windows = self.found.window(self.panels.width)
        lives = []
        for worked, survives in zip(
            windows.mean_life()[::-1], np.exp(-windows.accrued)[::-1], strict=True
        ):
            lives.append(life)
            life = worked + survives * life
        return np.array(lives[::-1])


class Masses(Table):
    """The table of a density."""

    is_a_density = True

    @cached_property
    def accrued_after(self) -> Array:
        """From the end of each panel on."""
        found, panels = self.found, self.panels
        beyond = 0.0
        if np.isinf(self.span.marks[0, -1]) and found.last[-1] > 0:
            slope = np.log(found.last[-2] / found.last[-1]) / panels.log_width[-1]
            missing = 1 - self.accrued[0]
            beyond = missing if missing > 1e-3 else found.last[-1] / slope
        return np.cumsum(np.append(beyond, found.accrued[:0:-1]))[::-1]


def _halved(panels: Panels, split: Array, cut: Array) -> tuple[Panels, Array]:
    """With those in `split` cut in two, and the panel that each came from."""
    parent = np.repeat(np.arange(split.size), 1 + split)
    halves = panels.take(parent)
    second = np.flatnonzero(np.diff(parent, prepend=-1) == 0)
    halves.stop[second - 1] = halves.start[second] = cut[split]
    return halves._replace(linear=(halves.start == 0) | (halves.stop == 0)), parent


def _sums_before(values: Array, row: Array) -> Array:
    """Of the earlier values in the same row. Rows differ too much in size for one running sum."""
    if not row.size or row[0] == row[-1]:
        return np.append(0, np.cumsum(values[:-1]))[: row.size]
    rank = np.arange(row.size) - np.searchsorted(row, row)
    table = np.zeros((row[-1] + 1, rank.max() + 2))
    table[row, rank + 1] = values
    return np.cumsum(table, axis=1)[row, rank]
