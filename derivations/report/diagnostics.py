"""A manuscript in a terminal, as a compiler would report it: silent on what is right."""

import re
import unicodedata

from rich.cells import cell_len
from rich.console import Console
from rich.text import Text

from derivations.display import SIGNS
from derivations.edits import Mending
from derivations.manuscripts import Entry
from derivations.report.review import (
    Review,
    Row,
    Standing,
    readable,
    standing,
    suggestion,
    why,
    witness_words,
)

_CONTEXT = 70  # Characters kept on either side of the marks of a long line.
_GUTTER = 9


def print_review(console: Console, review: Review, everything: bool) -> None:
    def say(*parts: str | tuple[str, str] | Text) -> None:
        line = Text.assemble(*parts)
        line.plain = "".join(" " if unicodedata.category(c) == "Cc" else c for c in line.plain)
        console.print(line, soft_wrap=True)

    lines: list[Text] = []
    if everything:
        lines += [line for entry in review.audit.entries for line in _listed(review, entry)]
        lines += [Text()] * bool(lines)
    for mending in review.mendings:
        lines += [*_slip(review, mending), Text()]
    for entry in review.unit_faults:
        assert entry.result
        lines += [_heading(review, entry, "units", "yellow", readable(entry.result.unit_faults[0]))]
        lines += [*_source(review.rows(entry), "yellow"), Text()]
    for entry in review.audit.questions:
        lines += [_heading(review, entry, "question", "yellow", why(entry))]
        lines += [*_source(review.rows(entry), "yellow"), *_grounds(entry), Text()]
    if everything and review.audit.hints:
        lines += [Text("To check more, in the notation file:", style="bold")]
        lines += [*map(Text, review.audit.hints), Text()]
    for line in lines:
        say(line)
    for note in review.audit.notes:
        say(("note: ", "bold"), note)
    say((f"{review.name}: ", "bold"), review.summary())


def _heading(review: Review, entry: Entry, kind: str, colour: str, words: str) -> Text:
    place = (f"{review.place(entry.offset)}: ", "bold")
    return Text.assemble(place, (kind, f"bold {colour}"), f": {words}" * bool(words))


def _labelled(label: str, words: str | Text) -> list[Text]:
    return [Text.assemble((f"{label:>{_GUTTER}}   ", "dim"), words)] if words else []


def _listed(review: Review, entry: Entry) -> list[Text]:
    kind = f"{SIGNS[entry.result.verdict]} {entry.result.verdict}" if entry.result else entry.status
    colours = {Standing.WRONG: "red", Standing.RIGHT: "green", Standing.QUESTION: "yellow"}
    heading = _heading(review, entry, kind, colours.get(standing(entry), "dim"), entry.source)
    return [
        heading,
        *_labelled("read as", readable(entry.read_as, prose=False)),
        *_labelled("note", why(entry)),
        *_labelled("witness", "" if entry.is_slip else witness_words(entry.witness)),
    ]


def _slip(review: Review, mending: Mending) -> list[Text]:
    slip, own = mending.slip, next(iter(mending.edits), None)
    assert slip.result
    what = f"it disagrees with {slip.other}" if slip.other else "this step is false"
    label = f" ({slip.result.claim.title})" * bool(slip.result.claim.title)
    lines = [_heading(review, slip, "refuted", "red", what + label)]
    rows = review.rows(slip, own)
    lines += [*_source(rows, "red"), *_grounds(slip), *_labelled("note", why(slip))]
    for fault in slip.result.unit_faults[:1]:
        lines += _labelled("units", readable(fault))
    for row in rows if own else ():
        lines += _labelled("mend", _mended(row))
    for edit in mending.edits[1:]:
        rows = review.edit_rows(edit)
        lines += _labelled("and", f"{review.place(edit.changes[0].start)} carries it")
        lines += _source(rows, "red")
        lines += [line for row in rows for line in _labelled("mend", _mended(row))]
    for entry in mending.unmended:
        words = f"{review.place(entry.offset)} carries it, and needs a mend that was not found"
        lines += _labelled("and", words)
    if mending.cured_by:
        lines += _labelled("mend", f"that of {review.place(mending.cured_by.offset)} mends it too")
    elif not own:
        lines += _labelled(
            "mend", suggestion(mending) or "no small edit was found" * mending.sought
        )
    return lines


def _grounds(entry: Entry) -> list[Text]:
    uses = [place for place in entry.uses if place not in (entry.location, entry.other)]
    if all(re.search(rf"(line |:){place.rpartition(':')[2]}\b", entry.reason) for place in uses):
        uses = []  # Its reason names them.
    return [
        *_labelled("witness", witness_words(entry.witness)),
        *_labelled("uses", ", ".join(uses)),
    ]


def _cropped(row: Row) -> list[tuple[str, str | None]]:
    pieces = [(old.replace("\t", " "), new) for old, new in row.pieces]
    if len(pieces) > 1:
        head, tail = pieces[0][0], pieces[-1][0].rstrip()
        pieces[0] = ("..." + head[-_CONTEXT:] if len(head) > 2 * _CONTEXT else head, None)
        pieces[-1] = (tail[:_CONTEXT] + "..." if len(tail) > 2 * _CONTEXT else tail, None)
    return pieces


def _source(rows: list[Row], colour: str) -> list[Text]:
    lines = []
    for row in rows:
        line, marks = Text.assemble((f"{row.number:>{_GUTTER}} | ", "dim")), ""
        margin = len(line.plain)
        for old, new in _cropped(row):
            if new is not None:
                marks = marks.ljust(cell_len(line.plain) - margin) + "^" * max(cell_len(old), 1)
            line.append(old, style="" if new is None else f"bold {colour}")
        lines.append(line)
        if marks:
            lines.append(Text.assemble(("| ".rjust(margin), "dim"), (marks, f"bold {colour}")))
    return lines


def _mended(row: Row) -> Text:
    pieces = ((old, "") if new is None else (new, "bold green") for old, new in _cropped(row))
    return Text.assemble(*pieces)
