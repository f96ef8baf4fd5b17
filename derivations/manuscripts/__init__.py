"""Audit a manuscript: take its definitions in reading order and check each link of each chain."""

from derivations.manuscripts.entries import Entry, ManuscriptAudit, Status
from derivations.manuscripts.run import audit_manuscript

__all__ = ["Entry", "ManuscriptAudit", "Status", "audit_manuscript"]
