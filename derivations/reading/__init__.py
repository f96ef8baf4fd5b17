"""Turns formula text, LaTeX and documents into SymPy objects, running none of it."""
