"""Definite integrals: cut at every kink and singular point, then integrated piece by piece."""

from collections.abc import Callable
from contextlib import suppress
from itertools import pairwise

from flint import acb, arb, ctx, fmpq

from derivations.balls.balls import (
    NEGLIGIBLE,
    NO_VALUE,
    goal,
    is_real,
    sign_of,
    size,
    two_to,
    value_or_nan,
    widened,
)
from derivations.balls.cuts import cuts_of, first_step, frozen, singular_parts
from derivations.balls.envelopes import bounded_tail
from derivations.balls.extended import total
from derivations.balls.inner_integrals import with_inner_integrals_closed
from derivations.balls.limits import phases, scale_bits
from derivations.balls.quadrature import enclosed, half_line, settled, swept
from derivations.balls.scope import Divergent, Scope, Trust, Undefined, Unknown
from derivations.balls.tails import (
    FARTHEST,
    all_landmarks,
    check_decay,
    check_steady_mass,
    fading_point,
    frequencies,
    landmarks,
    reach_bits,
    smooth_tail,
    window,
    window_phase,
)
from derivations.balls.tree import (
    HALF,
    ONE,
    TWO,
    ZERO,
    Node,
    add,
    depends,
    div,
    fresh_symbol,
    mul,
    neg,
    number,
    parts,
    power,
    sub,
    substitute,
)

_Rule = Callable[[Node, Node, Node], acb]
_SAMPLES = (0.013, 0.11, 0.37, 0.71, 0.97)


def integral_value(node: Node, scope: Scope) -> acb:
    if scope.analytic:
        return NO_VALUE
    body, x, low, high = node.args
    ball = _integral(body, x, low, high, scope)
    massless = ball.is_finite() and not ball.is_zero() and size(ball) < NEGLIGIBLE // 4
    if massless and scope.run.trust is not Trust.CERTIFIED and scope.parent is None:
        raise Unknown("an integral is too small to evaluate, or its mass was not found")
    return ball


def _integral(body: Node, x: Node, low: Node, high: Node, scope: Scope) -> acb:
    body = with_inner_integrals_closed(body, x)
    ends = [(end, end_sign(end, scope)) for end in (low, high)]
    (low, below), (high, above) = ends
    if _vanishes(body, x, high if below else low, bool(below and above), scope):
        return acb(0)
    if not below and not above:
        order = sign_of(scope.value(sub(high, low)))
        if order == 0:
            return acb(0)
        if order is None:
            ends_ball = scope.value(low).union(scope.value(high))
            return swept(body, x, ends_ball, scope) * scope.value(sub(high, low))
        if order < 0:
            body, low, high = neg(body), high, low
        return _Integration(x, scope).between(body, low, high)
    if below == above:
        raise Undefined
    origin = ZERO if below and above else high if below else low
    rays = [
        mul(number(side * orientation), substitute(body, {x: add(origin, mul(number(side), x))}))
        for side, orientation in ((above, 1), (below, -1))
        if side
    ]
    return total(_Integration(x, scope).outwards, rays)


def _vanishes(body: Node, x: Node, end: Node, endless: bool, scope: Scope) -> bool:
    """Whether it is 0 times what has a value but at single points, as 0/x."""
    if body.op != "mul" or body.needs_limit:
        return False
    if not any(value_or_nan(arg, scope).is_zero() for arg in body.args if not depends(arg, x)):
        return False
    if any(part.op in ("undefined", "kink", "floor", "branch") for part in parts(body)):
        return False
    near = add(ZERO if endless else end, number(1000, 2719))
    return value_or_nan(body, scope.where(x, near)).is_zero()


def end_sign(end: Node, scope: Scope) -> int:
    """The sign of an infinite end, or 0 for a finite one."""
    try:
        ball = scope.value(end)
    except Divergent as error:
        if error.sign:
            return error.sign
        raise
    if not is_real(ball):
        raise Undefined if ball.is_finite() else Unknown("an end could not be evaluated")
    return 0


class _Integration:
    """One integral. `magnitude` is log2 of the largest piece so far, and sets the tolerance."""

    def __init__(self, x: Node, scope: Scope) -> None:
        self.x, self.scope = x, scope
        self.magnitude = NEGLIGIBLE

    def between(self, body: Node, low: Node, high: Node) -> acb:
        """Over a finite interval, with low < high."""
        x, scope = self.x, self.scope
        if not depends(body, x):
            return scope.value(body) * scope.value(sub(high, low))
        step = first_step(body, x)
        try:
            cuts = cuts_of([step] if step else singular_parts(body, x), x, low, high, scope)
        except Unknown:
            ball = enclosed(body, x, scope.value(low), scope.value(high), scope, self.magnitude)
            if not ball.is_finite():
                raise
            return ball

        def piece(ends: tuple[Node, Node]) -> acb:
            if step is None:
                return self._piece(body, *ends)
            return self.between(frozen(body, step, x, *ends, scope), *ends)

        return total(piece, pairwise([low, *cuts, high]))

    def _piece(self, body: Node, low: Node, high: Node) -> acb:
        x, scope = self.x, self.scope
        if _is_nested(body, x):
            return self._pointwise(body, low, high)
        length = scope.value(sub(high, low)).real
        regular = [self._is_regular(body, end, length) for end in (low, high)]
        if all(regular):
            return self._regular(body, low, high)
        half = mul(HALF, sub(high, low))

        def side(index: int) -> acb:
            if regular[index]:
                return self._regular(body, *((low, add(low, half)), (add(low, half), high))[index])
            # The singular end is sent to infinity, where one method serves all.
            shrink = div(ONE, add(ONE, x))
            place = sub(high, mul(half, shrink)) if index else add(low, mul(half, shrink))
            ray = mul(half, power(add(ONE, x), number(-2)), substitute(body, {x: place}))
            return self.outwards(ray, smooth=True)

        return total(side, (0, 1))

    def _is_regular(self, body: Node, end: Node, length: arb) -> bool:
        ball = self.scope.value(end)
        near = arb(0, two_to(min(size(length), max(size(ball), 0)) - 44))
        return swept(body, self.x, ball + acb(near, near), self.scope, analytic=True).is_finite()

    def _survey(self, body: Node, a: arb, b: arb) -> None:
        """Raise `magnitude` to a first guess, from a few values."""
        spots = [(a + (b - a) * share, b - a) for share in _SAMPLES]
        spots += [(a + two_to(k), two_to(k)) for k in range(size(b - a) - 8, -12, -4)[-12:]]
        for place, width in spots:
            ball = swept(body, self.x, acb(place), self.scope)
            if ball.is_finite() and not ball.contains(0):
                self.magnitude = max(self.magnitude, size(ball * width) - 6)

    def _regular(self, body: Node, low: Node, high: Node) -> acb:
        x, scope = self.x, self.scope
        a, b = scope.value(low), scope.value(high)
        self._survey(body, a.real, b.real)
        ball = enclosed(body, x, a, b, scope, self.magnitude)
        if not ball.is_finite() or size(ball.rad()) > max(self.magnitude, size(ball)) - 12:
            try:
                ball = self._pointwise(body, low, high)
            except Unknown:
                if not ball.is_finite():
                    raise
        if not ball.contains(0):
            self.magnitude = max(self.magnitude, size(ball) - 2)
        return ball

    def _pointwise(self, body: Node, low: Node, high: Node) -> acb:
        """Without enclosures, so a peak could be missed if the constants allow a narrow one."""
        x, scope, y = self.x, self.scope, fresh_symbol()
        length = sub(high, low)
        octaves = scale_bits(body, x, scope) + max(size(scope.value(length)), 0)
        if octaves > 60:
            raise Unknown("an integrand has features of too many sizes")
        if octaves > 14:
            scope.at_most(Trust.WEAK)
        shrink = div(ONE, add(ONE, y))
        ray = substitute(body, {x: add(low, mul(length, shrink))})
        return half_line(mul(length, power(add(ONE, y), number(-2)), ray), y, scope)

    def outwards(self, body: Node, smooth: bool = False) -> acb:
        """From 0 to infinity. A `smooth` body has no kinks or singular points."""
        x, scope = self.x, self.scope
        finite: _Rule = self._regular if smooth else self.between
        if scope.run.cutoff:
            return self._bounded(body, finite)
        scope.at_most(Trust.ESTIMATED)
        if not depends(body, x):
            check_decay(body, x, scope)
            return scope.value(body)
        bits = reach_bits(body, x, scope)
        if _is_nested(body, x):
            return self._nested_outwards(body)
        waves = phases(body, x, scope, bits + 64)
        if waves and (ball := self._oscillating(body, waves, finite)) is not None:
            return ball
        # Most huge constants are mere factors. If the tail is in doubt, one may set the scale.
        scale, trust = scale_bits(body, x, scope) + 8, scope.run.trust
        if not bits + 4 < scale < FARTHEST:
            return self._to_reach(body, bits, finite)
        with suppress(Unknown):
            ball = self._to_reach(body, bits, finite)
            if scope.run.trust is trust:
                return ball
        scope.run.trust = trust
        return self._to_reach(body, scale, finite)

    def _bounded(self, body: Node, finite: _Rule) -> acb:
        reach = 2 ** (reach_bits(body, self.x, self.scope) + self.scope.run.cutoff)
        # If the tail diverges, the whole has no finite value, whatever the rest may be.
        return bounded_tail(body, self.x, reach, self.scope) + finite(body, ZERO, number(reach))

    def _to_reach(self, body: Node, bits: int, finite: _Rule) -> acb:
        """Rigorously as far as 2**bits, and by estimate beyond."""
        reach = number(2**bits)

        def part(beyond: bool) -> acb:
            if beyond:
                return smooth_tail(body, self.x, reach, self.scope, self.magnitude)
            return finite(body, ZERO, reach)

        return total(part, (False, True))

    def _nested_outwards(self, body: Node) -> acb:
        x, scope = self.x, self.scope
        marks = [size(mark) for mark in landmarks(body, x, scope) if mark > 0]
        if marks or first_step(body, x):
            reach = number(2 ** max([0, *marks]))
            rest = substitute(body, {x: add(reach, x)})
            return self.between(body, ZERO, reach) + half_line(rest, x, scope)
        if scale_bits(body, x, scope) > 14:
            scope.at_most(Trust.WEAK)
        return half_line(body, x, scope)

    def _oscillating(self, body: Node, waves: list[Node], finite: _Rule) -> acb | None:
        """None if the waves are so slow, as sin(log(x)), that the integrand counts as smooth."""
        x, scope = self.x, self.scope
        check_steady_mass(body, x, scope)
        self._survey(body, arb(0), arb(64))
        marks = max([0, *(size(mark) + 1 for mark in all_landmarks(body, x, scope))])
        if (faded := fading_point(body, x, scope, min(marks, 2) - 8, self.magnitude)) is not None:
            reach = number(fmpq(2) ** max(faded, marks))
            return widened(finite(body, ZERO, reach), two_to(self.magnitude - goal() + 2))
        rates = frequencies(waves, x)
        fastest = power(add(*(power(rate, TWO) for rate in rates)), HALF)
        with ctx.workprec(64):
            check_decay(div(body, fastest), x, scope.current())
        start = 4 * 2**marks
        while any(self._is_slow(rate, start) for rate in rates):
            start += start // 4
            if start > 2**60:
                return None
        start *= 2 if any(depends(rate, x) for rate in rates) else 1
        # The head, where the window is still 1, is common to all the reaches.
        head = number(start, 32)
        known = finite(body, ZERO, head)
        return settled(
            lambda r: known + finite(mul(body, window(x, r)), head, number(2 * r)), start
        )

    def _is_slow(self, rate: Node, reach: int) -> bool:
        ball = value_or_nan(rate, self.scope.where(self.x, acb(reach)))
        return not ball.contains(0) and abs(ball) * reach < window_phase()


def _is_nested(body: Node, x: Node) -> bool:
    return body.needs_limit and any(
        part.op in ("integral", "limit") or (part.op == "sum" and part.args[3].needs_limit)
        for part in parts(body, x)
    )
