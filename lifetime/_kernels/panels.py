"""One stretch of ages, integrated by the Clenshaw–Curtis rule, which also shows its own error."""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.polynomial import chebyshev

from lifetime._arithmetic.formula import Point
from lifetime._kernels.window import Array, Window

# `rate(rows, point, weight)`: what is integrated, such as a hazard, times `weight`.
Rate: TypeAlias = Callable[[Array, Point, Array], Array]

_COUNT = 33
_NODES = np.sin(np.linspace(0, np.pi / 2, _COUNT)) ** 2
SECOND_NODE = _NODES[1]
_OFF_THE_EDGE = np.maximum(_NODES, 1e-25)  # A formula may have no value at its anchor.
# The last Chebyshev coefficients, against the greatest value. At an anchor they may fall slowly.
_SMOOTH, _SMOOTH_AT_ANCHOR = 1e-12, 1e-13
_MOST_ACCRUED = 24.0


def _rule() -> tuple[Array, Array, Array]:
    """The weights; and from values to integrals up to each node, and to the last coefficients."""
    n = np.arange(_COUNT)
    basis = np.cos(np.pi * (np.outer(n, n[::-1]) % (2 * _COUNT - 2)) / (_COUNT - 1))
    halved = np.where((n == 0) | (n == _COUNT - 1), 0.5, 1.0)
    coefficients = basis * np.outer(halved, halved) * 2 / (_COUNT - 1)
    integrals = chebyshev.chebval(2 * _NODES - 1, chebyshev.chebint(coefficients, lbnd=-1)) / 2
    return (1 / (1 - n[::2] ** 2)) @ coefficients[::2], integrals, coefficients[-3:].T


_WEIGHTS, _RUNNING, _LAST_COEFFICIENTS = _rule()


class Panels(NamedTuple):
    """Each runs from the age `anchor + start` to `anchor + stop`, without passing its anchor.

    Nodes are spread evenly in the logarithm of the distance from the anchor, unless `linear`.
    """

    row: Array
    anchor: Array
    start: Array
    stop: Array
    linear: Array
    place: Array  # An age well inside the piece of the formula that it lies in.

    def take(self, index: Any) -> "Panels":
        return Panels(*(field[index] for field in self))

    @property
    def width(self) -> Array:
        return self.stop - self.start

    @property
    def log_width(self) -> Array:
        """Negative on the way towards the anchor."""
        near = np.minimum(np.abs(self.start), np.abs(self.stop))
        return np.copysign(np.log1p(self.width / near), self.start)


class Measures(NamedTuple):
    """What a rate does on each panel. The last three describe a failure, given that it is there."""

    accrued: Array
    at_least: Array  # These two hold also where the rule has not resolved the rate.
    at_most: Array
    resolved: Array
    first: Array  # The rate times the distance from the anchor, at the second node from each end,
    last: Array  # and at the end that is far from the anchor.
    centre: Array  # As shares of the width.
    spread: Array
    power: Array  # The mean of (age / the age at its end) ** order.

    def take(self, index: Any) -> "Measures":
        return Measures(*(field[index] for field in self))

    def window(self, width: Array) -> Window:
        deviation = width * self.spread
        before = width * self.centre
        return Window(self.accrued, before, width * (1 - self.centre), deviation * deviation)


def _is_smooth(values: Array, noise: Array) -> Array:
    greatest = np.abs(values).max(axis=1)
    return np.abs(values @ _LAST_COEFFICIENTS).max(axis=1) <= noise * greatest


def measure(rate: Rate, panels: Panels, order: float = 0, noise: Array = 0.0) -> Measures:
    """With an `order`, the rate is a hazard, and moments up to that order are resolved."""
    start, stop, linear = panels.start[:, None], panels.stop[:, None], panels.linear[:, None]
    width, growth = stop - start, np.where(linear, 1.0, panels.log_width[:, None])
    offsets = start * np.exp(growth * _NODES)
    weight = np.abs(offsets)
    if linear.any():
        even = np.where(stop > 0, start + width * _OFF_THE_EDGE, stop - width * _OFF_THE_EDGE[::-1])
        offsets, weight = np.where(linear, even, offsets), np.where(linear, width, weight)
    rows, anchor, place = (np.repeat(x, _COUNT) for x in (panels.row, panels.anchor, panels.place))
    values = rate(rows, Point(offsets.ravel(), anchor, place), weight.ravel()).reshape(-1, _COUNT)
    scaled = values * np.abs(offsets / weight)
    values = values * np.abs(growth)
    accrued, at_most = values @ _WEIGHTS, values.max(axis=1)
    noise = noise + np.where(panels.linear, _SMOOTH_AT_ANCHOR, _SMOOTH) * (
        1 + np.abs(np.log(np.clip(at_most, 1e-300, 1e300))) / 100
    )
    resolved = _is_smooth(values, noise) & (accrued < np.inf)
    outwards = panels.stop > 0
    first = np.where(outwards, scaled[:, 1], scaled[:, -2])
    last = np.where(outwards, scaled[:, -1], scaled[:, 0])
    centre, spread, power = np.zeros((3, len(accrued)))
    if order:
        shares = np.where(linear, _NODES, np.expm1(growth * _NODES) / np.expm1(growth))
        masses = values / at_most[:, None] * np.exp(-(values @ _RUNNING))
        powers = ((panels.anchor[:, None] + offsets) / (panels.anchor[:, None] + stop)) ** order
        smooth = _is_smooth(masses, noise) & _is_smooth(masses * shares * shares, noise)
        if order != 2:
            smooth &= _is_smooth(masses * powers, noise)
        resolved &= (smooth | (at_most == 0)) & (accrued <= _MOST_ACCRUED)
        masses *= _WEIGHTS / (masses @ _WEIGHTS)[:, None]
        centre = (masses * shares).sum(axis=1)
        spread = np.sqrt((masses * (shares - centre[:, None]) ** 2).sum(axis=1))
        power = (masses * powers).sum(axis=1)
        centre, spread, power = (np.where(np.isfinite(x), x, 0.0) for x in (centre, spread, power))
    at_least = np.where(resolved, accrued, np.fmax(values.min(axis=1), 0))
    return Measures(accrued, at_least, at_most, resolved, first, last, centre, spread, power)


def as_power_law(found: Measures) -> Measures:
    """For linear panels at an anchor, too narrow to split: the rate is a power of the distance."""
    index = np.log(found.first / found.last) / np.log(SECOND_NODE)
    accrued = np.where(index > 1e-9, found.last / index, np.inf)
    accrued = np.where(found.last == 0, 0.0, accrued)
    index = np.where(np.isfinite(accrued + index), index, 0.0)
    centre = index / (index + 1)
    spread = np.sqrt(index / (index + 2)) / (index + 1)
    return found._replace(accrued=accrued, at_least=accrued, centre=centre, spread=spread)
