"""The paper, its notation, and the notes on its wording."""

from derivations.core.claim import Claim
from derivations.core.paper import Paper
from derivations.core.sheet import TIME, Source
from derivations.models.symbols import UNITS
from derivations.models.truncated_exponential import lower

paper = Paper(
    "storage",
    "The storage paper: the truncated exponential law",
    citation="A paper in Russian on the storage period of single-use devices. Our text has no "
    "title and no authors.",
    about="Criticises Myasnikov's mean, and replaces it with that of the exponential law confined "
    "to the storage period; then finds the mean time to the first of an exponential and a normal "
    "failure. Most displayed formulas are lost from our text. We rebuilt them from the prose, and "
    "their verdicts say nothing on the printed originals.",
    numbered=14,
    units={**UNITS, lower: TIME},
)


def restate(name: str, title: str, result: Claim, source: Source) -> Claim:
    """Record a model's result as the paper's."""
    return paper.claim(
        name, title, *result.relations, where=result.domain, rests_on=[result], source=source
    )


paper.term("t_{х}", "h", "the storage period, at which observation stops")
paper.term("t_0", "t_0", "the start of the interval, where that is not 0")
paper.term("c,\\ c_3", "1/(1 - S(h)),\\ 1/(S(t_0) - S(h))", "the normalising constants")
paper.term("f_2(t),\\ f_3(t)", "f(t)", "the densities on [0, h] and on [t0, h]")
paper.term("m_2", "E[X \\mid X \\le h]", "the mean on [0, h]: the conditional mean")
paper.term("\\alpha_2", "E[X^2 \\mid X \\le h]", "the second moment on [0, h]")
paper.term("D[t]", "\\operatorname{Var}", "the variance")
paper.term("U", "\\min(X_1, X_2)", "the time of the first failure, exponential or normal")
paper.term("P(x)", "S(t)", "survival: the probability of no failure by the age t")
paper.term("p(x)", "S'(t)", "the slope of survival, which is minus the density")
paper.term("\\Phi(z)", "1 - Q(z)", "the standard normal distribution function")

paper.note("1 − e^(−λt) is called a density; it is the distribution function.")
paper.note("t0 is sent to 0 “from the left”, though it is not negative.")
paper.note(
    "Our text gives no rule for the storage period itself, beyond the time to the first failure."
)
paper.note(
    "The first density and distribution function have the storage period in the exponent, where "
    "the age t is meant."
)
