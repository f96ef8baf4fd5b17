"""Exponential ageing: the hazard λ·e^(β·t), which is Gompertz's law."""

import sympy as sp

from derivations.core.sheet import TIME, Model
from derivations.models.symbols import UNITS, horizon, rate, t, y
from derivations.steps.derivation import Derivation

growth = sp.Symbol("beta", positive=True)
sheet = Model("exponential-ageing", "Exponential ageing", units={**UNITS, growth: 1 / TIME})

hazard = rate * sp.exp(growth * t)

work = Derivation(sp.Integral(hazard, (t, 0, horizon)), sheet=sheet)
work.integrate().rewrite(sp.factor)
cumulative_hazard = work.result("cumulative-hazard", "The hazard accumulated by the horizon.")

survival = sp.exp(-cumulative_hazard.value.subs(horizon, t))

exponential_integral = sheet.claim(
    "exponential-integral",
    "The integral that defines E₁.",
    (sp.Integral(sp.exp(-y) / y, (y, rate / growth, sp.oo)), sp.expint(1, rate / growth)),
)

work = Derivation(sp.Integral(survival, (t, 0, sp.oo)), sheet=sheet)
work.substitute(y, hazard / growth, inverse=sp.log(growth * y / rate) / growth)
work.rewrite(lambda mean: mean.replace(sp.exp, lambda w: sp.exp(w).expand()), "expand")
work.split().use(exponential_integral)
mean = work.result("mean", "The mean life, through the exponential integral E₁.")
