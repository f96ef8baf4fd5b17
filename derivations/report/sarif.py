"""Slips as SARIF 2.1.0, which code hosts show beside the source."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any
from urllib.parse import quote

from derivations.audit import Audit
from derivations.edits import Mending
from derivations.edits.patch import file_changes, shown_path
from derivations.edits.proposals import extents
from derivations.edits.slips import Change
from derivations.report.review import Review, suggestion, why, witness_words
from lifetime import __version__

_Json = dict[str, Any]
_RULE = {
    "id": "slip",
    "shortDescription": {"text": "A step of the mathematics is false."},
    "fullDescription": {"text": "Its two sides differ at an exact point, the witness."},
    "defaultConfiguration": {"level": "error"},
}


def sarif(audit: Audit, reviews: Sequence[Review]) -> str:
    notes = [
        {"level": "note", "message": _message(note)}
        for review in reviews
        for note in (*review.audit.notes, f"{review.name}: {review.summary()}")
    ]
    run = {
        "tool": {"driver": {"name": "derive", "version": __version__, "rules": [_RULE]}},
        "columnKind": "unicodeCodePoints",
        "invocations": [
            {"executionSuccessful": not audit.interrupted, "toolExecutionNotifications": notes}
        ],
        "results": [_result(review, mending) for review in reviews for mending in review.mendings],
    }
    schema = "https://json.schemastore.org/sarif-2.1.0.json"
    return json.dumps({"$schema": schema, "version": "2.1.0", "runs": [run]}, indent=2) + "\n"


def _message(words: str) -> _Json:
    """Brackets would start a link."""
    return {"text": words.replace("[", "\\[").replace("]", "\\]")}


def _artifact(path: Path) -> _Json:
    return {"uri": quote(shown_path(path), errors="surrogateescape")}


def _region(text: str, start: int, end: int) -> _Json:
    region = {}
    for name, offset in (("start", start), ("end", end)):
        region[f"{name}Line"] = text.count("\n", 0, offset) + 1
        region[f"{name}Column"] = offset - text.rfind("\n", 0, offset)
    return region


def _location(review: Review, mending: Mending) -> _Json:
    """A notebook's lines are those of its JSON. A Word file has none."""
    document, offset = review.document, mending.slip.offset
    sides = extents(document, mending.slip)
    for start, end in (*(sides[1:] if sides else ()), (offset, offset + 1)):
        for path, change in file_changes(document, (Change(start, end, ""),)):
            region = _region(document.sources[path], change.start, change.end)
            return {"artifactLocation": _artifact(path), "region": region}
    return {"artifactLocation": _artifact(document.path_at(offset))}


def _result(review: Review, mending: Mending) -> _Json:
    slip, document = mending.slip, review.document
    mended = [row.mended.strip() for edit in mending.edits[:1] for row in review.edit_rows(edit)]
    sentences = {
        "False": f"{slip.source} ({slip.location})",
        "Witness": witness_words(slip.witness),
        "Note": why(slip),
        "Compare": slip.other,
        "Mend": " ".join(mended) or suggestion(mending),
        "Also to be mended": ", ".join(entry.location for entry in mending.unmended),
    }
    words = "\n".join(f"{label}: {text}" for label, text in sentences.items() if text)
    result = {
        "ruleId": _RULE["id"],
        "level": "error",
        "message": _message(words),
        "locations": [{"physicalLocation": _location(review, mending)}],
    }
    replacements: dict[Path, list[_Json]] = {}
    for edit in mending.edits:
        for path, (start, end, new) in file_changes(document, edit.changes):
            region = _region(document.sources[path], start, end)
            replacement = {"deletedRegion": region, "insertedContent": {"text": new}}
            replacements.setdefault(path, []).append(replacement)
    if replacements:
        changes = [
            {"artifactLocation": _artifact(path), "replacements": each}
            for path, each in replacements.items()
        ]
        result["fixes"] = [{"description": {"text": "Mend it"}, "artifactChanges": changes}]
    return result
