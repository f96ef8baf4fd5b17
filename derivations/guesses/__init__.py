"""Candidates that nobody trusts: antiderivatives, roots, limits and points to try."""
