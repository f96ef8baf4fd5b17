"""Speed and memory of `lifetime`, as ratios measured in one run. Exits with 1 on a missed target.

The comparisons with `reliability` and `surpyval` are made if those are installed.
"""

import sys
import time
import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial
from importlib.util import find_spec
from typing import Any

import numpy as np
from numpy import exp, log, pi, sqrt
from scipy import special, stats

import lifetime

POINTS = 10**6
Formulas = dict[str, Callable[[Any], Any]]


def seconds(call: Callable[[], Any], repeats: int = 5) -> float:
    """The least processor time of a call, which other work on the machine disturbs least."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        call()
        times.append(time.process_time() - start)
    return min(times)


def report(name: str, ratio: float, met: bool, detail: str = "") -> bool:
    print(f"{name:58}{ratio:8.2f}  {'ok    ' if met else 'MISSED'}  {detail}", flush=True)
    return met


def from_hazard(hazard: Any, accrued: Any, mean: float, **known: Any) -> Formulas:
    """The textbook formulas, written as they stand. `area` is the integral of S from t to ∞."""
    area = known.pop("area")
    formulas = {
        "sf": lambda t: exp(-accrued(t)),
        "cdf": lambda t: 1 - exp(-accrued(t)),
        "pdf": lambda t: hazard(t) * exp(-accrued(t)),
        "logsf": lambda t: -accrued(t),
        "hazard": hazard,
        "restricted_mean": lambda t: mean - area(t),
        "partial_mean": lambda t: mean - area(t) - t * exp(-accrued(t)),
        "mean_residual_life": lambda t: area(t) * exp(accrued(t)),
    }
    return formulas | known


def exponential(rate: float = 0.05) -> tuple[lifetime.Law, Formulas]:
    return lifetime.Exponential(rate), from_hazard(
        lambda t: rate + 0 * t,
        lambda t: rate * t,
        1 / rate,
        area=lambda t: exp(-rate * t) / rate,
        ppf=lambda q: -log(1 - q) / rate,
    )


def uniform(upper: float = 20) -> tuple[lifetime.Law, Formulas]:
    def cdf(t: Any) -> Any:
        return np.clip(t / upper, 0, 1)

    return lifetime.Uniform(upper), {
        "sf": lambda t: 1 - cdf(t),
        "cdf": cdf,
        "partial_mean": lambda t: upper * cdf(t) ** 2 / 2,
        "restricted_mean": lambda t: upper * (1 - (1 - cdf(t)) ** 2) / 2,
        "mean_residual_life": lambda t: upper * (1 - cdf(t)) / 2,
    }


def truncated(rate: float = 0.05, upper: float = 20) -> tuple[lifetime.Law, Formulas]:
    end = exp(-rate * upper)

    def sf(t: Any) -> Any:
        return (exp(-rate * t) - end) / (1 - end)

    return lifetime.TruncatedExponential(rate, upper), from_hazard(
        lambda t: rate * exp(-rate * t) / (exp(-rate * t) - end),
        lambda t: -log(sf(t)),
        1 / rate - upper * end / (1 - end),
        area=lambda t: sf(t) / rate - (upper - t) * end / (1 - end),
        sf=sf,
        cdf=lambda t: (1 - exp(-rate * t)) / (1 - end),
        pdf=lambda t: rate * exp(-rate * t) / (1 - end),
        partial_mean=lambda t: (1 - exp(-rate * t) * (1 + rate * t)) / rate / (1 - end),
        mean_residual_life=lambda t: 1 / rate - (upper - t) / (exp(rate * (upper - t)) - 1),
        ppf=lambda q: -log(1 - q * (1 - end)) / rate,
    )


def shock_and_wear(
    rate: float = 0.05, m: float = 25, sd: float = 1
) -> tuple[lifetime.Law, Formulas]:
    def tail(t: Any) -> Any:
        return special.erfc((t - m) / sd / sqrt(2)) / special.erfc(-m / sd / sqrt(2))

    def sf(t: Any) -> Any:
        return exp(-rate * t) * tail(t)

    def area(t: Any) -> Any:
        return (sf(t) - exp((rate * sd) ** 2 / 2 - rate * m) * tail(t + rate * sd**2)) / rate

    def bell(t: Any) -> Any:
        return exp(-(((t - m) / sd) ** 2) / 2) / (sqrt(2 * pi) * sd * special.ndtr(m / sd))

    return lifetime.ShockAndWear(rate, m, sd), from_hazard(
        lambda t: rate + bell(t) / tail(t),
        lambda t: rate * t - log(tail(t)),
        area(0),
        area=area,
        sf=sf,
        cdf=lambda t: 1 - sf(t),
        pdf=lambda t: exp(-rate * t) * (rate * tail(t) + bell(t)),
    )


def linear(rate: float = 0.2, slope: float = 0.02) -> tuple[lifetime.Law, Formulas]:
    def area(t: Any) -> Any:
        scale = sqrt(pi / 2 / slope) * exp(rate**2 / 2 / slope)
        return scale * special.erfc((rate + slope * t) / sqrt(2 * slope))

    return lifetime.LinearAgeing(rate, slope), from_hazard(
        lambda t: rate + slope * t,
        lambda t: rate * t + slope * t**2 / 2,
        area(0),
        area=area,
        ppf=lambda q: (sqrt(rate**2 - 2 * slope * log(1 - q)) - rate) / slope,
    )


def power(rate: float = 0.2, slope: float = 0.02, n: float = 2.5) -> tuple[lifetime.Law, Formulas]:
    formulas = from_hazard(
        lambda t: rate + slope * t**n,
        lambda t: rate * t + slope * t ** (n + 1) / (n + 1),
        np.nan,
        area=None,
    )
    closed = {name: formula for name, formula in formulas.items() if "mean" not in name}
    return lifetime.PowerAgeing(rate, slope, n), closed


def gompertz(rate: float = 0.02, growth: float = 0.1) -> tuple[lifetime.Law, Formulas]:
    def area(t: Any) -> Any:
        return exp(rate / growth) * special.exp1(rate / growth * exp(growth * t)) / growth

    return lifetime.ExponentialAgeing(rate, growth), from_hazard(
        lambda t: rate * exp(growth * t),
        lambda t: rate * (exp(growth * t) - 1) / growth,
        area(0),
        area=area,
        ppf=lambda q: log(1 - growth * log(1 - q) / rate) / growth,
    )


def steps(count: int = 10_000, periodic: bool = False) -> tuple[lifetime.Law, Formulas]:
    rates = np.random.default_rng(0).uniform(0.1, 0.4, count)
    edges = np.linspace(0, 1 if periodic else 100, count + 1)
    totals = np.append(0, np.cumsum(rates * np.diff(edges)))
    areas = np.append(0, np.cumsum(-np.diff(exp(-totals)) / rates))
    mean = areas[-1] / (1 - exp(-totals[-1]))

    def locate(t: Any) -> tuple[Any, Any, Any]:
        periods, t = np.divmod(t, edges[-1]) if periodic else (0, t)
        step = np.searchsorted(edges[1:-1], t, side="right")
        return periods * totals[-1], step, totals[step] + rates[step] * (t - edges[step])

    def accrued(t: Any) -> Any:
        before, _, within = locate(t)
        return before + within

    def area(t: Any) -> Any:
        before, step, within = locate(t)
        return exp(-before) * (
            mean - areas[step] - (exp(-totals[step]) - exp(-within)) / rates[step]
        )

    law = (
        lifetime.PeriodicHazard(rates, np.diff(edges))
        if periodic
        else lifetime.PiecewiseHazard(rates, edges[1:-1])
    )
    return law, from_hazard(lambda t: rates[locate(t)[1]], accrued, mean, area=area)


def against_naive_formulas() -> Iterator[bool]:
    print("Time over that of the naive formula, on a million points (target: at most 2)")
    shares = np.random.default_rng(0).uniform(0, 1, POINTS)
    periodic = partial(steps, 4, periodic=True)
    makers = (
        exponential,
        uniform,
        truncated,
        shock_and_wear,
        linear,
        power,
        gompertz,
        steps,
        periodic,
    )
    for law, formulas in (make() for make in makers):
        ages = shares * law.ppf(0.999)
        for method, naive in formulas.items():
            x, ours = shares if method == "ppf" else ages, getattr(law, method)
            np.testing.assert_allclose(ours(x[:100]), naive(x[:100]), rtol=1e-6, atol=1e-9)
            spent = seconds(partial(ours, x))
            ratio = spent / seconds(partial(naive, x))
            yield report(
                f"{type(law).__name__}.{method}", ratio, ratio <= 2, f"{spent * 1e3:.1f} ms"
            )


def over_parameters() -> Iterator[bool]:
    print("\nThe same for a million laws, with their construction")
    x = np.random.default_rng(0).uniform(0.02, 0.3, POINTS)

    def wear_mean() -> Any:
        return (1 - exp(x**2 / 2 - 25 * x) * special.ndtr(25 - x) / special.ndtr(25)) / x

    pairs = {
        "TruncatedExponential.mean": (
            lambda: lifetime.TruncatedExponential(x, 20).mean(),
            lambda: 1 / x - 20 / (exp(20 * x) - 1),
        ),
        "TruncatedExponential.var": (
            lambda: lifetime.TruncatedExponential(x, 20).var(),
            lambda: 1 / x**2 - 400 * exp(20 * x) / (exp(20 * x) - 1) ** 2,
        ),
        "ShockAndWear.mean": (lambda: lifetime.ShockAndWear(x, 25, 1).mean(), wear_mean),
        "LinearAgeing.mean": (
            lambda: lifetime.LinearAgeing(x, 0.02).mean(),
            lambda: sqrt(pi / 0.04) * exp(x**2 / 0.04) * special.erfc(x / 0.2),
        ),
        "ExponentialAgeing.mean": (
            lambda: lifetime.ExponentialAgeing(x, 0.1).mean(),
            lambda: exp(x / 0.1) * special.exp1(x / 0.1) / 0.1,
        ),
    }
    for name, (ours, naive) in pairs.items():
        np.testing.assert_allclose(ours(), naive(), rtol=1e-9)
        ratio = seconds(ours) / seconds(naive)
        yield report(name, ratio, ratio <= 2)


def rival_means() -> Iterator[tuple[str, Callable[[], float]]]:
    if find_spec("reliability"):
        from reliability import Distributions as laws

        parts = [laws.Exponential_Distribution(Lambda=0.05), laws.Normal_Distribution(25, 1)]
        yield "reliability", lambda: laws.Competing_Risks_Model(parts).mean
    if find_spec("surpyval"):
        import surpyval
        from surpyval.univariate.competing_risks import ParametricCompetingRisks

        models = [surpyval.Exponential.from_params([0.05]), surpyval.Normal.from_params([25, 1])]
        yield (
            "surpyval",
            lambda: ParametricCompetingRisks.from_fitted(dict(enumerate(models))).mean(),
        )


def against_libraries() -> Iterator[bool]:
    print("\nTimes as fast as another library (targets: 3 for sf, 100 for the mean)")
    ages = np.random.default_rng(0).uniform(0, 20, POINTS)
    ours, theirs = lifetime.TruncatedExponential(0.05, 20), stats.truncexpon(1, scale=20)
    ratio = seconds(partial(theirs.sf, ages)) / seconds(partial(ours.sf, ages))
    yield report("TruncatedExponential.sf against scipy.stats.truncexpon", ratio, ratio >= 3)
    each = seconds(lambda: [lifetime.ShockAndWear(0.05, 25, 1).mean() for _ in range(1000)]) / 1000
    print(f"ShockAndWear(0.05, 25, 1).mean(), with its construction: {each * 1e6:.0f} µs")
    for name, mean in rival_means():
        np.testing.assert_allclose(mean(), lifetime.ShockAndWear(0.05, 25, 1).mean(), rtol=1e-3)
        ratio = seconds(mean, 3) / each
        yield report(f"ShockAndWear.mean against {name}", ratio, ratio >= 100)


def scaling() -> Iterator[bool]:
    print("\nTime a point at ten million points over that at one million (target: at most 1.5)")
    ages = np.random.default_rng(0).uniform(0, 20, 10 * POINTS)
    for method in (truncated()[0].sf, shock_and_wear()[0].partial_mean, steps()[0].sf):
        ratio = seconds(partial(method, ages), 2) / seconds(partial(method, ages[:POINTS])) / 10
        tracemalloc.start()
        method(ages)
        memory = tracemalloc.get_traced_memory()[1] / ages.nbytes
        tracemalloc.stop()
        name = f"{type(method.__self__).__name__}.{method.__name__}"
        met = ratio <= 1.5 and memory <= 1.5
        yield report(name, ratio, met, f"peak memory {memory:.2f} × the result")


if __name__ == "__main__":
    sys.exit(
        not all([*against_naive_formulas(), *over_parameters(), *against_libraries(), *scaling()])
    )
