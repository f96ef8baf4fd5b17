"""Identities that may make a formula better conditioned in floating point.

The rules only propose. The search keeps what lowers the error, and the verifier checks that.
"""

from collections.abc import Callable, Iterator
from functools import lru_cache, reduce
from itertools import product

import sympy as sp

from derivations.codegen import series
from derivations.codegen.algebra import distributed, merged, pairs, shortest, size
from derivations.codegen.nodes import (
    Erfc,
    Erfcx,
    ErfcxRemainder,
    Expm1,
    Exprel,
    Log1p,
    LogHalfErfc,
    LowerGammaShare,
    ScaledLowerGamma,
    ScaledUpperGamma,
    UpperGammaShare,
    parts,
)

_Rule = Callable[[sp.Expr], Iterator[sp.Expr]]


def _tail(node: sp.Expr, side: int) -> sp.Expr:
    """An error or incomplete gamma function through its upper tail (1) or its lower one (-1)."""
    u = node.args[0]
    if isinstance(node, sp.erf):
        return side * (1 - Erfc(side * u))
    if isinstance(node, sp.erfc | Erfc):
        return 1 - side + side * Erfc(side * u)
    keeps = isinstance(node, sp.uppergamma) == (side > 0)
    return node if keeps else next(_gamma_complement(node), node)


def _complements(expr: sp.Expr) -> list[sp.Expr]:
    """With each such function taken from either tail; if there are many, all from the same."""
    tails = parts(expr, sp.erf, sp.erfc, Erfc, sp.uppergamma, sp.lowergamma)
    choices = [(side,) * len(tails) for side in (1, -1)]
    choices += product((1, -1), repeat=len(tails)) if len(tails) <= 3 else []
    turned = [
        expr.xreplace({f: _tail(f, side) for f, side in zip(tails, sides, strict=True)})
        for sides in dict.fromkeys(choices)
    ]
    return [form for e in turned if tails for form in (e, distributed(e))]


def resolvable(expr: sp.Expr) -> list[sp.Expr]:
    """Forms for exact arithmetic to fall back on: 1 - erf(1000) would take a million digits."""
    forms = [*_complements(expr), distributed(expr)]
    return [*forms, *(distributed(_throughout(form, _scaled_tail)) for form in (expr, *forms[:1]))]


@lru_cache(maxsize=2000)
def openings(expr: sp.Expr) -> tuple[sp.Expr, ...]:
    """Rules applied throughout: far in a tail nothing improves until every overflow is gone."""
    found = []
    expr = in_scaled_variables(expr)
    for form in dict.fromkeys([expr, *_complements(expr), distributed(expr)]):
        scaled = _throughout(form, _scaled_tail)
        lowered = distributed(_throughout(_throughout(form, _recurrence_to_base), _scaled_tail))
        for variant in (merged(form), scaled, distributed(scaled), lowered):
            found += [variant, _throughout(variant, _exponential_difference, _logarithm)]
    found += [_throughout(expr, _log_space), _throughout(expr, _hyperbolic)]
    return tuple(dict.fromkeys(found))


@lru_cache(maxsize=2000)
def neighbours(expr: sp.Expr) -> tuple[sp.Expr, ...]:
    """What one rule, applied in one place, makes of `expr`."""
    found = [sp.factor_terms(expr), distributed(expr)]
    for node in parts(expr, sp.Add, sp.Function, sp.Pow):
        if node.is_number:
            continue
        for rule in (*_IN_PLACE, *_SPREADING):
            for replacement in rule(node):
                found.append(changed := merged(expr.xreplace({node: replacement})))
                if rule in _SPREADING:
                    found.append(distributed(changed, rule is _leading_terms))
    return tuple(form for form in dict.fromkeys(found) if size(form) < 3 * size(expr) + 40)


def fresh_starts(expr: sp.Expr) -> list[sp.Expr]:
    """Longer forms that keep powers and gamma functions in range, for when all else fails."""

    def share(node: sp.Expr) -> sp.Expr:
        kind = UpperGammaShare if isinstance(node, sp.uppergamma) else LowerGammaShare
        return kind(*node.args) * sp.gamma(node.args[0]) if node.args[0].is_positive else node

    def stand_in(power: sp.Expr) -> sp.Expr:
        """t**(k - 1) as t**k/t. SymPy would join these again, so one t goes by another name."""
        whole, rest = power.exp.as_coeff_Add()
        name = names.setdefault(power.base, sp.Symbol(f" base{len(names)}", positive=True))
        return power.base**rest * name**whole

    names: dict[sp.Expr, sp.Symbol] = {}
    powers = [p for p in parts(expr, sp.Pow) if p.base.is_positive and not p.exp.is_number]
    scaled = in_scaled_variables(expr.xreplace({power: stand_in(power) for power in powers}))
    scaled = scaled.xreplace({name: base for base, name in names.items()})
    found = [scaled, _throughout(scaled, _log_space), _over_one_line(expr)]
    for form in (scaled, *_complements(scaled)):
        tails = parts(form, sp.uppergamma, sp.lowergamma)
        found.append(distributed(form.xreplace({tail: share(tail) for tail in tails})))
    return [form for form in dict.fromkeys(found) if form != expr]


def _over_one_line(expr: sp.Expr) -> sp.Expr:
    """With the exponentials in the numerator, whichever way the formula was put together."""
    top, bottom = expr.as_numer_denom()
    growth = sp.Mul(*(f for f in sp.Mul.make_args(bottom) if isinstance(f, sp.exp)))
    return distributed(top / growth, True) / (bottom / growth)


def in_scaled_variables(expr: sp.Expr) -> sp.Expr:
    """t**k/s**k as (t/s)**k, which stays in range, and gamma(1 + a)/gamma(a) as a."""

    def combined(product: sp.Expr) -> sp.Expr:
        bases: dict[sp.Expr, sp.Expr] = {}
        for factor in product.args:
            base, exponent = sp.S(factor), sp.S.One
            if factor.is_Pow and factor.base.is_positive and not factor.exp.is_number:
                base, exponent = factor.args
                if exponent.could_extract_minus_sign():
                    base, exponent = 1 / base, -exponent
            bases[exponent] = bases.get(exponent, 1) * base
        return sp.Mul(*(base**exponent for exponent, base in bases.items()))

    whole = expr.atoms(sp.gamma)
    shifted = {g: (g.args[0] - 1) * sp.gamma(g.args[0] - 1) for g in whole if _is_next(g, whole)}
    return expr.xreplace(shifted).replace(lambda node: node.is_Mul, combined)


def _is_next(gamma: sp.Expr, others: set[sp.Expr]) -> bool:
    return sp.gamma(gamma.args[0] - 1) in others


def _throughout(expr: sp.Expr, *rules: _Rule) -> sp.Expr:
    def first(node: sp.Expr) -> sp.Expr:
        return reduce(lambda e, rule: e if e.is_number else next(rule(e), e), rules, node)

    return merged(expr.replace(lambda node: isinstance(node, sp.Expr) and bool(node.args), first))


def _exponential_difference(node: sp.Expr) -> Iterator[sp.Expr]:
    """a - a exp(u) = -a expm1(u), for a ratio made of exponentials and powers."""
    found = []
    for a, b, rest in pairs(node):
        factors = sp.Mul.make_args(merged(-b / a))
        powers = [f for f in factors if f.is_Pow and not f.exp.is_Integer and not f.is_number]
        exponents = [f.exp for f in factors if isinstance(f, sp.exp)]
        if len(exponents) == len(factors):
            found.append((sp.Add(*exponents), a, rest))
        elif powers and not sp.Mul(*factors).could_extract_minus_sign():
            order = max(powers, key=lambda power: power.base.is_Add).exp
            roots = [_root(f, order) for f in factors if not isinstance(f, sp.exp)]
            if None not in roots:
                base = in_scaled_variables(sp.Mul(*roots))
                opened = in_scaled_variables(distributed(base, True))
                logarithm = sp.log(opened if 1 in sp.Add.make_args(opened) else base)
                logarithm = next(_logarithm(logarithm), logarithm)
                found.append((order * logarithm + sp.Add(*exponents), a, rest))
    for exponent, a, rest in sorted(found, key=lambda item: not item[0].is_negative):
        yield rest - a * Expm1(exponent)


def _root(factor: sp.Expr, order: sp.Expr) -> sp.Expr | None:
    base, exponent = (factor.base, factor.exp) if factor.is_Pow else (factor, sp.S.One)
    ratio = sp.cancel(exponent / order)
    return base**ratio if ratio.is_Integer or base.is_positive else None


def _common_exponential(node: sp.Expr) -> Iterator[sp.Expr]:
    """Take a term's exponential outside the sum."""
    if node.is_Add:
        factors = (f for term in node.args for f in sp.Mul.make_args(term))
        for factor in dict.fromkeys(f for f in factors if isinstance(f, sp.exp)):
            yield factor * sp.Add(*(merged(term / factor) for term in node.args))


def _conjugate(node: sp.Expr) -> Iterator[sp.Expr]:
    """a + b = (a**2 - b**2)/(a - b) where a is a square root."""
    for a, b, rest in pairs(node):
        if any(
            f.is_Pow and f.exp.is_Rational and f.exp.q == 2 and not f.is_number
            for f in sp.Mul.make_args(a)
        ):
            yield rest + shortest(a**2 - b**2) / (a - b)
            if rest != 0:
                yield shortest(a**2 - (b + rest) ** 2) / (a - b - rest)


def _rational(node: sp.Expr) -> Iterator[sp.Expr]:
    if node.is_Add and size(node) < 80:
        top, bottom = node.as_numer_denom()
        yield shortest(top) / bottom
        yield shortest(node)


def _logarithm(node: sp.Expr) -> Iterator[sp.Expr]:
    if isinstance(node, Log1p):
        yield sp.log(1 + node.args[0])
    if not isinstance(node, sp.log):
        return
    u = node.args[0]
    factors = [f.as_base_exp() for f in sp.Mul.make_args(u)]
    if isinstance(u, Erfc):
        yield LogHalfErfc(u.args[0]) + sp.log(2)
    elif u.has(sp.Add):
        top, bottom = u.as_numer_denom()
        if size(excess := min(u - 1, shortest(top - bottom) / bottom, key=size)) <= size(u):
            yield Log1p(excess)
    if not u.is_Add and u.args and all(base.is_positive for base, _ in factors):
        logs = [(sp.log(base), exponent) for base, exponent in factors]
        if logs != [(node, 1)]:
            yield sp.Add(*(n * next(_logarithm(log), log) for log, n in logs))
    if u.is_Mul or u.is_Add:
        top, bottom = u.as_numer_denom()
        yield Log1p(shortest(top - bottom) / bottom)


def _log_difference(node: sp.Expr) -> Iterator[sp.Expr]:
    for a, b, rest in pairs(node):
        logs = [[f for f in sp.Mul.make_args(term) if isinstance(f, sp.log)] for term in (a, b)]
        if all(logs) and a / logs[0][0] == -b / logs[1][0]:
            top, bottom = logs[0][0].args[0], logs[1][0].args[0]
            yield rest + a / logs[0][0] * Log1p(shortest(top - bottom) / bottom)
            yield rest + a / logs[0][0] * sp.log(top / bottom)


def _log_space(node: sp.Expr) -> Iterator[sp.Expr]:
    if node.is_Pow and not node.exp.is_number and not node.base.is_negative:
        logarithm = sp.log(node.base)
        yield sp.exp(
            node.exp * (next(_logarithm(logarithm), logarithm) if node.base.is_Add else logarithm)
        )
    if isinstance(node, sp.gamma) and node.args[0].is_positive:
        yield sp.exp(sp.loggamma(node.args[0]))


def _exponential_ratio(node: sp.Expr) -> Iterator[sp.Expr]:
    if isinstance(node, Expm1):
        u = node.args[0]
        yield u * Exprel(u)
        yield -sp.exp(u) * Expm1(-u)


def _hyperbolic(node: sp.Expr) -> Iterator[sp.Expr]:
    if isinstance(node, sp.sinh | sp.cosh | sp.tanh):
        yield node.rewrite(sp.exp, deep=False)


def _circular(node: sp.Expr) -> Iterator[sp.Expr]:
    """A function as its value at 0 or at infinity, and the distance from that."""
    if isinstance(node, sp.atan) and node.args[0].is_positive:
        yield sp.pi / 2 - sp.atan(1 / node.args[0])
    if isinstance(node, sp.cos):
        yield 1 - 2 * sp.sin(node.args[0] / 2) ** 2
    if isinstance(node, sp.cosh):
        yield 1 + 2 * sp.sinh(node.args[0] / 2) ** 2
    if isinstance(node, sp.tanh):
        yield 1 - 2 / (sp.exp(2 * node.args[0]) + 1)


def _error_complement(node: sp.Expr) -> Iterator[sp.Expr]:
    if isinstance(node, sp.erf | sp.erfc | Erfc):
        yield from (_tail(node, side) for side in (1, -1))
    if isinstance(node, sp.erfc | Erfc):
        yield 1 - sp.erf(node.args[0])


def _inverse_error(node: sp.Expr) -> Iterator[sp.Expr]:
    """The inverse of erf or erfc by way of either tail, or of the middle."""
    if isinstance(node, sp.erfinv | sp.erfcinv):
        share = node.args[0] if isinstance(node, sp.erfinv) else 1 - node.args[0]
        yield from (side * sp.erfcinv(sp.expand_mul(1 - side * share)) for side in (1, -1))
        yield sp.erfinv(share)


def _gamma_complement(node: sp.Expr) -> Iterator[sp.Expr]:
    if isinstance(node, sp.uppergamma | sp.lowergamma) and node.args[0].is_positive:
        other = sp.lowergamma if isinstance(node, sp.uppergamma) else sp.uppergamma
        yield sp.gamma(node.args[0]) - other(*node.args)


def _scaled_tail(node: sp.Expr) -> Iterator[sp.Expr]:
    """Split a tail into an exponential and a factor that varies slowly."""
    if isinstance(node, sp.erfc | Erfc):
        yield sp.exp(-(node.args[0] ** 2)) * Erfcx(node.args[0])
    elif isinstance(node, LogHalfErfc):
        yield sp.log(Erfcx(node.args[0]) / 2) - node.args[0] ** 2
    elif isinstance(node, sp.uppergamma | sp.lowergamma):
        a, x = node.args
        scaled = ScaledUpperGamma if isinstance(node, sp.uppergamma) else ScaledLowerGamma
        power = x**a
        power = power.base ** shortest(power.exp) if power.is_Pow else power
        yield sp.exp(-x) * power * scaled(a, x)
    elif isinstance(node, sp.expint):
        n, x = node.args
        yield sp.exp(-x) * ScaledUpperGamma(1 - n, x)
    elif isinstance(node, sp.Ei) and node.args[0].is_negative:
        yield -sp.exp(node.args[0]) * ScaledUpperGamma(0, -node.args[0])


def _recurrence(node: sp.Expr) -> Iterator[sp.Expr]:
    """Take a tail's leading term out, so that it can cancel exactly."""
    if isinstance(node, Erfcx):
        yield (1 - ErfcxRemainder(node.args[0])) / (sp.sqrt(sp.pi) * node.args[0])
    elif isinstance(node, ScaledUpperGamma):
        a, x = node.args
        yield (1 + (a - 1) * ScaledUpperGamma(a - 1, x)) / x
    elif isinstance(node, ScaledLowerGamma):
        a, x = node.args
        yield (1 + x * ScaledLowerGamma(a + 1, x)) / a
    elif isinstance(node, sp.lowergamma):
        a, x = node.args
        yield (sp.lowergamma(a + 1, x) + sp.exp(-x) * x**a) / a
    yield from _recurrence_to_base(node)


def _recurrence_to_base(node: sp.Expr) -> Iterator[sp.Expr]:
    """Lower a gamma function's order from 1 + a to a."""
    if isinstance(node, sp.gamma | sp.uppergamma | sp.lowergamma):
        a, x = sp.expand_mul(node.args[0]) - 1, node.args[-1]
        if a.is_positive and isinstance(node, sp.gamma):
            yield a * sp.gamma(a)
        elif a.is_positive:
            sign = 1 if isinstance(node, sp.uppergamma) else -1
            yield a * node.func(a, x) + sign * sp.exp(-x) * x**a


def _leading_terms(node: sp.Expr) -> Iterator[sp.Expr]:
    """Write out the start of a Taylor series, so that it can cancel exactly."""
    if isinstance(node, sp.exp | Expm1 | Log1p):
        u = node.args[0]
        x = series.VARIABLE
        rest = Log1p(x) - x if isinstance(node, Log1p) else Expm1(x) - x
        for remainder in series.near_zero(rest, u)[:1]:
            yield isinstance(node, sp.exp) * 1 + u + remainder


_IN_PLACE = (
    _exponential_difference,
    _common_exponential,
    _conjugate,
    _rational,
    _logarithm,
    _log_difference,
    _log_space,
    _exponential_ratio,
    _inverse_error,
)
_SPREADING = (
    _hyperbolic,
    _circular,
    _error_complement,
    _gamma_complement,
    _scaled_tail,
    _recurrence,
    _leading_terms,
)
