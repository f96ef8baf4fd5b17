"""What a formula does where a denominator vanishes, which points drawn at random never show."""

from collections.abc import Iterator, Sequence

import sympy as sp
from sympy.logic.boolalg import Boolean

from derivations.codegen.nodes import parts
from derivations.core.domain import Domain
from derivations.core.errors import StepError
from derivations.guesses.limit_laws import limit_value
from derivations.guesses.signs import sign_on, solved_for_gap


def _divisions(value: sp.Expr) -> list[sp.Expr]:
    powers = parts(value, sp.Pow)
    return [p for p in powers if p.base.is_Add and p.exp.is_Integer and p.exp.is_negative]


def with_positive_divisors(value: sp.Expr, conditions: Sequence[Boolean]) -> sp.Expr:
    """-s/(1 - a) as s/(a - 1) where a > 1. At a = 1 the first is -inf, from dividing by +0."""
    negative = (p for p in _divisions(value) if sign_on(p.base, conditions) == -1)
    return value.xreplace(
        {p: (-1) ** p.exp * (-p.base) ** p.exp for p in negative if not p.base.is_negative}
    )


def removable(
    value: sp.Expr, conditions: Sequence[Boolean]
) -> Iterator[tuple[sp.Symbol, sp.Expr, sp.Expr]]:
    """(argument, point, limit) for each 0/0 amid the domain, such as that of two equal rates."""
    if value.has(sp.Piecewise, sp.Integral):
        return
    seen = set()
    for divisor in (power.base for power in _divisions(value)):
        if sign_on(divisor, conditions) is not None or not divisor.is_polynomial():
            continue
        zeros = [zero for zero in solved_for_gap(divisor, sp.S.Zero) if not zero[0].is_integer]
        if not zeros or zeros[-1] in seen or not divisor.free_symbols <= value.free_symbols:
            continue
        symbol, point = zeros[-1]
        seen.add(zeros[-1])
        others = Domain(tuple(c for c in conditions if not c.has(symbol)))
        try:
            limit = limit_value(sp.Limit(value, symbol, point, "+-"), others)
        except StepError:
            continue
        if not limit.has(sp.oo, -sp.oo):
            yield symbol, point, sp.powsimp(limit)
