"""Solving an equation for one unknown."""

import sympy as sp

from derivations.core.decimals import decimal
from derivations.core.domain import Domain
from derivations.core.errors import InputError, StepError
from derivations.core.special import NormalTail, Phi0, Root
from derivations.guesses.antiderivative_table import coefficients
from derivations.guesses.signs import margins, sign_on
from derivations.steps.step import Solution

_INVERSES = {
    sp.erf: sp.erfinv,
    sp.erfc: sp.erfcinv,
    sp.atan: sp.tan,
    sp.tanh: sp.atanh,
    sp.sinh: sp.asinh,
    NormalTail: lambda share: sp.sqrt(2) * sp.erfcinv(2 * share),
    Phi0: lambda share: sp.sqrt(2) * sp.erfinv(2 * share),
}


def solve(
    expr: sp.Expr,
    domain: Domain,
    x: sp.Symbol,
    target: sp.Expr,
    bracket: tuple[sp.Expr, sp.Expr] | None,
) -> Solution:
    if x not in expr.free_symbols:
        raise StepError(f"solving: {expr} does not depend on {x}")
    if expr.has(sp.Integral, sp.Derivative, sp.Limit, sp.Sum):
        raise StepError(f"solving: evaluate {expr} first")
    if bracket is None:
        found = _closed_form(expr, domain, x, target)
    else:
        found = _root(expr - target, x, bracket[0], bracket[1], domain)
    return Solution(f"solve for {x}", found, unknown=x, target=target)


def _root(expr: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr, domain: Domain) -> sp.Expr:
    width = high - low
    if width.has(x, sp.oo, -sp.oo, sp.nan) or sign_on(width, domain.conditions) in (0, -1):
        raise StepError(f"solving: a bracket is two finite ends in order, not {low} and {high}")
    if not (low.is_Rational and high.is_Rational):
        # A root's ends are numbers, so the unknown is taken as a multiple or a share.
        if low.is_zero or (low / high).is_Rational:
            (top, unit), start = high.as_coeff_Mul(), sp.S.Zero
            ends = (low / unit, top)
        else:
            start, unit, ends = low, width, (sp.S.Zero, sp.S.One)
        return start + unit * _root(expr.subs(x, start + unit * x), x, min(ends), max(ends), domain)
    root = Root(expr, x, low, high)
    if root.free_symbols:  # That it is the only one, whatever the parameters, is for the verifier.
        return root
    try:
        decimal(root)
    except (InputError, ZeroDivisionError) as error:
        raise StepError(f"solving: {str(error) or f'{expr} has a pole in the bracket'}") from None
    return root


def _closed_form(expr: sp.Expr, domain: Domain, x: sp.Symbol, target: sp.Expr) -> sp.Expr:
    # Undo the outer operations one by one, which is quick and keeps the formula's shape.
    left, right = (expr - target, sp.S.Zero) if target.has(x) else (expr, target)
    while left != x:
        constant, rest = left.as_independent(x, as_Add=left.is_Add)
        if (left.is_Add or left.is_Mul) and rest != left:
            left, right = rest, (right - constant if left.is_Add else right / constant)
        elif isinstance(left, sp.exp) and _may_be_positive(right, domain):
            left, right = left.args[0], sp.log(right)
        elif isinstance(left, sp.log):
            left, right = left.args[0], sp.exp(right)
        elif _is_invertible_power(left, x, domain) and _may_be_positive(right, domain):
            left, right = left.base, right ** (1 / left.exp)
        elif left.is_Pow and not left.base.has(x) and _may_be_positive(right, domain):
            left, right = left.exp, sp.log(right) / sp.log(left.base)
        elif left.func in _INVERSES:
            left, right = left.args[0], _INVERSES[left.func](right)
        else:
            break
    line = coefficients(left, x)
    try:
        if line is not None and len(line) == 2:
            solutions = [(right - line[0]) / line[1]]
        else:
            solutions = sp.solve(left - right, x, simplify=False)
    except NotImplementedError:
        raise StepError(
            f"solving: {expr} = {target} has no closed form for {x}; give `between`"
        ) from None
    solutions = [value for value in solutions if _admissible(value, domain, x)]
    if len(solutions) != 1:
        raise StepError(
            f"solving: {expr} = {target} must have one solution for {x} on the domain, "
            f"but {len(solutions)} were found" + f": {solutions}" * bool(solutions)
        )
    return solutions[0]


def _is_invertible_power(expr: sp.Expr, x: sp.Symbol, domain: Domain) -> bool:
    if not expr.is_Pow or expr.exp.has(x):
        return False
    if expr.exp == -1:
        return True
    # Such a power is real only where its base is not negative.
    return (
        not expr.exp.is_number and not expr.exp.is_integer and _may_be_positive(expr.base, domain)
    )


def _may_be_positive(expr: sp.Expr, domain: Domain) -> bool:
    return sign_on(expr, domain.conditions) not in (0, -1)


def _admissible(value: sp.Expr, domain: Domain, x: sp.Symbol) -> bool:
    others = [condition for condition in domain.conditions if not condition.has(x)]
    needed = margins([condition for condition in domain.conditions if condition.has(x)])
    needed += [(x, bool(x.is_positive))] * bool(x.is_nonnegative)
    needed += [(-x, bool(x.is_negative))] * bool(x.is_nonpositive)
    radicals = [
        p for p in sp.ordered(value.atoms(sp.Pow)) if p.exp == sp.S.Half and not p.is_positive
    ]
    real = value.xreplace({radical: sp.Dummy(nonnegative=True) for radical in radicals})
    signs = [(sign_on(margin.subs(x, real), others), strict) for margin, strict in needed]
    violated = any(sign == -1 or (strict and sign == 0) for sign, strict in signs)
    roots = (power for power in value.atoms(sp.Pow) if not power.exp.is_integer)
    imaginary = value.has(sp.I) or any(sign_on(root.base, others) == -1 for root in roots)
    return not violated and value.is_real is not False and not imaginary
