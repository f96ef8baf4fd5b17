import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

import lifetime
from lifetime import service_life_limit

pytestmark = pytest.mark.filterwarnings("error")
ROOT = 1.7932821329007610076  # Of (1 + x + x²)·e⁻ˣ = 1.


@pytest.mark.parametrize("rate", [1e-12, 0.05, 1e9])
def test_a_constant_rate(rate):
    age, survival = service_life_limit(lifetime.Exponential(rate))
    assert type(age) is type(survival) is float
    assert_allclose([age, survival], [ROOT / rate, math.exp(-ROOT)], rtol=1e-14)


def test_with_wear_for_an_array_of_laws():
    law = lifetime.ShockAndWear(
        [0.05, 0.04, 0.03, 0.05, 0.05, 0.05, 0.05],
        [25, 25, 25, 23, 27, 25, 25],
        [1, 1, 1, 1, 1, 0.5, 1.5],
    )
    limit = service_life_limit(law)
    known = [26.843804, 26.930630, 27.012163, 24.838166, 28.846527, 26.084444, 27.448817]
    assert_allclose(limit.age, known, rtol=0, atol=1e-6)
    assert round(limit.survival[0], 4) == 0.0085


def test_the_global_minimum_jumps_from_one_local_minimum_to_the_other():
    ages = service_life_limit(lifetime.ShockAndWear(0.05, [50, 61.8877, 61.8879], 1)).age
    assert round(ages[0], 3) == 51.737
    assert ages[1] > 62
    assert ages[2] == pytest.approx(ROOT / 0.05, rel=1e-13)


@pytest.mark.parametrize(
    ("law", "age"),
    [
        (lifetime.Uniform(7.3), 7.3),
        (lifetime.TruncatedExponential(0.05, 20.1, 5), 20.1),
        (lifetime.PiecewiseHazard([0.1, 0], [3.3]), 3.3),
        (lifetime.PiecewiseHazard([1e-3, 1e6, 1e-3], [1000, 1000.000001]), 1000.000001),
    ],
    ids=repr,
)
def test_at_a_kink_or_the_end_of_the_support(law, age):
    assert service_life_limit(law) == (age, law.sf(age))


@pytest.mark.parametrize(
    "law",
    [
        lifetime.TruncatedExponential(1, 20),
        lifetime.ShockAndWear(0.05, 55, 1e-6),
        lifetime.PowerAgeing(0.1, 0.01, 2.5),
        lifetime.ExponentialAgeing(1e-4, 0.1),
        lifetime.PiecewiseHazard([1, 1e-9, 5], [0.3, 1e5]),
        lifetime.PeriodicHazard([0.1, 0.4], [0.75, 0.25]),
        lifetime.PeriodicHazard([0, 2e-3], [0.5, 0.5]),
        lifetime.PeriodicHazard([1e-7, 4e-7], [0.75, 0.25]),
        lifetime.Accelerated(lifetime.LinearAgeing(0.2, 0.02), [1, 0, 9], [2, 3]),
    ],
    ids=repr,
)
def test_no_age_on_a_fine_grid_is_better(law):
    age = service_life_limit(law).age
    grid = age * np.concatenate([np.geomspace(1e-7, 1e7, 3000), np.linspace(0.99, 1.01, 3000)])
    assert age / law.partial_mean(age) <= np.nanmin(grid / (law.partial_mean(grid) + 1e-200)) * (
        1 + 1e-8
    )


@pytest.mark.parametrize("law", [lifetime.PiecewiseHazard([0], []), 0.05])
def test_no_limit(law):
    with pytest.raises(ValueError, match="law"):
        service_life_limit(law)
