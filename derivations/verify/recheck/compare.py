"""One relation at one exact point, with the precision raised until the comparison means something.

There is no tolerance. Sides differ when their balls are apart, and agree when the balls overlap and
are narrow beside the values; two zeros agree when their balls keep shrinking with the precision.
"""

from contextlib import suppress
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import cached_property, lru_cache
from typing import TypeAlias

from flint import acb, ctx

from derivations.balls.balls import NEGLIGIBLE, is_real, size, value_or_nan
from derivations.balls.evaluate import scope_at
from derivations.balls.from_sympy import HOLDS
from derivations.balls.numerals import written, written_apart
from derivations.balls.points import Point, is_exactly_zero, pinned, snapped
from derivations.balls.scope import Divergent, Trust, Undefined, Unknown, Unsettled
from derivations.balls.small_parts import with_small_parts
from derivations.balls.tree import Node, neg, sub
from derivations.verify.recheck.perturbation import perturbed_gap

_Value: TypeAlias = acb | Divergent
NO_VALUE_TEXT = "is undefined"


class Outcome(Enum):
    HOLDS = auto()
    FAILS = auto()
    SUSPECT = auto()  # Seems to fail, on evidence too weak to refute.
    TIE = auto()  # The sides must differ, but agree as far as they were compared.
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
class Precision:
    """How many bits must agree, and the working precisions to try for closed and other forms."""

    bits: int
    closed: tuple[int, ...]
    needs_limit: tuple[int, ...]
    allowance: int
    cutoff: int = 0


QUICK = Precision(30, (128, 512, 2048), (64, 150), 60_000)
THOROUGH = Precision(104, (192, 768, 3072), (144, 320), 400_000)
DEEP = Precision(8_000, (10_240,), (1_800,), 150_000)
RIGOROUS = [Precision(30, (128,), (64,), 12_000, cutoff) for cutoff in (2, 8, 32)]


@dataclass(frozen=True)
class Sides:
    lhs: Node
    op: str
    rhs: Node

    @cached_property
    def gap(self) -> Node:
        return sub(self.lhs, self.rhs)

    @property
    def margin(self) -> Node | None:
        """Positive where an inequality holds. An equality or a `!=` has none."""
        return {"<": neg(self.gap), ">": self.gap}.get(self.op[0])

    @property
    def needs_limit(self) -> bool:
        return self.lhs.needs_limit or self.rhs.needs_limit

    def holds_when(self, sign: int) -> bool:
        return HOLDS[self.op][sign + 1]


@dataclass(frozen=True)
class _Rung:
    """Both sides and their difference, at one precision."""

    precision: int
    left: acb
    right: acb
    gap: acb

    @property
    def real(self) -> bool:
        return self.left.imag.contains(0) and self.right.imag.contains(0)

    @property
    def sign(self) -> int | None:
        if self.gap.is_zero():
            return 0
        if (self.gap.real if self.real else self.gap).contains(0):
            return None
        return -1 if self.gap.real < 0 else 1

    def agrees(self, before: "_Rung | None", effort: Precision) -> bool:
        gap = size(self.gap)
        if not (self.left.contains(0) and self.right.contains(0)):
            bits = min(effort.bits, self.precision * 3 // 4)
            return gap < min(size(self.left), size(self.right)) - bits
        if before is None:
            return False
        return gap < max(
            size(before.gap) - (self.precision - before.precision) // 3, NEGLIGIBLE // 2
        )

    def confirms(self, before: "_Rung | None") -> bool:
        """An estimated gap counts once a higher precision finds it again. Noise would shrink."""
        if before is None or before.sign != self.sign:
            return False
        return self.gap.is_zero() or size(self.gap - before.gap) < size(self.gap) - 8


class _Reading:
    """Evaluates both sides, and keeps count of the work done and the trust left."""

    def __init__(self, sides: Sides, point: Point, effort: Precision) -> None:
        self.trust, self.work = Trust.CERTIFIED, 0
        self._point, self._effort = point, effort
        self._sides = sides

    def read(self, precision: int) -> tuple[_Value, _Value]:
        sides = self._sides
        values: dict[Node, _Value] = {}
        # The closed side goes first: where it is undefined, the other is not worth working out.
        for side in sorted({sides.lhs: 0, sides.rhs: 0}, key=lambda node: node.needs_limit):
            for factor in (2, 8, 32) if sides.needs_limit and not side.needs_limit else (1,):
                value = values[side] = self.value(side, precision * factor)
                if isinstance(value, Divergent) or _accuracy(value) >= precision:
                    break
        return values[sides.lhs], values[sides.rhs]

    def value(self, side: Node, precision: int) -> _Value:
        point = tuple((name, self._point[name]) for name in sorted(side.free & self._point.keys()))
        evaluate = _remembered if side.needs_limit else _evaluated
        value, trust, work = evaluate(side, point, precision, self._effort)
        self.trust = min(self.trust, trust)
        self.work += work
        if isinstance(value, Undefined | Unknown):
            raise value.with_traceback(None)
        return value


def _evaluated(
    side: Node, point: tuple[tuple[str, Node], ...], precision: int, effort: Precision
) -> tuple[_Value | Undefined | Unknown, Trust, int]:
    with ctx.workprec(precision):
        scope = scope_at(dict(point), effort.allowance, effort.cutoff)
        try:
            value = scope.value(side)
        except (Divergent, Undefined, Unknown) as error:
            value = error.with_traceback(None)
        return value, scope.run.trust, scope.run.work


# The steps of a derivation share their integrals. The work is counted each time, to be repeatable.
_remembered = lru_cache(maxsize=4096)(_evaluated)


def _accuracy(ball: acb) -> int:
    return ball.rel_accuracy_bits() if ball.is_finite() else 0


def compare(sides: Sides, point: Point, effort: Precision) -> Comparison:
    if not sides.needs_limit:
        first = _compare(sides, point, replace(effort, closed=effort.closed[:1]), last_word=False)
        if first.outcome is not Outcome.UNCLEAR:
            return first
    # With the point put in, rational arithmetic settles ties that balls cannot.
    lhs, rhs = (snapped(pinned(side, point)) for side in (sides.lhs, sides.rhs))
    return _compare(Sides(lhs, sides.op, rhs), point, effort, last_word=True)


def compare_tiny_parts(sides: Sides, point: Point) -> Comparison | None:
    """For closed forms that agree in every digit: what the parts below those digits say."""
    with suppress(Unknown), ctx.workprec(THOROUGH.closed[0]):
        left, right = (value_or_nan(side, scope_at(point)) for side in (sides.lhs, sides.rhs))
        if is_real(left) and is_real(right) and left.overlaps(right):
            gap = perturbed_gap(sides.gap, point)
            if gap is not None and sides.holds_when(1 if gap.real > 0 else -1):
                return Comparison(Outcome.HOLDS, Trust.CERTIFIED)
            if gap is not None:
                return _failure(_Rung(ctx.prec, left, right, gap), Trust.CERTIFIED)
    return None


def certainly_fails(sides: Sides, point: Point) -> bool:
    """Whether a failure that was found with estimated tails stands when they are bounded."""
    results = (compare(sides, point, effort) for effort in RIGOROUS)
    return any(r.outcome is Outcome.FAILS and r.trust is Trust.CERTIFIED for r in results)


def _compare(sides: Sides, point: Point, effort: Precision, last_word: bool) -> Comparison:
    reading = _Reading(sides, point, effort)
    try:
        result = _climb(sides, point, effort, reading, last_word)
    except Undefined:
        result = _without_value(sides, reading, effort)
    except Unknown as error:
        result = Comparison(Outcome.UNCLEAR, reason=str(error))
    if result.outcome is Outcome.FAILS and result.trust is Trust.WEAK:
        result = replace(result, outcome=Outcome.SUSPECT)
    return replace(result, work=reading.work)


def _without_value(sides: Sides, reading: _Reading, effort: Precision) -> Comparison:
    """The point is skipped, unless a formula without a value stands for something that diverges."""
    process = sides.lhs if sides.lhs.needs_limit else sides.rhs
    if (
        sides.op == "="
        and sides.lhs.needs_limit != sides.rhs.needs_limit
        and not _is_infinity(process)
    ):
        with suppress(Undefined, Unknown):
            value = reading.value(process, effort.needs_limit[0])
            if isinstance(value, Divergent) and reading.trust is not Trust.WEAK:
                texts = (str(value), NO_VALUE_TEXT)[:: 1 if sides.lhs.needs_limit else -1]
                return Comparison(Outcome.FAILS, reading.trust, texts[0], texts[1], plain=False)
    return Comparison(Outcome.UNDEFINED)


def _climb(
    sides: Sides, point: Point, effort: Precision, reading: _Reading, last_word: bool
) -> Comparison:
    precisions = list(effort.needs_limit if sides.needs_limit else effort.closed)
    spare = [precisions[-1] * 3 // 2]  # To confirm a gap first seen at the last precision.
    before: _Rung | None = None
    while precisions:
        precision = precisions.pop(0)
        left, right = reading.read(precision)
        if isinstance(left, Divergent) or isinstance(right, Divergent):
            return _extended(sides, left, right, reading)
        if not (left.is_finite() and right.is_finite()):
            continue
        with ctx.workprec(32 * precision if sides.needs_limit else precision):
            gap = left - right
            if gap.contains(0) and not sides.needs_limit:
                gap = _sharper_gap(sides, point, gap, effort != QUICK or last_word)
        rung = _Rung(precision, left, right, gap)
        if not rung.real and sides.op not in ("=", "!="):
            return _failure(rung, reading.trust)
        if rung.sign is None:
            patient = sides.op != "=" and not sides.needs_limit and not (last_word and before)
            if sides.holds_when(0) and not patient and rung.agrees(before, effort):
                return Comparison(Outcome.HOLDS, reading.trust)
        elif sides.holds_when(rung.sign):
            return Comparison(Outcome.HOLDS, reading.trust)
        elif reading.trust is Trust.CERTIFIED or rung.confirms(before):
            return _failure(rung, reading.trust)
        elif not precisions:
            precisions, spare = spare, []
        before = rung
    if before is None:
        raise Unknown("a side could not be evaluated")
    return _unsettled(sides, before, effort, reading.trust, last_word)


def _unsettled(
    sides: Sides, rung: _Rung, effort: Precision, trust: Trust, last_word: bool
) -> Comparison:
    """What can be said when the highest precision has not settled the matter."""
    if rung.sign is None and last_word and not sides.holds_when(0):
        tie = _Rung(rung.precision, rung.left, rung.left, acb(0))
        if is_exactly_zero(sides.gap):
            return _failure(tie, Trust.CERTIFIED)
        return replace(_failure(tie, Trust.WEAK), outcome=Outcome.TIE)
    if rung.sign is None and sides.needs_limit and sides.holds_when(0):
        if size(rung.gap) < size(rung.left) - 12:
            return Comparison(Outcome.HOLDS, Trust.WEAK)
        if trust is Trust.WEAK and size(rung.gap) <= 0:
            return Comparison(
                Outcome.HOLDS, Trust.WEAK, reason="the values found are too uncertain"
            )
    raise Unknown("the sides could not be told apart, nor shown to agree")


def _sharper_gap(sides: Sides, point: Point, gap: acb, hard: bool) -> acb:
    """The difference with like terms cancelled first, so that 1 + 1e-400 - 1 is not lost."""
    scope = scope_at(point)
    try:
        tree = with_small_parts(sides.gap, scope) if hard else sides.gap
        other = scope.value(tree)
    except (Undefined, Divergent, Unknown):
        return gap
    return other if other.is_finite() and (other.is_zero() or not other.contains(0)) else gap


def _extended(sides: Sides, left: _Value, right: _Value, reading: _Reading) -> Comparison:
    """At least one side is infinite or does not exist."""
    signs = [value.sign if isinstance(value, Divergent) else 0 for value in (left, right)]
    missing = [isinstance(value, Divergent) and not value.sign for value in (left, right)]
    stated = [
        not side.free and side.needs_limit and _is_infinity(side) for side in (sides.lhs, sides.rhs)
    ]
    both = isinstance(left, Divergent) and isinstance(right, Divergent)
    if both and any(missing) and not any(stated):
        raise Undefined
    if any(isinstance(value, Unsettled) for value in (left, right)) and (both or sides.op != "="):
        raise Unknown(
            "an integral, sum or limit is not finite, but may be infinite or have no value"
        )
    if any(isinstance(value, acb) and not value.is_finite() for value in (left, right)):
        raise Unknown("a side could not be evaluated")
    order = (signs[0] > signs[1]) - (signs[0] < signs[1])
    holds = sides.op == "!=" if any(missing) else sides.holds_when(order)
    lhs, rhs = [str(v) if isinstance(v, Divergent) else written(v) for v in (left, right)]
    outcome = Outcome.HOLDS if holds else Outcome.FAILS
    return Comparison(outcome, reading.trust, lhs, rhs, plain=False)


def _is_infinity(side: Node) -> bool:
    return side.op == "infinity" or (side.op == "mul" and side.args[-1].op == "infinity")


def _failure(rung: _Rung, trust: Trust) -> Comparison:
    texts = written_apart(rung.left, rung.right, rung.gap)
    return Comparison(Outcome.FAILS, trust, *texts, plain=rung.real)
