"""Atomic writes."""

import uuid
from pathlib import Path


def write_atomically(path: Path, text: str) -> None:
    """Replace `path` with UTF-8 `text`; a reader sees the old file or the new one, never a part."""
    draft = path.with_name(f".{path.name}.{uuid.uuid4().hex}.tmp")
    try:
        draft.write_text(text, encoding="utf-8", newline="\n")
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
