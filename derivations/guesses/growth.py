"""How fast an expression in powers and exponentials grows as x → ∞."""

from collections.abc import Callable
from dataclasses import dataclass

import sympy as sp

Sign = Callable[[sp.Expr], int]  # Raises where the domain does not settle it.


@dataclass(frozen=True)
class Leading:
    """coefficient · x^power · e^(rate·x)."""

    coefficient: sp.Expr
    power: sp.Expr = sp.S.Zero
    rate: sp.Expr = sp.S.Zero

    def against(self, other: "Leading", sign: Sign) -> int:
        """1 if it outgrows the other, −1 if it is outgrown, 0 if they keep pace."""
        return sign(sp.expand(self.rate - other.rate)) or sign(self.power - other.power)

    def limit(self, sign: Sign) -> sp.Expr:
        growth = self.against(Leading(sp.S.One), sign)
        if growth == 0:
            return sp.factor_terms(self.coefficient)
        return sp.S.Zero if growth < 0 else sign(self.coefficient) * sp.oo


def leading_term(expr: sp.Expr, x: sp.Symbol, sign: Sign) -> Leading | None:
    """None for other functions, and where the largest terms cancel."""
    if not expr.has(x):
        return Leading(expr)
    if expr == x:
        return Leading(sp.S.One, power=sp.S.One)
    if isinstance(expr, sp.exp):
        rate = expr.args[0].diff(x)
        return None if rate.has(x) else Leading(expr.subs(x, 0), rate=rate)
    if expr.is_Pow and not expr.exp.has(x):
        base = leading_term(expr.base, x, sign)
        n = expr.exp
        if base is None or not (n.is_positive or sign(base.coefficient)):
            return None
        return Leading(base.coefficient**n, base.power * n, base.rate * n)
    if not (expr.is_Add or expr.is_Mul):
        return None
    parts = [part for arg in expr.args if (part := leading_term(arg, x, sign))]
    if len(parts) < len(expr.args):
        return None
    if expr.is_Mul:
        return Leading(
            sp.Mul(*(part.coefficient for part in parts)),
            sp.Add(*(part.power for part in parts)),
            sp.Add(*(part.rate for part in parts)),
        )
    top = parts[0]
    for part in parts[1:]:
        order = part.against(top, sign)
        if order == 0:
            top = Leading(top.coefficient + part.coefficient, top.power, top.rate)
        elif order > 0:
            top = part
    return None if sp.expand(top.coefficient) == 0 else top
