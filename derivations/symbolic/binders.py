"""Operators taken apart and put together, with their variables renamed out of the way."""

from dataclasses import dataclass
from functools import lru_cache

import sympy as sp

from derivations.core.special import JointLimit, Root
from derivations.symbolic.attempt import Stuck
from derivations.symbolic.context import Context
from derivations.symbolic.limits import Approach

_BINDERS = (sp.Integral, sp.Sum, sp.Product, sp.Limit, JointLimit, Root)
BOUND_PREFIX = "#bound"


@dataclass(frozen=True)
class Ranged:
    """An integral or a sum over one fresh variable."""

    kind: type
    body: sp.Expr
    x: sp.Symbol
    start: sp.Expr
    end: sp.Expr

    @classmethod
    def of(cls, node: sp.Expr, context: Context, *others: sp.Expr) -> "Ranged":
        *inner, outer = node.limits
        if len(outer) != 3:
            raise Stuck("an indefinite integral is not a number")
        body = node.func(node.function, *inner) if inner else node.function
        x = context.fresh(node, *others, integer=not isinstance(node, sp.Integral))
        return cls(node.func, body.xreplace({outer[0]: x}), x, outer[1], outer[2])

    def around(self, body: sp.Expr) -> sp.Expr:
        return self.kind(body, (self.x, self.start, self.end))


def approaches(node: sp.Expr, context: Context) -> tuple[sp.Expr, list[list[Approach]]]:
    """A limit's body in fresh variables, and each way of approach, all of which must agree."""
    if isinstance(node, JointLimit):
        fresh: dict[sp.Symbol, sp.Symbol] = {}
        for x, _ in node.args[1:]:
            fresh[x] = context.fresh(node, *fresh.values())
        ways = [[Approach(fresh[x], point, 1) for x, point in node.args[1:]]]
        return node.args[0].xreplace(fresh), ways
    body, x, point, direction = node.args
    y = context.fresh(node, integer=bool(x.is_integer and point.is_infinite))
    sides = [1] if point.is_infinite else [1 if mark == "+" else -1 for mark in str(direction)]
    return body.xreplace({x: y}), [[Approach(y, point, side)] for side in sides]


@lru_cache(maxsize=1024)
def alpha_normal(expr: sp.Expr) -> sp.Expr:
    """With bound variables named after their depth, so that the choice of names does not matter."""
    if not expr.has(*_BINDERS):
        return expr
    if not isinstance(expr, _BINDERS):
        return expr.func(*map(alpha_normal, expr.args))
    if taken := [x for x in expr.atoms(sp.Symbol) if x.name.startswith(BOUND_PREFIX)]:
        expr = expr.xreplace({x: sp.Dummy(**x.assumptions0) for x in taken})
    body = alpha_normal(expr.args[0])
    depth = sum(x.name.startswith(BOUND_PREFIX) for x in body.atoms(sp.Symbol))

    def bound(x: sp.Symbol, offset: int = 0) -> sp.Symbol:
        kind = "integer" if x.is_integer else "real"
        return sp.Symbol(f"{BOUND_PREFIX}{depth + offset}", **{kind: True})

    if isinstance(expr, sp.Limit | Root):
        x = expr.args[1]
        return expr.func(body.xreplace({x: bound(x)}), bound(x), *expr.args[2:])
    if any(len(part) < 2 for part in expr.args[1:]):
        return expr
    parts: list[tuple[sp.Expr, ...]] = []
    for offset, (x, *ends) in enumerate(expr.args[1:]):
        new = {x: bound(x, offset)}
        body = body.xreplace(new)
        parts = [tuple(item.xreplace(new) for item in part) for part in parts]
        parts.append((new[x], *ends))
    return expr.func(body, *parts)
