"""The uniform law on [0, b]."""

import sympy as sp

from derivations.core.sheet import TIME, Model
from derivations.models.symbols import UNITS, horizon, t
from derivations.steps.derivation import Derivation

upper = sp.Symbol("b", positive=True)
sheet = Model("uniform", "The uniform law", units={**UNITS, upper: TIME})

density = 1 / upper

work = Derivation(sp.Integral(density, (t, 0, horizon)), horizon < upper, sheet=sheet)
work.integrate()
distribution = work.result("distribution", "The probability of failure by the horizon.")

survival = 1 - distribution.value.subs(horizon, t)

work = Derivation(sp.Integral(t * density, (t, 0, upper)), sheet=sheet)
work.integrate()
mean = work.result("mean", "The mean life.")

work = Derivation(sp.Integral((t - mean.value) ** 2 * density, (t, 0, upper)), sheet=sheet)
work.integrate()
variance = work.result("variance", "The variance of the life.")
