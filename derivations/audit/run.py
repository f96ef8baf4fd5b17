"""Runs an audit."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from derivations.audit.comparison import Comparison, compare
from derivations.audit.outcome import Audit
from derivations.audit.targets import PAPERS, Targets, built_in_paper, load_targets
from derivations.core.claim import Claim, with_foundations
from derivations.core.errors import InputError
from derivations.core.paper import Paper
from derivations.core.result import Result
from derivations.core.sheet import Sheet
from derivations.workers.pool import verify_all

if TYPE_CHECKING:
    from derivations.manuscripts.statements import Library


@dataclass(frozen=True)
class Settings:
    jobs: int | None = None
    timeout: float | None = None
    cache: bool = True
    notation: Path | None = None
    on_total: Callable[[int | None], None] = lambda total: None  # None: not known beforehand.
    on_result: Callable[[Result], None] | None = None
    on_stage: Callable[[str, int, int], None] | None = None  # Of a document: words, done, total.

    def verify(self, claims: Sequence[Claim], diagnose: bool = True) -> dict[Claim, Result]:
        ordered = with_foundations(claims)
        if not ordered:
            return {}
        self.on_total(len(ordered))
        results = verify_all(
            ordered,
            jobs=self.jobs,
            timeout=self.timeout,
            cache=self.cache,
            diagnose=diagnose,
            on_result=self.on_result,
        )
        return {claim: results[claim] for claim in ordered}


def run_audit(names: Sequence[str] = (), settings: Settings | None = None) -> Audit:
    """Audit built-in papers, scripts and documents; with no name, all that is built in."""
    settings = settings or Settings()
    targets = load_targets(names)
    if settings.notation and not targets.documents:
        raise InputError("--notation applies to a document, and none is given")
    audit = Audit(targets.sheets, {}, scripted=targets.scripted)
    library: Library | None = {} if len(targets.documents) > 1 else None
    try:
        for path in targets.documents:
            _audit_document(path, settings, audit, library)
    except KeyboardInterrupt:
        if not audit.manuscripts:
            raise
        return replace(audit, sheets=[], scripted=[], interrupted=True)
    audit.results |= settings.verify(claims_of(targets.sheets))
    audit.comparisons = _comparisons(targets, settings)
    return audit


def claims_of(sheets: Sequence[Sheet]) -> list[Claim]:
    """The sheets' claims, those that their findings and equations cite, and all foundations."""
    claims = [claim for sheet in sheets for claim in sheet.claims.values()]
    for paper in (sheet for sheet in sheets if isinstance(sheet, Paper)):
        claims += [c for finding in paper.findings for c in (*finding.claims, finding.correction)]
        claims += [c for equation in paper.equations.values() for c in equation.claims]
    by_id: dict[str, Claim] = {}
    for claim in with_foundations(claims):
        if by_id.setdefault(claim.id, claim) is not claim:
            raise InputError(f"two claims have the id {claim.id}: rename a script or a sheet")
    return list(by_id.values())


def _audit_document(
    path: Path, settings: Settings, audit: Audit, library: "Library | None"
) -> None:
    from derivations.manuscripts import audit_manuscript

    settings.on_total(None)
    manuscript = audit_manuscript(
        path,
        settings.notation,
        jobs=settings.jobs,
        timeout=settings.timeout,
        cache=settings.cache,
        on_result=settings.on_result,
        on_stage=settings.on_stage,
        library=library,
    )
    audit.manuscripts.append(manuscript)
    audit.results |= {result.claim: result for result in manuscript.results}
    if manuscript.interrupted:
        raise KeyboardInterrupt


def _comparisons(targets: Targets, settings: Settings) -> list[Comparison]:
    theirs = [sheet for sheet in targets.scripted if isinstance(sheet, Paper) and sheet.formulas]
    involving = {paper.name for paper in theirs}
    if any(sheet.name == "cross" and sheet not in targets.scripted for sheet in targets.sheets):
        involving |= set(PAPERS)
    if not involving:
        return []
    papers = [*map(built_in_paper, PAPERS), *theirs]
    return compare(papers, involving, lambda claims: settings.verify(claims, diagnose=False))
