"""Arguments for one relation. Each returns its name, or None."""

from itertools import product

import sympy as sp
from sympy.core.function import AppliedUndef

from derivations.core.statements import Relation
from derivations.symbolic.attempt import Stuck, tried
from derivations.verify.checker.general.concrete import free_calls
from derivations.verify.checker.general.context import Hypotheses, OnFunctions
from derivations.verify.checker.general.regularity import (
    Grade,
    Place,
    by_definition,
    differentiated,
    is_regular,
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
    substitute,
    substitute_relation,
    unknowns,
)
from derivations.verify.checker.general.values import MayDiverge, each_term, limit, value

_ALGEBRA = "algebra from what is assumed or proved"


def prove_relation(goal: Relation, context: Hypotheses) -> str:
    """The argument's name. Gets stuck, with the reason, where there is none."""
    if is_infinite(goal.lhs) or is_infinite(goal.rhs):
        return _with_infinity(goal, context)
    try:
        plain = Relation(value(goal.lhs, context), goal.op, value(goal.rhs, context))
    except Stuck as stuck:
        method = None
        if isinstance(stuck, MayDiverge) and goal.op == "=":
            method = tried(_equal_to_convergent, goal, stuck.area, context)
        if method := method or tried(_without_functions, goal, context):
            return method
        raise
    return " and ".join([*_worked_out(goal), Argument(plain, context).solved()])


class Argument(OnFunctions[str]):
    """For sides that are real numbers, with their derivatives and limits worked out."""

    name = "argument"

    def by_tactic(self, name: str) -> str | None:
        return TACTICS[name](self.relation, self.context)


def _worked_out(goal: Relation) -> list[str]:
    terms = unknowns(goal.lhs, goal.rhs)
    slopes = [term for term in terms if isinstance(term, DerivativeTerm) or is_derivative(term)]
    names = ["the limit laws"] * any(isinstance(term, LimitTerm) for term in terms)
    if any(term.has(IntegralTerm) for term in slopes):
        return [*names, "Leibniz's rule"]
    return names + ["the rules of differentiation"] * bool(slopes)


def _with_infinity(goal: Relation, context: Hypotheses) -> str:
    def extended(side: sp.Expr) -> sp.Expr:
        if isinstance(side, LimitTerm):
            return limit(side, context)
        return side if is_infinite(side) else value(side, context)

    if not context.follows(extended(goal.lhs), goal.op, extended(goal.rhs)):
        raise Stuck("no argument was found for ", goal)
    return "the limit laws"


def _by_algebra(goal: Relation, context: Hypotheses) -> str | None:
    return _ALGEBRA if context.implies(goal) else None


def _by_products(goal: Relation, context: Hypotheses) -> str | None:
    return "products of known inequalities" if context.implies_by_products(goal) else None


def _equal_to_convergent(goal: Relation, area: IntegralTerm, context: Hypotheses) -> str | None:
    """An integral converges if its integrand is a combination of those of others that do."""
    stand_in = context.fresh()
    sides = [value(substitute(side, {area: stand_in}), context) for side in (goal.lhs, goal.rhs)]
    coefficient, rest = _linear(sides[0] - sides[1], stand_in)
    if any(substitute(end, {area: stand_in}) != end for end in area.ends):
        return None
    if not context.follows(coefficient, "!=", 0):
        return None
    for end in area.ends:
        if not is_infinite(end):
            value(end, context)
    return _on_one_range(coefficient * area + rest, "=", area, context)


def _linear(expr: sp.Expr, symbol: sp.Symbol) -> tuple[sp.Expr, sp.Expr]:
    """`expr` as coefficient × symbol + rest."""
    if expr == symbol:
        return sp.S.One, sp.S.Zero
    if not expr.has(symbol):
        return sp.S.Zero, expr
    if expr.is_Add:
        coefficients, rests = zip(*(_linear(term, symbol) for term in expr.args), strict=True)
        return sp.Add(*coefficients), sp.Add(*rests)
    constant, factor = expr.as_independent(symbol, as_Add=False)
    if not expr.is_Mul or factor.is_Mul:
        raise Stuck(expr, " is not linear")
    coefficient, rest = _linear(factor, symbol)
    return constant * coefficient, constant * rest


def _pointwise(goal: Relation, context: Hypotheses) -> str | None:
    if goal.op == "!=":
        return None
    difference = goal.lhs - goal.rhs
    ranges = {
        (type(term), term.ends): term
        for term in unknowns(difference, deep=False)
        if isinstance(term, IntegralTerm | SumTerm)
    }
    attempts = (
        tried(_on_one_range, difference, goal.op, term, context) for term in ranges.values()
    )
    return next(filter(None, attempts), None)


def _pointwise_by_definition(goal: Relation, context: Hypotheses) -> str | None:
    terms = unknowns(goal.lhs, goal.rhs, deep=False)
    meanings = {t: by_definition(t, context, False) for t in terms if isinstance(t, AppliedUndef)}
    integrals = {term: area for term, area in meanings.items() if area and area.has(IntegralTerm)}
    return _pointwise(substitute_relation(goal, integrals), context) if integrals else None


def _on_one_range(difference: sp.Expr, op: str, like: Binder, context: Hypotheses) -> str | None:
    """Gather the integrals or sums over one range into one, and compare what is under it with 0."""
    low, high = like.ends
    if isinstance(like, SumTerm):
        x, inside = each_term(like, context)
        length, sign = high - low + 1, 1
    else:
        span = Place.between(context, low, high)
        x, inside, length = span.x, span.inside, high - low
        sign = 1 if op == "=" or context.follows(low, "<=", high) else -1
        if sign == -1 and not context.follows(high, "<=", low):
            return None
    if op in ("<", ">") and not context.follows(low, "<" if sign == 1 else ">", high):
        return None
    under, rest = sp.S.Zero, difference
    for term in unknowns(difference, deep=False):
        if type(term) is type(like) and term.ends == like.ends:
            stand_in = context.fresh()
            coefficient, rest = _linear(substitute(rest, {term: stand_in}), stand_in)
            under += coefficient * term.at(x)
    if not context.follows(rest, "=", 0):
        if not is_finite(length):
            return None
        under += _height(rest, length, context)
    prove_relation(Relation.of((sign * under, op, 0)), inside)
    if isinstance(like, SumTerm):
        return "comparison term by term"
    return "linearity of the integral" if op == "=" else "monotonicity of the integral"


def _height(area: sp.Expr, length: sp.Expr, context: Hypotheses) -> sp.Expr:
    """The constant whose integral over that length is `area`."""
    names = {term: context.fresh() for term in unknowns(area, length, deep=False)}
    ratio = sp.cancel(substitute(area, names) / substitute(length, names))
    height = value(substitute(ratio, {name: term for term, name in names.items()}), context)
    if not context.follows(height * length, "=", area):
        raise Stuck(area, " is no multiple of ", length)
    return height


def _by_monotonicity(goal: Relation, context: Hypotheses) -> str | None:
    """The sides agree when a symbol b is at a; from there on, their difference's slope decides."""
    if goal.op == "!=" or context.generic is not None:  # Or each slope would lead to the next.
        return None
    difference = goal.lhs - goal.rhs
    symbols = sorted((s for s in goal.free_symbols if not s.is_integer), key=str)
    for b, a in product(symbols, (sp.S.Zero, *symbols)):
        if a != b and context.follows(substitute(difference, {b: a}), "=", 0):
            function = DerivativeTerm.over(b, difference, b)
            if tried(_has_slope_of_sign, function, a, b, goal.op, context):
                return "the derivative, and agreement at one point"
    return None


def _has_slope_of_sign(
    function: Binder, a: sp.Expr, b: sp.Expr, op: str, context: Hypotheses
) -> bool:
    before = "<" if op in ("<", ">") else "<="
    direction = 1 if op == "=" or context.follows(a, before, b) else -1
    if direction == -1 and not context.follows(b, before, a):
        return False
    span = Place.between(context, a, b)
    body = function.at(span.x)
    if not is_regular(body, span, Grade.CONTINUOUS):
        return False
    slope = differentiated(body, span.x, span.inside)
    return bool(prove_relation(Relation.of((direction * slope, op, 0)), span.inside))


def _without_functions(goal: Relation, context: Hypotheses) -> str | None:
    calls = [c for c in free_calls(goal.lhs, goal.rhs) if tried(value, c, context) is not None]
    return context.concretely(goal, calls)


TACTICS = {
    "algebra": _by_algebra,
    "pointwise": _pointwise,
    "definitions": _pointwise_by_definition,
    "monotonicity": _by_monotonicity,
    "products": _by_products,
    "formulas": _without_functions,
}
