"""Steps whose output is only near their input. Each says how near."""

from collections.abc import Mapping

import sympy as sp

from derivations.core.domain import Domain
from derivations.core.errors import StepError
from derivations.core.sheet import limit_in
from derivations.core.special import spelled_out
from derivations.core.statements import Relation
from derivations.guesses.limit_laws import limit_value
from derivations.guesses.quotient_series import quotient_series
from derivations.steps.algebra import collected
from derivations.steps.step import Neglect, Truncation, named

_HIGHEST_ORDER = 30


def series(expr: sp.Expr, x: sp.Symbol, point: sp.Expr, order: int) -> Truncation:
    """The terms below that power of x − point, or of 1/x at an infinite point."""
    if x not in expr.free_symbols:
        raise StepError(f"series: {expr} does not depend on {x}")
    if not isinstance(order, int) or abs(order) > _HIGHEST_ORDER:
        raise StepError(f"series: the order must be a whole number up to {_HIGHEST_ORDER}")
    s = sp.Symbol("small quantity", positive=True)
    if point.is_infinite:
        small, place = sp.sign(point) / x, sp.sign(point) / s
    else:
        small, place = x - point, point + s
    terms = _terms(expr, x, point, place, s, order)
    kept = sp.Add(*(c * small**power for power, c in terms.items() if power < order))
    following = terms.get(order, sp.S.Zero)
    remainder = Relation(sp.Limit((expr - kept) / small**order, x, point), "=", following)
    return Truncation(f"series in {x}", kept, remainder=remainder)


def _terms(
    expr: sp.Expr, x: sp.Symbol, point: sp.Expr, place: sp.Expr, s: sp.Symbol, order: int
) -> dict[sp.Expr, sp.Expr]:
    """The coefficient of each power of s, where x = place, up to `order` inclusive."""
    refusal = StepError(f"series: {expr} has no expansion in powers as {x} tends to {point}")
    body = spelled_out(expr)
    if (quick := quotient_series(body.subs(x, place), s, order)) is not None:
        return quick
    try:
        if point.is_infinite:  # SymPy knows the asymptotic series only in this form.
            large = sp.Symbol("large quantity", positive=True)
            far = body.subs(x, sp.sign(point) * large)
            found = far.series(large, sp.oo, order + 1).removeO().subs(large, 1 / s)
        else:
            found = body.subs(x, place).series(s, 0, max(order + 1, 1)).removeO()
    except (NotImplementedError, ValueError, sp.PoleError):
        raise refusal from None
    terms: dict[sp.Expr, sp.Expr] = {}
    for term in sp.Add.make_args(sp.expand(found, power_exp=False)):
        coefficient, power = term.as_coeff_exponent(s)
        if coefficient.has(s, sp.nan, sp.zoo):
            raise refusal
        terms[power] = terms.get(power, 0) + coefficient
    return {power: sp.factor(coefficient) for power, coefficient in terms.items()}


def neglect(
    expr: sp.Expr, domain: Domain, part: sp.Expr, regime: Mapping[sp.Symbol, sp.Expr]
) -> Neglect:
    """Replace `part` by its limit in `regime`, and derive the error that this makes."""
    if not expr.has(part):
        raise StepError(f"approximation: {part} is no part of {expr}")
    value = limit_value(limit_in(part, regime), domain)
    if value.is_infinite:
        raise StepError(f"approximation: {part} tends to {value}")
    output = expr.subs(part, value)
    error = sp.factor_terms(collected(output - expr))
    left = limit_value(limit_in(error, regime), domain)
    if left != 0:
        raise StepError(f"approximation: the error {error} tends to {left}, not to 0")
    title = "replace a part by its limit"
    return Neglect(title, output, details=named(error=error), error=error, regime=regime)
