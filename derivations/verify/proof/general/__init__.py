"""Proof of claims about undefined functions, for all functions that meet their hypotheses."""

from derivations.verify.proof.general.prover import prove_general

__all__ = ["prove_general"]
