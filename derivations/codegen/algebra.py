"""Rearrangements that rewriting rules share. None has a time limit, so all are repeatable."""

from collections.abc import Iterator
from functools import lru_cache
from itertools import permutations

import sympy as sp

from derivations.codegen.nodes import parts

_MAX_TERMS = 24


@lru_cache(maxsize=50_000)
def size(expr: sp.Basic) -> int:
    return 1 + sum(map(size, expr.args))


@lru_cache(maxsize=20_000)
def shortest(expr: sp.Expr) -> sp.Expr:
    """`expr`, multiplied out if that lets terms cancel."""
    if not expr.has(sp.Add) or size(expr) > 150:
        return expr
    options = [expr, _expanded(expr)]
    for total in parts(expr, sp.Add):  # A difference such as t - m is exact, and best kept whole.
        match sorted(total.args, key=lambda term: term.is_Mul):
            case [first, second] if first.is_Symbol and (-second).is_Symbol:
                gap = sp.Symbol(" gap", real=True)
                shifted = _expanded(expr.xreplace({first: gap - second}))
                options.insert(1, shifted.xreplace({gap: total}))
    return min(options, key=size)


def _expanded(expr: sp.Expr) -> sp.Expr:
    if any(power.exp.is_Integer and abs(power.exp) > 6 for power in expr.atoms(sp.Pow)):
        return expr
    whole = {f: sp.Symbol(f" f{n}") for n, f in enumerate(parts(expr, sp.Function))}
    flat = sp.expand(expr.xreplace(whole), power_exp=False, power_base=False, log=False)
    options = [flat, sp.factor_terms(flat)]
    if len(sp.Add.make_args(flat)) == 3 and flat.is_rational_function():  # It may be a square.
        options.append(sp.factor(flat))
    return min(options, key=size).xreplace({v: k for k, v in whole.items()})


@lru_cache(maxsize=50_000)
def merged(expr: sp.Basic) -> sp.Basic:
    """With the exponentials of each product made one, so that none overflows alone."""
    if not expr.args:
        return expr
    operands = tuple(map(merged, expr.args))
    expr = expr if operands == expr.args else expr.func(*operands)
    if not expr.is_Mul:
        return expr
    exponents: dict[sp.Expr, list[sp.Expr]] = {}
    for factor in expr.args:
        base, exponent = (factor.base, factor.exp) if _is_power(factor) else (factor, sp.S.One)
        exponents.setdefault(base, []).append(exponent)
    if len(exponents) == len(expr.args):
        return expr
    return sp.Mul(*(base ** shortest(sp.Add(*powers)) for base, powers in exponents.items()))


def _is_power(expr: sp.Expr) -> bool:
    return isinstance(expr, sp.Pow | sp.exp)


@lru_cache(maxsize=20_000)
def distributed(expr: sp.Expr, everything: bool = False) -> sp.Expr:
    """With products multiplied out over sums that hold a function, or over all sums."""
    if expr.is_Add:
        return sp.Add(*(distributed(term, everything) for term in expr.args))
    if expr.is_Pow and expr.exp.is_Integer:
        return distributed(expr.base, everything) ** expr.exp
    if not expr.is_Mul:
        return expr
    terms = [sp.S.One]
    for factor in (distributed(factor, everything) for factor in expr.args):
        opens = factor.is_Add and (everything or factor.has(sp.Function))
        terms = [term * part for term in terms for part in (factor.args if opens else [factor])]
        if len(terms) > _MAX_TERMS:
            return expr
    return merged(sp.Add(*terms))


def pairs(node: sp.Expr) -> Iterator[tuple[sp.Expr, sp.Expr, sp.Expr]]:
    """Two terms of a sum, and the rest of it."""
    if node.is_Add and len(node.args) <= 6:
        for a, b in permutations(node.args, 2):
            yield a, b, sp.Add(*(term for term in node.args if term not in (a, b)))


def scale_of(argument: sp.Expr) -> sp.Expr:
    """`argument` without its constant term, constant factor and sign."""
    varying = argument.as_independent(sp.Symbol, as_Add=True)[1]
    varying = sp.Mul(*(f for f in sp.Mul.make_args(varying) if not f.is_number))
    return -varying if varying.is_negative else varying


def balances(value: sp.Expr) -> list[sp.Expr]:
    """For each sum such as a - b, a ratio that is 1 where it cancels. Chance seldom lands there."""
    ratios = []
    for total in parts(value, sp.Add):
        plain = not total.has(sp.Integral) and total.free_symbols <= value.free_symbols
        if plain and not total.is_number and not total.is_positive and not total.is_negative:
            ratios.append(-total.args[-1] / sp.Add(*total.args[:-1]))
    return sorted(dict.fromkeys(ratios), key=size)


def arguments_of(expr: sp.Expr) -> list[sp.Expr]:
    """What the functions and roots in `expr` are applied to: the scales on which it changes."""
    found = []
    for node in parts(expr, sp.Function, sp.Pow):
        if node.is_Piecewise:
            continue
        if not node.is_Pow:
            found += [argument for argument in node.args[::-1] if isinstance(argument, sp.Expr)]
        elif not node.exp.is_Integer:
            terms = sp.Add.make_args(node.base)
            found += [node.base, *(term / terms[0] for term in terms[1:]), node.exp]
    return [
        u for u in dict.fromkeys(found) if u.free_symbols and u.free_symbols <= expr.free_symbols
    ]
