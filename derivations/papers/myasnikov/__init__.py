"""Myasnikov: the service life of non-repairable devices."""

from derivations.papers.myasnikov import (  # noqa: F401 (they fill the record)
    sudden,
    wear_integral,
    wear_limits,
    wear_optimum,
)
from derivations.papers.myasnikov.record import paper

__all__ = ["paper"]
