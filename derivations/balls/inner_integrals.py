"""Exact integrals of the simplest integrands, which spare a quadrature inside a quadrature."""

from functools import lru_cache

from derivations.balls.derivatives import linear_zero, slope
from derivations.balls.tree import (
    INFINITY,
    ONE,
    ZERO,
    Node,
    add,
    branch,
    call,
    depends,
    div,
    make,
    mul,
    neg,
    parts,
    power,
    sub,
    substitute,
)


@lru_cache(maxsize=256)
def with_inner_integrals_closed(body: Node, x: Node) -> Node:
    for part in parts(body, x) if body.needs_limit else ():
        if part.op == "integral" and (simpler := _closed(*part.args) or _separated(part, x)):
            return with_inner_integrals_closed(substitute(body, {part: simpler}), x)
    return body


def _closed(inner: Node, y: Node, low: Node, high: Node) -> Node | None:
    if low.needs_limit or (primitive := _primitive(inner, y)) is None:
        return None
    at_low = substitute(primitive, {y: low})
    if high is INFINITY and _dies_away(primitive, y):
        return neg(at_low)
    return None if high.needs_limit else sub(substitute(primitive, {y: high}), at_low)


def _dies_away(primitive: Node, y: Node) -> bool:
    """Whether every term of what `_primitive` gave is a falling exponential."""
    if primitive.op in ("add", "mul"):
        moving = [arg for arg in primitive.args if primitive.op == "add" or depends(arg, y)]
        return (primitive.op == "add" or len(moving) == 1) and all(_dies_away(m, y) for m in moving)
    rate = slope(primitive.args[0], y) if primitive.op == "exp" else ZERO
    return rate.op == "number" and rate.data < 0


def _separated(integral: Node, x: Node) -> Node | None:
    """As a function of x times an integral that is free of x, and so is found but once."""
    inner, y, low, high = integral.args
    factors: list[Node] = []
    for factor in inner.args if inner.op == "mul" else (inner,):
        splits = factor.op == "exp" and factor.args[0].op == "add"
        factors += [call("exp", term) for term in factor.args[0].args] if splits else [factor]
    rest = make("integral", mul(*(f for f in factors if depends(f, y))), y, low, high)
    return None if depends(rest, x) else mul(rest, *(f for f in factors if not depends(f, y)))


def _primitive(node: Node, y: Node) -> Node | None:
    """A continuous primitive of sums of powers and exponentials, also piecewise."""
    if not depends(node, y):
        return mul(node, y)
    moving = [arg for arg in node.args if depends(arg, y)]
    if node.op == "add" or (node.op == "mul" and len(moving) == 1):
        inner = [_primitive(arg, y) for arg in (node.args if node.op == "add" else moving)]
        found = [term for term in inner if term is not None]
        if len(found) < len(inner):
            return None
        fixed = [arg for arg in node.args if not depends(arg, y)]
        return add(*found) if node.op == "add" else mul(*fixed, *found)
    base, exponent = node.args if node.op == "pow" else (node, ONE)
    inside = base.args[0] if node.op in ("exp", "branch") else base
    if (zero := linear_zero(inside, y)) is None or (rate := slope(inside, y)).op != "number":
        return None
    if node.op == "exp":
        return div(node, rate)
    if node.op == "branch":
        below, above = _primitive(node.args[1], y), _primitive(node.args[3], y)
        if below is None or above is None:
            return None
        below, above = (sub(arm, substitute(arm, {y: zero})) for arm in (below, above))
        return branch(inside, below, ZERO, above)
    if exponent.op == "number" and exponent.data > -1:
        return div(power(base, add(exponent, ONE)), mul(rate, add(exponent, ONE)))
    return None
