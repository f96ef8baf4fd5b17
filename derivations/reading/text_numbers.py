"""Arithmetic that refuses a huge number before SymPy starts to compute it."""

import math
from fractions import Fraction

import sympy as sp

from derivations.core.building import guarded, simplified
from derivations.core.errors import InputError

MAX_DIGITS = 4000
_CEILING = 10**MAX_DIGITS
_MAX_RADICAND = 10**500  # SymPy tries to factor what stands under a root.
_LONG_DENOMINATOR = 1000
CALCULUS = (sp.Integral, sp.Sum, sp.Product, sp.Limit, sp.Derivative, sp.Subs)


def _too_large() -> InputError:
    return InputError(f"this number is too large: the limit is {MAX_DIGITS} digits")


def number(text: str) -> sp.Rational:
    """A decimal, exactly."""
    digits, _, exponent = text.lower().partition("e")
    if len(text) > MAX_DIGITS or len(digits) + abs(int(exponent or 0)) > MAX_DIGITS + 1:
        raise _too_large()
    value = Fraction(text)
    return sp.Rational(value.numerator, value.denominator)


def checked(expr: sp.Expr) -> sp.Expr:
    """`expr`, if it has a value and its numbers are within the limit."""
    constant = not expr.is_Atom and _is_constant(expr)
    value = simplified(expr) if constant else expr
    if value.has(sp.zoo):
        raise InputError("this has no value: it divides by zero or stands at a pole")
    if value.has(sp.nan, sp.AccumBounds):
        raise InputError("this has no value: write a Limit for an indeterminate form")
    if any(max(abs(part.p), part.q) >= _CEILING for part in expr.atoms(sp.Rational)):
        raise _too_large()
    if constant:
        with guarded():
            size = abs(value.evalf(5))
        if size.is_Float and size > _CEILING:
            raise _too_large()
    return expr


def power(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    if base is sp.E:
        return exponential(exponent)
    _check_power(base, exponent)
    if exponent.has(sp.log):
        _check_logarithms(exponent * sp.log(base))
    if exponent.is_Rational and exponent.q > _LONG_DENOMINATOR:
        # SymPy would gather 24**0.876543211 under one root, with millions of digits.
        coefficient, rest = base.as_coeff_Mul(rational=True)
        if coefficient > 0:
            primes = sp.factorrat(coefficient, limit=2**15)
            return sp.Mul(*(sp.Pow(p, k * exponent) for p, k in primes.items()), rest**exponent)
    return base**exponent


def exponential(exponent: sp.Expr) -> sp.Expr:
    _check_logarithms(exponent)
    return sp.exp(exponent)


def _is_constant(expr: sp.Expr) -> bool:
    return not expr.has(sp.Symbol, sp.oo, -sp.oo, *CALCULUS)


def _check_power(base: sp.Expr, exponent: sp.Expr) -> None:
    for factor in sp.Mul.make_args(base):
        root, inner = factor.as_base_exp()
        total = inner * exponent
        if root is sp.E:
            _check_logarithms(total)
        elif root.is_Rational and total.is_Rational:
            height = max(abs(root.p), root.q)
            if abs(total) * math.log10(height) > MAX_DIGITS:
                raise _too_large()
            if height > _MAX_RADICAND and not total.is_Integer:
                raise InputError("this number is too large: the limit under a root is 500 digits")


def _check_logarithms(exponent: sp.Expr) -> None:
    """SymPy turns exp(n·log(b)) into b**n."""
    for product in exponent.atoms(sp.Mul):
        coefficient, rest = product.as_coeff_Mul(rational=True)
        if isinstance(rest, sp.log):
            _check_power(rest.args[0], coefficient)
