"""Speed of laws made by `derive law` against SciPy's own. Exits with 1 on a missed target."""

import sys
import time
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from runtime import POINTS, report, seconds
from scipy import stats

from derivations import law

_AGES, _SAMPLED = 1000, 10  # SciPy's `expect` is timed on a few of the ages.
LAWS: dict[str, tuple[dict[str, str], dict[str, float], Any]] = {
    "Weibull": ({"survival": "exp(-(t/s)^k)"}, {"s": 3, "k": 2.5}, stats.weibull_min(2.5, scale=3)),
    "Gamma": (
        {"density": "t^(k - 1)*exp(-t/s)/(gamma(k)*s^k)"},
        {"s": 3, "k": 2.5},
        stats.gamma(2.5, scale=3),
    ),
    "Lognormal": (
        {"density": "exp(-log(t/m)^2/(2*s^2))/(t*s*sqrt(2*pi))"},
        {"m": 3, "s": 0.7},
        stats.lognorm(0.7, scale=3),
    ),
    "InverseGaussian": (
        {"density": "sqrt(k/(2*pi*t^3))*exp(-k*(t - m)^2/(2*m^2*t))"},
        {"m": 2, "k": 1.5},
        stats.invgauss(2 / 1.5, scale=1.5),
    ),
}


def residual_lives(theirs: Any, ages: Any) -> list[float]:
    return [theirs.expect(lambda x, age=age: x - age, lb=age, conditional=True) for age in ages]


def against_scipy() -> Iterator[bool]:
    print("Times as fast as SciPy (targets: 1 for sf, 100 for the mean residual life)")
    for name, (formula, values, theirs) in LAWS.items():
        start = time.perf_counter()
        ours = law(name, **formula, where=f"{', '.join(values)} > 0").build(quiet=True)(**values)
        print(f"{name}: made in {time.perf_counter() - start:.0f} s")
        ages = theirs.rvs(POINTS, random_state=0)
        np.testing.assert_allclose(ours.sf(ages), theirs.sf(ages), rtol=1e-11)
        ratio = seconds(partial(theirs.sf, ages)) / seconds(partial(ours.sf, ages))
        yield report(f"{name}.sf", ratio, ratio >= 1)
        few = ages[:_SAMPLED]
        np.testing.assert_allclose(ours.mean_residual_life(few), residual_lives(theirs, few), 1e-6)
        slow = seconds(partial(residual_lives, theirs, few), 1) * _AGES / _SAMPLED
        ratio = slow / seconds(partial(ours.mean_residual_life, ages[:_AGES]))
        yield report(f"{name}.mean_residual_life", ratio, ratio >= 100)


if __name__ == "__main__":
    sys.exit(not all(list(against_scipy())))
