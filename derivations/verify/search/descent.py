"""Newton's method towards the least value of a function of several symbols."""

from collections.abc import Callable, Iterator

from flint import acb, arb, arb_mat, ctx

from derivations.balls.balls import is_real, rational, simplest_between, two_to, value_or_nan
from derivations.balls.derivatives import slope
from derivations.balls.evaluate import scope_at
from derivations.balls.points import Point, candidates_for
from derivations.balls.scope import Unknown
from derivations.balls.tree import Node, number, symbol

_STEPS = 40


def descend(
    node: Node, names: list[str], start: Point, inside: Callable[[Point], bool]
) -> Iterator[Point]:
    """The lowest point reached from `start`, and simple points beside it."""
    gradient = [slope(node, symbol(name)) for name in names]
    curvature = [slope(rate, symbol(name)) for rate in gradient for name in names]
    point, damping = dict(start), arb(1) / 64
    with ctx.workprec(192):
        for _ in range(_STEPS):
            values = _values([node, *gradient, *curvature], point)
            if values is None or values[0] < 0:
                break
            step = _step(values[1 : len(names) + 1], values[len(names) + 1 :], damping)
            here = _values([point[name] for name in names], {})
            if step is None or here is None:
                break
            moved = point | {
                name: _near(x - dx, 80) for name, x, dx in zip(names, here, step, strict=True)
            }
            lower = _values([node], moved) if inside(moved) else None
            if lower and lower[0] < values[0]:
                point, damping = moved, damping / 8
            else:
                damping *= 16
        here = _values([point[name] for name in names], {}) or []
        roundings = [[_near(x, bits) for x in here] for bits in (8, 24)]
        blurred = [x + arb(0, two_to(-50)) * (abs(x) + 1) for x in here]
        roundings.append([next(candidates_for(x), _near(x, 50)) for x in blurred])
    for values_there in roundings if here else ():
        yield point | dict(zip(names, values_there, strict=True))
    yield point


def _values(nodes: list[Node], point: Point) -> list[arb] | None:
    scope = scope_at(point)
    try:
        balls: list[acb] = [value_or_nan(node, scope) for node in nodes]
    except Unknown:
        return None
    moderate = all(is_real(ball) and abs(ball) < two_to(300) for ball in balls)
    return [ball.real for ball in balls] if moderate else None


def _step(gradient: list[arb], curvature: list[arb], damping: arb) -> list[arb] | None:
    count = len(gradient)
    matrix = arb_mat(count, count, [entry.mid() for entry in curvature])
    shift = damping * max(entry.abs_upper() for entry in (*curvature, *gradient))
    for index in range(count):
        matrix[index, index] += shift
    step = matrix.solve(arb_mat(count, 1, gradient), nonstop=True).entries()
    return step if all(abs(entry) < two_to(200) for entry in step) else None


def _near(x: arb, bits: int) -> Node:
    if abs(x) < two_to(-200):
        return number(0)
    slack = rational(abs(x)) / 2**bits
    return number(simplest_between(rational(x) - slack, rational(x) + slack))
