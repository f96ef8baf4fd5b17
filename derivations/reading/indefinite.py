"""Indefinite integrals are equal up to a constant, so a link between them is differentiated."""

import sympy as sp

from derivations.core.errors import InputError
from derivations.core.statements import Relation


def _primitives(expr: sp.Basic) -> set[sp.Integral]:
    return {node for node in expr.atoms(sp.Integral) if any(len(x) == 1 for x in node.limits)}


def has_primitive(expr: sp.Basic) -> bool:
    return bool(_primitives(_undone(expr)))


def _undone(expr: sp.Basic) -> sp.Basic:
    """With each derivative of an indefinite integral replaced by the integrand."""
    return expr.replace(
        lambda node: isinstance(node, sp.Derivative) and bool(_primitives(node.expr)),
        lambda node: node.doit(deep=False),
    )


def without_primitives(link: Relation) -> Relation:
    return Relation(_undone(link.lhs), link.op, _undone(link.rhs))


def differentiated(link: Relation, chain: sp.Basic) -> Relation:
    """That both sides of `link`, a part of `chain`, have the same derivative."""
    link = without_primitives(link)
    both = sp.Tuple(link.lhs, link.rhs)
    found = {x for node in _primitives(both) for x in node.variables}
    found = found or {x for node in _primitives(chain) for x in node.variables} & both.free_symbols
    if len(found) > 1:
        raise InputError("indefinite integrals in different variables are not compared")
    if not found:
        return link
    if link.op != "=":
        raise InputError("an inequality between indefinite integrals has no meaning")
    x = found.pop()
    return Relation(_slope(link.lhs, x), "=", _slope(link.rhs, x))


def _slope(side: sp.Expr, x: sp.Symbol) -> sp.Expr:
    slope = sp.diff(side, x) if _primitives(side) else sp.Derivative(side, x)
    if _primitives(slope):
        raise InputError("an indefinite integral inside a larger expression is not supported")
    return slope
