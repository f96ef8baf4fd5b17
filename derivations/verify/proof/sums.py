"""Sums, by telescoping with a checked antidifference, or as known power series."""

from collections.abc import Iterator, Sequence

import sympy as sp
from sympy.concrete.gosper import gosper_term

from derivations.core.budget import within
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
_MAX_DEGREE = 30
_SYMPY_SECONDS = 1.0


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
    for guess in _antidifferences(f, k, hints, inside):
        if is_regular(guess, set(), wider, has_sign) and tried(
            inside.is_zero, guess.xreplace({k: k + 1}) - guess - f
        ):
            if last is not sp.oo:
                return guess.xreplace({k: last + 1}) - guess.xreplace({k: first})
            value = end_value(guess, k, last, -1, context)
            return value if value in INFINITIES else value - guess.xreplace({k: first})
    if (
        last is sp.oo
        and len(parts := _partial_fractions(f, k)) > 1
        and inside.is_zero(sum(parts) - f)
    ):
        values = [known_series(part, k, first, last, context) for part in parts]
        if None not in values and all(is_regular(part, set(), inside) for part in parts):
            return sp.Add(*values)
    if last is sp.oo and (value := tried(by_series, _read_divergence, f, k, last, -1, context)):
        return value
    raise Stuck(f"no closed form was found for the sum of {f}")


def _partial_fractions(f: sp.Expr, k: sp.Symbol) -> list[sp.Expr]:
    """`f` as a sum, with the part that is rational in k taken apart."""
    if f.is_Add:
        return list(f.args)
    rational = sp.Mul(*(p for p in sp.Mul.make_args(f) if p.has(k) and p.is_rational_function(k)))
    parts = sp.apart(rational, k) if rational.free_symbols == {k} else rational
    return [part * f / rational for part in sp.Add.make_args(parts)]


def _antidifferences(
    f: sp.Expr, k: sp.Symbol, hints: Sequence[sp.Expr], inside: Context
) -> Iterator[sp.Expr]:
    yield from hints
    parts = [tried(_antidifference, term, k, inside) for term in inside.terms(f)]
    if None not in parts:
        yield sp.Add(*parts)
    if f.is_Add and len(f.args) == 2:  # The two terms may be one, a step apart.
        yield from (-term for term in f.args)
    for guess in (lambda: f * gosper_term(f, k), lambda: _by_digamma(f, k)):
        try:
            found = within(_SYMPY_SECONDS, guess)
        except Exception:  # SymPy has no answer, and says so in many ways.
            continue
        if found is not None and (normal := tried(inside.normal, found)) is not None:
            yield normal


def _antidifference(term: sp.Expr, k: sp.Symbol, inside: Context) -> sp.Expr | None:
    weight, shape = term.as_independent(k, as_Add=False)
    if isinstance(shape, sp.log) and not (slope := shape.args[0].diff(k)).has(k):
        return weight * (sp.loggamma(sp.expand(shape.args[0] / slope)) + k * sp.log(slope))
    if shape == 1 / k:
        return weight * sp.polygamma(0, k)
    waves = [wave for wave in sp.Mul.make_args(shape) if isinstance(wave, sp.sin | sp.cos)]
    if len(waves) == 1:  # From the recurrence that a damped wave satisfies.
        r, angle = _ratio(term / waves[0], k, inside), waves[0].args[0].diff(k)
        step = 1 - 2 * r * sp.cos(angle)
        return -(term.xreplace({k: k + 1}) + step * term) / (step + r**2)
    degree = sum(p.as_base_exp()[1] for p in sp.Mul.make_args(term) if p.as_base_exp()[0] == k)
    if not sp.S(degree).is_Integer or not 0 <= degree <= _MAX_DEGREE:
        return None
    geometric = term / k**degree
    ratio = _ratio(geometric, k, inside)
    if inside.is_zero(ratio - 1):
        return geometric * sp.bernoulli(degree + 1, k) / (degree + 1)
    total, difference = sp.S.Zero, k**degree
    for order in range(degree + 1):  # Summation by parts, until the differences vanish.
        total += (-ratio) ** order / (ratio - 1) ** (order + 1) * difference
        difference = sp.expand(difference.xreplace({k: k + 1}) - difference)
    return geometric * total


def _ratio(geometric: sp.Expr, k: sp.Symbol, inside: Context) -> sp.Expr:
    ratio = inside.normal(geometric.xreplace({k: k + 1}) / geometric)
    if ratio.has(k):
        raise Stuck("the term is not geometric")
    return ratio


def _read_divergence(expansion: Expansion, series: Series) -> sp.Expr | None:
    """An infinity, if the terms end up with one sign and no smaller than 1/(k·log k)."""
    yardstick = frozenset({(1, sp.S.NegativeOne), (2, sp.S.NegativeOne)})
    if expansion.compare(expansion.leading(series)[0], yardstick) < 0:
        return None
    return sp.oo if expansion.sign(series) == POSITIVE else -sp.oo


def _by_digamma(f: sp.Expr, k: sp.Symbol) -> sp.Expr | None:
    """Of a rational term whose denominator has linear factors."""
    total = sp.S.Zero
    for part in sp.Add.make_args(sp.apart(f, k)):
        weight, shape = part.as_independent(k, as_Add=False)
        base, power = shape.as_base_exp()
        if (slope := base.diff(k)).has(k) or not power.is_negative:
            return None
        order = -power - 1
        scale = weight * slope**power * (-1) ** order / sp.factorial(order)
        total += scale * sp.polygamma(order, sp.expand(base / slope))
    return total
