"""Conditions that a claim may lack."""

from collections.abc import Iterator
from itertools import combinations, permutations

import sympy as sp
from sympy.core.relational import Relational

from derivations.core.printing import text
from derivations.core.statements import Relation
from derivations.mends.screen import Point, Screen

Conditions = tuple[Relational, ...]


def missing_conditions(relation: Relation, screen: Screen, witness: Point) -> list[Conditions]:
    """Those that shut out every point known to fail and keep some that hold; the widest first.

    All are strict, so none can narrow a claim to the edge of its domain.
    """
    marked = list(zip(screen.points, screen.known, screen.fails, strict=True))
    good = [point for point, known, fails in marked if known and not fails]
    unclear = [point for point, known, _ in marked if not known]
    bad = [witness] * bool(witness) + [point for point, _, fails in marked if fails]
    good = [point for point in good if point != witness]
    if not good or not bad:
        return []
    ranks = {}
    for conditions in _candidates(relation, witness, list(sp.ordered(screen.points[0]))):
        if not all(isinstance(c, Relational) for c in conditions) or _kept(conditions, bad):
            continue
        if kept := _kept(conditions, good):
            ranks[conditions] = (len(conditions), _kept(conditions, unclear) > 0, -kept)
    return sorted(ranks, key=ranks.__getitem__)


def condition_text(conditions: Conditions) -> str:
    return ", ".join(f"{text(c.lhs)} {c.rel_op} {text(c.rhs)}" for c in conditions)


def _kept(conditions: Conditions, points: list[Point]) -> int:
    return sum(all(_holds(c, point) for c in conditions) for point in points)


def _holds(condition: Relational, point: Point) -> bool:
    try:
        return condition.xreplace(point) is sp.true
    except TypeError:  # Not real there.
        return False


def _candidates(
    relation: Relation, witness: Point, symbols: list[sp.Symbol]
) -> Iterator[Conditions]:
    for x in symbols:
        yield from ((x > 0,), (x < 0,))
    for a, b in permutations(symbols, 2):
        yield (a < b,)
    for a, b in _turning_points(sp.Tuple(relation.lhs, relation.rhs)):
        if (a - b).free_symbols <= set(symbols) and (a - b).is_extended_real:
            yield from ((a > b,), (a < b,), (sp.Ne(a, b),))
    for x in symbols:
        yield from ((abs(x) < 1,), (x > 1,), (x < 1,), (x > -1,))
        if x in witness:
            yield (sp.Ne(x, witness[x]),)
    for a, b in combinations(symbols, 2):
        yield from ((sp.Ne(a, b),), (a > 0, b > 0))
    if len(symbols) > 2:
        yield tuple(x > 0 for x in symbols)


def _turning_points(sides: sp.Tuple) -> Iterator[tuple[sp.Expr, sp.Expr]]:
    """Pairs whose order decides which branch a part of the formula takes."""
    for node in sp.preorder_traversal(sides):
        if isinstance(node, sp.Min | sp.Max | Relational):
            yield from combinations(node.args, 2)
        elif isinstance(node, sp.Abs | sp.sign | sp.Heaviside | sp.log) or (
            node.is_Pow and not (node.exp.is_Integer and node.exp > 0)
        ):
            terms = sp.Add.make_args(node.args[0])
            below = [term for term in terms if term.is_number or term.could_extract_minus_sign()]
            above = node.args[0] - sp.Add(*below)
            yield (above, -sp.Add(*below)) if above.free_symbols else (-sp.Add(*below), above)
        elif isinstance(node, sp.asin | sp.atan | sp.acos):
            for inner in node.args[0].atoms(sp.sin, sp.tan, sp.cos):
                yield abs(inner.args[0]), sp.pi / 2
