"""Quadrature and root-finding for a smooth hazard that never falls."""

from abc import abstractmethod
from collections.abc import Callable
from typing import Self

import numpy as np

from lifetime._kernels.kernel import SMALLEST_NORMAL, Kernel
from lifetime._kernels.window import Array, Window


def _gauss_legendre(order: int) -> tuple[Array, Array]:
    """Nodes and weights on [0, 1], as columns."""
    nodes, weights = np.polynomial.legendre.leggauss(order)
    return (1 + nodes[:, None]) / 2, weights[:, None] / 2


_NODES, _WEIGHTS = _gauss_legendre(16)
_SHORT_NODES, _SHORT_WEIGHTS = _gauss_legendre(6)
ORIGIN = np.zeros(1)
_PANEL_HAZARD = 12.0  # The rule integrates x²·e⁻ˣ to rounding over this range.
EXTINCT = 48.0  # Past this cumulative hazard, the survivors change no moment.
# A difference is kept if the mean is at most this many times as large. The partial mean is the
# worse conditioned, and so can afford more.
_PARTIAL_LOSS, _RESTRICTED_LOSS = 16.0, 8.0
_TOLERANCE = 4 * np.finfo(float).eps
_MOST_ITERATIONS = 200  # Bisection alone would need 64.


def average(function: Callable[[Array], Array]) -> Array:
    """Over [0, 1], of a function that barely changes there. It is given a column of nodes."""
    return (_SHORT_WEIGHTS * function(_SHORT_NODES)).sum(axis=0)


class Rising(Kernel):
    """Moments come from Gauss–Legendre panels over the generated density."""

    @abstractmethod
    def aged(self, age: Array) -> Self: ...

    @abstractmethod
    def stride(self, reach: Array) -> Array:
        """How far from 0 the hazard is smooth enough for one panel, on the way to `reach`."""

    def window(self, t: Array) -> Window:
        out = np.empty((4, t.size))
        points, kernel, left = np.arange(t.size), self, t
        so_far = None
        while True:
            step = kernel._step(left)
            panel = kernel._panel(step)
            so_far = panel if so_far is None else so_far.then(panel)
            left = np.where(step < left, left - step, 0.0)
            out[:, points] = so_far._replace(after=so_far.after + left)
            going = np.flatnonzero((left > 0) & (so_far.accrued < EXTINCT))
            if not going.size:
                break
            kernel = kernel.take(going).aged(step[going])
            points, left, so_far = points[going], left[going], so_far.take(going)
        window = Window(*out)
        if (window.accrued < EXTINCT).all():
            return window
        return window._replace(accrued=np.fmin(self.cumulative_hazard(t), np.inf))

    def _step(self, left: Array) -> Array:
        step = np.fmin(np.fmin(left, self.stride(left)), _PANEL_HAZARD / self.hazard(ORIGIN))
        # The cumulative hazard is convex, so shrinking in proportion is enough.
        step = step * np.fmin(1.0, _PANEL_HAZARD / self.cumulative_hazard(step))
        return np.fmax(step, np.minimum(left, SMALLEST_NORMAL))

    def _panel(self, step: Array) -> Window:
        count = len(_NODES)
        at_nodes = self if self.size == 1 else self.take(np.tile(np.arange(step.size), count))
        masses = _WEIGHTS * at_nodes.density((_NODES * step).ravel()).reshape(count, -1)
        total = masses.sum(axis=0)
        seen = (total > 0) & (total < np.inf)
        centre = np.where(seen, (_NODES * masses).sum(axis=0) / total, 0.0)
        spread = np.where(seen, ((_NODES - centre) ** 2 * masses).sum(axis=0) / total, 0.0)
        accrued = np.where(step > 0, self.cumulative_hazard(step), 0.0)
        return Window(accrued, step * centre, step * (1 - centre), step * spread * step)


class WithClosedMean(Rising):
    """The mean is a closed form, which gives the other means wherever it does not cancel."""

    @abstractmethod
    def mean(self) -> Array: ...

    def partial_mean(self, t: Array) -> Array:
        mean = self.mean()
        partial = mean - self.survival(t) * (t + self.aged(t).mean())
        return self.branch(
            partial * _PARTIAL_LOSS > mean,
            lambda _, t, partial: partial,
            lambda kernel, t, _: kernel.window(t).partial_mean,
            t,
            partial,
        )

    def restricted_mean(self, t: Array) -> Array:
        mean = self.mean()
        restricted = mean - self.survival(t) * self.aged(t).mean()
        return self.branch(
            restricted * _RESTRICTED_LOSS > mean,
            lambda _, t, restricted: np.minimum(restricted, t),
            lambda kernel, t, _: kernel.early_restricted_mean(t),
            t,
            restricted,
        )

    def early_restricted_mean(self, t: Array) -> Array:
        """For t that is a small part of the mean."""
        return self.window(t).mean_life()


def solve(kernel: Rising, accrued: Array, at_most: Array) -> Array:
    """When the cumulative hazard reaches `accrued`, given an upper bound.

    Newton's method on logarithmic axes, which bisects when a step leaves the bracket or stalls.
    """
    out = np.where(accrued > 0, at_most, 0.0)
    points = np.flatnonzero((out > 0) & (out < np.inf))
    if not points.size:
        return out
    kernel, target, x = kernel.take(points), accrued[points], out[points]
    high = x * (1 + _TOLERANCE)
    low = np.fmax(target / kernel.hazard(high) * (1 - _TOLERANCE), SMALLEST_NORMAL)
    last = before_last = np.full(x.size, np.inf)
    for _ in range(_MOST_ITERATIONS):
        reached = kernel.cumulative_hazard(x)
        low, high = np.where(reached < target, x, low), np.where(reached < target, high, x)
        miss = np.log(target / reached)
        move = miss * reached / (x * kernel.hazard(x))
        newton = x + x * np.expm1(move)
        found = (np.abs(miss) <= _TOLERANCE) | ((np.abs(move) <= _TOLERANCE) & (move != 0))
        trusted = (
            (newton >= low) & (newton <= high) & (2 * np.abs(move) < before_last) & (move != 0)
        )
        following = np.where(trusted, newton, np.where(found, x, np.sqrt(low) * np.sqrt(high)))
        out[points] = following
        going = np.flatnonzero(~found & (high - low > _TOLERANCE * high))
        if not going.size:
            break
        before_last, last = last[going], np.abs(np.log(following / x))[going]
        kernel, points, target = kernel.take(going), points[going], target[going]
        x, low, high = following[going], low[going], high[going]
    return out
