"""Sums and products. A series is summed only once its terms are seen to die away."""

from functools import cache, lru_cache
from itertools import pairwise

from flint import acb, arb, ctx, fmpq

from derivations.balls.balls import (
    NEGLIGIBLE,
    NO_VALUE,
    goal,
    only_integer,
    rational,
    sharp,
    sign_of,
    size,
    two_to,
    value_or_nan,
    widened,
)
from derivations.balls.envelopes import bounded_tail
from derivations.balls.extended import total
from derivations.balls.integrals import end_sign
from derivations.balls.limits import phases
from derivations.balls.quadrature import settled
from derivations.balls.scope import Divergent, Scope, Trust, Undefined, Unknown
from derivations.balls.tails import (
    all_landmarks,
    check_decay,
    check_steady_mass,
    frequencies,
    reach_bits,
    smooth_tail,
    window,
    window_phase,
)
from derivations.balls.tree import (
    Node,
    add,
    call,
    make,
    neg,
    number,
    parts,
    sub,
    substitute,
)

_MOST_TERMS = 6_000
_TOO_SLOW = "a series converges too slowly to evaluate"


def _whole(end: Node, scope: Scope) -> int:
    ball = scope.value(end).real
    if not ball.contains_integer():
        raise Undefined
    if (whole := only_integer(ball)) is None:
        raise Unknown("the end of a sum could not be evaluated")
    return int(whole)


def _range(low: Node, high: Node, scope: Scope) -> range:
    first, last = _whole(low, scope), _whole(high, scope)
    if last < first - 1:
        raise Undefined  # Empty to some, and minus the reversed sum to SymPy.
    return range(first, last + 1)


def _term(body: Node, n: Node, index: int, scope: Scope) -> acb:
    inner = scope.where(n, acb(index))
    inner.analytic = scope.analytic
    ball = inner.value(body)
    if ball.rel_accuracy_bits() < 16 and not scope.analytic and _has_steps(body, n):
        # Only exact arithmetic can tell that floor(21/7) is 3.
        return scope.current().value(substitute(body, {n: number(index)}))
    return ball


@lru_cache(maxsize=64)
def _has_steps(body: Node, n: Node) -> bool:
    return any(part.op in ("branch", "floor") for part in parts(body, n))


def sum_value(node: Node, scope: Scope) -> acb:
    body, n, low, high = node.args
    below, above = end_sign(low, scope), end_sign(high, scope)
    if not below and not above:
        indices = _range(low, high, scope)
        if indices.stop - indices.start > _MOST_TERMS:
            return _long_sum(body, n, indices, scope)
        return total(lambda index: _term(body, n, index, scope), indices)
    if below > 0 or above < 0:
        raise Undefined
    if scope.analytic:
        return NO_VALUE
    origin = 0 if below and above else _whole(high, scope) + 1 if below else _whole(low, scope)
    rays = [add(number(origin), n)] * bool(above) + [sub(number(origin - 1), n)] * bool(below)
    return total(lambda ray: _Series(substitute(body, {n: ray}), n, scope).value(), rays)


def product_value(node: Node, scope: Scope) -> acb:
    body, n, low, high = node.args
    if end_sign(low, scope):
        raise Unknown("a product must have a first factor")
    first = _whole(low, scope)
    endless = end_sign(high, scope)
    indices = range(first, first + _MOST_TERMS + 1) if endless else _range(low, high, scope)
    long = indices.stop - first > _MOST_TERMS
    ball = acb(1)
    for index in range(first, first + 64) if long else indices:
        ball *= _term(body, n, index, scope)
    if not long or ball.is_zero():
        return ball
    try:
        logs = scope.value(make("sum", call("log", body), n, number(first + 64), high))
    except Divergent as error:
        if error.sign < 0:
            return acb(0)
        raise Divergent("diverges", error.sign * (sign_of(ball) or 0)) from None
    return ball * logs.exp()


@cache
def _gregory(order: int) -> fmpq:
    """The coefficient of x**order in x/log(1 + x)."""
    if order == 0:
        return fmpq(1)
    return sum((_gregory(order - k) * fmpq((-1) ** (k + 1), k + 1) for k in range(1, order + 1)), 0)


def _end_correction(body: Node, n: Node, start: int, scope: Scope) -> acb:
    """The sum from `start` on less the integral, by Gregory's formula."""
    count = 8 + goal() // 4
    with ctx.workprec(ctx.prec + count + 16):
        row = [sharp(body, n, acb(start + k), scope, 16) for k in range(count)]
        correction = acb(0)
        for order in range(1, count + 1):
            correction += (last := row[0] * _gregory(order))
            row = [after - before for before, after in pairwise(row)]
    return widened(correction, 64 * last)


def _head_length(body: Node, n: Node, scope: Scope) -> int:
    """How many terms to add one by one: well past every landmark."""
    marks = [mark for mark in all_landmarks(body, n, scope) if mark > 0]
    if not all(mark < _MOST_TERMS for mark in marks):
        raise Unknown("a series has features too far out to sum")
    return 2 * goal() + 2 * max((int(rational(mark)) for mark in marks), default=0)


def _long_sum(body: Node, n: Node, indices: range, scope: Scope) -> acb:
    """Both ends term by term, and the middle as an integral."""
    scope.at_most(Trust.ESTIMATED)
    head = 2 * goal()
    first, last = indices.start + head, indices.stop - 1 - head
    inside = any(
        first - head / 2 < mark < last + head // 2 for mark in all_landmarks(body, n, scope)
    )
    stepped = any(part.op in ("branch", "sum", "product") for part in parts(body, n))
    if inside or stepped or phases(body, n, scope, abs(last).bit_length()):
        raise Unknown("a sum has too many terms to evaluate")
    ends = [*range(indices.start, first), *range(last + 1, indices.stop)]
    with ctx.workprec(ctx.prec + max(abs(first), abs(last)).bit_length()):
        edges = total(lambda index: _term(body, n, index, scope), ends)
    return (
        edges
        + scope.value(make("integral", body, n, number(first), number(last)))
        + _end_correction(body, n, first, scope)
        + _end_correction(substitute(body, {n: neg(n)}), n, -last, scope)
    )


class _Series:
    """The sum of `body` over n = 0, 1, 2, ..."""

    def __init__(self, body: Node, n: Node, scope: Scope) -> None:
        self.body, self.n, self.scope = body, n, scope
        self._terms: list[acb] = []

    def terms(self, count: int) -> list[acb]:
        for index in range(len(self._terms), count):
            self._terms.append(_term(self.body, self.n, index, self.scope))
        return self._terms[:count]

    def value(self) -> acb:
        body, n, scope = self.body, self.n, self.scope
        if scope.run.cutoff:
            count = min(16 << scope.run.cutoff, _MOST_TERMS)
            return sum(self.terms(count), bounded_tail(body, n, count, scope, whole=True))
        scope.at_most(Trust.ESTIMATED)
        if not all(term.is_finite() for term in self.terms(8)):
            return NO_VALUE
        check_steady_mass(body, n, scope)
        trust = scope.run.trust
        with ctx.workprec(64):
            check_decay(body, n, scope.current(), whole=True)
        scope.run.trust = trust  # The tail is looked at again below.
        bits = reach_bits(body, n, scope)
        waves = phases(body, n, scope, bits + 64)
        # Samples can miss every term that a periodic condition lets through.
        gated = waves and any(part.op == "branch" for part in parts(body, n))
        if not gated and (quick := self._quickly(bits)) is not None:
            return quick
        head = _head_length(body, n, scope)
        if waves:
            return self._oscillating(waves, head)
        known = sum(self.terms(head), acb(0))
        if not known.is_finite():
            return known
        try:
            tail = smooth_tail(body, n, number(head), scope, size(known) - 8)
            return known + tail + _end_correction(body, n, head, scope)
        except Undefined:
            raise Unknown(_TOO_SLOW) from None

    def _quickly(self, bits: int) -> acb | None:
        """Term by term, if what is left soon becomes negligible and stays so."""
        body, n, scope = self.body, self.n, self.scope
        spots = {int(16 * 1.3**k) for k in range(3 * min(max(bits, 14), 200))}
        spots |= {
            int(rational(mark)) for mark in all_landmarks(body, n, scope) if 16 < mark < 2**200
        }
        sizes = {}
        for spot in spots:
            balls = [value_or_nan(body, scope.where(n, acb(spot + k))) for k in range(2)]
            finite = all(ball.is_finite() for ball in balls)
            sizes[spot] = max(map(size, balls)) + spot.bit_length() if finite else None
        peak = max(size(term) for term in self.terms(16) if term.is_finite())
        peak = max([peak, *(bound - spot.bit_length() for spot, bound in sizes.items() if bound)])
        floor = max(peak - ctx.prec, NEGLIGIBLE + 999)
        needed = max((s for s, bound in sizes.items() if bound is None or bound > floor), default=8)
        if needed > _MOST_TERMS:
            return None
        return widened(sum(self.terms(needed * 3 // 2 + 8), acb(0)), two_to(floor + 4))

    def _oscillating(self, waves: list[Node], head: int) -> acb:
        n, scope = self.n, self.scope
        start = head
        for rate in frequencies(waves, n):
            turns = value_or_nan(rate, scope.where(n, acb(head))).real / (2 * arb.pi())
            slip = abs(turns - (turns.mid() + 0.5).floor()) * 2 * arb.pi()
            if rate.free & n.free or not turns.is_finite():
                scope.at_most(Trust.WEAK)
            elif not slip.contains(0):
                if not slip * _MOST_TERMS > window_phase():
                    raise Unknown(_TOO_SLOW)
                start = max(start, int(rational(window_phase() / slip)))

        def windowed(reach: int) -> acb:
            weight = window(n, reach)
            terms = enumerate(self.terms(2 * reach))
            return sum((term * _term(weight, n, index, scope) for index, term in terms), acb(0))

        return settled(windowed, start)
