"""The exponential law confined to [0, h]. At a rate of 0 it is the uniform law."""

import sympy as sp

from derivations.core.sheet import Model
from derivations.models import truncated_exponential, uniform
from derivations.models.runtime.common import accrued
from derivations.models.symbols import UNITS, age, horizon, rate, t
from derivations.steps.derivation import Derivation

sheet = Model("truncated-law", "Generated code: the truncated exponential law", units=UNITS)
_density = truncated_exponential.density
_left = horizon - age


def _share(span: sp.Expr) -> sp.Expr:
    """Of the parent law, the share that fails within `span`."""
    return 1 / truncated_exponential.constant.value.subs(horizon, span)


work = Derivation(sp.Integral(_density, (t, 0, age)), age <= horizon, sheet=sheet)
work.integrate()
work.collect(outside=truncated_exponential.constant.value)
distribution = work.result(
    "distribution", "The probability of failure by τ.", rests_on=[truncated_exponential.constant]
)

work = Derivation(sp.Derivative(distribution.value, age), age <= horizon, sheet=sheet)
work.differentiate()
density = work.result("density", "The density at τ.", rests_on=[distribution])

work = Derivation(1 - distribution.value, age <= horizon, sheet=sheet)
work.rewrite(lambda _: sp.exp(-rate * age) * _share(_left) / _share(horizon), "take out e^(−λτ)")
survival = work.result("survival", "The probability of surviving τ.", rests_on=[distribution])

work = Derivation(density.value / survival.value, age < horizon, sheet=sheet)
work.rewrite(sp.powsimp, "cancel")
hazard = work.result("hazard", "The hazard at τ.", rests_on=[density, survival])

work = Derivation(-sp.log(survival.value), age < horizon, sheet=sheet)
work.rewrite(
    lambda _: rate * age + sp.log(1 + _share(age) / (sp.exp(rate * _left) - 1)),
    "write as a sum of positive terms",
)
cumulative_hazard = work.result(
    "cumulative-hazard", "The hazard accumulated by τ.", rests_on=[survival]
)

work = Derivation(distribution.value, sheet=sheet)
work.solve(age, 1 - sp.exp(-accrued))
quantile = work.result(
    "quantile", "The age at which the cumulative hazard reaches H.", rests_on=[distribution]
)
_odds = (1 - sp.exp(-accrued)) / (sp.exp(-accrued) + 1 / (sp.exp(rate * horizon) - 1))

share = sp.Symbol("q", positive=True)
work = Derivation(distribution.value, share < 1, sheet=sheet)
work.solve(age, share)
percentile = work.result(
    "percentile", "The age by which the share q has failed.", rests_on=[distribution]
)

_uniform = {uniform.upper: horizon}
sheet.export(density, age, horizon, rate, limits=[(rate, 0, uniform.density.subs(_uniform))])
sheet.export(distribution, age, horizon, rate, limits=[(rate, 0, age / horizon)])
sheet.export(survival, age, horizon, rate, limits=[(rate, 0, _left / horizon)])
sheet.export(hazard, age, horizon, rate, limits=[(rate, 0, 1 / _left)])
sheet.export(cumulative_hazard, age, horizon, rate, limits=[(rate, 0, sp.log(1 + age / _left))])
sheet.export(
    quantile,
    accrued,
    horizon,
    rate,
    forms=[sp.log(1 + _odds) / rate],
    limits=[(rate, 0, horizon * (1 - sp.exp(-accrued)))],
    ranges={accrued: (1e-12, 700)},
)
sheet.export(percentile, share, horizon, rate, limits=[(rate, 0, horizon * share)])
for moment, of_uniform in (
    (truncated_exponential.mean, uniform.mean),
    (truncated_exponential.variance, uniform.variance),
):
    # They also serve what is left of any step, which may be very little or nothing.
    edges = [(rate, 0, of_uniform.value.subs(_uniform)), (horizon, 0, 0)]
    wide = dict.fromkeys((horizon, rate), (1e-140, 1e140))
    sheet.export(moment, horizon, rate, limits=edges, ranges=wide)
