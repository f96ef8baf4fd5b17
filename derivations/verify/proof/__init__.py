"""Symbolic proof. SymPy may suggest an answer, but only what is checked here counts."""

from derivations.symbolic.attempt import Attempt
from derivations.verify.proof.prover import closed_form, holds, prove

__all__ = ["Attempt", "closed_form", "holds", "prove"]
