"""Lowers SymPy expressions to floating-point operations in a fixed order.

The rounding model and the printer both read this form, so the code that is judged is the code that
is written.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache, reduce
from typing import Any
from weakref import WeakValueDictionary

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.core.relational import Relational

from derivations.codegen import nodes
from derivations.core.errors import InputError
from derivations.core.special import Root


@dataclass(frozen=True, eq=False)
class Operation:
    """`op` is an operator, a function as the code spells it, "number" or "name".

    Equal operations are one object. An operation in BINDERS has a function of the variable `data`
    as its first operand.
    """

    op: str
    operands: tuple["Operation", ...]
    data: Any
    names: frozenset[str]


BINDERS = ("gauss_legendre", "integrate", "find_root")
_NUMPY = "exp log sin cos tan sinh cosh tanh sign floor"
_SCIPY = "erf erfc erfi erfinv erfcinv gamma beta"
_CALLS = {
    **{name: f"np.{name}" for name in _NUMPY.split()},
    **{name: f"special.{name}" for name in _SCIPY.split()},
    **{f"a{name}": f"np.arc{name}" for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")},
    **{f"bessel{kind}": f"special.{kind}v" for kind in "ijky"},
    "Abs": "np.abs",
    "ceiling": "np.ceil",
    "loggamma": "special.gammaln",
    "Expm1": "np.expm1",
    "Log1p": "np.log1p",
    "Exprel": "special.exprel",
    "Erfc": "special.erfc",
    "Erfcx": "special.erfcx",
    "ScaledUpperGamma": "scaled_upper_gamma",
    "ScaledLowerGamma": "scaled_lower_gamma",
    "UpperGammaShare": "special.gammaincc",
    "LowerGammaShare": "special.gammainc",
}
_FOLDS = {sp.Min: "np.minimum", sp.Max: "np.maximum", sp.And: "&", sp.Or: "|"}
_known: WeakValueDictionary[tuple[Any, ...], Operation] = WeakValueDictionary()


def operation(op: str, *operands: Operation, data: Any = None) -> Operation:
    key = (op, operands, repr(data))  # True and 1.0 are equal, and must stay apart.
    if (found := _known.get(key)) is None:
        names = {data} if op == "name" else {n for o in operands for n in o.names if n != data}
        found = _known[key] = Operation(op, operands, data, frozenset(names))
    return found


def walk(*roots: Operation, into_binders: bool = True) -> Iterator[Operation]:
    """Each operation once, after its operands."""
    seen: set[Operation] = set()

    def visit(step: Operation) -> Iterator[Operation]:
        if step not in seen:
            seen.add(step)
            for operand in step.operands[step.op in BINDERS and not into_binders :]:
                yield from visit(operand)
            yield step

    for root in roots:
        yield from visit(root)


def cost(root: Operation) -> int:
    """Roughly the time a point, in multiplications."""
    total = 0
    for step in walk(root, into_binders=False):
        if step.op in BINDERS:
            total += (800 if step.op == "integrate" else 20) * (cost(step.operands[0]) + 2)
        elif step.op == "polynomial":
            total += len(step.data)
        elif "gamma" in step.op:
            total += 150 if "upper" in step.op or "inc" in step.op else 70
        elif step.op.startswith("special."):
            total += 20
        elif step.operands:
            total += 6 if step.op.startswith("np.") else 1
    return total


@lru_cache(maxsize=50_000)
def lower(expr: sp.Basic) -> Operation:
    """Raises InputError for what NumPy and SciPy cannot compute."""
    if expr.is_Symbol:
        return operation("name", data=expr.name)
    if isinstance(expr, sp.Expr) and expr.is_number:
        return _number(expr)
    if expr is sp.true or expr is sp.false:
        return operation("number", data=(bool(expr), ""))
    if expr.is_Add:
        return _sum(expr)
    if expr.is_Mul or (expr.is_Pow and expr.exp.is_Rational and expr.exp < 0):
        return _product(expr)
    if expr.is_Pow:
        return _power(*expr.args)
    if isinstance(expr, Relational):
        expr = expr.reversed if expr.lhs.is_number else expr
        return operation(expr.rel_op, lower(expr.lhs), lower(expr.rhs))
    if expr.func in _FOLDS:
        operands = map(lower, sorted(expr.args, key=sp.default_sort_key))
        return reduce(lambda a, b: operation(_FOLDS[expr.func], a, b), operands)
    return _call(expr)


def _number(expr: sp.Expr) -> Operation:
    value = expr.evalf(30)
    if not (value.is_Float or value in (0, sp.oo, -sp.oo)):
        raise InputError(f"{expr} is not a real number")
    if value < 0:
        return operation("neg", _number(-expr))
    return operation("number", data=(float(value), "" if expr.is_Number else str(expr)))


def _sum(expr: sp.Expr) -> Operation:
    constant, rest = expr.as_independent(sp.Symbol, as_Add=True)
    terms = [lower(term) for term in (constant, *sp.Add.make_args(rest)) if term != 0]
    total, *others = sorted(terms, key=lambda term: term.op == "neg")
    for term in others:
        negative = term.op == "neg"
        total = operation("-" if negative else "+", total, term.operands[0] if negative else term)
    return total


def _product(expr: sp.Expr) -> Operation:
    constant = sp.Mul(*(factor for factor in sp.Mul.make_args(expr) if factor.is_number))
    negative = _number(constant).op == "neg"
    constant = -constant if negative else constant
    top, bottom = constant.as_numer_denom() if constant.is_Rational else (constant, 1)
    above, below = [top] * (top != 1), [bottom] * (bottom != 1)
    for factor in sp.Mul.make_args(expr):
        base, exponent = factor.args if factor.is_Pow else (factor, sp.S.One)
        if factor.is_number:
            continue
        if exponent.is_Rational and exponent < 0:
            below.append(sp.Pow(base, -exponent))
        else:
            above.append(factor)

    def times(factors: list[sp.Expr]) -> Operation:
        return reduce(lambda a, b: operation("*", a, b), map(lower, factors or [sp.S.One]))

    result = operation("/", times(above), times(below)) if below else times(above)
    return operation("neg", result) if negative else result


def _power(base: sp.Expr, exponent: sp.Expr) -> Operation:
    if exponent == sp.S.Half:
        return operation("np.sqrt", lower(base))
    if exponent in (3, 4, sp.Rational(3, 2)):  # Several times as fast as pow.
        return operation("*", _power(base, exponent - 1), lower(base))
    return operation("**", lower(base), lower(exponent))


def _series(x: Operation, series: nodes.Truncated) -> Operation:
    x = x if series.step > 0 else operation("/", lower(sp.S.One), x)
    x = x if abs(series.step) == 1 else operation("**", x, lower(abs(series.step)))
    terms = tuple(series.coefficients)
    if len(terms) < 6 or any(terms[2::2]):
        return operation("polynomial", x, data=terms)
    odd = operation("polynomial", operation("**", x, lower(sp.S(2))), data=terms[1::2])
    return operation("+", lower(terms[0]), operation("*", x, odd))


def _call(expr: sp.Basic) -> Operation:
    def call(name: str, *arguments: sp.Expr) -> Operation:
        return operation(name, *map(lower, arguments))

    match expr.func.__name__, expr.args:
        case name, arguments if name in _CALLS and not isinstance(expr, AppliedUndef):
            return call(_CALLS[name], *arguments)
        case "uppergamma", (a, x):
            return operation("*", lower(sp.gamma(a)), call("special.gammaincc", a, x))
        case "lowergamma", (a, x):
            return operation("*", lower(sp.gamma(a)), call("special.gammainc", a, x))
        case "expint", (n, x):
            if n.is_integer:
                return call("special.exp1", x) if n == 1 else call("special.expn", n, x)
            return lower(sp.exp(-x) * nodes.ScaledUpperGamma(1 - n, x))
        case "Ei", (x,):
            return call("special.expi", x)
        case "polygamma", (n, x) if n.is_integer:
            return call("special.digamma", x) if n == 0 else call("special.polygamma", n, x)
        case "zeta", (s,):
            return call("special.zeta", s)
        case "LambertW", (x,):
            return operation("np.real", call("special.lambertw", x))
        case "LogHalfErfc", (x,):
            return call("special.log_ndtr", -sp.sqrt(2) * x)
        case "ErfcxRemainder", (x,):
            return lower(nodes.ScaledUpperGamma(-sp.S.Half, x**2) / 2)
        case "ErfcxSlope", (x,):
            far = lower(-2 / sp.sqrt(sp.pi) * nodes.ErfcxRemainder(sp.Max(x, 1, evaluate=False)))
            near = lower(2 * x * nodes.Erfcx(x) - 2 / sp.sqrt(sp.pi))
            return operation("np.where", operation(">=", lower(x), lower(sp.S.One)), far, near)
        case "Series", (x, series):
            return _series(lower(x), series)
        case "Piecewise", ((value, condition), *rest):
            otherwise = operation("number", data=(float("nan"), ""))
            otherwise = lower(sp.Piecewise(*rest)) if rest else otherwise
            return operation("np.where", lower(condition), lower(value), otherwise)
        case _, (integrand, variable, width) if isinstance(expr, nodes.Quadrature):
            op = "gauss_legendre" if isinstance(expr, nodes.GaussLegendre) else "integrate"
            return operation(op, lower(integrand), lower(width), data=variable.name)
        case _, (function, variable, *ends) if isinstance(expr, Root):
            return operation("find_root", lower(function), *map(lower, ends), data=variable.name)
    raise InputError(f"no NumPy or SciPy code is known for {expr}")
