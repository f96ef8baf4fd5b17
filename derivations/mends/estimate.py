"""Rough values of a tree at several points at once, good enough to discard nearly every edit.

Nothing here decides a verdict. The last axis of an array runs over the points, and each integral,
sum or derivative puts an axis in front for its own variable.
"""

import math
import operator
from collections.abc import Callable
from functools import cache, reduce
from typing import Any

import numpy as np
import sympy as sp

from derivations.balls import value_at
from derivations.core.special import Abbreviation
from derivations.mends.tree import EditNode

Point = dict[sp.Symbol, sp.Expr]
Values = Any  # A complex array, with NaN where a value is not known.

_UNKNOWN = np.complex128(math.nan)
_MAX_NESTING = 2
_SETTLED = 1e-9
_TERMS = 200
_STEP = 1 / 24
_GRID = np.arange(-84, 85) * _STEP
_STENCIL = np.array([-3, -2, -1, 1, 2, 3]), np.array([-1, 9, -45, 45, -9, 1]) / 60
_FROM_NUMPY = {
    **{getattr(sp, name): getattr(np, name) for name in ("exp", "log", "sin", "cos", "tan")},
    **{getattr(sp, name): getattr(np, name) for name in ("sinh", "cosh", "tanh", "sign")},
    sp.atan: np.arctan,
    sp.Abs: np.abs,
    sp.Pow: np.power,
    sp.Add: lambda *terms: reduce(operator.add, terms),
    sp.Mul: lambda *factors: reduce(operator.mul, factors),
    sp.Min: lambda *values: reduce(np.minimum, values),
    sp.Max: lambda *values: reduce(np.maximum, values),
}
_FROM_SCIPY = {sp.erf: "erf", sp.erfc: "erfc", sp.erfi: "erfi", sp.gamma: "gamma", sp.Ei: "expi"}


class Scope:
    """Values of symbols. It remembers the value of every unedited node."""

    def __init__(self, symbols: dict[sp.Symbol, Values], points: list[Point], depth: int) -> None:
        self._symbols, self._points, self._depth = symbols, points, depth
        self._known: dict[Any, Values] = {}
        self._inner: dict[Any, tuple[Scope, Values]] = {}

    @classmethod
    def at(cls, points: list[Point]) -> "Scope":
        return cls({s: np.array([complex(p[s]) for p in points]) for s in points[0]}, points, 0)

    def value(self, node: EditNode) -> Values:
        if node.source is None:
            return self._compute(node)
        if (known := self._known.get(node.source)) is None:
            known = self._known[node.source] = self._compute(node)
        return known

    def _compute(self, node: EditNode) -> Values:
        if node.kind is None:
            return self._leaf(node)
        if node.kind is sp.Piecewise:
            holds = [self._holds(condition) for condition in node.detail]
            return np.select(holds, [self.value(part) for part in node.parts], _UNKNOWN)
        if node.detail is None:
            # Adding 0 clears a negative zero, which would put a root on the wrong branch.
            return _function(node.kind, len(node.parts))(*map(self.value, node.parts)) + 0j
        if self._depth >= _MAX_NESTING:
            return _UNKNOWN
        return self._calculus(node)

    def _leaf(self, node: EditNode) -> Values:
        if node.source is None:
            return node.detail  # A trial value.
        if node.source.is_Symbol:
            return self._symbols.get(node.source, _UNKNOWN)
        if node.source.is_Atom:
            return np.complex128(complex(node.source))
        return self._exactly(node.source) if self._depth == 0 else _UNKNOWN

    def _exactly(self, expr: sp.Expr) -> Values:
        balls = (value_at(expr, point, 12) for point in self._points)
        return np.array([math.nan if ball is None else float(ball) for ball in balls], complex)

    def _holds(self, condition: Any) -> Values:
        symbols = tuple(sp.ordered(condition.free_symbols))
        values = (self._symbols.get(symbol, _UNKNOWN).real for symbol in symbols)
        return np.asarray(_predicate(symbols, condition)(*values), bool)

    def _calculus(self, node: EditNode) -> Values:
        body, *ends = node.parts
        key = (node.kind, node.detail, *(end.source for end in ends))
        if key in self._inner:
            inner, weights = self._inner[key]
        else:
            places, weights = self._rule(node)
            inner = Scope(self._symbols | {node.detail: places}, self._points, self._depth + 1)
            if None not in key:
                self._inner[key] = inner, weights
        terms = np.where(weights == 0, 0, inner.value(body) * weights)
        if node.kind is sp.Derivative:
            return terms.sum(axis=0)
        if node.kind is sp.Integral:
            terms = np.where(np.isfinite(terms), terms, 0)  # Overflow far out in a tail.
            total = terms.sum(axis=0)
            doubt = abs(total - 2 * terms[::2].sum(axis=0)) / 1000 + abs(terms[0]) + abs(terms[-1])
            worth_more = node.source is not None
        else:
            total, doubt = terms.sum(axis=0), abs(terms[-2:]).sum(axis=0) * _TERMS
            worth_more = body.source is not None
        settled = doubt <= _SETTLED * abs(terms).sum(axis=0)
        if worth_more and self._depth == 0 and not settled.all():
            return self._exactly(node.expression())
        return np.where(settled, total, _UNKNOWN)

    def _rule(self, node: EditNode) -> tuple[Values, Values]:
        """Where to evaluate the body, and with what weights."""

        def axis(values: Values) -> Values:
            return values.reshape(-1, *[1] * (self._depth + 1))

        if node.kind is sp.Derivative:
            centre = self._symbols.get(node.detail, _UNKNOWN)
            step = np.where(centre == 0, 1, np.minimum(abs(centre), 1)) / 1024
            return centre + axis(_STENCIL[0]) * step, axis(_STENCIL[1]) / step
        low, high = (self.value(end).real for end in node.parts[1:])
        if node.kind is sp.Sum:
            places = low + axis(np.arange(_TERMS))
            return places + 0j, np.where(np.isfinite(places), places <= high, math.nan)
        places, slopes = _double_exponential(axis(_GRID), low, high)
        return places + 0j, slopes * _STEP


def _double_exponential(grid: Values, low: Values, high: Values) -> tuple[Values, Values]:
    inner, speed = np.pi / 2 * np.sinh(grid), np.pi / 2 * np.cosh(grid)
    if np.isinf(low).all() and np.isinf(high).all():
        return np.sinh(inner), np.cosh(inner) * speed * (np.sign(high) - np.sign(low)) / 2
    if np.isinf(low).all():
        places, slopes = _double_exponential(grid, high, low)
        return places, -slopes
    if np.isinf(high).all():
        reach = np.sign(high) * np.exp(2 * inner)
        return low + reach, 2 * reach * speed
    width = high - low
    return low + width / (1 + np.exp(-2 * inner)), width * speed / (2 * np.cosh(inner) ** 2)


@cache
def _function(kind: Any, count: int) -> Callable[..., Values]:
    if kind in _FROM_NUMPY:
        return _FROM_NUMPY[kind]
    if kind in _FROM_SCIPY:
        import scipy.special

        return getattr(scipy.special, _FROM_SCIPY[kind])
    symbols = sp.symbols(f"x:{count}")
    if issubclass(kind, Abbreviation):
        meaning = EditNode.of(kind(*symbols).definition())
        return lambda *values: Scope(dict(zip(symbols, values, strict=True)), [], 1).value(meaning)
    precise = sp.lambdify(symbols, kind(*symbols), "mpmath")

    def one(*values: complex) -> complex:
        if not all(abs(value) < 1e4 for value in values):
            return math.nan
        try:
            return complex(precise(*(value if value.imag else value.real for value in values)))
        except Exception:  # A pole, or a function that mpmath lacks.
            return math.nan

    return np.vectorize(one, otypes=[complex])


@cache
def _predicate(symbols: tuple[sp.Symbol, ...], condition: Any) -> Callable[..., Values]:
    return np.vectorize(sp.lambdify(symbols, condition, "mpmath"), otypes=[bool])
