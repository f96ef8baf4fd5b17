"""A law's values by routes that share nothing with the runtime: Arb, and the tanh-sinh rule."""

import math
from collections.abc import Callable, Mapping
from functools import cache
from itertools import pairwise
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import sympy as sp
from flint import acb, arb, ctx

from derivations.balls.balls import value_or_nan
from derivations.balls.evaluate import scope_at
from derivations.balls.from_sympy import Lowering
from derivations.balls.scope import Unknown
from derivations.models.stated.statement import AGE, Statement, plain

Ball: TypeAlias = Any
Array: TypeAlias = Any

_PRECISIONS = (128, 384, 1400, 5000)
_STEP, _DEPTH = 1 / 12, 6
_U = _STEP * np.arange(-72, 73)
_SHARES = 1 / (1 + np.exp(np.pi * np.sinh(np.abs(_U))))  # Of the width, from the nearer end.
_WEIGHTS = _STEP * np.pi * np.cosh(_U) * _SHARES * (1 - _SHARES)


class Knot(NamedTuple):
    """An age. Where a formula may be singular, `exactly` gives it without rounding."""

    age: float
    exactly: sp.Expr | None = None


def integral(function: Callable[[Knot, Array], Array], low: Knot, high: Knot) -> float:
    """Of `function(end, offsets)`, to about 15 digits; NaN if the rule does not converge."""
    if not 0 < 16 * low.age < high.age:
        return _refined(function, low, high, False, _DEPTH, 0)
    inner = Knot(2 * low.age), Knot(high.age / 2)
    total = _refined(function, *inner, True, _DEPTH, 0)
    rims = (low, inner[0]), (inner[1], high)
    return total + sum(_refined(function, *rim, False, _DEPTH, abs(total)) for rim in rims)


def _refined(
    function: Callable[[Knot, Array], Array],
    low: Knot,
    high: Knot,
    in_logs: bool,
    depth: int,
    size: float,
) -> float:
    """By halves, until the rule agrees with that of twice the step, compared with `size`."""
    width = math.log(high.age) - math.log(low.age) if in_logs else high.age - low.age
    terms, edges = np.zeros(_U.size), [0.0]
    for end, side, half in ((low, 1, _U <= 0), (high, -1, _U > 0)):
        used = half & ((_SHARES > 1e-22) | (end.exactly is not None)) & (_SHARES * width > 1e-305)
        offsets = side * width * _SHARES[used]
        if in_logs:
            ages = end.age * np.exp(offsets)
            terms[used] = _WEIGHTS[used] * width * (ages * function(Knot(0.0), ages))
        elif used.any():
            terms[used] = _WEIGHTS[used] * width * function(end, offsets)
            edges += [abs(terms[used][::side][0])] * (end.exactly is not None)
    if not np.isfinite(terms).all():
        return math.nan
    total = math.fsum(terms)
    size = max(size, abs(total))
    if max(edges) > 1e-16 * size:
        return math.nan
    if abs(total - 2 * terms[::2].sum()) <= 1e-11 * size:
        return total
    if not depth:
        return math.nan
    middle = Knot(math.sqrt(low.age) * math.sqrt(high.age) if low.age else high.age * 0.75)
    halves = (low, middle), (middle, high)
    return sum(_refined(function, *ends, in_logs, depth - 1, size) for ends in halves)


@cache
def _tree(expr: sp.Expr) -> Any:
    return Lowering().tree(plain(expr))


class ExactLaw:
    """The stated formula at one choice of the parameters."""

    def __init__(self, law: Statement, values: Mapping[str, float]) -> None:
        self._law, self._point = law, {name: acb(value) for name, value in values.items()}

    def value(self, expr: sp.Expr, at: Knot, offset: float = 0.0, negligible: Ball = 0) -> Ball:
        """To 60 bits, or NaN."""
        for precision in _PRECISIONS:
            with ctx.workprec(precision):
                try:
                    age = acb(at.age)
                    if at.exactly is not None:
                        age = value_or_nan(_tree(at.exactly), scope_at(self._point))
                    scope = scope_at({**self._point, AGE.name: age + offset})
                    ball = value_or_nan(_tree(expr), scope)
                except Unknown:
                    break
                if ball.is_zero() or ball.abs_upper() < negligible:
                    return arb(0)
                if (
                    ball.is_finite()
                    and ball.imag.contains(0)
                    and ball.real.rel_accuracy_bits() > 60
                ):
                    return ball.real
        return arb.nan()

    def at(self, knots: list[Knot]) -> dict[str, list[Ball]]:
        """The cumulative hazard and the hazard at each knot, from the support's start on."""
        law = self._law
        if law.given in ("hazard", "density"):
            return self._by_integrals(knots)
        accrued = {
            "cumulative_hazard": lambda formula: formula,
            "survival": lambda formula: -sp.log(formula),
            "cdf": lambda formula: -sp.log(1 - formula),
        }[law.given]
        pieces = [(accrued(piece.formula), piece.condition) for piece in law.pieces]
        hazard = sp.Piecewise(*((value.diff(AGE), holds) for value, holds in pieces))
        formulas = {"cumulative_hazard": sp.Piecewise(*pieces), "hazard": hazard}
        return {name: [self._inside(f, knot) for knot in knots] for name, f in formulas.items()}

    def _inside(self, expr: sp.Expr, knot: Knot) -> Ball:
        return self.value(expr, knot) if knot.exactly is None else arb.nan()

    def _by_integrals(self, knots: list[Knot]) -> dict[str, list[Ball]]:
        formula = self._law.formula
        values = [self._inside(formula, knot) for knot in knots]
        parts = []
        for n, (low, high) in enumerate(pairwise(knots)):
            sizes = [*values[n : n + 2], self.value(formula, Knot(low.age / 2 + high.age / 2))]
            scale = max((x.mid() for x in sizes if x > 0), default=arb(1))

            def scaled(end: Knot, offsets: Array, scale: Ball = scale) -> Array:
                return np.array(
                    [
                        float(self.value(formula, end, x, scale * 1e-300) / scale)
                        for x in offsets.tolist()
                    ]
                )

            parts.append(scale * integral(scaled, low, high))
        before = [sum(parts[:n], arb(0)) for n in range(len(knots))]
        if self._law.given == "hazard":
            return {"cumulative_hazard": before, "hazard": values}
        accrued = []
        for n, failed in enumerate(before):
            alive = 1 - failed if failed < 0.9 else self._beyond(parts[n:], knots[-1])
            accrued.append(-(-failed).log1p() if not alive < 0.5 else -alive.log())
            accrued[-1] = accrued[-1] if failed < 0.9 or alive < 0.5 else arb.nan()
        return {
            "cumulative_hazard": accrued,
            "hazard": [f * total.exp() for f, total in zip(values, accrued, strict=True)],
        }

    def _beyond(self, parts: list[Ball], last: Knot) -> Ball:
        """The sum of the parts, if it is clear that those not taken add nothing."""
        total = arb(0)
        for part in parts:
            if part < total * 1e-18:
                return total
            total += part
        return total if last.exactly is not None else arb.nan()
