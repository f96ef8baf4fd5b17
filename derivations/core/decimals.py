"""Decimal values of constant expressions, for prose and for claims on numbers."""

import re
from decimal import Decimal
from functools import cache

import mpmath
import sympy as sp

from derivations.core.errors import InputError
from derivations.core.special import Root, spelled_out
from derivations.core.statements import Relation, exact

_WORKING_DIGITS = 50


@cache
def _root_value(root: Root) -> sp.Float:
    expr, x, low, high = root.args
    function = sp.lambdify(x, spelled_out(with_roots_found(expr)), "mpmath", docstring_limit=0)
    with mpmath.workdps(_WORKING_DIGITS):
        left, right = (mpmath.mpf(end.p) / end.q for end in (low, high))
        left_sign = mpmath.sign(function(left))
        if left_sign == mpmath.sign(function(right)):
            raise InputError(f"{expr} has the same sign at {x} = {low} and {x} = {high}")
        for _ in range(20):  # The secant method needs a close start.
            middle = (left + right) / 2
            same = mpmath.sign(function(middle)) == left_sign
            left, right = (middle, right) if same else (left, middle)
        return sp.Float(mpmath.findroot(function, (left, right), verify=False), _WORKING_DIGITS)


def with_roots_found(expr: sp.Expr) -> sp.Expr:
    return expr.xreplace({root: _root_value(root) for root in expr.atoms(Root)})


def decimal(value: sp.Expr, digits: int = 6) -> str:
    """`value` to `digits` significant digits. Unverified until a claim states it."""
    number = spelled_out(with_roots_found(exact(value))).evalf(digits + 20)
    if not (number.is_Float or number == 0):
        raise InputError(f"{value} is not a real number")
    return format(Decimal(format(Decimal(str(number)), f".{digits - 1}e")), "g")


def rounds_to(value: sp.Expr, printed: str) -> Relation:
    """That `value` lies within half a unit of the last digit of `printed`."""
    if not re.fullmatch(r"[-+]?\d+(\.\d+)?([eE][-+]?\d{1,3})?", printed):
        raise InputError(f"expected a decimal such as '1.7933', got {printed!r}")
    half_unit = sp.Integer(10) ** Decimal(printed).as_tuple().exponent / 2
    return Relation(sp.Abs(exact(value) - sp.Rational(printed), evaluate=False), "<=", half_unit)
