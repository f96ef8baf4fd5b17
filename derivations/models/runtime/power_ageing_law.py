"""Power ageing: the pieces that its quadrature and root-finding need."""

import sympy as sp

from derivations.core.sheet import Model
from derivations.models.power_ageing import cumulative_hazard, hazard, power, slope
from derivations.models.runtime.common import accrued, hazard_from
from derivations.models.symbols import age as tau
from derivations.models.symbols import horizon, rate, t
from derivations.steps.derivation import Derivation

sheet = Model("power-ageing-law", "Generated code: power ageing")
start = sp.Symbol("a", positive=True)

work = Derivation(sp.Integral(hazard, (t, start, start + horizon)), sheet=sheet)
work.integrate()
from_an_age = work.result("accrued", "The hazard accumulated in the time h after the age a.")
_by_ageing = cumulative_hazard.value.subs(rate, 0)
_share_after_start = 1 - sp.exp(-(power + 1) * sp.log(1 + horizon / start))

work = Derivation(_by_ageing, sheet=sheet)
work.solve(horizon, accrued)
ageing_quantile = work.result(
    "ageing-quantile", "The age at which ageing alone has accrued H.", rests_on=[cumulative_hazard]
)

sheet.export(
    hazard_from(cumulative_hazard, sheet), tau, rate, slope, power, limits=[(slope, 0, rate)]
)
sheet.export(cumulative_hazard, horizon, rate, slope, power, limits=[(slope, 0, rate * horizon)])
sheet.export(
    from_an_age,
    horizon,
    start,
    rate,
    slope,
    power,
    forms=[rate * horizon + _by_ageing.subs(horizon, start + horizon) * _share_after_start],
    limits=[(slope, 0, rate * horizon), (start, 0, cumulative_hazard.value)],
)
sheet.export(ageing_quantile, accrued, slope, power)
