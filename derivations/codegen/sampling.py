"""Points of a function's domain, with the exact value at each.

They are seeded, and rounded or built from arithmetic alone, so they are the same on every machine.
"""

import math
import random
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import SupportsIndex, TypeAlias

import numpy as np
import sympy as sp
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean

from derivations.codegen import reference, rewrites
from derivations.codegen.problem import Piece, Problem
from derivations.codegen.program import lower
from derivations.codegen.rounding import Run
from derivations.codegen.support import Doubles
from derivations.core.special import Root

Points: TypeAlias = dict[str, Doubles]

# Near the ends of the doubles, a factor may have lost digits or overflowed before the product does.
TINY, HUGE = 1e-270, 1e270


@dataclass(frozen=True)
class Sample:
    points: Points
    truth: Doubles  # NaN where no precision resolves the formula.
    condition: Doubles

    def __add__(self, other: "Sample") -> "Sample":
        return Sample(
            joined([self.points, other.points]),
            np.append(self.truth, other.truth),
            np.append(self.condition, other.condition),
        )

    @property
    def resolved(self) -> int:
        return int(np.count_nonzero(~np.isnan(self.truth)))

    def place(self, index: SupportsIndex) -> str:
        values = (f"{name} = {float(x[index])!r}" for name, x in self.points.items())
        return ", ".join(values) or "its one point"

    def scaled(self, absolute_error: Doubles) -> Doubles:
        """Relative error over max(1, condition number)."""
        relative = absolute_error / np.maximum(np.abs(self.truth), TINY)
        return np.where(np.isfinite(self.truth), relative / np.maximum(self.condition, 1), 0)

    def errors(self, values: Doubles) -> Doubles:
        """The scaled error of each value; 0 where the truth is unknown."""
        errors = self.scaled(np.abs(values - self.truth))
        beyond = (np.abs(self.truth) > HUGE) & (values * np.sign(self.truth) > HUGE)
        errors = np.where(beyond & (np.isinf(values) | np.isinf(self.truth)), 0, errors)
        return np.where(np.isnan(errors) | (np.isinf(self.truth) & ~beyond), np.inf, errors)


def joined(batches: Sequence[Points]) -> Points:
    return {name: np.concatenate([batch[name] for batch in batches]) for name in batches[0]}


def closure(condition: Boolean) -> Boolean:
    """`condition` with its edges included."""
    closed = {sp.Gt: sp.Ge, sp.Lt: sp.Le}
    return condition.replace(
        lambda node: node.func in (*closed, sp.Ne),
        lambda node: closed[node.func](*node.args) if node.func in closed else sp.true,
    )


class Sampler:
    """Draws points of one piece."""

    def __init__(self, problem: Problem, piece: Piece) -> None:
        self._problem, self._piece = problem, piece
        self._random = random.Random(0)
        given = [form.expr for form in piece.forms if not form.conditions]
        closed = [e for e in (piece.value, *given) if not e.has(sp.Integral)]
        others = [form for expr in closed for form in rewrites.resolvable(expr)]
        self._references = list(dict.fromkeys(closed + others)) or [piece.value]
        self.slow = not closed or piece.value.has(Root)

    def sample(self, points: Points) -> Sample:
        rows = zip(*points.values(), strict=True) if points else [()]
        found = [
            reference.reference(self._references, dict(zip(points, r, strict=True))) for r in rows
        ]
        truth, condition = np.array(found).reshape(-1, 2).T
        return Sample(points, truth, condition)

    def scattered(self, count: int) -> Points:
        """Over every order of magnitude, on the domain's edges and close to them."""
        if not self._problem.arguments:
            return {}
        points = self._draw(count)
        for _ in range(30):
            if _size(points) >= count:
                break
            points = joined([points, self._draw(count)])
        return _distinct(points, count)

    def around(self, feature: sp.Expr, levels: Sequence[float], each: int) -> Points:
        """Points at which `feature` takes each of `levels`, found by moving one argument."""
        pinned = self._piece.edge and self._piece.edge[0]
        movable = [s for s in self._problem.arguments if s.name in lower(feature).names - {pinned}]
        start = self._draw(4 * each * len(levels))
        target = np.resize(levels, _size(start))
        found = [_subset(start, np.s_[:0])]
        for turn, symbol in enumerate(s for s in movable if not s.is_integer):
            share = np.arange(len(target)) // len(levels) % len(movable) == turn
            found.append(self._moved(_subset(start, share), symbol, feature, target[share]))
        points = self._admitted(joined(found))
        order = sorted(range(_size(points)), key=lambda _: self._random.random())
        return _distinct(_subset(points, order), each * len(levels))

    def outlying(self, points: Points) -> Points:
        """Some of `points`, each with one argument far outside its range, unless that was given."""
        free = [s.name for s in self._problem.unlimited]
        chosen = _subset(points, np.arange(min(_size(points), 120 * bool(free and not self.slow))))
        for row in range(_size(chosen)):
            chosen[self._random.choice(free)][row] *= self._random.choice((1e-200, 1e-90, 1e90))
        return self._admitted(chosen)

    def near(self, points: Points, rows: Sequence[int], each: int) -> Points:
        """Neighbours of some of `points`, each argument scaled by up to four either way."""
        chosen = _subset(points, np.repeat(rows, each).astype(int))
        for symbol in (s for s in self._problem.arguments if not s.is_integer):
            values, (least, greatest) = chosen[symbol.name], self._problem.ranges[symbol]
            reach = [self._random.choice((0, 1e-3, 0.3, 2)) for _ in values]
            moved = values * [_rounded(2 ** self._random.uniform(-r, r)) for r in reach]
            chosen[symbol.name] = np.where(
                (abs(moved) >= least) & (abs(moved) <= greatest), moved, values
            )
        return self._admitted(chosen)

    def beside_gaps(self, points: Points) -> Iterator[Points]:
        """`points` moved next to each 0/0, some to within the last bits, which `around` cannot."""
        for name, point in [] if self._piece.edge else self._problem.gaps:
            sizes = [_rounded(10 ** -self._random.uniform(4, 16)) for _ in range(_size(points))]
            factors = 1 + np.array([size * self._random.choice((1, -1)) for size in sizes])
            yield self._admitted({**points, name: Run(points).value(lower(point)) * factors})

    def _moved(self, points: Points, symbol: sp.Symbol, feature: sp.Expr, to: Doubles) -> Points:
        sign = np.where(points[symbol.name] < 0, -1.0, 1.0)

        def above(size: Doubles) -> Doubles:
            return Run({**points, symbol.name: sign * size}).value(lower(feature)) > to

        low, high = (np.full(len(to), end) for end in self._problem.ranges[symbol])
        at_low = above(low)
        crossed = at_low != above(high)
        for _ in range(34):
            middle = np.sqrt(low) * np.sqrt(high)
            same = above(middle) == at_low
            low, high = np.where(same, middle, low), np.where(same, high, middle)
        return _subset({**points, symbol.name: sign * low}, crossed)

    def _draw(self, count: int) -> Points:
        points: Points = {}
        spreads = [self._random.choice((1, 2, 4, 12, 400)) for _ in range(count)]
        # Arguments are bounded by those drawn before them, so the order changes what is dense.
        for symbol in sorted(self._problem.arguments, key=lambda _: self._random.random()):
            low, high = np.full(count, -np.inf), np.full(count, np.inf)
            for slope, edge in self._bounds(symbol, points):
                low = np.where(slope > 0, np.fmax(low, edge), low)
                high = np.where(slope < 0, np.fmin(high, edge), high)
            rows = zip(low.tolist(), high.tolist(), spreads, strict=True)
            values = np.array([self._between(symbol, *row) for row in rows])
            points[symbol.name] = np.round(values) if symbol.is_integer else values + 0.0
        return self._admitted({s.name: points[s.name] for s in self._problem.arguments})

    def _bounds(self, symbol: sp.Symbol, known: Points) -> Iterator[tuple[Doubles, Doubles]]:
        """From each condition slope * (symbol - edge) >= 0 on symbols that are drawn already."""
        run = Run(known)
        for condition in self._piece.assumed:
            if not isinstance(condition, Relational) or condition.rel_op == "!=":
                continue
            if {s.name for s in condition.free_symbols} - set(known) != {symbol.name}:
                continue
            gap = (condition.lhs - condition.rhs) * (-1 if condition.rel_op[0] == "<" else 1)
            if gap.is_polynomial(symbol) and not (slope := gap.diff(symbol)).has(symbol):
                edge = run.value(lower(-gap.subs(symbol, 0) / slope))
                yield run.value(lower(slope)), edge
                if condition.rel_op == "==":
                    yield -run.value(lower(slope)), edge

    def _between(self, symbol: sp.Symbol, low: float, high: float, spread: int) -> float:
        uniform = self._random.random
        least, greatest = map(math.log10, self._problem.ranges[symbol])
        centre = min(max(0, least), greatest)
        start, stop = max(least, centre - spread), min(greatest, centre + spread)
        size = _rounded(10 ** (start + (stop - start) * uniform()))
        fraction = _rounded(10 ** (-min(spread, 14) * uniform()))
        ends = [(end, side) for end, side in ((low, 1), (high, -1)) if math.isfinite(end)]
        choice = uniform()
        if not ends:
            return size * (0 if choice < 0.005 else -1 if choice < 0.5 else 1)
        end, inwards = ends[int(uniform() * len(ends))]
        if choice < 0.03:
            return end
        if len(ends) == 2 and (choice < 0.7 or size > high - low):
            return end + inwards * (high - low) * fraction
        return end + inwards * (abs(end) * fraction if end and choice < 0.4 else size)

    def _admitted(self, points: Points) -> Points:
        if self._piece.edge:  # Moving a point must not take it off the edge.
            name, point = self._piece.edge
            level = point if isinstance(point, float) else Run(points).value(lower(point))
            points = {**points, name: np.full(_size(points), level)}
        run, keep = Run(points), np.ones(_size(points), dtype=bool)
        for condition in (*self._piece.assumed, *map(closure, self._problem.conditions)):
            keep &= run.value(lower(condition))
        for piece in self._problem.pieces[: self._problem.pieces.index(self._piece)]:
            keep &= ~run.value(lower(piece.condition))
        pinned = self._piece.edge and self._piece.edge[0]
        for expr, (least, greatest) in self._problem.filters.items():
            if pinned not in lower(expr).names:
                size = np.abs(run.value(lower(expr)))
                keep &= (size == 0) | ((size >= least) & (size <= greatest))
        return _subset(points, keep)


def _rounded(value: float) -> float:
    return float(f"{value:.5e}")


def _size(points: Points) -> int:
    return len(next(iter(points.values())))


def _subset(points: Points, index: Doubles) -> Points:
    return {name: values[index] for name, values in points.items()}


def _distinct(points: Points, most: int) -> Points:
    rows = {row: index for index, row in enumerate(zip(*points.values(), strict=True))}
    return _subset(points, list(rows.values())[:most])
