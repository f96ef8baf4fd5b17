"""The search for a parameter that must be a whole number."""

import math
from bisect import bisect_left
from collections.abc import Callable
from functools import cache

_FURTHEST = 2**20


def explore(height: Callable[[int], float], low: float, high: float, drop: float) -> bool:
    """Call `height`, which has one maximum, there and where it last lies within `drop` of it.

    False if there is no maximum.
    """
    first, last = int(max(low, -_FURTHEST)), int(min(high, _FURTHEST))

    @cache
    def at(value: int) -> float:
        return height(value) if first <= value <= last else -math.inf

    def run(start: int, direction: int, goes_on: Callable[[int], bool]) -> int:
        """The first value from `start` at which `goes_on` fails, by doubling and then bisection."""
        reach = 1
        while goes_on(start + direction * (reach - 1)):
            reach *= 2
        steps = range(reach // 2, reach)
        found = bisect_left(steps, True, key=lambda step: not goes_on(start + direction * step))
        return start + direction * steps[found]

    start = min(max(first + 1, 1), last)
    direction = 1 if at(start + 1) >= at(start) else -1

    def rises(value: int) -> bool:
        ahead = value + direction
        return first <= ahead <= last and (at(ahead) > at(value) or at(value) == -math.inf)

    best = run(start, direction, rises)
    if at(best) == -math.inf or abs(best) == _FURTHEST:
        return False
    for side in (-1, 1):
        run(best, side, lambda value: at(value) >= at(best) - drop)
    return True
