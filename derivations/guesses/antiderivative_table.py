"""Antiderivatives: a table for what lifetime laws need, as SymPy's search is slow, then SymPy."""

from collections.abc import Iterator

import sympy as sp

from derivations.core.errors import StepError
from derivations.core.special import NormalTail, Phi0, spelled_out

# Each is a multiple of the integral of exp(−z²/k), for this k.
_BELL_INTEGRALS = {sp.erf: 1, sp.erfc: 1, Phi0: 2, NormalTail: 2, sp.erfi: -1}


def antiderivative(
    integrand: sp.Expr, limits: sp.Tuple, step: str, through: sp.FunctionClass = sp.erf
) -> sp.Expr:
    """The integral of a bell curve is written through the function `through`."""
    x, _, high = limits
    if _BELL_INTEGRALS.get(through, 0) <= 0:
        raise StepError(f"{step}: `through` must be erf, erfc, Phi0 or NormalTail, not {through}")

    def look_up(term: sp.Expr) -> sp.Expr | None:
        found = _from_table(term, x, through)
        if found is None and (p := power_of(term, x)) is not None and not p.is_number:
            constant, power = term.as_independent(x, as_Add=False)
            return constant * sp.powsimp(power * x) / (p + 1)
        return _incomplete_gamma(term, x, high is sp.oo) if found is None else found

    for terms in _as_sums(integrand, x):
        if None not in (parts := [look_up(term) for term in terms]):
            return sp.Add(*parts)
    found = sp.integrate(spelled_out(integrand), x, conds="none")
    unfinished = any(x in integral.variables for integral in found.atoms(sp.Integral))
    if unfinished or found.has(sp.exp_polar, sp.meijerg):  # These can be neither verified nor run.
        raise StepError(
            f"{step}: no antiderivative of {integrand} was found. Try `substitute` or `by_parts` "
            "first, or `export` a result that keeps the integral: it is generated as quadrature"
        )
    return found


def _as_sums(integrand: sp.Expr, x: sp.Symbol) -> Iterator[tuple[sp.Expr, ...]]:
    """Its terms, multiplied out further each time: the first keep the formula's shape."""
    yield (integrand,)
    yield sp.Add.make_args(sp.expand_mul(integrand, deep=False))
    # Frozen, as SymPy would move exp(−x) into a denominator and spread it over a sum there.
    whole = [f for f in integrand.atoms(sp.Function) if f.has(x)]
    whole += [p for p in integrand.atoms(sp.Pow) if not (p.exp.is_Integer and p.exp > 0)]
    names = {node: sp.Dummy() for node in sp.ordered(whole)}
    opened = sp.expand(integrand.xreplace(names)).xreplace({v: k for k, v in names.items()})
    yield sp.Add.make_args(opened)
    yield tuple(_with_powers(term, x) for term in sp.Add.make_args(opened))


def _with_powers(term: sp.Expr, x: sp.Symbol) -> sp.Expr:
    """With exp(c + p·log(u) + g) as exp(c)·u^p·exp(g), as a substitution tends to leave it."""
    factors = sp.Mul.make_args(term)
    exponent = sp.Add(*(f.args[0] for f in factors if isinstance(f, sp.exp)))
    rest = sp.Mul(*(f for f in factors if not isinstance(f, sp.exp)))
    constant, varying = sp.expand_mul(exponent).as_independent(x, as_Add=True)
    for part in sp.Add.make_args(varying):
        power, logarithm = part.as_independent(x, as_Add=False)
        if isinstance(logarithm, sp.log):
            rest, varying = rest * logarithm.args[0] ** power, varying - part
    return rest * sp.exp(constant) * sp.exp(sp.factor_terms(varying))


def coefficients(expr: sp.Expr, x: sp.Symbol) -> list[sp.Expr] | None:
    """Those of a polynomial in x, from the constant term up; None for anything else."""
    if not expr.is_polynomial(x):
        return None
    found = [expr.subs(x, 0)]
    while expr.has(x):
        expr = expr.diff(x) / len(found)
        found.append(expr.subs(x, 0))
    return found


def _from_table(term: sp.Expr, x: sp.Symbol, through: sp.FunctionClass) -> sp.Expr | None:
    constant, rest = term.as_independent(x, as_Add=False)
    if isinstance(rest, sp.Derivative) and set(rest.variables) == {x}:
        return constant * rest.expr.diff(x, rest.derivative_count - 1)
    factors = sp.Mul.make_args(rest)
    exponent = sp.Add(*(f.args[0] for f in factors if isinstance(f, sp.exp)))
    polynomial = sp.Mul(*(f for f in factors if not isinstance(f, sp.exp)))
    growth = coefficients(exponent, x) or []
    if len(growth) == 3 and not growth[2].is_negative:
        return None
    found = under_exponential(polynomial, exponent, x, through)
    return None if found is None else constant * found


def under_exponential(
    polynomial: sp.Expr, exponent: sp.Expr, x: sp.Symbol, through: sp.FunctionClass
) -> sp.Expr | None:
    """Of polynomial·exp(exponent), up to a quadratic exponent. If that rises, `through` is erfi."""
    powers, growth = coefficients(polynomial, x), coefficients(exponent, x)
    if powers is None or growth is None:
        return None
    if len(growth) == 1:
        integrated = sp.Add(*(c * x ** (k + 1) / (k + 1) for k, c in enumerate(powers)))
        return sp.exp(exponent) * integrated
    if len(growth) == 2 and growth[1] != 0:
        terms = (
            (-1) ** k * polynomial.diff(x, k) / growth[1] ** (k + 1) for k in range(len(powers))
        )
        return sp.exp(exponent) * sp.Add(*terms)
    return _under_bell(polynomial, exponent, growth, x, through) if len(growth) == 3 else None


def _incomplete_gamma(term: sp.Expr, x: sp.Symbol, to_infinity: bool) -> sp.Expr | None:
    """Of x^p·exp(−c·x^k) for x > 0, where p or k is symbolic."""
    exponentials = [f for f in sp.Mul.make_args(term) if isinstance(f, sp.exp) and f.has(x)]
    if len(exponentials) != 1:
        return None
    decay, rest = -exponentials[0].args[0], term / exponentials[0]
    p, k = power_of(rest, x), power_of(decay, x)
    if p is None or k is None or (p.is_number and k.is_number):
        return None
    shape = sp.cancel((p + 1) / k)
    if not (k.is_positive and decay.subs(x, 1).is_positive):
        return None
    scale = sp.powsimp(sp.powdenest(rest.subs(x, 1) / decay.subs(x, 1) ** shape)) / k
    upper = to_infinity or shape.is_negative
    return scale * (-sp.uppergamma(shape, decay) if upper else sp.lowergamma(shape, decay))


def power_of(expr: sp.Expr, x: sp.Symbol) -> sp.Expr | None:
    """p, if `expr` is a constant times x^p."""
    if not expr.has(x) or expr == x:
        return sp.S(int(expr == x))
    if expr.is_Pow and not expr.exp.has(x):
        inner = power_of(expr.base, x)
        return None if inner is None else inner * expr.exp
    powers = [power_of(factor, x) for factor in expr.args] if expr.is_Mul else [None]
    return None if None in powers else sp.Add(*powers)


def _under_bell(
    polynomial: sp.Expr,
    exponent: sp.Expr,
    growth: list[sp.Expr],
    x: sp.Symbol,
    through: sp.FunctionClass,
) -> sp.Expr:
    """A polynomial times exp(−a·u² + peak), with u = x − centre, by the reduction formula."""
    a = -growth[2]
    centre = growth[1] / (2 * a)
    u, peak = x - centre, sp.expand(growth[0] + a * centre**2)
    k = _BELL_INTEGRALS[through]
    height = through(x).diff(x).subs(x, 0) * sp.sqrt(k * a)
    moments = [sp.exp(peak) * through(sp.sqrt(k * a) * u) / height, -sp.exp(exponent) / (2 * a)]
    powers = coefficients(polynomial.subs(x, x + centre), x) or []
    for n in range(2, len(powers)):
        moments.append(((n - 1) * moments[n - 2] - u ** (n - 1) * sp.exp(exponent)) / (2 * a))
    return sp.Add(*(c * moment for c, moment in zip(powers, moments, strict=False)))
