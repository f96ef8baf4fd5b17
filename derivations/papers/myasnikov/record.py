"""The paper, its notation, and the notes on its wording."""

import sympy as sp

from derivations.core.decimals import decimal
from derivations.core.paper import Paper
from derivations.models.symbols import UNITS

BOTH = "both copies"
TRANSCRIPT = "the transcript only"

paper = Paper(
    "myasnikov",
    "Myasnikov: the service life of non-repairable devices",
    citation="A. S. Myasnikov, Determining the service life of non-repairable devices (in Russian)",
    about="Retires a device at the age where k, its time out of order for each unit of time in "
    "order, is least: first under random shocks alone, then with wear as well. We have two copies. "
    "The text of the PDF has lost every λ, σ, + and bracket, and two formulas; a transcript is "
    "complete, but may have slips of its own.",
    units=UNITS,
)


def percent(share: sp.Expr, digits: int) -> str:
    return decimal(100 * share, digits)


paper.term("t_{э}", "h", "the horizon: how long the device is kept in service")
paper.term("P(t)", "S(t)", "survival: the probability of no failure by the age t")
paper.term("Q(t)", "1 - S(t)", "the probability of failure by the age t; our Q is the normal tail")
paper.term("q(t)", "f(t)", "the density of the failure time")
paper.term("p(t)", "S'(t)", "the slope of survival, which is minus the density")
paper.term("T_{ис}", "T", "“time in working order”: the partial mean, with survivors counted as 0")
paper.term("k", "k", "h/T − 1: the time out of order for each unit of time in order")
paper.term(r"\varphi", r"\varphi", "(1 + λh + λ²h²)·e^(−λh), which is 1 where k is least")
paper.term("T_{пр}", r"h_{\min}", "the limiting service life")
paper.term("T_0", "m", "the mean time to wear-out")
paper.term(r"\sigma", r"\sigma", "the standard deviation of the time to wear-out")
paper.term(r"\Phi_0(z)", r"\tfrac12 - Q(z)", "the standard normal probability between 0 and z")

paper.note(
    "The variable of integration t and the horizon are mixed up throughout, in both copies. We "
    "read each as the context demands, and count none of this as a fault."
)
paper.note("p = dS/dt is called a density, though it is negative.")
paper.note(
    "The transcript calls S with wear the probability of failure; the PDF's text rightly says "
    "“of no failure”."
)
paper.note(
    "The limit without wear is argued by putting ∞ and 0 into the formula, dividing by 0 on the "
    "way. The result is right."
)
paper.note(
    "On the way to dU the integral is written without limits, so its minus sign comes from "
    "nowhere, and the result lacks its dt."
)
paper.note(
    "The least k is said to mark the age at which ageing starts to matter, but the first model "
    "has a constant failure rate, and so no ageing."
)
