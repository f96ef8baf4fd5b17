"""A claim as LaTeX for pasting; it needs amsmath only."""

from collections.abc import Mapping

from derivations import display
from derivations.core.claim import Claim
from derivations.core.paper import Finding
from derivations.core.result import Result


def claim_as_latex(claim: Claim, findings: list[Finding], results: Mapping[Claim, Result]) -> str:
    def block(remarks: list[str], formula: str) -> str:
        comments = "".join(f"% {' '.join(remark.split())}\n" for remark in remarks)
        return f"{comments}\\[\n{formula}\n\\]"

    def stated(item: Claim, role: str) -> str:
        result = results[item]
        remarks = [f"{role}: {item.id}, {result.verdict}"]
        remarks += [f"witness: {result.witness}"] if result.witness else []
        return block(remarks, display.claim_latex(item))

    blocks = [stated(claim, display.provenance_text(claim))]
    blocks += [stated(finding.correction, "corrected") for finding in findings]
    for derived in display.shown_derivations(claim, findings):
        blocks.append(block([f"derivation of {derived.id}"], display.derivation_latex(derived)))
    return "\n\n".join(blocks)
