"""The records of results: for a file, and as lines to show."""

import json
from collections.abc import Mapping
from itertools import islice
from typing import Any

from derivations.core.claim import Claim, Verdict, with_foundations
from derivations.core.result import Result

_MOST_LINES = 200
_PLAIN = ("normal form", "Arb enclosure", "signs of the terms", "a chain of", "a known result")


def records_of(results: Mapping[Claim, Result]) -> tuple[list[dict[str, Any]], list[Claim]]:
    """Foundations first; and the proved or refuted claims that have no record."""
    places: dict[Claim, int] = {}
    records, missing = [], []
    decided = {c: r for c, r in results.items() if r.verdict in (Verdict.PROVED, Verdict.REFUTED)}
    for claim in (claim for claim in with_foundations(results) if claim in decided):
        lemmas = claim.rests_on if decided[claim].verdict is Verdict.PROVED else ()
        used = [c for c in lemmas if c not in results or results[c].verdict is Verdict.PROVED]
        if decided[claim].record and all(lemma in places for lemma in used):
            head = {"id": claim.id, "uses": [places[lemma] for lemma in used]}
            records.append(head | json.loads(decided[claim].record))
            places[claim] = len(places)
        else:
            missing.append(claim)
    return records, missing


def shown_proof(result: Result) -> list[tuple[int, str]]:
    """Each line with its depth. Empty if the name of the argument says it all."""
    from derivations.verify.checker.records import steps_in
    from derivations.verify.wording import proof_lines, step_text

    record = json.loads(result.record or "{}")
    lines = (
        list(islice(proof_lines(steps_in(record)[1]), _MOST_LINES + 1)) if "proof" in record else []
    )
    if len(lines) == 1 and result.method.startswith(_PLAIN):
        return []
    more = [(0, "… the rest is in the record")] * (len(lines) > _MOST_LINES)
    return [(depth, step_text(words)) for depth, words in lines[:_MOST_LINES]] + more
