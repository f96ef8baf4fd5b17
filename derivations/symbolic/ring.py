"""Expressions as exact rational functions of their kernels.

A kernel is whatever is not a sum, a product or a whole power. Powers of one base share a generator,
as do the sines and cosines of multiples of one angle. Only true relations are used, so a zero here
is zero wherever the expression is defined; the converse need not hold.
"""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import flint
import sympy as sp

from derivations.symbolic.attempt import Stuck

Poly = Any  # flint.fmpq_mpoly

# FLINT cannot be interrupted, so its inputs are kept small.
_MAX_PRODUCT = 400_000
_MAX_FACTORED_TERMS = 1500
_MAX_DEGREE = 400
_MAX_ANGLE_MULTIPLE = 32
_MAX_POWER_OF_SUM = 64
_ANGLE = sp.Symbol("angle")


@dataclass(frozen=True)
class Ratio:
    """In lowest terms, with a monic denominator."""

    top: Poly
    bottom: Poly

    @classmethod
    def of(cls, top: Poly, bottom: Poly | None = None) -> "Ratio":
        if bottom is None:
            return cls(top, top.context().constant(1))
        if bottom.is_zero():
            raise Stuck("a denominator is zero")
        if not bottom.is_constant():
            common = top.gcd(bottom)
            top, bottom = top / common, bottom / common
        lead = bottom.leading_coefficient()
        return cls(top / lead, bottom / lead)

    def __add__(self, other: "Ratio") -> "Ratio":
        if self.bottom == other.bottom:
            return Ratio.of(self.top + other.top, self.bottom)
        common = self.bottom.gcd(other.bottom)
        mine, theirs = self.bottom / common, other.bottom / common
        top = _times(self.top, theirs) + _times(other.top, mine)
        return Ratio.of(top, _times(self.bottom, theirs))

    def __neg__(self) -> "Ratio":
        return Ratio(-self.top, self.bottom)

    def __sub__(self, other: "Ratio") -> "Ratio":
        return self + -other

    def __mul__(self, other: "Ratio") -> "Ratio":
        return Ratio.of(_times(self.top, other.top), _times(self.bottom, other.bottom))

    def __pow__(self, exponent: int) -> "Ratio":
        if exponent < 0:
            return Ratio.of(self.bottom, self.top) ** -exponent
        if exponent > _MAX_DEGREE**2 and not self.top.is_one():
            raise Stuck("a power is too large to expand")
        for size in (len(self.top), len(self.bottom)):
            if size > 1 and math.comb(size + exponent - 1, exponent) > _MAX_PRODUCT * 10:
                raise Stuck("a power is too large to expand")
        return Ratio(self.top**exponent, self.bottom**exponent)


def _times(left: Poly, right: Poly) -> Poly:
    if len(left) * len(right) > _MAX_PRODUCT:
        raise Stuck("a product is too large to expand")
    return left * right


def coefficients(poly: Poly, index: int) -> list[Poly]:
    """Those of the powers of one generator, lowest first."""
    generator = poly.context().gen(index)
    found = []
    while not poly.is_zero():
        poly, rest = divmod(poly, generator)
        found.append(rest)
    return found


def prime_powers(number: sp.Rational) -> dict[sp.Integer, int]:
    """Of a positive rational. A cofactor that is hard to split stays whole."""
    if max(number.p, number.q).bit_length() > 256:
        return {sp.Integer(n): k for n, k in ((number.p, 1), (number.q, -1)) if n != 1}
    return {sp.Integer(p): int(k) for p, k in sp.factorrat(number, limit=1000).items()}


def _is_whole_power(expr: sp.Expr) -> bool:
    if not (expr.is_Pow and expr.exp.is_Integer):
        return False
    return not expr.base.is_Add or abs(expr.exp) <= _MAX_POWER_OF_SUM


def _multiples(kernel: sp.Expr) -> list[tuple[sp.Expr, sp.Expr, sp.Rational]] | None:
    """(base, unit, k) for each factor base**(k*unit) of a power, or each term of an angle."""
    if isinstance(kernel, sp.sin | sp.cos):
        bases, exponent = {_ANGLE: 1}, kernel.args[0]
    elif kernel is sp.E or kernel is sp.I or kernel.is_Pow or isinstance(kernel, sp.exp):
        base, exponent = (sp.S.NegativeOne, sp.S.Half) if kernel is sp.I else kernel.as_base_exp()
        if kernel.is_Pow:
            base, exponent = kernel.args
        if base.is_Add and exponent.is_Rational and abs(exponent) > _MAX_POWER_OF_SUM:
            return None
        bases = prime_powers(base) if base.is_Rational and base > 0 else {base: 1}
    else:
        return None
    terms = [term.as_coeff_Mul(rational=True) for term in sp.Add.make_args(exponent)]
    return [(base, unit, k * times) for base, times in bases.items() for k, unit in terms]


def _steps(multiples: set[sp.Rational], limit: int) -> dict[sp.Rational, sp.Rational]:
    """For each multiple, a step that divides it: a common one, unless degrees would run away."""
    fine = sp.Rational(1, math.lcm(*(k.q for k in multiples)))
    largest = max(map(abs, multiples))
    if largest <= 12 * fine:
        return dict.fromkeys(multiples, fine)
    coarse = fine * math.gcd(*(int(k / fine) for k in multiples))
    return {k: coarse if largest <= limit * coarse else abs(k) for k in multiples}


class Ring:
    """The smallest ring that holds some expressions, which `kernels` has made canonical."""

    def __init__(self, exprs: Iterable[sp.Expr]) -> None:
        self._kernels: dict[sp.Expr, Any] = {}
        self._families: dict[tuple[sp.Expr, sp.Expr], set[sp.Rational]] = defaultdict(set)
        self._seen: set[sp.Expr] = set()
        for expr in exprs:
            self._collect(expr)
        generators = {kernel for kernel, parts in self._kernels.items() if parts is None}
        self._step: dict[tuple[sp.Expr, sp.Expr, sp.Rational], sp.Rational] = {}
        roots: dict[sp.Expr, tuple[int, sp.Expr]] = {}  # generator**order = value
        for (base, unit), multiples in self._families.items():
            steps = _steps(multiples, _MAX_ANGLE_MULTIPLE if base is _ANGLE else _MAX_DEGREE)
            radical = unit is sp.S.One and base not in (sp.E, _ANGLE)
            if radical and (order := math.lcm(*(k.q for k in multiples))) <= _MAX_DEGREE:
                steps = dict.fromkeys(multiples, sp.Rational(1, order))
            for k, step in steps.items():
                self._step[base, unit, k] = step
            for step in set(steps.values()):
                own = _generators(base, unit * step)
                generators.update(own)
                if base is _ANGLE:
                    roots[own[1]] = (2, 1 - own[0] ** 2)
                elif radical and step.p == 1:
                    roots[own[0]] = (step.q, base)
                elif base == -1 and (unit * step).is_integer:
                    roots[own[0]] = (2, sp.S.One)
        roots.update({g: (2, g.args[0] ** 2) for g in generators if _is_real_modulus(g)})
        self.generators: list[sp.Expr] = sorted(generators, key=sp.default_sort_key)
        self._index = {generator: i for i, generator in enumerate(self.generators)}
        self._context = flint.fmpq_mpoly_ctx.get(("g", max(1, len(generators))), "lex")
        self._known = {g: Ratio.of(self._context.gen(i)) for g, i in self._index.items()}
        outermost_first = sorted(roots, key=lambda g: (-_depth(g), self._index[g]))
        self._roots = [
            (self._index[g], roots[g][0], self._convert(roots[g][1])) for g in outermost_first
        ]

    def _collect(self, expr: sp.Expr) -> None:
        if expr.is_Rational or expr in self._seen:
            return
        self._seen.add(expr)
        if expr.is_Add or expr.is_Mul:
            for arg in expr.args:
                self._collect(arg)
        elif _is_whole_power(expr):
            self._collect(expr.base)
        elif expr.is_Number or expr is sp.zoo or not isinstance(expr, sp.Expr):
            raise Stuck(expr, " is not a finite number")
        else:
            self._kernels[expr] = parts = _multiples(expr)
            for base, unit, k in parts or ():
                self._families[base, unit].add(k)
                if unit is sp.S.One and base not in (sp.E, _ANGLE):
                    self._collect(base)
            if _is_real_modulus(expr):
                self._collect(expr.args[0] ** 2)

    def constant(self, number: sp.Rational | int) -> Ratio:
        return Ratio.of(self._context.constant(flint.fmpq(number.numerator, number.denominator)))

    def ratio(self, expr: sp.Expr) -> Ratio:
        value = self._convert(expr)
        if not self._roots:
            return value
        value = self._reduced(value.top) * self._reduced(value.bottom) ** -1
        for index, order, _ in self._roots:
            # A root that divides the denominator moves to the numerator, where it is canonical.
            if isinstance(self.generators[index], sp.sin):
                continue
            if degree := int(value.bottom.term_content().degrees()[index]) % order:
                rest = self._context.gen(index) ** (order - degree)
                value = self._reduced(value.top * rest) * self._reduced(value.bottom * rest) ** -1
        return value

    def _reduced(self, poly: Poly) -> Ratio:
        value = Ratio.of(poly)
        for index, order, power in self._roots:
            if value.top.degrees()[index] >= order:
                generator, total = self._context.gen(index), self.constant(0)
                for k, part in enumerate(coefficients(value.top, index)):
                    total += Ratio.of(part * generator ** (k % order)) * power ** (k // order)
                value = total * Ratio.of(value.bottom) ** -1
        return value

    def _convert(self, expr: sp.Expr) -> Ratio:
        if expr.is_Rational:
            return self.constant(expr)
        if expr not in self._known:
            self._known[expr] = self._computed(expr)
        return self._known[expr]

    def _computed(self, expr: sp.Expr) -> Ratio:
        if expr.is_Add:
            return sum(map(self._convert, expr.args), self.constant(0))
        if expr.is_Mul:
            return math.prod(map(self._convert, expr.args), start=self.constant(1))
        if _is_whole_power(expr):
            return self._convert(expr.base) ** int(expr.exp)
        value, sine = self.constant(1), self.constant(0)
        for base, unit, k in self._kernels[expr]:
            step = self._step[base, unit, k]
            own = [self._known[g] for g in _generators(base, unit * step)]
            if base is _ANGLE:
                c, s = own[0], own[1] if k > 0 else -own[1]
                for _ in range(abs(int(k / step))):
                    value, sine = value * c - sine * s, sine * c + value * s
            else:
                value *= own[0] ** int(k / step)
        return sine if isinstance(expr, sp.sin) else value

    def expr(self, poly: Poly) -> sp.Expr:
        return sp.Add(*self.terms(poly))

    def terms(self, poly: Poly) -> list[sp.Expr]:
        return [
            sp.Mul(
                sp.Rational(int(number.p), int(number.q)),
                *(g ** int(k) for g, k in zip(self.generators, powers, strict=False) if k),
            )
            for powers, number in poly.terms()
        ]

    def factors(self, value: Ratio) -> tuple[sp.Rational, list[tuple[sp.Expr, int]]]:
        """A rational constant, and the other factors with their multiplicities."""
        constant, found = sp.S.One, []
        for poly, side in ((value.top, 1), (value.bottom, -1)):
            if len(poly) > _MAX_FACTORED_TERMS or poly.total_degree() > 4 * _MAX_DEGREE:
                found.append((self.expr(poly), side))
                continue
            number, parts = poly.factor()
            constant *= sp.Rational(int(number.p), int(number.q)) ** side
            found += [(self.expr(part), side * int(k)) for part, k in parts]
        return constant, found


def _generators(base: sp.Expr, exponent: sp.Expr) -> tuple[sp.Expr, ...]:
    if base is _ANGLE:
        return sp.cos(exponent), sp.sin(exponent)
    return (sp.exp(exponent) if base is sp.E else sp.Pow(base, exponent),)


def _is_real_modulus(kernel: sp.Expr) -> bool:
    return isinstance(kernel, sp.Abs) and kernel.args[0].is_Symbol


def _depth(expr: sp.Basic) -> int:
    return 1 + max(map(_depth, expr.args), default=0)
