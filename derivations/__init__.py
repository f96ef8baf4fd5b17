"""Derive closed forms step by step, verify them, and generate numeric code."""
