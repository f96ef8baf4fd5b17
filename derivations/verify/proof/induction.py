"""Induction on an integer that starts from a known value."""

import sympy as sp

from derivations.symbolic.attempt import Stuck, tried
from derivations.symbolic.binders import Ranged
from derivations.symbolic.context import Context, Fact
from derivations.symbolic.nodes import OPERATORS, outermost
from derivations.symbolic.regularity import SignTest, is_regular
from derivations.symbolic.signs import NONNEGATIVE, NONZERO, ZERO
from derivations.verify.proof.evaluation import inside
from derivations.verify.proof.inequalities import has_sign


def by_induction(expr: sp.Expr, allowed: int, context: Context, prove: SignTest) -> str | None:
    for n in sp.ordered(x for x in expr.free_symbols if x.is_integer):
        first = context.span(n)[0]
        if first.is_Integer and tried(_inducts, expr, allowed, n, first, context, prove):
            return f"induction on {n}"
    return None


def _inducts(
    expr: sp.Expr, allowed: int, n: sp.Symbol, first: sp.Expr, context: Context, prove: SignTest
) -> bool:
    others = context.without(n)
    onward = others.between(n, first, sp.oo, closed=True)
    now: dict[sp.Expr, sp.Symbol] = {}
    marks = {}
    for node in outermost(expr, OPERATORS):
        now[node] = context.fresh(expr, *now.values())
        term = _next_term(node, n, onward)
        marks[now[node]] = now[node] + term if isinstance(node, sp.Sum) else now[node] * term
    before = expr.xreplace(now)
    after = before.xreplace({n: n + 1, **marks})
    if not is_regular(before, set(), onward, has_sign):
        return False
    if not prove(expr.xreplace({n: first}), allowed, others):
        return False
    assumed = onward.given_that(Fact(before, allowed))
    if assumed.knows(after, allowed) or (allowed == ZERO and assumed.is_zero(after)):
        return True
    if allowed & NONZERO in (0, NONZERO):
        return False
    step = onward.normal(after - before)
    y = context.fresh(expr, step)  # What holds for all reals holds for the integers.
    return not step.has(*marks) and bool(
        has_sign(step.xreplace({n: y}), allowed | ZERO, others.between(y, first, sp.oo, True))
    )


def _next_term(node: sp.Expr, n: sp.Symbol, context: Context) -> sp.Expr:
    if not isinstance(node, sp.Sum | sp.Product):
        raise Stuck("only sums and products grow a term at a time")
    part = Ranged.of(node, context)
    if (
        n in part.body.free_symbols | part.start.free_symbols
        or not (part.start.is_integer and (part.end - n).is_Integer)
        or not context.knows(part.end - part.start + 1, NONNEGATIVE)
        or part.body.has(*OPERATORS)
        or not is_regular(part.body, set(), inside(part, context), has_sign)
    ):
        raise Stuck("the sum or product does not grow by one real term")
    return part.body.xreplace({part.x: part.end + 1})
