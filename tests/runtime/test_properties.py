"""Identities that hold for every law."""

import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import lifetime

from . import cases, reference

pytestmark = pytest.mark.filterwarnings("error")
SHARES = np.array([1e-12, 1e-6, 0.01, 0.2, 0.5, 0.77, 0.99, 1 - 1e-6])


def for_every_law(test):
    drawn = given(seed=st.integers(0, 2**32), scale=st.floats(1e-4, 1e6))(test)
    seeded = settings(max_examples=8, deadline=None, derandomize=True, database=None)(drawn)
    return pytest.mark.parametrize("model", cases.MODELS)(seeded)


def draw(model, seed, scale):
    """The same seed gives the same law, in a unit of time that depends on `scale`."""
    law = reference.build(cases.random_law(model, random.Random(seed), scale), lifetime, float)
    return law, np.sort([*law.ppf(SHARES), *(scale * np.geomspace(1e-9, 50, 8))])


@for_every_law
def test_probabilities_agree(model, seed, scale):
    law, t = draw(model, seed, scale)
    assert_allclose(law.cdf(t) + law.sf(t), 1, rtol=1e-12)
    assert_allclose(np.exp(law.logsf(t)), law.sf(t), rtol=1e-12, atol=1e-300)
    assert (np.diff(law.cdf(t)) >= -1e-15).all()
    alive = t[law.sf(t) > 1e-300]
    assert_allclose(law.pdf(alive), law.hazard(alive) * law.sf(alive), rtol=1e-11, atol=1e-300)


@for_every_law
def test_quantiles_invert_the_distribution(model, seed, scale):
    law, _ = draw(model, seed, scale)
    below, above = 1 - 1e-12, 1 + 1e-12
    for t, function in ((law.ppf(SHARES), law.cdf), (law.isf(SHARES), law.sf)):
        least, most = np.sort([function(t * below), function(t * above)], axis=0)
        assert (least * below <= SHARES).all()
        assert (most * above >= SHARES).all()


@for_every_law
def test_gamma_life_leaves_that_share_of_the_survivors(model, seed, scale):
    law, _ = draw(model, seed, scale)
    age = law.ppf([0.001, 0.3, 0.9])
    end = age + law.gamma_life(0.6, age)
    assert (law.sf(end * (1 - 1e-12)) >= 0.6 * law.sf(age) * (1 - 1e-12)).all()
    assert (law.sf(end * (1 + 1e-12)) <= 0.6 * law.sf(age) * (1 + 1e-12)).all()


@for_every_law
def test_variance(model, seed, scale):
    law, _ = draw(model, seed, scale)
    assert 0 < law.var() < np.inf
    assert law.std() ** 2 == pytest.approx(law.var(), rel=1e-14, abs=0)
    assert abs(law.mean() - law.ppf(0.5)) <= law.std() * (1 + 1e-9)


@for_every_law
def test_three_means(model, seed, scale):
    law, t = draw(model, seed, scale)
    partial, restricted = law.partial_mean(t), law.restricted_mean(t)
    assert_allclose(partial + t * law.sf(t), restricted, rtol=1e-11)
    assert_allclose(law.uptime_fraction(t) * t, restricted, rtol=1e-14)
    assert_allclose(restricted + law.sf(t) * law.mean_residual_life(t), law.mean(), rtol=1e-11)
    some = law.cdf(t) > 1e-250
    conditional = law.conditional_mean(t[some])
    assert_allclose(conditional * law.cdf(t[some]), partial[some], rtol=1e-11)
    assert (conditional <= t[some] * (1 + 1e-13)).all()


@pytest.mark.parametrize("unit", [2.0**-200, 2.0**200])
@pytest.mark.parametrize(
    "model", sorted(set(cases.BASES) - {"PowerAgeing"})
)  # Its slope overflows.
def test_extreme_units_of_time(model, unit):
    for seed in range(3):
        (law, t), (other, _) = draw(model, seed, 1.0), draw(model, seed, unit)
        assert_allclose(other.std(), unit * law.std(), rtol=1e-12)
        for method in ("partial_mean", "restricted_mean", "mean_residual_life"):
            found = getattr(other, method)(unit * t) / unit
            assert_allclose(found, getattr(law, method)(t), rtol=1e-12, atol=1e-200)


@for_every_law
def test_a_change_of_time_unit(model, seed, scale):
    law, t = draw(model, seed, scale)
    t = t * 1.01  # Off the kinks, where a rounding error is a jump.
    for other in (draw(model, seed, 64 * scale)[0], lifetime.Accelerated(law, [1 / 64])):
        assert_allclose(other.mean(), 64 * law.mean(), rtol=1e-11)
        assert_allclose(other.var(), 64**2 * law.var(), rtol=1e-11)
        assert_allclose(other.cdf(64 * t), law.cdf(t), rtol=1e-11)
        assert_allclose(other.partial_mean(64 * t), 64 * law.partial_mean(t), rtol=1e-11)
        assert_allclose(other.gamma_life(0.9, 64 * t), 64 * law.gamma_life(0.9, t), rtol=1e-11)
