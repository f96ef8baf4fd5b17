"""The functions that formulas are made of, on arrays of doubles. `decimals` has the same names."""

from typing import Any

import numpy as np
from scipy import special

exp, expm1, log, log1p, sqrt, power = np.exp, np.expm1, np.log, np.log1p, np.sqrt, np.power
sin, cos, atan, logaddexp = np.sin, np.cos, np.arctan, np.logaddexp
erf, erfc, gamma, loggamma = special.erf, special.erfc, special.gamma, special.gammaln
larger, smaller, copysign, number = np.maximum, np.minimum, np.copysign, np.float64
constant = np.float64

_FAINT = 1e-280  # Below it, SciPy's tails may have lost digits.


def pi() -> Any:
    return np.float64(np.pi)


def log1mexp(x: Any) -> Any:
    """log(1 − exp(x))."""
    return np.where(x < -0.7, np.log1p(-np.exp(x)), np.log(-np.expm1(x)))


def log_half_erfc(x: Any) -> Any:
    return special.log_ndtr(-np.sqrt(2) * x)


def log_erfcx(x: Any) -> Any:
    return np.where(x < -5, x * x + np.log(special.erfc(x)), np.log(special.erfcx(x)))


def log_gamma_share(a: Any, x: Any, upper: bool) -> Any:
    """The logarithm of a regularised incomplete gamma function, by way of the lesser tail."""
    a, x = np.broadcast_arrays(a, x)
    right = x >= np.where(a < 1, 0.69 * 2 ** (1 - 1 / a), a - 0.3)  # About the median.
    tail = np.empty(x.shape)
    tail[right] = special.gammaincc(a[right], x[right])
    tail[~right] = special.gammainc(a[~right], x[~right])
    out = np.where(right == upper, np.log(tail), np.log1p(-tail))
    if (faint := (tail < _FAINT) & (right == upper)).any():
        a, x = a[faint], x[faint]
        rest = _fraction(a, x) if upper else special.hyp1f1(1, a + 1, x) / a
        out[faint] = a * np.log(x) - x - special.gammaln(a) + np.log(rest)
    return out


def log_scaled_upper_gamma(a: Any, x: Any) -> Any:
    """log(exp(x) x**-a uppergamma(a, x)). NaN where only `decimals` can tell."""
    a, x = np.broadcast_arrays(a, x)
    out = np.where(a == 0, x + np.log(special.exp1(x)), np.nan)
    far = x > np.maximum(a + 4 * np.sqrt(np.abs(a)), 2)
    out[far] = np.log(_fraction(a[far], x[far]))
    return out


def _fraction(a: Any, x: Any) -> Any:
    """Legendre's continued fraction for exp(x) x**-a uppergamma(a, x), well past the median."""
    tail = 0.0
    for n in range(60, 0, -1):
        tail = n * (n - a) / (x - a + (2 * n + 1) - tail)
    return 1 / (x - a + 1 - tail)


def log_scaled_besseli(order: Any, x: Any) -> Any:
    """log(exp(−x) I(order, x))."""
    scaled = special.ive(order, x)
    series = special.hyp0f1(order + 1, np.where(scaled < _FAINT, x * x / 4, 0))
    near = order * np.log(x / 2) - special.gammaln(order + 1) + np.log(series) - x
    far = np.log(_hankel(order, -x) / np.sqrt(2 * np.pi)) - np.log(x) / 2
    return np.where(x > 1e8, far, np.where(scaled < _FAINT, near, np.log(scaled)))


def log_scaled_besselk(order: Any, x: Any) -> Any:
    """log(exp(x) K(order, x))."""
    order, scaled = np.abs(order), special.kve(order, x)
    term: Any = 1.0
    series = term
    for n in range(1, 12):
        term = np.where(n < order - 1, term * x * x / (4 * n * (n - order)), 0)
        series = series + term
    near = special.gammaln(order) - order * np.log(x / 2) + np.log(series / 2) + x
    far = np.log(_hankel(order, x) * np.sqrt(np.pi / 2)) - np.log(x) / 2
    return np.where(x > 1e8, far, np.where(scaled < np.inf, np.log(scaled), near))


def _hankel(order: Any, x: Any) -> Any:
    term = total = 1.0
    for n in range(1, 8):
        term = term * (4 * order * order - (2 * n - 1) ** 2) / (8 * n) / x
        total = total + term
    return total


def other(name: str, *arguments: Any) -> Any:
    """A function that has no version in more digits."""
    for home in (globals(), vars(special), vars(np)):
        if name in home:
            return np.real(home[name](*arguments))
    raise LookupError(name)
