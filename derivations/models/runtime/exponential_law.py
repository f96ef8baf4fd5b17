"""The exponential law. It also serves the steps of step hazards, where the rate may be 0."""

import sympy as sp

from derivations.core.sheet import Model
from derivations.models import exponential
from derivations.models.runtime import truncated_law
from derivations.models.runtime.common import accrued, quantile_from, use
from derivations.models.stated.sheet import ModelLaw
from derivations.models.symbols import UNITS, horizon, rate, t
from derivations.steps.derivation import Derivation

law = ModelLaw(
    "Exponential", "A constant hazard", {"rate": rate}, survival=exponential.survival, search=False
)
sheet = Model("exponential-law", "Generated code: the exponential law", units=UNITS)

work = Derivation(
    sp.Integral(exponential.density.value / exponential.survival, (t, 0, horizon)), sheet=sheet
)
work.integrate()
cumulative_hazard = work.result(
    "cumulative-hazard", "The hazard accumulated by the horizon.", rests_on=[exponential.density]
)

use(law, sheet.export(cumulative_hazard, horizon, rate))
quantile = quantile_from(cumulative_hazard, sheet)
use(law, sheet.export(quantile, accrued, rate, limits=[(rate, 0, sp.oo)]))
use(law, sheet.export(exponential.mean, rate))
use(law, sheet.export(exponential.variance, rate))
use(law, sheet.export(exponential.partial_mean, horizon, rate, limits=[(rate, 0, 0)]))
restricted_mean = use(
    law, sheet.export(exponential.restricted_mean, horizon, rate, limits=[(rate, 0, horizon)])
)
law.shortcut("hazard", rate)
law.shortcut("conditional_mean", truncated_law.mean(t, rate))
law.shortcut("conditional_variance", truncated_law.variance(t, rate))
law.restarts({})
