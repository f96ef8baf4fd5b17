"""The exponential law: shocks at a constant rate λ."""

import sympy as sp

from derivations.core.sheet import Model
from derivations.models.symbols import UNITS, horizon, rate, t
from derivations.steps.derivation import Derivation

sheet = Model("exponential", "The exponential law", units=UNITS)

survival = sp.exp(-rate * t)
_alive = survival.subs(t, horizon)

work = Derivation(-sp.Derivative(survival, t), t >= 0, sheet=sheet)
work.differentiate()
density = work.result("density", "Density of the failure time.")

work = Derivation(sp.Integral(t * density.value, (t, 0, horizon)), sheet=sheet)
work.by_parts(u=t)
work.integrate()
work.collect(outside=1 / rate)
partial_mean = work.result("partial-mean", "Mean failure time, with survivors counted as zero.")

work = Derivation(partial_mean.statement.lhs / (1 - _alive), sheet=sheet)
work.use(partial_mean)
work.collect(rate)
conditional_mean = work.result("conditional-mean", "Mean failure time of those that fail by h.")

work = Derivation(sp.Integral(survival, (t, 0, horizon)), sheet=sheet)
work.integrate()
work.collect(outside=1 / rate)
restricted_mean = work.result("restricted-mean", "Mean time in working order up to h.")

work = Derivation(sp.Integral(t * density.value, (t, 0, sp.oo)), sheet=sheet)
work.evaluate()
mean = work.result("mean", "Mean life.")

work = Derivation(sp.Integral((t - mean.value) ** 2 * density.value, (t, 0, sp.oo)), sheet=sheet)
work.evaluate()
variance = work.result("variance", "Variance of the life.", rests_on=[mean])
