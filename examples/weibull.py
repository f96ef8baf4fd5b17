"""The Weibull law from its survival function alone: mean, restricted mean and residual life.

derive audit examples/weibull.py
derive generate examples/weibull.py --out weibull_code
"""

import sympy as sp

from derivations import Derivation, Sheet

scale, shape, horizon, age = sp.symbols("scale shape horizon age", positive=True)
t, u = sp.symbols("t u", positive=True)

sheet = Sheet("weibull", "The Weibull law")
cumulative_hazard = (t / scale) ** shape
survival = sp.exp(-cumulative_hazard)

work = Derivation(sp.Integral(survival, (t, 0, sp.oo)), sheet=sheet)
work.substitute(u, cumulative_hazard)
work.evaluate()
mean = work.result("mean", "The mean life: the area under the survival function.")

work = Derivation(sp.Integral(survival, (t, 0, horizon)), sheet=sheet)
work.substitute(u, cumulative_hazard)
work.evaluate()
restricted_mean = work.result("restricted-mean", "The mean time in working order up to a horizon.")

work = Derivation(sp.Integral(survival, (t, age, sp.oo)) / survival.subs(t, age), sheet=sheet)
work.substitute(u, cumulative_hazard)
work.evaluate()
residual_life = work.result(
    "residual-life", "The mean life left to a unit that has reached an age."
)

sheet.export(mean, scale, shape)
sheet.export(
    restricted_mean, horizon, scale, shape, limits=[(horizon, 0, 0), (horizon, sp.oo, mean.value)]
)
sheet.export(residual_life, age, scale, shape, limits=[(age, 0, mean.value)])
