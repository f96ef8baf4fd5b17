"""An audit's claims, grouped as the written reports show them."""

from dataclasses import dataclass, field

from derivations.audit import Audit
from derivations.audit.run import claims_of
from derivations.core.claim import Claim
from derivations.core.paper import Paper


@dataclass
class Section:
    name: str
    title: str
    paper: Paper | None = None
    claims: list[Claim] = field(default_factory=list)  # Steps stand under their results instead.


def sections(audit: Audit) -> list[Section]:
    """One for each paper or script, then one for all the models. Documents are shown apart."""
    by_name = {
        sheet.name: Section(sheet.name, sheet.title, sheet if isinstance(sheet, Paper) else None)
        for sheet in audit.sheets
        if sheet.paper == sheet.name
    }
    claims = claims_of(audit.sheets)
    steps = {step for claim in claims for step in claim.steps}
    for claim in claims:
        if claim not in steps:
            title = "Models: what is true, derived" if claim.paper == "models" else claim.paper
            by_name.setdefault(claim.paper, Section(claim.paper, title)).claims.append(claim)
    return list(by_name.values())


def papers_using(audit: Audit) -> dict[Claim, set[str]]:
    """A filter for one paper also keeps the models' derivations on which that paper rests."""
    users = {claim: {claim.paper} for claim in audit.results}
    for paper in audit.papers:
        for claim in claims_of([paper]):
            if claim.paper == "models":
                users[claim].add(paper.name)
    return users
