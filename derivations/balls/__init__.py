"""The value of an expression as an Arb ball."""

from collections.abc import Mapping
from typing import Any

import sympy as sp
from flint import acb, arb, ctx

from derivations.balls.balls import is_real, value_or_nan
from derivations.balls.evaluate import scope_at
from derivations.balls.from_sympy import Lowering
from derivations.balls.points import pinned
from derivations.balls.scope import Trust, Unknown
from derivations.balls.tree import parts
from derivations.core.statements import exact as as_exact

__all__ = ["enclose", "value_at"]


def enclose(
    expr: sp.Expr, box: Mapping[sp.Symbol, Any] | None = None, bits: int = 128
) -> arb | None:
    """A ball sure to hold every value of `expr`, all real and finite, or None.

    `box` gives each symbol an exact number or a finite interval `(low, high)`.
    """
    lowering = Lowering()
    try:
        with ctx.workprec(bits):
            bindings = {}
            for x, place in (box or {}).items():
                ends = place if isinstance(place, tuple | list) else (place,)
                trees = [lowering.tree(sp.sympify(end, strict=True)) for end in ends]
                balls = [value_or_nan(tree, scope_at({})) for tree in trees]
                bindings[x.name] = trees[0] if len(trees) == 1 else acb.union(*balls)
            scope, tree = scope_at(bindings), lowering.tree(expr)
            ball = value_or_nan(tree, scope)
            # A bounded tail shows convergence, but a bounded limit need not exist.
            has_limit = any(part.op in ("limit", "derivative") for part in parts(tree))
            if (
                scope.run.trust is Trust.ESTIMATED
                and is_real(ball)
                and bits <= 64
                and not has_limit
            ):
                scope = scope_at(bindings, 20_000, cutoff=12)
                ball = value_or_nan(tree, scope)
    except Unknown:
        return None
    return ball.real if is_real(ball) and scope.run.trust is Trust.CERTIFIED else None


def value_at(expr: sp.Expr, point: Mapping[sp.Symbol, Any], digits: int = 15) -> arb | None:
    """The real value to about `digits` digits, or None. A zero comes as a narrow ball around 0."""
    lowering, bits = Lowering(), digits * 10 // 3
    try:
        values = {x.name: lowering.tree(as_exact(value)) for x, value in point.items()}
        tree = lowering.tree(expr)
        for factor in (1, 3) if tree.needs_limit else (1, 4, 16, 64):
            with ctx.workprec((bits + 24) * factor):
                plain = factor == 1 and not tree.needs_limit
                scope = scope_at(values)
                ball = value_or_nan(tree if plain else pinned(tree, values), scope)
            if ball.is_finite() and ball.rel_accuracy_bits() >= bits:
                break
    except Unknown:
        return None
    usable = ball.is_finite() and ball.imag.contains(0) and scope.run.trust is not Trust.WEAK
    return ball.real if usable else None
