"""Diagnosis of a refuted claim: the smallest edit, or the missing condition, that makes it true."""

from derivations.mends.search import find_mend

__all__ = ["find_mend"]
