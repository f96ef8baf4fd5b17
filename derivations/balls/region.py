"""A domain as trees: whether a point is in it, and where its edges are."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import sympy as sp
from sympy.core.relational import Relational

from derivations.balls.elimination import implied_conditions
from derivations.balls.from_sympy import HOLDS, Lowering
from derivations.balls.points import Point, exact_sign
from derivations.balls.scope import Unknown
from derivations.balls.tree import Node, call, is_integer, sub


@dataclass(frozen=True)
class Condition:
    """A sign condition on `gap`, or all or any of `parts`."""

    gap: Node | None = None
    signs: tuple[bool, bool, bool] = (False, False, False)
    parts: tuple["Condition", ...] = ()
    every: bool = True

    @property
    def gaps(self) -> list[Node]:
        return [self.gap] if self.gap else [gap for part in self.parts for gap in part.gaps]

    def holds(self, point: Point, zeros: frozenset[Node] = frozenset()) -> bool:
        """`zeros` are gaps that vanish by the way the point was built."""
        if self.gap is None:
            return (all if self.every else any)(part.holds(point, zeros) for part in self.parts)
        sign = 0 if self.gap in zeros else exact_sign(self.gap, point)
        return sign is not None and self.signs[sign + 1]


def integer_names(conditions: Sequence[Any]) -> set[str]:
    """Those that a condition declares to be integers."""
    names = set()
    for condition in conditions:
        if isinstance(condition, sp.Contains) and condition.args[0].is_Symbol:
            element, container = condition.args
            names |= {element.name} if container.is_subset(sp.S.Integers) else set()
    return names


class Region:
    def __init__(
        self,
        conditions: Sequence[Any],
        names: Iterable[str],
        integers: Iterable[str],
        lowering: Lowering,
    ) -> None:
        self.integers = set(integers)
        self._lowering = lowering
        stated = [part for c in conditions for part in sp.And.make_args(c)]
        self.integers |= integer_names(stated)
        self.integers |= {x.name for c in stated for x in c.free_symbols if x.is_integer}
        # Implied bounds keep an early choice from leaving no room for the later ones.
        self.conditions = [self._lowered(c) for c in (*stated, *implied_conditions(stated))]
        self.needs = [frozenset().union(*(g.free for g in c.gaps)) for c in self.conditions]
        self.names = sorted(set(names).union(*self.needs))

    def _lowered(self, condition: Any) -> Condition:
        tree = self._lowering.tree
        if isinstance(condition, Relational):
            gap = sub(tree(condition.lhs), tree(condition.rhs))
            return Condition(gap, HOLDS[condition.rel_op.replace("==", "=")])
        if isinstance(condition, sp.And | sp.Or):
            parts = tuple(map(self._lowered, sorted(condition.args, key=sp.default_sort_key)))
            return Condition(parts=parts, every=isinstance(condition, sp.And))
        if condition in (sp.true, sp.false):
            return Condition(every=bool(condition))
        if isinstance(condition, sp.Contains):
            element, container = condition.args
            if container == sp.S.Integers:
                return Condition(sub(tree(element), call("floor", tree(element))), HOLDS["="])
            return self._lowered(container.as_relational(element))
        if isinstance(condition, sp.Not) and isinstance(condition.args[0], sp.Contains):
            element, container = condition.args[0].args
            return self._lowered(sp.Not(container.as_relational(element)))
        if (normal := condition.to_nnf()) != condition:
            return self._lowered(normal)
        raise Unknown(f"the condition {condition} cannot be evaluated")

    def contains(self, point: Point) -> bool:
        whole = all(is_integer(point[name]) for name in self.integers if name in point)
        return whole and all(condition.holds(point) for condition in self.conditions)

    def completed_by(self, name: str, point: Point) -> list[Condition]:
        """The conditions on `name` whose other symbols all have values."""
        return [
            condition
            for condition, needs in zip(self.conditions, self.needs, strict=True)
            if name in needs and all(other == name or other in point for other in needs)
        ]

    def admits(
        self, name: str, value: Node, point: Point, zeros: frozenset[Node] = frozenset()
    ) -> bool:
        """Whether `name` may take `value`, given the others in `point`."""
        if name in self.integers and not is_integer(value):
            return False
        moved = {**point, name: value}
        return all(condition.holds(moved, zeros) for condition in self.completed_by(name, point))
