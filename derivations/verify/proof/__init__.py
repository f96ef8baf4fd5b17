"""The search for proofs. It only proposes: what counts is what `verify.checker` accepts."""

from derivations.symbolic.attempt import Attempt
from derivations.verify.proof.prover import closed_form, holds, prove

__all__ = ["Attempt", "closed_form", "holds", "prove"]
