"""One relation at one exact point, with the precision raised until the comparison means something.

There is no tolerance. Sides differ when their balls are apart, and agree when the balls overlap and
are narrow beside the values; two zeros agree when their balls keep shrinking with the precision.
"""

from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import cached_property

from flint import acb, arb, ctx

from derivations.verify.numeric.balls import NEGLIGIBLE, size
from derivations.verify.numeric.evaluate import scope_at
from derivations.verify.numeric.exact import Point, is_exactly_zero, pinned, without_leading_ones
from derivations.verify.numeric.lowering import HOLDS
from derivations.verify.numeric.scope import Divergent, Trust, Undefined, Unknown
from derivations.verify.numeric.tree import Node, sub

_Value = acb | Divergent


class Outcome(Enum):
    HOLDS = auto()
    FAILS = auto()
    SUSPECT = auto()  # Seems to fail, on evidence too weak to refute.
    UNDEFINED = auto()
    UNCLEAR = auto()


@dataclass(frozen=True)
class Comparison:
    outcome: Outcome
    trust: Trust = Trust.WEAK
    lhs: str = ""
    rhs: str = ""
    plain: bool = True  # Both sides are real numbers.
    reason: str = ""
    work: int = 0


@dataclass(frozen=True)
class Effort:
    """How many bits must agree, and the working precisions to try for closed and other forms."""

    bits: int
    closed: tuple[int, ...]
    wild: tuple[int, ...]
    allowance: int


QUICK = Effort(30, (128, 512, 2048), (64, 150), 60_000)
THOROUGH = Effort(104, (192, 768, 3072), (144, 320), 400_000)
DEEP = Effort(8_000, (1024, 8192, 16384), (320,), 400_000)


@dataclass(frozen=True)
class Sides:
    lhs: Node
    op: str
    rhs: Node

    @cached_property
    def gap(self) -> Node:
        return sub(self.lhs, self.rhs)

    @property
    def wild(self) -> bool:
        return self.lhs.wild or self.rhs.wild

    def holds_when(self, sign: int) -> bool:
        return HOLDS[self.op][sign + 1]


class _Reading:
    """Both sides at one precision."""

    def __init__(self, sides: Sides, point: Point, effort: Effort) -> None:
        self.trust, self.work = Trust.CERTIFIED, 0
        self._point, self._allowance = point, effort.allowance
        self._sides = sides

    def read(self, precision: int) -> tuple[_Value, _Value]:
        sides = self._sides
        values: dict[Node, _Value] = {}
        # The closed side goes first: where it is undefined, the other is not worth working out.
        for side in sorted({sides.lhs: 0, sides.rhs: 0}, key=lambda node: node.wild):
            for factor in (2, 8, 32) if sides.wild and not side.wild else (1,):
                value = values[side] = self._value(side, precision * factor)
                if isinstance(value, Divergent) or _accuracy(value) >= precision:
                    break
        return values[sides.lhs], values[sides.rhs]

    def _value(self, side: Node, precision: int) -> _Value:
        with ctx.workprec(precision):
            scope = scope_at(self._point, self._allowance)
            try:
                return scope.value(side)
            except Divergent as error:
                return error
            finally:
                self.trust = min(self.trust, scope.run.trust)
                self.work += scope.run.work


def _accuracy(ball: acb) -> int:
    return ball.rel_accuracy_bits() if ball.is_finite() else 0


def compare(sides: Sides, point: Point, effort: Effort) -> Comparison:
    if not sides.wild:
        first = _compare(sides, point, replace(effort, closed=effort.closed[:1]), last_word=False)
        if first.outcome is not Outcome.UNCLEAR:
            return first
    # With the point put in, rational arithmetic settles ties that balls cannot.
    exact = Sides(pinned(sides.lhs, point), sides.op, pinned(sides.rhs, point))
    return _compare(exact, point, effort, last_word=True)


def _compare(sides: Sides, point: Point, effort: Effort, last_word: bool) -> Comparison:
    reading = _Reading(sides, point, effort)
    try:
        result = _climb(sides, point, effort, reading, last_word)
    except Undefined:
        result = Comparison(Outcome.UNDEFINED)
    except Unknown as error:
        result = Comparison(Outcome.UNCLEAR, reason=str(error))
    if result.outcome is Outcome.FAILS and result.trust is Trust.WEAK:
        result = replace(result, outcome=Outcome.SUSPECT)
    return replace(result, work=reading.work)


def _climb(
    sides: Sides, point: Point, effort: Effort, reading: _Reading, last_word: bool
) -> Comparison:
    before: tuple[int, acb] | None = None
    tied = False
    for precision in effort.wild if sides.wild else effort.closed:
        left, right = reading.read(precision)
        if isinstance(left, Divergent) or isinstance(right, Divergent):
            return _extended(sides, left, right, reading)
        if not (left.is_finite() and right.is_finite()):
            continue
        with ctx.workprec(32 * precision if sides.wild else precision):
            gap = left - right
            if gap.contains(0) and not sides.wild:
                gap = _sharper_gap(sides, point, gap, effort is not QUICK or last_word)
        unreal = not (left.imag.contains(0) and right.imag.contains(0))
        if unreal and sides.op not in ("=", "!="):
            return _verdict(False, left, right, gap, reading.trust)
        if gap.is_zero() or not (gap if unreal else gap.real).contains(0):
            holds = sides.holds_when(0 if gap.is_zero() else -1 if gap.real < 0 else 1)
            if holds or reading.trust is Trust.CERTIFIED or _is_confirmed(gap, before):
                return _verdict(holds, left, right, gap, reading.trust)
        elif tied := _agree(left, right, gap, precision, before, effort):
            if sides.op == "=" or (sides.holds_when(0) and ((last_word and before) or sides.wild)):
                return Comparison(Outcome.HOLDS, reading.trust)
        before = (precision, gap)
    if before is None:
        raise Unknown("a side could not be evaluated")
    if last_word and not sides.holds_when(0) and before[1].contains(0):
        if is_exactly_zero(sides.gap) and not isinstance(left, Divergent):
            return _verdict(False, left, left, acb(0), Trust.CERTIFIED)
        if tied and sides.wild:
            return replace(_verdict(False, left, left, acb(0), Trust.WEAK), outcome=Outcome.SUSPECT)
    if not before[1].contains(0) and not isinstance(left, Divergent):
        return _verdict(False, left, right, before[1], Trust.WEAK)
    raise Unknown("the sides could not be told apart, nor shown to agree")


def _sharper_gap(sides: Sides, point: Point, gap: acb, hard: bool) -> acb:
    """The difference with like terms cancelled first, so that 1 + 1e-400 - 1 is not lost."""
    scope = scope_at(point)
    try:
        tree = without_leading_ones(sides.gap, scope) if hard else sides.gap
        other = scope.value(tree)
    except (Undefined, Divergent, Unknown):
        return gap
    return other if other.is_finite() and (other.is_zero() or not other.contains(0)) else gap


def _agree(
    left: acb, right: acb, gap: acb, precision: int, before: tuple[int, acb] | None, effort: Effort
) -> bool:
    if size(gap) == NEGLIGIBLE:
        return True
    if not (left.contains(0) and right.contains(0)):
        return size(gap) < min(size(left), size(right)) - min(effort.bits, precision * 3 // 4)
    return before is not None and size(gap) < size(before[1]) - (precision - before[0]) // 3


def _is_confirmed(gap: acb, before: tuple[int, acb] | None) -> bool:
    """An estimated gap counts once a second precision finds it again, far beyond its error."""
    if before is None:
        return False
    return gap.is_zero() or (gap.rel_accuracy_bits() > 10 and gap.overlaps(before[1]))


def _extended(sides: Sides, left: _Value, right: _Value, reading: _Reading) -> Comparison:
    """At least one side is infinite or does not exist."""
    signs = [value.sign if isinstance(value, Divergent) else 0 for value in (left, right)]
    missing = [isinstance(value, Divergent) and not value.sign for value in (left, right)]
    stated = [not side.free and side.wild and _is_infinity(side) for side in (sides.lhs, sides.rhs)]
    both = isinstance(left, Divergent) and isinstance(right, Divergent)
    if both and any(missing) and not any(stated):
        raise Undefined
    if any(isinstance(value, acb) and not value.is_finite() for value in (left, right)):
        raise Unknown("a side could not be evaluated")
    order = (signs[0] > signs[1]) - (signs[0] < signs[1])
    holds = sides.op == "!=" if any(missing) else sides.holds_when(order)
    texts = [_words(v) if isinstance(v, Divergent) else _decimal(v, 10) for v in (left, right)]
    outcome = Outcome.HOLDS if holds else Outcome.FAILS
    return Comparison(outcome, reading.trust, *texts, plain=False)


def _is_infinity(side: Node) -> bool:
    return side.op == "infinity" or (side.op == "mul" and side.args[-1].op == "infinity")


def _words(error: Divergent) -> str:
    return str(error)


def _verdict(holds: bool, left: acb, right: acb, gap: acb, trust: Trust) -> Comparison:
    if holds:
        return Comparison(Outcome.HOLDS, trust)
    lost = 0 if gap.contains(0) else max(size(left), size(right)) - size(gap)
    digits = max(10, lost * 3 // 10 + 4)
    texts = [_decimal(side, digits if digits <= 50 else 10) for side in (left, right)]
    if digits > 50:
        texts[0] = f"{texts[1]} {'-' if gap.real < 0 else '+'} {_decimal(acb(abs(gap)), 6)}"
    plain = left.imag.contains(0) and right.imag.contains(0)
    return Comparison(Outcome.FAILS, trust, *texts, plain=plain)


def _decimal(ball: acb, digits: int) -> str:
    real = _real_decimal(ball.real, digits)
    if ball.imag.contains(0):
        return real
    imaginary = _real_decimal(ball.imag, digits).lstrip("-")
    return f"{real} {'-' if ball.imag < 0 else '+'} {imaginary}i (not real)"


def _real_decimal(ball: arb, digits: int) -> str:
    if ball.contains(0):
        return "0"
    mantissa, mark, exponent = ball.str(
        digits, radius=False, more=ball.rel_accuracy_bits() < 8
    ).partition("e")
    return (mantissa.rstrip("0").rstrip(".") if "." in mantissa else mantissa) + mark + exponent
