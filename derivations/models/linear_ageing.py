"""Linear ageing: the hazard λ + α·t."""

import sympy as sp

from derivations.core.sheet import TIME, Model
from derivations.models.symbols import UNITS, horizon, rate, t, y
from derivations.steps.derivation import Derivation

slope = sp.Symbol("alpha", positive=True)
sheet = Model("linear-ageing", "Linear ageing", units={**UNITS, slope: TIME**-2})

hazard = rate + slope * t

work = Derivation(sp.Integral(hazard, (t, 0, horizon)), sheet=sheet)
work.integrate()
cumulative_hazard = work.result("cumulative-hazard", "The hazard accumulated by the horizon.")

survival = sp.exp(-cumulative_hazard.value.subs(horizon, t))

work = Derivation(sp.Integral(survival, (t, 0, sp.oo)), sheet=sheet)
work.complete_square(t)
work.substitute(y, hazard / sp.sqrt(2 * hazard.diff(t)))
work.rewrite(lambda mean: mean.replace(sp.exp, lambda w: sp.exp(sp.expand(w))), "expand")
work.split().integrate().limit()
work.rewrite(lambda mean: sp.expand_mul(mean.rewrite(sp.erfc)), "write with erfc")
mean = work.result("mean", "The mean life.")
