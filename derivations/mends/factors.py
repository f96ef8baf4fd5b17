"""Recognises a factor, known by its values at some points, as a short formula."""

from fractions import Fraction

import numpy as np
import sympy as sp

from derivations.core.excerpt import excerpt
from derivations.guesses.floats import Array
from derivations.mends.screen import Screen
from derivations.mends.tree import EditNode, sites

_CLOSE = 1e-7
_MAX_PIECES = 40
_ROOT_PI = sp.sqrt(sp.pi)
_IRRATIONALS = (sp.sqrt(2), _ROOT_PI, sp.sqrt(2) * _ROOT_PI, sp.pi, sp.pi**2, sp.sqrt(3), sp.E)


class Recogniser:
    """Tries a constant times at most two pieces of the relation, each above or below the line."""

    def __init__(self, screen: Screen) -> None:
        found: dict[sp.Expr, None] = {}
        for site in (site for side in screen.sides for site in sites(side)):
            expr = site.expr
            simple = not expr.has(sp.Integral, sp.Sum, sp.Limit, sp.Derivative, sp.oo, -sp.oo)
            if simple and not expr.is_Rational and not expr.is_Mul and sp.count_ops(expr) <= 8:
                found[expr] = None
                if isinstance(expr, sp.exp):  # A sum's term, e^(-nq), suggests e^(-q).
                    found[expr.xreplace(dict.fromkeys(site.bound, sp.S.One))] = None
        usable = [expr for expr in found if expr.free_symbols <= screen.points[0].keys()]
        usable.sort(key=sp.count_ops)
        varying = [expr for expr in usable if expr.free_symbols][:_MAX_PIECES]
        self._pieces = [(sp.S.One, 1), *((expr, sign) for expr in varying for sign in (1, -1))]
        values = np.array([screen.value(EditNode.of(expr)) ** sign for expr, sign in self._pieces])
        self._pairs = np.triu_indices(len(values))  # Those with the first piece, 1, come first.
        self._products = values[self._pairs[0]] * values[self._pairs[1]]
        constants = dict.fromkeys([*_IRRATIONALS, *(e for e in usable if not e.free_symbols)])
        self._constants = [(c, complex(screen.value(EditNode.of(c))[0])) for c in constants]
        self._enough = min(3, len(screen.points))

    def factor(self, values: Array) -> sp.Expr | None:
        known = np.isfinite(values)
        if known.sum() < min(2, self._enough):
            return None
        ratios = values[known] / self._products[: None if known.sum() >= self._enough else 1, known]
        middles = np.median(ratios.real, axis=1)
        # Where a term is swamped by the others, its factor is known only roughly.
        agreeing = (abs(ratios / middles[:, None] - 1) < 100 * _CLOSE).sum(axis=1)
        for index in np.flatnonzero(agreeing >= max(0.6 * known.sum(), min(3, known.sum())))[:4]:
            constant = self.constant(middles[index])
            if constant is not None:
                pieces = (self._pieces[column[index]] for column in self._pairs)
                return sp.Mul(constant, *(expr**sign for expr, sign in pieces))
        return None

    def constant(self, value: float) -> sp.Expr | None:
        if (ratio := _fraction(value, 1000)) is not None:
            return ratio
        for constant, size in self._constants:
            for sign in (1, -1) if size.real else ():
                if (ratio := _fraction(value / size.real**sign, 16)) is not None:
                    return ratio * constant**sign
        return None


def _fraction(value: float, height: int) -> sp.Rational | None:
    if not 1e-7 < abs(value) < 1e7:
        return None
    small = abs(value) < 1
    near = Fraction(1 / value if small else value).limit_denominator(height)
    # The longer a fraction is, the more easily it fits by chance.
    allowed = min(_CLOSE, 1e-3 / abs(near.numerator * near.denominator))
    if abs(float(1 / near if small else near) / value - 1) > allowed:
        return None
    return sp.Rational(near.numerator, near.denominator) ** (-1 if small else 1)


def factor_text(factor: sp.Expr) -> str:
    """With numbers under one root, as people write them: 1/sqrt(2*pi), not sqrt(2)/(2*sqrt(pi))."""
    square = factor**2
    if factor.is_Mul and factor.is_number and factor.is_positive:
        ratio, rest = square.as_coeff_Mul()
        if rest in (1, sp.pi, 1 / sp.pi) and not sp.sqrt(ratio).is_Rational:
            top, bottom = square.as_numer_denom()
            return f"1/sqrt({bottom})" if top == 1 else f"sqrt({square})"
    return excerpt(factor)
