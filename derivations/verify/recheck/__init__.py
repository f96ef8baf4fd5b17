"""Accepts or rejects a witness, and never searches for one."""
