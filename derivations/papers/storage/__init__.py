"""The storage period of single-use devices, by the truncated exponential law."""

from derivations.papers.storage import (  # noqa: F401 (they fill the record)
    truncated,
    truncated_rate,
    truncated_window,
    wear_minimum,
)
from derivations.papers.storage.record import paper

__all__ = ["paper"]
