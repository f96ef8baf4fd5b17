"""Integrals for quadrature to work on, where no closed form avoids cancellation."""

from collections.abc import Iterator

import sympy as sp

from derivations.codegen.algebra import distributed, merged, pairs, shortest, size
from derivations.codegen.nodes import Erfcx, ErfcxSlope, Primitive, defined, parts

# The space keeps these apart from users' symbols.
VARIABLE = sp.Symbol(" u", positive=True)
_ALONG = sp.Symbol(" v", real=True)


def from_zero(integral: sp.Integral, factor: sp.Expr) -> list[tuple[sp.Expr, sp.Expr]]:
    """Integrands in a variable that starts at 0, each with its width."""
    x, low, high = integral.limits[0]

    def at(position: sp.Expr) -> sp.Expr:
        return merged(factor * integral.function.xreplace({x: position}))

    if low.is_infinite and high.is_infinite:
        return [(sp.sign(high) * at(side * VARIABLE), sp.oo) for side in (1, -1)]
    if low.is_infinite:
        return [(-sp.sign(low) * at(high + sp.sign(low) * VARIABLE), sp.oo)]
    if high.is_infinite:
        return [(sp.sign(high) * at(low + sp.sign(high) * VARIABLE), sp.oo)]
    return [(at(low + VARIABLE), shortest(high - low))]


def as_integrals(expr: sp.Expr) -> list[sp.Expr]:
    """`expr` with a sum that cancels written as the integral of a slope over a short interval."""
    found = []
    for total in parts(expr, sp.Add):
        if total.free_symbols <= expr.free_symbols and size(total) > 8:
            integrals = (*_between_arguments(total), *_from_a_zero(total))
            found += [expr.xreplace({total: integral}) for integral in integrals]
    return found


def _between_arguments(total: sp.Expr) -> Iterator[sp.Expr]:
    """c f(p) - c f(q)."""
    for a, b, rest in pairs(total):
        top, bottom = sp.fraction(merged(-a / b))
        if (
            isinstance(top, sp.Function)
            and top.func == bottom.func
            and top.args[:-1] == bottom.args[:-1]
        ):
            function = top.func(*top.args[:-1], _ALONG)
            slope = ErfcxSlope(_ALONG) if top.func is Erfcx else defined(function).diff(_ALONG)
            yield rest - b / bottom * sp.Integral(slope, (_ALONG, bottom.args[-1], top.args[-1]))
            return


def _from_a_zero(total: sp.Expr) -> Iterator[sp.Expr]:
    """A sum that vanishes where a symbol is 0, 1 or another symbol."""
    symbols = [] if total.has(Primitive) else sorted(total.free_symbols, key=str)
    for symbol in symbols:
        for start in (sp.S.Zero, sp.S.One, *(s for s in symbols if s != symbol)):
            if distributed(total.subs(symbol, start), True) == 0:
                slope = merged(distributed(total.diff(symbol))).xreplace({symbol: _ALONG})
                yield sp.Integral(slope, (_ALONG, start, symbol))
