"""Loads targets, verifies their claims, and compares papers."""

from derivations.audit.outcome import Audit
from derivations.audit.run import Settings, run_audit

__all__ = ["Audit", "Settings", "run_audit"]
