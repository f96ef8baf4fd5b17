"""Moments from the third on, by adaptive quadrature on a logarithmic axis of age."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from lifetime._kernels.window import Array

if TYPE_CHECKING:
    from lifetime._kernels.kernel import Kernel

# Panels begin where the cumulative hazard reaches these, so they fit a law of any width.
_LEVELS = 2.0 ** np.concatenate([np.arange(-60, 0, 3), np.arange(13)])
_YOUNGEST, _OLDEST = 1e-300, 1e300
_TOLERANCE = 2e-16  # Of one panel, as a share of the whole.
_MOST_PANELS = 2**13


def _lobatto(order: int) -> tuple[Array, Array]:
    """Nodes and weights on [0, 1]. With nodes at the ends, a sharp front there is not missed."""
    legendre = np.polynomial.Legendre.basis(order - 1)
    nodes = np.concatenate([[-1.0], legendre.deriv().roots(), [1.0]])
    return (1 + nodes[:, None]) / 2, 1 / (order * (order - 1) * legendre(nodes[:, None]) ** 2)


_NODES, _WEIGHTS = _lobatto(9)


def higher_moment(kernel: "Kernel", order: int) -> float:
    """The integral of order·t**(order − 1)·S(t), for a kernel of one law."""
    ends = kernel.quantile(np.append(_LEVELS, np.inf))
    bounded = ends[-1] < np.inf
    edges = np.unique(np.clip(ends if bounded else ends[:-1], _YOUNGEST, _OLDEST))
    accrued = kernel.cumulative_hazard(edges)
    if not bounded:
        edges, accrued = edges[accrued < np.inf], accrued[accrued < np.inf]
    # Everything is measured against the integrand's peak, so that no power overflows.
    peak = np.argmax(order * np.log(edges) - accrued)
    unit, offset = edges[peak], accrued[peak]

    def weight(t: Array) -> Array:
        return np.exp(order * np.log(t / unit) + (offset - kernel.cumulative_hazard(t)))

    def smoothed(t: Array) -> Array:
        """After two integrations by parts, which iron out the steps of a hazard."""
        survivor = kernel.aged(t)
        square = survivor.variance() / t / t + (survivor.mean() / t) ** 2
        return 3 * math.comb(order, 3) * weight(t) * square

    beyond = 0.0
    if not bounded:  # So far out, a tail that still counts is a power of the age.
        decay = edges[-1] * kernel.hazard(edges[-1:])[0] - order
        if (last := weight(edges[-1:])[0]) > _TOLERANCE**2:
            if decay <= 1e-13 * order:
                return np.inf
            beyond = order * last / decay
    total, settled = _integral(lambda t: order * weight(t), edges)
    if settled or beyond:
        total += weight(edges[:1])[0] + beyond
    else:
        total, _ = _integral(smoothed, np.append(edges[0] * 2.0**-60, edges))
    return float(total * (unit * np.exp(-offset / order)) ** order)


def _integral(function: Callable[[Array], Array], edges: Array) -> tuple[float, bool]:
    """Of function(t)/t between the edges, and whether it met the tolerance."""

    def rule(low: Array, high: Array) -> Array:
        width = np.log1p((high - low) / low)
        ages = np.minimum(low + low * np.expm1(_NODES * width), high)
        return width * (_WEIGHTS * function(ages.ravel()).reshape(ages.shape)).sum(axis=0)

    low, high = edges[:-1], edges[1:]
    rough, done = rule(low, high), 0.0
    while 0 < low.size <= _MOST_PANELS:
        middle = np.clip(np.sqrt(low) * np.sqrt(high), low, high)
        low, high = np.append(low, middle), np.append(middle, high)
        halves = rule(low, high)
        fine = halves.reshape(2, -1).sum(axis=0)
        going = np.tile(np.abs(fine - rough) > _TOLERANCE * (done + fine.sum()) + 4e-15 * fine, 2)
        done += halves[~going].sum()
        low, high, rough = low[going], high[going], halves[going]
    return done + rough.sum(), not low.size
