"""The exact value of a formula, which generated code is measured against."""

import math
from collections.abc import Mapping, Sequence
from functools import cache

import sympy as sp
from flint import acb, arb, ctx

from derivations.balls.evaluate import scope_at
from derivations.balls.from_sympy import Lowering
from derivations.balls.points import pinned
from derivations.balls.scope import Divergent, Trust, Undefined, Unknown
from derivations.balls.tree import INFINITY, Node, neg
from derivations.codegen.nodes import ScaledUpperGamma, defined
from derivations.core.building import as_written
from derivations.core.errors import InputError

_PRECISIONS = (128, 256, 512, 1400, 4500)
_BITS = 80  # Leaves 20 bits for a difference quotient with a step of 2**-60.
_QUADRATURE_PRECISIONS = (80, 160, 400)
_QUADRATURE_BITS = 56


def reference(forms: Sequence[sp.Expr], point: Mapping[str, float]) -> tuple[float, float]:
    """The value of equal `forms` and its condition number; NaN if no precision resolves it.

    The condition number is the sum of |d log f / d log x| over the arguments.
    """
    balls = {name: acb(x) for name, x in point.items() if not math.isinf(x)}
    endless = {n: INFINITY if x > 0 else neg(INFINITY) for n, x in point.items() if math.isinf(x)}
    trees = [pinned(_tree(form), endless) for form in forms]
    slow = any(tree.needs_limit for tree in trees)
    for precision in _QUADRATURE_PRECISIONS if slow else _PRECISIONS:
        with ctx.workprec(precision):
            for tree in trees:
                value = _value(tree, balls)
                if abs(value) < arb(2) ** -1080:
                    return 0.0, 1.0
                if abs(value) > arb(2) ** 1024 and (value > 0 or value < 0):
                    return math.inf if value > 0 else -math.inf, 1.0
                bits = _QUADRATURE_BITS if slow else _BITS
                if value.is_finite() and value.rel_accuracy_bits() >= bits:
                    step = arb(2) ** (-30 if slow else -60)
                    return float(value), _condition(tree, balls, value, step)
    return math.nan, 1.0


def _condition(tree: Node, balls: Mapping[str, acb], value: arb, step: arb) -> float:
    total = 0.0
    for name, ball in balls.items():
        if not ball.is_zero():
            moved = _value(tree, {**balls, name: ball * (1 - step)})
            slope = float(((moved / value - 1) / step).abs_lower())
            total += slope if math.isfinite(slope) else 0
    return total


@cache
def _tree(form: sp.Expr) -> Node:
    try:
        with as_written():  # SymPy would turn erfc(-z) back into 2 - erfc(z), which cancels.
            return Lowering().tree(defined(form.replace(ScaledUpperGamma, _also_far_out)))
    except Unknown as error:
        raise InputError(f"no exact value can be computed for {form}: {error}") from None


def _also_far_out(a: sp.Expr, x: sp.Expr) -> sp.Expr:
    """Where exp(x) outruns every precision, two terms of the series leave under 2**-200 out."""
    far = x > 2**100 * (1 + a**2)
    return sp.Piecewise(((1 + (a - 1) / x) / x, far), (ScaledUpperGamma(a, x).definition(), True))


def _value(tree: Node, balls: Mapping[str, acb]) -> arb:
    scope = scope_at(balls)
    try:
        ball = scope.value(tree)
    except Divergent as error:
        return error.sign * arb.pos_inf()
    except (Undefined, Unknown):
        return arb.nan()
    return ball.real if ball.imag.contains(0) and scope.run.trust is not Trust.WEAK else arb.nan()
