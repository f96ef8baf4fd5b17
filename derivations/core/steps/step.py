"""What a step hands back, and how it finds the part to work on."""

from dataclasses import dataclass

import sympy as sp

from derivations.core.claim import Claim
from derivations.core.errors import StepError
from derivations.core.rules import Rule
from derivations.core.statements import Relation


@dataclass(frozen=True)
class Step:
    title: str
    output: sp.Expr
    rule: Rule | None = None
    details: tuple[Relation, ...] = ()
    rests_on: tuple[Claim, ...] = ()
    relation: Relation | None = None  # Its claim, where that is not `input = output`.


def find(expr: sp.Expr, kind: type, containing: sp.Basic | None, step: str) -> sp.Expr:
    """The first outermost node of that kind, among those that contain `containing`."""
    for node in sp.preorder_traversal(expr):
        if isinstance(node, kind) and (containing is None or node.has(containing)):
            return node
    wanted = kind.__name__ + ("" if containing is None else f" containing {containing}")
    raise StepError(f"{step}: there is no {wanted} in {expr}")
