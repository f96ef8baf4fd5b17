"""Claims, results and findings as LaTeX and Markdown, for notebooks and reports."""

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING

import sympy as sp

from derivations.core.claim import Claim, Provenance, Verdict
from derivations.core.printing import latex, latex_text, operator_latex, text
from derivations.core.statements import Relation
from derivations.display.difference import mark_differences

if TYPE_CHECKING:
    from derivations.core.paper import Finding
    from derivations.core.result import Result

SIGNS = {
    Verdict.PROVED: "✓",
    Verdict.SUPPORTED: "≈",
    Verdict.REFUTED: "✗",
    Verdict.UNDECIDED: "?",
}
_LONG = 45  # A left side of more operations, the same in both claims of a finding, is left out.
_AS_STATED = {
    Provenance.PRINTED: "As printed",
    Provenance.RECONSTRUCTED: "As we rebuilt it",
    Provenance.DERIVED: "As we put it",
}


def shown_relations(claim: Claim) -> tuple[Relation, ...]:
    return (claim.shown,) if claim.shown else claim.relations


def failing_relation(result: "Result") -> Relation | None:
    """The relation that the witness speaks of, where it is not the one that is shown."""
    if result.witness and result.claim.shown and result.claim.shown.op == "≈":
        return result.claim.relations[result.witness.relation]
    return None


def domain_text(claim: Claim) -> str:
    domain = claim.stated_domain
    return ", ".join([*map(text, domain.conditions), *(h.name for h in domain.hypotheses)])


def provenance_text(claim: Claim) -> str:
    return claim.provenance + f" ({claim.copy})" * bool(claim.copy)


def stated_label(claim: Claim) -> str:
    """The heading over a faulty formula; it must not pass a rebuilt one off as printed."""
    return _AS_STATED[claim.provenance] + f" ({claim.copy})" * bool(claim.copy)


def corrected_label(finding: "Finding") -> str:
    return "Corrected" if finding.claims[0].expect is Verdict.REFUTED else "By contrast"


def against_correction(finding: "Finding") -> tuple[str, str]:
    """LaTeX of the faulty claim and of its correction, with the differing parts in boxes."""
    claims = (finding.claims[0], finding.correction)
    relations = mark_differences(*(claim.statement for claim in claims))
    sides = []
    for relation, claim, other in zip(relations, claims, claims[::-1], strict=True):
        own = [c for c in claim.domain.conditions if c not in other.domain.conditions]
        shared = relation.lhs == other.statement.lhs and sp.count_ops(relation.lhs) > _LONG
        left = r"\cdots" if shared else latex(relation.lhs)
        sides.append(
            f"{left} {step_latex(relation, True)}" + _for([rf"\boxed{{{latex(c)}}}" for c in own])
        )
    return sides[0], sides[1]


def _for(conditions: Sequence[str]) -> str:
    return (r" \qquad \text{for } " + r",\; ".join(conditions)) * bool(conditions)


def hypothesis_lines(claim: Claim) -> list[str]:
    """What a general theorem assumes, in formulas where it has them."""
    return [
        f"{h.name}: {text(h.statement)}"
        + f" for {', '.join(map(text, h.conditions))}" * bool(h.conditions)
        if isinstance(h.statement, Relation)
        else h.name
        for h in claim.domain.hypotheses
    ]


def chain_latex(start: sp.Expr, lines: Sequence[tuple[Relation, str]]) -> str:
    """`start = … ≈ …`, each line with the name of its step."""
    rows, last = [f"& {latex(start)}"], start
    for relation, title in lines:
        rows.append(f"&{step_latex(relation, relation.lhs == last)} && {latex_text(title)}")
        last = relation.rhs
    return r"\begin{aligned} " + " \\\\\n".join(rows) + r" \end{aligned}"


def shown_derivations(claim: Claim, findings: Sequence["Finding"]) -> list[Claim]:
    """A finding's correction takes the place of derivations that are not the claim's own."""
    return _derivations_behind(claim) if claim.steps or not findings else []


def _derivations_behind(claim: Claim) -> list[Claim]:
    """Its own derivation after those that its steps use; without one, those that it rests on."""
    used = [lemma for user in claim.steps or [claim] for lemma in user.rests_on]
    earlier = [derived for lemma in used for derived in _derivations_behind(lemma)]
    return list(dict.fromkeys([*earlier, *[claim] * bool(claim.steps)]))


def step_lines(claim: Claim) -> list[tuple[Claim, bool]]:
    """Each step, and whether it carries on from the right side of the line before."""
    before = [claim.statement.lhs, *(step.statement.rhs for step in claim.steps)]
    return [(s, s.statement.lhs == last) for s, last in zip(claim.steps, before, strict=False)]


def step_latex(relation: Relation, carries_on: bool) -> str:
    return f"{operator_latex(relation.op)} {latex(relation.rhs)}" if carries_on else latex(relation)


def derivation_latex(claim: Claim) -> str:
    return chain_latex(claim.statement.lhs, [(step.statement, step.title) for step in claim.steps])


def claim_latex(claim: Claim) -> str:
    body = r",\quad ".join(map(latex, shown_relations(claim)))
    body += _for([latex(condition) for condition in claim.stated_domain.conditions])
    assumed = [latex_text(f"assuming: {h.name}") for h in claim.domain.hypotheses]
    if not assumed:
        return body
    return r"\begin{gathered} " + r" \\ ".join([body, *assumed]) + r" \end{gathered}"


def markdown_text(words: str) -> str:
    """`words` with no character acting as Markdown, HTML or mathematics."""
    escaped = re.sub(r"([\\`*_\[\]|#~$])", r"\\\1", " ".join(words.split()))
    return escaped.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")


def result_markdown(result: "Result") -> str:
    parts = [
        f"**{SIGNS[result.verdict]} {markdown_text(result.headline)}**",
        f"$$ {claim_latex(result.claim)} $$",
    ]
    parts.append("\n".join(f"- {name}: {markdown_text(words)}" for name, words in result.remarks()))
    if result.mend and not result.mend.condition:
        parts.append(f"$$ {result.mend.latex} $$")
    return "\n\n".join(parts)


def finding_markdown(finding: "Finding") -> str:
    stated, corrected = against_correction(finding)
    return "\n\n".join(
        [
            f"**{markdown_text(finding.title)}** ({finding.origin})",
            markdown_text(finding.explanation),
            f"{markdown_text(stated_label(finding.claims[0]))}: $$ {stated} $$",
            f"{corrected_label(finding)}: $$ {corrected} $$",
            f"*Effect.* {markdown_text(finding.effect)}",
        ]
    )
