"""Balls and exact numbers as text, for a witness."""

import re

from flint import acb, arb

from derivations.balls.balls import size
from derivations.balls.from_sympy import as_expression
from derivations.balls.tree import Node

_DIGITS = 10
_MOST_DIGITS = 50


def written(ball: acb, digits: int = _DIGITS) -> str:
    real = _decimal(ball.real, digits)
    if ball.imag.contains(0):
        return real
    imaginary = _decimal(ball.imag, digits).lstrip("-")
    return f"{real} {'-' if ball.imag < 0 else '+'} {imaginary}i (not real)"


def written_apart(left: acb, right: acb, gap: acb) -> tuple[str, str]:
    """With digits enough to show the gap; or, if those are too many, the left as right + gap."""
    shared = 0 if gap.contains(0) else max(size(left), size(right)) - size(gap)
    digits = max(_DIGITS, shared * 3 // 10 + 4)
    if digits <= _MOST_DIGITS and min(left.rel_accuracy_bits(), right.rel_accuracy_bits()) > shared:
        return written(left, digits), written(right, digits)
    if shared < 8:
        return written(left), written(right)
    base = written(right)
    return f"{base} {'-' if gap.real < 0 else '+'} {_decimal(abs(gap), 6)}", base


def _decimal(ball: arb, digits: int) -> str:
    if ball.contains(0):
        return "0"
    text = ball.str(digits, radius=False, more=ball.rel_accuracy_bits() < 8)
    mantissa, mark, exponent = text.partition("e")
    return (mantissa.rstrip("0").rstrip(".") if "." in mantissa else mantissa) + mark + exponent


def written_exactly(value: Node) -> str:
    """As SymPy writes it, but with long runs of zeros as powers of ten."""
    return re.sub(r"\b(\d*?[1-9])(0{12,})\b", _with_exponent, str(as_expression(value)))


def _with_exponent(match: re.Match[str]) -> str:
    power = f"10**{len(match[2])}"
    return power if match[1] == "1" else f"({match[1]}*{power})"
