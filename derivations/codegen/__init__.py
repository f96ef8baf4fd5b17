"""Turns proved results into stable NumPy code, and measures that code."""

from derivations.codegen.catalogue import GeneratedFunction, generated_functions
from derivations.codegen.generation import Outcome, Preview, generate, preview

__all__ = ["GeneratedFunction", "Outcome", "Preview", "generate", "generated_functions", "preview"]
