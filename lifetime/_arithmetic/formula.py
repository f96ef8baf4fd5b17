"""A quantity of a law, computed by the first of its forms whose rounding error is small enough."""

import math
from collections.abc import Callable, Sequence
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal, localcontext
from functools import lru_cache
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from lifetime._arithmetic.bounds import UNIT, Arithmetic, Bounded, Decimals

Form: TypeAlias = Callable[..., Any]  # Of the arithmetic, the argument and the parameters.

TOLERANCE = 5e-13  # Of the bound. Errors that occur are a quarter of their bound or less.
_VANISHED = 1e-306
_STEP = -1e-9
_DIGITS = (30, 80, 400, 1300)
_BLOCK = 8192  # Points at a time, so that the many temporaries stay in the cache.


class Case:
    """Equal forms, for the points at which `holds(arithmetic, place, argument, *parameters)`."""

    def __init__(self, *forms: Form, holds: Form | None = None) -> None:
        self.forms, self.holds = forms, holds


class Point(NamedTuple):
    """The argument is `anchor + offset`; `place` is an age in the same piece of the formula."""

    offset: Any
    anchor: Any = None
    place: Any = None


class Formula:
    """A point belongs to the first case that holds. In none, the value is NaN."""

    def __init__(self, *cases: Case) -> None:
        self.cases = cases

    def __call__(
        self, point: Point, values: Sequence[Any], *, insist: bool = True, within: float = TOLERANCE
    ) -> Any:
        """Where doubles will not do, decimals are used; or without `insist`, the value is NaN."""
        size = max(np.size(part) for part in (point.offset, *values))
        parts = [_column(part) for part in (*point, *values)]
        if size > _BLOCK:
            blocks = (take(parts, slice(at, at + _BLOCK)) for at in range(0, size, _BLOCK))
            found = (self(Point(*b[:3]), b[3:], insist=insist, within=within) for b in blocks)
            return np.concatenate(list(found))
        if self.cases[0].holds is None:
            return _evaluated(self.cases[0].forms, parts, size, insist, within)
        offset, anchor, place, *values = parts
        m = Arithmetic(anchor, offset)
        arguments = m, m.age if place is None else m.of(place), m.age, *map(m.of, values)
        out, left = np.full(size, np.nan), np.ones(size, dtype=bool)
        for case in self.cases:
            chosen = left & case.holds(*arguments) if case.holds else left
            if (index := np.flatnonzero(chosen)).size:
                out[index] = _evaluated(case.forms, take(parts, index), index.size, insist, within)
                left = left & ~chosen
        return out


class _Unbounded(Arithmetic):
    def rounded(self, value: Any, error: Any, ulps: int = 1) -> Bounded:
        return Bounded(self, value, 0)


def plainly(form: Form, *values: Any) -> Any:
    """The value of `form(m, *values)` in doubles, whatever its error."""
    m = _Unbounded(None, 0.0)
    with np.errstate(all="ignore"):
        result = form(m, *map(m.of, values))
    return result.value if isinstance(result, Bounded) else result


def take(parts: Sequence[Any], index: Any) -> list[Any]:
    return [
        part[index] if isinstance(part, np.ndarray) and part.size > 1 else part for part in parts
    ]


def _column(part: Any) -> Any:
    return part.flat[0] if isinstance(part, np.ndarray) and part.size == 1 else part


def is_accurate(result: Bounded, within: float = TOLERANCE) -> Any:
    size = np.abs(result.value)
    good = result.error < within * size
    if np.all(good):
        return good
    # A value such as exp(−600) moves by 600 ulps with its arguments, and may err by as much.
    allowed = within * (1 + np.abs(np.log(size)) / 400) * size
    return (result.error < allowed) | (size + result.error < _VANISHED)


def _evaluated(
    forms: Sequence[Form], parts: list[Any], size: int, insist: bool, within: float
) -> Any:
    out, pending = np.full(size, np.nan), np.arange(size)
    for form in forms:
        offset, anchor, _, *values = parts
        m = Arithmetic(anchor, offset)
        result = m.of(form(m, m.age, *map(m.of, values)))
        good = is_accurate(result, within) | m.overflows(result)
        if insist and np.any(close := ~good & (result.error < 10 * within * np.abs(result.value))):
            # Where the value is steep, that is no more than rounding the age a few times would do.
            moved = Arithmetic(anchor, offset + _STEP * m.age.value)
            change = moved.of(form(moved, moved.age, *map(moved.of, values))).value - result.value
            good = good | (close & (result.error < 100 * UNIT / _STEP * np.abs(change)))
        if np.all(good):
            out[pending if pending.size < size else slice(None)] = result.value
            return out
        if np.any(good):
            out[pending[good]] = np.broadcast_to(result.value, good.shape)[good]
            pending, parts = pending[~good], take(parts, ~good)
    if insist:
        offset, anchor, _, *values = parts
        columns = np.broadcast_arrays(
            pending, offset, np.nan if anchor is None else anchor, *values
        )
        for index, offset, anchor, *values in zip(*(c.tolist() for c in columns), strict=True):
            anchor = None if math.isnan(anchor) else anchor
            out[index] = _in_decimals(tuple(forms), anchor, offset, *values)
    return out


@lru_cache(maxsize=256)
def _in_decimals(forms: tuple[Form, ...], anchor: Any, offset: float, *values: float) -> float:
    found = _with_more_digits(forms, anchor, offset, values, nudge=Decimal(0))
    if math.isnan(found) and offset:
        # Equal rates and the like make 0/0, whose limit is the value beside it.
        found = _with_more_digits(forms, anchor, offset, values, nudge=Decimal("1e-28"))
    return found


def _with_more_digits(
    forms: Sequence[Form], anchor: Any, offset: float, values: Sequence[float], nudge: Decimal
) -> float:
    best, least = math.nan, Decimal("Infinity")
    for digits in _DIGITS:
        hopeful = []
        with localcontext(Context(digits, Emin=MIN_EMIN, Emax=MAX_EMAX, traps=[])):
            exact = [Decimal(value) for value in values]
            if nudge:
                exact = [x * (1 + n * nudge) or n * nudge**12 for n, x in enumerate(exact, 1)]
            for form in forms:
                m = Decimals(anchor, offset, digits)
                result = m.of(form(m, m.age, *(Bounded(m, x, 0) for x in exact)))
                value, error = result.value, Decimal(result.error)
                if m.lost or not (value.is_nan() or error.is_nan()):
                    hopeful += [form] * (m.lost or not m.limited)
                if m.lost or value.is_nan():
                    continue
                size = abs(value)
                if error.is_nan() or value.is_infinite() or size + error < Decimal("1e-330"):
                    return float(value)  # It passed through an exact zero or infinity.
                if error <= size * Decimal(TOLERANCE if m.limited else UNIT):
                    return float(value)
                if error / size < least:
                    best, least = float(value), error / size
        if not (forms := hopeful):
            break
    return best if least < 1 else math.nan
