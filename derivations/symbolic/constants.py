"""Rational bounds on constants, from Arb."""

from itertools import product

import sympy as sp

from derivations.balls import enclose
from derivations.symbolic.signs import of_number

_BITS = (64, 256, 2048)
_MAX_EXPONENT = 20_000
_MAX_BOXES = 4000
_MAX_HALVINGS = 18


def rational_enclosure(constant: sp.Expr) -> tuple[sp.Rational, sp.Rational] | None:
    """Ends that hold a real constant, and that leave out zero if enough precision does."""
    ball = None
    for bits in _BITS:
        ball = enclose(constant, bits=bits)
        if ball is None or not ball.contains(0):
            break
    if ball is None:
        return None
    parts = [ball.mid().man_exp(), ball.rad().man_exp()]
    if any(abs(exponent) > _MAX_EXPONENT for _, exponent in parts):
        return None
    middle, radius = (int(digits) * sp.Integer(2) ** int(exponent) for digits, exponent in parts)
    return middle - radius, middle + radius


def is_positive_on_box(expr: sp.Expr, box: dict[sp.Symbol, tuple[sp.Expr, sp.Expr]]) -> bool:
    """By halving the widest side until each part's enclosure is positive."""
    if len(box) > 3 or any(end.is_infinite for ends in box.values() for end in ends):
        return False
    outer = {}
    for x, (low, high) in box.items():
        lows, highs = (
            (end, end) if end.is_Rational else rational_enclosure(end) for end in (low, high)
        )
        if not (lows and highs):
            return False
        outer[x] = (lows[0], highs[1])
    for corner in product(*outer.values()):
        ball = enclose(expr, dict(zip(outer, corner, strict=True)))
        if ball is None or not ball > 0:
            return False
    parts = [(outer, 0)]
    for _ in range(_MAX_BOXES):
        part, halvings = parts.pop()
        ball = enclose(expr, part, bits=64)
        if ball is None or not ball > 0:
            if halvings > _MAX_HALVINGS * len(box) or (ball is not None and ball < 0):
                return False
            x = max(sp.ordered(part), key=lambda x: part[x][1] - part[x][0])
            low, high = part[x]
            halves = ((low, (low + high) / 2), ((low + high) / 2, high))
            parts += [({**part, x: half}, halvings + 1) for half in halves]
        if not parts:
            return True
    return False


def enclosed_sign(constant: sp.Expr) -> int | None:
    ends = rational_enclosure(constant)
    return None if ends is None else of_number(ends[0]) if ends[0] * ends[1] > 0 else None
