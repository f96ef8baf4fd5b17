"""Text for a notebook's cells."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from derivations.core.claim import Claim
from derivations.core.paper import Finding, Paper
from derivations.core.printing import latex
from derivations.display import SIGNS, claim_latex, markdown_text
from derivations.workers.pool import verify_all


@dataclass(frozen=True, repr=False)
class Note:
    """Markdown, which a notebook typesets and a terminal prints as it is."""

    data: str

    def __repr__(self) -> str:
        return self.data

    def _repr_markdown_(self) -> str:
        return self.data


def verified(claim: Claim) -> Note:
    """A derivation's result and each of its steps, with their verdicts."""
    results = verify_all([claim])

    def verdict(of: Claim) -> str:
        return f"**{SIGNS[results[of].verdict]} {results[of].verdict}**"

    lines = [verdict(claim), "", f"$$ {claim_latex(claim)} $$", ""]
    for number, step in enumerate(claim.steps, 1):
        chosen = "".join(f", ${latex(detail)}$" for detail in step.details)
        lines.append(f"{number}. {markdown_text(step.title)}{chosen}: {verdict(step)}")
    return Note("\n".join(lines))


def finding(paper: Paper, name: str) -> Finding:
    """The finding `name` of a paper, which a notebook shows beside its correction."""
    return {found.id: found for found in paper.findings}[f"{paper.name}.{name}"]


def table(headings: Sequence[str], rows: Sequence[Sequence[Any]]) -> Note:
    """Rows of values under their headings. Cells are Markdown."""
    lines = [headings, ["---:"] * len(headings), *rows]
    return Note("\n".join(f"| {' | '.join(map(str, line))} |" for line in lines))
