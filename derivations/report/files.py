"""Writes a report in the format that its file name asks for."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from derivations.audit import Audit
from derivations.core.claim import Claim
from derivations.core.errors import InputError
from derivations.core.files import write_atomically
from derivations.reading.documents import SUFFIXES

if TYPE_CHECKING:
    from derivations.report.review import Review

_HTML = (".html", ".htm")


def check_report_path(path: Path, targets: Sequence[str]) -> None:
    """Refuse before the audit runs, not after."""
    if path.suffix.lower() not in (*_HTML, ".md"):
        raise InputError(f"{path}: a report's name must end in .html or .md")
    _check_free(path, list(map(Path, targets)))


def check_data_path(path: Path, targets: Sequence[str], example: str) -> None:
    if path.suffix.lower() in (*SUFFIXES, ".py", ".sty", ".cls", ".bib", ".toml"):
        raise InputError(f"{path} is named like a source file: name it {example}, for example")
    _check_free(path, list(map(Path, targets)))


def _check_free(path: Path, sources: Sequence[Path]) -> None:
    if path.is_dir() or not path.parent.is_dir():
        raise InputError(f"{path}: the report needs a file name in a folder that exists")
    if path.exists() and any(source.exists() and path.samefile(source) for source in sources):
        raise InputError(f"{path}: the report would overwrite the document that is audited")


def write_report(audit: Audit, path: Path, reviews: Sequence["Review"] | None = None) -> None:
    from derivations.report import pages

    page = pages.html_page if path.suffix.lower() in _HTML else pages.markdown_page
    _write(audit, path, page(audit, reviews=reviews))


def write_sarif(audit: Audit, path: Path, reviews: Sequence["Review"]) -> None:
    from derivations.report.sarif import sarif

    _write(audit, path, sarif(audit, reviews))


def write_proofs(audit: Audit, path: Path) -> list[Claim]:
    """Returns the proved or refuted claims that have no record."""
    from derivations.report.proofs import records_of
    from derivations.workers.proof_file import file_text

    records, missing = records_of(audit.results)
    _write(audit, path, file_text(records))
    return missing


def _write(audit: Audit, path: Path, text: str) -> None:
    _check_free(path, [file for m in audit.manuscripts if m.document for file in m.document.files])
    try:
        write_atomically(path, text)
    except OSError as error:
        raise InputError(f"{path}: cannot write the report: {error.strerror}") from error
