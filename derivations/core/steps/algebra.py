"""Steps that rearrange or differentiate."""

import sympy as sp

from derivations.core.errors import StepError
from derivations.core.statements import Relation
from derivations.core.steps.step import Step, find


def complete_square(expr: sp.Expr, x: sp.Symbol) -> Step:
    """Write an exponent that is quadratic in x as c − (a·x − b)²/2."""
    merged = sp.powsimp(expr, combine="exp", deep=True)
    for node in sp.preorder_traversal(merged):
        exponent = node.args[0].as_poly(x) if isinstance(node, sp.exp) else None
        if exponent is not None and exponent.degree() == 2:
            break
    else:
        raise StepError(f"completing the square: no exponent is quadratic in {x}")
    square, linear, constant = exponent.all_coeffs()
    if not square.is_negative:
        raise StepError(f"completing the square: {square} is not known to be negative")
    a = sp.sqrt(-2 * square)
    b = sp.expand(linear / a)
    c = sp.expand(constant + b**2 / 2)
    return Step(
        "complete the square",
        merged.xreplace({node: sp.exp(c) * sp.exp(-((a * x - b) ** 2) / 2)}),
        details=tuple(
            Relation(sp.Symbol(n), "=", v) for n, v in zip("abc", (a, b, c), strict=True)
        ),
    )


def differentiate(expr: sp.Expr) -> Step:
    derivative = find(expr, sp.Derivative, None, "differentiation")
    return Step(
        "Leibniz's rule" if derivative.expr.has(sp.Integral) else "differentiate",
        expr.replace(
            lambda node: isinstance(node, sp.Derivative),
            lambda node: node.expr.diff(*node.variable_count),
        ),
    )
