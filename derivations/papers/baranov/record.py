"""The paper, its notation, and the notes on its wording."""

from derivations.core.claim import Claim
from derivations.core.paper import Paper
from derivations.core.sheet import reconstructed

paper = Paper(
    "baranov",
    "Baranov and Yermolin: a failure rate that changes",
    citation="L. A. Baranov, Yu. A. Yermolin, Dependability of objects with non-stationary failure "
    "rate (2017), doi:10.21683/1729-2646-2017-17-4-3-9",
    about="Replaces an ageing object by one with a constant rate, and gives survival and mean life "
    "for rates that change in steps. Our text has lost every displayed formula, so all of them are "
    "rebuilt from the prose; only the example's numbers and Table 1 are checked as printed.",
    numbered=34,
)


def rebuilt(name: str, title: str, model: Claim, *numbers: int, location: str = "") -> Claim:
    """Record a model's result as our reading of the lost equations with those numbers."""
    claim = paper.claim(
        name,
        title,
        *model.relations,
        shown=model.shown,
        where=model.domain,
        rests_on=[model],
        source=reconstructed(location or ", ".join(f"({number})" for number in numbers)),
    )
    for number in numbers:
        paper.equation(number, claim)
    return claim


paper.note("The line before (14) cites (10) where (12) is meant.")
paper.note(
    "The horizon equation cites (28), and the line after it cites (33), where (32) seems meant."
)
paper.note("τ_i = T is printed where τ_l = T is meant: only the last step ends with the period.")
paper.note(
    "(19) is lost, and the prose only calls it a growing exponential. We take it as λ·e^(β·t)."
)

paper.term("p(t)", "S(t)", "survival")
paper.term(r"\lambda_0", r"\lambda", "the hazard at age 0")
paper.term(r"\lambda_c", r"\lambda_c", "the constant rate that stands in for ageing")
paper.term(r"T_{\text{пр}}", "h", "the horizon of the forecast (время прогноза)")
paper.term(
    r"\gamma",
    r"\sqrt{\pi} z e^{z^2} \operatorname{erfc} z",
    "mean life with ageing over that without",
)
paper.term(r"\Phi", r"\operatorname{erf}", "the probability integral, as we read it")
paper.term(r"\tau_i - \tau_{i-1}", "d(i)", "the duration of step i")
paper.term("p_k", r"\gamma", "the survival at which use ends")
