"""Where an integrand has a kink, a jump or a singular point."""

from flint import acb, ctx, fmpq

from derivations.balls.balls import (
    is_real,
    only_integer,
    rational,
    sign_of,
    simplest_between,
    size,
    value_or_nan,
)
from derivations.balls.derivatives import linear_zero, slope
from derivations.balls.roots import isolate, zero_in
from derivations.balls.scope import Scope, Trust, Unknown
from derivations.balls.tree import (
    ONE,
    PI,
    Node,
    add,
    call,
    depends,
    is_integer,
    mul,
    number,
    parts,
    sub,
    substitute,
)

_SINGULAR_AT_ZERO = frozenset({"log", "Ei", "Ci", "Chi", "expint", "uppergamma", "lowergamma"})
_SINGULAR_AT_UNITS = frozenset({"asin", "acos", "atanh", "acosh", "erfinv"})
_MOST_STEPS = 3_000


def first_step(body: Node, x: Node) -> Node | None:
    """An innermost branch or floor that switches as x moves."""
    for part in parts(body, x):
        if part.op in ("branch", "floor") and depends(part.args[0], x) and part.free <= body.free:
            return part
    return None


def singular_parts(body: Node, x: Node) -> list[Node]:
    """Trees at whose zeros `body` may be singular."""
    found = []
    for part in parts(body, x):
        if part.op == "pow" and not (is_integer(part.args[1]) and part.args[1].data >= 0):
            found.append(part.args[0])
        elif part.op in _SINGULAR_AT_ZERO:
            found.append(part.args[-1])
        elif part.op in _SINGULAR_AT_UNITS:
            found += [sub(part.args[0], ONE), add(part.args[0], ONE)]
        elif part.op == "tan":
            found.append(call("cos", part.args[0]))
    return [node for node in found if node.free <= body.free and not node.needs_limit]


def has_delicate_integral(node: Node, x: Node) -> bool:
    """Whether an integrand moves with x over a range that is endless or may hold a singularity."""
    integrals = (part.args for part in parts(node, x) if part.op == "integral")
    return any(
        depends(body, x) and (low.needs_limit or high.needs_limit or singular_parts(body, t))
        for body, t, low, high in integrals
    )


def factors(node: Node, x: Node) -> list[Node]:
    """Simpler trees that have between them all the zeros and poles of `node`."""
    if not depends(node, x) or node.op in ("exp", "erfc", "cosh"):
        return []
    if node.op == "mul":
        return [factor for arg in node.args for factor in factors(arg, x)]
    return factors(node.args[0], x) if node.op == "pow" else [node]


def cuts_of(nodes: list[Node], x: Node, low: Node, high: Node, scope: Scope) -> list[Node]:
    """The places strictly between the ends, in order, where one of `nodes` switches or is 0."""
    a, b = scope.value(low).real, scope.value(high).real
    places: list[Node] = []
    for node in nodes:
        if node.op == "floor":
            places += _whole_values(node.args[0], x, low, high, scope)
            continue
        for factor in factors(node.args[0] if node.op == "branch" else node, x):
            places += _zeros(factor, x, rational(a.lower()), rational(b.upper()), scope)
    balls = {place: value_or_nan(place, scope) for place in places}
    cuts, last = [], low
    for place in sorted((p for p in balls if is_real(balls[p])), key=lambda p: balls[p].real.mid()):
        gaps = [scope.value(sub(place, last)), scope.value(sub(high, place))]
        if all(sign_of(gap) == 1 for gap in gaps):
            cuts.append(last := place)
        elif None in map(sign_of, gaps):
            scope.at_most(Trust.ESTIMATED)  # Taken to be at the end, or at the cut before.
    return cuts


def _whole_values(inner: Node, x: Node, low: Node, high: Node, scope: Scope) -> list[Node]:
    ends = [scope.where(x, end).value(inner).real for end in (low, high)]
    if linear_zero(inner, x) is None or not abs(ends[1] - ends[0]) < _MOST_STEPS:
        a, b = (rational(scope.value(end).real) for end in (low, high))
        return _zeros(call("sin", mul(PI, inner)), x, a, b, scope)
    first, last = sorted(int(rational(end).floor()) for end in ends)
    zeros = (linear_zero(sub(inner, number(k)), x) for k in range(first, last + 2))
    return [zero for zero in zeros if zero is not None]


def _zeros(node: Node, x: Node, low: fmpq, high: fmpq, scope: Scope) -> list[Node]:
    if (zero := linear_zero(node, x)) is not None:
        return [zero]
    if node.needs_limit or max(size(acb(low)), size(acb(high))) > 2_000:
        raise Unknown("the kinks of an integrand could not be found")
    with ctx.workprec(max(ctx.prec, 384)):  # Beside a double zero, values cancel.
        found = isolate(node, x, low, high, scope)
        places = [zero_in(node, x, a, b, scope) for a, b in found.simple]
        for a, b in found.unclear:
            scope.at_most(Trust.ESTIMATED)
            if low < a and b < high:
                places.append(_touching_point(node, x, a, b, scope))
    return places


def _touching_point(node: Node, x: Node, low: fmpq, high: fmpq, scope: Scope) -> Node:
    """A zero at which the slope vanishes too."""
    guess = simplest_between(low, high)
    if guess.height_bits() > 16:
        rate = slope(node, x)
        if turns := isolate(rate, x, low, high, scope).simple:
            return zero_in(rate, x, *turns[0], scope)
        scope.at_most(Trust.WEAK)
    return number(guess)


def frozen(body: Node, step: Node, x: Node, low: Node, high: Node, scope: Scope) -> Node:
    """`body` between two neighbouring cuts, with `step` replaced by what it is there."""
    a, b = scope.value(low), scope.value(high)
    for share in (0.4871, 0.01, 1e-6, 1e-15):
        ball = value_or_nan(step.args[0], scope.where(x, a + (b - a) * share))
        if step.op == "floor" and is_real(ball):
            if size(ball) < 4_000 and (whole := only_integer(ball.real.floor())) is not None:
                return substitute(body, {step: number(whole)})
        elif (sign := sign_of(ball)) is not None:
            return substitute(body, {step: step.args[2 + sign]})
    raise Unknown("a condition inside an integral could not be settled")
