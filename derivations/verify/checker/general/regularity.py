"""Continuity, derivatives and convergence, from the form of an expression and the hypotheses."""

from dataclasses import dataclass, replace
from enum import IntEnum

import sympy as sp
from sympy.core.function import AppliedUndef

from derivations.core.statements import Continuous, Relation
from derivations.symbolic.attempt import Stuck, tried
from derivations.verify.checker.general.concrete import free_calls
from derivations.verify.checker.general.context import Hypotheses, Schema
from derivations.verify.checker.general.terms import (
    Binder,
    DerivativeTerm,
    IntegralTerm,
    is_derivative,
    is_finite,
    is_infinite,
    partial,
    substitute,
    substitute_relation,
    undifferentiated,
    unknowns,
)

SMOOTH_FUNCTIONS = (sp.exp, sp.sin, sp.cos, sp.sinh, sp.cosh, sp.tanh, sp.atan, sp.erf, sp.erfc)
KINKED_FUNCTIONS = (sp.Abs, sp.Min, sp.Max)


class Grade(IntEnum):
    BOUNDED = 1  # And integrable, on each closed interval.
    PIECEWISE = 2
    CONTINUOUS = 3


@dataclass(frozen=True)
class Place:
    """The values of `x` that `context` allows; with `around`, a neighbourhood of each as well."""

    x: sp.Symbol
    context: Hypotheses
    inside: Hypotheses  # The same without the ends, where a few points may be excepted.
    around: bool = False
    unfolding: tuple[sp.FunctionClass, ...] = ()

    @classmethod
    def near(cls, x: sp.Symbol, context: Hypotheses) -> "Place":
        return cls(x, context, context, around=True)

    @classmethod
    def between(
        cls, context: Hypotheses, a: sp.Expr, b: sp.Expr, open_a: bool = False, open_b: bool = False
    ) -> "Place":
        """Where the order of the ends is not known, the whole line."""
        x = context.fresh()
        if not context.follows(a, "<=", b):
            known = context.follows(b, "<=", a)
            a, b, open_a, open_b = (b, a, open_b, open_a) if known else (-sp.oo, sp.oo, True, True)
        return cls(
            x,
            context.given(
                Relation(x, ">" if open_a else ">=", a), Relation(x, "<" if open_b else "<=", b)
            ),
            context.given(Relation(x, ">", a), Relation(x, "<", b), generic=x),
        )


def in_range(expr: sp.Expr, context: Hypotheses, inner: bool = False) -> bool:
    """Whether a power or logarithm is real, given that its arguments are; `inner`: and nearby."""
    base = expr.args[0]
    if isinstance(expr, sp.log):
        return len(expr.args) == 1 and context.follows(base, ">", 0)
    if expr.exp.is_integer:
        return bool(expr.exp.is_nonnegative) or context.follows(base, "!=", 0)
    if context.follows(base, ">", 0):
        return True
    return not inner and context.follows(base, ">=", 0) and context.follows(expr.exp, ">", 0)


def has_value(expr: sp.Expr, context: Hypotheses) -> bool:
    """Whether `expr` is a real number as it stands, with no derivative or limit to work out."""
    if not expr.args:
        return bool(expr.is_real)
    if isinstance(expr, IntegralTerm):
        return converges(expr, context)
    if isinstance(expr, Binder):
        return context.vouches_for(expr)
    return all(has_value(arg, context) for arg in expr.args) and keeps_real(expr, context)


def keeps_real(expr: sp.Expr, context: Hypotheses) -> bool:
    """Whether `expr` is a real number if its arguments are."""
    if is_derivative(expr):
        return context.smooth or _stated_at(expr, context) or context.vouches_for(expr)
    if isinstance(expr, sp.Pow | sp.log):
        return in_range(expr, context)
    return isinstance(expr, (sp.Add, sp.Mul, AppliedUndef, *SMOOTH_FUNCTIONS, *KINKED_FUNCTIONS))


def is_regular(expr: sp.Expr, place: Place, grade: Grade) -> bool:
    x, context = place.x, place.context
    if expr == x:
        return True
    if x not in expr.free_symbols:
        return has_value(expr, context)
    if isinstance(expr, AppliedUndef):
        return _call_is_regular(expr, place, grade)
    if isinstance(expr, IntegralTerm):
        return _area_is_continuous(expr, place)
    if isinstance(expr, DerivativeTerm):
        value = tried(slope, expr, context if grade is Grade.CONTINUOUS else place.inside)
        return value is not None and is_regular(value, place, grade)
    if isinstance(expr, sp.Pow | sp.log):
        if expr.is_Pow and expr.exp.is_Integer and expr.exp > 0:
            return is_regular(expr.base, place, grade)
        # A function that jumps may come as near to 0 as it likes without reaching it.
        continuous = all(is_regular(arg, place, Grade.CONTINUOUS) for arg in expr.args)
        return continuous and in_range(expr, context, inner=place.around)
    known = isinstance(expr, (sp.Add, sp.Mul, *SMOOTH_FUNCTIONS, *KINKED_FUNCTIONS))
    return known and all(is_regular(arg, place, grade) for arg in expr.args)


def _call_is_regular(call: AppliedUndef, place: Place, grade: Grade) -> bool:
    if not all(is_regular(arg, place, Grade.CONTINUOUS) for arg in call.args):
        return False
    if place.context.smooth:
        return True
    if len(call.args) != 1:
        return False
    if not _is_linear(call.args[0], place.x, place.context):
        grade = Grade.CONTINUOUS  # Another inner function may cross a jump infinitely often.
    jumps = grade is not Grade.CONTINUOUS
    if _stated(call, place.context, jumps, place.around):
        return True
    if _stated(partial(call, 0), place.context, False, place.around):
        return True
    if call.func not in place.unfolding:
        if is_derivative(call):
            value = derivative_by_definition(call, place.inside if jumps else place.context)
        else:
            value = by_definition(call, place.context, place.around)
        deeper = replace(place, unfolding=(*place.unfolding, call.func))
        if value is not None and is_regular(value, deeper, grade):
            return True
    return grade is Grade.BOUNDED and _is_monotone(call, place)


def _is_linear(expr: sp.Expr, x: sp.Symbol, context: Hypotheses) -> bool:
    coefficient, rest = expr.as_independent(x, as_Add=True)[1].as_independent(x, as_Add=False)
    return rest == x and context.follows(coefficient, "!=", 0)


def _is_generic(point: sp.Expr, context: Hypotheses) -> bool:
    return context.generic is not None and _is_linear(point, context.generic, context)


def _is_monotone(call: AppliedUndef, place: Place) -> bool:
    if place.around or is_derivative(call):
        return False
    x, y = place.x, place.context.fresh()
    also = (substitute_relation(c, {x: y}) for c in place.context.conditions if x in c.free_symbols)
    pair = place.context.given(*also, Relation(x, "<", y))
    return any(pair.follows(call, op, substitute(call, {x: y})) for op in (">=", "<="))


def _stated_at(call: AppliedUndef, context: Hypotheses) -> bool:
    return len(call.args) == 1 and _stated(call, context, _is_generic(call.args[0], context), False)


def _stated(call: AppliedUndef, context: Hypotheses, jumps: bool, around: bool) -> bool:
    """Whether a hypothesis makes the function continuous on an interval that holds the argument."""
    for schema in context.schemas:
        stated = schema.statement
        if not isinstance(stated, Continuous) or stated.expr != call.func(stated.variable):
            continue
        if (stated.piecewise and not jumps) or not context.meets(schema, {}):
            continue
        ends = [(stated.start, stated.open_start), (stated.end, stated.open_end)]
        for (low, open_low), (high, open_high) in (ends, ends[::-1]):
            if context.follows(
                call.args[0], ">" if open_low or around else ">=", low
            ) and context.follows(call.args[0], "<" if open_high or around else "<=", high):
                return True
    return False


def by_definition(call: AppliedUndef, context: Hypotheses, around: bool) -> sp.Expr | None:
    """The right side of a known `F(t) = …`; with `around`, one that holds near the argument too."""
    for schema in context.schemas:
        stated = schema.statement
        if not isinstance(stated, Relation) or stated.op != "=" or stated.lhs.func != call.func:
            continue
        t = stated.lhs.args[0]
        if len(stated.lhs.args) != 1 or t not in schema.variables or not is_finite(stated.rhs):
            continue
        needed = _opened(schema, t) if around else schema
        if needed is not None and context.meets(needed, {t: call.args[0]}):
            return substitute(stated.rhs, {t: call.args[0]})
    return None


def _opened(schema: Schema, t: sp.Symbol) -> Schema | None:
    """With conditions that, once met, are met for all t nearby."""
    conditions = []
    for condition in schema.conditions:
        if t in condition.free_symbols:
            sides = (condition.lhs, condition.rhs)
            if condition.op == "=" or any(s != t and t in s.free_symbols for s in sides):
                return None
            strict = {"<=": "<", ">=": ">"}.get(condition.op, condition.op)
            condition = Relation.of((condition.lhs, strict, condition.rhs))
        conditions.append(condition)
    return replace(schema, conditions=tuple(conditions))


def derivative_by_definition(call: AppliedUndef, context: Hypotheses) -> sp.Expr | None:
    if len(call.args) != 1 or is_derivative(function := undifferentiated(call)(*call.args)):
        return None
    x, there = _at(call.args[0], context)
    value = by_definition(function.func(x), there, around=True)
    if value is None or function.func in context.unfolding:
        return None
    deeper = replace(context, unfolding=(*context.unfolding, function.func))
    return tried(slope, DerivativeTerm.over(x, value, call.args[0]), deeper)


def _at(
    point: sp.Expr, context: Hypotheses, body: sp.Expr = sp.S.One
) -> tuple[sp.Symbol, Hypotheses]:
    """A new variable for `body` that equals `point`, and is generic if the point is."""
    x = context.fresh()
    generic = _is_generic(point, context) and context.generic not in body.free_symbols
    return x, context.given(Relation(x, "=", point), generic=x if generic else None)


def slope(derivative: DerivativeTerm, context: Hypotheses) -> sp.Expr:
    """The derivative worked out, once it is shown to exist."""
    (point,) = derivative.ends
    x, there = _at(point, context, derivative.body)
    return substitute(differentiated(derivative.at(x), x, there), {x: point})


def differentiated(expr: sp.Expr, x: sp.Symbol, context: Hypotheses) -> sp.Expr:
    if expr == x:
        return sp.S.One
    if x not in expr.free_symbols and has_value(expr, context):
        return sp.S.Zero
    if isinstance(expr, IntegralTerm):
        return _leibniz(expr, x, context)
    if isinstance(expr, DerivativeTerm):
        # The inner derivative is needed near x, which only smoothness vouches for.
        if context.smooth:
            return differentiated(slope(expr, context), x, context)
    elif isinstance(expr, AppliedUndef):
        if context.smooth or len(expr.args) == 1:
            inner = [differentiated(arg, x, context) for arg in expr.args]
            return sp.Add(*(_outer(partial(expr, n), context) * d for n, d in enumerate(inner)))
    elif isinstance(expr, (sp.Add, sp.Mul, sp.Pow, sp.log, *SMOOTH_FUNCTIONS)):
        inner = [differentiated(arg, x, context) for arg in expr.args]
        if not isinstance(expr, sp.Pow | sp.log) or _is_smooth_power(expr, inner[-1], context):
            return sp.Add(*(_by_argument(expr, n) * d for n, d in enumerate(inner) if d != 0))
    raise Stuck(expr, " is not known to be differentiable")


def _is_smooth_power(expr: sp.Expr, exponent_slope: sp.Expr, context: Hypotheses) -> bool:
    if expr.is_Pow and not expr.exp.is_Integer:  # Its derivative divides by the base.
        fixed_integer = expr.exp.is_integer and exponent_slope == 0
        return context.follows(expr.base, "!=" if fixed_integer else ">", 0)
    return in_range(expr, context, inner=True)


def _by_argument(expr: sp.Expr, position: int) -> sp.Expr:
    stand_ins = [a if a.is_Number else sp.Dummy(real=True) for a in expr.args]
    general = expr.func(*stand_ins).diff(stand_ins[position])
    return general.xreplace(dict(zip(stand_ins, expr.args, strict=True)))


def _outer(call: AppliedUndef, context: Hypotheses) -> sp.Expr:
    value = derivative_by_definition(call, context)
    if value is None and not keeps_real(call, context):
        raise Stuck(undifferentiated(call), " is not known to be differentiable")
    return call if value is None else value


def _leibniz(area: IntegralTerm, x: sp.Symbol, context: Hypotheses) -> sp.Expr:
    if not converges(area, context):
        raise Stuck(area, " is not known to converge")
    total = sp.S.Zero
    if x in area.body.free_symbols:
        span = Place.between(context, *area.ends)
        body = area.at(span.x)
        under = differentiated(body, x, span.context)
        if not all(_jointly_continuous(e, area, x, span) for e in (body, under)):
            raise Stuck("Leibniz's rule needs a continuous derivative under ", area)
        total += IntegralTerm.over(span.x, under, *area.ends)
    for sign, end in zip((-1, 1), area.ends, strict=True):
        if x in end.free_symbols:
            y, there = _at(end, context, area.body)
            grade = Grade.CONTINUOUS if there.generic is None else Grade.PIECEWISE
            if not is_regular(area.at(y), Place.near(y, there), grade):
                raise Stuck(
                    "the integrand of ", area, " is not known to be continuous at its limit"
                )
            total += sign * area.at(end) * differentiated(end, x, context)
    return total


def _jointly_continuous(expr: sp.Expr, area: IntegralTerm, x: sp.Symbol, span: Place) -> bool:
    """Continuity is read off the form of `expr`, so that in each variable it is joint."""
    return not any(map(is_infinite, area.ends)) and all(
        is_regular(expr, Place.near(each, span.context), Grade.CONTINUOUS) for each in (x, span.x)
    )


def _area_is_continuous(area: IntegralTerm, place: Place) -> bool:
    x, context = place.x, place.context
    moving = [end for end in area.ends if x in end.free_symbols]
    if not all(is_regular(end, place, Grade.CONTINUOUS) for end in moving):
        return False
    if x in area.body.free_symbols:
        span = Place.between(context, *area.ends)
        return converges(area, context) and _jointly_continuous(area.at(span.x), area, x, span)
    for end in moving if place.around else ():
        y, there = _at(end, context)
        if not is_regular(area.at(y), Place.near(y, there), Grade.BOUNDED):
            return False
    return converges(area, context)


def converges(area: IntegralTerm, context: Hypotheses) -> bool:
    if not all(is_infinite(end) or has_value(end, context) for end in area.ends):
        return False
    if _is_proper(area, context) or context.vouches_for(area) or _lies_within(area, context):
        return True
    calls = [call for call in free_calls(area) if has_value(call, context)]
    if context.concretely(area, calls):
        return True
    x = context.fresh()
    constant, rest = area.at(x).as_independent(x, as_Add=False)
    parts = sp.Add.make_args(rest)
    return (
        (constant != 1 or len(parts) > 1)
        and has_value(constant, context)
        and all(converges(IntegralTerm.over(x, part, *area.ends), context) for part in parts)
    )


def _is_proper(area: IntegralTerm, context: Hypotheses) -> bool:
    if any(map(is_infinite, area.ends)):
        return False
    span = Place.between(context, *area.ends)
    return is_regular(area.at(span.x), span, Grade.BOUNDED)


def _lies_within(area: IntegralTerm, context: Hypotheses) -> bool:
    """Whether it is part of an integral known to converge, or that and a proper one."""
    stated = [s.statement for s in context.schemas if isinstance(s.statement, Relation)]
    known = unknowns(*(side for r in (*stated, *context.conditions) for side in (r.lhs, r.rhs)))
    for other in known:
        if not isinstance(other, IntegralTerm) or other.body != area.body:
            continue
        for wider in dict.fromkeys([other, other.between(other.ends[0], area.ends[1])]):
            low, high = wider.ends
            if context.vouches_for(wider) and all(
                (context.follows(low, "<=", end) and context.follows(end, "<=", high))
                or any(_is_proper(area.between(end, near), context) for near in wider.ends)
                for end in area.ends
            ):
                return True
    return False
