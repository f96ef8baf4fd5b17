"""A released import path of `derivations.display`."""

from derivations.display import SIGNS, claim_latex, markdown_text

__all__ = ["SIGNS", "claim_latex", "markdown_text"]
