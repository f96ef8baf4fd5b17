"""The series of a quotient of exponential polynomials, many times faster than SymPy's own."""

from collections.abc import Iterator
from itertools import count, islice

import sympy as sp

_DEEPEST_ZERO = 8


def _is_entire(expr: sp.Expr, s: sp.Symbol) -> bool:
    if expr == s or not expr.has(s):
        return True
    if expr.is_Pow:
        return bool(expr.exp.is_Integer and expr.exp > 0 and _is_entire(expr.base, s))
    return isinstance(expr, sp.Add | sp.Mul | sp.exp) and all(_is_entire(a, s) for a in expr.args)


def _taylor(expr: sp.Expr, s: sp.Symbol) -> Iterator[sp.Expr]:
    for n in count(1):
        yield sp.expand(expr.xreplace({s: sp.S.Zero}))
        expr = expr.diff(s) / n


def quotient_series(expr: sp.Expr, s: sp.Symbol, order: int) -> dict[sp.Expr, sp.Expr] | None:
    """Coefficients by power of s at 0, up to `order` inclusive; None for any other kind of expr."""
    parts = expr.as_numer_denom()
    if not all(_is_entire(part, s) for part in parts):
        return None
    above, below = (_taylor(part, s) for part in parts)
    first = ((n, c) for n, c in enumerate(islice(below, _DEEPEST_ZERO)) if c != 0)
    zeros, lead = next(first, (0, None))
    if lead is None:
        return None
    divisor: list[sp.Expr] = []
    found: list[sp.Expr] = []
    for coefficient in islice(above, max(order + zeros + 1, 0)):
        if found or coefficient != 0:  # Derivatives of the denominator are dear: only as needed.
            divisor += [next(below)] if found else []
            known = sp.Add(*(q * d for q, d in zip(reversed(found), divisor, strict=True)))
            found.append(sp.factor((coefficient - known) / lead))
    powers = range(order + 1 - len(found), order + 1)
    return {sp.Integer(n): c for n, c in zip(powers, found, strict=True) if c != 0}
