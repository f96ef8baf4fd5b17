"""One step of a step hazard, put together from the generated functions of a constant hazard."""

from dataclasses import dataclass

import numpy as np

from lifetime._generated import exponential_law, truncated_law
from lifetime._kernels.kernel import UNDERFLOW, Kernel
from lifetime._kernels.window import Array, Window, weighted


@dataclass
class Constant(Kernel):
    """The rate may be zero."""

    rate: Array

    def hazard(self, t: Array) -> Array:
        return np.broadcast_to(self.rate, t.shape)

    def cumulative_hazard(self, t: Array) -> Array:
        return exponential_law.cumulative_hazard(t, self.rate)

    def density(self, t: Array) -> Array:
        return self.rate * self.survival(t)

    def quantile(self, accrued: Array) -> Array:
        return exponential_law.quantile(accrued, self.rate)

    def window(self, t: Array) -> Window:
        return self.branch(np.isinf(t), Constant._endless, Constant._finite, t)

    def _finite(self, t: Array) -> Window:
        before = truncated_law.mean(t, self.rate)
        variance = truncated_law.variance(t, self.rate)
        return Window(self.cumulative_hazard(t), before, t - before, variance)

    def _endless(self, t: Array) -> Window:
        fails = self.hazard(t) > 0
        before, variance = np.where(fails, self.mean(), 0.0), np.where(fails, self.variance(), 0.0)
        return Window(weighted(self.rate, t), before, t, variance)

    def aged(self, age: Array) -> Kernel:
        return self

    def final_hazard(self) -> Array:
        return self.rate

    def partial_mean(self, t: Array) -> Array:
        return exponential_law.partial_mean(np.minimum(t, UNDERFLOW / self.rate), self.rate)

    def restricted_mean(self, t: Array) -> Array:
        return exponential_law.restricted_mean(t, self.rate)

    def mean(self) -> Array:
        return exponential_law.mean(self.rate)

    def variance(self) -> Array:
        return exponential_law.variance(self.rate)
