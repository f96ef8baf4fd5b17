"""Power ageing as a class. All but its hazard is a hint, which makes a method faster."""

import sympy as sp

from derivations.core.sheet import Model
from derivations.models.power_ageing import cumulative_hazard, hazard, power, slope
from derivations.models.runtime.common import hazard_from, use
from derivations.models.stated.sheet import ModelLaw
from derivations.models.stated.shortcuts import function_of
from derivations.models.symbols import age as tau
from derivations.models.symbols import horizon, rate, t
from derivations.steps.derivation import Derivation

law = ModelLaw(
    "PowerAgeing",
    "Power ageing",
    {"rate": rate, "slope": slope, "power": power},
    hazard=hazard,
    may_be_zero=[rate, slope, power],
    # At a greater power the law is so narrow that rounding of ages shows in the variance.
    where=[sp.Gt(rate + slope, 0, evaluate=False), power <= 300],
    search=False,
)
sheet = Model("power-ageing-law", "Generated code: power ageing")
parameters = rate, slope, power

rising = hazard_from(cumulative_hazard, sheet)
use(law, sheet.export(rising, tau, *parameters, limits=[(slope, 0, rate)]))
use(law, sheet.export(cumulative_hazard, horizon, *parameters, limits=[(slope, 0, rate * horizon)]))

with sheet.hint("accrued"):
    start = sp.Symbol("a", positive=True)
    work = Derivation(sp.Integral(hazard, (t, start, start + horizon)), sheet=sheet)
    work.integrate()
    _by_ageing = cumulative_hazard.value.subs({rate: 0, horizon: start + horizon})
    _share_after_start = 1 - sp.exp(-(power + 1) * sp.log(1 + horizon / start))
    from_an_age = sheet.export(
        work.result("accrued", "The hazard accumulated in the time h after the age a."),
        horizon,
        start,
        *parameters,
        forms=[rate * horizon + _by_ageing * _share_after_start],
        limits=[(slope, 0, rate * horizon), (start, 0, cumulative_hazard.value)],
    )
    law.shortcut("accrued", function_of(from_an_age)(t, tau, *parameters))
