"""Asymptotic series, each with a bound on what it leaves out, as a variable X grows without end.

A monomial is exp(Σ c·s). Each scale s is a monomial that tends to infinity, or a number k that
stands for the k-th iterated logarithm of X. So X**c is {1: c}, and exp(−c·X) is {X: −c}.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cmp_to_key

import sympy as sp

from derivations.symbolic.attempt import Stuck
from derivations.symbolic.context import Context
from derivations.symbolic.signs import NEGATIVE, POSITIVE, REAL, ZERO

Monomial = frozenset[tuple["int | Monomial", sp.Expr]]
Term = tuple[Monomial, sp.Expr]
UNIT: Monomial = frozenset()
X: Monomial = frozenset({(1, sp.S.One)})


class TooFewTerms(Stuck):
    """All the terms that were kept have cancelled."""


@dataclass(frozen=True)
class Series:
    """Σ coefficient·monomial + O(error), largest first. Without an error it is exact."""

    terms: tuple[Term, ...] = ()
    error: Monomial | None = None

    @property
    def size(self) -> Monomial | None:
        """A monomial that bounds the whole; None for zero."""
        return self.terms[0][0] if self.terms else self.error


def _as_monomial(scale: "int | Monomial") -> Monomial:
    return frozenset({(scale + 1, sp.S.One)}) if isinstance(scale, int) else scale


def _as_scale(monomial: Monomial) -> "int | Monomial":
    (scale, power), *others = monomial
    is_logarithm = not others and isinstance(scale, int) and scale > 1 and power == 1
    return scale - 1 if isinstance(scale, int) and is_logarithm else monomial


class Arithmetic:
    """Of series that keep at most `length` terms, with signs of coefficients from a context."""

    def __init__(self, context: Context, length: int) -> None:
        self.context = context
        self.length = length
        self._order: dict[tuple[Monomial, Monomial], int] = {}

    def times(self, left: Monomial, right: Monomial, power: sp.Expr = sp.S.One) -> Monomial:
        """left·right**power."""
        powers = dict(left)
        for scale, k in right:
            powers[scale] = self.context.normal(powers.get(scale, 0) + k * power)
        return frozenset((scale, k) for scale, k in powers.items() if k != 0)

    def compare(self, left: Monomial, right: Monomial = UNIT) -> int:
        """1 if left/right tends to infinity, −1 if it tends to zero, 0 if it is 1."""
        if left == right:
            return 0
        if (left, right) not in self._order:
            powers, order = dict(self.times(left, right, sp.S.NegativeOne)), 0
            while powers and not order:
                scale = max(powers, key=cmp_to_key(self._compare_scales))
                order = {NEGATIVE: -1, ZERO: 0, POSITIVE: 1}[self.context.ask(powers.pop(scale))]
            self._order[left, right] = order
        return self._order[left, right]

    def _compare_scales(self, left: "int | Monomial", right: "int | Monomial") -> int:
        if isinstance(left, int) and isinstance(right, int):
            return right - left
        order = self.compare(_as_monomial(left), _as_monomial(right))
        if order == 0 and left != right:
            raise Stuck("two scales of growth are equal but spelt differently")
        return order

    def series(self, terms: Iterable[Term], errors: Iterable[Monomial | None] = ()) -> Series:
        by_size = cmp_to_key(self.compare)
        error = max((e for e in errors if e is not None), key=by_size, default=None)
        grouped: dict[Monomial, list[sp.Expr]] = {}
        for monomial, coefficient in terms:
            grouped.setdefault(monomial, []).append(coefficient)
        large = [m for m in grouped if error is None or self.compare(m, error) > 0]
        kept: list[Term] = []
        for monomial in sorted(large, key=by_size, reverse=True):
            if len(kept) == self.length:
                return Series(tuple(kept), monomial)
            if kept and self.compare(kept[-1][0], monomial) == 0:
                grouped[monomial].append(kept.pop()[1])
            if (coefficient := self.context.normal(sp.Add(*grouped[monomial]))) != 0:
                kept.append((monomial, coefficient))
        return Series(tuple(kept), error)

    def constant(self, value: sp.Expr | int) -> Series:
        return self.series([(UNIT, sp.S(value))])

    def add(self, *parts: Series) -> Series:
        return self.series((t for part in parts for t in part.terms), (p.error for p in parts))

    def scaled(self, part: Series, factor: sp.Expr | int, monomial: Monomial = UNIT) -> Series:
        return self.multiply(part, self.series([(monomial, sp.S(factor))]))

    def multiply(self, left: Series, right: Series) -> Series:
        pairs = ((left.error, right.size), (right.error, left.size))
        return self.series(
            ((self.times(m, n), a * b) for m, a in left.terms for n, b in right.terms),
            (self.times(error, size) for error, size in pairs if None not in (error, size)),  # type: ignore[arg-type]
        )

    def leading(self, part: Series) -> Term:
        """The largest term, whose coefficient is known not to vanish."""
        if not part.terms:
            raise Stuck("division by zero") if part.error is None else TooFewTerms("terms cancel")
        monomial, coefficient = part.terms[0]
        if not self.context.is_nonzero(coefficient):
            raise self.context.stuck_on(coefficient)
        return monomial, coefficient

    def sign(self, part: Series) -> int:
        """The sign that a real function ends up with."""
        return ZERO if part.size is None else self.context.ask(self.leading(part)[1])

    def split(self, part: Series) -> tuple[tuple[Term, ...], sp.Expr, Series]:
        """The terms that grow, the constant, and the rest, which vanishes."""
        if part.error is not None and self.compare(part.error) >= 0:
            raise TooFewTerms("the remainder does not vanish")
        sizes = [(self.compare(term[0]), term) for term in part.terms]
        return (
            tuple(term for size, term in sizes if size > 0),
            sp.Add(*(term[1] for size, term in sizes if size == 0)),
            Series(tuple(term for size, term in sizes if size < 0), part.error),
        )

    def power_series(self, coefficient: Callable[[int], sp.Expr], small: Series) -> Series:
        """Σ coefficient(k)·small**k, for a series that converges or is asymptotic."""
        parts, power = [self.constant(coefficient(0))], self.constant(1)
        if small.size is None:
            return parts[0]
        error = self.times(UNIT, small.size, sp.Integer(self.length + 1))
        for k in range(1, self.length + 1):
            power = self.multiply(power, small)
            power = self.series(power.terms, (power.error, error))
            parts.append(self.scaled(power, coefficient(k)))
        return self.add(*parts, Series((), error))

    def _relative(self, part: Series) -> tuple[Monomial, sp.Expr, Series]:
        """`part` as coefficient·monomial·(1 + small)."""
        monomial, coefficient = self.leading(part)
        inverse = self.times(UNIT, monomial, sp.S.NegativeOne)
        small = self.scaled(Series(part.terms[1:], part.error), 1 / coefficient, inverse)
        return monomial, coefficient, small

    def power(self, base: Series, exponent: sp.Expr) -> Series:
        if exponent.is_Integer and 0 < exponent <= 8:
            return base if exponent == 1 else self.multiply(base, self.power(base, exponent - 1))
        is_real = exponent.is_integer or base.error is None
        if not base.terms and is_real and self.context.knows(exponent, POSITIVE):
            return Series(
                (), None if base.error is None else self.times(UNIT, base.error, exponent)
            )
        monomial, coefficient, small = self._relative(base)
        if not exponent.is_Integer:
            self._require_positive(coefficient)
            if not self.context.knows(exponent, REAL):
                raise Stuck("an exponent may not be real")
        binomial = self.power_series(lambda k: sp.ff(exponent, k) / sp.factorial(k), small)
        return self.scaled(binomial, coefficient**exponent, self.times(UNIT, monomial, exponent))

    def _require_positive(self, coefficient: sp.Expr) -> None:
        if self.context.ask(coefficient) != POSITIVE:
            raise Stuck("a logarithm or a root of a negative number")

    def exp(self, part: Series) -> Series:
        large, constant, small = self.split(part)
        if not all(self.context.knows(coefficient, REAL) for _, coefficient in large):
            raise Stuck("an exponent may not be real")
        taylor = self.power_series(lambda k: 1 / sp.factorial(k), small)
        monomial = frozenset((_as_scale(m), coefficient) for m, coefficient in large)
        return self.scaled(taylor, sp.exp(constant), monomial)

    def log(self, part: Series) -> Series:
        monomial, coefficient, small = self._relative(part)
        self._require_positive(coefficient)
        taylor = self.power_series(
            lambda k: sp.Rational((-1) ** (k + 1), k) if k else sp.log(coefficient), small
        )
        return self.add(self.series((_as_monomial(s), k) for s, k in monomial), taylor)
