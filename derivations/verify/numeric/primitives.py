"""Exact integrals of the simplest integrands, which spare a quadrature inside a quadrature."""

from functools import lru_cache

from derivations.verify.numeric.slopes import linear_zero, slope
from derivations.verify.numeric.tree import (
    ONE,
    ZERO,
    Node,
    add,
    branch,
    depends,
    div,
    mul,
    parts,
    power,
    sub,
    substitute,
)


@lru_cache(maxsize=256)
def with_inner_integrals_closed(body: Node, x: Node) -> Node:
    for part in parts(body, x) if body.wild else ():
        if part.op == "integral" and not (part.args[2].wild or part.args[3].wild):
            inner, y, low, high = part.args
            if (primitive := _primitive(inner, y)) is not None:
                closed = sub(substitute(primitive, {y: high}), substitute(primitive, {y: low}))
                return with_inner_integrals_closed(substitute(body, {part: closed}), x)
    return body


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
