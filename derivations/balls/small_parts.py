"""Identities that let a small term survive beside 1, however small it is.

1 - erf(x) at x = 1e6 would need 1e12 bits as it stands, and as erfc(x) needs none to spare.
"""

from collections.abc import Callable

from flint import acb

from derivations.balls.balls import sign_of, value_or_nan
from derivations.balls.scope import Scope
from derivations.balls.tree import (
    HALF,
    ONE,
    PI,
    TWO,
    ZERO,
    Node,
    add,
    call,
    div,
    mul,
    neg,
    number,
    parts,
    power,
    rebuilt,
    sub,
)

_NEAR_ZERO: dict[str, Callable[[Node], Node]] = {
    "exp": lambda z: add(ONE, call("expm1", z)),
    "erfc": lambda z: sub(ONE, call("erf", z)),
    "cos": lambda z: sub(ONE, mul(TWO, power(call("sin", mul(HALF, z)), TWO))),
}
# For a large positive argument, with the sign by which the function reflects.
_FAR_OUT: dict[str, tuple[int, Callable[[Node], Node]]] = {
    "erf": (-1, lambda z: sub(ONE, call("erfc", z))),
    "tanh": (-1, lambda z: sub(ONE, div(TWO, add(ONE, call("exp", mul(TWO, z)))))),
    "sinh": (-1, lambda z: mul(HALF, sub(call("exp", z), call("exp", neg(z))))),
    "cosh": (1, lambda z: mul(HALF, add(call("exp", z), call("exp", neg(z))))),
}


def with_small_parts(node: Node, scope: Scope) -> Node:
    """The same function, with what is near ±1 in `scope` written as ±1 plus the rest."""
    return _rewritten(node, scope, {"log", "pow", *_NEAR_ZERO, *_FAR_OUT})


def with_tails(node: Node, scope: Scope) -> Node:
    """Each part with a large argument as a main term and a tail. Equal at `scope`'s point only."""
    return _rewritten(node, scope, {"atan", "erfc", *_FAR_OUT})


def _rewritten(node: Node, scope: Scope, ops: set[str]) -> Node:
    done: dict[Node, Node] = {}
    for part in parts(node):
        if (
            part.needs_limit and part.op not in ("add", "mul", "pow")
        ) or not part.free <= node.free:
            done[part] = part
            continue
        new = rebuilt(part, [done[arg] for arg in part.args]) if part.args else part
        fit = new.op in ops and not new.needs_limit
        done[part] = _split(new, value_or_nan(new.args[0], scope), scope) if fit else new
    return done[node]


def _split(node: Node, ball: acb, scope: Scope) -> Node:
    z, sign = node.args[0], sign_of(ball)
    if node.op in ("log", "pow"):
        if z.op != "add" or ONE not in z.args or not abs(ball - 1) < 2**-10:
            return node
        logarithm = call("log1p", sub(z, ONE))
        if node.op == "log":
            return logarithm
        z, node = mul(node.args[1], logarithm), call("exp", mul(node.args[1], logarithm))
        ball = value_or_nan(z, scope)
    if node.op in _NEAR_ZERO and z is not ZERO and abs(ball) < 2**-10:
        return _NEAR_ZERO[node.op](z)
    if not sign or not abs(ball) > 2:
        return node
    if node.op == "erfc" and sign < 0:
        return sub(TWO, call("erfc", neg(z)))
    if node.op == "atan":  # Unlike the rest, this fails once the argument changes sign.
        return sub(mul(number(sign, 2), PI), call("atan", div(ONE, z)))
    if node.op in _FAR_OUT:
        parity, form = _FAR_OUT[node.op]
        return form(z) if sign > 0 else mul(number(parity), form(neg(z)))
    return node
