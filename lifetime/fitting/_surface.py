"""Climbing the log-likelihood of a family to a local maximum."""

from copy import copy
from itertools import combinations
from typing import NamedTuple, Self

import numpy as np

from lifetime._checks import Floats
from lifetime._law import Law
from lifetime.fitting._family import Family
from lifetime.fitting._likelihood import Likelihood

_BATCH = 2**20  # Values of a law at a time.
_GAIN = 1e-10  # A step that gains less ends a climb.
_BEND = 1e-5  # The second difference at which neither rounding nor the third derivative shows.
_MOST_STEPS, _MOST_ROUNDS = 120, 40
_NEAR_WALL = 1e-6
_FROM_A_WALL = 2.0 ** np.arange(-40, 1)
_SUBDIVISION = np.linspace(0, 1, 33)[:, None]
_BACK_TO_LIFE = np.array([2.0, 4, 7, 10, 13, 16, 20, 24, 28, 33, 40, 50, 65, 80])
_STRIDES = np.array([1 / 512, 1 / 64, 1 / 16, 1 / 4, 1 / 2, 1, 2, 4])[:, None]
_LONGEST_STEP = 1.0


class Peak(NamedTuple):
    point: Floats
    height: float
    runaway: bool = False  # The likelihood grows without bound from here.


class Surface:
    def __init__(self, family: Family, likelihood: Likelihood) -> None:
        self.family, self.likelihood = family, likelihood
        self._fences: list[tuple[int, float, float]] = []  # Axis, direction, furthest place.

    def fenced(self, inside: Floats, runaway: Floats, held: int) -> Self:
        """The same surface, where the coordinate that ran away from `inside` is kept back."""
        escape = runaway - inside
        escape[held] = 0
        axis = int(np.abs(escape).argmax())
        fenced = copy(self)
        fenced._fences = [*self._fences, (axis, np.sign(escape[axis]), self.fence(inside, axis))]
        return fenced

    def fence(self, inside: Floats, axis: int) -> float:
        return inside[axis]

    def heights(self, points: Floats) -> Floats:
        """−∞ where the parameters are not allowed, or the sample is impossible."""
        parts = -(-len(points) * self.likelihood.ages.size // _BATCH)
        if parts > 1 and len(points) > 1:
            return np.concatenate([self.heights(half) for half in np.array_split(points, 2)])
        try:
            heights = np.atleast_1d(self.likelihood(self.family.law(points[:, None])))
        except ValueError:
            heights = np.full(len(points), -np.inf)
            if (allowed := self.family.admits(points)).any():
                heights[allowed] = self.likelihood(self.family.law(points[allowed, None]))
        for axis, direction, place in self._fences:
            heights[direction * (points[:, axis] - place) > 0] = -np.inf
        return heights

    def best(self, points: Floats) -> Peak:
        heights = self.heights(points)
        return Peak(points[heights.argmax()], float(heights.max()))

    def climb(self, starts: Floats, held: int | None = None) -> Peak:
        """The local maximum above the best of `starts`, with the coordinate `held` as it is."""
        peak = self.best(np.atleast_2d(starts))
        if peak.height == -np.inf:
            return peak
        axes = np.eye(peak.point.size)[[i for i in range(peak.point.size) if i != held]]
        for _ in range(_MOST_ROUNDS if len(axes) else 0):
            walled = self._walled(peak, axes)
            peak = self._newton(peak, axes[~walled])
            if peak.runaway or peak.height == np.inf:
                break
            moved, now_walled = self._along_axes(peak, axes)
            gain, peak = moved.height - peak.height, moved
            if gain < _GAIN and (walled >= now_walled).all():
                break

        spike = peak.height == np.inf or self.likelihood.is_spike(self.law(peak.point))
        return peak._replace(runaway=peak.runaway or spike or self._at_pole(peak, axes))

    def _at_pole(self, peak: Peak, axes: Floats) -> bool:
        """Whether only rounding stops the climb, as when a support ends on a failure time."""
        if not len(axes):
            return False
        sides = self._both_ways(peak, np.vstack([1e-11 * axes, 1e-8 * axes]))
        near, far = (peak.height - sides.max(axis=0)).reshape(2, -1)
        return bool(((near > 0.01) & (far < 10 * near)).any())

    def law(self, point: Floats) -> Law:
        """The law at a point. A parameter that is all but an observed age is put on it."""
        values = {name: float(value) for name, value in self.family.values(point).items()}
        law, ages = self.family.build(values), self.likelihood.ages
        for name, value in list(values.items()):
            nearest = ages[np.abs(ages - value).argmin()]
            if abs(nearest - value) < 1e-9 * value:
                law = self._no_worse(law, values, name, nearest)
        return law

    def estimate(self, point: Floats) -> Law:
        """The same, and with a parameter on its bound if that is allowed and no worse."""
        law = self.law(point)
        values = {name: getattr(law, name) for name in self.family.bounds}
        for name, bounds in self.family.bounds.items():
            for bound in filter(np.isfinite, bounds):
                law = self._no_worse(law, values, name, bound)
        return law

    def _no_worse(self, law: Law, values: dict[str, float], name: str, value: float) -> Law:
        try:
            other = self.family.build(values | {name: value})
        except ValueError:
            return law
        if self.likelihood(other) < self.likelihood(law) - _GAIN:
            return law
        values[name] = value
        return other

    def _both_ways(self, peak: Peak, steps: Floats) -> Floats:
        return self.heights(peak.point + np.vstack([steps, -steps])).reshape(2, -1)

    def _walled(self, peak: Peak, axes: Floats) -> np.ndarray:
        """The axes on which the likelihood drops to 0 close by, as at the end of a support."""
        return ~np.isfinite(self._both_ways(peak, _NEAR_WALL * axes)).min(axis=0)

    def _along_axes(self, peak: Peak, axes: Floats) -> tuple[Peak, np.ndarray]:
        """What Newton's method cannot do: reach or leave a wall, and revive a parameter near 0."""
        peak = self._to_walls(peak, axes)
        sides = self._both_ways(peak, np.vstack([_NEAR_WALL * axes, axes])).reshape(2, 2, -1)
        walled = ~np.isfinite(sides[:, 0]).min(axis=0)
        flat = (np.abs(sides[:, 1] - peak.height) < 1e-3).all(axis=0)
        for axis, at_wall in zip(axes[walled | flat], walled[walled | flat], strict=True):
            steps = (_FROM_A_WALL if at_wall else _BACK_TO_LIFE)[:, None] * axis
            moved = self.best(peak.point + np.vstack([steps, -steps]))
            if moved.height > peak.height + _GAIN:
                peak = moved
        return peak, walled

    def _to_walls(self, peak: Peak, axes: Floats) -> Peak:
        """Go up to each wall nearby towards which the likelihood keeps rising."""
        steps = 0.1 * np.vstack([axes, -axes])
        for step in steps[self.heights(peak.point + steps) == -np.inf]:
            moved = peak
            for _ in range(9):
                points = moved.point + _SUBDIVISION * step
                heights = self.heights(points)
                last = max(int(np.argmin(heights > -np.inf)) - 1, 0)
                if heights[last] < max(heights.max(), moved.height) - _GAIN:
                    break
                moved, step = Peak(points[last], float(heights[last])), step * _SUBDIVISION[1]
            else:
                peak = moved
        return peak

    def _newton(self, peak: Peak, axes: Floats) -> Peak:
        """Differences are taken along the last Hessian's own axes, so narrow ridges do no harm."""
        basis, heights = 1e-4 * axes, []
        for _ in range(_MOST_STEPS if len(axes) else 0):
            if np.linalg.norm(basis, axis=1).min() < 1e-14:
                break
            if not np.isfinite(derivatives := self._derivatives(peak, basis)).all():
                peak = self._to_walls(peak, axes)
                if peak.height == np.inf or self._walled(peak, axes).any():
                    return peak
                basis = basis / 8
                continue
            bends, turn = np.linalg.eigh(derivatives[1:])
            basis, slopes = turn.T @ basis, turn.T @ derivatives[0]
            bends = np.maximum(np.abs(bends), 1e-15 * (1 + abs(peak.height)))
            lengths = np.linalg.norm(basis, axis=1)
            limit = _LONGEST_STEP * (1 + np.abs(peak.point[self.family.unbounded]).sum()) / lengths
            moves = np.clip(slopes / bends, -limit, limit)[:, None] * basis
            # The stiff directions alone still gain where a flat one is all noise.
            partial = np.cumsum(moves[np.argsort(lengths**2 / bends)], axis=0)
            moved = self._stride(peak, partial[-1], partial[:-1])
            resize = np.minimum(np.sqrt(_BEND / bends).clip(1e-3, 30), 0.03 / lengths)
            basis = basis * resize[:, None]
            gain = moved.height - peak.height
            peak = moved if gain > 0 else peak
            if gain < _GAIN and (resize > 0.1).all() and (resize < 10).all():
                return peak
            heights.append(peak.height)
            if len(heights) % 4 == 0 and self.likelihood.is_spike(self.family.law(peak.point)):
                return peak._replace(runaway=True)
        return peak._replace(runaway=len(heights) > 20 and heights[-1] - heights[-20] > 0.1)

    def _stride(self, peak: Peak, move: Floats, others: Floats) -> Peak:
        """The best of `others` and of the multiples of `move` that lie before the first valley."""
        points = peak.point + np.vstack([_STRIDES * move, others])
        heights = self.heights(points)
        along = heights[: len(_STRIDES)]
        along[1:][np.logical_or.accumulate(along[1:] < along[:-1] - _GAIN)] = -np.inf
        return Peak(points[heights.argmax()], float(heights.max()))

    def _derivatives(self, peak: Peak, basis: Floats) -> Floats:
        """The gradient above the Hessian, in steps of `basis`."""
        count = len(basis)
        pairs = list(combinations(range(count), 2))
        steps = np.vstack([basis, *(basis[i] + basis[j] for i, j in pairs)])
        with np.errstate(all="ignore"):
            ahead, behind = self._both_ways(peak, steps) - peak.height
            bends = ahead + behind
            hessian = np.diag(bends[:count])
            for (i, j), both in zip(pairs, bends[count:], strict=True):
                hessian[i, j] = hessian[j, i] = (both - bends[i] - bends[j]) / 2
            return np.vstack([(ahead - behind)[:count] / 2, hessian])
