"""Expressions kept as they are written, to be shown. SymPy makes 2/μ − 1/(2μ) into 3/(2μ)."""

from collections import Counter
from collections.abc import Iterator, Sequence

import sympy as sp


def unsimplified(value: sp.Expr, head: type[sp.Expr], parts: Sequence[sp.Expr]) -> sp.Expr:
    """`value`, which is `head(*parts)`, unless working it out has lost or changed some part."""
    if value.is_infinite or (head is sp.log and len(parts) > 1):
        return value
    if head is sp.Mul:
        parts = [factor for part in parts for factor in _factors(part) if factor != 1]
        negative, parts = parts.count(-1) % 2, [part for part in parts if part != -1]
        if negative:
            first = -parts.pop(0) if parts and parts[0].is_Rational else sp.S.NegativeOne
            parts = [first, *parts]
    written = head(*parts, evaluate=False)
    return value if _contents(written) == _contents(value) else written


def _factors(expr: sp.Expr) -> Iterator[sp.Expr]:
    """In the form that prints as one fraction."""
    for factor in sp.Mul.make_args(expr):
        if factor.is_Rational and not factor.is_Integer:
            yield from (sp.Integer(factor.p), sp.Pow(factor.q, -1, evaluate=False))
        elif factor.is_Pow and factor.exp == -1 and _is_plain_product(factor.base):
            yield from (sp.Pow(part, -1, evaluate=False) for part in factor.base.args)
        else:
            yield factor


def _is_plain_product(expr: sp.Expr) -> bool:
    return expr.is_Mul and not any(part.is_Pow and part.exp.is_negative for part in expr.args)


def _contents(expr: sp.Expr) -> Counter[object]:
    """Its numbers, symbols and functions, whatever their order and signs."""
    found = Counter[object]()
    for node in sp.preorder_traversal(expr):
        if node.is_Rational:
            found.update(n for n in (abs(node.p), node.q) if n != 1)
        elif node.is_Atom or node.is_Function:
            found[node if node.is_Atom else node.func] += 1
    return found
