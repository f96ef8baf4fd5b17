"""A user's law, from text, LaTeX or SymPy to a vetted class."""

from derivations.laws.stating import UserLaw, law

__all__ = ["UserLaw", "law"]
