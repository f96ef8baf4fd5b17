"""Replaces a part of a formula that depends on one scaled variable by a series in it."""

import math
from collections.abc import Iterator
from functools import lru_cache

import sympy as sp
from sympy.logic.boolalg import Boolean

from derivations.codegen import reference, taylor
from derivations.codegen.algebra import arguments_of, merged, scale_of, size
from derivations.codegen.nodes import Quadrature, Series, Truncated, defined, parts
from derivations.core.special import Root
from derivations.core.statements import Relation

VARIABLE = Truncated.variable
_POSITIVE = sp.Symbol(" x", positive=True)
_MAX_TERMS = 24
_REACHES = [sp.Rational(2) ** power for power in (2, 1, 0, -1, -2, -3, -4, -5, -6, -8, -10)]
_REACHES_AT_INFINITY = [sp.Rational(1, n) for n in (1, 2, 4, 8, 12, 16, 32, 64, 128, 1024)]


@lru_cache(maxsize=2000)
def with_series(expr: sp.Expr) -> tuple[sp.Expr, ...]:
    """`expr` with one sum, or the whole of it, replaced by a series at 0 or at infinity."""
    found = []
    for part in dict.fromkeys([expr, *parts(expr, sp.Add)]):
        if part.has(Series, Quadrature, Root, sp.Piecewise) or size(part) > 150:
            continue
        if not part.free_symbols <= expr.free_symbols:
            continue
        for scale in list(dict.fromkeys(map(scale_of, arguments_of(part))))[:4]:
            found += [merged(expr.xreplace({part: new})) for new in _expansions(part, scale)]
    return tuple(found)


@lru_cache(maxsize=5000)
def _expansions(part: sp.Expr, scale: sp.Expr) -> list[sp.Expr]:
    x = _POSITIVE if scale.is_positive else sp.Symbol(" x", real=True)
    for symbol, solution in _solutions(scale, x):
        scaled = part.xreplace({scale: x, -scale: -x}).xreplace({symbol: solution})
        factor, function = sp.factor_terms(scaled).as_independent(x, as_Add=False)
        outside = [f for f in sp.Mul.make_args(function) if f.free_symbols != {x}]
        function = sp.Mul(*(f for f in sp.Mul.make_args(function) if f not in outside))
        if function.has(x) and function.has(sp.Add) and not function.is_rational_function(x):
            factor = sp.Mul(factor, *outside).xreplace({x: scale})
            function = function.xreplace({x: VARIABLE})
            both = (*near_zero(function, scale), *_near_infinity(function, scale))
            return [factor * series for series in both]
    return []


def _solutions(scale: sp.Expr, x: sp.Symbol) -> Iterator[tuple[sp.Symbol, sp.Expr]]:
    """Ways to write one symbol in terms of x = `scale` and the others."""
    for symbol in sorted(scale.free_symbols, key=str):
        factor, rest = scale.as_independent(symbol, as_Add=False)
        base, exponent = rest.as_base_exp()
        if base == symbol and exponent.is_Rational:
            yield symbol, (x / factor) ** (1 / exponent)
        elif scale.is_polynomial(symbol) and not (slope := scale.diff(symbol)).has(symbol):
            yield symbol, (x - scale.subs(symbol, 0)) / slope


def near_zero(function: sp.Expr, argument: sp.Expr) -> list[sp.Expr]:
    """Series for `function` of VARIABLE, taken at `argument`, the farthest-reaching first."""
    truncations = _truncations(function, 1, not argument.is_positive)
    return [argument**order * Series(argument, series) for order, series in truncations]


def _near_infinity(function: sp.Expr, argument: sp.Expr) -> list[sp.Expr]:
    truncations = _truncations(function, -1, False)
    return [argument**order * Series(argument, series) for order, series in truncations]


@lru_cache(maxsize=2000)
def _truncations(function: sp.Expr, direction: int, signed: bool) -> list[tuple[int, Truncated]]:
    try:
        series = taylor.expand(function.xreplace({VARIABLE: _POSITIVE**direction}), _POSITIVE)
    except taylor.NoSeriesError:
        return []
    step = math.gcd(*(n for n, c in enumerate(series.coefficients) if not c.is_zero)) or 1
    coefficients = [sp.Rational(str(c.n(25))) if c.is_Float else c for c in series.coefficients]
    coefficients = coefficients[::step]
    order = series.order * direction
    normalised = defined(function) / VARIABLE**order
    found = []
    for reach in _REACHES if direction > 0 else _REACHES_AT_INFINITY:
        terms = [abs(float(c * reach ** (n * step))) for n, c in enumerate(coefficients)]
        least = min(terms[0], abs(float(_polynomial(coefficients[:8], reach**step))))
        for count in range(1, min(_MAX_TERMS, len(terms) - 2)):
            if sum(terms[count : count + 3]) < 2.0**-56 * least and sum(terms[:count]) < 40 * least:
                kept = sp.Tuple(*coefficients[:count])
                truncated = Truncated(normalised, kept, step * direction, reach**direction)
                if _fits(truncated, signed):
                    found.append((order, truncated))
                break
        if len(found) == 3:
            break
    return found


def _polynomial(coefficients: sp.Tuple, x: sp.Expr) -> sp.Expr:
    return sp.Add(*(c * x**n for n, c in enumerate(coefficients)))


def _fits(series: Truncated, signed: bool) -> bool:
    """A quick look at what `remainder_bound` will have to prove."""
    polynomial = _polynomial(series.coefficients, VARIABLE**series.step)
    inwards = 0.7 if series.step > 0 else 1 / 0.7
    for x in (
        side * float(series.reach) * inwards**n for side in (1, -1)[: 1 + signed] for n in range(3)
    ):
        point = {VARIABLE.name: x}
        value, _ = reference.reference([polynomial], point)
        gap, _ = reference.reference([series.function - polynomial], point)
        if not (abs(gap) <= 2.0**-54 * abs(value) and value * series.coefficients[0] > 0):
            return False
    return True


def remainder_bound(node: Series) -> tuple[Relation, list[Boolean]]:
    """That the polynomial is within 2**-52 of the function, and where."""
    argument, series = node.args
    x = VARIABLE
    polynomial = _polynomial(series.coefficients, x**series.step)
    bound = polynomial * sp.sign(series.coefficients[0]) / 2**52
    relation = Relation(sp.Abs(series.function - polynomial, evaluate=False), "<=", bound)
    if series.step < 0:
        return relation, [x >= series.reach]
    lower_end = [x > 0] if argument.is_positive else [x >= -series.reach, sp.Ne(x, 0)]
    return relation, [*lower_end, x <= series.reach]
