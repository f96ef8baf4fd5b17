"""Failures that are rare or confined, sought at far more points than Arb could afford.

Floating point only proposes points here. Each is then compared in Arb like any other.
"""

from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from derivations.balls.points import Point
from derivations.balls.region import Region
from derivations.balls.scope import Unknown
from derivations.balls.tree import Node, neg, number, parts
from derivations.guesses.floats import Array, Floats
from derivations.verify.recheck.compare import Sides

_MOST_PARTS = 200  # Time and memory grow with the formula.
_BATCH = 2**14
_REACHES = (1, 1, 2, 3, 5, 7, 7, 9)  # The decades that each batch of random points goes out to.
_WHOLE_NUMBERS = 2**19  # A lone symbol takes every whole value up to this, with both signs.
_WALKERS = 192
_STEPS = 120
_MOST_KINKS = 4
_NOISE = 1e-10  # As a share of the sides.
_KEPT = 4


def suspects(sides: Sides, region: Region) -> list[Point]:
    """Points at which a closed form seems to fail, the likeliest first. Seeded."""
    if len(parts(sides.gap)) > _MOST_PARTS:
        return []
    try:
        with np.errstate(all="ignore"):
            return _Swarm(sides, region).suspects()
    except Unknown:
        return []


class _Swarm:
    """A crowd of points is an array with a row for each point and a column for each symbol."""

    def __init__(self, sides: Sides, region: Region) -> None:
        self._sides, self._region = sides, region
        self._whole = np.array([name in region.integers for name in region.names])
        self._random = np.random.default_rng(2026)
        self._failing = np.empty((0, len(region.names)))

    def suspects(self) -> list[Point]:
        for crowd in self._counted():
            self._visit(crowd)
        starts: dict[Node, list[Array]] = {goal: [] for goal in self._goals()}
        # Each batch sends its own best, or one dip near 1 would take all the walkers.
        for reach in _REACHES:
            crowd = self._scattered(reach)
            floats, inside = self._visit(crowd)
            for goal, chosen in starts.items():
                order = np.argsort(_heights(goal, floats, inside), kind="stable")
                chosen.append(crowd[order[: _WALKERS // len(_REACHES)]])
        for goal, chosen in starts.items():
            self._walk_down(goal, np.concatenate(chosen))
        return [self._exact(row) for row in self._failing]

    def _goals(self) -> list[Node]:
        """What to make least: the margin, and each side of a kink, where a new formula holds."""
        sides = self._sides
        margins = [sides.margin] if sides.margin else []
        switches = [part.args[0] for part in parts(sides.gap) if part.op == "branch"]
        outermost = [node for node in dict.fromkeys(switches) if node.free][-_MOST_KINKS:]
        return [*margins, *outermost, *map(neg, outermost)]

    def _scattered(self, reach: int) -> Array:
        random, shape = self._random, (_BATCH, len(self._whole))
        crowd = 10 ** (reach * random.uniform(-0.5, 1, shape))
        crowd *= np.where(random.random(shape) < random.choice([0, 0.5], (_BATCH, 1)), -1, 1)
        return np.where(self._whole | (random.random((_BATCH, 1)) < 0.1), crowd.round(), crowd)

    def _counted(self) -> Iterator[Array]:
        for start in range(0, _WHOLE_NUMBERS if len(self._whole) == 1 else 0, _BATCH):
            numbers = np.arange(start, start + _BATCH, dtype=float)[:, None]
            yield np.concatenate([numbers, -numbers])

    def _walk_down(self, goal: Node, crowd: Array) -> None:
        """Steps of every size suit a narrow dip; steps between walkers suit a narrow valley."""
        random, count = self._random, len(crowd)
        heights = _heights(goal, *self._visit(crowd))
        for _ in range(_STEPS):
            sizes = abs(crowd) * 10 ** random.uniform(-8, 0, (count, 1))
            alone = crowd + sizes * random.standard_normal(crowd.shape)
            leaders = crowd[np.argsort(heights, kind="stable")[: count // 8]]
            first, second, third = leaders[random.integers(len(leaders), size=(3, count))]
            led = first + 0.8 * (second - third)
            follows = heights > np.median(heights)
            moved = np.where(follows[:, None], led, alone)
            moved = np.where(self._whole, moved.round(), moved)
            reached = _heights(goal, *self._visit(moved))
            better = (reached < heights) & (abs(moved).max(axis=1) < 1e15)
            crowd = np.where(better[:, None], moved, crowd)
            heights = np.where(better, reached, heights)

    def _visit(self, crowd: Array) -> tuple[Floats, Array]:
        """Notes the points that fail. Returns the values, and which points are in the domain."""
        floats, inside, faults = self._judged(crowd)
        if faults.any():
            found = np.concatenate([self._failing, crowd[faults > 0]])
            self._failing = self._likeliest(found)
        return floats, inside

    def _judged(self, crowd: Array) -> tuple[Floats, Array, Array]:
        """A fault is the gap as a share of the sides where the relation fails, and else 0."""
        sides = self._sides
        floats = Floats(dict(zip(self._region.names, crowd.T, strict=True)))
        left, right = floats.value(sides.lhs), floats.value(sides.rhs)
        inside = np.isfinite(left - right)
        for condition in self._region.conditions:
            inside &= floats.meet(condition)
        share = np.where(left == right, 0, (left - right) / (abs(left) + abs(right)))
        signs = np.where(abs(share) > _NOISE, np.sign(share), 0)
        fails = inside & np.isin(signs, [sign for sign in (-1, 0, 1) if not sides.holds_when(sign)])
        return floats, inside, np.where(fails, np.maximum(abs(share), _NOISE), 0)

    def _likeliest(self, found: Array) -> Array:
        """Rounding errors pass for faults at very large and small values, and when slight."""
        remoteness = abs(np.log(np.where(found == 0, 1, abs(found)))).max(axis=1)
        faults = self._judged(found)[2]
        nearest = np.lexsort((remoteness, faults <= _NOISE))[:_KEPT]
        worst = np.lexsort((remoteness, -faults))[:_KEPT]
        return found[list(dict.fromkeys([*nearest, *worst]))]

    def _exact(self, row: Array) -> Point:
        """With as few digits as keep the fault."""
        texts = [[f"{value:.{digits}e}" for value in row] for digits in range(17)]
        faults = self._judged(np.array(texts, dtype=float))[2]
        shortest = texts[int(np.argmax(faults >= faults[-1] / 2))]
        values = (number(*Fraction(text).as_integer_ratio()) for text in shortest)
        return dict(zip(self._region.names, values, strict=True))


def _heights(goal: Node, floats: Floats, inside: Array) -> Array:
    values = floats.value(goal)
    return np.where(inside & np.isfinite(values), values, np.inf)
