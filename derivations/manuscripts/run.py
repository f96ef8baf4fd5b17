"""Audit one document."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Callable, Iterable
from pathlib import Path

import sympy as sp

from derivations.core import printing
from derivations.core.claim import Claim, Provenance
from derivations.core.errors import InputError
from derivations.core.result import Result
from derivations.core.statements import Relation
from derivations.manuscripts import probe
from derivations.manuscripts.entries import Entry, ManuscriptAudit, Status
from derivations.manuscripts.hints import hints_for
from derivations.manuscripts.links import Check
from derivations.manuscripts.verdicts import Decision, decide_all
from derivations.manuscripts.walk import Step, walk
from derivations.reading.documents import Document
from derivations.reading.notation import Notation, notation_beside, read_notation
from derivations.workers.pool import verify_all

_LATEX = {
    ":=": ":=",
    "=:": "=:",
    "≟": r"\overset{?}{=}",
    "∼": r"\sim",
    "∝": r"\propto",
    "≪": r"\ll",
    "≫": r"\gg",
    "→": r"\to",
    "∈": r"\in",
}


def audit_manuscript(
    path: Path | str,
    notation: Path | str | None = None,
    *,
    jobs: int | None = None,
    timeout: float | None = None,
    cache: bool = True,
    on_result: Callable[[Result], object] | None = None,
) -> ManuscriptAudit:
    """Check each link of each displayed chain in a .tex, .md or .ipynb file.

    Without `notation`, a file `<stem>.notation.toml` or `<stem>.toml` beside it is used.
    """
    document = Document(Path(path))
    notation_path = Path(notation) if notation else notation_beside(document.path)
    declared = read_notation(notation_path) if notation_path else Notation()
    if declared.conditions and not probe.points(sp.Tuple(), declared.conditions, 1):
        raise InputError(f"{notation_path}: no values were found that meet its domain")

    def verify(claims: Iterable[Claim], diagnose: bool) -> dict[Claim, Result]:
        return verify_all(
            claims, jobs=jobs, timeout=timeout, cache=cache, diagnose=diagnose, on_result=on_result
        )

    steps = sorted(walk(document, declared), key=lambda step: step.offset)
    displays = [formula for formula in document.formulas if formula.displayed]
    starts = [formula.start for formula in displays]
    owners = [bisect_right(starts, step.offset) - 1 for step in steps]
    places = [document.location(step.offset) for step in steps]
    blanks, checks, counts = {}, {}, Counter[str]()
    for index, (step, place) in enumerate(zip(steps, places, strict=True)):
        if isinstance(step.outcome, Check):
            counts[place] += 1
            title = document.label(displays[owners[index]], step.offset)
            blanks[index] = _blank_claim(document, step, counts[place], title, declared)
            checks[blanks[index]] = step.outcome
    decided = decide_all(checks, verify)
    decisions = [
        decided[blanks[index]] if isinstance(step.outcome, Check) else Decision(step.outcome)
        for index, step in enumerate(steps)
    ]
    entries = [_entry(document, *pair) for pair in zip(steps, decisions, strict=True)]
    unread = {owner for owner, e in zip(owners, entries, strict=True) if e.status is Status.UNREAD}
    return ManuscriptAudit(
        document.path,
        results=[decision.result for decision in decisions if decision.result],
        entries=entries,
        hints=hints_for(document, declared, list(zip(places, decisions, strict=True))),
        formulas=len(displays),
        formulas_read=len(displays) - len(unread),
        notation=notation_path,
    )


def _blank_claim(
    document: Document, step: Step, count: int, title: str, notation: Notation
) -> Claim:
    place = document.location(step.offset)
    return Claim(
        id=place.replace("cell ", "cell-") + f".{count}" * (count > 1),
        relations=(),
        title=title,
        paper=document.path.name,
        location=place,
        provenance=Provenance.PRINTED,
        units=notation.units,
        shown=Relation.of((step.sides[0], step.operator.strip(":"), step.sides[1])),
    )


def _entry(document: Document, step: Step, decision: Decision) -> Entry:
    sign = _LATEX.get(step.operator) or (step.operator and printing.operator_latex(step.operator))
    return Entry(
        location=document.location(step.offset),
        source=document.source(step.start, step.end),
        status=decision.ruling.status,
        read_as=f" {step.operator} ".join(map(printing.text, step.shown)),
        latex=f" {sign} ".join(map(printing.latex, step.sides)),
        reason=decision.ruling.reason,
        claim=decision.result.claim if decision.result else None,
    )
