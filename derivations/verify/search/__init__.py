"""The search for a witness. It proposes points, and `recheck` compares the sides there."""

from derivations.core.claim import Claim
from derivations.core.result import Witness
from derivations.verify.search.examine import examine
from derivations.verify.search.search import SHORT

__all__ = ["counterexample"]


def counterexample(claim: Claim, seconds: float = 5) -> Witness | None:
    """What the quick search alone finds against a claim."""
    return examine(claim.plain(), SHORT, seconds).witness
