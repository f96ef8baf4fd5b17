"""Claims and conditions typed as text. The text is parsed, never evaluated as Python."""

from typing import Any

import sympy as sp
from lark import Tree

from derivations.core.building import as_written
from derivations.core.domain import Domain
from derivations.core.statements import Relation
from derivations.reading.text_builder import Builder, Links
from derivations.reading.text_syntax import parse_tree

_SHAREABLE = ("comparison", "kind", "interval")
_BELOW = ("<", "<=", "≤", "⩽")


@as_written()
def parse_expression(text: str) -> sp.Expr:
    """One expression, in real symbols."""
    builder = Builder(text)
    expr = builder.expression(_only_item(text, builder))
    _refuse_cancelled(builder, list(builder.cancelled))
    return expr


@as_written()
def parse_claim(text: str) -> tuple[Relation, ...]:
    """The links of a chain such as `a = b = c`, or of several chains joined by `and`.

    An integral, sum or limit that cancels out, as in `A - A = 0`, adds the link `Abs(A) < oo`.
    """
    builder = Builder(text)
    item = _only_item(text, builder)
    relations: list[Relation] = []
    for node in item.children if item.data == "both" else [item]:
        links = builder.value(node)
        if not isinstance(links, Links):
            raise builder.error("a claim needs two sides joined by =, !=, <, <=, > or >=", node)
        relations += links.relations
    sides = sp.Tuple(*(side for link in relations for side in (link.lhs, link.rhs)))
    bound = sides.atoms(sp.Symbol) - sides.free_symbols
    _refuse_cancelled(builder, [part for part in builder.cancelled if part.free_symbols & bound])
    return (*relations, *(Relation(sp.Abs(part), "<", sp.oo) for part in builder.cancelled))


@as_written()
def parse_where(text: str) -> Domain:
    """Conditions separated by commas. `a, b > 0` puts the condition on both."""
    if isinstance(text, str) and not text.strip():
        return Domain()
    builder = Builder(text)
    conditions = []
    for node in _shared_out(parse_tree(text).children, builder):
        condition = builder.condition(node)
        if condition is sp.false:
            raise builder.error("the domain is empty: this condition is never true", node)
        parts = sp.And.make_args(condition)
        if any(part.has(sp.Contains) and not isinstance(part, sp.Contains) for part in parts):
            raise builder.error("an integer must be declared outside `or` and `not`", node)
        conditions.append(condition)
    _refuse_cancelled(builder, list(builder.cancelled))
    return Domain.of(conditions)


def _only_item(text: str, builder: Builder) -> Any:
    first, *rest = parse_tree(text).children
    if rest:
        problem = "expected one formula: conditions go in `where`, and decimals take a point"
        raise builder.error(problem, rest[0])
    return first


def _refuse_cancelled(builder: Builder, parts: list[sp.Expr]) -> None:
    if parts:
        problem = f"{parts[0]} cancels out here, which is right only if it converges: leave it out"
        raise builder.error(problem, builder.cancelled[parts[0]])


def _shared_out(items: list[Any], builder: Builder) -> list[Tree]:
    """The items, with each bare name given the condition of the name that ends its list."""
    nodes: list[Tree] = []
    names: list[Tree] = []
    for item in items:
        if item.data == "name" and item.children[0] not in ("True", "False"):
            names.append(item)
            continue
        if nodes and _reads_two_ways(nodes[-1], item):
            problem = "this can be read two ways: give each symbol its own bounds, as in 0 < a < 1"
            raise builder.error(problem, item)
        if names and (item.data not in _SHAREABLE or item.children[0].data != "name"):
            break
        nodes += [Tree(item.data, [name, *item.children[1:]], item.meta) for name in names]
        nodes.append(item)
        names = []
    if names:
        raise builder.error("expected a condition here, such as x > 0", names[0])
    return nodes


def _reads_two_ways(first: Tree, second: Tree) -> bool:
    """`0 < a, b < 1` may bound each symbol on one side or on both."""
    match first.data, first.children, second.data, second.children:
        case "comparison", [low, left, a], "comparison", [b, right, _]:
            shapes = [node.data for node in (low, a, b) if isinstance(node, Tree)]
            numeric = shapes in (["number", "name", "name"], ["signed", "name", "name"])
            return numeric and a != b and left in _BELOW and right in _BELOW
    return False
