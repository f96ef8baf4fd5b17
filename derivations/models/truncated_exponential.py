"""The exponential law confined to [0, h], and to [t0, h]."""

import sympy as sp

from derivations.core.sheet import TIME, Model
from derivations.models import exponential
from derivations.models.symbols import UNITS, horizon, rate, t
from derivations.steps.derivation import Derivation

lower = sp.Symbol("t_0", nonnegative=True)
sheet = Model(
    "truncated-exponential", "The truncated exponential law", units={**UNITS, lower: TIME}
)
_parent = exponential.density.value

# On [0, h].

work = Derivation(1 / sp.Integral(_parent, (t, 0, horizon)), sheet=sheet)
work.integrate()
constant = work.result("constant", "The factor that makes the density integrate to 1 on [0, h].")
density = constant.value * _parent

work = Derivation(sp.Integral(t * density, (t, 0, horizon)), sheet=sheet)
work.by_parts(u=t)
work.integrate()
work.collect(rate)
mean = work.result("mean", "Mean on [0, h].", rests_on=[constant])

work = Derivation(sp.Integral(t**2 * density, (t, 0, horizon)), sheet=sheet)
work.by_parts(u=t**2)
work.by_parts(u=t)
work.integrate()
work.collect(rate)
second_moment = work.result("second-moment", "Second moment on [0, h].", rests_on=[constant])

work = Derivation(second_moment.statement.lhs - mean.statement.lhs**2, sheet=sheet)
work.use(second_moment).use(mean)
work.collect(rate)
variance = work.result("variance", "Variance on [0, h].")

work = Derivation(sp.Limit(mean.value, rate, 0), sheet=sheet)
work.lhopital().lhopital()
work.limit()
mean_at_zero_rate = work.result(
    "mean-at-zero-rate", "As λ → 0 the mean becomes that of the uniform law.", rests_on=[mean]
)

work = Derivation(sp.Limit(variance.value, rate, 0), sheet=sheet)
work.lhopital().lhopital().lhopital().lhopital()
work.limit()
variance_at_zero_rate = work.result(
    "variance-at-zero-rate",
    "As λ → 0 the variance becomes that of the uniform law.",
    rests_on=[variance],
)

# On [t0, h].

window = lower < horizon

work = Derivation(1 / sp.Integral(_parent, (t, lower, horizon)), window, sheet=sheet)
work.integrate()
window_constant = work.result(
    "window-constant", "The factor that makes the density integrate to 1 on [t0, h]."
)
window_density = window_constant.value * _parent

work = Derivation(sp.Integral(t * window_density, (t, lower, horizon)), window, sheet=sheet)
work.by_parts(u=t)
work.integrate()
work.collect(rate)
window_mean = work.result("window-mean", "Mean on [t0, h].", rests_on=[window_constant])

work = Derivation(sp.Integral(t**2 * window_density, (t, lower, horizon)), window, sheet=sheet)
work.by_parts(u=t**2)
work.by_parts(u=t)
work.integrate()
work.collect(rate)
window_second_moment = work.result(
    "window-second-moment", "Second moment on [t0, h].", rests_on=[window_constant]
)

work = Derivation(
    window_second_moment.statement.lhs - window_mean.statement.lhs**2, window, sheet=sheet
)
work.use(window_second_moment).use(window_mean)
work.collect(rate)
window_variance = work.result("window-variance", "Variance on [t0, h].")
