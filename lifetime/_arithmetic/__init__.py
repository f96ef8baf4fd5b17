"""Runs generated formulas with a bound on their rounding error, and with more digits if need be."""
