"""Writes a report in the format that its file name asks for."""

from collections.abc import Sequence
from pathlib import Path

from derivations.audit import Audit
from derivations.core.errors import InputError
from derivations.core.files import write_atomically

_HTML = (".html", ".htm")


def check_report_path(path: Path, targets: Sequence[str]) -> None:
    """Refuse before the audit runs, not after."""
    if path.suffix.lower() not in (*_HTML, ".md"):
        raise InputError(f"{path}: a report's name must end in .html or .md")
    if path.is_dir() or not path.parent.is_dir():
        raise InputError(f"{path}: the report needs a file name in a folder that exists")
    if path.exists() and any(Path(name).exists() and path.samefile(name) for name in targets):
        raise InputError(f"{path}: the report would overwrite the document that is audited")


def write_report(audit: Audit, path: Path) -> None:
    from derivations.report import pages

    page = pages.html_page(audit) if path.suffix.lower() in _HTML else pages.markdown_page(audit)
    try:
        write_atomically(path, page)
    except OSError as error:
        raise InputError(f"{path}: cannot write the report: {error.strerror}") from error
