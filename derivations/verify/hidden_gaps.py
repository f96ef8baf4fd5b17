"""Gaps that no digits show, such as erfc(100) beside 1, found by cancelling the large parts."""

from dataclasses import replace

import sympy as sp

from derivations.balls import value_at
from derivations.core.claim import Claim
from derivations.core.result import Witness
from derivations.core.statements import Relation
from derivations.verify import proof
from derivations.verify.search.examine import examine
from derivations.verify.search.search import LONG, SHORT

# Functions that level off, as their level less a tail.
_TAILS = {
    sp.erf: lambda z: 1 - sp.erfc(z),
    sp.tanh: lambda z: 1 - 2 / (sp.exp(2 * z) + 1),
    sp.lowergamma: lambda a, z: sp.gamma(a) - sp.uppergamma(a, z),
}


def hidden_gap(claim: Claim, seconds: float) -> Witness | None:
    """For a plain claim whose sides agree as written. The witness rests on the prover's algebra."""
    for index, relation in enumerate(claim.relations):
        closed, witness = relation, None
        if sp.Tuple(relation.lhs, relation.rhs).has(sp.Integral, sp.Sum, sp.Limit):
            if not (found := proof.closed_form(relation, claim.domain.conditions)):
                continue
            closed = found
            witness = examine(replace(claim, relations=(closed,)), LONG, seconds).witness
        if not (witness and witness.certified):
            witness = _in_the_tails(claim, closed, seconds)
        if witness:
            idle = dict.fromkeys(sorted(x.name for x in relation.free_symbols), "1")
            return replace(witness, point=idle | witness.point, certified=False, relation=index)
    return None


def _in_the_tails(claim: Claim, relation: Relation, seconds: float) -> Witness | None:
    gap = written = relation.lhs - relation.rhs
    for function, with_tail in _TAILS.items():
        gap = gap.replace(function, with_tail)
    tails = Relation(sp.expand_mul(gap), relation.op, 0)
    if tails.lhs == written:
        return None
    witness = examine(replace(claim, relations=(tails,)), SHORT, seconds).witness
    if not (witness and witness.certified):
        return None
    try:
        point = {x: sp.Rational(witness.point.get(x.name, 1)) for x in relation.free_symbols}
    except (TypeError, ValueError):
        return None
    left, right = (value_at(side, point) for side in (relation.lhs, relation.rhs))
    if left is None or right is None:  # Cancelling can hide a point at which a side has no value.
        return None
    level = right.str(10, radius=False)
    return replace(witness, lhs=f"{level} + {witness.lhs}".replace("+ -", "- "), rhs=level)
