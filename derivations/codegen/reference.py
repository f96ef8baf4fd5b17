"""The exact formula in Arb's ball arithmetic, which generated code is measured against."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import cache, reduce
from typing import Any, TypeAlias

import sympy as sp
from flint import arb, ctx
from sympy.core.relational import Relational

from derivations.core.errors import InputError
from derivations.core.special import Root

Ball: TypeAlias = Any
Formula: TypeAlias = Callable[[Mapping[str, Ball]], Ball]

_PRECISIONS = (128, 256, 512, 1400, 4500)
_BITS = 80  # Leaves 20 bits for a difference quotient with a step of 2**-60.
_SAME_NAME = (
    "exp log sin cos tan sinh cosh tanh asin acos atan asinh acosh atanh "
    "erf erfi erfinv erfcinv gamma floor zeta"
)
_METHODS = {
    **{name: name for name in _SAME_NAME.split()},
    **{f"bessel{kind}": f"bessel_{kind}" for kind in "ijky"},
    "Abs": "__abs__",
    "sign": "sgn",
    "ceiling": "ceil",
    "loggamma": "lgamma",
    "Ei": "ei",
    "expint": "expint",
    "uppergamma": "gamma_upper",
    "lowergamma": "gamma_lower",
    "LambertW": "lambertw",
}
_RELATIONS = {"<": "lt", "<=": "le", ">": "gt", ">=": "ge", "==": "eq", "!=": "ne"}


def reference(forms: Sequence[sp.Expr], point: Mapping[str, float]) -> tuple[float, float]:
    """The value of equal `forms` and its condition number; NaN if no precision resolves it.

    The condition number is the sum of |d log f / d log x| over the arguments.
    """
    balls = {name: arb(value) for name, value in point.items()}
    for precision in _PRECISIONS:
        with ctx.workprec(precision):
            for form in forms:
                formula = _compiled(form)
                value = formula(balls)
                if abs(value) < arb(2) ** -1080:
                    return 0.0, 1.0
                if abs(value) > arb(2) ** 1024 and (value > 0 or value < 0):
                    return math.inf if value > 0 else -math.inf, 1.0
                if value.is_finite() and value.rel_accuracy_bits() >= _BITS:
                    step = arb(2) ** (-30 if _is_slow(form) else -60)
                    return float(value), _condition(formula, balls, value, step)
    return math.nan, 1.0


def _condition(formula: Formula, balls: Mapping[str, Ball], value: Ball, step: Ball) -> float:
    total = 0.0
    for name, ball in balls.items():
        if ball.is_finite() and not ball.is_zero():
            moved = formula({**balls, name: ball * (1 - step)})
            slope = float(((moved / value - 1) / step).abs_lower())
            total += slope if math.isfinite(slope) else 0
    return total


@cache
def _is_slow(form: sp.Expr) -> bool:
    return form.has(sp.Integral)


@cache
def _compiled(expr: sp.Basic) -> Formula:
    """Straight-line evaluation, each subexpression once."""
    slots: dict[sp.Basic, int] = {}
    steps: list[tuple[Callable[..., Ball], list[int]]] = []

    def visit(node: sp.Basic) -> int:
        if node not in slots:
            whole = _on_point(node)
            operands = [0] if whole else [visit(operand) for operand in node.args]
            steps.append((whole or _on_operands(node), operands))
            slots[node] = len(steps)
        return slots[node]

    visit(expr)

    def formula(point: Mapping[str, Ball]) -> Ball:
        values: list[Any] = [point]
        for function, operands in steps:
            values.append(function(*[values[slot] for slot in operands]))
        return values[-1]

    return formula


def _on_point(node: sp.Basic) -> Formula | None:
    """How to evaluate a leaf, or a node that evaluates its own operands."""
    if node.is_Symbol:
        return lambda point: point[node.name]
    if node.is_Rational:
        return lambda _: arb(node.p) / node.q
    if node.is_NumberSymbol or node in (sp.oo, -sp.oo):
        at = cache(lambda bits: arb(str(node.evalf(bits // 3 + 5)).replace("oo", "inf")))
        return lambda _: at(ctx.prec)
    if node is sp.true or node is sp.false:
        return lambda _: bool(node)
    if isinstance(node, sp.Piecewise):
        pieces = [(_compiled(value), _compiled(condition)) for value, condition in node.args]
        return lambda point: next((f(point) for f, holds in pieces if holds(point)), arb.nan())
    if isinstance(node, Root):
        body, variable, low, high = node.args
        return _bound(_root, body, variable, low, high)
    if isinstance(node, sp.Integral) and len(node.limits) == 1 and len(node.limits[0]) == 3:
        return _bound(_integral, node.function, *node.limits[0])
    return None


def _bound(method: Callable[..., Ball], body: sp.Expr, x: sp.Symbol, *ends: sp.Expr) -> Formula:
    function, limits = _compiled(body), [_compiled(end) for end in ends]
    return lambda point: method(
        lambda value: function({**point, x.name: value}), *(limit(point) for limit in limits)
    )


def _on_operands(node: sp.Basic) -> Callable[..., Ball]:
    name = node.func.__name__
    if node.is_Add:
        return lambda first, *rest: sum(rest, first)
    if node.is_Mul:
        return lambda first, *rest: math.prod(rest, start=first)
    if node.is_Pow:
        return lambda base, exponent: arb(0) if base.is_zero() and exponent > 0 else base**exponent
    if isinstance(node, Relational):
        return getattr(arb, f"__{_RELATIONS[node.rel_op]}__")
    if name in ("And", "Or"):
        return lambda *conditions: (all if name == "And" else any)(conditions)
    if name in ("Min", "Max"):
        return lambda *values: reduce(getattr(arb, name.lower()), values)
    if name in _SPECIAL:
        return _SPECIAL[name]
    if name in _METHODS:  # Arb takes the order after the argument.
        method = getattr(arb, _METHODS[name])
        return lambda *values: method(*values[::-1])
    raise InputError(f"no exact value can be computed for {node}")


def _erfc(x: Ball) -> Ball:
    """Arb's own erfc loses all precision on a large argument that is not exact."""
    return (x * x).gamma_upper(0.5) / arb.const_sqrt_pi() if x > 100 else x.erfc()


def _scaled_upper_gamma(a: Ball, x: Ball) -> Ball:
    if x > 2**64:  # The terms alternate or shrink fast, so twice the next one bounds the rest.
        return (1 + (a - 1) / x + arb(0, 2) * (a - 1) * (a - 2) / (x * x)) / x
    return x.exp() * x**-a * x.gamma_upper(a)


def _polygamma(n: Ball, x: Ball) -> Ball:
    return x.digamma() if n == 0 else (-1) ** (n + 1) * n.fac() * (n + 1).zeta(x)


_SPECIAL: dict[str, Callable[..., Ball]] = {
    "erfc": _erfc,
    "Erfc": _erfc,
    "Erfcx": lambda x: (x * x).exp() * _erfc(x),
    "ScaledUpperGamma": _scaled_upper_gamma,
    "ScaledLowerGamma": lambda a, x: x.exp() * x**-a * x.gamma_lower(a),
    "beta": lambda a, b: a.gamma() * b.gamma() / (a + b).gamma(),
    "polygamma": _polygamma,
}


def _root(function: Callable[[Ball], Ball], low: Ball, high: Ball) -> Ball:
    rising = function(high) > 0
    if not (function(low) < 0 if rising else function(low) > 0):
        return arb.nan()
    for _ in range(ctx.prec):
        middle = ((low + high) / 2).mid()
        value = function(middle)
        if not (value > 0 or value < 0):
            gap = abs(middle) * arb(2) ** (-ctx.prec * 3 // 4)
            if function(middle - gap) * function(middle + gap) < 0:
                return (middle - gap).union(middle + gap)
            break
        low, high = (low, middle) if (value > 0) == rising else (middle, high)
    return low.union(high)


@cache
def _gauss_rule(bits: int) -> list[tuple[Ball, Ball]]:
    with ctx.workprec(bits):
        return [arb.legendre_p_root(16, k, weight=True) for k in range(16)]


def _integral(function: Callable[[Ball], Ball], low: Ball, high: Ball) -> Ball:
    """Adaptive quadrature in a logarithmic variable, to about 60 bits. Not an enclosure."""
    if not low.is_finite():
        if not high.is_finite():
            return _integral(lambda x: function(x) + function(-x), arb(0), high)
        return _integral(lambda x: function(-x), -high, -low)
    width = high - low
    if width.is_zero():
        return arb(0)

    def weight(v: Ball) -> Ball:
        u = v.exp()
        if not width.is_finite():
            return function(low + u) * u
        return function(low + width * u / (1 + u)) * width * u / (1 + u) ** 2

    def panel(middle: float, half: float) -> Ball:
        return half * sum(w * weight(middle + half * x) for x, w in _gauss_rule(ctx.prec))

    sizes = {v: abs(weight(arb(v))) for v in range(-72, 73, 6)}
    peak = max((size.mid() for size in sizes.values() if size.is_finite()), default=arb.nan())
    for end, outwards in ((-72, -6), (72, 6)):
        while not sizes[end] <= peak * 1e-19:
            end += outwards
            sizes[end] = abs(weight(arb(end)))
            if abs(end) > 1200 or not sizes[end].is_finite():
                return arb.nan()
            peak = max(peak, sizes[end].mid())
    edges = [v for v in sizes if not sizes[v] <= peak * 1e-19]
    pending = [
        (v + 3.0, 3.0) for v in range(min(edges, default=0) - 6, max(edges, default=0) + 6, 6)
    ]
    stack = [(middle, half, panel(middle, half)) for middle, half in pending]
    total, scale = arb(0), sum(abs(whole) for _, _, whole in stack)
    for _ in range(400):
        if not stack:
            return total
        middle, half, whole = stack.pop()
        halves = [(m, half / 2, panel(m, half / 2)) for m in (middle - half / 2, middle + half / 2)]
        finer = halves[0][2] + halves[1][2]
        if not finer.rad() < scale * 1e-20:
            return arb.nan()
        if abs(finer - whole) <= scale * 1e-17:
            total += finer
        else:
            stack += halves
    return arb.nan()
