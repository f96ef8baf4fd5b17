"""The nodes that algebra cannot see through: operators, and kinks with their branches."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import sympy as sp
from sympy.logic.boolalg import Boolean

from derivations.core.special import JointLimit, Root
from derivations.symbolic.signs import (
    NEGATIVE,
    NONNEGATIVE,
    NONPOSITIVE,
    NOT_ZERO,
    POSITIVE,
    REAL,
    ZERO,
)

if TYPE_CHECKING:
    from derivations.symbolic.context import Context

OPERATORS = (sp.Integral, sp.Limit, JointLimit, sp.Sum, sp.Product, sp.Derivative, sp.Subs)
KINKS = (sp.Piecewise, sp.Abs, sp.sign, sp.Heaviside, sp.Min, sp.Max, sp.floor, sp.ceiling)
_MAX_FLOOR = 40


def branch(kink: sp.Expr, sign: Callable[[sp.Expr], int]) -> sp.Expr | None:
    """The one formula that `kink` follows, if the possible signs of its switches settle that."""
    if isinstance(kink, sp.Piecewise):
        for value, condition in kink.args:
            if (met := truth(condition, sign)) is not False:
                return value if met else None
        return None
    if isinstance(kink, sp.Min | sp.Max):
        wins = NONNEGATIVE if isinstance(kink, sp.Max) else NONPOSITIVE
        for arg in kink.args:
            if not any(sign(arg - other) & ~wins for other in kink.args):
                return arg
        return None
    arg = kink.args[0]
    if isinstance(kink, sp.floor | sp.ceiling):
        side = 1 if isinstance(kink, sp.floor) else -1
        return arg if arg.is_integer else _small_floor(side * arg, side, sign)
    signs = sign(arg)
    if isinstance(kink, sp.Abs):
        return arg if not signs & ~NONNEGATIVE else -arg if not signs & ~NONPOSITIVE else None
    low, middle = (-1, 0) if isinstance(kink, sp.sign) else (0, kink.args[1])
    value = {NEGATIVE: low, ZERO: middle, POSITIVE: 1}.get(signs)
    return None if value is None else sp.S(value)


def _small_floor(arg: sp.Expr, side: int, sign: Callable[[sp.Expr], int]) -> sp.Expr | None:
    """side·floor(arg), if that is one number close to zero."""
    whole = 0
    for _ in range(_MAX_FLOOR):
        if sign(arg - whole) == NEGATIVE:
            whole -= 1
        elif sign(arg - whole) & ~NONNEGATIVE:
            return None
        elif sign(arg - whole - 1) == NEGATIVE:
            return sp.Integer(side * whole)
        else:
            whole += 1
    return None


SIGNS_OF_OPERATOR = {
    "=": ZERO,
    "==": ZERO,
    "!=": NOT_ZERO,
    "<": NEGATIVE,
    "<=": NONPOSITIVE,
    ">": POSITIVE,
    ">=": NONNEGATIVE,
}


def truth(condition: Boolean, sign: Callable[[sp.Expr], int]) -> bool | None:
    if condition in (sp.true, sp.false):
        return bool(condition)
    if condition.is_Relational:
        difference = condition.lhs - condition.rhs
        allowed, signs = SIGNS_OF_OPERATOR[condition.rel_op], sign(difference)
        if signs & ~REAL:
            return None
        return True if not signs & ~allowed else False if not signs & allowed else None
    if isinstance(condition, sp.And | sp.Or):
        decisive, unknown = isinstance(condition, sp.Or), False
        for part in condition.args:
            if (met := truth(part, sign)) is decisive:
                return decisive
            unknown |= met is None
        return None if unknown else not decisive
    if isinstance(condition, sp.Not | sp.ITE | sp.Xor | sp.Implies):
        plain = condition.to_nnf(simplify=False)
        return None if plain == condition else truth(plain, sign)
    return None


def switches(kink: sp.Expr) -> list[sp.Expr]:
    """The expressions whose signs choose the branch."""
    if isinstance(kink, sp.Piecewise):
        relations = [r for _, c in kink.args for r in sp.ordered(c.atoms(sp.Rel))]
        return [relation.lhs - relation.rhs for relation in relations]
    if isinstance(kink, sp.Min | sp.Max):
        return [a - b for i, a in enumerate(kink.args) for b in kink.args[:i]]
    return [] if isinstance(kink, sp.floor | sp.ceiling) else [kink.args[0]]


def outermost(expr: sp.Basic, kinds: tuple[type, ...]) -> list[sp.Expr]:
    """The nodes of those kinds that lie inside no other, nor inside an operator."""
    if isinstance(expr, kinds):
        return [expr]
    if isinstance(expr, (*OPERATORS, Root)):
        return []
    return list(dict.fromkeys(node for arg in expr.args for node in outermost(arg, kinds)))


def replaced(expr: sp.Expr, values: dict[sp.Expr, sp.Expr]) -> sp.Expr:
    """Unlike `xreplace`, leaves the insides of other operators alone: their variables are bound."""
    if expr in values:
        return values[expr]
    if isinstance(expr, OPERATORS) or not expr.has(*values):
        return expr
    return expr.func(*(replaced(arg, values) for arg in expr.args))


def unkinked(expr: sp.Expr, context: "Context") -> sp.Expr:
    """`expr` with each kink that the context settles replaced by its branch."""
    changes = {}
    for kink in outermost(expr, KINKS):
        if (chosen := branch(kink, context.sign)) is not None:
            changes[kink] = unkinked(chosen, context)
        elif not isinstance(kink, sp.Piecewise):
            changes[kink] = kink.func(*(unkinked(arg, context) for arg in kink.args))
    return expr.xreplace(changes)
