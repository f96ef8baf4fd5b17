"""Laurent series of a SymPy expression, by arithmetic on its coefficients.

`sympy.series` takes minutes over fifty terms of a quotient. Here SymPy differentiates each function
and does the exact arithmetic; coefficients that are not rational are carried to 60 digits.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache, reduce

import sympy as sp

from derivations.codegen.nodes import Erfcx, ErfcxRemainder, Primitive, ScaledUpperGamma

_TERMS = 52
_DIGITS = 60


class NoSeriesError(Exception):
    """The expression has no expansion in whole powers that these rules can find."""


@dataclass(frozen=True)
class Laurent:
    """x**order times a power series, known as far as `coefficients` go. The first is not 0."""

    order: int
    coefficients: tuple[sp.Number, ...]

    @classmethod
    def of(cls, order: int, coefficients: Sequence[sp.Number]) -> "Laurent":
        for zeros, coefficient in enumerate(coefficients):
            if not coefficient.is_zero:
                return cls(order + zeros, tuple(coefficients[zeros:]))
        raise NoSeriesError

    @classmethod
    def constant(cls, value: sp.Expr) -> "Laurent":
        return cls.of(0, [_number(value), *[sp.S.Zero] * _TERMS])

    def __getitem__(self, power: int) -> sp.Number:
        return self.coefficients[power - self.order] if power >= self.order else sp.S.Zero

    @property
    def end(self) -> int:
        return self.order + len(self.coefficients)

    def __add__(self, other: "Laurent") -> "Laurent":
        powers = range(min(self.order, other.order), min(self.end, other.end))
        return Laurent.of(powers.start, [_sum([self[n], other[n]]) for n in powers])

    def __mul__(self, other: "Laurent") -> "Laurent":
        a, b = sorted((self.coefficients, other.coefficients), key=lambda c: -c.count(sp.S.Zero))
        present = [k for k, coefficient in enumerate(a) if coefficient is not sp.S.Zero]
        product = [
            _sum([a[k] * b[n - k] for k in present if k <= n]) for n in range(min(len(a), len(b)))
        ]
        return Laurent.of(self.order + other.order, product)

    def __pow__(self, exponent: sp.Rational) -> "Laurent":
        """J. C. P. Miller's recurrence."""
        a, order = self.coefficients, self.order * sp.S(exponent)
        if not order.is_Integer:
            raise NoSeriesError
        b = [_number(a[0] ** exponent)]
        for n in range(1, len(a)):
            terms = [((exponent + 1) * k - n) * a[k] * b[n - k] for k in range(1, n + 1) if a[k]]
            b.append(_sum(terms) / (n * a[0]))
        return Laurent.of(int(order), b)

    def exp(self) -> "Laurent":
        b = [_number(sp.exp(self[0]))]
        for n in range(1, min(self.end, _TERMS)):
            b.append(_sum([k * self[k] * b[n - k] for k in range(1, n + 1) if self[k]]) / n)
        return Laurent.of(0, b)

    def into(self, outer: Sequence[sp.Number]) -> "Laurent":
        """The power series with coefficients `outer`, of this series, which vanishes at 0."""
        total, power = [outer[0], *[sp.S.Zero] * (min(self.end, len(outer)) - 1)], self
        for coefficient in outer[1:]:
            for n in range(power.order, len(total)):
                total[n] = _sum([total[n], coefficient * power[n]])
            if power.order >= len(total):
                break
            power *= self
        return Laurent.of(0, total)


def _number(value: sp.Expr) -> sp.Number:
    number = value if value.is_Rational else value.evalf(_DIGITS)
    if not (number.is_Rational or number.is_Float):
        raise NoSeriesError
    return number


def _sum(terms: Sequence[sp.Number]) -> sp.Number:
    total = sum(terms, sp.S.Zero)
    cancelled = total.is_Float and abs(total) <= max(map(abs, terms)) / 10 ** (_DIGITS - 12)
    return sp.S.Zero if cancelled else total


@lru_cache(maxsize=5000)
def expand(expr: sp.Expr, x: sp.Symbol) -> Laurent:
    """About x = 0, from above."""
    if expr == x:
        return Laurent(1, Laurent.constant(sp.S.One).coefficients)
    if expr.is_number:
        return Laurent.constant(expr)
    if expr.is_Add:
        return reduce(Laurent.__add__, (expand(term, x) for term in expr.args))
    if expr.is_Mul:
        return reduce(Laurent.__mul__, (expand(factor, x) for factor in expr.args))
    if expr.is_Pow and expr.exp.is_Rational:
        return expand(expr.base, x) ** expr.exp
    if expr.is_Pow:
        return expand(sp.exp(expr.exp * sp.log(expr.base), evaluate=False), x)
    if not isinstance(expr, sp.Function) or not all(a.is_number for a in expr.args[:-1]):
        raise NoSeriesError
    if isinstance(expr, ErfcxRemainder):
        return expand(1 - sp.sqrt(sp.pi) * expr.args[0] * Erfcx(expr.args[0]), x)
    inner = expand(expr.args[-1], x)
    if inner.order < 0:
        return _asymptotic(expr, inner)
    if isinstance(expr, Primitive):
        return expand(expr.definition(), x)
    if isinstance(expr, sp.exp):
        return inner.exp()
    if isinstance(expr, sp.gamma):
        return _composed(sp.loggamma(x), x, inner).exp()
    if len(expr.args) == 1 and expr.func.__name__ in _SMOOTH:
        return _composed(expr.func(x), x, inner)
    raise NoSeriesError


_SMOOTH = (
    "log",
    "erf",
    "erfc",
    "erfi",
    "atan",
    "asin",
    "atanh",
    "asinh",
    "tan",
    "tanh",
    "sin",
    "cos",
    "sinh",
    "cosh",
    "loggamma",
)


def _composed(function: sp.Expr, x: sp.Symbol, inner: Laurent) -> Laurent:
    centre = inner[0]
    outer = [_number(function.subs(x, centre))]
    if isinstance(function, sp.tan | sp.tanh):
        top, bottom = (sp.sin, sp.cos) if isinstance(function, sp.tan) else (sp.sinh, sp.cosh)
        return _composed(top(x), x, inner) * _composed(bottom(x), x, inner) ** -1
    if isinstance(function, sp.sin | sp.cos | sp.sinh | sp.cosh | sp.loggamma):
        for n in range(1, _TERMS):
            function = function.diff(x)
            outer.append(_number(function.subs(x, centre)) / sp.factorial(n))
    else:  # The derivative is simpler than the function: expand that, and integrate.
        slope = expand(function.diff(x).subs(x, centre + x), x)
        if slope.order < 0:
            raise NoSeriesError
        outer += [slope[n] / (n + 1) for n in range(slope.end)]
    return Laurent.of(1, [inner[n] for n in range(1, inner.end)]).into(outer)


def _asymptotic(function: sp.Expr, inner: Laurent) -> Laurent:
    """The scaled tails, of an argument that grows without bound."""
    if inner.coefficients[0] < 0:
        raise NoSeriesError
    if isinstance(function, Erfcx):
        factor = inner * Laurent.constant(1 / sp.sqrt(sp.pi))
        return factor * _asymptotic(ScaledUpperGamma(sp.S.Half, 1), inner * inner)
    if not isinstance(function, ScaledUpperGamma):
        raise NoSeriesError
    falling = [_number(sp.ff(function.args[0] - 1, n)) for n in range(_TERMS)]
    return (inner**-1).into([sp.S.Zero, *falling])
