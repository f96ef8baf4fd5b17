"""Verification in worker processes, with time limits and a cache."""
