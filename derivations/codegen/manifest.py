"""The record of what was generated into a folder, from what, and how accurate it is."""

import json
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from derivations.core.errors import InputError

FORMAT = 1
_NOTE = "Written by `derive generate`. Do not edit."


@dataclass(frozen=True)
class Entry:
    """One function."""

    fingerprint: str  # Of its formula, domain and forms, and of the generator.
    source: str  # A digest of its code.
    claims: list[str]
    worst_error: float
    points: int
    method: str


@dataclass(frozen=True)
class LawEntry:
    """One law's module."""

    name: str
    fingerprint: str  # Of what was stated, of the functions that it calls, and of the generator.
    methods: dict[str, dict[str, Any]]  # Each one's route, verdict, worst error and points.


@dataclass
class Manifest:
    files: dict[str, str] = field(default_factory=dict)  # A digest of each file as it was written.
    functions: dict[str, Entry] = field(default_factory=dict)  # By "module.name".
    laws: dict[str, LawEntry] = field(default_factory=dict)  # By module.
    dropped: dict[str, str] = field(default_factory=dict)  # The fingerprints of hints that failed.

    @property
    def worst_error(self) -> float:
        methods = [row["error"] for law in self.laws.values() for row in law.methods.values()]
        return max([*(entry.worst_error for entry in self.functions.values()), *methods])

    @classmethod
    def read(cls, path: Path) -> "Manifest":
        """Empty if the file is missing or damaged, which costs only the time to generate again."""
        try:
            data = json.loads(path.read_text(encoding="utf-8"))
            newer = data["format"] > FORMAT
            entries = {name: Entry(**entry) for name, entry in data["functions"].items()}
            laws = {name: LawEntry(**entry) for name, entry in data.get("laws", {}).items()}
            manifest = cls(dict(data["files"]), entries, laws, dict(data.get("dropped", {})))
        except (OSError, ValueError, KeyError, TypeError, AttributeError):
            return cls()
        if newer:
            raise InputError(f"{path} was written by a newer version of lifetime-workbench")
        return manifest

    def text(self) -> str:
        data = {"note": _NOTE, "format": FORMAT, **asdict(self)}
        data = {key: value for key, value in data.items() if value or key == "functions"}
        return json.dumps(data, indent=1, ensure_ascii=False) + "\n"


def is_manifest(text: str) -> bool:
    return _NOTE in text or not text.strip()
