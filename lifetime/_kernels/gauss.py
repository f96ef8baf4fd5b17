"""A smooth window by one Gauss–Legendre rule, checked against a closed cumulative hazard."""

import math
from functools import cache
from typing import Any

import numpy as np
from scipy import special

from lifetime._kernels.window import Array, Window, failure_probability

_EXTINCT = 48.0  # The cumulative hazard at which a longer window is cut off.
# Nodes, and the power that crowds them towards 0, where a hazard may have a singularity.
_RULES = ((16, 1), (64, 2), (96, 4), (192, 1), (448, 1))
_AGREED = 4e-15
_DECAYED = 1e-9  # Of the last Legendre coefficients. The rule is exact to twice their degree.
_VALUES = 2**15  # At a time.


def by_one_rule(kernel: Any, t: Array) -> Array:
    """The fields of the window up to t, or NaN. `kernel.closed_rates` gives h and H, or NaN."""
    accrued, width = np.full(t.size, np.inf), t.copy()
    if (index := np.flatnonzero(t < np.inf)).size:
        accrued[index] = kernel.take(index).closed_rates(t[index])[1]
    within = accrued.copy()
    if (cut := np.flatnonzero(accrued > _EXTINCT)).size:
        width[cut] = kernel.take(cut).quantile(np.full(cut.size, _EXTINCT))
        within[cut] = kernel.take(cut).closed_rates(width[cut])[1]
    found = np.full((3, t.size), np.nan)
    pending = (within > 1e-280) & (within < 2 * _EXTINCT) & (width > 1e-140) & (width < 1e140)
    for count, power in _RULES:
        index, size = np.flatnonzero(pending & (within < count**2 / 32)), _VALUES // count
        for first in range(0, index.size, size):
            some = index[first : first + size]
            found[:, some] = _moments(kernel.take(some), width[some], within[some], count, power)
        pending &= np.isnan(found[0])
    centre, rest, spread = found
    # A heavy tail still counts beyond the cut.
    centre[cut[np.exp(-within[cut]) * rest[cut] ** 2 > 1e-17 * spread[cut]]] = np.nan
    after = (t - width) + width * rest
    return np.array(Window(accrued, width * centre, after, width * spread * width))


@cache
def _rule(count: int, power: int) -> tuple[Array, Array, Array]:
    """Nodes in [0, 1], weights, and the last Legendre polynomials at the nodes."""
    # SciPy's weights lose two digits. These come from the polynomial's Fourier series.
    k = np.arange(count + 1)
    halves = np.array([math.comb(2 * n, n) / 4**n for n in range(count + 1)])
    terms, waves = halves * halves[::-1], count - 2 * k
    angles = np.pi * (k[: count // 2, None] + 0.75) / (count + 0.5)
    for _ in range(5):
        slopes = np.sin(angles * waves) @ (terms * waves)
        angles[:, 0] += np.cos(angles * waves) @ terms / slopes
    u = np.append(np.sin(angles / 2), np.cos(angles / 2)) ** 2
    last = special.eval_legendre(k[-4:-1], 2 * u[:, None] - 1) * 2 * count
    return u**power, np.tile(slopes**-2, 2) * power * u ** (power - 1), last


def _moments(kernel: Any, width: Array, accrued: Array, count: int, power: int) -> Array:
    """A failure's mean distance from each end, and its variance, with the width as the unit."""
    nodes, weights, last = _rule(count, power)
    ages = (width[:, None] * nodes).ravel()
    rates = kernel.take(np.arange(width.size).repeat(count)).closed_rates(ages)
    hazard, so_far = (np.broadcast_to(x, ages.shape).reshape(-1, count) for x in rates)
    shares = hazard * weights
    masses = shares * np.exp(-so_far)
    total = masses.sum(axis=1)
    centre = masses @ nodes / total
    squares = masses * (nodes - centre[:, None]) ** 2
    spread = squares.sum(axis=1)
    # Both totals are known, so neither a peak of the density nor one of the hazard can hide.
    good = np.abs(shares.sum(axis=1) * width / accrued - 1) < _AGREED
    good &= np.abs(total * width / failure_probability(accrued) - 1) < _AGREED
    good &= np.abs(masses @ last).max(axis=1) < _DECAYED * total
    good &= np.abs(squares @ last).max(axis=1) < _DECAYED * spread
    good &= spread / total > (centre / 200) ** 2  # In a narrower law, the rounding of ages shows.
    return np.where(good, [centre, masses @ (1 - nodes) / total, spread / total], np.nan)
