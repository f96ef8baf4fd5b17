"""Symbolic proof."""

from collections.abc import Sequence

from sympy.logic.boolalg import Boolean

from derivations.core.claim import Claim
from derivations.core.statements import Relation, Statement
from derivations.verify.proof.attempt import Attempt

__all__ = ["Attempt", "holds", "prove"]


def holds(
    statement: Statement, conditions: Sequence[Boolean], facts: Sequence[Relation] = ()
) -> str | None:
    if isinstance(statement, Relation) and statement.op in ("=", "<=", ">="):
        return "normal form" if (statement.lhs - statement.rhs).expand() == 0 else None
    return None


def prove(claim: Claim, lemmas: Sequence[Claim] = (), seconds: float = 10) -> Attempt:
    if all(holds(relation, claim.domain.conditions) for relation in claim.relations):
        return Attempt(True, "normal form")
    return Attempt(False, reason="no tactic applies")
