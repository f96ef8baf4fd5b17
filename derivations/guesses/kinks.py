"""Where an interval may be cut at the kinks of an expression."""

import sympy as sp

from derivations.guesses.roots import simple_roots
from derivations.symbolic.attempt import Stuck
from derivations.symbolic.context import Context
from derivations.symbolic.limits import INFINITIES
from derivations.symbolic.nodes import KINKS, switches
from derivations.symbolic.signs import NEGATIVE, NONNEGATIVE, NONPOSITIVE, POSITIVE

_MAX_PIECES = 64


def cuts_at(
    kink: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr, inside: Context
) -> list[sp.Expr]:
    """Points inside the interval, in order, at which the kink may switch."""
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
