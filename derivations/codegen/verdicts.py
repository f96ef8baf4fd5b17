"""What the verifier says of all that generated code rests on."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from derivations.core.claim import Claim, Verdict, with_foundations
from derivations.core.result import Result
from derivations.workers.pool import verify_all

STRENGTH = (Verdict.REFUTED, Verdict.UNDECIDED, Verdict.SUPPORTED, Verdict.PROVED)
_BRIEF_TIMEOUT = 6


class Refusal(Exception):
    """Nothing is written. Its arguments are the lines that say why."""


def weakest(claims: Iterable[Claim], results: Mapping[Claim, Result]) -> Verdict:
    verdicts = (results[claim].verdict for claim in with_foundations(claims))
    return min(verdicts, key=STRENGTH.index, default=Verdict.PROVED)


def faults_in(needs: Mapping[str, Sequence[Claim]], results: Mapping[Claim, Result]) -> list[str]:
    """Lines on each refuted or undecided claim, and on the functions that rest on it."""
    lines = []
    for claim in with_foundations(claim for claims in needs.values() for claim in claims):
        if (result := results[claim]).verdict in STRENGTH[:2]:
            users = [name for name, claims in needs.items() if claim in with_foundations(claims)]
            lines.append(f"{claim.id} is {result.verdict}; resting on it: {', '.join(users)}")
            lines.append(f"  {claim.statement}")
            lines += [f"  {label}: {text}" for label, text in result.remarks()]
    return lines


def verify_rewrites(claims: Sequence[Claim], **options: Any) -> dict[Claim, Result]:
    """Most are settled at once, and the prover would spend a share of any limit on the rest."""
    brief = min(options.get("timeout") or _BRIEF_TIMEOUT, _BRIEF_TIMEOUT)
    results = verify_all(claims, diagnose=False, **{**options, "timeout": brief})
    open_ones = [claim for claim in claims if results[claim].verdict is Verdict.UNDECIDED]
    return results | verify_all(open_ones, diagnose=False, **options)
