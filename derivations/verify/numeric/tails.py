"""What happens far out in an integral or a sum: where its features end, and whether it diverges."""

from itertools import combinations

from flint import acb, arb, ctx

from derivations.verify.numeric.balls import NEGLIGIBLE, attempt, goal, sign_of, size, two_to
from derivations.verify.numeric.limits import limit_of, phases, scale_bits
from derivations.verify.numeric.quadrature import half_line, swept
from derivations.verify.numeric.scope import Divergent, Scope, Trust, Unknown, Unsettled
from derivations.verify.numeric.slopes import linear_zero, slope
from derivations.verify.numeric.tree import (
    HALF,
    ONE,
    PI,
    TWO,
    Node,
    add,
    call,
    div,
    fresh_symbol,
    mul,
    number,
    parts,
    sub,
    substitute,
)

_FARTHEST = 1_200


def landmarks(body: Node, x: Node, scope: Scope) -> list[arb]:
    """The zeros of the linear parts, where peaks, steps and poles usually lie."""
    zeros = [linear_zero(p, x) for p in parts(body, x) if p.op == "add" and p.free <= body.free]
    balls = [attempt(zero, scope) for zero in zeros if zero is not None]
    return [ball.real for ball in balls if sign_of(ball) is not None]


def reach_bits(body: Node, x: Node, scope: Scope) -> int:
    """An octave beyond the constants of `body` and beyond the last change of sign of any part."""
    marks = [size(mark) for mark in landmarks(body, x, scope)]
    bits = max([min(scale_bits(body, x, scope), 48), *marks]) + 4
    waves = phases(body, x, scope, bits + 64)
    sums = [
        part
        for part in parts(body, x)
        if part.op == "add" and part.free <= body.free and not part.wild
        if not any(wave in parts(part, x) for wave in waves)
    ]
    last: list[int | None] = [None] * len(sums)
    for depth in (_FARTHEST, 300, 100, 2 * bits, bits):
        if depth >= bits:
            far = scope.where(x, acb(two_to(depth)))
            signs = [sign_of(attempt(part, far)) for part in sums]
            if any(a and b and a != b for a, b in zip(signs, last, strict=True)):
                return min(4 * depth, _FARTHEST) + 4
            last = [a or b for a, b in zip(signs, last, strict=True)]
    return bits


def check_decay(density: Node, x: Node, scope: Scope, whole: bool = False) -> None:
    """Raise Divergent unless `density` tends to 0."""
    try:
        ball = limit_of(density, x, scope, whole)
    except Divergent as error:
        raise (Divergent("diverges", error.sign) if error.sign else Unsettled("diverges")) from None
    if not ball.contains(0):
        raise Divergent("diverges", sign_of(acb(ball.real)) or 0)


def smooth_tail(body: Node, x: Node, start: Node, scope: Scope, magnitude: int) -> acb:
    """The integral from `start` on, of a function that has no features there."""
    scope.at_most(Trust.SOLID)
    y, mass = fresh_symbol(), mul(x, body)
    doubt = None
    try:
        with ctx.workprec(64):
            check_decay(mass, x, scope.current())
    except Unknown as error:
        doubt = error
    try:
        tail = mul(start, substitute(body, {x: mul(start, add(ONE, y))}))
        ball = half_line(tail, y, scope, max(magnitude, NEGLIGIBLE // 2))
    except Unknown:
        logarithm = x
        for _ in range(2):  # The logarithmic scale of comparison tests.
            logarithm = call("log", logarithm)
            mass = mul(mass, logarithm)
            check_decay(mass, x, scope)
        raise
    if doubt:
        scope.at_most(Trust.WEAK)
    return ball


def fading_point(body: Node, x: Node, scope: Scope, first: int, magnitude: int) -> int | None:
    """The least octave, from `first`, past which x·body stays negligible, if one comes soon."""
    last = first + 40
    for depth in range(last, first - 1, -1):
        octave = acb(arb(1.5, 0.5) * two_to(depth))
        ball = swept(body, x, octave, scope)
        if not ball.is_finite() or size(ball) + depth > max(magnitude - goal(), NEGLIGIBLE + 99):
            return depth + 1 if depth < last - 20 else None
    return first


def frequencies(waves: list[Node], x: Node) -> list[Node]:
    """How fast each wave turns, and the beats between them."""
    rates = []
    for wave in waves:
        turn = {"floor": mul(TWO, PI), "pow": PI}.get(wave.op, ONE)
        rates.append(mul(turn, slope(wave.args[-1], x)))
    return rates + [op(a, b) for a, b in combinations(rates, 2) for op in (add, sub)]


def window(x: Node, reach: int) -> Node:
    """Falls smoothly from 1 at x = 0 to 0 at twice `reach`, to the working precision."""
    steepness = number(window_steepness())
    return mul(HALF, call("erfc", mul(steepness, sub(div(x, number(reach)), ONE))))


def window_steepness() -> int:
    return int((0.7 * ctx.prec) ** 0.5) + 2


def window_phase() -> int:
    """The phase that a wave must gain within the reach for the window to cancel it."""
    return 2 * window_steepness() ** 2
