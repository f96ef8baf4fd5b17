"""Mends of a manuscript as edits of its own source. Nothing here writes to a file."""

from derivations.edits.mending import Edit, Mending, mend_manuscript
from derivations.edits.patch import unified_diff

__all__ = ["Edit", "Mending", "mend_manuscript", "unified_diff"]
