"""A printed decimal is right if it is right to its printed digits."""

import sympy as sp

from derivations.core.statements import Relation
from derivations.reading.nodes import decimals, substituted, variables, with_exact_decimals


def within_rounding(relation: Relation, fewest: int = 3) -> Relation | None:
    """That the sides differ by less than the last digits of their rounded numbers are worth."""
    if relation.op != "=":
        return None
    sides = relation.lhs, relation.rhs
    slack = sp.S.Zero
    for side, other in (sides, sides[::-1]):
        for printed in decimals(side) - decimals(other):
            # One digit, as in 0.05, is data. So are two, unless the number is a result.
            alone = side is relation.rhs and (side / printed).is_Rational
            if alone or _digits(printed) >= (2 if side is relation.rhs else fewest):
                slack += _worth(side, printed)
    if _is_rounded_to_whole(relation):
        slack += _last_place(relation) / 2
    if slack == 0:
        return None
    gap = sp.Abs(with_exact_decimals(relation.lhs - relation.rhs), evaluate=False)
    return Relation(gap, "<", with_exact_decimals(slack))


def _worth(side: sp.Expr, printed: sp.Symbol) -> sp.Expr:
    """What a unit of its last digit changes. 0.001 is no way to round 0.00005, though."""
    unit = sp.Rational(1, 10 ** len(printed.name.partition(".")[2]))
    unit = min(unit, with_exact_decimals(printed) / 2)
    return sp.Abs(substituted(side, {printed: printed + unit}) - side)


def last_digit(side: sp.Expr) -> sp.Expr | None:
    """What the last printed digits of a result are worth; None if it is not written in digits."""
    if printed := decimals(side):
        return with_exact_decimals(sp.Add(*(_worth(side, number) for number in printed)))
    if not side.is_Integer:
        return None
    digits = str(abs(side))
    return sp.Integer(10) ** (len(digits) - max(len(digits.rstrip("0")), 1)) * sp.Rational(2, 3)


def about(relation: Relation) -> Relation | None:
    """That a number after ≈ is right to about its last digit."""
    lhs, rhs = relation.lhs, relation.rhs
    plain = len(decimals(rhs)) < 2 and with_exact_decimals(rhs).is_Rational
    if not plain or (unit := last_digit(rhs)) is None:
        return None
    inputs = (_worth(lhs, number) for number in decimals(lhs) if _digits(number) >= 2)
    slack = unit * sp.Rational(3, 2) + sp.Add(*inputs) / 2
    gap = sp.Abs(with_exact_decimals(lhs - rhs), evaluate=False)
    return Relation(gap, "<", with_exact_decimals(slack))


def _digits(printed: sp.Symbol) -> int:
    return len(printed.name.replace(".", "").lstrip("0"))


def _last_place(relation: Relation) -> sp.Expr:
    """The zero of 8760/7 = 1250 only fills a place; those of an exact product do not."""
    digits = str(abs(relation.rhs))
    kept = max(len(digits.rstrip("0")), 2)
    exact = with_exact_decimals(relation.lhs).is_Integer
    return sp.S.One if exact else sp.Integer(10) ** (len(digits) - kept)


def _is_rounded_to_whole(relation: Relation) -> bool:
    """1.7933/0.05 = 36, 100/3 = 33, or 1000 ln 2 = 693."""
    lhs, rhs = relation.lhs, relation.rhs
    if variables(lhs) or not rhs.is_Integer:
        return False
    quotient = lhs.is_Rational and not lhs.is_Integer
    return abs(rhs) >= (10 if decimals(lhs) or quotient else 100)
