"""What the values of a slip's two sides suggest: the numbers and the factor that may be missing."""

import math
import random
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction

import sympy as sp

from derivations.balls import value_at
from derivations.core.budget import within
from derivations.core.claim import Claim
from derivations.core.errors import InputError
from derivations.core.result import Result

Point = dict[sp.Symbol, sp.Expr]
_SECONDS = 2


@dataclass
class Clues:
    ratio: float | None = None  # Left over right, without its powers of symbols.
    powers: dict[sp.Symbol, Fraction] = field(default_factory=dict)  # In that ratio.
    gap: float | None = None  # Left minus right, if that is constant.
    values: list[float] = field(default_factory=list)  # Of sides that are plain numbers.
    numbers: list[str] = field(default_factory=list)  # Those that the verifier's mend names.


def fraction(value: float) -> Fraction | None:
    if not 1e-9 < abs(value) < 1e12:
        return None
    near = Fraction(value).limit_denominator(5000)
    return near if math.isclose(near, value, rel_tol=1e-11) else None


def value(expr: sp.Expr, point: Point) -> float:
    """NaN where it has none."""
    with suppress(InputError):
        if (ball := value_at(expr, point, 15)) is not None:
            return 0.0 if ball.contains(0) else float(ball)
    return math.nan


def in_domain(claim: Claim, point: Point) -> bool:
    with suppress(TypeError):  # Not real there.
        return all(c.xreplace(point) in (sp.true, True) for c in claim.stated_domain.conditions)
    return False


def clues_for(result: Result) -> Clues:
    clues = Clues(numbers=re.findall(r"\d+", result.mend.description) if result.mend else [])
    within(_SECONDS, lambda: _compare(result, clues))
    return clues


def _points(claim: Claim) -> Iterator[Point]:
    symbols = set().union(*(r.free_symbols for r in claim.relations), claim.domain.free_symbols)
    chance = random.Random(0)
    for _ in range(300):
        point = {
            x: sp.Integer(chance.randint(2, 9))
            if x.is_integer
            else sp.Rational(chance.randint(11, 290), 101)
            for x in sp.ordered(symbols)
        }
        if in_domain(claim, point):
            yield point


def _compare(result: Result, clues: Clues) -> None:
    claim = result.claim
    relation, points = (
        claim.relations[result.witness.relation if result.witness else 0],
        _points(claim),
    )
    first, second = next(points, None), next(points, None)
    if first is None or second is None:
        return

    def sides(point: Point) -> tuple[float, float]:
        return value(relation.lhs, point), value(relation.rhs, point)

    (left, right), (other_left, other_right) = sides(first), sides(second)
    pairs = (left, other_left), (right, other_right)
    clues.values = [a for a, b in pairs if math.isclose(a, b, rel_tol=1e-12)]
    if math.isclose(left - right, other_left - other_right, rel_tol=1e-9):
        clues.gap = left - right
    if not (right and math.isfinite(ratio := left / right) and ratio):
        return
    powers = {}
    for x, at in first.items():
        moved = at + 1 if x.is_integer else at * sp.Rational(65, 64)
        above, below = sides(first | {x: moved})
        if not (below and above / below / ratio > 0):
            return
        power = 2 * math.log(above / below / ratio) / math.log(moved / at)
        if abs(power - round(power)) > 1e-6:
            return
        powers[x] = Fraction(round(power), 2)
    clues.powers = {x: power for x, power in powers.items() if power}
    clues.ratio = ratio / math.prod(float(first[x]) ** float(p) for x, p in clues.powers.items())
