"""Arb's values set against mpmath's, where the search found a relation to hold or to fail."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from functools import lru_cache
from typing import Any

import sympy as sp
from flint import acb, arb, ctx

from derivations.balls.balls import value_or_nan
from derivations.balls.evaluate import scope_at
from derivations.balls.from_sympy import HOLDS, Lowering, as_expression
from derivations.balls.numerals import written
from derivations.balls.points import Point, pinned
from derivations.balls.scope import Unknown
from derivations.core.budget import within
from derivations.core.domain import Example
from derivations.core.statements import Relation
from derivations.verify.recheck.mpmath_values import second_opinion

_POINTS = 3
_SECONDS = 0.5


@dataclass(frozen=True)
class Sample:
    """Points at which the search compared the sides of a relation."""

    relation: Relation
    example: Example
    points: Sequence[Point]


def objection(agreements: Sequence[Sample]) -> str:
    """How mpmath contradicts Arb, if it does so at every point tried and at two precisions."""
    for agreement in agreements:
        for side in (agreement.relation.lhs, agreement.relation.rhs):
            points = tuple(tuple(point.items()) for point in agreement.points[:_POINTS])
            if not side.is_Atom and (words := _objection_to(side, agreement.example, points)):
                return words
    return ""


@lru_cache(maxsize=1024)
def _objection_to(side: sp.Expr, example: Example, points: tuple[Any, ...]) -> str | None:
    """Neighbouring steps share a side."""
    return within(_SECONDS, _Side(side, example, list(map(dict, points))).objection)


class Opinion(StrEnum):
    CONFIRMS = "mpmath confirms it"
    NONE = "mpmath could not check it"
    OBJECTS = "but not in mpmath"


def opinion_on_failure(failure: Sample | None) -> Opinion:
    """On a witness that rests on error estimates. A gap too small for mpmath is not denied."""
    return (failure and within(4 * _SECONDS, lambda: _opinion(failure))) or Opinion.NONE


def _opinion(failure: Sample) -> Opinion:
    relation, point = failure.relation, failure.points[0]
    sides = [_Side(side, failure.example, [point]) for side in (relation.lhs, relation.rhs)]
    try:
        left, right = (side.stable_value(point) for side in sides)
        if left is None or right is None:
            return Opinion.NONE
        if relation.op not in ("=", "!=") and (left.imag or right.imag):
            return Opinion.CONFIRMS
        tied = abs(left - right) <= abs(left) / 10**6
        holds = HOLDS[relation.op][1 if tied else 0 if left.real < right.real else 2]
        if not holds:
            return Opinion.CONFIRMS
        ours = [side.ball(point, 64) for side in sides]
    except Unknown:
        return Opinion.NONE
    # Where Arb finds divergence, mpmath's extrapolation may well sum a series or settle a limit.
    extrapolates = sp.Tuple(relation.lhs, relation.rhs).has(sp.Sum, sp.Limit, sp.Derivative)
    differs = [
        not _close(value, ball, 4) if ball.is_finite() else not extrapolates
        for value, ball in zip((left, right), ours, strict=True)
    ]
    return Opinion.OBJECTS if any(differs) else Opinion.NONE


class _Side:
    def __init__(self, expr: sp.Expr, example: Example, points: Sequence[Point]) -> None:
        self.expr, self.points, self.functions = expr, points, dict(example.functions)

    def objection(self) -> str:
        words = ""
        for point in self.points:
            try:
                words = self._objection_at(point)
            except Unknown:
                return ""
            if not words:
                break
        return words

    def stable_value(self, point: Point) -> Any:
        """mpmath's value, if it finds the same at two precisions."""
        first = self._value(point, 20)
        second = first and self._value(point, 32 if first[1] else 100)
        same = first and second and abs(first[0] - second[0]) <= abs(second[0]) / 10**6
        return second[0] if second and same else None

    def ball(self, point: Point, bits: int) -> acb:
        with ctx.workprec(bits):
            tree = pinned(Lowering(self.functions).tree(self.expr), point)
            return value_or_nan(tree, scope_at(point))

    def _value(self, point: Point, digits: int) -> tuple[Any, bool] | None:
        exact = {name: as_expression(value) for name, value in point.items()}
        named = {function.__name__: body for function, body in self.functions.items()}
        return second_opinion(self.expr, exact, named, digits)

    def _objection_at(self, point: Point) -> str:
        if (first := self._value(point, 20)) is None:
            return ""
        value, rough = first
        ours = self.ball(point, 64 if rough else 256)
        # A rough method misleads too often to be heard on one or two points.
        if _close(value, ours, 2 if rough else 6) or (rough and len(self.points) < _POINTS):
            return ""
        if not self.stable_value(point):
            return ""
        exact = {name: as_expression(value) for name, value in point.items()}
        return f"at {exact}, {self.expr} is {written(ours)} in Arb and {value} in mpmath"


def _ball(value: Any) -> acb:
    return acb(arb(value.real), arb(value.imag))


def _close(value: Any, ball: acb, digits: int) -> bool:
    return ball.contains(0) or not abs(_ball(value) - ball) > abs(ball) / 10**digits
