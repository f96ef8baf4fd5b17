"""Turns proved results into stable NumPy code, and measures that code."""
