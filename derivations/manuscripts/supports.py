"""A law's formulas hold on its support. Where that matters, and how, is settled last."""

import sympy as sp

from derivations.manuscripts import probe
from derivations.manuscripts.laws import Distribution, x
from derivations.manuscripts.readings import Ledger
from derivations.reading.nodes import (
    bound_by,
    fresh_symbol,
    rebuilt,
    substituted,
    symbol,
    variables,
)


class OnSupport(sp.Expr):
    """`OnSupport(value, at, low, high, below, above)`: `value` where low ≤ at ≤ high."""

    is_commutative = True
    is_real = True

    @property
    def is_number(self) -> bool:
        return False

    def _eval_derivative(self, by: sp.Symbol) -> sp.Expr:
        value, *place = self.args[:4]
        return OnSupport(value.diff(by), *place, sp.S.Zero, sp.S.Zero)


def density_at(law: Distribution, at: sp.Expr) -> sp.Expr:
    return _on_support(law, law.density, at, sp.S.Zero)


def cdf_at(law: Distribution, at: sp.Expr) -> sp.Expr:
    """For a discrete law, `at` is a whole number."""
    if at.is_infinite:
        return sp.S((at is sp.oo and 1) or 0)
    if law.cdf is None:
        u = fresh_symbol(symbol("u"), sp.Tuple(at, law.density))
        total = sp.Sum if law.discrete else sp.Integral
        return _on_support(law, total(law.density.xreplace({x: u}), (u, law.low, x)), at, sp.S.One)
    return _on_support(law, law.cdf, at, sp.S.One)


def _on_support(law: Distribution, formula: sp.Expr, at: sp.Expr, above: sp.Expr) -> sp.Expr:
    place = (at, law.low, law.high, sp.S.Zero, above)
    if _is_less(at, law.low) or _is_less(law.high, at):
        return sp.S.Zero if _is_less(at, law.low) else above
    value = substituted(formula, {x: at})
    return value if law.low.is_infinite and law.high.is_infinite else OnSupport(value, *place)


def _is_less(a: sp.Expr, b: sp.Expr) -> bool:
    if a is -sp.oo or b is sp.oo:
        return a != b
    gap = None if variables(b - a) or (b - a).is_infinite else probe.value(b - a, {})
    return gap is not None and gap > 0


def settled(
    expr: sp.Basic, ledger: Ledger, cases: bool, bound: frozenset[sp.Symbol] = frozenset()
) -> sp.Basic:
    """A free point is taken to lie in the support, and a range is cut down to it."""
    if not expr.has(OnSupport):
        return expr
    if isinstance(expr, sp.Integral | sp.Sum) and len(expr.limits[0]) == 3:
        expr = _cut_down(expr, ledger, cases, bound)
    inner = bound | set(bound_by(expr))
    parts = [settled(part, ledger, cases, inner) for part in expr.args]
    if not isinstance(expr, OnSupport):
        return rebuilt(expr, parts)
    value, at, low, high, below, above = parts
    outside = [(below, at < low)] * bool(low.is_finite) + [(above, at > high)] * bool(
        high.is_finite
    )
    ends = [end for end in (low, high) if not end.is_infinite and end != at]
    if at.free_symbols & bound or cases:
        if not at.free_symbols & bound:  # What a density is at an end is a matter of taste.
            ledger.conditions += [sp.Ne(at, end) for end in ends if variables(at)]
        return sp.Piecewise(*outside, (value, True))
    if _is_less(at, low) or _is_less(high, at):
        return below if _is_less(at, low) else above
    ledger.conditions += [at >= end if end == low else at <= end for end in ends]
    return value


def _cut_down(node: sp.Expr, ledger: Ledger, cases: bool, bound: frozenset[sp.Symbol]) -> sp.Expr:
    (variable, start, end), *outer = node.limits
    body = node.function
    around = bound | {limit[0] for limit in outer}
    marks = [m for m in sp.ordered(body.atoms(OnSupport)) if m.args[1] == variable]
    for mark in sorted(marks, key=lambda mark: mark not in sp.Mul.make_args(body)):
        _, _, low, high, _, above = mark.args
        vanishes = mark in sp.Mul.make_args(body)
        first = low if vanishes and _is_less(start, low) else start
        last = high if vanishes and above == 0 and _is_less(high, end) else end
        loose = [e for e in (first, last) if variables(e) and e not in (low, high)]
        if _is_less(first, low) or _is_less(high, last) or _is_less(last, first):
            continue
        if not loose or not (cases or sp.Tuple(*loose).free_symbols & around):
            ledger.conditions += [e >= low for e in loose if low.is_finite]
            ledger.conditions += [e <= high for e in loose if high.is_finite]
            body, start, end = body.xreplace({mark: mark.args[0]}), first, last
    return node.func(body, (variable, start, end), *outer)
