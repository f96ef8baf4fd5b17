"""Positivity next to a zero, from Taylor's polynomial with Lagrange's remainder enclosed by Arb."""

import math

import sympy as sp
from flint import arb, arb_poly, arb_series, ctx

from derivations.balls import enclose
from derivations.symbolic.attempt import Stuck
from derivations.symbolic.context import Context
from derivations.symbolic.expansion import by_series
from derivations.symbolic.regularity import is_regular

_BITS = 320
_TERMS = 96
_SLICES = 64
_FUNCTIONS = {
    f: f.__name__ for f in (sp.exp, sp.log, sp.erf, sp.erfi, sp.sin, sp.cos, sp.atan, sp.gamma)
}


def is_positive_from_end(f: sp.Expr, context: Context, closed: bool) -> bool:
    """For one bounded variable. With `closed`, f may be zero where the variable is at its end."""
    (x, *others) = f.free_symbols
    low, high = context.span(x)
    if others or x.is_integer or not (low.is_Rational and high.is_Rational):
        return False
    if not is_regular(f, {x}, context.without(x).between(x, low, high, True), analytic=True):
        return False
    for end, reach in ((low, high - low), (high, low - high)):
        if context.is_zero(f.xreplace({x: end})) and (closed or context.is_nonzero(x - end)):
            y = context.fresh(f)
            return _is_positive(f.xreplace({x: end + reach * y}), y, context)
    return False


def _is_positive(f: sp.Expr, y: sp.Symbol, context: Context) -> bool:
    """For 0 < y ≤ 1. Only the exact series can show that the first coefficients vanish."""
    size = by_series(lambda expansion, s: expansion.leading(s)[0], f, y, sp.S.Zero, 1, context)
    order = int(-dict(size).get(1, 0))
    cap = ctx.cap
    try:
        ctx.cap = _TERMS + 1
        with ctx.workprec(_BITS):
            at_zero, anywhere = (_coefficients(f, y, place) for place in (arb(0), arb(0.5, 0.5)))
            quotient = arb_poly([*at_zero[order:_TERMS], anywhere[_TERMS]])
            slices = (arb((k + 0.5) / _SLICES, 0.5 / _SLICES) for k in range(_SLICES))
            return all(quotient(part) > 0 for part in slices)
    finally:
        ctx.cap = cap


def _coefficients(f: sp.Expr, y: sp.Symbol, place: arb) -> list[arb]:
    def series(node: sp.Expr) -> arb_series:
        if node == y:
            return arb_series([place, 1])
        if not node.has(y) and (ball := enclose(node, bits=_BITS)) is not None:
            return arb_series([ball])
        if node.is_Add or node.is_Mul:
            return (sum if node.is_Add else math.prod)(map(series, node.args))
        if node.is_Pow:
            if node.exp.is_Integer and node.exp > 0:
                return math.prod([series(node.base)] * int(node.exp))
            if node.exp.is_Integer:
                return series(1 / node).inv()
            return (series(node.base).log() * series(node.exp)).exp()
        if node.func not in _FUNCTIONS:
            raise Stuck(f"Arb has no series for {node.func}")
        return getattr(series(node.args[0]), _FUNCTIONS[node.func])()

    found = series(f)
    if found.prec <= _TERMS:
        raise Stuck("the series is too short")
    return [*found.coeffs(), *[arb(0)] * _TERMS, arb(0)]
