"""Sums, by telescoping with a checked antidifference, or as known power series."""

from collections.abc import Sequence

import sympy as sp

from derivations.guesses.antidifferences import antidifferences, partial_fractions
from derivations.symbolic.attempt import Stuck, tried
from derivations.symbolic.context import Context, Fact
from derivations.symbolic.expansion import Expansion, by_series
from derivations.symbolic.limits import INFINITIES, end_value
from derivations.symbolic.regularity import is_regular
from derivations.symbolic.series import Series
from derivations.symbolic.signs import NONNEGATIVE, POSITIVE
from derivations.verify.proof.inequalities import has_sign
from derivations.verify.proof.power_series import known_series

_MAX_TERMS = 2000


def written_out(f: sp.Expr, k: sp.Symbol, first: sp.Expr, last: sp.Expr) -> list[sp.Expr] | None:
    count = last - first + 1
    if not (count.is_Integer and first.is_integer and 0 <= count <= _MAX_TERMS):
        return None
    return [f.subs(k, first + step) for step in range(count)]


def sum_value(
    f: sp.Expr,
    k: sp.Symbol,
    first: sp.Expr,
    last: sp.Expr,
    context: Context,
    hints: Sequence[sp.Expr] = (),
) -> sp.Expr:
    """`k` is a fresh integer. `hints` are guesses at the sum of the terms before the k-th."""
    if not first.is_integer or not (last.is_integer or last is sp.oo):
        raise Stuck("the ends of a sum must be known to be integers")
    if last is not sp.oo and not context.knows(last - first + 1, NONNEGATIVE):
        raise context.stuck_on(last - first + 1)
    inside = context.between(k, first, last, closed=True)
    if not is_regular(f, set(), inside, has_sign):
        raise Stuck("a term may be undefined")
    if (value := tried(known_series, f, k, first, last, context)) is not None:
        return value
    wider = context.given_that(Fact(k - first, NONNEGATIVE)).between(k, -sp.oo, last + 1, True)
    for guess in antidifferences(f, k, hints, inside):
        if is_regular(guess, set(), wider, has_sign) and tried(
            inside.is_zero, guess.xreplace({k: k + 1}) - guess - f
        ):
            if last is not sp.oo:
                return guess.xreplace({k: last + 1}) - guess.xreplace({k: first})
            value = end_value(guess, k, last, -1, context)
            return value if value in INFINITIES else value - guess.xreplace({k: first})
    if (
        last is sp.oo
        and len(parts := partial_fractions(f, k)) > 1
        and inside.is_zero(sum(parts) - f)
    ):
        values = [known_series(part, k, first, last, context) for part in parts]
        if None not in values and all(is_regular(part, set(), inside) for part in parts):
            return sp.Add(*values)
    if last is sp.oo and (value := tried(by_series, _read_divergence, f, k, last, -1, context)):
        return value
    raise Stuck(f"no closed form was found for the sum of {f}")


def _read_divergence(expansion: Expansion, series: Series) -> sp.Expr | None:
    """An infinity, if the terms end up with one sign and no smaller than 1/(k·log k)."""
    yardstick = frozenset({(1, sp.S.NegativeOne), (2, sp.S.NegativeOne)})
    if expansion.compare(expansion.leading(series)[0], yardstick) < 0:
        return None
    return sp.oo if expansion.sign(series) == POSITIVE else -sp.oo
