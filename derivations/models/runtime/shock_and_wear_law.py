"""Shock and wear, for a new unit or a survivor.

Shocks have no memory, so a survivor of age τ follows the same law with its wear centred on
c = m − τ, which may be negative. Two closed forms are differences of nearly equal tails when their
interval is short. They are generated for long intervals, and the short ones are left to quadrature.
"""

import sympy as sp
from sympy.logic.boolalg import Boolean

from derivations.core.claim import Claim
from derivations.core.rules import Antiderivative
from derivations.core.sheet import TIME, Model
from derivations.core.special import NormalTail
from derivations.models import exponential, shock_and_wear
from derivations.models.runtime import exponential_law
from derivations.models.runtime.common import use
from derivations.models.stated.sheet import ModelLaw
from derivations.models.stated.shortcuts import SHARE, Average, Where, function_of
from derivations.models.symbols import UNITS, age, horizon, rate, t, wear_mean, wear_sd, y
from derivations.steps.derivation import Derivation

centre = sp.Symbol("c", real=True)
sheet = Model("shock-and-wear-law", "Generated code: shock and wear", units={**UNITS, centre: TIME})

survival = shock_and_wear.survival.subs(wear_mean, centre)
_wear = shock_and_wear.wear_survival.subs(wear_mean, centre)
_score = (t - centre) / wear_sd

work = Derivation(sp.Derivative(-sp.log(survival.subs(t, age)), age), sheet=sheet)
work.differentiate()
work.collect(rate)
hazard = work.result("hazard", "The hazard at the age τ.")

work = Derivation(hazard.value * survival.subs(t, age), sheet=sheet)
work.rewrite(sp.expand_mul, "multiply out")
density = work.result("density", "The density at the age τ.", rests_on=[hazard])

_long_time = 2 * horizon * (wear_sd + abs(centre)) >= wear_sd**2
work = Derivation(-sp.log(survival.subs(t, horizon)), _long_time, sheet=sheet)
work.rewrite(
    lambda _: rate * horizon - sp.log(_wear.subs(t, horizon)) + sp.log(_wear.subs(t, 0)),
    "expand the logarithm",
)
cumulative_hazard = work.result("cumulative-hazard", "The hazard accumulated over a long time.")

work = Derivation(sp.Integral(_wear, (t, 0, sp.oo)) / _wear.subs(t, 0), sheet=sheet)
work.by_parts(u=_wear)
work.substitute(y, _score)
work.integrate(through=NormalTail)
work.limit()
work.collect(centre)
wear_life = work.result("wear-life", "The mean life without shocks.")

work = Derivation(
    sp.Integral(exponential.survival * _wear, (t, 0, sp.oo)) / _wear.subs(t, 0), sheet=sheet
)
work.by_parts(u=_wear)
work.complete_square(t)
work.substitute(y, _score + rate * wear_sd)
work.integrate(through=NormalTail)
work.limit()
work.collect(outside=1 / rate)
any_mean = work.result("any-mean", "The mean life, wherever the wear is centred.")

agreement = sheet.claim(
    "agreement",
    "For a new unit, that is the model's mean life.",
    (any_mean.value.subs(centre, wear_mean), shock_and_wear.mean_truncated.value),
    rests_on=[any_mean, shock_and_wear.mean_truncated],
)

_shift = rate * wear_sd**2
_rule = Antiderivative(
    sp.Integral(wear_life.value.subs(centre, t), (t, centre - _shift, centre)),
    wear_sd**2 * sp.log(NormalTail(-t / wear_sd)) + t**2 / 2,
)
integrated = sheet.claim(
    "integrated-wear-life",
    "The mean life without shocks, integrated over centres from c − λσ² to c.",
    _rule.conclusion(),
    rule=_rule,
    rests_on=[wear_life],
)
by_averaging = sheet.claim(
    "mean-by-averaging",
    "The mean life is the exponential's restricted mean up to the average over those centres.",
    (exponential.restricted_mean.value.subs(horizon, integrated.value / _shift), any_mean.value),
    rests_on=[integrated, any_mean],
)

mean = sheet.claim(
    "mean",
    "The mean life, where shocks are not rare.",
    any_mean.statement,
    where=4 * rate * centre + (4 * rate * wear_sd) ** 2 >= 1,
    rests_on=[any_mean, agreement, by_averaging],
)


def _narrowed(name: str, result: Claim, *conditions: Boolean) -> Claim:
    where = result.domain.also(conditions)
    return sheet.claim(name, result.title, result.statement, where=where, rests_on=[result])


law = ModelLaw(
    "ShockAndWear",
    "The first of a shock, at a constant rate, and wear-out, normal and truncated at 0."
    " `wear_mean` and `wear_sd` are those of the normal law before truncation",
    {"rate": rate, "wear_mean": wear_mean, "wear_sd": wear_sd},
    survival=shock_and_wear.survival,
    may_be_zero=[rate],
    search=False,
)
law.restarts({wear_mean: wear_mean - age})

# The model's means up to h divide a difference by λ, which is safe where shocks are common.
for name, result, least in (
    ("partial-mean", shock_and_wear.partial_mean, sp.Rational(3, 4)),
    ("restricted-mean", shock_and_wear.restricted_mean, sp.Rational(1, 3)),
):
    safe = (rate * horizon >= least, rate * wear_mean >= least, rate * wear_sd <= 2)
    use(law, sheet.export(_narrowed(name, result, *safe), horizon, rate, wear_mean, wear_sd))
use(law, sheet.export(density, age, rate, centre, wear_sd))
_hazard = use(law, sheet.export(hazard, age, rate, centre, wear_sd))
for name, side in (("accrued-ahead", centre >= 0), ("accrued-overdue", centre <= 0)):
    # Apart, each side of the centre has one good form, and no costly test to choose it.
    accrued = sheet.export(_narrowed(name, cumulative_hazard, side), horizon, rate, centre, wear_sd)
    use(law, accrued, "cumulative_hazard")
_over_a_short_time = t * Average(_hazard(SHARE * t, rate, wear_mean, wear_sd))
law.shortcut("cumulative_hazard", Where(_over_a_short_time, t, wear_sd))

_wear_life = function_of(sheet.export(wear_life, centre, wear_sd))
use(law, sheet.export(mean, rate, centre, wear_sd))
_life = Average(_wear_life(wear_mean - SHARE * _shift, wear_sd))
_with_rare_shocks = Where(
    exponential_law.restricted_mean(_life, rate),
    _shift,
    wear_sd + sp.Max(-wear_mean, 0, evaluate=False),
)
law.shortcut("mean", _with_rare_shocks, rests_on=[by_averaging])
