"""Differentiate and anchor: what has no slope along an interval, and is zero at an end, is zero."""

import sympy as sp

from derivations.symbolic.attempt import tried
from derivations.symbolic.binders import Ranged
from derivations.symbolic.context import Context, Fact
from derivations.symbolic.limits import INFINITIES, end_value
from derivations.symbolic.nodes import KINKS, OPERATORS, outermost
from derivations.symbolic.regularity import is_regular
from derivations.symbolic.signs import ZERO
from derivations.verify.proof.evaluation import Evaluator, Stage
from derivations.verify.proof.inequalities import has_sign, path_to

_INVERSES = (sp.atan, sp.asin, sp.acos, sp.acot, sp.asinh, sp.acosh, sp.atanh, sp.log, sp.Integral)
_MAX_DEPTH = 3


def by_anchoring(difference: sp.Expr, context: Context, depth: int = 0) -> str | None:
    if not difference.has(*_INVERSES) or depth > _MAX_DEPTH:
        return None
    for x in sp.ordered(difference.free_symbols):
        if not x.is_integer and tried(_vanishes, difference, x, context, depth):
            return "differentiating, and one known value"
    return None


def _vanishes(difference: sp.Expr, x: sp.Symbol, context: Context, depth: int) -> bool:
    evaluator = Evaluator((), Stage.INTEGRALS)

    def is_zero(expr: sp.Expr | None, where: Context) -> bool:
        if expr is None or expr in INFINITIES:
            return False
        expr = evaluator.value(expr, where)
        if not expr.has(*OPERATORS) and where.is_zero(expr):
            return True
        return not expr.has(x) and bool(by_anchoring(expr, where, depth + 1))

    lows, highs = context.limits_of(x)
    line = context.without(x)
    # With no bounds, the way leads out from 0 to both sides.
    starts = [(Fact(sp.S.Zero, ZERO), line, 0)]
    starts += [(end, path_to(context, x, end.expr, 1), 1) for end in lows]
    starts += [(end, path_to(context, x, end.expr, -1), -1) for end in highs]
    for start, path, side in starts:
        if not _is_smooth(difference, x, path) or not is_zero(sp.Derivative(difference, x), path):
            continue
        there = line.given_that(Fact(x - start.expr, ZERO))
        is_continuous = _is_smooth(difference, x, there)
        if is_continuous:
            value = difference.subs(x, start.expr)
        elif side and not difference.has(sp.Integral):
            value = tried(end_value, difference, x, start.expr, side, path)
        else:
            continue
        edge = context.given_that(Fact(x - start.expr, ZERO))
        if is_zero(value, context) and (
            is_continuous or not start.signs & ZERO or edge.is_zero(difference)
        ):
            return True
    return False


def _is_smooth(expr: sp.Expr, x: sp.Symbol, context: Context) -> bool:
    """Integrals count if they are proper and their integrands are smooth on the whole line."""
    marks: dict[sp.Expr, sp.Symbol] = {}
    for node in outermost(expr, OPERATORS):
        if not isinstance(node, sp.Integral):
            return False
        part = Ranged.of(node, context)
        parts = (part.body, part.start, part.end)
        if any(p.has(*KINKS) for p in parts):
            return False
        if not all(is_regular(p, {x, part.x}, context, analytic=True) for p in parts):
            return False
        marks[node] = context.fresh(expr, *marks.values())
    masked = expr.xreplace(marks)
    is_plain = not masked.has(*KINKS)
    return is_plain and is_regular(masked, {x, *marks.values()}, context, has_sign, analytic=True)
