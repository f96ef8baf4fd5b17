"""Writes the manual's page of findings: `python -m derivations.report.findings_page FILE`."""

import sys
from pathlib import Path

from derivations.audit import Audit, run_audit
from derivations.core.files import write_atomically
from derivations.report.pages import markdown_page


def findings_page(audit: Audit) -> str:
    return markdown_page(audit, "findings.md")


if __name__ == "__main__":
    write_atomically(Path(sys.argv[1]), findings_page(run_audit()))
