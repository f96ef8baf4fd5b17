"""That an expression is a real number; its derivatives and limits are worked out on the way."""

from collections.abc import Callable

import sympy as sp
from sympy.core.function import AppliedUndef

from derivations.core.statements import Relation
from derivations.symbolic.attempt import Stuck, tried
from derivations.verify.checker.general.context import Hypotheses
from derivations.verify.checker.general.regularity import (
    SMOOTH_FUNCTIONS,
    Grade,
    Place,
    converges,
    derivative_by_definition,
    has_value,
    is_regular,
    keeps_real,
    slope,
)
from derivations.verify.checker.general.terms import (
    Binder,
    DerivativeTerm,
    IntegralTerm,
    LimitTerm,
    SumTerm,
    is_derivative,
    is_finite,
    is_infinite,
)


class MayDiverge(Stuck):
    def __init__(self, area: IntegralTerm) -> None:
        super().__init__(area, " is not known to converge")
        self.area = area


def value(expr: sp.Expr, context: Hypotheses) -> sp.Expr:
    """An expression for the same real number. Gets stuck where there may be none."""
    if not expr.args:
        if not expr.is_real:
            raise Stuck(expr, " is not a real number")
        return expr
    if isinstance(expr, Binder):
        return _binder_value(expr, context)
    if isinstance(expr, sp.Piecewise):
        raise Stuck("Piecewise is not supported with undefined functions")
    args = [value(arg, context) for arg in expr.args]
    if is_derivative(expr):
        unfolded = derivative_by_definition(expr.func(*args), context)
        if unfolded is not None:
            return unfolded
    if not keeps_real(expr.func(*args, evaluate=False), context):
        raise Stuck(expr, " is not known to have a real value")
    return expr.func(*args)


def _binder_value(binder: Binder, context: Hypotheses) -> sp.Expr:
    if isinstance(binder, IntegralTerm):
        if not converges(binder, context):
            raise MayDiverge(binder)
        low, high = binder.ends
        is_constant = binder.args[0] not in binder.body.free_symbols and is_finite(high - low)
        return binder.at(low) * (high - low) if is_constant else binder
    try:
        if isinstance(binder, SumTerm):
            index, terms = each_term(binder, context)
            value(binder.at(index), terms)
            return binder
        if isinstance(binder, DerivativeTerm):
            return slope(binder.between(value(binder.ends[0], context)), context)
        found = limit(binder, context)
        if is_infinite(found):
            raise Stuck(binder, " is infinite")
    except Stuck:
        if not context.vouches_for(binder):
            raise
        return binder
    return found


def each_term(total: Binder, context: Hypotheses) -> tuple[sp.Symbol, Hypotheses]:
    """An index of a finite sum, and what is known of it."""
    low, high = (value(end, context) for end in total.ends)
    if not (low.is_integer and high.is_integer and context.follows(low, "<=", high + 1)):
        raise Stuck("the limits of ", total, " are not known to be integers in order")
    index = context.fresh(integer=True)
    return index, context.given(Relation(index, ">=", low), Relation(index, "<=", high))


def limit(tendency: Binder, context: Hypotheses) -> sp.Expr:
    """A real number or an infinity: from what is stated, from continuity, or by the limit laws."""
    point, side = tendency.ends
    x = context.fresh()
    body = tendency.at(x)
    if not is_infinite(point):
        point = value(point, context)
    if body == x:
        return point
    if x not in body.free_symbols:
        return value(body, context)
    for fact in context.instances([tendency]):
        for this, other in ((fact.lhs, fact.rhs), (fact.rhs, fact.lhs)):
            if fact.op == "=" and this == tendency and not other.has(LimitTerm):
                return other
    if not is_infinite(point) and _is_continuous_at(tendency, point, side, context):
        return tendency.at(point)

    def of(part: sp.Expr) -> sp.Expr:
        return part if is_infinite(part) else limit(LimitTerm.over(x, part, point, side), context)

    for form in dict.fromkeys([body, sp.expand_mul(body, deep=False)]):
        found = tried(_by_limit_laws, form, x, of, context)
        if found is not None and (is_finite(found) or is_infinite(found)):
            return found
    raise Stuck("no value is known for ", tendency)


def _is_continuous_at(tendency: Binder, point: sp.Expr, side: int, context: Hypotheses) -> bool:
    x = context.fresh()
    places = [Place.near(x, context.given(Relation(x, "=", point)))]
    places += [Place.between(context, point, point + side)] if side else []
    return any(is_regular(tendency.at(place.x), place, Grade.CONTINUOUS) for place in places)


def _by_limit_laws(
    body: sp.Expr, x: sp.Symbol, of: Callable[[sp.Expr], sp.Expr], context: Hypotheses
) -> sp.Expr | None:
    if body.is_Add or body.is_Mul:
        constant, rest = body.as_independent(x, as_Add=body.is_Add)
        found = [of(part) for part in ((constant, rest) if rest != body else body.args)]
        if body.is_Mul and any(map(is_infinite, found)):
            found = [each if is_infinite(each) else _sign(each, context) for each in found]
        return body.func(*found)
    if isinstance(body, IntegralTerm) and x not in body.body.free_symbols:
        area = body.between(*map(of, body.ends))
        reached = [e for e, end in zip(area.ends, body.ends, strict=True) if end.has(x)]
        # Only towards infinity is an end sure to stay where the integral is known to converge.
        spans = not is_infinite(area.ends[0]) or area.ends[0] != area.ends[1]
        return (
            area if all(map(is_infinite, reached)) and spans and converges(area, context) else None
        )
    if isinstance(body, AppliedUndef) and len(body.args) == 1 and body.args[0] != x:
        inner = of(body.args[0])
        side = -sp.sign(inner) if is_infinite(inner) else sp.S.Zero
        outer = LimitTerm.over(x, body.func(x), inner, side)
        if is_infinite(inner):
            return limit(outer, context)
        return body.func(inner) if _is_continuous_at(outer, inner, 0, context) else None
    if isinstance(body, SMOOTH_FUNCTIONS):
        return body.func(of(body.args[0]))
    if body.is_Pow and body.exp.is_Integer:
        base = of(body.base)
        return base**body.exp if is_infinite(base) or has_value(base**body.exp, context) else None
    return None


def _sign(expr: sp.Expr, context: Hypotheses) -> sp.Expr:
    """What a finite factor does to an infinite one."""
    return next((s for s in (sp.S.One, -sp.S.One) if context.follows(s * expr, ">", 0)), sp.nan)
