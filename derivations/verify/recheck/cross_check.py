"""Arb's values set against mpmath's, at points where the search found a relation to hold."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import sympy as sp
from flint import acb, arb, ctx

from derivations.balls.balls import value_or_nan
from derivations.balls.evaluate import scope_at
from derivations.balls.from_sympy import Lowering, as_expression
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
class Agreement:
    relation: Relation
    example: Example
    points: Sequence[Point]


def objection(agreements: Sequence[Agreement]) -> str:
    """How mpmath contradicts Arb, if it does so at every point tried and at two precisions."""
    for agreement in agreements:
        for side in (agreement.relation.lhs, agreement.relation.rhs):
            if not side.is_Atom and (words := within(_SECONDS, _Side(side, agreement).objection)):
                return words
    return ""


class _Side:
    def __init__(self, expr: sp.Expr, agreement: Agreement) -> None:
        self.expr, self.points = expr, agreement.points[:_POINTS]
        self.functions = dict(agreement.example.functions)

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

    def _objection_at(self, point: Point) -> str:
        exact = {name: as_expression(value) for name, value in point.items()}
        named = {function.__name__: body for function, body in self.functions.items()}
        first = second_opinion(self.expr, exact, named, 20)
        if first is None:
            return ""
        value, rough = first
        with ctx.workprec(64 if rough else 256):
            tree = pinned(Lowering(self.functions).tree(self.expr), point)
            ours = value_or_nan(tree, scope_at(point))
        # A rough method misleads too often to be heard on one or two points.
        if _close(value, ours, 2 if rough else 6) or (rough and len(self.points) < _POINTS):
            return ""
        second = second_opinion(self.expr, exact, named, 32 if rough else 100)
        if second is None or not value or not _close(value, _ball(second[0]), 6):
            return ""
        return f"at {exact}, {self.expr} is {written(ours)} in Arb and {value} in mpmath"


def _ball(value: Any) -> acb:
    return acb(arb(value.real), arb(value.imag))


def _close(value: Any, ball: acb, digits: int) -> bool:
    return ball.contains(0) or not abs(_ball(value) - ball) > abs(ball) / 10**digits
