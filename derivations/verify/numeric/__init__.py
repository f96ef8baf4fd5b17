"""Numeric evidence: values and enclosures in Arb, and the search for a counterexample."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import chain, islice
from typing import Any

import sympy as sp
from flint import acb, arb, ctx

from derivations.core.claim import Claim
from derivations.core.result import Witness
from derivations.core.statements import exact as as_exact
from derivations.verify.numeric.balls import attempt, is_real
from derivations.verify.numeric.evaluate import scope_at
from derivations.verify.numeric.exact import pinned
from derivations.verify.numeric.examine import examine
from derivations.verify.numeric.lowering import Lowering, as_expression
from derivations.verify.numeric.region import Region
from derivations.verify.numeric.sampling import Sampler, Spread
from derivations.verify.numeric.scope import Trust, Unknown
from derivations.verify.numeric.search import CROSS_CHECK
from derivations.verify.numeric.tree import parts

__all__ = ["counterexample", "enclose", "sample_points", "value_at"]


def enclose(
    expr: sp.Expr, box: Mapping[sp.Symbol, Any] | None = None, bits: int = 128
) -> arb | None:
    """A ball sure to hold every value of `expr`, all real and finite, or None.

    `box` gives each symbol an exact number or a finite interval `(low, high)`.
    """
    lowering = Lowering()
    try:
        with ctx.workprec(bits):
            bindings = {}
            for x, place in (box or {}).items():
                ends = place if isinstance(place, tuple | list) else (place,)
                trees = [lowering.tree(sp.sympify(end, strict=True)) for end in ends]
                balls = [attempt(tree, scope_at({})) for tree in trees]
                bindings[x.name] = trees[0] if len(trees) == 1 else acb.union(*balls)
            scope, tree = scope_at(bindings), lowering.tree(expr)
            ball = attempt(tree, scope)
            # A bounded tail shows convergence, but a bounded limit need not exist.
            has_limit = any(part.op in ("limit", "derivative") for part in parts(tree))
            if scope.run.trust is Trust.SOLID and is_real(ball) and bits <= 64 and not has_limit:
                scope = scope_at(bindings, 20_000, cutoff=12)
                ball = attempt(tree, scope)
    except Unknown:
        return None
    return ball.real if is_real(ball) and scope.run.trust is Trust.CERTIFIED else None


def value_at(expr: sp.Expr, point: Mapping[sp.Symbol, Any], digits: int = 15) -> arb | None:
    """The real value to about `digits` digits, or None. A zero comes as a narrow ball around 0."""
    lowering, bits = Lowering(), digits * 10 // 3
    try:
        values = {x.name: lowering.tree(as_exact(value)) for x, value in point.items()}
        tree = lowering.tree(expr)
        for factor in (1, 3) if tree.wild else (1, 4, 16, 64):
            with ctx.workprec((bits + 24) * factor):
                plain = factor == 1 and not tree.wild
                scope = scope_at(values)
                ball = attempt(tree if plain else pinned(tree, values), scope)
            if ball.is_finite() and ball.rel_accuracy_bits() >= bits:
                break
    except Unknown:
        return None
    usable = ball.is_finite() and ball.imag.contains(0) and scope.run.trust is not Trust.WEAK
    return ball.real if usable else None


def sample_points(
    conditions: Sequence[Any], symbols: Iterable[sp.Symbol] = (), count: int = 10
) -> list[dict[sp.Symbol, sp.Expr]]:
    """Seeded exact points of moderate size, the simplest first. There may be fewer, or none."""
    named = {x.name: x for x in chain(symbols, *(c.free_symbols for c in conditions))}
    integers = [name for name, x in named.items() if x.is_integer]
    try:
        sampler = Sampler(Region(conditions, named, integers, Lowering()))
        points = chain(sampler.points(Spread.SIMPLE, 1), sampler.points(Spread.MODERATE, 2 * count))
        distinct = dict.fromkeys(tuple(point[name] for name in named) for point in points)
        return [
            dict(zip(named.values(), map(as_expression, values), strict=True))
            for values in islice(distinct, count)
        ]
    except Unknown:
        return []


def counterexample(claim: Claim, seconds: float = 5) -> Witness | None:
    """What the quick search alone finds against a claim."""
    return examine(claim.plain(), CROSS_CHECK, seconds).witness
