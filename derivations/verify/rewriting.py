"""A claim as the prover gets it: simplified by SymPy, and held against what was written."""

from dataclasses import replace

import sympy as sp

from derivations.core.building import simplified
from derivations.core.claim import Claim, map_expressions
from derivations.core.excerpt import excerpt
from derivations.core.statements import Relation
from derivations.verify.search.examine import examine
from derivations.verify.search.search import SHORT


def simplified_claim(claim: Claim, rewrites: dict[sp.Expr, sp.Expr] | None = None) -> Claim:
    parts = (claim.relations, claim.domain, claim.rule)
    relations, domain, rule = map_expressions(parts, lambda expr: simplified(expr, rewrites))
    return replace(claim, relations=relations, domain=domain, rule=rule)


def unfaithful(rewrites: dict[sp.Expr, sp.Expr], seconds: float) -> str:
    """Why one of SymPy's rewritings cannot be relied on. They claim to hold for all values."""
    for written, new in rewrites.items():
        evidence = examine(Claim("rewriting", (Relation(written, "=", new),)), SHORT, seconds)
        if fault := evidence.cannot_compare or (
            evidence.witness and f"it fails {evidence.witness}"
        ):
            return f"SymPy rewrites {excerpt(written)} as {excerpt(new)}, but {fault}"
    return ""
