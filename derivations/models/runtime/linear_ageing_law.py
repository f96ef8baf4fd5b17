"""Linear ageing as a class. All but its hazard is a hint, which makes a method faster."""

import sympy as sp

from derivations.core.sheet import Model
from derivations.models.linear_ageing import cumulative_hazard, hazard, mean, slope
from derivations.models.linear_ageing import sheet as model
from derivations.models.runtime.common import REACHED, accrued, hazard_from, quantile_from, use
from derivations.models.stated.sheet import ModelLaw
from derivations.models.symbols import age, horizon, rate

law = ModelLaw(
    "LinearAgeing",
    "Linear ageing",
    {"rate": rate, "slope": slope},
    hazard=hazard,
    may_be_zero=[rate, slope],
    where=sp.Gt(rate + slope, 0, evaluate=False),
    search=False,
)
sheet = Model("linear-ageing-law", "Generated code: linear ageing", units=model.units)

reached = use(law, sheet.export(hazard_from(cumulative_hazard, sheet), age, rate, slope))
law.restarts({rate: reached(age, rate, slope)})
use(law, sheet.export(cumulative_hazard, horizon, rate, slope, limits=[(slope, 0, rate * horizon)]))
with sheet.hint("quantile"):
    quantile = sheet.export(
        quantile_from(cumulative_hazard, sheet, rate <= 10**70),  # So that its square is a float.
        accrued,
        rate,
        slope,
        forms=[2 * accrued / (rate + sp.sqrt(rate**2 + 2 * slope * accrued))],
        ranges={rate: (1e-30, 1e70)},
        limits=[
            (accrued, sp.oo, sp.oo),
            (accrued, 0, 0),
            (slope, 0, accrued / rate),
            (rate, 0, sp.sqrt(2 * accrued / slope)),
        ],
    )
    use(law, quantile)
use(law, sheet.export(mean, rate, slope, ranges=REACHED, limits=[(slope, 0, 1 / rate)]))
