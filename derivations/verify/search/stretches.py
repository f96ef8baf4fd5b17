"""A stretch of the domain on which a side has no value, and the condition that shuts it out."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import combinations, islice, product

import sympy as sp
from flint import fmpq
from sympy.core.relational import Relational

from derivations.balls.from_sympy import Lowering
from derivations.balls.numerals import written_exactly
from derivations.balls.points import Point
from derivations.balls.region import Region
from derivations.balls.scope import Unknown
from derivations.balls.tree import add, number
from derivations.core.building import as_written
from derivations.core.printing import greek, text
from derivations.core.statements import Relation
from derivations.verify.recheck.compare import QUICK, Outcome, compare
from derivations.verify.search.search import Search

_MOST_POINTS = 12
_MOST_CANDIDATES = 200


def restriction(relation: Relation, search: Search) -> str:
    """Words to follow a verdict; none if the sides lack values only at scattered points."""
    lacking = [p for p in search.tally.skipped[:_MOST_POINTS] if _is_in_a_stretch(p, search)]
    if not lacking:
        return ""
    if conditions := _separating(relation, search.tally.held[: 4 * _MOST_POINTS], lacking):
        return f"only where its sides are defined: add the condition {conditions}"
    place = ", ".join(f"{greek(x)} = {written_exactly(lacking[0][x])}" for x in sorted(lacking[0]))
    return f"only where its sides are defined, which they are not around {place}"


def _is_in_a_stretch(point: Point, search: Search) -> bool:
    region = search.region
    for signs in islice(product((1, -1), repeat=len(point)), 8):
        moved = {}
        for k, (name, sign) in enumerate(zip(sorted(point), signs, strict=True), start=1):
            step = fmpq(sign * k, 1 if name in region.integers else 4099)
            moved[name] = add(point[name], number(step))
        inside = bool(moved) and region.contains(moved)
        if inside and compare(search.sides, moved, QUICK).outcome is Outcome.UNDEFINED:
            return True
    return False


def _separating(relation: Relation, held: list[Point], lacking: list[Point]) -> str:
    """The fewest conditions that the points in `held` meet and those in `lacking` do not."""
    shut_out: dict[sp.Basic, frozenset[int]] = {}
    with as_written():
        candidates = list(islice(dict.fromkeys(_candidates(relation)), _MOST_CANDIDATES))
    for condition in candidates:
        with suppress(Unknown):
            if condition.free_symbols and condition.free_symbols <= relation.free_symbols:
                region = Region([condition], (), (), Lowering())
                if all(map(region.contains, held)):
                    outside = (k for k, point in enumerate(lacking) if not region.contains(point))
                    shut_out[condition] = frozenset(outside)
    useful = [condition for condition, points in shut_out.items() if points][:12]
    for chosen in (group for count in (1, 2, 3) for group in combinations(useful, count)):
        if len(frozenset().union(*map(shut_out.__getitem__, chosen))) == len(lacking):
            return ", ".join(map(_words, chosen))
    return ""


def _candidates(relation: Relation) -> Iterator[sp.Basic]:
    """What the formula's own parts need in order to have a value, the most telling first."""
    nodes = list(sp.postorder_traversal(sp.Tuple(relation.lhs, relation.rhs)))
    for node in nodes:
        if isinstance(node, sp.Piecewise):
            yield sp.Or(*(arm.cond for arm in node.args))
        elif isinstance(node, sp.Sum | sp.Product):
            yield from (sp.Ge(ends[2], ends[1] - 1) for ends in node.limits)
    parts = [node for node in nodes if isinstance(node, sp.Expr) and node.free_symbols]
    arguments = [node.args[0] for node in parts if node.is_Function or node.is_Pow]
    symbols = sp.ordered(relation.free_symbols)
    for part in sorted([*arguments, *symbols], key=sp.count_ops):
        if isinstance(part, sp.Expr) and not part.has(sp.Integral, sp.Sum, sp.Limit):
            yield from (kind(part, 0) for kind in (sp.Gt, sp.Ge, sp.Lt, sp.Le, sp.Ne))
            yield from (sp.Lt(abs(part), 1), sp.Le(abs(part), 1))


def _words(condition: sp.Basic) -> str:
    if isinstance(condition, Relational):
        return text(Relation.of(condition))
    joint = " or " if isinstance(condition, sp.Or) else " and "
    parts = [f"({_words(c)})" if c.args[0].is_Relational else _words(c) for c in condition.args]
    return joint.join(parts) if isinstance(condition, sp.And | sp.Or) else text(condition)
