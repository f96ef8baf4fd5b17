"""`derive recheck`."""

from collections import Counter
from pathlib import Path
from typing import Annotated

import typer

from derivations.cli.options import Jobs, Timeout

_SIGNS = {"proved": "✓", "refuted": "✗", "rejected": "!", "unchecked": "?"}


def recheck(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="From `derive audit --proofs`.")],
    jobs: Jobs = None,
    timeout: Timeout = None,
) -> None:
    """Replay recorded proofs and witnesses, with no search.

    Example: derive recheck proofs.json
    """
    from derivations.workers.proof_file import read_records, replay

    tally: Counter[str] = Counter()
    for result in replay(read_records(file), jobs, timeout):
        tally[result.outcome] += 1
        print(f"{_SIGNS[result.outcome]} {result.outcome} {_inert(result.id)}")
        for label, words in result.lines:
            print(f"  {label:<10} {_inert(words)}")
    counts = ", ".join(f"{tally[outcome]} {outcome}" for outcome in _SIGNS if tally[outcome])
    print(f"\n{tally.total()} record{'s' * (tally.total() != 1)}: {counts}.")
    raise typer.Exit(bool(tally["rejected"] or tally["unchecked"]))


def _inert(words: str) -> str:
    """The file's text must not forge a line, nor steer the terminal."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in words)
