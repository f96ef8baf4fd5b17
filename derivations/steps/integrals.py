"""Steps on one definite integral."""

from dataclasses import replace

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import Boolean

from derivations.core.domain import Domain
from derivations.core.errors import StepError
from derivations.core.rules import Antiderivative, ByParts, Rule, Substitution, value_or_limit
from derivations.guesses.antiderivative_table import antiderivative, coefficients
from derivations.guesses.beta import beta_integral
from derivations.guesses.limit_laws import without_limits
from derivations.guesses.signs import between, sign_on
from derivations.steps.step import Step, find, named


def _definite(expr: sp.Expr, containing: sp.Basic | None, step: str) -> sp.Integral:
    integral = find(expr, sp.Integral, containing, step)
    if len(integral.limits) != 1 or len(integral.limits[0]) != 3:
        raise StepError(f"{step}: needs a single integral with both limits, not {integral}")
    return integral


def _applied(expr: sp.Expr, rule: Rule, details: dict[str, sp.Expr]) -> Step:
    conclusion = rule.conclusion()
    return Step(rule.name, expr.xreplace({conclusion.lhs: conclusion.rhs}), rule, named(**details))


def _refuse_poles(integral: sp.Integral, expr: sp.Expr, domain: Domain, step: str) -> None:
    """Catch the evident case: a linear denominator of `expr` that changes sign between the ends."""
    x, low, high = integral.limits[0]
    for term in sp.Add.make_args(expr):
        for factor in sp.Mul.make_args(term):
            if isinstance(factor, sp.log) or (factor.is_Pow and factor.exp.is_negative):
                base = factor.args[0]
                if len(coefficients(base, x) or ()) == 2 and _changes_sign(base, integral, domain):
                    raise StepError(
                        f"{step}: {expr} is not continuous between {low} and {high}, "
                        f"as {base} is 0 there"
                    )


def _changes_sign(expr: sp.Expr, integral: sp.Integral, domain: Domain) -> bool:
    x, *ends = integral.limits[0]
    return {sign_on(expr.subs(x, end), domain.conditions) for end in ends} == {1, -1}


def by_parts(
    expr: sp.Expr, domain: Domain, u: sp.Expr, v: sp.Expr | None, containing: sp.Basic | None
) -> Step:
    integral = _definite(expr, containing, ByParts.name)
    x = integral.variables[0]
    if not u.has(x):
        raise StepError(f"{ByParts.name}: u = {u} does not depend on {x}")
    if v is None:
        rest = integral.function / u
        v = antiderivative(
            sp.powsimp(rest) if rest.has(sp.Pow) else rest, integral.limits[0], ByParts.name
        )
    _refuse_poles(integral, u * v, domain, ByParts.name)
    return _applied(expr, ByParts(integral, u, v), {"u": u, "v": v})


def integrate(
    expr: sp.Expr,
    domain: Domain,
    through: sp.FunctionClass,
    containing: sp.Basic | None,
    found: sp.Expr | None = None,
) -> Step:
    outer = find(expr, sp.Integral, containing, "integration")
    if (inner := _inner_first(outer, domain, through)) is not None:
        return Step("the inner integral", expr.xreplace({outer: inner}))
    integral = _definite(expr, containing, "integration")
    if (value := beta_integral(integral, domain)) is not None:
        return Step("Euler's beta integral", expr.xreplace({integral: value}))
    if found is None:
        found = antiderivative(integral.function, integral.limits[0], "integration", through)
    _refuse_poles(integral, found, domain, "integration")
    return _applied(expr, Antiderivative(integral, found), {"F": found})


def _inner_first(outer: sp.Integral, domain: Domain, through: sp.FunctionClass) -> sp.Expr | None:
    """An iterated integral of known functions, with one inner integral evaluated."""
    *within, last = outer.limits
    body = sp.Integral(outer.function, *within) if within else outer.function
    if len(last) != 3 or not body.has(sp.Integral) or body.has(AppliedUndef, sp.Derivative):
        return None
    inside = replace(domain, conditions=(*domain.conditions, *between(*last)))
    evaluated = integrate(body, inside, through, None).output
    return sp.Integral(without_limits(evaluated, inside), last)


def substitute(
    expr: sp.Expr,
    domain: Domain,
    new: sp.Symbol,
    mapping: sp.Expr,
    inverse: sp.Expr | None,
    containing: sp.Basic | None,
) -> Step:
    integral = _definite(expr, containing, Substitution.name)
    x, low, high = integral.limits[0]
    if new == x or new in integral.free_symbols or not mapping.has(x):
        raise StepError(f"substitution: {new} must be a new symbol, equal to a function of {x}")
    slope = mapping.diff(x)
    inside = (*domain.conditions, *between(x, low, high))
    # Where the sign is not evident it is taken as positive, which the verifier then has to prove.
    sign = sign_on(slope, inside)
    if sign is None and _changes_sign(slope, integral, domain):
        raise StepError(f"substitution: {mapping} is not monotone for {x} from {low} to {high}")
    sign = sign or 1
    ends = [
        without_limits(value_or_limit(mapping, x, *end), domain).doit(integrals=False)
        for end in ((low, "+"), (high, "-"))
    ][::sign]
    integrand = _in_new_variable(integral, new, mapping, inverse, inside, between(new, *ends))
    transformed = sp.Integral(sign * integrand, (new, *ends))
    rule = Substitution(integral, mapping, transformed, sign == 1)
    return _applied(expr, rule, {new.name: mapping})


def _in_new_variable(
    integral: sp.Integral,
    new: sp.Symbol,
    mapping: sp.Expr,
    inverse: sp.Expr | None,
    inside: tuple[Boolean, ...],
    new_inside: tuple[Boolean, ...],
) -> sp.Expr:
    """The integrand times the Jacobian."""
    x = integral.variables[0]
    if inverse is None:
        direct = (integral.function / mapping.diff(x)).subs(mapping, new)
        if (
            x not in direct.free_symbols
        ):  # The integrand holds the derivative: no inverse is needed.
            return direct
        inverse = _inverse(integral, new, mapping, (*inside, *new_inside))
    changed = integral.function.subs(mapping, new).subs(x, inverse)
    shortened = changed.replace(
        lambda node: isinstance(node, sp.Function) and len(node.args) == 1 and node.has(new),
        lambda node: node.func(min(node.args[0], sp.expand(node.args[0]), key=sp.count_ops)),
    )
    return shortened * inverse.diff(new)


def _inverse(
    integral: sp.Integral, new: sp.Symbol, mapping: sp.Expr, conditions: tuple[Boolean, ...]
) -> sp.Expr:
    x, low, high = integral.limits[0]
    line = coefficients(mapping, x)
    if line is not None and len(line) == 2:
        return sp.expand_mul((new - line[0]) / line[1])
    try:
        branches = sp.solve(mapping - new, x)
    except NotImplementedError:
        branches = []
    branches = [
        branch
        for branch in branches
        if not branch.has(sp.I)
        and -1 not in (sign_on(branch - low, conditions), sign_on(high - branch, conditions))
    ]
    if len(branches) != 1:
        raise StepError(
            f"substitution: {new} = {mapping} has no evident inverse for {x} from {low} to {high}; "
            "if it is one-to-one there, give `inverse`"
        )
    return branches[0]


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
