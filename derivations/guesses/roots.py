"""Points at which an expression may vanish. They only suggest where to cut a domain."""

import sympy as sp

from derivations.symbolic.context import Context
from derivations.symbolic.signs import NONNEGATIVE, POSITIVE


def simple_roots(factor: sp.Expr, x: sp.Symbol, context: Context) -> list[sp.Expr]:
    """Of a quadratic, or of what is linear in one power, exponential or logarithm of `x`."""
    if (quotient := context.without_logs(factor)) is not None:
        factor = sp.numer(context.normal(quotient))
    if factor.is_polynomial(x) and sp.degree(factor, x) == 2:
        a, b, c = sp.Poly(factor, x).all_coeffs()
        if context.is_nonzero(a) and context.knows(b**2 - 4 * a * c, NONNEGATIVE):
            root = sp.sqrt(b**2 - 4 * a * c)
            return [context.normal((-b + side * root) / (2 * a)) for side in (1, -1)]
    rest, moving = factor.as_independent(x, as_Add=True)
    if rest == 0 and moving.is_Add and len(moving.args) == 2:
        rest, moving = sp.S.One, sp.powsimp(moving.args[0] / moving.args[1])
    weight, kernel = sp.factor_terms(moving).as_independent(x, as_Add=False)
    if not context.is_nonzero(weight):
        return []
    value = -rest / weight
    if kernel == x:
        return [value]
    if kernel == sp.log(x):
        return [sp.exp(value)]
    if not value.free_symbols and (angles := _angles(kernel, value, x)):
        return [angle + sp.pi * turns for turns in (0, 1, -1, 2, -2) for angle in angles]
    if not context.knows(value, POSITIVE):
        return []
    if isinstance(kernel, sp.exp):
        return simple_roots(kernel.exp - sp.log(value), x, context)
    if kernel.is_Pow and kernel.base == x and not kernel.exp.has(x):
        return [value ** (1 / kernel.exp), -(value ** (1 / kernel.exp))]
    return []


def _angles(kernel: sp.Expr, value: sp.Expr, x: sp.Symbol) -> list[sp.Expr]:
    """Up to multiples of π."""
    inverses = {
        sp.sin(x): sp.asin,
        sp.cos(x): sp.acos,
        sp.sin(x) / sp.cos(x): sp.atan,
        sp.cos(x) / sp.sin(x): sp.acot,
    }
    angle = inverses[kernel](value) if kernel in inverses else None
    return [angle, -angle] if angle is not None and angle.is_real else []
