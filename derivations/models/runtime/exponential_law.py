"""The exponential law. It also serves the steps of step hazards, where the rate may be 0."""

import sympy as sp

from derivations.core.sheet import Model
from derivations.models import exponential
from derivations.models.runtime.common import accrued, quantile_from
from derivations.models.symbols import UNITS, horizon, rate, t
from derivations.steps.derivation import Derivation

sheet = Model("exponential-law", "Generated code: the exponential law", units=UNITS)

work = Derivation(
    sp.Integral(exponential.density.value / exponential.survival, (t, 0, horizon)), sheet=sheet
)
work.integrate()
cumulative_hazard = work.result(
    "cumulative-hazard", "The hazard accumulated by the horizon.", rests_on=[exponential.density]
)

sheet.export(cumulative_hazard, horizon, rate)
sheet.export(quantile_from(cumulative_hazard, sheet), accrued, rate, limits=[(rate, 0, sp.oo)])
sheet.export(exponential.mean, rate)
sheet.export(exponential.variance, rate)
sheet.export(exponential.partial_mean, horizon, rate, limits=[(rate, 0, 0)])
sheet.export(exponential.restricted_mean, horizon, rate, limits=[(rate, 0, horizon)])
