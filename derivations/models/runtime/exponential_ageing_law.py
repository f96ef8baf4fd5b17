"""Exponential ageing. A survivor follows the same law, with the hazard it has reached."""

import sympy as sp

from derivations.core.sheet import Model
from derivations.models.exponential_ageing import cumulative_hazard, growth, mean
from derivations.models.exponential_ageing import sheet as model
from derivations.models.runtime.common import REACHED, accrued, hazard_from, quantile_from
from derivations.models.symbols import age, horizon, rate

sheet = Model("exponential-ageing-law", "Generated code: exponential ageing", units=model.units)

sheet.export(hazard_from(cumulative_hazard, sheet), age, rate, growth)
sheet.export(cumulative_hazard, horizon, rate, growth, limits=[(growth, 0, rate * horizon)])
sheet.export(
    quantile_from(cumulative_hazard, sheet),
    accrued,
    rate,
    growth,
    ranges=REACHED,
    limits=[(rate, sp.oo, 0), (growth, 0, accrued / rate)],
)
sheet.export(mean, rate, growth, ranges=REACHED, limits=[(growth, 0, 1 / rate)])
