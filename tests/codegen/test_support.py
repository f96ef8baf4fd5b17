"""The routines that generated code calls, against mpmath."""

import mpmath
import numpy as np
import pytest

from derivations.codegen import support


@pytest.fixture(autouse=True)
def _as_inside_a_generated_function():
    with np.errstate(all="ignore"), mpmath.workdps(40):
        yield


@pytest.mark.parametrize("a", [-2.5, -0.5, 0.0, 0.02, 0.5, 1.0, 3.3, 20.0])
def test_scaled_upper_gamma_on_both_sides_of_each_switch(a):
    xs = np.array([1e-9, 0.7, 0.999, 1, 3.99, 4, 19.9, 20, 31.9, 32, 800, 1e15])
    truth = [float(mpmath.hyperu(1, 1 + mpmath.mpf(a), x)) for x in xs]
    np.testing.assert_allclose(support.scaled_upper_gamma(np.float64(a), xs), truth, rtol=8e-15)


@pytest.mark.parametrize("a", [0.02, 1.0, 20.0])
def test_scaled_lower_gamma(a):
    truth = [float(mpmath.hyp1f1(1, mpmath.mpf(a) + 1, x) / a) for x in (0, 2)]
    np.testing.assert_allclose(support.scaled_lower_gamma(a, np.array([0, 2])), truth, rtol=1e-15)


@pytest.mark.parametrize("width", [2.0, np.array([2.0, -1.0])])
def test_the_gauss_rule_is_exact_to_degree_39(width):
    for degree in range(40):
        found = support.gauss_legendre(lambda u, n: u**n, width, degree)
        np.testing.assert_allclose(found, width ** (degree + 1) / (degree + 1), rtol=3e-15)


def test_adaptive_quadrature_at_every_scale_and_at_a_singular_end():
    rates = np.geomspace(1e-30, 1e30, 601)
    found = support.integrate(lambda u, rate: np.exp(-rate * u) / np.sqrt(u), np.inf, rates)
    np.testing.assert_allclose(found, np.sqrt(np.pi / rates), rtol=4e-15)
    found = support.integrate(np.cos, np.array([0, -1, 20, np.nan]))
    np.testing.assert_allclose(found, np.sin([0, -1, 20, np.nan]), rtol=1e-14)


def test_bisection_reaches_tiny_roots_of_either_sign():
    roots = np.array([-1, -1e-200, 0, 1e-30, 2])
    found = support.find_root(lambda x, root: x - root, -1, 2, np.append(roots, 3))
    np.testing.assert_array_equal(found, [*roots, np.nan])
