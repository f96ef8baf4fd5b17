"""Derivatives that the chain rule alone does not give: at kinks, and of integrals."""

import sympy as sp

from derivations.symbolic.attempt import Stuck
from derivations.symbolic.binders import Ranged
from derivations.symbolic.context import Context, Fact
from derivations.symbolic.limits import INFINITIES, Approach, limit
from derivations.symbolic.nodes import KINKS, OPERATORS, outermost, switches, unkinked
from derivations.symbolic.regularity import is_regular
from derivations.symbolic.signs import NONNEGATIVE, ZERO
from derivations.verify.checker.inequalities import has_sign
from derivations.verify.checker.integrals import converges
from derivations.verify.checker.pieces import in_order


def corners(body: sp.Expr, x: sp.Symbol, context: Context, around: Context) -> list[sp.Expr]:
    """Expressions at whose zeros the chain rule may fail, if the context lets them be zero."""
    found = []
    for outer in outermost(body, KINKS):
        for kink in sp.ordered(outer.atoms(*KINKS)) if outer.has(x) else ():
            found += switches(kink) or [sp.S.Zero]
    for jump in sp.ordered(body.atoms(sp.acot, sp.acoth, sp.atan2)):
        z = jump.args[0]
        if z.has(x) and not context.is_nonzero(z):
            found.append(z)
    for node in sp.ordered(body.atoms(sp.Pow, sp.asin, sp.acos)):
        if node.is_Pow and (
            node.exp.is_integer or node.exp.is_negative or (node.exp - 1).is_positive
        ):
            continue
        # A root of what touches zero, and does not cross it, is a modulus in disguise.
        radicand = node.base if node.is_Pow else 1 - node.args[0] ** 2
        is_own = radicand.has(x) and radicand.free_symbols <= body.free_symbols
        if is_own and not context.is_nonzero(radicand) and around.knows(radicand, NONNEGATIVE):
            found.append(radicand)
    return found


def slope_at_kink(body: sp.Expr, x: sp.Symbol, edges: list[sp.Expr], context: Context) -> sp.Expr:
    """By the definition, once each switch is known to be zero, or not to be."""
    for switch in edges:
        context.ask(switch)
    step = context.fresh(body)
    here = unkinked(body, context)
    quotient = (body.xreplace({x: x + step}) - here) / step
    right, left = (limit(quotient, context, Approach(step, sp.S.Zero, side)) for side in (1, -1))
    if right in INFINITIES or not context.is_zero(right - left):
        raise Stuck("the derivative may not exist at a kink")
    return right


def interior(context: Context, x: sp.Symbol) -> Context:
    """The facts that stay true when `x` moves a little."""
    kept = [fact for fact in context.given if not fact.expr.has(x)]
    for fact in context.given:
        if fact.expr.has(x) and not fact.expr.has(*OPERATORS, *KINKS):
            signs = context.sign(fact.expr)
            if not signs & ZERO and is_regular(fact.expr, {x}, context, analytic=True):
                kept.append(Fact(fact.expr, signs))
    return context.workspace.context(kept)


def leibniz(operator: sp.Expr, x: sp.Symbol, context: Context) -> sp.Expr:
    """The derivative of an integral whose integrand is smooth on a closed, bounded range."""
    if not isinstance(operator, sp.Integral | sp.Sum):
        raise Stuck("a limit cannot be differentiated until its value is known")
    part = Ranged.of(operator, context)
    f, t, ends = part.body, part.x, ((part.end, 1), (part.start, -1))
    if any(e.has(*KINKS, *OPERATORS) and e.has(x) for e, _ in ends):
        raise Stuck("an end of an integral may not be smooth")
    if part.kind is sp.Sum:
        if any(end in INFINITIES or end.has(x) for end, _ in ends):
            raise Stuck("an infinite sum cannot be differentiated until its value is known")
        return part.around(sp.Derivative(f, x))
    if f.has(x):
        if any(end in INFINITIES for end, _ in ends) or f.has(*KINKS):
            raise Stuck("differentiating under this integral needs a bound that is not known")
        if not is_regular(f, {t, x}, context, analytic=True):
            span = [part.start, part.end][:: 1 if in_order(part.start, part.end, context) else -1]
            closed = context.between(t, span[0], span[1], closed=True)
            if not is_regular(f, {t, x}, closed, has_sign, analytic=True):
                raise Stuck("the integrand is not known to be smooth")
    elif not converges(f, t, part.start, part.end, context):
        raise Stuck("the integral is not known to converge")
    slope = part.around(f.diff(x)) if f.has(x) else sp.S.Zero
    for end, sense in ends:
        if end.has(x):
            sides = [limit(f, context, Approach(t, end, side)) for side in (1, -1)]
            if sides[0] in INFINITIES or not context.is_zero(sides[0] - sides[1]):
                raise Stuck("the integrand may jump at an end")
            slope += sense * sides[0] * end.diff(x)
    return slope
