"""Steps on limits."""

import sympy as sp

from derivations.core.domain import Domain
from derivations.core.errors import StepError
from derivations.core.rules import LHopital
from derivations.guesses.limit_laws import LIMITS, without_limits
from derivations.steps.step import Step, find, named


def split(expr: sp.Expr) -> Step:
    """Move constant terms and factors outside the limits."""

    def linear(limit: sp.Limit) -> sp.Expr:
        body, x, *approach = limit.args
        offset, rest = body.as_independent(x, as_Add=True)
        factor, rest = rest.as_independent(x, as_Add=False)
        return offset + factor * sp.Limit(rest, x, *approach)

    return Step("linearity", expr.replace(lambda node: isinstance(node, sp.Limit), linear))


def take_limits(expr: sp.Expr, domain: Domain, containing: sp.Basic | None) -> Step:
    first = find(expr, LIMITS, containing, "limit")
    part = expr if containing is None else first
    return Step("take the limit", expr.xreplace({part: without_limits(part, domain)}))


def lhopital(
    expr: sp.Expr, domain: Domain, denominator: sp.Expr | None, containing: sp.Basic | None
) -> Step:
    limit = find(expr, sp.Limit, containing, LHopital.name)
    body = limit.args[0]
    if denominator is not None:
        return _on_quotient(expr, domain, limit, body * denominator, denominator)
    try:
        return _on_quotient(expr, domain, limit, *sp.fraction(sp.together(body)))
    except StepError as refusal:  # SymPy moves exp(−x) below the line: try it as it was written.
        factors = sp.Mul.make_args(body)
        written = 1 / sp.Mul(*(f for f in factors if f.is_Pow and f.exp.is_negative))
        try:
            return _on_quotient(expr, domain, limit, body * written, written)
        except StepError:
            raise refusal from None


def _on_quotient(
    expr: sp.Expr, domain: Domain, limit: sp.Limit, numerator: sp.Expr, denominator: sp.Expr
) -> Step:
    approach = limit.args[1:]
    top, bottom = (
        without_limits(sp.Limit(part, *approach), domain) for part in (numerator, denominator)
    )
    top, bottom = (part if part.is_Atom else sp.expand(part) for part in (top, bottom))
    if not (top == bottom == 0 or (top.is_infinite and bottom.is_infinite)):
        raise StepError(f"{LHopital.name}: the form is ({top})/({bottom}), not 0/0 or ∞/∞")
    rule = LHopital(limit, numerator, denominator, bottom)
    return Step(
        f"{LHopital.name} ({'0/0' if bottom == 0 else '∞/∞'})",
        expr.xreplace({limit: rule.conclusion().rhs}),
        rule,
        named(f=numerator, g=denominator),
    )
