"""The search for a point at which a relation fails."""

import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from itertools import chain, islice

from flint import fmpq

from derivations.balls.points import Point
from derivations.balls.region import Region
from derivations.balls.scope import Trust
from derivations.balls.tree import Node, number, parts, symbol
from derivations.guesses.lines import GRID, Line
from derivations.guesses.sampling import SIMPLE, Sampler, Spread, around, position
from derivations.verify.recheck.compare import (
    DEEP,
    QUICK,
    THOROUGH,
    Comparison,
    Outcome,
    Precision,
    Sides,
    certainly_fails,
    compare,
    compare_tiny_parts,
)
from derivations.verify.search.descent import descend
from derivations.verify.search.features import features, resonances

_ENOUGH_POINTS = 3
_CLOSE_LOOKS = 4


@dataclass(frozen=True)
class Plan:
    """How hard to search. Work is counted in evaluations, so that a run is repeatable."""

    effort: Precision
    rounds: int  # Of one point from each spread.
    wild_rounds: int
    bases: int  # Points from which to search along each symbol.
    work: int

    def shared(self, ways: int) -> "Plan":
        rounds, wild_rounds = (-(-count // ways) for count in (self.rounds, self.wild_rounds))
        return Plan(self.effort, rounds, wild_rounds, -(-self.bases // ways), self.work // ways)


SHORT = Plan(QUICK, rounds=4, wild_rounds=3, bases=1, work=4_000)
LONG = Plan(THOROUGH, rounds=40, wild_rounds=12, bases=5, work=100_000)


class _Place(Enum):
    MODERATE = auto()  # The sides should be within reach there.
    SPECIAL = auto()  # On an edge, a kink or a pole, where a claim may fail and nowhere else.
    OTHER = auto()


@dataclass
class Tally:
    held: list[Point] = field(default_factory=list)
    weakly_held: int = 0
    unclear: int = 0  # At points of moderate size, where the sides should have been within reach.
    suspected: int = 0  # Likewise.
    tried: int = 0
    reason: str = ""
    failure: tuple[Point, Comparison] | None = None
    suspicion: tuple[Point, Comparison] | None = None
    tie: tuple[Point, Comparison] | None = None
    skipped: list[Point] = field(default_factory=list)  # A side has no value there.
    unvisited: tuple[Point, str] | None = None  # A special point that could not be compared; why.


class Search:
    def __init__(
        self,
        sides: Sides,
        region: Region,
        plan: Plan,
        admissible: Callable[[Point], bool | None],
        hints: Sequence[Node] = (),
    ) -> None:
        """`hints` are worth a look at their zeros and on either side."""
        self.sides, self.region, self.plan, self._hints = sides, region, plan, hints
        self.admissible = admissible
        self.sampler = Sampler(region)
        self.tally = Tally()
        self.work = 0
        self._swept_far = False
        self._close_looks = 0
        self._names = [name for name in region.names if name in sides.lhs.free | sides.rhs.free]
        self._seen: dict[tuple[Node, ...], Comparison] = {}

    def run(self, deadline: float) -> Tally:
        tally, patience = self.tally, 12
        for point, place in chain(self._candidates(), self._suspects()):
            self._try(point, place)
            if tally.failure:
                # A point with real values on both sides is the more convincing, if one comes soon.
                patience -= 6 if self.sides.needs_limit else 1
                if tally.failure[1].plain or patience < 0:
                    break
            hopeless = not tally.held and tally.unclear >= 8
            if hopeless or time.process_time() > deadline:
                break
        if tally.failure:
            point, result = self._simplified(*tally.failure, deadline)
            if result.trust is Trust.ESTIMATED and certainly_fails(self.sides, point):
                result = replace(result, trust=Trust.CERTIFIED)
            tally.failure = point, result
        return tally

    def _spent(self, share: float) -> bool:
        enough = len(self.tally.held) + self.tally.weakly_held >= _ENOUGH_POINTS
        return self.work > self.plan.work * share * (1 if enough else 20)

    def _try(self, point: Point, place: _Place) -> None:
        key, tally = tuple(point[name] for name in self._names), self.tally
        if key not in self._seen:
            self._seen[key] = self._compared(point, key)
            self._count(point, self._seen[key], place is _Place.MODERATE)
        result = self._seen[key]
        if place is _Place.SPECIAL and result.reason and self.admissible(point) is not False:
            tally.unvisited = tally.unvisited or (point, result.reason)
        if result.outcome is Outcome.TIE and (place is _Place.SPECIAL or self._may_tie(key)):
            ties = [(point, result), *filter(None, [tally.tie])]
            tally.tie = min(ties, key=lambda tie: _height(tie[0]))

    def _may_tie(self, values: tuple[Node, ...]) -> bool:
        """Smooth closed forms tie at single points or everywhere. Far out they are merely close."""
        stepped = any(part.op in ("branch", "floor") for part in parts(self.sides.gap))
        return self.sides.needs_limit or stepped or all(map(_is_modest, values))

    def _compared(self, point: Point, key: tuple[Node, ...]) -> Comparison:
        result = compare(self.sides, point, self.plan.effort)
        if result.outcome is Outcome.HOLDS and self._deserves_depth(result):
            deeper = compare(self.sides, point, DEEP)
            result = deeper if deeper.outcome is Outcome.FAILS else result
        self.work += result.work
        if self._deserves_close_look(key, result):
            self._close_looks += 1
            result = compare_tiny_parts(self.sides, point) or result
        return result

    def _count(self, point: Point, result: Comparison, moderate: bool) -> None:
        tally = self.tally
        tally.tried += 1
        if result.outcome is Outcome.HOLDS:
            tally.weakly_held += result.trust is Trust.WEAK
            tally.held += [point] * (result.trust is not Trust.WEAK)
        elif result.outcome is Outcome.UNCLEAR:
            tally.unclear += moderate
            tally.reason = tally.reason or result.reason
        elif result.outcome is Outcome.UNDEFINED:
            tally.skipped.append(point)
        elif result.outcome is not Outcome.TIE:
            admitted = self.admissible(point)
            if result.outcome is Outcome.FAILS and admitted:
                if not tally.failure or result.plain:
                    tally.failure = (point, result)
            elif admitted is not False:
                tally.suspicion = tally.suspicion or (point, result)
                tally.suspected += moderate

    def _deserves_depth(self, result: Comparison) -> bool:
        """A few points are compared to hundreds or thousands of digits, if that comes cheaply."""
        if self.plan.effort is not THOROUGH or self.sides.op != "=" or result.work > 600:
            return False
        return len(self.tally.held) < (1 if self.sides.needs_limit else 3)

    def _deserves_close_look(self, values: tuple[Node, ...], result: Comparison) -> bool:
        """Taylor's theorem needs exact arithmetic, which is cheap only at modest points."""
        if (
            self.plan.effort is not THOROUGH
            or self.sides.needs_limit
            or self._close_looks >= _CLOSE_LOOKS
        ):
            return False
        unrefuted = result.outcome in (Outcome.HOLDS, Outcome.TIE, Outcome.UNCLEAR)
        return unrefuted and all(map(_is_modest, values))

    def _suspects(self) -> Iterator[tuple[Point, _Place]]:
        if self.plan.effort is THOROUGH and self._names and not self.sides.needs_limit:
            from derivations.verify.search.float_sweep import (
                suspects,  # Most runs never load NumPy.
            )

            found = suspects(self.sides, self.region)
            yield from ((point, _Place.OTHER) for point in found if self.region.contains(point))

    def _candidates(self) -> Iterator[tuple[Point, _Place]]:
        sampler, plan, needs_limit = self.sampler, self.plan, self.sides.needs_limit
        bases = [*sampler.points(Spread.SIMPLE, 1)]
        if not bases:
            return
        yield bases[0], _Place.MODERATE
        if not self._names:
            return
        yield from self._closed_edges(bases[0])
        if plan.effort is THOROUGH:
            yield from self._special(bases[0])
            corners = sampler.corners(bases[0], fmpq(1, 10**4 if needs_limit else 10**12))
            for point in islice(corners, 8 if needs_limit else 64):
                if self.work > plan.work // 4:
                    break
                yield point, _Place.OTHER
        spreads = [Spread.MODERATE, Spread.EDGE, Spread.MODERATE, Spread.WIDE]
        spreads += [Spread.EDGE] if needs_limit else [Spread.WIDE, Spread.EXTREME]
        spreads += [Spread.NOTABLE] * (plan.effort is THOROUGH)
        for _ in range(plan.wild_rounds if needs_limit else plan.rounds):
            for spread in spreads:
                for point in sampler.points(spread, 1):
                    yield point, _Place.MODERATE if spread is Spread.MODERATE else _Place.OTHER
                if self._spent(0.6):
                    break
            else:
                continue
            break
        bases += sampler.points(Spread.MODERATE, plan.bases // 2)
        bases += sampler.points(Spread.WIDE, plan.bases - len(bases))
        if plan.effort is THOROUGH and not needs_limit and len(self._names) > 1:
            bases.append(self._on_kinks(bases[0]))
        for base in bases:
            for name in self._names:
                for point in self._along(name, base):
                    if self._spent(1):
                        return
                    yield point, _Place.OTHER
        if (margin := self.sides.margin) and not needs_limit and len(self._names) > 1:
            for base in bases:
                lows = descend(margin, self._names, base, self.region.contains)
                yield from ((point, _Place.OTHER) for point in lows if self.region.contains(point))

    def _closed_edges(self, base: Point) -> Iterator[tuple[Point, _Place]]:
        """Before work runs out: a proof says nothing of an edge where a formula has no value."""
        for name in self._names:
            for zero, gap in self.sampler.edges(name, base):
                if self.region.admits(name, zero, base, frozenset([gap])):
                    yield {**base, name: zero}, _Place.SPECIAL

    def _special(self, base: Point) -> Iterator[tuple[Point, _Place]]:
        """Along each symbol: kinks, poles, and the places that stopped the prover."""
        region = self.region
        for name in self._names:
            nodes = (*self._hints, *features(self.sides.gap, name, every=False))
            zeros = [z for n in nodes if name in n.free for z in self.sampler.zeros(n, name, base)]
            for zero in zeros:
                if region.admits(name, zero, base):
                    yield {**base, name: zero}, _Place.SPECIAL
            exact = [*zeros, *(zero for zero, _ in self.sampler.edges(name, base))]
            marks = [mark for zero in exact if (mark := position(zero)) is not None]
            for value in map(number, around(marks, fmpq(1, 2)) if self._hints else ()):
                if region.admits(name, value, base) and not self._spent(0.3):
                    yield {**base, name: value}, _Place.OTHER
            if name in region.integers:
                yield from self._whole_zeros(name, base)

    def _whole_zeros(self, name: str, base: Point) -> Iterator[tuple[Point, _Place]]:
        """A zero such as that of 2m - 3k is whole only for some values of the other symbols."""
        nodes = [node for node in (*self._hints, *resonances(self.sides.gap)) if name in node.free]
        for node in nodes:
            others = sorted(node.free & self.region.integers - {name})[:1]
            starts = [base, *({**base, other: number(k)} for other in others for k in range(13))]
            points = (
                {**start, name: zero}
                for start in starts
                for zero in self.sampler.zeros(node, name, start)
            )
            yield from (
                (p, _Place.SPECIAL) for p in islice(filter(self.region.contains, points), 1)
            )

    def _on_kinks(self, point: Point) -> Point:
        """With each symbol in turn moved to where a part of the claim vanishes."""
        for name in self._names:
            nodes = features(self.sides.gap, name, every=False)
            zeros = (zero for node in nodes for zero in self.sampler.zeros(node, name, point))
            admitted = [zero for zero in zeros if self.region.admits(name, zero, point)]
            point = {**point, name: admitted[0]} if admitted else point
        return point

    def _along(self, name: str, base: Point) -> Iterator[Point]:
        """Edges, kinks, singular points and turning points, and what lies beside them."""
        sampler, sides = self.sampler, self.sides
        exhaustive = self.plan.effort is THOROUGH
        exact = {zero: frozenset([gap]) for zero, gap in sampler.edges(name, base)}
        for node in features(sides.gap, name, every=exhaustive or sides.op != "="):
            exact |= {z: frozenset() for z in sampler.zeros(node, name, base) if z not in exact}
        if exhaustive:
            exact |= {value: frozenset() for value in SIMPLE if value not in exact}
        marks = [mark for zero in exact if (mark := position(zero)) is not None]
        shares = (2, 100, 10**6, 10**20) if exhaustive and not sides.needs_limit else (2,)
        beside = [place for share in shares for place in around(marks, fmpq(1, share))]
        decades = (3, 6) if sides.needs_limit else (3, 6, 12, 40, 100, 1000)
        far = [fmpq(10) ** (sign * k) for k in decades if exhaustive for sign in (1, -1)]
        beside += [*far, *(-place for place in far)]
        if name in self.region.integers:
            beside = [fmpq(place.floor() + step) for place in marks + beside for step in (0, 1)]
            beside += map(fmpq, range(-8, 65) if exhaustive else ())

        def admitted(value: Node) -> Iterator[Point]:
            if self.region.admits(name, value, base, exact.get(value, frozenset())):
                yield {**base, name: value}

        for value in (*exact, *map(number, beside)):
            yield from admitted(value)
        if sides.op != "=" and (exhaustive or not sides.needs_limit):
            for value in self._tight_spots(name, base, marks):
                place = position(value) if name in self.region.integers else None
                for near in (
                    [value] if place is None else [number(place.floor() + k) for k in (0, 1)]
                ):
                    yield from admitted(near)

    def _tight_spots(self, name: str, base: Point, marks: list[fmpq]) -> Iterator[Node]:
        """Where an inequality is nearest to failing."""
        sides = self.sides
        grid = [place for place in GRID if not sides.needs_limit or 1 < abs(place) * 100 < 10_000]
        for share in (
            ("1/2",) if sides.needs_limit else ("4/5", "1/2", "1/4", "1/20", "1/1000", "1/10000000")
        ):
            grid += around(marks, fmpq(share))
        if self.plan.effort is THOROUGH and not sides.needs_limit:
            periodic = any(part.op in ("sin", "cos") for part in parts(sides.gap, symbol(name)))
            reach = 2_100 if periodic and not self._swept_far else 140
            self._swept_far |= periodic
            grid += [fmpq(k, 7) for k in range(-reach, reach + 1, 2)]
        if name in self.region.integers:
            grid = [fmpq(place.floor()) for place in grid]
        grid = [p for p in sorted(set(grid)) if self.region.admits(name, number(p), base)]
        line = Line(sides.margin or sides.gap, name, base)
        if sides.op == "!=":
            yield from line.zeros(grid, touching=True)
        else:
            yield from line.lows(grid)
        self.work += line.work

    def _simplified(
        self, point: Point, result: Comparison, deadline: float
    ) -> tuple[Point, Comparison]:
        """The witness with each value in turn made as simple as it can be."""
        limit = self.work + 4 * self.plan.work
        for name in self.region.names:
            for value in [*SIMPLE, *_rounded(point[name])]:
                if value is point[name] or self.work > limit or time.process_time() > deadline:
                    break
                if not self.region.admits(name, value, point):
                    continue
                moved = {**point, name: value}
                other = compare(self.sides, moved, self.plan.effort)
                self.work += other.work
                as_good = other.trust >= result.trust and other.plain >= result.plain
                if other.outcome is Outcome.FAILS and as_good and self.admissible(moved):
                    point, result = moved, other
                    break
            if point[name] in SIMPLE[:3] and all(value in SIMPLE[:5] for value in point.values()):
                break
        return point, result


def _height(point: Point) -> int:
    places = map(position, point.values())
    return sum(10_000 if place is None else place.height_bits() for place in places)


def _is_modest(value: Node) -> bool:
    place = position(value)
    return place is not None and (place == 0 or fmpq(1, 10) <= abs(place) <= 10)


def _rounded(value: Node) -> list[Node]:
    """Numbers nearer 1 that have one digit, then `value` itself to more and more digits."""
    place = position(value)
    if not place:
        return []
    exponent = round((place.p.bit_length() - place.q.bit_length()) * 0.30103)
    decades = sorted({min(k, abs(exponent)) for k in (0, 1, 2, 3, 4, 6, 9, 12, 20, 50, 100)})
    signed = [fmpq(10) ** (k if exponent > 0 else -k) * (1 if place > 0 else -1) for k in decades]
    near = [decade * digit for decade in signed for digit in (1, 2, 5)]
    units = [fmpq(10) ** (exponent - k) for k in range(8)]
    near += [unit * ((place / unit).floor() + step) for unit in units for step in (0, 1)]
    shorter = [q for q in dict.fromkeys(near) if q and q.height_bits() <= place.height_bits() + 4]
    return list(map(number, shorter))
