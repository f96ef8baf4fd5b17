"""The outcome of trying to prove a claim."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Attempt:
    """Not being proved says nothing against a claim."""

    proved: bool
    method: str = ""  # The argument, in plain words.
    reason: str = ""  # Why there is no proof.
