"""Compares the sides of a relation, as written or edited, at a few points."""

from dataclasses import replace

import numpy as np
import sympy as sp

from derivations.balls import value_at
from derivations.balls.scope import Unknown
from derivations.balls.tree import fresh_symbol
from derivations.core.statements import Relation
from derivations.guesses.floats import Array, Floats
from derivations.mends.tree import RANGED, EditNode

Point = dict[sp.Symbol, sp.Expr]
_NOISE = 1e-8
_SECANT_STEPS = 12


class Screen:
    """Side 0 is the left and side 1 the right."""

    def __init__(self, relation: Relation, points: list[Point]) -> None:
        self.points = points
        columns = {x.name: np.array([complex(p[x]) for p in points]) for x in points[0]}
        self._floats = Floats(columns or {"": np.zeros(len(points), complex)})
        self._exact: dict[sp.Expr, EditNode] = {}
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

    def value(self, node: EditNode) -> Array:
        """Roughly, with Arb's value for each whole integral, sum or limit that floats miss."""
        rough = self._rough(node)
        return rough if np.isfinite(rough).all() else self._rough(self._with_exact_parts(node))

    def _rough(self, node: EditNode) -> Array:
        try:
            return self._floats.value(node.tree)
        except Unknown:
            return np.full(len(self.points), np.nan, complex)

    def _with_exact_parts(self, node: EditNode) -> EditNode:
        if node.kind not in (None, sp.Derivative, *RANGED):
            return replace(node, parts=tuple(map(self._with_exact_parts, node.parts)))
        if node.source is not None:
            worth_more = not node.source.is_Atom
        else:
            worth_more = node.kind is sp.Sum and all(p.source is not None for p in node.parts[:1])
        if not worth_more or np.isfinite(self._rough(node)).all():
            return node
        if (expr := node.expression()) not in self._exact:
            balls = (value_at(expr, point, 12) for point in self.points)
            self._exact[expr] = self._given(
                np.array([np.nan if b is None else float(b) for b in balls])
            )
        return self._exact[expr]

    def _given(self, values: Array) -> EditNode:
        name = fresh_symbol()
        self._floats.columns[name.data] = values
        return EditNode(detail=name)

    def agrees(self, side: int, edited: EditNode) -> bool:
        """Whether `edited`, in place of that side, equals the other side."""
        target = self._values[1 - side]
        gap = abs(self.value(edited) - target)
        noise = np.where(self.known, self._noise + 1e-6 * abs(self.gap), _NOISE * abs(target))
        # A huge wrong side must not excuse a gap that is as large as the right value.
        close = gap <= np.where(target == 0, noise, np.minimum(noise, 1e-4 * abs(target) + 1e-12))
        mended = close & (self.differs | ~self.known)
        if not mended.any():
            return False
        # The rough rule for integrals fails at some points, and rounding may spoil one or two.
        compared = np.isfinite(gap).sum()
        return close.sum() >= max(min(3, np.isfinite(target).sum()), compared - compared // 4)

    def factor_needed(self, side: int, path: tuple[int, ...]) -> Array:
        """At each point, what the node at `path` must be multiplied by; NaN if that is unclear."""

        def gap(factor: Array) -> Array:
            edited = self.sides[side].edited({path: lambda node: node.times(self._given(factor))})
            return self.value(edited) - self._values[1 - side]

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
