"""The audit's JSON format."""

import json
from dataclasses import asdict
from typing import Any

from derivations.audit import Audit
from derivations.audit.comparison import Comparison
from derivations.core.paper import Finding, Formula, Paper
from derivations.core.printing import latex, text
from derivations.core.result import Result
from derivations.display import domain_text, shown_relations

SCHEMA = 1
_Json = dict[str, Any]


def result_json(result: Result) -> str:
    return json.dumps({"schema": SCHEMA, **_claim(result)}, indent=2)


def audit_json(audit: Audit) -> str:
    document = {
        "schema": SCHEMA,
        "ok": audit.ok,
        "claims": [_claim(result) for result in audit.results.values()],
        "findings": [_finding(finding, audit) for finding in audit.findings],
        "notes": [{"paper": p.name, "text": note} for p in audit.papers for note in p.notes],
        "coverage": [_coverage(paper) for paper in audit.papers if paper.numbered],
        "comparisons": [_comparison(comparison) for comparison in audit.comparisons],
        "manuscripts": [
            {
                "path": str(manuscript.path),
                "formulas": manuscript.formulas,
                "formulas_read": manuscript.formulas_read,
                "entries": [
                    {
                        "location": entry.location,
                        "status": entry.status,
                        "source": entry.source,
                        "read_as": entry.read_as,
                        "reason": entry.reason,
                        "claim": entry.claim and entry.claim.id,
                        "witness": entry.witness and asdict(entry.witness),
                        "guess": entry.guess,
                        "uses": entry.uses,
                        "other": entry.other,
                    }
                    for entry in manuscript.entries
                ],
                "hints": manuscript.hints,
                "notes": manuscript.notes,
                "interrupted": manuscript.interrupted,
            }
            for manuscript in audit.manuscripts
        ],
    }
    return json.dumps(document, indent=2)


def _claim(result: Result) -> _Json:
    claim = result.claim
    return {
        "id": claim.id,
        "paper": claim.paper,
        "location": claim.location,
        "provenance": claim.provenance,
        "copy": claim.copy,
        "title": claim.title,
        "statement": "; ".join(map(text, shown_relations(claim))),
        "latex": r",\quad ".join(map(latex, shown_relations(claim))),
        "domain": domain_text(claim),
        "verdict": result.verdict,
        "expected": claim.expect,
        "as_expected": result.as_expected,
        "method": result.method,
        "reason": result.reason,
        "restriction": result.restriction,
        "points": result.points,
        "witness": result.witness and asdict(result.witness),
        "mend": result.mend and asdict(result.mend),
        "unit_faults": result.unit_faults,
        "rests_on": [lemma.id for lemma in claim.rests_on],
    }


def _finding(finding: Finding, audit: Audit) -> _Json:
    return {
        "id": finding.id,
        "paper": finding.paper,
        "title": finding.title,
        "claims": [claim.id for claim in finding.claims],
        "correction": finding.correction.id,
        "explanation": finding.explanation,
        "effect": finding.effect,
        "origin": finding.origin.name.lower(),
        "changes_conclusion": finding.changes_conclusion,
        "confirmed": audit.confirms(finding),
    }


def _coverage(paper: Paper) -> _Json:
    return {
        "paper": paper.name,
        "numbered": paper.numbered,
        "unaccounted": paper.unaccounted,
        "equations": [
            {
                "number": number,
                "standing": equation.standing.name.lower(),
                "claims": [claim.id for claim in equation.claims],
                "description": equation.description,
            }
            for number, equation in sorted(paper.equations.items())
        ],
    }


def _formula(formula: Formula) -> _Json:
    return {
        "paper": formula.paper,
        "claim": formula.claim.id,
        "provenance": formula.claim.provenance,
        "label": formula.label,
        "formula": text(formula.value),
    }


def _comparison(comparison: Comparison) -> _Json:
    witness = comparison.equality.witness
    return {
        "quantity": comparison.first.quantity.name,
        "first": _formula(comparison.first),
        "second": _formula(comparison.second),
        "agreement": comparison.agreement,
        "limits": comparison.limits,
        "difference": None if comparison.difference is None else text(comparison.difference),
        "witness": witness and asdict(witness),
    }
