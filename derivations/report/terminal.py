"""The audit's summary, and single claims, in a terminal. Text objects keep markup inert."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING

from rich.console import Console
from rich.padding import Padding
from rich.table import Table
from rich.text import Text

from derivations import display
from derivations.audit import Audit
from derivations.core.claim import Claim, Provenance, Verdict
from derivations.core.paper import Finding
from derivations.core.printing import text
from derivations.core.result import Result
from derivations.report import wording
from derivations.report.proofs import shown_proof

if TYPE_CHECKING:
    from derivations.report.review import Review

_STYLES = {
    Verdict.PROVED: "green",
    Verdict.SUPPORTED: "cyan",
    Verdict.REFUTED: "red",
    Verdict.UNDECIDED: "yellow",
}
_LONG_LINE = 120
_Results = Mapping[Claim, Result]


def _badge(result: Result) -> Text:
    style = f"bold {_STYLES[result.verdict]}"
    return Text(f"{display.SIGNS[result.verdict]} {result.headline}", style=style)


def _heading(console: Console, words: str) -> None:
    console.print()
    console.print(Text(words, style="bold"))


def _rows(console: Console, rows: Iterable[tuple[str, str]], indent: int = 2) -> None:
    for label, words in rows:
        if words:
            line = Text.assemble(" " * indent, (f"{label:<10} ", "dim"), words)
            console.print(line, soft_wrap=True)  # Unbroken, so that a formula can be copied.


def _explanation(result: Result) -> list[tuple[str, str]]:
    mended = result.mend.text if result.mend and not result.mend.condition else ""
    searched = f"sides compared at {wording.counted(result.points, 'point')}"
    agreed = result.points and result.verdict in (Verdict.PROVED, Verdict.SUPPORTED)
    failing = display.failing_relation(result)
    return [
        ("fails", text(failing) if failing else ""),
        *result.remarks(),
        ("mended", mended),
        ("search", searched if agreed else ""),
    ]


def _statement(claim: Claim, label: str) -> list[tuple[str, str]]:
    """A long relation gets a line for each side."""
    rows = []
    for relation in display.shown_relations(claim):
        sides = [(label, text(relation.lhs)), ("", f"{relation.op} {text(relation.rhs)}")]
        rows += sides if len(text(relation)) > _LONG_LINE else [(label, text(relation))]
    return [*rows, ("where", display.domain_text(claim))]


def print_result(console: Console, result: Result) -> None:
    console.print(_badge(result), soft_wrap=True)
    _rows(console, [*_statement(result.claim, "read as"), *_explanation(result)])


def print_summary(
    console: Console, audit: Audit, reviews: Sequence["Review"] = (), everything: bool = False
) -> None:
    for review in reviews:
        from derivations.report.diagnostics import print_review

        print_review(console, review, everything)
    if audit.sheets:
        _print_sheets(console, audit)


def _print_sheets(console: Console, audit: Audit) -> None:
    for sheet in audit.scripted:
        steps = {step for claim in sheet.claims.values() for step in claim.steps}
        for claim in (claim for claim in sheet.claims.values() if claim not in steps):
            line = Text.assemble(_badge(audit.results[claim]), f" {claim.id}: ")
            console.print(line.append(text(claim.statement)), soft_wrap=True)
    if audit.results:
        console.print(_counts(audit))
    for heading, findings in wording.finding_groups(audit):
        _heading(console, heading)
        for finding in findings:
            _print_finding(console, finding, audit)
    _print_comparisons(console, audit)
    in_documents = {result.claim for m in audit.manuscripts for result in m.results}
    if unexpected := [r for r in audit.unexpected if r.claim not in in_documents]:
        _heading(console, "Unexpected verdicts")
    for result in unexpected:
        claim = result.claim
        expected = f" {claim.id} ({claim.location}); expected {claim.expect or 'to hold'}"
        console.print(Text.assemble(_badge(result), expected), soft_wrap=True)
        _rows(console, [("step", claim.title), *_statement(claim, "claim"), *_explanation(result)])
    notes = sum(len(paper.notes) for paper in audit.papers)
    closing = wording.closing(audit)
    if audit.papers:
        closing += f" {wording.counted(notes, 'note')}. Details: derive show ID"
    console.print(Text(f"\n{closing}", style="bold green" if audit.ok else "bold red"))


def _counts(audit: Audit) -> Table:
    numbered = {p.name: f"{len(p.equations)}/{p.numbered}" for p in audit.papers if p.numbered}
    rebuilt = Counter(c.paper for c in audit.results if c.provenance is Provenance.RECONSTRUCTED)
    table = Table("", box=None, pad_edge=False)
    headings = [*Verdict, *["reconstructed"] * bool(rebuilt), *["equations"] * bool(numbered)]
    for heading in headings:
        table.add_column(heading, justify="right")
    for paper, tally in audit.counts().items():
        cells: dict[str, object] = {
            **{verdict.value: tally[verdict] for verdict in Verdict},
            "reconstructed": rebuilt[paper],
            "equations": numbered.get(paper, ""),
        }
        table.add_row(Text(paper), *(str(cells[heading]) for heading in headings))
    return table


def _print_finding(console: Console, finding: Finding, audit: Audit) -> None:
    line = Text.assemble(" ", (finding.id, "cyan"), f": {finding.title}")
    if tag := wording.ORIGIN_TAGS[finding.origin]:
        line.append(f" [{tag}]", style="dim")
    if not audit.confirms(finding):
        line.append(" [not confirmed]", style="bold red")
    console.print(line, soft_wrap=True)
    if finding.changes_conclusion:
        console.print(Padding(Text(finding.effect), (0, 0, 0, 3), expand=False))


def _print_comparisons(console: Console, audit: Audit) -> None:
    theirs = {sheet.name for sheet in audit.scripted}
    if audit.comparisons:
        tally = Counter(comparison.agreement for comparison in audit.comparisons)
        outcomes = ", ".join(f"{count} {agreement}" for agreement, count in tally.items())
        _heading(console, f"Formulas for one quantity, pair by pair: {outcomes}")
    for comparison in audit.comparisons:
        first, second = comparison.first, comparison.second
        if len(audit.papers) == 1 or {first.paper, second.paper} & theirs:
            line = f" {first.claim.id} and {second.claim.id}: {comparison.summary}"
            console.print(Text(line), soft_wrap=True)
            if comparison.difference is not None:
                witness = str(comparison.equality.witness)
                _rows(console, [("difference", text(comparison.difference)), ("witness", witness)])


def _print_proof(console: Console, result: Result, heading: str = "", indent: int = 2) -> None:
    lines = shown_proof(result)
    if lines and heading:
        _heading(console, heading)
    for depth, words in lines:
        console.print(
            Text(f"{' ' * (indent + 2 * depth)}· {words}", style="dim" * (not heading)),
            soft_wrap=True,
        )


def print_claim(console: Console, claim: Claim, findings: list[Finding], results: _Results) -> None:
    """A claim with its derivation step by step, or set against its correction."""
    result = results[claim]
    console.print(Text.assemble((claim.id, "bold"), "  ", _badge(result)))
    console.print(Text(claim.title))
    source = [
        ("location", claim.location),
        ("provenance", display.provenance_text(claim)),
        ("", wording.caveat(claim)),
    ]
    label = "printed" if claim.provenance is Provenance.PRINTED else "claim"
    assumed = [("assuming", line) for line in display.hypothesis_lines(claim)]
    # A finding shows the correction itself.
    explained = [row for row in _explanation(result) if not findings or row[0] != "mended"]
    _rows(console, [*source, *_statement(claim, label), *assumed, *explained])
    if not claim.steps:
        _print_proof(console, result, "Proof")
    for derived in display.shown_derivations(claim, findings):
        _heading(console, f"Derivation of {derived.id}")
        console.print(Text(f"    {text(derived.statement.lhs)}"), soft_wrap=True)
        for step, carries_on in display.step_lines(derived):
            relation = step.statement
            line = f"{relation.op} {text(relation.rhs)}" if carries_on else text(relation)
            details = "".join(f"; {text(detail)}" for detail in step.details)
            note = Text.assemble("      ", _badge(results[step]), f"  {step.title}{details}")
            console.print(Text(f"  {line}"), note, sep="\n", soft_wrap=True)
            _print_proof(console, results[step], indent=8)
    for finding in findings:
        _heading(console, f"Finding: {finding.title}")
        correction = finding.correction
        console.print(Text(f"{finding.explanation} ({finding.origin.capitalize()}.)"))
        label = display.corrected_label(finding).lower()
        stands = f"{correction.id} is {results[correction].verdict}"
        _rows(console, [*_statement(correction, label), ("", stands)])
        changes = "changes" if finding.changes_conclusion else "stands"
        console.print(Text(f"Effect: {finding.effect} (The conclusion {changes}.)"))
