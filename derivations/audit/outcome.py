"""Everything that one audit found."""

from collections import Counter
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from derivations.audit.comparison import Comparison, Sample
from derivations.core.claim import Claim, Verdict
from derivations.core.paper import Finding, Paper
from derivations.core.result import Result
from derivations.core.sheet import Sheet

if TYPE_CHECKING:
    from derivations.manuscripts import ManuscriptAudit


@dataclass
class Audit:
    sheets: list[Sheet]
    results: dict[Claim, Result]
    comparisons: list[Comparison] = field(default_factory=list)
    manuscripts: list["ManuscriptAudit"] = field(default_factory=list)
    scripted: list[Sheet] = field(default_factory=list)
    interrupted: bool = False  # By Ctrl-C: it holds what was known then.

    @property
    def papers(self) -> list[Paper]:
        return [sheet for sheet in self.sheets if isinstance(sheet, Paper)]

    @property
    def findings(self) -> list[Finding]:
        """Those that change a conclusion come first."""
        findings = [finding for paper in self.papers for finding in paper.findings]
        return sorted(findings, key=lambda finding: not finding.changes_conclusion)

    @property
    def unexpected(self) -> list[Result]:
        return [result for result in self.results.values() if not result.as_expected]

    @property
    def refuted(self) -> list[Result]:
        """Refuted, and not expected to be."""
        return [result for result in self.unexpected if result.verdict is Verdict.REFUTED]

    @property
    def ok(self) -> bool:
        return (
            not self.unexpected
            and not self.interrupted
            and not any(manuscript.is_empty for manuscript in self.manuscripts)
            and all(map(self.confirms, self.findings))
            and all(c.agreement is not Sample.UNDECIDED for c in self.comparisons)
        )

    def result(self, claim_id: str) -> Result:
        return {claim.id: result for claim, result in self.results.items()}[claim_id]

    def confirms(self, finding: Finding) -> bool:
        """Whether the verdicts bear the finding out."""
        corrected = self.results[finding.correction].verdict is Verdict.PROVED
        return corrected and all(self.results[claim].as_expected for claim in finding.claims)

    def counts(self) -> dict[str, Counter[Verdict]]:
        """Verdicts by paper, in the order of the targets."""
        counts: dict[str, Counter[Verdict]] = {sheet.paper: Counter() for sheet in self.sheets}
        for claim, result in self.results.items():
            counts.setdefault(claim.paper, Counter())[result.verdict] += 1
        return counts
