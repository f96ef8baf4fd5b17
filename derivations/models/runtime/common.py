"""The steps from a cumulative hazard to the other functions that a law needs."""

import sympy as sp
from sympy.logic.boolalg import Boolean

from derivations.core.claim import Claim
from derivations.core.export import Export
from derivations.core.sheet import Sheet
from derivations.models.stated.sheet import ModelLaw
from derivations.models.stated.shortcuts import Generated, function_of
from derivations.models.symbols import age, horizon, rate, t
from derivations.steps.derivation import Derivation

accrued = sp.Symbol("H", positive=True)  # A value of the cumulative hazard, −log S.
REACHED = {rate: (1e-30, 1e250)}  # A survivor's rate is the hazard that it has reached.


def hazard_from(cumulative: Claim, sheet: Sheet) -> Claim:
    work = Derivation(sp.Derivative(cumulative.value.subs(horizon, age), age), sheet=sheet)
    work.differentiate()
    if sp.powsimp(work.expr) != work.expr:
        work.rewrite(sp.powsimp, "merge the powers")
    return work.result("hazard", "The hazard at the age τ.", rests_on=[cumulative])


def quantile_from(cumulative: Claim, sheet: Sheet, *where: Boolean) -> Claim:
    work = Derivation(cumulative.value, where, sheet=sheet)
    work.solve(horizon, accrued)
    title = "The age at which the cumulative hazard reaches H."
    return work.result("quantile", title, rests_on=[cumulative])


def use(law: ModelLaw, export: Export, method: str = "") -> type[Generated]:
    """As the law's method of the same name. It takes the argument, if any, then the parameters."""
    function, parameters = function_of(export), law.statement.parameters.values()
    leading = [t] * (len(export.arguments) - len(parameters))
    law.shortcut(method or export.name, function(*leading, *parameters))
    return function
