"""SymPy's simplifications of a claim, held against what was written."""

import sympy as sp

from derivations.core.claim import Claim
from derivations.core.excerpt import excerpt
from derivations.core.statements import Relation
from derivations.verify.search.examine import examine
from derivations.verify.search.search import SHORT


def unfaithful(rewrites: dict[sp.Expr, sp.Expr], seconds: float) -> str:
    """Why one of SymPy's rewritings cannot be relied on. They claim to hold for all values."""
    for written, new in rewrites.items():
        evidence = examine(Claim("rewriting", (Relation(written, "=", new),)), SHORT, seconds)
        if fault := evidence.cannot_compare or (
            evidence.witness and f"it fails {evidence.witness}"
        ):
            return f"SymPy rewrites {excerpt(written)} as {excerpt(new)}, but {fault}"
    return ""
