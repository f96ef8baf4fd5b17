"""A hazard that repeats. A period adds H to the cumulative hazard, and R to the time worked."""

import sympy as sp

from derivations.core.sheet import TIME, Model
from derivations.models.runtime.common import accrued
from derivations.steps.derivation import Derivation

worked = sp.Symbol("R", positive=True)
mean_life = sp.Symbol("M", positive=True)
sheet = Model(
    "periodic-law", "Generated code: a periodic hazard", units={worked: TIME, mean_life: TIME}
)

# Those that survive the first period start afresh.
work = Derivation(worked + sp.exp(-accrued) * mean_life, sheet=sheet)
work.solve(mean_life, mean_life)
mean = work.result("mean", "The mean life, from the restricted mean R of one period.")

sheet.export(mean, worked, accrued)
