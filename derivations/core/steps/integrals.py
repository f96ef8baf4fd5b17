"""Steps on one definite integral."""

import sympy as sp

from derivations.core.errors import StepError
from derivations.core.rules import Antiderivative, ByParts, Rule, Substitution, end_value
from derivations.core.statements import Relation
from derivations.core.steps.step import Step, find


def _definite(expr: sp.Expr, containing: sp.Basic | None, step: str) -> sp.Integral:
    integral = find(expr, sp.Integral, containing, step)
    if len(integral.limits) != 1 or len(integral.limits[0]) != 3:
        raise StepError(f"{step}: needs a single integral with both limits, not {integral}")
    return integral


def _applied(expr: sp.Expr, rule: Rule, **details: sp.Expr) -> Step:
    conclusion = rule.conclusion()
    return Step(
        rule.name,
        expr.xreplace({conclusion.lhs: conclusion.rhs}),
        rule,
        tuple(Relation(sp.Symbol(name), "=", value) for name, value in details.items()),
    )


def _antiderivative(integrand: sp.Expr, x: sp.Symbol, step: str) -> sp.Expr:
    found = sp.integrate(integrand, x, conds="none")
    if found.has(sp.Integral):
        raise StepError(f"{step}: no antiderivative of {integrand} was found")
    return found


def by_parts(expr: sp.Expr, u: sp.Expr, v: sp.Expr | None, containing: sp.Basic | None) -> Step:
    integral = _definite(expr, containing, ByParts.name)
    x = integral.variables[0]
    if not u.has(x):
        raise StepError(f"{ByParts.name}: u = {u} does not depend on {x}")
    if v is None:
        v = _antiderivative(sp.powsimp(integral.function / u), x, ByParts.name)
    return _applied(expr, ByParts(integral, u, v), u=u, v=v)


def integrate(expr: sp.Expr, containing: sp.Basic | None) -> Step:
    integral = _definite(expr, containing, "integration")
    found = _antiderivative(integral.function, integral.variables[0], "integration")
    return _applied(expr, Antiderivative(integral, found), F=found)


def substitute(
    expr: sp.Expr,
    new: sp.Symbol,
    mapping: sp.Expr,
    inverse: sp.Expr | None,
    containing: sp.Basic | None,
) -> Step:
    integral = _definite(expr, containing, Substitution.name)
    x, low, high = integral.limits[0]
    if new in integral.free_symbols or not mapping.has(x):
        raise StepError(f"substitution: {new} must be a new symbol, equal to a function of {x}")
    if inverse is None:
        solutions = sp.solve(mapping - new, x)
        if len(solutions) != 1:
            raise StepError(f"substitution: {new} = {mapping} is not one-to-one in {x}")
        inverse = solutions[0]
    increasing = not mapping.diff(x).is_negative
    ends = [end_value(mapping, x, *end).doit() for end in ((low, "+"), (high, "-"))]
    sign = 1 if increasing else -1
    integrand = integral.function.subs(mapping, new).subs(x, inverse) * sign * inverse.diff(new)
    transformed = sp.Integral(integrand, (new, *ends[::sign]))
    rule = Substitution(integral, mapping, transformed, increasing)
    return _applied(expr, rule, **{new.name: mapping})


def split(expr: sp.Expr) -> Step:
    """Linearity: one integral a term, with constant factors outside."""

    def linear(integral: sp.Integral) -> sp.Expr:
        total = sp.S.Zero
        for term in sp.Add.make_args(sp.expand_mul(integral.function, deep=False)):
            constant, rest = term.as_independent(*integral.variables, as_Add=False)
            total += constant * sp.Integral(rest, *integral.limits)
        return total

    find(expr, sp.Integral, None, "linearity")
    return Step("linearity", expr.replace(lambda node: isinstance(node, sp.Integral), linear))
