"""The sign of an expression on a domain, where it is evident. Steps use it to choose a branch."""

from collections.abc import Iterator, Sequence

import sympy as sp
from sympy.logic.boolalg import Boolean

_DEPTH = 3  # How many conditions are combined.


def sign_on(expr: sp.Expr, conditions: Sequence[Boolean] = ()) -> int | None:
    """1, 0 or −1 if `expr` has that sign wherever the conditions hold; None if not evident."""
    return _sign(expr, margins(conditions), _DEPTH)


def margins(conditions: Sequence[Boolean]) -> list[tuple[sp.Expr, bool]]:
    """Each inequality as an expression that is not negative, and whether it is positive."""
    return [
        (condition.gts - condition.lts, isinstance(condition, sp.Gt | sp.Lt))
        for condition in conditions
        if isinstance(condition, sp.Gt | sp.Lt | sp.Ge | sp.Le)
    ]


def solved_for_gap(margin: sp.Expr, gap: sp.Symbol) -> Iterator[tuple[sp.Symbol, sp.Expr]]:
    """The ways to solve `margin = gap` for a symbol in which it is linear."""
    for symbol in sp.ordered(margin.free_symbols):
        slope = margin.diff(symbol)
        if not slope.has(symbol) and slope.is_nonzero:
            yield symbol, sp.expand_mul((gap - margin.subs(symbol, 0)) / slope)


def between(x: sp.Symbol, low: sp.Expr, high: sp.Expr) -> tuple[Boolean, ...]:
    bounds = (sp.Gt(x, low, evaluate=False), sp.Lt(x, high, evaluate=False))
    return tuple(bound for bound in bounds if not bound.rhs.is_infinite)


def _sign(expr: sp.Expr, known: list[tuple[sp.Expr, bool]], depth: int) -> int | None:
    if expr.is_extended_positive:
        return 1
    if expr.is_extended_negative:
        return -1
    if expr.is_zero:
        return 0
    if expr.is_Mul:
        signs = [_sign(factor, known, depth) for factor in expr.args]
        if None not in signs:
            return int(sp.Mul(*signs))
    if expr.is_Pow and (base := _sign(expr.base, known, depth)):
        if base == 1:
            return 1
        if expr.exp.is_Integer:
            return -1 if expr.exp.is_odd else 1
    if isinstance(expr, sp.log):
        return _sign(expr.args[0] - 1, known, depth)
    for index, (margin, strict) in enumerate(known if depth else ()):
        if not margin.free_symbols & expr.free_symbols:
            continue
        gap = sp.Dummy(positive=True) if strict else sp.Dummy(nonnegative=True)
        for symbol, value in solved_for_gap(margin, gap):
            others = [(m.subs(symbol, value), s) for m, s in known[:index] + known[index + 1 :]]
            changed = sp.factor_terms(sp.expand_mul(expr.subs(symbol, value)))
            if expr.has(symbol) and (sign := _sign(changed, others, depth - 1)) is not None:
                return sign
    return None
