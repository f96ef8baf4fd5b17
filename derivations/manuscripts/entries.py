"""What an audit of a manuscript reports."""

from collections.abc import Callable
from dataclasses import dataclass, field
from enum import StrEnum
from pathlib import Path

from derivations.core.claim import Claim, Verdict
from derivations.core.result import Result, Witness
from derivations.core.statements import Relation
from derivations.reading.documents import Document


class Status(StrEnum):
    CHECKED = "checked"  # It has a verdict.
    DEFINITION = "definition"
    EQUATION = "equation"  # To be solved, a condition, or about something that is not defined.
    APPROXIMATION = "approximation"
    CONDITIONAL = "conditional"  # True, but only under a condition that is not stated.
    UNREAD = "unread"
    QUESTION = "question"  # It fails, but only if a guess of ours is right.
    ACCEPTED = "accepted"  # By a comment in the source.


@dataclass(frozen=True)
class Entry:
    """One link of a chain, or a formula that has none. Offsets are into the document's text."""

    location: str
    source: str
    status: Status
    read_as: str = ""
    latex: str = ""
    reason: str = ""
    claim: Claim | None = None  # Of a checked or conditional link; its verdict is in `results`.
    result: Result | None = field(default=None, repr=False)
    witness: Witness | None = None  # Of any failure, whatever its status.
    guess: str = ""  # What a question rests on.
    uses: tuple[str, ...] = ()  # Locations of the earlier lines that went into it.
    other: str = ""  # Location of another statement of the same quantity.
    written: Relation | None = None
    offset: int = 0
    left: tuple[int, int] | None = None
    right: tuple[int, int] | None = None
    chain: int = 0  # Shared by the links of one chain.
    displayed: bool = True
    _reread: Callable[[int, str], bool | None] | None = field(
        default=None, repr=False, compare=False
    )

    @property
    def is_slip(self) -> bool:
        return self.result is not None and self.result.verdict is Verdict.REFUTED

    @property
    def is_decided(self) -> bool:
        return self.result is not None and self.result.verdict is not Verdict.UNDECIDED


@dataclass(frozen=True)
class ManuscriptAudit:
    path: Path
    results: list[Result] = field(default_factory=list)
    entries: list[Entry] = field(default_factory=list)
    hints: list[str] = field(default_factory=list)
    formulas: int = 0  # Displayed formulas.
    formulas_read: int = 0  # Those of them in which nothing is unread.
    notation: Path | None = None
    document: Document | None = field(default=None, repr=False, compare=False)
    notes: list[str] = field(default_factory=list)
    interrupted: bool = False

    @property
    def slips(self) -> list[Entry]:
        return [entry for entry in self.entries if entry.is_slip]

    @property
    def questions(self) -> list[Entry]:
        return [entry for entry in self.entries if entry.status is Status.QUESTION]

    @property
    def is_empty(self) -> bool:
        """Whether no formula was read. `notes` says why."""
        return all(entry.status is Status.UNREAD for entry in self.entries)

    def reread(self, entry: Entry, side: int, latex: str) -> bool | None:
        """Whether a link that fails would hold, at a few points, with `latex` for one side.

        `side` is 0 for the left and 1 for the right. None means that it cannot be told.
        """
        return entry._reread(side, latex) if entry._reread else None
