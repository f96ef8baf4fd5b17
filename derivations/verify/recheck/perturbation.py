"""A gap too small for any digits, as between sqrt(1 + exp(-10**5)) and 1, by Taylor's theorem.

The tiny parts are multiplied by a dial s, so that the gap is G(1). If G and its first n - 1 slopes
are exactly 0 at s = 0, then G(1) is the next slope, somewhere in [0, 1], over n!.
"""

from math import factorial

from flint import acb, arb

from derivations.balls.balls import is_real, size, value_or_nan
from derivations.balls.derivatives import slope
from derivations.balls.evaluate import scope_at
from derivations.balls.points import Point, is_exactly_zero, pinned
from derivations.balls.scope import Scope
from derivations.balls.small_parts import with_tails
from derivations.balls.tree import ZERO, Node, depends, mul, parts, rebuilt, symbol

_DIAL = symbol("#dial")
_TINY_BITS = 100
_MOST_ORDERS = 4


def perturbed_gap(gap: Node, point: Point) -> acb | None:
    """A narrow ball, clear of 0, around a closed form's value at `point`; or None."""
    scope = scope_at(point)
    gap = with_tails(gap, scope)
    for dialled in dict.fromkeys(_dialled(gap, scope, everywhere) for everywhere in (False, True)):
        if depends(dialled, _DIAL) and (ball := _remainder(dialled, point)) is not None:
            return ball
    return None


def _dialled(gap: Node, scope: Scope, everywhere: bool) -> Node:
    """With the dial on each term that its sum dwarfs; or, `everywhere`, on all that is tiny."""
    done: dict[Node, Node] = {}
    sizes: dict[Node, int] = {}

    def turned_below(part: Node, level: int) -> Node:
        tiny = sizes[part] < level - _TINY_BITS and not depends(done[part], _DIAL)
        return mul(_DIAL, done[part]) if tiny else done[part]

    for part in parts(gap):
        ball = value_or_nan(part, scope) if part.free <= gap.free else acb(0)
        measured = ball.is_finite() and not ball.contains(0)
        sizes[part] = size(ball) if measured else 0
        if part.op == "add":
            largest = max(sizes[term] for term in part.args)
            done[part] = rebuilt(part, [turned_below(term, largest) for term in part.args])
        elif part.op in ("root", "derivative") or not part.args:
            done[part] = part
        else:
            done[part] = rebuilt(part, [done[arg] for arg in part.args])
        if everywhere:
            done[part] = turned_below(part, 0)
    return done[gap]


def _remainder(dialled: Node, point: Point) -> acb | None:
    at_rest = {**point, _DIAL.data: ZERO}
    turning = scope_at({**point, _DIAL.data: acb(arb(0.5, 0.5))})
    turning.analytic = True  # The theorem needs it: no kink, jump or pole as the dial turns.
    lower: list[Node] = []
    for order in range(1, _MOST_ORDERS + 1):
        level = value_or_nan(dialled, scope_at(at_rest))
        if not (is_real(value_or_nan(dialled, turning)) and is_real(level) and level.contains(0)):
            return None
        lower.append(dialled)
        dialled = slope(dialled, _DIAL)
        ball = value_or_nan(dialled, turning)
        if is_real(ball) and not ball.contains(0) and ball.rel_accuracy_bits() > 24:
            vanish = all(is_exactly_zero(pinned(term, at_rest)) for term in lower)
            return ball / factorial(order) if vanish else None
    return None
