"""A claim's sides and domain as trees, and its failure at one exact point."""

from collections.abc import Mapping, Sequence
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from derivations.balls.derivatives import derivative
from derivations.balls.from_sympy import Lowering, counting_ends
from derivations.balls.numerals import written_exactly
from derivations.balls.points import Point, exact_sign
from derivations.balls.region import Region, integer_names
from derivations.balls.scope import Trust, Unknown
from derivations.balls.tree import parts, sub
from derivations.core.budget import untimed
from derivations.core.claim import Claim
from derivations.core.domain import Example
from derivations.core.result import Witness
from derivations.core.statements import Relation
from derivations.verify.recheck.compare import (
    Comparison,
    Outcome,
    Precision,
    Sides,
    compare,
    compare_tiny_parts,
)

NO_EXAMPLE = Example("", ())


def undefined_functions(claim: Claim) -> set[Any]:
    exprs = [side for r in claim.relations for side in (r.lhs, r.rhs)]
    calls = (expr.atoms(AppliedUndef) for expr in (*exprs, *claim.domain.conditions))
    return {(call.func, len(call.args)) for found in calls for call in found}


def sides_of(relation: Relation, lowering: Lowering) -> Sides:
    if relation.op == "≈":
        raise Unknown("an approximation is verified through its error term")
    lhs, rhs = lowering.tree(relation.lhs), lowering.tree(relation.rhs)
    # Indefinite integrals are equal up to a constant, so it is their slopes that must agree.
    for part in parts(sub(lhs, rhs))[::-1] if relation.op == "=" else ():
        if part.op == "primitive" and not part.args[1].data.startswith("#"):
            lhs, rhs = (derivative(side, part.args[1]) for side in (lhs, rhs))
            break
    return Sides(lhs, relation.op, rhs)


def region_for(
    sides: Sides, conditions: Sequence[Any], symbols: set[sp.Symbol], lowering: Lowering
) -> Region:
    names = sides.lhs.free | sides.rhs.free
    ends = (*counting_ends(sides.lhs), *counting_ends(sides.rhs))
    # Under a floor, a symbol need not be whole for the end of a sum to be so.
    counted = {n for end in ends if all(p.op != "floor" for p in parts(end)) for n in end.free}
    integers = (counted & names) | {s.name for s in symbols if s.is_integer}
    return Region(conditions, names, integers, lowering)


def set_up(claim: Claim, relation: Relation, example: Example) -> tuple[Lowering, Sides, Region]:
    lowering = Lowering(dict(example.functions), integers=integer_names(claim.domain.conditions))
    sides = sides_of(relation, lowering)
    conditions = (*claim.domain.conditions, *example.conditions)
    symbols = claim.free_symbols.union(*(body.free_symbols for _, body in example.functions))
    return lowering, sides, region_for(sides, conditions, symbols, lowering)


def written_point(point: Point) -> dict[str, str]:
    return {name: written_exactly(point[name]) for name in sorted(point)}


def witness_of(point: Point, result: Comparison, index: int, example: Example) -> Witness:
    certified = result.trust is Trust.CERTIFIED and result.outcome is Outcome.FAILS
    return Witness(written_point(point), result.lhs, result.rhs, certified, index, example.name)


@untimed()
def failure_at(
    claim: Claim, index: int, values: Mapping[str, sp.Expr], precision: Precision | None
) -> Witness | None:
    """If the point is in the domain, and that relation fails there on the claim's first example."""
    example = claim.domain.examples[0] if claim.domain.examples else NO_EXAMPLE
    lowering, sides, region = set_up(claim, claim.relations[index], example)
    point = {name: lowering.tree(value) for name, value in values.items()}
    is_real = all(
        exact_sign(value, {}) is not None and not value.needs_limit for value in point.values()
    )
    if not (is_real and set(point) == set(region.names) and region.contains(point)):
        return None
    result = compare(sides, point, precision) if precision else compare_tiny_parts(sides, point)
    fails = result is not None and result.outcome is Outcome.FAILS
    return witness_of(point, result, index, example) if result and fails else None
