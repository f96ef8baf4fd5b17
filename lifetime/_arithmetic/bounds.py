"""Numbers that carry a first-order bound on their rounding error, in doubles or in decimals."""

import math
from collections.abc import Callable
from decimal import MIN_EMIN, Decimal
from typing import Any

import numpy as np

from lifetime._arithmetic import decimals, doubles

UNIT = 2.0**-53


class Bounded:
    """A value, and how far it may be from the exact one. An error of NaN or ∞ means unknown.

    `vast` marks the infinite values that are true overflows, whose exponentials are still known.
    """

    __slots__ = ("error", "m", "value", "vast")

    def __init__(self, m: "Arithmetic", value: Any, error: Any, vast: Any = False) -> None:
        self.m, self.value, self.error, self.vast = m, value, error, vast

    def __neg__(self) -> "Bounded":
        return Bounded(self.m, -self.value, self.error, self.vast)

    def __abs__(self) -> "Bounded":
        return Bounded(self.m, abs(self.value), self.error)

    def __add__(self, other: Any) -> "Bounded":
        other = self.m.of(other)
        return self._joined(other, self.value + other.value)

    def __sub__(self, other: Any) -> "Bounded":
        other = self.m.of(other)
        return self._joined(other, self.value - other.value)

    def _joined(self, other: "Bounded", value: Any) -> "Bounded":
        result = self.m.rounded(value, self.error + other.error)
        if self.vast is not False or other.vast is not False:
            result.vast = (self.vast & _is_modest(other)) | (other.vast & _is_modest(self))
        return result

    def __mul__(self, other: Any) -> "Bounded":
        a, b = self, self.m.of(other)
        if _is_exact(a):
            a, b = b, a
        error = a.error * abs(b.value) + self.m.tiny
        if not _is_exact(b):
            error = error + (abs(a.value) + a.error) * b.error
        return self.m.rounded(a.value * b.value, error)

    def __truediv__(self, other: Any) -> "Bounded":
        m, other = self.m, self.m.of(other)
        value = self.value / other.value
        error = self.error if _is_exact(other) else self.error + abs(value) * other.error
        return m.rounded(value, error / m.clearance(other) + m.tiny)

    def __pow__(self, exponent: Any) -> "Bounded":
        if isinstance(exponent, int) and 1 <= exponent <= 4:
            return self if exponent == 1 else self * self ** (exponent - 1)
        m, p = self.m, self.m.of(exponent)
        value = m.raw.power(self.value, p.value)
        share = 2 * m.unit
        if not _is_exact(self):
            share = share + abs(p.value) * self.error / m.clearance(self)
        if not _is_exact(p):
            share = share + abs(m.log_size(self.value)) * p.error
        return Bounded(m, value, abs(value) * share + m.tiny, m.overflown(value, share))

    def __rsub__(self, other: Any) -> "Bounded":
        return self.m.of(other) - self

    def __rtruediv__(self, other: Any) -> "Bounded":
        return self.m.of(other) / self

    def __rpow__(self, other: Any) -> "Bounded":
        return self.m.of(other) ** self

    __radd__, __rmul__ = __add__, __mul__


def _is_exact(x: Bounded) -> bool:
    return not isinstance(x.error, np.ndarray) and x.error == 0


def _is_modest(x: Bounded) -> Any:
    return abs(x.value) + x.error < 1e290


def _tamed(x: Bounded, beside: Bounded | None = None) -> Bounded:
    """An exponent, with a finite stand-in where its exponential is nothing `beside` another's."""
    if x.vast is False:
        return x
    low = x.vast & (x.value < 0) & (beside is None or _is_modest(beside))
    return Bounded(x.m, np.where(low, -1e300, x.value), np.where(low, 0, x.error), x.vast & ~low)


class Arithmetic:
    """What a generated formula calls `fp`. This one works on arrays of doubles.

    The age is `anchor + offset`, kept apart so that a distance from the anchor stays exact.
    """

    raw: Any = doubles
    unit: Any = UNIT
    faint = -50  # The logarithm of a number that is lost beside 1.
    tiny: Any = np.finfo(float).tiny  # What an underflow may lose.

    def __init__(self, anchor: Any, offset: Any) -> None:
        self._last_exp: tuple[Bounded, Bounded] | None = None
        self._offset = self.of(offset)
        self._anchor = None if anchor is None else self.of(anchor)
        self.age = self._offset if anchor is None else self._anchor + self._offset

    def of(self, value: Any) -> Bounded:
        if isinstance(value, Bounded):
            return value
        if isinstance(value, int) and abs(value) > 2**53:
            return self.rounded(self.raw.number(value), 0)
        return Bounded(self, value if isinstance(value, np.ndarray) else self.raw.number(value), 0)

    def rounded(self, value: Any, error: Any, ulps: int = 1) -> Bounded:
        return Bounded(self, value, abs(value) * (ulps * self.unit) + error)

    def overflown(self, value: Any, share: Any) -> Any:
        """Where `value`, whose relative error is `share`, is vast."""
        if self.raw is not doubles or not np.any(infinite := value == np.inf):
            return False
        return infinite & (share < 0.1)

    def clearance(self, x: Bounded) -> Any:
        """How far `x` is sure to be from zero."""
        return abs(x.value) if _is_exact(x) else np.maximum(abs(x.value) - x.error, 0)

    def log_size(self, x: Any) -> Any:
        return np.log(abs(x))

    def roughly(self, function: Callable[..., Any], *values: Any) -> Any:
        """A slope, which needs few digits."""
        return function(*values)

    def since(self, mark: Any) -> Bounded:
        """The age less `mark`. A mark that rounds to the anchor is the anchor."""
        mark = self.of(mark)
        if self._anchor is None:
            return self._offset - mark
        gap = self._anchor - mark
        apart = abs(gap.value) > abs(mark.value) * self.raw.number(4 * UNIT) * (mark.error > 0)
        return Bounded(self, gap.value * apart, gap.error * apart) + self._offset

    def log_ratio(self, top: Any, bottom: Any, gap: Any) -> Bounded:
        """log(top/bottom), given also top − bottom, so that it is right where they are close."""
        top, bottom, gap = self.of(top), self.of(bottom), self.of(gap)
        size = self.log1p(abs(gap) / self.smaller(top, bottom))
        return Bounded(self, self.raw.copysign(size.value, gap.value), size.error)

    def larger(self, a: Any, b: Any) -> Bounded:
        a, b = self.of(a), self.of(b)
        value = self.raw.larger(a.value, b.value)
        if _is_exact(a) and _is_exact(b):
            return Bounded(self, value, 0)
        error = self.raw.larger(a.value - value + a.error, b.value - value + b.error)
        return Bounded(self, value, error)

    def smaller(self, a: Any, b: Any) -> Bounded:
        return -self.larger(-a, -b)

    def constant(self, digits: str) -> Bounded:
        value = self.raw.constant(digits)
        return self.rounded(value, 0) if abs(value) < math.inf else Bounded(self, value, 0)

    def pi(self) -> Bounded:
        return self.rounded(self.raw.pi(), 0)

    def _rising(self, value: Any, x: Bounded, slope: Callable[[Any], Any], ulps: int) -> Bounded:
        """For a function whose slope grows with x."""
        error = 0 if _is_exact(x) else slope(x.value + x.error) * x.error
        return self.rounded(value, error + self.tiny, ulps)

    def _exp_slope(self, x: Any) -> Any:
        return np.exp(x)

    def exp(self, x: Any) -> Bounded:
        x = _tamed(self.of(x))
        self._last_exp = x, self._rising(self.raw.exp(x.value), x, self._exp_slope, 2)
        return self._last_exp[1]

    def overflows(self, result: Bounded) -> Any:
        """Where `result` is an exponential that is sure to exceed every double."""
        if self._last_exp is None or self._last_exp[1] is not result:
            return False
        return self._last_exp[0].value - self._last_exp[0].error > 710

    def expm1(self, x: Any) -> Bounded:
        x = _tamed(self.of(x))
        return self._rising(self.raw.expm1(x.value), x, self._exp_slope, 2)

    def log1mexp(self, x: Any) -> Bounded:
        x = self.of(x)
        clear = self.clearance(x)
        error = x.error * self._exp_slope(-clear) * (1 + 1 / clear)
        return self.rounded(self.raw.log1mexp(x.value), error + self.tiny, 4)

    def failure_excess(self, x: Any) -> Bounded:
        """log(F/H) from log H, where F = 1 − exp(−H). It is 0 where H underflows."""
        return self._unless_faint(self.of(x), lambda h: self.log(-self.expm1(-h) / h))

    def accrued_excess(self, x: Any) -> Bounded:
        """log(H/F) from log F."""
        return self._unless_faint(self.of(x), lambda f: self.log(-self.log1mexp(x) / f))

    def _unless_faint(self, x: Bounded, function: Callable[[Bounded], Bounded]) -> Bounded:
        faint = x.value + x.error < self.faint
        if np.all(faint):
            return Bounded(self, self.raw.number(0), self.unit)
        found = function(self.exp(x))
        if not np.any(faint):
            return found
        return Bounded(
            self, np.where(faint, 0, found.value), np.where(faint, self.unit, found.error)
        )

    def logaddexp(self, a: Any, b: Any) -> Bounded:
        a, b = self.of(a), self.of(b)
        a, b = _tamed(a, b), _tamed(b, a)
        value = self.raw.logaddexp(a.value, b.value)
        zero, gap = self.raw.number(0), abs(a.value - b.value)
        error = self._exp_slope(-gap) * (2 + gap) * self.unit + self.tiny
        for x in (a, b):
            weight = self._exp_slope(self.raw.smaller(x.value + x.error - value, zero))
            error = error + x.error * weight
        result = self.rounded(value, error)
        if a.vast is not False or b.vast is not False:
            result.vast = (a.vast & (a.value > 0)) | (b.vast & (b.value > 0))
        return result

    def log(self, x: Any) -> Bounded:
        x = self.of(x)
        error = 0 if _is_exact(x) else x.error / self.clearance(x)
        return self.rounded(self.raw.log(x.value), error, 1)

    def log1p(self, x: Any) -> Bounded:
        x = self.of(x)
        whole = Bounded(self, 1 + x.value, x.error)
        return self.rounded(self.raw.log1p(x.value), x.error / self.clearance(whole), 2)

    def sqrt(self, x: Any) -> Bounded:
        x = self.of(x)
        value = self.raw.sqrt(x.value)
        return self.rounded(value, 0 if _is_exact(x) else value * x.error / self.clearance(x) / 2)

    def sin(self, x: Any) -> Bounded:
        x = self.of(x)
        return self._wave(self.raw.sin(x.value), x)

    def cos(self, x: Any) -> Bounded:
        x = self.of(x)
        return self._wave(self.raw.cos(x.value), x)

    def _wave(self, value: Any, x: Bounded) -> Bounded:
        return self.rounded(value, x.error, 2)

    def atan(self, x: Any) -> Bounded:
        x = self.of(x)
        least = self.raw.larger(abs(x.value) - x.error, self.raw.number(0))
        return self.rounded(self.raw.atan(x.value), x.error / (1 + least * least), 2)

    def _bell(self, x: Bounded) -> Any:
        """At least the slope of erf."""
        least = self.raw.larger(abs(x.value) - x.error, self.raw.number(0))
        return 2 * self._exp_slope(-least * least)

    def erf(self, x: Any) -> Bounded:
        x = self.of(x)
        return self.rounded(self.raw.erf(x.value), x.error * self._bell(x), 4)

    def erfc(self, x: Any) -> Bounded:
        x = self.of(x)
        error = (x.error + abs(x.value) * self.unit) * self._bell(x) + self.tiny
        return self.rounded(self.raw.erfc(x.value), error, 8)

    def log_half_erfc(self, x: Any) -> Bounded:
        x = self.of(x)
        value, size = self.raw.log_half_erfc(x.value), abs(x.value)
        slope = (2 * size + 2) * self.raw.smaller(2 * abs(value), self.raw.number(1))
        return self.rounded(value, (x.error + 2 * size * self.unit) * slope + self.tiny, 8)

    def log_erfcx(self, x: Any) -> Bounded:
        x = self.of(x)
        slope = abs(x.value) - x.value + 2 / (1 + abs(x.value))
        return self.rounded(self.raw.log_erfcx(x.value), x.error * slope + 8 * self.unit, 2)

    def _digamma(self, x: Bounded) -> Any:
        return abs(self.roughly(doubles.special.digamma, x.value)) + 1

    def gamma(self, x: Any) -> Bounded:
        x = self.of(x)
        value = self.raw.gamma(x.value)
        return self.rounded(value, abs(value) * x.error * self._digamma(x), 16)

    def loggamma(self, x: Any) -> Bounded:
        x = self.of(x)
        return self.rounded(self.raw.loggamma(x.value), x.error * self._digamma(x) + self.unit, 2)

    def log_upper_share(self, a: Any, x: Any) -> Bounded:
        return self._log_gamma_share(self.of(a), self.of(x), upper=True)

    def log_lower_share(self, a: Any, x: Any) -> Bounded:
        return self._log_gamma_share(self.of(a), self.of(x), upper=False)

    def _log_gamma_share(self, a: Bounded, x: Bounded, upper: bool) -> Bounded:
        value = self.raw.log_gamma_share(a.value, x.value, upper)
        # SciPy's error is about what a few roundings of the arguments would cause.
        steepness = abs(x.value - a.value) + self.raw.sqrt(a.value) + 1
        moved = x.error / self.clearance(x) + 8 * self.unit
        ratio = abs(self.log_size(x.value / a.value))
        error = steepness * moved + (a.error + 4 * self.unit * a.value) * ratio + a.error / a.value
        share = self.raw.smaller(2 * abs(value), self.raw.number(1))
        return self.rounded(value, error * share + self.tiny, 8)

    def log_scaled_upper_gamma(self, a: Any, x: Any) -> Bounded:
        a, x = self.of(a), self.of(x)
        error = (x.error / self.clearance(x) + 8 * self.unit) * (2 + self.raw.sqrt(abs(a.value)))
        return self.rounded(self.raw.log_scaled_upper_gamma(a.value, x.value), error + a.error, 2)

    def other(self, name: str, *arguments: Any) -> Bounded:
        """A function of SciPy's, whose slope is found by moving each argument."""
        given = [self.of(x) for x in arguments]
        values = [x.value for x in given]
        value = self.raw.other(name, *values)
        error = (abs(value) + name.startswith("log_")) * self.raw.number(32 * UNIT)
        for n, x in enumerate(given):
            if not _is_exact(x):
                moved = self.raw.other(name, *values[:n], x.value + 2 * x.error, *values[n + 1 :])
                error = error + abs(moved - value)
        return Bounded(self, value, error + self.tiny)


class Decimals(Arithmetic):
    """On one point, in a context of `digits` digits whose exponents are all but unlimited."""

    raw = decimals

    def __init__(self, anchor: Any, offset: Any, digits: int) -> None:
        self.unit, self.tiny = Decimal(1).scaleb(1 - digits), 0
        self.faint = -3 * digits
        self.lost = False  # Whether more digits could change a zero or an infinity.
        self.limited = False  # Whether a function was computed in doubles.
        super().__init__(anchor, offset)

    def clearance(self, x: Bounded) -> Any:
        self.lost |= bool(x.error > 0 and 2 * x.error > abs(x.value) and x.value.is_finite())
        return (abs(x.value) - x.error).max(0)

    def log_size(self, x: Any) -> Any:
        return Decimal(3 * abs(x.adjusted()) + 3)

    def roughly(self, function: Callable[..., Any], *values: Any) -> Any:
        return Decimal(float(function(*map(float, values))))

    def _exp_slope(self, x: Any) -> Any:
        if not abs(x) < -MIN_EMIN:
            return x.exp()
        return Decimal(1).scaleb(math.ceil(x / Decimal(10).ln()) if abs(x) > 1e9 else _tens(x))

    def _wave(self, value: Any, x: Bounded) -> Bounded:
        self.lost |= value.is_nan() and x.value.is_finite()
        return self.rounded(value, x.error + abs(x.value) * self.unit, 2)

    def other(self, name: str, *arguments: Any) -> Bounded:
        self.limited = True
        return super().other(name, *arguments)


def _tens(x: Decimal) -> int:
    return math.ceil(float(x) / math.log(10))
