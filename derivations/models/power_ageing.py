"""Power ageing: the hazard λ + α·tⁿ. Its mean has no closed form."""

import sympy as sp

from derivations.core.sheet import Model
from derivations.models.linear_ageing import slope
from derivations.models.symbols import horizon, rate, t
from derivations.steps.derivation import Derivation

power = sp.Symbol("n", positive=True)
sheet = Model("power-ageing", "Power ageing")  # No units, as that of α depends on n.

hazard = rate + slope * t**power

work = Derivation(sp.Integral(hazard, (t, 0, horizon)), sheet=sheet)
work.integrate()
cumulative_hazard = work.result("cumulative-hazard", "The hazard accumulated by the horizon.")

survival = sp.exp(-cumulative_hazard.value.subs(horizon, t))
