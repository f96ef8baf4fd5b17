"""Exact points: putting them into trees, recognising them, and settling ties at them."""

from collections.abc import Iterator, Mapping

import sympy as sp
from flint import arb, ctx

from derivations.balls.balls import rational, sign_of, simplest_between, size
from derivations.balls.evaluate import scope_at
from derivations.balls.from_sympy import as_expression
from derivations.balls.scope import Divergent, Undefined, Unknown
from derivations.balls.tree import (
    HALF,
    PI,
    ZERO,
    Node,
    call,
    mul,
    neg,
    number,
    parts,
    power,
    substitute,
    symbol,
)
from derivations.core.budget import within

Point = Mapping[str, Node]


def pinned(node: Node, point: Point) -> Node:
    changes = {symbol(name): point[name] for name in node.free if name in point}
    return substitute(node, changes) if changes else node


def is_exactly_zero(constant: Node) -> bool:
    """For a tree that balls cannot tell from 0: whether it is 0, as sin(pi) and sqrt(2)**2 - 2."""
    if constant.op == "number" or constant.needs_limit:
        return constant is ZERO
    for root in (part for part in parts(constant) if part.op == "root"):
        vanishing = substitute(root.args[0], {root.args[1]: root})
        if constant in (vanishing, neg(vanishing)):
            return True
    try:
        return bool(within(0.3, lambda: sp.expand(as_expression(constant)) == 0))
    except (Unknown, TypeError):
        return False


def exact_sign(node: Node, point: Point) -> int | None:
    """The sign at the point, or None where the value is missing, not real or beyond telling."""
    for precision in (96, 1024):
        with ctx.workprec(precision):
            try:
                ball = scope_at(point).value(node)
            except Divergent as error:
                return error.sign or None
            except (Undefined, Unknown):
                return None
        if (sign := sign_of(ball)) is not None or not ball.imag.contains(0):
            return sign
        node = pinned(node, point)
    return 0 if is_exactly_zero(node) else None


def candidates_for(ball: arb) -> Iterator[Node]:
    """Simple exact numbers that may be the one in a narrow ball."""
    if ball.contains(0):
        yield ZERO
        return
    if abs(size(ball)) > 400:
        return
    sign = number(1 if ball > 0 else -1)
    forms = (
        (ball, lambda q: q),
        (ball / arb.pi(), lambda q: mul(q, PI)),
        (ball * ball, lambda q: mul(sign, power(q, HALF))),
        (abs(ball).log(), lambda q: mul(sign, call("exp", q))),
        (ball.exp() if abs(ball) < 40 else arb.nan(), lambda q: call("log", q)),
    )
    for image, form in forms:
        if image.is_finite():
            guess = simplest_between(rational(image.lower()), rational(image.upper()))
            if 2 * guess.height_bits() + 12 < min(ball.rel_accuracy_bits(), ctx.prec):
                yield form(number(guess))
