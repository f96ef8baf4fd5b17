"""Hazards that rise smoothly: three kinds of ageing, and shocks together with wear."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from lifetime._generated import (
    exponential_ageing_law,
    exponential_law,
    linear_ageing_law,
    power_ageing_law,
    shock_and_wear_law,
)
from lifetime._kernels.exponential import Constant
from lifetime._kernels.kernel import UNDERFLOW
from lifetime._kernels.rising import EXTINCT, ORIGIN, Rising, WithClosedMean, average, solve
from lifetime._kernels.window import Array


@dataclass
class Linear(WithClosedMean):
    rate: Array
    slope: Array

    def hazard(self, t: Array) -> Array:
        return linear_ageing_law.hazard(t, self.rate, self.slope)

    def cumulative_hazard(self, t: Array) -> Array:
        return linear_ageing_law.cumulative_hazard(t, self.rate, self.slope)

    def quantile(self, accrued: Array) -> Array:
        return linear_ageing_law.quantile(accrued, self.rate, self.slope)

    def mean(self) -> Array:
        return self.branch(
            self.slope == 0,
            lambda k: exponential_law.mean(k.rate),
            lambda k: linear_ageing_law.mean(k.rate, k.slope),
        )

    def early_restricted_mean(self, t: Array) -> Array:
        return t * average(lambda share: self.survival(share * t))

    def aged(self, age: Array) -> Self:
        return replace(self, rate=self.hazard(age))

    def final_hazard(self) -> Array:
        return np.where(self.slope > 0, np.inf, self.rate)

    def stride(self, reach: Array) -> Array:
        return 3 / np.sqrt(self.slope)


@dataclass
class Gompertz(WithClosedMean):
    rate: Array
    growth: Array

    def hazard(self, t: Array) -> Array:
        return exponential_ageing_law.hazard(t, self.rate, self.growth)

    def cumulative_hazard(self, t: Array) -> Array:
        return exponential_ageing_law.cumulative_hazard(t, self.rate, self.growth)

    def quantile(self, accrued: Array) -> Array:
        return exponential_ageing_law.quantile(accrued, self.rate, self.growth)

    def mean(self) -> Array:
        return exponential_ageing_law.mean(self.rate, self.growth)

    def aged(self, age: Array) -> Self:
        return replace(self, rate=self.hazard(age))

    def final_hazard(self) -> Array:
        return np.where(self.growth > 0, np.inf, self.rate)

    def stride(self, reach: Array) -> Array:
        return np.divide(1.5, self.growth)


@dataclass
class Power(Rising):
    rate: Array
    slope: Array
    power: Array
    age: Array = 0.0

    def hazard(self, t: Array) -> Array:
        return power_ageing_law.hazard(self.age + t, self.rate, self.slope, self.power)

    def cumulative_hazard(self, t: Array) -> Array:
        if np.any(self.age):
            return power_ageing_law.accrued(t, self.age, self.rate, self.slope, self.power)
        return power_ageing_law.cumulative_hazard(t, self.rate, self.slope, self.power)

    def quantile(self, accrued: Array) -> Array:
        by_ageing = power_ageing_law.ageing_quantile(accrued, self.slope, self.power)
        return solve(self, accrued, np.fmin(accrued / self.hazard(ORIGIN), by_ageing))

    def aged(self, age: Array) -> Self:
        return replace(self, age=self.age + age)

    def final_hazard(self) -> Array:
        return np.where((self.slope > 0) & (self.power > 0), np.inf, self.hazard(ORIGIN))

    def stride(self, reach: Array) -> Array:
        """Panels grow geometrically away from the singularity of tⁿ at 0.

        The first one ends where ageing has done 1e-17 of what it will do within the window.
        """
        root = 1 / (self.power + 1)
        extinct = power_ageing_law.ageing_quantile(EXTINCT, self.slope, self.power)
        end = np.fmin(self.age + np.fmin(reach, EXTINCT / self.hazard(ORIGIN)), extinct)
        return np.maximum(
            end * 1e-17**root - self.age, self.age * np.expm1(np.minimum(2 * root, 1))
        )


@dataclass
class ShockWear(WithClosedMean):
    """With age the mean of the wear draws nearer, and then turns negative."""

    rate: Array
    centre: Array
    spread: Array

    def hazard(self, t: Array) -> Array:
        return shock_and_wear_law.hazard(t, self.rate, self.centre, self.spread)

    def cumulative_hazard(self, t: Array) -> Array:
        def closed(k: ShockWear, t: Array) -> Array:
            return k.branch(
                k.centre > 0,
                lambda k, t: shock_and_wear_law.accrued_ahead(t, k.rate, k.centre, k.spread),
                lambda k, t: shock_and_wear_law.accrued_overdue(t, k.rate, k.centre, k.spread),
                t,
            )

        def by_quadrature(k: ShockWear, t: Array) -> Array:
            return t * average(lambda share: k.hazard(share * t))

        # Slightly inside the domain of the closed form, whatever the rounding.
        short = t / self.spread * (1 + np.abs(self.centre) / self.spread) < 0.51
        return self.branch(short, by_quadrature, closed, t)

    def density(self, t: Array) -> Array:
        return shock_and_wear_law.density(t, self.rate, self.centre, self.spread)

    def partial_mean(self, t: Array) -> Array:
        return self._up_to(t, "partial_mean", 0.76)

    def restricted_mean(self, t: Array) -> Array:
        return np.minimum(self._up_to(t, "restricted_mean", 0.34), t)

    def _up_to(self, t: Array, mean: str, least_shocks: float) -> Array:
        """By its closed form where safe, the exponential's before wear shows, or in general."""

        def closed(k: ShockWear, t: Array) -> Array:
            return getattr(shock_and_wear_law, mean)(t, k.rate, k.centre, k.spread)

        def otherwise(k: ShockWear, t: Array) -> Array:
            unworn = (k.hazard(t) == k.rate) & (k.rate > 0)
            shocks_only = getattr(Constant, mean)
            general = getattr(WithClosedMean, mean)
            return k.branch(unworn, lambda k, t: shocks_only(Constant(k.rate), t), general, t)

        shocks = self.rate * np.minimum(t, self.centre)
        inside = (
            (shocks > least_shocks) & (self.rate * t < UNDERFLOW) & (self.rate * self.spread < 1.99)
        )
        return self.branch(inside, closed, otherwise, t)

    def quantile(self, accrued: Array) -> Array:
        # z spreads past both 0 and the centre, wear has accrued at least z²/2.
        by_wear = np.maximum(self.centre, 0.0) + self.spread * np.sqrt(2 * accrued)
        return solve(self, accrued, np.fmin(accrued / self.hazard(ORIGIN), by_wear))

    def mean(self) -> Array:
        def closed(k: ShockWear) -> Array:
            return shock_and_wear_law.mean(k.rate, k.centre, k.spread)

        def by_quadrature(k: ShockWear) -> Array:
            shift = k.rate * k.spread * k.spread
            life = average(lambda u: shock_and_wear_law.wear_life(k.centre - u * shift, k.spread))
            return exponential_law.restricted_mean(life, k.rate)

        rare_shocks = (
            3.9 * self.rate * (self.centre + 3.9 * self.rate * self.spread * self.spread) < 1
        )
        return self.branch(rare_shocks, by_quadrature, closed)

    def aged(self, age: Array) -> Self:
        return replace(self, centre=self.centre - age)

    def final_hazard(self) -> Array:
        return np.inf

    def stride(self, reach: Array) -> Array:
        """Straight to where wear sets in, e⁻⁴⁵ below its peak in the window; then by spreads."""
        nearest = np.clip((self.centre - reach) / self.spread, 0.0, 39.0)  # Then it underflows.
        distance = np.abs(self.centre) / self.spread  # Its square weighs in the variance.
        calm = self.centre - self.spread * np.sqrt(nearest**2 + 90 + 4 * np.log1p(distance))
        # Stop just short, lest rounding carry a long stride into a very narrow peak.
        return np.maximum(calm * (1 - 1e-9), self.spread * np.minimum(3.0, 12 / nearest))
