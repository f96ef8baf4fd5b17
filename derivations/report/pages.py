"""The audit as one HTML page or as Markdown."""

import json
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import jinja2

from derivations import display
from derivations.audit import Audit
from derivations.core.claim import Verdict
from derivations.core.printing import latex
from derivations.edits import Mending
from derivations.manuscripts import Entry, Status
from derivations.report import wording
from derivations.report.figures import svg_data_uri
from derivations.report.marked import MarkedDocument, carries_on, one_row
from derivations.report.mathml import typeset
from derivations.report.proofs import shown_proof
from derivations.report.review import Review, Standing, standing, suggestion, why, witness_words
from derivations.report.sections import papers_using, sections
from derivations.report.sides import plot_of_sides

_MEANINGS = {
    Verdict.PROVED: "an argument closes on the whole domain, and a numeric search agrees",
    Verdict.SUPPORTED: "no proof, but it holds to 30 digits at every point tried",
    Verdict.REFUTED: "false at an exact point, the witness",
    Verdict.UNDECIDED: "neither shown nor refuted; the reason is given",
}
_SIGNS = {
    Standing.RIGHT: "✓",
    Standing.WRONG: "✗",
    Standing.QUESTION: "?",
    Standing.UNCHECKED: "○",
    Standing.ACCEPTED: "●",
    Standing.DEFINITION: "",
}


def html_page(audit: Audit, *, reviews: Sequence[Review] | None = None) -> str:
    """Without `reviews`, slips are shown with no edits."""
    entries = (entry for manuscript in audit.manuscripts for entry in manuscript.entries)
    anchors = {id(entry): number for number, entry in enumerate(entries, 1)}
    environment = _environment(autoescape=True)
    environment.filters |= {
        "typeset": typeset,
        "svg": svg_data_uri,
        "json": json.dumps,
        "marked": MarkedDocument,
        "one_row": one_row,
        "carries_on": carries_on,
        "plot": plot_of_sides,
        "anchor": lambda entry: anchors[id(entry)],
        "is_remarked": _is_remarked,
    }
    return environment.get_template("report.html").render(_context(audit, reviews))


def _is_remarked(entry: Entry) -> bool:
    """Whether its reason stands under it in the document."""
    narrowed = entry.status is Status.CONDITIONAL or bool(entry.result and entry.result.restriction)
    in_doubt = standing(entry) in (Standing.QUESTION, Standing.UNCHECKED)
    return bool(why(entry)) and (narrowed or in_doubt)


def markdown_page(
    audit: Audit, template: str = "report.md", *, reviews: Sequence[Review] | None = None
) -> str:
    environment = _environment(autoescape=False)
    environment.filters |= {
        "md": lambda words: display.markdown_text(str(words)),
        "math": _github_math,
        "cell_math": lambda source: "$`" + _github_math(source).replace("|", r"\vert ") + "`$",
    }
    return environment.get_template(template).render(_context(audit, reviews))


def _github_math(source: str) -> str:
    """GitHub refuses the macro `operatorname`, and a backtick would end the formula."""
    upright = re.sub(r"\\operatorname\*?\{([^{}]*)\}", r"\\mathop{\\mathrm{\1}}", source)
    return upright.replace("`", "'")


def _environment(autoescape: bool) -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent / "templates"),
        autoescape=autoescape,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters |= {"latex": latex, "standing": standing, "suggestion": suggestion}
    environment.filters |= {"why": why, "witness": witness_words, "proof": shown_proof}
    environment.globals["signs"] = _SIGNS
    environment.globals |= {"display": display, "wording": wording, "meanings": _MEANINGS}
    return environment


def _context(audit: Audit, reviews: Sequence[Review] | None) -> dict[str, Any]:
    from derivations.codegen import generated_functions

    audited = {claim.id for claim in audit.results}
    in_documents = {result.claim for m in audit.manuscripts for result in m.results}
    doubts = (Verdict.REFUTED, Verdict.UNDECIDED)
    doubted = {claim for claim, result in audit.results.items() if result.verdict in doubts}
    functions = generated_functions(audit.scripted or None, doubted) if audit.sheets else []
    names = [*(s.title for s in audit.scripted), *(m.path.name for m in audit.manuscripts)]
    names = names if len(names) < 5 else [*names[:3], f"{len(names) - 3} more"]
    built_in = [p for p in audit.papers if p not in audit.scripted and p.citation]
    if built_in:
        names.append(wording.counted(len(built_in), "reliability paper"))
    return {
        "audit": audit,
        "reviews": reviews or [Review(m, list(map(Mending, m.slips))) for m in audit.manuscripts],
        "unexpected": [r for r in audit.unexpected if r.claim not in in_documents],
        "results": audit.results,
        "title": f"Audit of {', '.join(names) or audit.sheets[0].title}",
        "sections": sections(audit),
        "users": papers_using(audit),
        "audited": audited,
        "functions": [f for f in functions if audited.intersection(f.claim_ids)],
    }
