"""The steps from a cumulative hazard to the other functions that a law needs."""

import sympy as sp

from derivations.core.claim import Claim
from derivations.core.sheet import Sheet
from derivations.models.symbols import age, horizon, rate
from derivations.steps.derivation import Derivation

accrued = sp.Symbol("H", positive=True)  # A value of the cumulative hazard, −log S.
REACHED = {rate: (1e-30, 1e250)}  # A survivor's rate is the hazard that it has reached.


def hazard_from(cumulative: Claim, sheet: Sheet) -> Claim:
    work = Derivation(sp.Derivative(cumulative.value.subs(horizon, age), age), sheet=sheet)
    work.differentiate()
    if sp.powsimp(work.expr) != work.expr:
        work.rewrite(sp.powsimp, "merge the powers")
    return work.result("hazard", "The hazard at the age τ.", rests_on=[cumulative])


def quantile_from(cumulative: Claim, sheet: Sheet) -> Claim:
    work = Derivation(cumulative.value, sheet=sheet)
    work.solve(horizon, accrued)
    title = "The age at which the cumulative hazard reaches H."
    return work.result("quantile", title, rests_on=[cumulative])
