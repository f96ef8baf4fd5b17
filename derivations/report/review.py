"""A manuscript's audit as its author is told it, in the terminal, on a page or as SARIF."""

import json
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path
from typing import NamedTuple

from derivations.core.claim import Verdict
from derivations.core.printing import greek
from derivations.core.result import Witness
from derivations.edits import Edit, Mending
from derivations.edits.patch import shown_path
from derivations.edits.proposals import extents
from derivations.edits.slips import Change
from derivations.manuscripts import Entry, ManuscriptAudit, Status
from derivations.reading import spelling
from derivations.reading.documents import Document
from derivations.report.wording import counted

_ACCENTS = {"bar": "\u0304", "hat": "\u0302", "tilde": "\u0303", "check": "\u030c"}
_ACCENTS |= {"under": "\u0332", "star": "*", "cal": "", "scr": "", "frak": ""}
_GREEK = "|".join(sorted(spelling.GREEK, key=len, reverse=True))
_ACCENTED = re.compile(rf"\b({_GREEK}|[^\W\d_])((?:{'|'.join(_ACCENTS)})+)(?![^\W_])")
_SPELLED = re.compile(rf"(?<![\\\w])({_GREEK})(?![^\W_]| [a-z]{{3}}|\.[a-zR])")
_MOST_LINES = 6


class Standing(StrEnum):
    """The gravest first."""

    WRONG = "wrong"
    QUESTION = "in question"
    UNCHECKED = "not checked"
    ACCEPTED = "accepted"
    RIGHT = "right"
    DEFINITION = "definition"  # Or an expression that stands alone: it claims nothing.


class Row(NamedTuple):
    """A line of the source in pieces. Each is its text, and its mended text if it is marked."""

    number: str
    pieces: list[tuple[str, str | None]]

    @property
    def mended(self) -> str:
        return "".join(old if new is None else new for old, new in self.pieces)


def standing(entry: Entry) -> Standing:
    if entry.is_slip:
        return Standing.WRONG
    if entry.is_decided:
        return Standing.RIGHT
    if entry.status is Status.EQUATION and entry.right is None:
        return Standing.DEFINITION
    return {
        Status.QUESTION: Standing.QUESTION,
        Status.ACCEPTED: Standing.ACCEPTED,
        Status.DEFINITION: Standing.DEFINITION,
    }.get(entry.status, Standing.UNCHECKED)


def readable(words: str, prose: bool = True) -> str:
    """With names as the page shows them: F̄ for our `Fbar`."""

    def accented(match: re.Match[str]) -> str:
        if prose and match[0].lower() in ("that", "what") and words[match.end() :][:1] not in "_(":
            return match[0]
        marks = re.findall("|".join(_ACCENTS), match[2])
        return greek(match[1]) + "".join(map(_ACCENTS.__getitem__, marks))

    spelled = _SPELLED.sub(lambda match: greek(match[1]), _ACCENTED.sub(accented, words))
    return spelled.replace("**", "^")


def witness_words(witness: Witness | None) -> str:
    if witness is None:
        return ""
    point = ", ".join(f"{readable(x, prose=False)} = {at}" for x, at in witness.point.items())
    example = f"for {readable(witness.example)}, " * bool(witness.example)
    return f"{example}{f'at {point}: ' * bool(point)}left {witness.lhs}, right {witness.rhs}"


def why(entry: Entry) -> str:
    undecided = entry.result is not None and entry.result.verdict is Verdict.UNDECIDED
    reasons = [entry.result.reason if undecided and entry.result else "", entry.reason]
    reasons.append(entry.result.restriction if entry.result else "")
    return readable("; ".join(dict.fromkeys(filter(None, reasons))))


def suggestion(mending: Mending) -> str:
    """The verifier's own mend, in words, where no edit of the source was found."""
    mend = mending.slip.result.mend if mending.slip.result else None
    if mending.edits or mending.cured_by or mend is None:
        return ""
    copies = not mend.condition and len(set(mend.text.split(" = "))) == 1 and " = " in mend.text
    return "" if copies else readable(mend.description)


def _named(path: Path) -> str:
    relative = shown_path(path)
    return str(path) if path.is_absolute() and relative.startswith("../") else relative


def _obstacle(entry: Entry) -> tuple[str, str]:
    """The kind of reason for which a link is not checked, and what would lift it."""
    reason = why(entry)
    if entry.status is Status.CHECKED and entry.result is None:
        return "the run was interrupted", "run it again"
    if re.search(r"time limit|took more|out of time", reason):
        return "time ran out", "give a longer --timeout"
    if command := re.search(r"\\[A-Za-z]+(?= is not (?:supported|known|defined))", reason):
        return f"{command[0]} is not known", "define it in the document, if it is a macro"
    if re.search(r"no formula|not defined|definition is missing", reason):
        return "a name has no formula", 'give one in a comment "derive: define f(t) = ..."'
    if entry.status is Status.CONDITIONAL:
        return "a condition is missing", 'give it in a comment "derive: assume x > 0"'
    if entry.status is Status.UNREAD:
        return reason, "write it out with plain operations and brackets"
    if entry.status is Status.APPROXIMATION:
        return "it is an approximation", "state the limit in which it holds"
    if entry.status is Status.EQUATION:
        remedy = 'if it is an identity, define its names in a comment "derive: define f(t) = ..."'
        return "it reads as an equation or a condition", remedy
    return "the verifier could not decide", 'narrow it with a comment "derive: assume x > 0"'


@dataclass(frozen=True)
class Review:
    audit: ManuscriptAudit
    mendings: Sequence[Mending]

    @property
    def document(self) -> Document:
        assert self.audit.document
        return self.audit.document

    @property
    def name(self) -> str:
        return _named(self.audit.path)

    @property
    def unit_faults(self) -> list[Entry]:
        entries = self.audit.entries
        return [e for e in entries if e.result and e.result.unit_faults and not e.is_slip]

    def place(self, offset: int) -> str:
        """`file:line`, from the current folder."""
        return f"{_named(self.document.path_at(offset))}:{self.document.line(offset)}"

    def summary(self) -> str:
        links = [e for e in self.audit.entries if standing(e) is not Standing.DEFINITION]
        tally = Counter(map(standing, links))
        checked = tally[Standing.WRONG] + tally[Standing.RIGHT]
        words = (
            f"{counted(tally[Standing.WRONG], 'slip')}, "
            f"{counted(tally[Standing.QUESTION], 'question')}. "
            f"Checked {checked} of {counted(len(links), 'link')}"
        )
        conditional = sum(e.is_decided and e.status is Status.CONDITIONAL for e in links)
        words += f" ({conditional} true only under an unstated condition)" * bool(conditional)
        words += f"; {tally[Standing.ACCEPTED]} accepted" * bool(tally[Standing.ACCEPTED])
        if obstacles := Counter(_obstacle(e) for e in links if standing(e) is Standing.UNCHECKED):
            (((reason, remedy), count),) = obstacles.most_common(1)
            share = "" if count == obstacles.total() else f"{count} of them "
            words += f"; {obstacles.total()} not checked, {share}because {reason}: {remedy}"
        return ("Interrupted. So far " * self.audit.interrupted) + words + "."

    def rows(self, entry: Entry, edit: Edit | None = None) -> list[Row]:
        """The source of a link, marked where `edit` changes it, or else on its right side."""
        sides = extents(self.document, entry)
        start, end = sides[1] if sides else (entry.offset, entry.offset)
        marks = edit.changes if edit else (Change(start, end, self.document.text[start:end]),)
        return list(self._rows(marks)) or [
            Row(self.document.line(entry.offset), [(entry.source, None)])
        ]

    def edit_rows(self, edit: Edit) -> list[Row]:
        return list(self._rows(edit.changes))

    def _rows(self, changes: Sequence[Change]) -> Iterator[Row]:
        text, shown = self.document.text, 0
        position = text.rfind("\n", 0, min(changes).start) + 1
        while position <= max(changes).end and shown < _MOST_LINES:
            end = text.find("\n", position)
            end = len(text) if end < 0 else end
            here = sorted(c for c in changes if c.start <= end and c.end >= position)
            if here and (row := self._row(position, end, here)):
                yield row
                shown += 1
            position = end + 1

    def _row(self, start: int, end: int, changes: list[Change]) -> Row | None:
        """From the file itself: the document's text has lost its comments and its markup."""
        text, pieces, position = self.document.text, list[tuple[str, str | None]](), 0
        line = first = None
        for change in changes:
            low, high = max(change.start, start), min(change.end, end)
            low += len(text[low:high]) - len(text[low:high].lstrip()) if low > change.start else 0
            before = low == high and low > start
            if (span := self.document.span(low - before, high)) is None:
                return None
            if line is None:
                line, first = self._source_line(span.path, span.cell, span.line), low
            column = span.column - 1 + before
            whole = (low, high) == change[:2]
            pieces += [(line[position:column], None)]
            pieces += [
                (line[column : column + high - low], change.new if whole else text[low:high])
            ]
            position = column + high - low
        assert line is not None and first is not None
        return Row(self.document.line(first), [*pieces, (line[position:], None)])

    def _source_line(self, path: Path, cell: int, number: int) -> str:
        source = self.document.sources[path]
        if cell:
            source = "".join(json.loads(source)["cells"][cell - 1]["source"])
        return [*source.split("\n", number)[:number], ""][number - 1]
