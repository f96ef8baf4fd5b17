"""A result's proof, as lines to show."""

import json
from itertools import islice

from derivations.core.result import Result

_MOST_LINES = 200


def shown_proof(result: Result) -> list[tuple[int, str]]:
    """Each line with its depth. Empty if it is one step, which the argument names already."""
    from derivations.verify.checker.records import steps_in
    from derivations.verify.wording import proof_lines, step_text

    record = json.loads(result.record or "{}")
    lines = (
        list(islice(proof_lines(steps_in(record)[1]), _MOST_LINES + 1)) if "proof" in record else []
    )
    if len(lines) == 1:
        return []
    more = [(0, "… the rest is in the record")] * (len(lines) > _MOST_LINES)
    return [(depth, step_text(words)) for depth, words in lines[:_MOST_LINES]] + more
