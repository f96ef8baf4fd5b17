"""Compares the sides of a relation, as written or edited, at a few points."""

import numpy as np
import sympy as sp

from derivations.core.statements import Relation
from derivations.mends.estimate import Point, Scope, Values
from derivations.mends.tree import EditNode

_NOISE = 1e-8
_SECANT_STEPS = 12


class Screen:
    """Side 0 is the left and side 1 the right."""

    def __init__(self, relation: Relation, points: list[Point]) -> None:
        self.points = points
        self._scope = Scope.at(points)
        self.sides = EditNode.of(relation.lhs), EditNode.of(relation.rhs)
        self._values = [self.value(side) for side in self.sides]
        self.gap = self._values[0] - self._values[1]
        terms = [part for side in self.sides if side.kind is sp.Add for part in side.parts]
        self._noise = _NOISE * sum(abs(self.value(node)) for node in (*self.sides, *terms))
        self.known = np.isfinite(self.gap)
        self.differs = self.known & (abs(self.gap) > self._noise)
        below, above = self.gap.real < 0, self.gap.real > 0
        wrong = {"=": self.differs, "!=": ~self.differs}.get(relation.op)
        if wrong is None:
            wrong = self.differs & (above if relation.op.startswith("<") else below)
        self.fails = self.known & wrong

    def value(self, node: EditNode) -> Values:
        return self._scope.value(node) + np.zeros(len(self.points))

    def agrees(self, side: int, edited: EditNode) -> bool:
        """Whether `edited`, in place of that side, equals the other side."""
        target = self._values[1 - side]
        gap = abs(self._scope.value(edited) - target)
        noise = np.where(self.known, self._noise + 1e-6 * abs(self.gap), _NOISE * abs(target))
        # A huge wrong side must not excuse a gap that is as large as the right value.
        close = gap <= np.where(target == 0, noise, np.minimum(noise, 1e-4 * abs(target) + 1e-12))
        mended = close & (self.differs | ~self.known)
        if not mended.any():
            return False
        # The rough rule for integrals fails at some points, and rounding may spoil one or two.
        compared = np.isfinite(gap).sum()
        return close.sum() >= max(min(3, np.isfinite(target).sum()), compared - compared // 4)

    def factor_needed(self, side: int, path: tuple[int, ...]) -> Values:
        """At each point, what the node at `path` must be multiplied by; NaN if that is unclear."""

        def gap(factor: Values) -> Values:
            edited = self.sides[side].edited(
                {path: lambda node: node.times(EditNode(detail=factor))}
            )
            return self._scope.value(edited) - self._values[1 - side]

        old, new = np.full(len(self.points), 1 + 0j), np.full(len(self.points), 0.9 + 0j)
        old_gap, new_gap = gap(old), gap(new)
        for _ in range(_SECANT_STEPS):
            step = new_gap * (new - old) / (new_gap - old_gap)
            moving = np.isfinite(step) & (abs(step) > 1e-13 * abs(new))
            if not moving.any():
                break
            old, old_gap, new = new, new_gap, np.where(moving, new - step, new)
            new_gap = gap(new)
        solved = self.differs & (abs(new_gap) <= 1e-7 * abs(self.gap)) & (abs(new) > 1e-9)
        return np.where(solved, new, np.nan)
