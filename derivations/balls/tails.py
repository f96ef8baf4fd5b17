"""What happens far out in an integral or a sum: where its features end, and whether it diverges."""

from collections.abc import Iterator
from itertools import combinations, pairwise

from flint import acb, arb, ctx

from derivations.balls.balls import NEGLIGIBLE, goal, sign_of, size, two_to, value_or_nan
from derivations.balls.derivatives import linear_zero, slope
from derivations.balls.limits import limit_of, phases, scale_bits
from derivations.balls.quadrature import half_line, swept
from derivations.balls.scope import Divergent, Scope, Trust, Unknown, Unsettled
from derivations.balls.tree import (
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

FARTHEST = 1_200  # Octaves.
_TOO_FAR = "an integral or sum has features too far out to evaluate"


def landmarks(body: Node, x: Node, scope: Scope) -> list[arb]:
    """The zeros of the linear parts, where peaks, steps and poles usually lie."""
    zeros = [linear_zero(p, x) for p in parts(body, x) if p.op == "add" and p.free <= body.free]
    balls = [value_or_nan(zero, scope) for zero in zeros if zero is not None]
    return [ball.real for ball in balls if sign_of(ball) is not None]


def all_landmarks(body: Node, x: Node, scope: Scope) -> list[arb]:
    """Also where the other parts change sign, for methods that see only single values."""
    marks = landmarks(body, x, scope)
    for part in _steady_sums(body, x, phases(body, x, scope, 64)):
        if linear_zero(part, x) is None:
            marks += _crossings(part, x, scope)
    return marks


def _steady_sums(body: Node, x: Node, waves: list[Node]) -> list[Node]:
    return [
        part
        for part in parts(body, x)
        if part.op == "add" and part.free <= body.free and not part.needs_limit
        if not any(wave in parts(part, x) for wave in waves)
    ]


def _crossings(part: Node, x: Node, scope: Scope) -> Iterator[arb]:
    def sign(place: arb) -> int | None:
        return sign_of(value_or_nan(part, scope.where(x, acb(place))))

    grid = [two_to(depth) * 1.01 for depth in (*range(0, 16), 24, 32, 64, 200, FARTHEST)]
    known = [(place, side) for place in grid if (side := sign(place))]
    for (low, first), (high, second) in pairwise(known):
        if first != second:
            for _ in range(32):
                middle = (low * high).sqrt().mid()
                low, high = (middle, high) if sign(middle) == first else (low, middle)
            yield high.mid()


def reach_bits(body: Node, x: Node, scope: Scope) -> int:
    """An octave beyond the constants of `body` and beyond the last change of sign of any part."""
    marks = [size(mark) for mark in landmarks(body, x, scope)]
    bits = max([min(scale_bits(body, x, scope), 48), *marks]) + 4
    sums = _steady_sums(body, x, phases(body, x, scope, bits + 64))
    last: list[int | None] = [None] * len(sums)
    for depth in (2**64, FARTHEST, 300, 100, 2 * bits, bits):
        if depth >= bits:
            far = scope.where(x, acb(two_to(depth)))
            signs = [sign_of(value_or_nan(part, far)) for part in sums]
            if any(a and b and a != b for a, b in zip(signs, last, strict=True)):
                if depth == FARTHEST:
                    raise Unknown(_TOO_FAR)
                return min(4 * depth, FARTHEST) + 4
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


def check_steady_mass(body: Node, x: Node, scope: Scope) -> None:
    """Raise Divergent if, whatever the phase of its waves, x·body stays away from 0."""
    if body.needs_limit or scale_bits(body, x, scope) > 2**12:
        return
    with ctx.workprec(320):
        places = (acb(two_to(2**bits) * arb.pi()) for bits in (20, 200))
        near, far = (value_or_nan(mul(x, body), scope.where(x, place)) for place in places)
    sign = sign_of(far)
    if sign and sign_of(near) == sign and far.abs_lower() * 2 > near.abs_lower():
        raise Divergent("diverges", sign)


def smooth_tail(body: Node, x: Node, start: Node, scope: Scope, magnitude: int) -> acb:
    """The integral from `start` on, of a function that has no features there."""
    scope.at_most(Trust.ESTIMATED)
    y, mass = fresh_symbol(), mul(x, body)
    doubt = None
    try:
        with ctx.workprec(64):
            check_decay(mass, x, scope.current())
    except Unknown as error:
        doubt = error
    _refuse_late_rise(mass, x, size(scope.value(start)), scope, magnitude)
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


def _refuse_late_rise(mass: Node, x: Node, first: int, scope: Scope, magnitude: int) -> None:
    """Quadrature stops where the integrand has faded, so it must not come back."""
    faded, before = max(magnitude - goal(), NEGLIGIBLE // 2), None
    for step in range(14):
        with scope.aside():
            ball = value_or_nan(mass, scope.where(x, acb(two_to(first + 3**step))))
        if ball.is_finite():
            if (
                before is not None
                and before <= faded
                and size(ball) > before
                and not ball.contains(0)
            ):
                raise Unknown(_TOO_FAR)
            before = size(ball)


def fading_point(body: Node, x: Node, scope: Scope, first: int, magnitude: int) -> int | None:
    """The least octave, from `first`, past which x·body stays negligible, if one comes soon."""
    remote = [swept(body, x, acb(arb(1.5, 0.5) * two_to(depth)), scope) for depth in (2**7, 2**13)]
    if all(ball.is_finite() for ball in remote):
        nearer, farther = size(remote[0]) + 2**7, size(remote[1]) + 2**13
        if farther > max(nearer - 64, NEGLIGIBLE // 2):
            return None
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
