"""Values against mpmath, to 1e-13 times the condition number."""

import json
import random
from pathlib import Path

import numpy as np
import pytest

import lifetime

from . import cases, reference

pytestmark = pytest.mark.filterwarnings("error")
TOLERANCE = 1e-13
BY_QUADRATURE = ["PowerAgeing", "ExponentialAgeing"]  # In the reference, where that is slow.
ACCELERATED = [*(m for m in cases.BASES if m != "ExponentialAgeing"), "Accelerated ShockAndWear"]
STORED = Path(__file__).with_name("runtime_values.jsonl").read_text(encoding="utf-8").splitlines()


def computed(case):
    return getattr(reference.build(case, lifetime, float), case["method"])(*case["args"])


def law(model, **params):
    return {"model": model, "params": params}


def test_stored_values():
    stored = [json.loads(line) for line in STORED]
    errors = [
        abs(computed(case) / case["value"] - 1) / max(1, case["condition"]) for case in stored
    ]
    assert len(stored) == 451
    assert [case for case, e in zip(stored, errors, strict=True) if not e <= TOLERANCE] == []


def test_the_reference_agrees_with_the_stored_values():
    for case in map(json.loads, STORED[:38]):
        assert float(reference.exact(case)) == pytest.approx(case["value"], rel=1e-14, abs=0)


def test_the_comparison_can_fail():
    case = {**law("LinearAgeing", rate=0.2, slope=0.02), "method": "mean", "args": []}
    assert reference.scaled_error(case, computed(case) * (1 + 1e-12)) > TOLERANCE


@pytest.mark.parametrize("model", [*cases.BASES, *(f"Accelerated {m}" for m in ACCELERATED)])
def test_random_laws(model):
    source = random.Random(model)
    for _ in range(1 if any(name in model for name in BY_QUADRATURE) else 3):
        for case in cases.random_cases(
            model, source, lambda spec, p: reference.build(spec, lifetime, float).ppf(p)
        ):
            assert reference.scaled_error(case, computed(case)) <= TOLERANCE, case


NARROW = law("ShockAndWear", rate=0.0, wear_mean=6158.05, wear_sd=0.011)
WEAR = law("ShockAndWear", rate=1e-9, wear_mean=10.0, wear_sd=0.5)
BURN_IN = law("PiecewiseHazard", rates=[1e12, 1.0, 3.0, 2.0], breaks=[1.0, 2.0, 2.25])
FLASHES = law("PeriodicHazard", rates=[1e-9, 1e6], durations=[1e6, 1e-6])
STEEP = law("PowerAgeing", rate=0.0, slope=1.0, power=300.0)


@pytest.mark.parametrize(
    ("spec", "method", "args"),
    [
        (law("TruncatedExponential", rate=1e-9, upper=10.0), "var", []),
        (law("TruncatedExponential", rate=1e3, upper=10.0), "logsf", [9.0]),
        (law("TruncatedExponential", rate=50.0, upper=10.0), "isf", [1e-200]),
        (law("LinearAgeing", rate=0.2, slope=5e-4), "mean", []),
        (law("LinearAgeing", rate=0.2, slope=0.02), "gamma_life", [1 - 1e-9, 1e9]),
        (law("ExponentialAgeing", rate=1e-100, growth=1.0), "var", []),
        (law("ExponentialAgeing", rate=1e-3, growth=1.0), "mean_residual_life", [100.0]),
        (law("Exponential", rate=2.0), "conditional_mean", [1e-60]),
        (NARROW, "var", []),
        (law("Accelerated", base=NARROW, speeds=[5.0, 0.3], breaks=[100.0]), "var", []),
        (WEAR, "mean_residual_life", [1e9]),
        (WEAR, "gamma_life", [0.3, 1e9]),
        (WEAR, "logsf", [1e9]),
        (law("ShockAndWear", rate=1e3, wear_mean=10.0, wear_sd=1e3), "mean", []),
        (law("ShockAndWear", rate=1e3, wear_mean=10.0, wear_sd=0.5), "gamma_life", [0.3, 1e4]),
        (BURN_IN, "gamma_life", [0.2, 1.5]),
        (BURN_IN, "mean_residual_life", [1.5]),
        (law("PiecewiseHazard", rates=[0.0, 1e9], breaks=[1.0]), "var", []),
        (law("PeriodicHazard", rates=[1e6, 0.0], durations=[1e-4, 100.0]), "var", []),
        (FLASHES, "mean", []),
        (FLASHES, "mean_residual_life", [3e5]),
        (law("Accelerated", base=FLASHES, speeds=[1.0, 2.0], breaks=[3e5]), "var", []),
        (STEEP, "var", []),
        (STEEP, "ppf", [1e-100]),
        (STEEP, "gamma_life", [0.5, 0.5]),
    ],
)
def test_hard_places(spec, method, args):
    case = {**spec, "method": method, "args": args}
    assert reference.scaled_error(case, computed(case)) <= TOLERANCE


def test_closed_forms_agree_with_quadrature_on_both_sides_of_their_switches():
    source = np.random.default_rng(1)
    rate, spread, share = (
        10 ** source.uniform(*ends, 5000) for ends in [(-3, 1.5), (-2, 2), (-2, 0.7)]
    )
    wear = lifetime.ShockAndWear(rate, 1, spread)
    t = wear.mean() * share
    with np.errstate(all="ignore"):
        integrated = wear._kernel.window(t).mean_life()
    np.testing.assert_allclose(wear.restricted_mean(t), integrated, rtol=TOLERANCE)


def test_ten_thousand_steps_lose_no_digits():
    count = 10_000
    steps = lifetime.PiecewiseHazard([0.1, 0.4] * (count // 2), [k / 1024 for k in range(1, count)])
    periodic = law("PeriodicHazard", rates=[0.1, 0.4], durations=[1 / 1024, 1 / 1024])
    for method, args in [("sf", [9.7]), ("partial_mean", [9.7]), ("gamma_life", [0.3, 4.1])]:
        exact = reference.exact({**periodic, "method": method, "args": args})
        assert getattr(steps, method)(*args) == pytest.approx(float(exact), rel=1e-14, abs=0)


@pytest.mark.parametrize(
    ("found", "known"),
    [
        (lambda: lifetime.TruncatedExponential(0.05, 20).mean(), 8.360465862613472),
        (lambda: lifetime.TruncatedExponential(0.05, 20, 5).var(), 18.234199732877125),
        (lambda: lifetime.ShockAndWear(1, 6, 2).mean(), 0.984569403718528),
        (lambda: lifetime.ShockAndWear(1, 6, 2).var(), 0.920288155404006),
        (lambda: lifetime.LinearAgeing(0.2, 0.02).mean(), 3.7893607807065605),
        (lambda: lifetime.PeriodicHazard([0.1, 0.4], [0.75, 0.25]).mean(), 5.875568680314552),
        (
            lambda: lifetime.Accelerated(lifetime.Uniform(10), [2, 0.5], [3]).mean_residual_life(1),
            3.5,
        ),
    ],
)
def test_the_papers_examples(found, known):
    assert found() == pytest.approx(known, rel=1e-14)
