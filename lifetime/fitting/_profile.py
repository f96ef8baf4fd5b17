"""Profile-likelihood intervals that stay on the ridge of one maximum."""

import numpy as np

from lifetime._checks import Floats
from lifetime.fitting._surface import Peak, Surface

_REACH = 25.0  # In coordinates. An end further out is the parameter's bound.
_MOST_STEPS = 200
_TRIAL_STEPS = 2.0 ** np.arange(-30, 0, 2)


class Profile:
    def __init__(self, surface: Surface, peak: Peak, drop: float) -> None:
        self._surface, self._peak, self._floor = surface, peak, peak.height - drop
        self.visited = [peak.point]  # Plausible points, from which to fit samples like this one.

    def intervals(self) -> dict[str, tuple[float, float]]:
        return {
            name: (self._end(name, axis, -1), self._end(name, axis, 1))
            for axis, name in enumerate(self._surface.family.bounds)
        }

    def _end(self, name: str, axis: int, direction: int) -> float:
        family, start = self._surface.family, self._peak.point[axis]
        linear = family.unbounded[axis]
        far = max(direction * start, 0) + (1e9 if linear else _REACH)
        ridge, step = [self._peak], self._first_step(axis, direction)
        surface, fences, least = self._surface, 0, step / 64
        for _ in range(_MOST_STEPS):
            inner = ridge[-1]
            falling = len(ridge) > 1 and inner.height < ridge[-2].height - 1e-3
            if direction * inner.point[axis] > far and not falling:
                break
            outer = _at(surface, ridge, axis, inner.point[axis] + direction * step)
            # A long step can slip off the ridge, down its side or up another peak.
            if (outer.runaway or abs(outer.height - inner.height) > 2) and step > least:
                step /= 4
            elif outer.runaway:  # The ridge ends here, at the foot of a spike.
                if fences == len(family.bounds) - 1:
                    break
                surface, fences = surface.fenced(inner.point, outer.point, axis), fences + 1
                ridge = [surface.climb(inner.point, held=axis)]
            elif outer.height < self._floor:
                end = self._crossing(surface, ridge, outer, axis)
                self.visited.append(ridge[-1].point)
                return float(family.values(end)[name])
            else:
                ridge.append(outer)
                least = max(least, step / 64)
                step *= 2 if abs(outer.height - inner.height) < 0.6 else 1
                step = step if linear else min(step, max(3, abs(outer.point[axis] - start) / 4))
        return float(family.bounds[name][direction > 0])

    def _first_step(self, axis: int, direction: int) -> float:
        """One over which the likelihood falls little even if nothing else moves."""
        steps = direction * _TRIAL_STEPS[:, None] * np.eye(self._peak.point.size)[axis]
        gentle = self._surface.heights(self._peak.point + steps) > self._peak.height - 0.5
        return float(_TRIAL_STEPS[gentle].max(initial=_TRIAL_STEPS[0]))

    def _crossing(self, surface: Surface, ridge: list[Peak], outer: Peak, axis: int) -> Floats:
        from scipy.optimize import brentq

        known = {peak.point[axis]: peak for peak in (ridge[-1], outer)}

        def excess(place: float) -> float:
            if place not in known:
                known[place] = _at(surface, ridge, axis, place)
                if known[place].height >= self._floor and not known[place].runaway:
                    ridge.append(known[place])
            return float(np.clip(known[place].height - self._floor, -100, 100))

        inside, outside = known
        if outer.height == -np.inf and ridge[-1] is self._peak and abs(outside - inside) < 1e-8:
            return self._peak.point  # The estimate is at a wall.
        return known[brentq(excess, inside, outside, xtol=1e-8 * abs(outside - inside))].point


def _at(surface: Surface, ridge: list[Peak], axis: int, place: float) -> Peak:
    near = [peak.point for peak in sorted(ridge, key=lambda p: abs(p.point[axis] - place))[:2]]
    starts = np.array([near[0], near[0]])
    if run := near[-1][axis] - near[0][axis]:
        starts[1] += (near[-1] - near[0]) * (place - near[0][axis]) / run
    starts[:, axis] = place
    return surface.climb(starts, held=axis)
