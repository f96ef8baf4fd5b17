"""The record of a witness: its exact point, and a precision that is enough there."""

from contextlib import suppress
from dataclasses import replace

from derivations.balls.from_sympy import as_expression
from derivations.balls.scope import Unknown
from derivations.core.claim import Claim
from derivations.verify.checker.records import witness_record
from derivations.verify.recheck.compare import DEEP, QUICK, RIGOROUS, THOROUGH
from derivations.verify.recheck.witnesses import failure_at
from derivations.verify.search.examine import Evidence


def pinned_witness(claim: Claim, evidence: Evidence) -> str:
    """Empty if one comparison does not show the failure, as where it rests on the prover."""
    if not (evidence.witness and evidence.failure):
        return ""
    example, index = evidence.failure.example, evidence.witness.relation
    examples = (example,) if example.functions else ()
    claim = replace(claim, domain=replace(claim.domain, examples=examples))
    with suppress(Unknown):
        point = {name: as_expression(value) for name, value in evidence.failure.points[0].items()}
        for precision in (QUICK, *RIGOROUS * evidence.witness.certified, THOROUGH, None, DEEP):
            found = failure_at(claim, index, point, precision)
            if found and found.certified >= evidence.witness.certified:
                return witness_record(claim, index, point, precision)
    return ""
