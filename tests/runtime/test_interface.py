"""Broadcasting, immutability, sampling, bad input, and standing alone."""

import copy
import doctest
import math
import pickle
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import lifetime
from lifetime import (
    Accelerated,
    Exponential,
    ExponentialAgeing,
    LinearAgeing,
    PeriodicHazard,
    PiecewiseHazard,
    PowerAgeing,
    ShockAndWear,
    TruncatedExponential,
    Uniform,
)

from .cases import AT_AN_AGE

pytestmark = pytest.mark.filterwarnings("error")
FAMILIES = [
    lambda x: Exponential(x + 0.1),
    lambda x: Uniform(x + 1),
    lambda x: TruncatedExponential(x, 6, x),
    lambda x: ShockAndWear(x, 3, x + 0.5),
    lambda x: LinearAgeing(0.3, x),
    lambda x: PowerAgeing(0.3, x, x + 1),
    lambda x: ExponentialAgeing(0.3, x),
    lambda x: Accelerated(Uniform(x + 1), [1, 0, 2, 0.5], [1.5, 2, 2.1]),
    lambda x: Accelerated(Accelerated(LinearAgeing(0.3, x), [2, 1], [1]), [1, 3], [0.2]),
]
STEPS = [PiecewiseHazard([1, 0, 2, 3], [1, 2, 2.5]), PeriodicHazard([0.1, 0, 1], [1, 0.2, 0.3])]
LAWS = [*(family(0.5) for family in FAMILIES), *STEPS, Accelerated(STEPS[1], [1, 2], [2])]
every_law = pytest.mark.parametrize("law", LAWS, ids=repr)
AGES = np.array([-1, 0, 1e-3, 0.7, 1.7, 2.05, 9, np.inf, np.nan])
CALLS = [
    *(lambda law, t, name=name: getattr(law, name)(t) for name in AT_AN_AGE),
    lambda law, t: law.gamma_life(0.4, t),
    lambda law, t: law.ppf(t / 9),
]


@every_law
def test_an_array_gives_what_its_scalars_give(law):
    for call in CALLS:
        singly = [call(law, t) for t in AGES]
        assert {type(value) for value in singly} == {float}
        assert_allclose(call(law, AGES), singly, rtol=1e-14)
        assert call(law, np.empty((0, 3))).shape == (0, 3)
    results = [law.mean(), law.var(), law.std(), law.rvs(), law.equivalent_rate()]
    assert {type(value) for value in results} == {float}


@pytest.mark.parametrize("family", FAMILIES)
def test_parameters_broadcast(family):
    values = np.array([0, 1e-3, 0.5, 2])
    together, singly = family(values[:, None]), [family(x) for x in values]
    for call in CALLS:
        assert_allclose(call(together, AGES), [call(law, AGES) for law in singly], rtol=1e-14)
    assert_allclose(together.mean(), [[law.mean()] for law in singly], rtol=1e-14)
    assert_allclose(together.var(), [[law.var()] for law in singly], rtol=1e-14)
    assert family(np.empty(0)).sf(1).shape == (0,)
    assert family(np.ones(1)).sf(1).shape == (1,)


def test_blocks_line_up_with_parameters():
    rates, t = np.linspace(0.1, 2, 140_001), np.linspace(0, 3, 140_001)
    assert_allclose(Exponential(rates).sf(t), np.exp(-rates * t))
    assert_allclose(Exponential(rates).sf([[1], [2]]), np.exp(-rates * [[1], [2]]))


def test_columns_and_masked_arrays_are_accepted():
    law, expected = Exponential(1), [math.exp(-1), np.nan]
    assert_allclose(law.sf(pd.Series([1, None], dtype="Int64")), expected)
    assert_allclose(law.sf(np.ma.array([1, 2], mask=[False, True])), expected)


@every_law
def test_laws_are_values(law):
    for twin in (pickle.loads(pickle.dumps(law)), copy.deepcopy(law), eval(repr(law))):
        assert twin == law
        assert hash(twin) == hash(law)
        assert twin.mean() == law.mean()
    assert [other for other in LAWS if other == law] == [law]
    with pytest.raises(AttributeError):
        law.rate = 1


def test_arrays_are_copied_and_frozen():
    rates = np.array([1.0, 2.0])
    law, steps = Exponential(rates), PiecewiseHazard(rates, [1])
    rates[0] = 5
    law.hazard(1)[0] = 5
    assert law.hazard(1)[0] == steps.hazard(0) == 1
    for array in (law.rate, steps.rates, steps.breaks, pickle.loads(pickle.dumps(law)).rate):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 3


@every_law
def test_samples_follow_the_law(law):
    assert stats.kstest(law.rvs(2000, random_state=7), law.cdf).pvalue > 1e-3


def test_sampling_works_as_in_scipy():
    law = Exponential([1, 2, 4])
    assert law.rvs().shape == (3,)
    assert len(set(law.rvs((2, 3), np.random.default_rng(1)).ravel() * np.tile(law.rate, 2))) == 6
    assert_array_equal(law.rvs(random_state=3), law.rvs(random_state=np.random.RandomState(3)))
    np.random.seed(3)
    assert_array_equal(law.rvs(), law.rvs(random_state=3))


@pytest.mark.parametrize(
    ("make", "name"),
    [
        *((lambda x=x: Exponential(x), "rate") for x in (0, -1, np.nan, np.inf, "1", None, 1j)),
        (lambda: Exponential([1, -1]), "rate"),
        (lambda: Exponential([[1], [1, 2]]), "rate"),
        (lambda: Exponential(10**400), "rate"),
        (lambda: Uniform(0), "upper"),
        (lambda: TruncatedExponential(-1, 2), "rate"),
        (lambda: TruncatedExponential(1, 2, 2), "upper must be greater than lower"),
        (lambda: TruncatedExponential(1, 2, -1), "lower"),
        (lambda: ShockAndWear(1, 0, 1), "wear_mean"),
        (lambda: ShockAndWear(1, 1, 0), "wear_sd"),
        (lambda: ShockAndWear([1, 2], [1, 2, 3], 1), r"rate \(2,\), wear_mean \(3,\)"),
        (lambda: LinearAgeing(1, -1), "slope"),
        (lambda: LinearAgeing([1, 0], 0), "rate"),
        (lambda: PowerAgeing(1, 1, -0.5), "power"),
        (lambda: PowerAgeing(1, 1, 1e9), "power"),
        (lambda: ExponentialAgeing(1, -1), "growth"),
        (lambda: PiecewiseHazard([], []), "rates"),
        (lambda: PiecewiseHazard([[1, 2]], [1]), "rates"),
        (lambda: PiecewiseHazard([1, 2], [1, 2]), "breaks"),
        (lambda: PiecewiseHazard([1, 2, 3], [2, 2]), "breaks"),
        (lambda: PeriodicHazard([1, 2], [1]), "durations"),
        (lambda: PeriodicHazard([1, 2], [1, 0]), "durations"),
        (lambda: PeriodicHazard([1, 2], [1e308, 1e308]), "durations"),
        (lambda: Accelerated(stats.expon(), [1]), "base"),
        (lambda: Accelerated(Uniform(1), [-1]), "speeds"),
        (lambda: Accelerated(Uniform(1), [1, 2]), "breaks"),
        (lambda: Uniform(1).gamma_life(90), "gamma"),
        (lambda: Uniform(1).sf("soon"), "t must"),
        (lambda: Uniform([1, 2]).sf([1, 2, 3]), r"t \(3,\)"),
        (lambda: Uniform([1, 2]).rvs(1), "size"),
        (lambda: Uniform(1).rvs(-1), "size"),
        (lambda: Uniform(1).rvs(random_state="seed"), "random_state"),
    ],
)
def test_bad_input_is_named(make, name):
    with pytest.raises(ValueError, match=name):
        make()


def test_the_folder_stands_alone(tmp_path):
    shutil.copytree(Path(lifetime.__file__).parent, tmp_path / "lifetime")
    script = """
import sys, lifetime
law = lifetime.Accelerated(lifetime.ShockAndWear(0.05, 25, 1), [1, 2], [3])
law.var(), law.rvs(3), lifetime.service_life_limit(law)
heavy = {"sympy", "mpmath", "matplotlib", "scipy.stats", "pandas", "flint", "derivations"}
print(sorted(heavy & set(sys.modules)), lifetime.__file__, sep="\\n")
"""
    printed = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True)
    loaded, path = printed.splitlines()
    assert loaded == "[]"
    assert Path(path).samefile(tmp_path / "lifetime" / "__init__.py")


def test_the_examples_run():
    page = Path(__file__).parents[2] / "docs" / "runtime.md"
    for result in (doctest.testmod(lifetime), doctest.testfile(str(page), False, encoding="utf-8")):
        assert result.attempted
        assert not result.failed
