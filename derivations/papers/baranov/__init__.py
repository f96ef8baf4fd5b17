"""Baranov and Yermolin: objects with a failure rate that changes."""

from derivations.papers.baranov import ageing, example, steps  # noqa: F401 (they fill the record)
from derivations.papers.baranov.record import paper

__all__ = ["paper"]
