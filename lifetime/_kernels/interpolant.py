"""Short polynomials that stand in for a positive function on very many points."""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev

from lifetime._kernels.window import Array

_MOST_BINS, _DEGREE = 2048, 7
_TOLERANCE = 2e-14  # Of the first Chebyshev coefficient that is left out.
_NODES = np.sin(np.linspace(-np.pi / 2, np.pi / 2, _DEGREE + 2))
_TO_CHEBYSHEV = np.linalg.inv(chebyshev.chebvander(_NODES, _DEGREE + 1))
_TO_POWERS = np.array(
    [np.pad(chebyshev.cheb2poly([0] * n + [1]), (0, _DEGREE - n)) for n in range(_DEGREE + 1)]
).T


class Interpolant:
    """Between `low` and `high`. NaN elsewhere, and wherever a polynomial falls short.

    The leading bits of a float name its bin, so that no search is needed.
    """

    def __init__(self, function: Callable[[Array], Array], low: float, high: float, breaks: Array):
        first, last = np.array([low, high]).view(np.int64).tolist()
        self._shift = min(((last - first) // _MOST_BINS).bit_length(), 48)
        last = last >> self._shift
        self._first = max(first >> self._shift, last - _MOST_BINS)
        edges = (np.arange(self._first, last + 2) << self._shift).view(np.float64)
        ages = edges[:-1] + np.diff(edges) * (1 + _NODES[:, None]) / 2
        values = function(ages.ravel()).reshape(ages.shape)
        middle = values[_DEGREE // 2 + 1]
        series = _TO_CHEBYSHEV @ (values - middle)
        powers = _TO_POWERS @ series[:-1]
        powers[0] += middle
        good = np.abs(series[-1]) < _TOLERANCE * values.min(axis=0)
        good &= np.searchsorted(breaks, edges[:-1]) == np.searchsorted(breaks, edges[1:], "right")
        self._powers = np.pad(
            np.where(good, powers, np.nan), [(0, 0), (1, 1)], constant_values=np.nan
        )

    def __call__(self, t: Array) -> Array:
        bits = np.ascontiguousarray(t).view(np.int64)
        bins = ((bits >> self._shift) - (self._first - 1)).clip(0, self._powers.shape[1] - 1)
        within = (bits & (2**self._shift - 1)) * 2.0 ** (1 - self._shift) - 1
        out, term = self._powers[-1].take(bins, mode="wrap"), np.empty(t.size)
        for coefficients in self._powers[-2::-1]:
            out *= within
            out += coefficients.take(bins, mode="wrap", out=term)
        return out
