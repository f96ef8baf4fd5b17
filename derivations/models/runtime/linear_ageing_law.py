"""Linear ageing. A survivor follows the same law, with the hazard it has reached as its rate."""

import sympy as sp

from derivations.core.sheet import Model
from derivations.models.linear_ageing import cumulative_hazard, mean, slope
from derivations.models.linear_ageing import sheet as model
from derivations.models.runtime.common import REACHED, accrued, hazard_from, quantile_from
from derivations.models.symbols import age, horizon, rate

sheet = Model("linear-ageing-law", "Generated code: linear ageing", units=model.units)

sheet.export(hazard_from(cumulative_hazard, sheet), age, rate, slope)
sheet.export(cumulative_hazard, horizon, rate, slope, limits=[(slope, 0, rate * horizon)])
sheet.export(
    quantile_from(cumulative_hazard, sheet),
    accrued,
    rate,
    slope,
    forms=[2 * accrued / (rate + sp.sqrt(rate**2 + 2 * slope * accrued))],
    ranges=REACHED,
    limits=[
        (rate, sp.oo, 0),
        (accrued, sp.oo, sp.oo),
        (accrued, 0, 0),
        (slope, 0, accrued / rate),
        (rate, 0, sp.sqrt(2 * accrued / slope)),
    ],
)
sheet.export(mean, rate, slope, ranges=REACHED)
