"""Steps on limits."""

import sympy as sp

from derivations.core.errors import StepError
from derivations.core.rules import LHopital
from derivations.core.statements import Relation
from derivations.core.steps.step import Step, find


def _value(limit: sp.Limit) -> sp.Expr:
    found = limit.doit(deep=False)
    if found.has(sp.Limit, sp.nan, sp.zoo, sp.AccumBounds):
        raise StepError(f"limit: no value was found for {limit}")
    return found


def take_limits(expr: sp.Expr) -> Step:
    find(expr, sp.Limit, None, "limit")
    return Step("take the limit", expr.replace(lambda node: isinstance(node, sp.Limit), _value))


def lhopital(expr: sp.Expr, denominator: sp.Expr | None, containing: sp.Basic | None) -> Step:
    limit = find(expr, sp.Limit, containing, LHopital.name)
    body, *approach = limit.args
    if denominator is None:
        numerator, denominator = sp.fraction(sp.together(body))
    else:
        numerator = body * denominator
    top, bottom = (_value(sp.Limit(part, *approach)) for part in (numerator, denominator))
    if not (top == bottom == 0 or (top.is_infinite and bottom.is_infinite)):
        raise StepError(f"{LHopital.name}: the form is ({top})/({bottom}), not 0/0 or ∞/∞")
    rule = LHopital(limit, numerator, denominator, bottom)
    return Step(
        f"{LHopital.name} ({'0/0' if bottom == 0 else '∞/∞'})",
        expr.xreplace({limit: rule.conclusion().rhs}),
        rule,
        (Relation(sp.Symbol("f"), "=", numerator), Relation(sp.Symbol("g"), "=", denominator)),
    )
