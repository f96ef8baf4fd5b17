"""Sentences that the terminal, HTML and Markdown reports share."""

from collections import Counter

from derivations.audit import Audit
from derivations.core.claim import Claim, Provenance, Verdict
from derivations.core.paper import Finding, Origin, Paper, Standing

RECONSTRUCTED = "rebuilt from the prose: the verdict says nothing on the printed original"
NOT_CONFIRMED = "Not confirmed: the verdicts of this run do not bear this finding out."
ORIGIN_TAGS = {
    Origin.PAPER: "",
    Origin.TRANSCRIPT: "transcript only",
    Origin.RECONSTRUCTION: "our reconstruction",
    Origin.BETWEEN_PAPERS: "",
    Origin.OURS: "no fault of the paper",
}


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'s' * (number != 1)}"


def caveat(claim: Claim) -> str:
    return RECONSTRUCTED if claim.provenance is Provenance.RECONSTRUCTED else ""


def coverage(paper: Paper) -> str:
    """Such as "14/14: 10 claims, 3 definitions, 1 lost"."""
    tally = Counter(equation.standing for equation in paper.equations.values())
    return (
        f"{len(paper.equations)}/{paper.numbered}: {counted(tally[Standing.CLAIM], 'claim')}, "
        f"{counted(tally[Standing.DEFINITION], 'definition')}, {tally[Standing.LOST]} lost"
    )


def finding_groups(audit: Audit) -> list[tuple[str, list[Finding]]]:
    groups = [
        ("Findings that change a conclusion", [f for f in audit.findings if f.changes_conclusion]),
        (
            "Findings that leave the conclusions standing",
            [f for f in audit.findings if not f.changes_conclusion],
        ),
    ]
    return [(heading, findings) for heading, findings in groups if findings]


def closing(audit: Audit) -> str:
    claims = counted(len(audit.results), "claim")
    if not audit.results:
        return "No claim was checked."
    if audit.ok:
        return f"{claims}, every verdict as expected."
    if audit.unexpected:
        return f"{claims}, {len(audit.unexpected)} with an unexpected verdict."
    return f"{claims}; a finding is not confirmed or a comparison is undecided."


def totals(audit: Audit) -> str:
    tally = Counter(result.verdict for result in audit.results.values())
    parts = ", ".join(f"{tally[verdict]} {verdict}" for verdict in Verdict if tally[verdict])
    if not parts:
        return closing(audit)
    return f"{counted(len(audit.results), 'claim')} checked: {parts}."


def rebuilt_warning(audit: Audit) -> str:
    papers = {c.paper: None for c in audit.results if c.provenance is Provenance.RECONSTRUCTED}
    if not papers:
        return ""
    return (
        f"Where our text has lost a formula ({', '.join(papers)}), we rebuilt it and marked it "
        "reconstructed: that verdict says nothing on the printed original."
    )


def error(worst: float | None) -> str:
    return "not measured" if worst is None else f"{worst:.0e}"
