"""Exponential ageing as a class. All but its hazard is a hint, which makes a method faster."""

import sympy as sp

from derivations.core.sheet import Model
from derivations.models.exponential_ageing import cumulative_hazard, growth, hazard, mean
from derivations.models.exponential_ageing import sheet as model
from derivations.models.runtime.common import REACHED, accrued, hazard_from, quantile_from, use
from derivations.models.stated.sheet import ModelLaw
from derivations.models.symbols import age, horizon, rate

law = ModelLaw(
    "ExponentialAgeing",
    "Exponential ageing",
    {"rate": rate, "growth": growth},
    hazard=hazard,
    may_be_zero=[growth],
    search=False,
)
sheet = Model("exponential-ageing-law", "Generated code: exponential ageing", units=model.units)

reached = use(law, sheet.export(hazard_from(cumulative_hazard, sheet), age, rate, growth))
law.restarts({rate: reached(age, rate, growth)})
use(
    law,
    sheet.export(cumulative_hazard, horizon, rate, growth, limits=[(growth, 0, rate * horizon)]),
)
with sheet.hint("quantile"):
    edges = [(rate, sp.oo, 0), (growth, 0, accrued / rate)]
    quantile = quantile_from(cumulative_hazard, sheet)
    use(law, sheet.export(quantile, accrued, rate, growth, ranges=REACHED, limits=edges))
use(law, sheet.export(mean, rate, growth, ranges=REACHED, limits=[(growth, 0, 1 / rate)]))
