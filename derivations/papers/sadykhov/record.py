"""The paper's description and notation, and how a general result enters its record."""

from dataclasses import replace
from typing import Any

import sympy as sp

from derivations.core.claim import Claim
from derivations.core.domain import Domain
from derivations.core.paper import Paper
from derivations.core.sheet import TIME, reconstructed
from derivations.models.symbols import UNITS
from derivations.models.time_scale.modes import EVERY_EXAMPLE, last_break

base_rate = sp.Symbol("lambda_0", positive=True)
first_speed = sp.Symbol("a", positive=True)

paper = Paper(
    "sadykhov",
    "Sadykhov et al.: life under additive damage",
    citation=(
        "G. S. Sadykhov, V. G. Krapotkin, O. I. Kazakova, Additive damage accumulation approach to "
        "calculation and estimation of objects' life features (in Russian)"
    ),
    about=(
        "A device uses up its life at a speed that depends on how it is used. Seven theorems "
        "convert mean residual life, gamma-percent life and the share of uptime between a base "
        "mode and another, such as an accelerated test. Our text keeps the layout of the formulas "
        "but has lost their Greek letters and their signs, so nearly all are reconstructed: their "
        "verdicts say nothing on the printed originals. The hypotheses beside each theorem, such "
        "as piecewise continuity and unbounded damage, are ours."
    ),
    numbered=38,
    units={**UNITS, last_break: TIME, base_rate: 1 / TIME},
)

paper.term(r"P^{(0)}(t)", "S_0(t)", "survival function in the base mode")
paper.term(r"P^{(\varepsilon)}(t)", r"S_\epsilon(t)", "survival function in the other mode")
paper.term("v(x)", "v(t)", "speed at which life is used up; 1 in the base mode")
paper.term("A(t)", "A(t)", "damage: the integral of the speed, a time on the base mode's clock")
paper.term("x(z)", "X(z)", "the time at which the damage reaches z")
paper.term(r"R(\tau)", r"\int_\tau^\infty S \,/\, S(\tau)", "mean residual life at the age τ")
paper.term("r", r"\int_0^\infty S", "mean life")
paper.term(
    r"T_\gamma(\tau)",
    r"T(\gamma, \tau)",
    "gamma-percent residual life: the further time that a share γ of the survivors outlives",
)
paper.term(r"t_\gamma", r"T(\gamma, 0)", "gamma-percent life of a new device")
paper.term("J(t)", r"\frac{1}{h}\int_0^h S", "mean share of uptime up to the horizon")


def equation(
    number: int, name: str, title: str, *statements: Any, where: Any, by: list[Claim]
) -> Claim:
    """A numbered equation as we rebuilt it, resting on the results `by` which it follows."""
    source = reconstructed(f"equation ({number})")
    claim = paper.claim(name, title, *statements, where=where, rests_on=by, source=source)
    paper.equation(number, claim)
    return claim


def restated(number: int, name: str, result: Claim) -> Claim:
    return equation(number, name, result.title, *result.relations, where=result.domain, by=[result])


def at_every_example(domain: Domain) -> Domain:
    return replace(domain, examples=EVERY_EXAMPLE)
