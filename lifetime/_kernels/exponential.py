"""A constant hazard, on the half-line or confined to an interval."""

from dataclasses import dataclass

import numpy as np

from lifetime._generated import exponential_law, truncated_law
from lifetime._kernels.kernel import UNDERFLOW, Kernel
from lifetime._kernels.window import Array, Window, weighted


@dataclass
class Constant(Kernel):
    """The rate may be zero, as in a step of a step hazard."""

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


def _zero_where(mask: Array, values: Array) -> Array:
    return np.where(mask, 0.0, values) if mask.any() else values


@dataclass
class Truncated(Kernel):
    """Uniform at a rate of zero. Past the end of the support, `aged` leaves a width of zero."""

    rate: Array
    lower: Array
    upper: Array

    @property
    def _width(self) -> Array:
        return self.upper - self.lower

    def _elapsed(self, t: Array) -> Array:
        if self.size == 1 and self.lower == 0:
            return t if t.max() <= self.upper else np.minimum(t, self.upper)
        return (t - self.lower).clip(0.0, self._width)

    def _unless_over(self, values: Array, over: float) -> Array:
        return values if self.upper.all() else np.where(self.upper == 0, over, values)

    def hazard(self, t: Array) -> Array:
        inside = truncated_law.hazard(self._elapsed(t), self._width, self.rate)
        return _zero_where(t < self.lower, inside)

    def cumulative_hazard(self, t: Array) -> Array:
        accrued = truncated_law.cumulative_hazard(self._elapsed(t), self._width, self.rate)
        return self._unless_over(accrued, np.inf)

    def survival(self, t: Array) -> Array:
        alive = truncated_law.survival(self._elapsed(t), self._width, self.rate)
        return self._unless_over(alive, 0.0)

    def distribution(self, t: Array) -> Array:
        failed = truncated_law.distribution(self._elapsed(t), self._width, self.rate)
        return self._unless_over(failed, 1.0)

    def density(self, t: Array) -> Array:
        inside = truncated_law.density(self._elapsed(t), self._width, self.rate)
        return _zero_where((t < self.lower) | (t > self.upper), inside)

    def quantile(self, accrued: Array) -> Array:
        return self._age(truncated_law.quantile(accrued, self._width, self.rate), accrued < np.inf)

    def percentile(self, share: Array) -> Array:
        return self._age(truncated_law.percentile(share, self._width, self.rate), share < 1)

    def _age(self, elapsed: Array, before_end: Array) -> Array:
        age = self.lower + elapsed
        inside = (age <= self.upper) & before_end
        return age if inside.all() else np.where(inside, age, self.upper)

    def window(self, t: Array) -> Window:
        elapsed, idle = self._elapsed(t), np.minimum(t, self.lower)
        mean = truncated_law.mean(elapsed, self.rate)
        variance = truncated_law.variance(elapsed, self.rate)
        return Window(self.cumulative_hazard(t), idle + mean, (t - idle) - mean, variance)

    def aged(self, age: Array) -> Kernel:
        lower, upper = (np.maximum(end - age, 0.0) for end in (self.lower, self.upper))
        return Truncated(self.rate, lower, upper)

    def final_hazard(self) -> Array:
        return np.inf

    def partial_mean(self, t: Array) -> Array:
        return self.distribution(t) * self._mean_of_failures(t)

    def restricted_mean(self, t: Array) -> Array:
        mean = np.minimum(self._mean_of_failures(t), t)
        return mean + self.survival(t) * (t - mean)

    def conditional_mean(self, t: Array) -> Array:
        return np.where(t < self.lower, np.nan, self._mean_of_failures(t))

    def _mean_of_failures(self, t: Array) -> Array:
        return self.lower + truncated_law.mean(self._elapsed(t), self.rate)

    def mean(self) -> Array:
        return self.lower + truncated_law.mean(self._width, self.rate)

    def variance(self) -> Array:
        return truncated_law.variance(self._width, self.rate)
