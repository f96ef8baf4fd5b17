"""Expressions quoted in messages."""

import sympy as sp

from derivations.core.printing import text

_LENGTH = 80


def excerpt(expr: sp.Basic) -> str:
    whole = text(expr)
    return whole if len(whole) <= _LENGTH else f"{whole[:50]} … {whole[-25:]}"
