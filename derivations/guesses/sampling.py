"""Exact points of a domain, seeded: simple ones first, then of every size, sign and order."""

from collections.abc import Iterable, Iterator, Sequence
from enum import Enum, auto
from itertools import chain, islice
from random import Random
from typing import Any

import sympy as sp
from flint import ctx, fmpq

from derivations.balls.balls import is_real, rational, simplest_between, size, value_or_nan
from derivations.balls.cuts import factors
from derivations.balls.evaluate import scope_at
from derivations.balls.from_sympy import Lowering, as_expression
from derivations.balls.points import Point, pinned
from derivations.balls.region import Region
from derivations.balls.scope import Unknown
from derivations.balls.tree import HALF, ONE, PI, Node, call, mul, number, power, symbol
from derivations.guesses.lines import Line

SIMPLE = [
    number(*fraction)
    for fraction in ((1,), (2,), (3,), (1, 2), (-1,), (0,), (4,), (5,), (-2,), (10,), (1, 10))
]
_NOTABLE = [
    *SIMPLE,
    *(number(1, k) for k in (3, 4, -2)),
    *(power(number(*square), HALF) for square in ((2,), (1, 2), (1, 3))),
    *(mul(number(1, k), PI) for k in (1, 2, 4)),
    call("exp", ONE),
]
_TRIES = 30


class Spread(Enum):
    SIMPLE = auto()  # Small whole numbers, all different.
    NOTABLE = auto()  # Simple numbers, with 1/3, sqrt(2), pi and the like, in any combination.
    MODERATE = auto()  # Within a factor of 10 of 1.
    EDGE = auto()  # Moderate, but on or close to the domain's edges, 0, 1 and one another.
    WIDE = auto()  # From 1e-3 to 1e3.
    EXTREME = auto()  # From 1e-30 to 1e30.


def position(value: Node) -> fmpq | None:
    """A constant tree's real value, exactly if it is a fraction and else closely."""
    if value.op == "number":
        return value.data
    with ctx.workprec(256):
        try:
            ball = value_or_nan(value, scope_at({}))
        except Unknown:
            return None
    return rational(ball.real) if is_real(ball) and abs(size(ball)) < 5_000 else None


def around(marks: list[fmpq], closeness: fmpq) -> list[fmpq]:
    """Short fractions close beside each mark, and between neighbouring ones."""
    marks, found = sorted(set(marks)), []
    for index, mark in enumerate(marks):
        for side in (-1, 1):
            has_neighbour = 0 <= index + side < len(marks)
            room = abs(marks[index + side] - mark) if has_neighbour else max(abs(mark), fmpq(1))
            step = side * closeness * (room if closeness > fmpq(1, 8) else min(room, fmpq(1)))
            found.append(simplest_between(*sorted((mark + step * 3 / 4, mark + step))))
    return found


class Sampler:
    def __init__(self, region: Region) -> None:
        self.region = region
        self._random = Random(20_26)
        self._zeros: dict[tuple[Node, str], list[Node]] = {}

    def zeros(self, node: Node, name: str, point: Point) -> list[Node]:
        """Exact values of `name` at which `node` vanishes."""
        line = pinned(node, {other: value for other, value in point.items() if other != name})
        if (line, name) not in self._zeros:
            self._zeros[line, name] = [
                zero
                for factor in factors(line, symbol(name))
                for zero in Line(factor, name, {}).zeros(touching=True)
                if position(zero) is not None
            ]
        return self._zeros[line, name]

    def edges(self, name: str, point: Point) -> list[tuple[Node, Node]]:
        """Where the domain ends along `name`, each with the gap that vanishes there."""
        return [
            (zero, gap)
            for condition in self.region.completed_by(name, point)
            for gap in condition.gaps
            if name in gap.free
            for zero in self.zeros(gap, name, point)
        ]

    def points(self, spread: Spread, count: int) -> Iterator[Point]:
        """Up to `count` points; fewer where the domain is hard to hit."""
        region = self.region
        if not all(
            c.holds({}) for c, n in zip(region.conditions, region.needs, strict=True) if not n
        ):
            return
        failures = 0
        while count and failures < _TRIES:
            order = list(region.names)
            if failures % 2 or (spread is not Spread.SIMPLE and self._random.random() < 0.5):
                self._random.shuffle(order)
            # A domain far from 1 is reached by the wider spreads.
            wider = spread if failures < _TRIES // 3 else self._random.choice(list(Spread))
            point: dict[str, Node] = {}
            for name in order:
                if (value := self._choose(name, point, wider)) is None:
                    failures += 1
                    break
                point[name] = value
            else:
                count, failures = count - 1, 0
                yield point

    def corners(self, base: Point, closeness: fmpq, point: Point | None = None) -> Iterator[Point]:
        """With every symbol that has edges on one, or beside it, and the others as in `base`."""
        region, point = self.region, point or {}
        name = next((name for name in region.names if name not in point), None)
        if name is None:
            yield point
            return
        values = []
        for zero, gap in self.edges(name, point):
            if region.admits(name, zero, point, frozenset([gap])):
                values.append(zero)
            elif (mark := position(zero)) is not None:
                beside = around([mark], closeness * min(abs(mark) or 1, fmpq(1)))
                if name in region.integers:
                    beside = [mark.ceil() - 1, mark.floor() + 1]
                values += [v for v in map(number, beside) if region.admits(name, v, point)]
        if not values and region.admits(name, base[name], point):
            values = [base[name]]
        for value in dict.fromkeys(values):
            yield from self.corners(base, closeness, {**point, name: value})

    def _choose(self, name: str, point: Point, spread: Spread) -> Node | None:
        region, random = self.region, self._random
        at_edge = spread is Spread.EDGE and random.random() < 1.5 / (len(region.names) + 1)
        if not at_edge:
            for value in self._draws(name, point, spread):
                if region.admits(name, value, point):
                    return value
        edges = self.edges(name, point)
        exact = [(zero, frozenset([gap])) for zero, gap in edges]
        if at_edge:
            exact += [(value, frozenset()) for value in (number(0), number(1), *point.values())]
        marks = [mark for zero, _ in exact if (mark := position(zero)) is not None]
        close = fmpq(1, random.choice((10, 1000, 10**6))) if at_edge else self._share()
        places = around(marks, close) + around(marks, self._share())
        if name in region.integers:
            places = [
                fmpq(m.floor() + k) for m in (*marks, *places, fmpq(0)) for k in (-1, 0, 1, 2)
            ]
        inside = [(number(place), frozenset[Node]()) for place in places]
        random.shuffle(inside)
        random.shuffle(exact)
        for value, zeros in exact + inside if at_edge and random.random() < 0.6 else inside + exact:
            if region.admits(name, value, point, zeros):
                return value
        return None

    def _share(self) -> fmpq:
        return fmpq(self._random.randint(15, 95), 100)

    def _draws(self, name: str, point: Point, spread: Spread) -> Iterator[Node]:
        random = self._random
        if spread is Spread.SIMPLE:
            yield from sorted(SIMPLE, key=lambda value: value in point.values())
            return
        if spread is Spread.NOTABLE:
            yield from random.sample(_NOTABLE, len(_NOTABLE))
            return
        decades = {Spread.WIDE: 3, Spread.EXTREME: 30}.get(spread, 1)
        if spread is Spread.EXTREME:
            decades = random.choice((1, 6, 12, decades))
        for _ in range(4):
            exponent = random.uniform(-decades, decades)
            if name in self.region.integers:
                value = fmpq(round(10 ** min(abs(exponent) * 1.2, 3.0 if decades < 6 else 9)) - 1)
            else:
                whole = int(exponent // 1)
                value = fmpq(round(10 ** (exponent - whole + 1)), 10) * fmpq(10) ** whole
            sign = random.choice((1, -1))
            yield from (number(sign * value), number(-sign * value))


def sample_points(
    conditions: Sequence[Any], symbols: Iterable[sp.Symbol] = (), count: int = 10
) -> list[dict[sp.Symbol, sp.Expr]]:
    """Seeded exact points of moderate size, the simplest first. There may be fewer, or none."""
    named = {x.name: x for x in chain(symbols, *(c.free_symbols for c in conditions))}
    integers = [name for name, x in named.items() if x.is_integer]
    try:
        sampler = Sampler(Region(conditions, named, integers, Lowering()))
        points = chain(sampler.points(Spread.SIMPLE, 1), sampler.points(Spread.MODERATE, 2 * count))
        distinct = dict.fromkeys(tuple(point[name] for name in named) for point in points)
        return [
            dict(zip(named.values(), map(as_expression, values), strict=True))
            for values in islice(distinct, count)
        ]
    except Unknown:
        return []
