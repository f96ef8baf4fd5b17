"""Finds a claim or a finding by its id."""

from difflib import get_close_matches
from pathlib import Path

from derivations.audit.run import claims_of
from derivations.audit.targets import PAPERS, built_in_paper, built_in_sheets
from derivations.core.claim import Claim
from derivations.core.errors import InputError
from derivations.core.paper import Finding, Paper
from derivations.core.script import load_script
from derivations.core.sheet import Sheet


def look_up(wanted: str, script: Path | None = None) -> tuple[Claim, list[Finding]]:
    """The claim with that id, or a finding's first claim, and the findings that explain it."""
    prefix = wanted.partition(".")[0]
    if script:
        sheets = load_script(script)
    elif prefix in PAPERS and wanted in _index([built_in_paper(prefix)]):
        sheets = [built_in_paper(prefix)]
    else:
        sheets = built_in_sheets()
    index = _index(sheets)
    if wanted not in index:
        near = [name for name in index if wanted in name and not name[-1].isdigit()][:3]
        near += get_close_matches(wanted, index, 3)
        guesses = ", ".join(dict.fromkeys(near))
        hint = f"Did you mean {guesses}?" if near else "`derive audit --json` lists them all."
        raise InputError(f"no claim or finding has the id {wanted!r}. {hint}")
    claim = index[wanted]
    return claim, [f for f in _findings(sheets) if claim in f.claims or f.id == wanted]


def _findings(sheets: list[Sheet]) -> list[Finding]:
    return [finding for s in sheets if isinstance(s, Paper) for finding in s.findings]


def _index(sheets: list[Sheet]) -> dict[str, Claim]:
    by_finding = {finding.id: finding.claims[0] for finding in _findings(sheets)}
    return by_finding | {claim.id: claim for claim in claims_of(sheets)}
