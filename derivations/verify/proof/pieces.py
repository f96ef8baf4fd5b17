"""An interval cut at the kinks of an expression, and continuity across the cuts."""

import itertools
from dataclasses import dataclass

import sympy as sp

from derivations.core.statements import Continuous
from derivations.guesses.roots import simple_roots
from derivations.symbolic.attempt import Stuck
from derivations.symbolic.context import Context, Fact
from derivations.symbolic.limits import INFINITIES, end_value
from derivations.symbolic.nodes import KINKS, branch, switches, unkinked
from derivations.symbolic.regularity import is_regular
from derivations.symbolic.signs import NEGATIVE, NONNEGATIVE, NONPOSITIVE, POSITIVE, ZERO
from derivations.verify.proof.inequalities import has_sign

_MAX_PIECES = 64
_MAX_SPLITS = 8


@dataclass(frozen=True)
class Piece:
    """On the open interval that `inside` describes, the whole equals the kinkless `expr`."""

    expr: sp.Expr
    low: sp.Expr
    high: sp.Expr
    inside: Context


def in_order(start: sp.Expr, end: sp.Expr, context: Context) -> bool:
    """True if start ≤ end throughout, False if start ≥ end."""
    if start in INFINITIES or end in INFINITIES:
        if start == end:
            raise Stuck("both ends are at the same infinity")
        return start is -sp.oo or end is sp.oo
    if (start - end).has(*INFINITIES):
        raise Stuck("an end is not a real number")
    for allowed in (NONNEGATIVE, NONPOSITIVE):
        if context.knows(end - start, allowed):
            return allowed == NONNEGATIVE
    if has_sign(end - start, NONNEGATIVE, context):
        return True
    raise context.stuck_on(end - start)


def pieces(
    expr: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr, context: Context, depth: int = 0
) -> list[Piece]:
    """For low ≤ high, and an `x` of which the context says nothing."""
    if not (low in INFINITIES or high in INFINITIES) and context.is_zero(high - low):
        return []
    inside = context.between(x, low, high)
    expr = unkinked(expr, inside)
    kinks = [kink for kink in sp.ordered(expr.atoms(*KINKS)) if kink.has(x)]
    if not kinks:
        return [Piece(expr, low, high, inside)]
    if depth < _MAX_SPLITS:
        for kink in kinks:
            if cuts := _cuts(kink, x, low, high, inside):
                ends = [low, *cuts, high]
                if not all(in_order(a, b, context) for a, b in itertools.pairwise(ends)):
                    raise Stuck("the kinks are out of order")
                return [
                    piece
                    for a, b in itertools.pairwise(ends)
                    for piece in pieces(expr, x, a, b, context, depth + 1)
                ]
            if (settled := _settled(kink, low, high, x, inside)) is not None:
                return pieces(expr.xreplace({kink: settled}), x, low, high, context, depth + 1)
    context.workspace.questions += [s for kink in kinks for s in switches(kink)]
    raise Stuck(f"the kinks of {kinks[0]} could not be placed")


def _settled(
    kink: sp.Expr, low: sp.Expr, high: sp.Expr, x: sp.Symbol, inside: Context
) -> sp.Expr | None:
    if isinstance(kink, sp.floor | sp.ceiling):
        z = kink.args[0]
        whole = sp.floor(z.xreplace({x: (low + high) / 2}))
        if not whole.is_Integer or not inside.knows((z - whole) * (whole + 1 - z), POSITIVE):
            return None
        return whole + int(isinstance(kink, sp.ceiling))

    def sign(switch: sp.Expr) -> int:
        sides = (POSITIVE, NEGATIVE, NONNEGATIVE, NONPOSITIVE)
        return next((s for s in sides if has_sign(switch, s, inside)), inside.sign(switch))

    return branch(kink, sign)


def _cuts(
    kink: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr, inside: Context
) -> list[sp.Expr]:
    """Points inside the interval, in order, at which the kink may switch. Only a suggestion."""
    if isinstance(kink, sp.floor | sp.ceiling):
        return lattice(kink.args[0], x, low, high)
    for switch in switches(kink):
        if not switch.has(x) or switch.has(*KINKS):
            continue
        if isinstance(wave := switch.as_independent(x, as_Add=False)[1], sp.sin | sp.cos):
            turns = wave.args[0] / sp.pi + (sp.S.Half if isinstance(wave, sp.cos) else 0)
            if cuts := lattice(turns, x, low, high):
                return cuts
            continue
        for root in _roots(switch, x, inside):
            gaps = [
                gap
                for gap, end in ((root - low, low), (high - root, high))
                if end not in INFINITIES
            ]
            outer = inside.without(x)
            if any(outer.knows(gap, NONPOSITIVE) for gap in gaps):
                continue
            for gap in gaps:
                if not outer.knows(gap, NONNEGATIVE):
                    raise inside.stuck_on(gap)
            return [root]
    return []


def lattice(z: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr) -> list[sp.Expr]:
    """Where a linear `z` is a whole number."""
    slope, start = z.diff(x), z.xreplace({x: 0})
    ends = [sp.expand(z.xreplace({x: end})) for end in (low, high)]
    if slope.has(x) or not all(end.is_number and end.is_finite for end in ends):
        return []
    first, last = int(sp.floor(min(ends))) + 1, int(sp.ceiling(max(ends)))
    if last - first > _MAX_PIECES:
        raise Stuck("there are too many kinks")
    cuts = [(k - start) / slope for k in range(first, last)]
    return cuts if ends[0] < ends[1] else cuts[::-1]


def _roots(switch: sp.Expr, x: sp.Symbol, inside: Context) -> list[sp.Expr]:
    roots = []
    for factor, _ in inside.factors(switch)[1]:
        if factor.has(x) and inside.sign(factor) not in (NEGATIVE, POSITIVE):
            roots += simple_roots(factor, x, inside)
    return roots


def is_continuous(statement: Continuous, context: Context) -> bool:
    x = context.fresh(statement.expr, statement.start, statement.end)
    expr = statement.expr.xreplace({statement.variable: x})
    ends = [(statement.start, statement.open_start), (statement.end, statement.open_end)]
    if is_regular(expr, {x}, context):
        return True
    if not in_order(statement.start, statement.end, context):
        ends.reverse()
    (low, open_low), (high, open_high) = ends
    hull = context.between(x, low, sp.oo, not open_low).between(x, -sp.oo, high, not open_high)
    if statement.piecewise:  # The derivative of a step is no more than a jump here.
        expr = expr.replace(sp.DiracDelta, lambda *_: sp.S.Zero)
    if is_regular(expr, {x}, hull):
        return True
    parts = pieces(expr, x, low, high, context)
    if not all(is_regular(part.expr, {x}, part.inside, has_sign) for part in parts):
        return False
    for index, part in enumerate(parts):
        first, last = index == 0, index == len(parts) - 1
        for end, side, is_open in (
            (part.low, 1, first and open_low),
            (part.high, -1, last and open_high),
        ):
            if is_open or end in INFINITIES:
                continue
            value = end_value(part.expr, x, end, side, context)
            if value in INFINITIES:
                return False
            there = context.given_that(Fact(x - end, ZERO))
            if not statement.piecewise and not (
                is_regular(expr, set(), there, has_sign) and there.is_zero(expr - value)
            ):
                return False
    return True
