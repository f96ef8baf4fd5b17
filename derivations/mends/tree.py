"""A formula as a light tree. An edited copy shares the untouched nodes, and costs microseconds."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache, cached_property, reduce
from typing import Any

import sympy as sp

from derivations.balls.from_sympy import Lowering
from derivations.balls.tree import KINK, UNDEFINED, Node, make, substitute

Path = tuple[int, ...]
RANGED = (sp.Integral, sp.Sum)


@dataclass(frozen=True, eq=False)
class EditNode:
    """A leaf has no `kind`. The parts of an integral or a sum are its body and its two limits."""

    kind: Any = None
    parts: tuple["EditNode", ...] = ()
    source: Any = None  # The SymPy object; None once a part has been edited.
    detail: Any = None  # A calculus node's variable, a Piecewise's conditions, a trial value.

    @classmethod
    def of(cls, expr: sp.Expr) -> "EditNode":
        detail = None
        if isinstance(expr, RANGED) and len(expr.limits[-1]) == 3:
            detail, *ends = expr.limits[-1]
            inner = expr.limits[:-1]
            parts = [expr.func(expr.function, *inner) if inner else expr.function, *ends]
        elif isinstance(expr, sp.Derivative) and expr.derivative_count in (1, 2):
            *inner, detail = expr.variables
            parts = [sp.Derivative(expr.expr, *inner) if inner else expr.expr]
        elif isinstance(expr, sp.Piecewise):
            parts, detail = zip(*expr.args, strict=True)  # type: ignore[assignment]
        elif isinstance(expr, sp.Add | sp.Mul | sp.Pow | sp.Function | sp.Min | sp.Max):
            parts = list(expr.args)
        else:
            return cls(source=expr)
        return cls(expr.func, tuple(map(cls.of, parts)), expr, detail)

    def expression(self) -> sp.Expr:
        if self.source is not None:
            return self.source
        parts = [part.expression() for part in self.parts]
        if self.kind in RANGED:
            return self.kind(parts[0], (self.detail, *parts[1:]))
        if self.kind is sp.Derivative:
            return sp.Derivative(parts[0], self.detail)
        if self.kind is sp.Piecewise:
            return sp.Piecewise(*zip(parts, self.detail, strict=True))
        return self.kind(*parts)

    @cached_property
    def tree(self) -> Node:
        """For evaluation. A variable keeps its name, so that an edit can refer to it."""
        parts = [part.tree for part in self.parts]
        if self.kind is None:
            return self.detail if self.source is None else _lowered(self.source)
        if self.kind in RANGED:
            return make(self.kind.__name__.lower(), parts[0], _lowered(self.detail), *parts[1:])
        if self.kind is sp.Derivative:
            return make("derivative", parts[0], *[_lowered(self.detail)] * 2, KINK)
        if self.kind is sp.Piecewise:
            arms = reversed(list(zip(self.detail, parts, strict=True)))
            return reduce(
                lambda rest, arm: Lowering().choice(arm[0], arm[1], rest), arms, UNDEFINED
            )
        if self.kind in (sp.Add, sp.Mul, sp.Pow):
            return make(self.kind.__name__.lower(), *parts)
        slots, shape = _shape(self.kind, len(parts))
        return substitute(shape, dict(zip(slots, parts, strict=True)))

    def times(self, factor: "EditNode") -> "EditNode":
        return EditNode(sp.Mul, (factor, self))

    def edited(self, changes: Mapping[Path, Callable[["EditNode"], "EditNode"]]) -> "EditNode":
        """A copy with each change applied at its path, the innermost first."""
        node = self
        for path in sorted(changes, key=len, reverse=True):
            node = node._changed(path, changes[path])
        return node

    def _changed(self, path: Path, change: Callable[["EditNode"], "EditNode"]) -> "EditNode":
        if not path:
            return change(self)
        parts = list(self.parts)
        parts[path[0]] = parts[path[0]]._changed(path[1:], change)
        return EditNode(self.kind, tuple(parts), detail=self.detail)


def _lowered(expr: sp.Basic) -> Node:
    return Lowering().tree(expr)


@cache
def _shape(function: Any, count: int) -> tuple[list[Node], Node]:
    slots = sp.symbols(f"#slot:{count}")
    return list(map(_lowered, slots)), _lowered(function(*slots, evaluate=False))


@dataclass(frozen=True)
class Site:
    """A place in a tree."""

    node: EditNode
    path: Path = ()
    parent: "Site | None" = None
    bound: tuple[sp.Symbol, ...] = ()  # The variables of the integrals and sums around it.

    @property
    def expr(self) -> sp.Expr:
        return self.node.source

    @property
    def within(self) -> Any:
        return self.parent.node.kind if self.parent else None

    @property
    def is_limit(self) -> bool:
        return self.within in RANGED and self.path[-1] > 0


def sites(root: EditNode) -> Iterator[Site]:
    """Outermost first."""
    level = [Site(root)]
    while level:
        yield from level
        level = [
            Site(part, (*site.path, index), site, site.bound + _binds(site.node, index))
            for site in level
            for index, part in enumerate(site.node.parts)
        ]


def _binds(node: EditNode, index: int) -> tuple[sp.Symbol, ...]:
    return (node.detail,) if node.kind in RANGED and index == 0 else ()
