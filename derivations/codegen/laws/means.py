"""A class's means as integrals of its own survival, which the stated formula has vouched for."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np

from derivations.codegen.laws.exact import Array, Knot, integral

Truth: TypeAlias = tuple[str, tuple[Array, ...], Array]  # A method, arguments, values or NaN.
_STRIDE = 1e10


class Means:
    """At the `knots` that are not marks. `later` are the marks beyond the last of them."""

    def __init__(self, law: Any, knots: Sequence[Knot], later: Sequence[Knot], end: float) -> None:
        self._law, self._is_bounded = law, math.isfinite(end)
        if not self._is_bounded:  # Further out, survival is slow to compute and counts for nothing.
            count = int(np.count_nonzero(law.cumulative_hazard([k.age for k in knots]) < 620)) or 1
            knots, later = (
                knots[:count],
                [*(k for k in knots[count:] if k.exactly is not None), *later],
            )
        self._inner = np.flatnonzero([knot.exactly is None for knot in knots])
        ages, typical = [knot.age for knot in knots], knots[len(knots) // 2].age
        while not self._is_bounded and 0 < (last := ages[-1]) < 1e270:
            if 3 * math.log(last / typical) - law.cumulative_hazard(last) < -140:
                break
            ages.append(min([last * _STRIDE, *(mark.age for mark in later if mark.age > last)]))
        self._count, self._ages = len(knots), np.array(ages)
        self._accrued = law.cumulative_hazard(self._ages)
        self._known: dict[tuple[float, bytes], Array] = {}

    def _parts(self, weight: Callable[[int, Array, Array], Array], ages: Array) -> Array:
        """Between each two ages, the integral of `weight(interval, age, cumulative hazard)`."""

        def function(n: int, end: Knot, offsets: Array) -> Array:
            if (key := (end.age, offsets.tobytes())) not in self._known:
                self._known[key] = self._law.cumulative_hazard(end.age + offsets)
            return weight(n, end.age + offsets, self._known[key])

        pairs = enumerate(pairwise(map(Knot, ages.tolist())))
        return np.array([integral(partial(function, n), *ends) for n, ends in pairs])

    def _scaled(self, power: int) -> Array:
        """Of age**power × survival, over their greatest values, which may be out of range."""
        ages, accrued = self._ages, self._accrued
        return self._parts(
            lambda n, x, h: (x / ages[n + 1]) ** power * np.exp(accrued[n] - h), ages
        )

    def truths(self) -> Iterator[Truth]:
        ages, accrued, inner = self._ages, self._accrued, self._inner
        worked = self._scaled(0)
        terms = _times(-accrued[:-1], worked)
        restricted = ages[0] + np.append(0, np.cumsum(terms))
        yield "restricted_mean", (ages[inner],), restricted[inner]
        yield "uptime_fraction", (ages[inner],), (restricted / ages)[inner]
        yield from self._of_failures()
        young = inner[accrued[inner] < 100]
        lives = [self._total(_times(accrued[n] - accrued[n:-1], worked[n:])) for n in young]
        yield "mean_residual_life", (ages[young],), np.array(lives)
        mean, moments = ages[0] + self._total(terms), {}
        yield "mean", (), np.array(mean)
        for order in (2, 3):
            terms = _times((order - 1) * np.log(ages[1:]) - accrued[:-1], self._scaled(order - 1))
            moments[order] = ages[0] ** order + order * self._total(terms)
            yield "moment", (order,), np.array(moments[order])
        variance = self._variance(mean, moments[2])
        yield "var", (), np.array(variance)
        yield "std", (), np.sqrt(variance)

    def _of_failures(self) -> Iterator[Truth]:
        t, accrued = self._ages[: self._count], self._accrued[: self._count]
        within = self._parts(lambda n, _, h: -np.expm1(h - accrued[n + 1]) * np.exp(-h), t)
        failed = -np.expm1(-accrued)
        shares = np.exp(-accrued[:-1]) * -np.expm1(-np.diff(accrued))
        within = np.where(shares > 1e-20 * failed[1:], within, 0)
        means = np.append(0, np.cumsum(within + t[:-1] * shares))
        # Elsewhere the differences of survivals are too coarse to judge by.
        steady = ((np.append(1, shares) > 1e-3 * failed) | (t < 1e3 * means)) & (means > 1e-280)
        index = self._inner[steady[self._inner]]
        yield "partial_mean", (t[index],), means[index]
        yield "conditional_mean", (t[index],), (means / failed)[index]

    def _variance(self, mean: float, second: float) -> float:
        if not second < math.inf:
            return second
        if mean * mean < 0.9 * second:
            return second - mean * mean

        def about_the_mean(_: int, age: Array, accrued: Array) -> Array:
            return np.where(age < mean, np.expm1(-accrued), np.exp(-accrued)) * (age - mean)

        variance = 2 * self._parts(about_the_mean, np.union1d(self._ages, [mean])).sum()
        return variance if variance > 1e-6 * mean * mean else math.nan  # Else rounded ages show.

    def _total(self, terms: Array) -> float:
        """Over the rest of life: ∞ if the terms do not fall, and NaN if they fall too slowly."""
        if not terms.size:
            return math.nan
        so_far = np.cumsum(np.nan_to_num(terms, posinf=np.inf))
        if self._is_bounded or not terms[-1] > 1e-17 * so_far[-1]:
            past_the_peak = np.arange(terms.size) > np.nanargmax(np.append(terms, 0))
            faint = np.append(False, terms[:-1] < 1e-18 * so_far[:-1]) & past_the_peak
            return float(np.where(np.isnan(terms) & np.maximum.accumulate(faint), 0, terms).sum())
        return math.inf if terms.size > 3 and terms[-1] >= terms[-2] * (1 - 1e-12) else math.nan


def _times(log: Array, values: Array) -> Array:
    """exp(log) × values, where the first may be out of range."""
    product = np.where(np.abs(log) < 600, np.exp(log) * values, np.exp(log + np.log(values)))
    return np.where(log == -np.inf, 0, product)
