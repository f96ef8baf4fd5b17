"""The functions of `doubles` on one Decimal, to the precision of the current context."""

from collections.abc import Callable
from decimal import Decimal, getcontext, localcontext
from functools import lru_cache, wraps
from itertools import count
from typing import Any

import numpy as np

from lifetime._arithmetic import doubles

exp, sqrt = Decimal.exp, Decimal.sqrt
copysign, constant = Decimal.copy_sign, Decimal
_HALF, _ONE = Decimal("0.5"), Decimal(1)


def number(value: Any) -> Decimal:
    return Decimal(value if isinstance(value, int) else float(value))


def log(x: Decimal) -> Decimal:
    return _remembered_log(x, getcontext().prec)


@lru_cache(maxsize=256)
def _remembered_log(x: Decimal, digits: int) -> Decimal:
    return x.ln()


def larger(a: Decimal, b: Decimal) -> Decimal:
    return a if a > b or a != a else b  # Decimal.max would hide a NaN.


def smaller(a: Decimal, b: Decimal) -> Decimal:
    return a if a < b or a != a else b


def _guarded(function: Callable[..., Decimal]) -> Callable[..., Decimal]:
    """With spare digits, and remembered: a formula's parameters come again at each age."""

    @lru_cache(maxsize=64)
    def remembered(digits: int, *arguments: Any) -> Decimal:
        with localcontext(prec=digits + 8):
            return function(*arguments)

    @wraps(function)
    def rounded(*arguments: Any) -> Decimal:
        if any(isinstance(x, Decimal) and x.is_nan() for x in arguments):
            return Decimal("NaN")
        return +remembered(getcontext().prec, *arguments)

    return rounded


def _series(first: Decimal, ratio: Callable[[int], Decimal]) -> Decimal:
    term = total = first
    for n in count(1):
        term *= ratio(n)
        if total + term == total or not total.is_finite():
            break
        total += term
    return total


@_guarded
def pi() -> Decimal:
    return 3 * _series(_ONE, lambda n: Decimal((2 * n - 1) ** 2) / (8 * n * (2 * n + 1)))


def power(x: Decimal, p: Decimal) -> Decimal:
    return x**p if p else _ONE


def expm1(x: Decimal) -> Decimal:
    return _series(x, lambda n: x / (n + 1)) if abs(x) < _HALF else x.exp() - 1


def log1p(x: Decimal) -> Decimal:
    if abs(x) < Decimal("0.001"):
        return _series(x, lambda n: -x * n / (n + 1))
    with localcontext(prec=getcontext().prec + 4):
        return (1 + x).ln()


def log1mexp(x: Decimal) -> Decimal:
    return log1p(-x.exp()) if x < -1 else (-expm1(x)).ln()


def logaddexp(a: Decimal, b: Decimal) -> Decimal:
    top = a.max(b)
    return top if top.is_infinite() and not (a * b).is_nan() else top + log1p((-abs(a - b)).exp())


@_guarded
def sin(x: Decimal) -> Decimal:
    x = x.remainder_near(2 * pi())
    return _series(x, lambda n: -x * x / (2 * n * (2 * n + 1)))


@_guarded
def cos(x: Decimal) -> Decimal:
    return sin(pi() / 2 - x)


@_guarded
def atan(x: Decimal) -> Decimal:
    if abs(x) > 1:
        return (pi() / 2).copy_sign(x) - atan(1 / x)
    share = x * x / (1 + x * x)
    return _series(x / (1 + x * x), lambda n: share * 2 * n / (2 * n + 1))


@lru_cache
def _tangent_numbers(size: int) -> list[int]:
    numbers = [1] * size
    for k in range(1, size):
        numbers[k] = k * numbers[k - 1]
    for k in range(1, size):
        for j in range(k, size):
            numbers[j] = (j - k) * numbers[j - 1] + (j - k + 2) * numbers[j]
    return numbers


def _stirling(x: Decimal) -> tuple[Decimal, Decimal]:
    """Gamma(x) as the exponential of the first over the second."""
    digits, divisor = getcontext().prec, _ONE
    if not (x.is_finite() and x > -100_000):
        return (x if x > 0 else Decimal("NaN")), divisor
    while x < digits:
        divisor, x = divisor * x, x + 1
    total = (x - _HALF) * x.ln() - x + log(2 * pi()) / 2
    for n, tangent in enumerate(_tangent_numbers(16 * (digits // 32 + 1)), 1):
        total -= (-1) ** n * Decimal(tangent) / (4**n * (4**n - 1) * (2 * n - 1)) / x ** (2 * n - 1)
    return total, divisor


@_guarded
def loggamma(x: Decimal) -> Decimal:
    total, divisor = _stirling(x)
    return Decimal(0) if x in (1, 2) else total - divisor.ln()


@_guarded
def gamma(x: Decimal) -> Decimal:
    total, divisor = _stirling(x)
    return total.exp() / divisor


def _scaled_lower_gamma(a: Decimal, x: Decimal) -> Decimal:
    return _series(1 / a, lambda n: x / (a + n))


def _is_far(a: Decimal, x: Decimal) -> bool:
    return x > a + 1 and 2 * x > getcontext().prec


@_guarded
def log_scaled_upper_gamma(a: Decimal, x: Decimal) -> Decimal:
    digits = getcontext().prec
    if x.is_infinite():
        return -x
    if not _is_far(a, x):
        with localcontext(prec=(3 if a < Decimal("1e-9") else 2) * digits):
            a += _ONE.scaleb(-digits) * (a <= 0)  # Off the poles of the two terms.
            return (gamma(a) * (x - a * x.ln()).exp() - _scaled_lower_gamma(a, x)).ln()
    # Legendre's continued fraction, by Lentz's method.
    value = front = x - a + 1
    back = Decimal(0)
    for n in count(1):
        top, bottom = n * (a - n), x - a + 2 * n + 1
        front, back = bottom + top / front, 1 / (bottom + top * back)
        value *= front * back
        if not abs(front * back - 1) > _ONE.scaleb(4 - digits):
            break
    return -value.ln()


@_guarded
def log_gamma_share(a: Decimal, x: Decimal, upper: bool) -> Decimal:
    if x < 0 or a <= 0:
        return Decimal("NaN")
    if _is_far(a, x):
        weight = a * x.ln() - x - loggamma(a) if x.is_finite() else -x
        tail = weight + log_scaled_upper_gamma(a, x)
        return tail if upper else log1mexp(tail)
    with localcontext(prec=getcontext().prec * 3 // 2):
        tail = a * x.ln() - x - loggamma(a) + _scaled_lower_gamma(a, x).ln()
        return log1mexp(tail) if upper else tail


@_guarded
def log_half_erfc(x: Decimal) -> Decimal:
    if _is_far(_HALF, x * x):
        tail = log_gamma_share(_HALF, x * x, True) + log(_HALF)
        return tail if x > 0 else log1mexp(tail)
    with localcontext(prec=getcontext().prec * 5 // 4):
        half = abs(x) * (-x * x).exp() * _scaled_lower_gamma(_HALF, x * x) / (2 * pi().sqrt())
        return (_HALF - half).ln() if x > 0 else log1p(half - _HALF)


@_guarded
def log_erfcx(x: Decimal) -> Decimal:
    if x > 1:
        return log_scaled_upper_gamma(_HALF, x * x) + (x / pi().sqrt()).ln()
    return x * x + log_half_erfc(x) - log(_HALF)


@_guarded
def erf(x: Decimal) -> Decimal:
    return log_gamma_share(_HALF, x * x, False).exp().copy_sign(x)


@_guarded
def erfc(x: Decimal) -> Decimal:
    return 2 * log_half_erfc(x).exp()


def other(name: str, *arguments: Decimal) -> Decimal:
    return number(doubles.other(name, *(np.float64(x) for x in arguments)))
