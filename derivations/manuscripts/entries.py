"""What an audit of a manuscript reports."""

from dataclasses import dataclass, field
from enum import StrEnum
from pathlib import Path

from derivations.core.claim import Claim
from derivations.core.result import Result


class Status(StrEnum):
    CHECKED = "checked"  # It has a verdict.
    DEFINITION = "definition"
    EQUATION = "equation"  # To be solved, a condition, or about something that is not defined.
    APPROXIMATION = "approximation"
    CONDITIONAL = "conditional"  # True, but only under a condition that is not stated.
    UNREAD = "unread"


@dataclass(frozen=True)
class Entry:
    """One link of a chain, or a formula that has none."""

    location: str
    source: str
    status: Status
    read_as: str = ""
    latex: str = ""
    reason: str = ""
    claim: Claim | None = None  # Of a checked or conditional link; its verdict is in `results`.


@dataclass(frozen=True)
class ManuscriptAudit:
    path: Path
    results: list[Result] = field(default_factory=list)
    entries: list[Entry] = field(default_factory=list)
    hints: list[str] = field(default_factory=list)
    formulas: int = 0  # Displayed formulas.
    formulas_read: int = 0  # Those of them in which nothing is unread.
    notation: Path | None = None
