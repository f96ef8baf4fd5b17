"""The runtime's arithmetic against mpmath: its decimals, and the bounds on its doubles."""

import random
from decimal import MAX_EMAX, MIN_EMIN, Context, localcontext

import mpmath as mp
import numpy as np
import pytest

from lifetime._arithmetic.bounds import Arithmetic, Decimals
from lifetime._arithmetic.formula import Case, Formula, Point


def share(a, low, high):
    tail = mp.gammainc(a, low, high, regularized=True)
    other = mp.gammainc(a, *((0, low) if low else (high, mp.inf)), regularized=True)
    return mp.log(tail) if tail < 0.5 else mp.log1p(-other)


# Each function, and the signed powers of ten over which each argument is drawn.
FUNCTIONS = {
    "expm1": (mp.expm1, (-30, 2, -1)),
    "log1p": (mp.log1p, (-30, 9, 1)),
    "log1mexp": (lambda x: mp.log(-mp.expm1(x)) if x > -1 else mp.log1p(-mp.exp(x)), (-30, 2, 0)),
    "logaddexp": (lambda a, b: mp.log(mp.exp(a) + mp.exp(b)), (-3, 4, -1), (-3, 4, -1)),
    "sin": (mp.sin, (-9, 6, -1)),
    "cos": (mp.cos, (-9, 6, -1)),
    "atan": (mp.atan, (-9, 9, -1)),
    "erf": (mp.erf, (-20, 1, -1)),
    "erfc": (mp.erfc, (-3, 1.4, -1)),
    "log_half_erfc": (
        lambda x: mp.log1p(-mp.erfc(-x) / 2) if x < 0 else mp.log(mp.erfc(x) / 2),
        (-3, 1.4, -1),
    ),
    "log_erfcx": (lambda x: mp.log(mp.erfc(x)) + x * x, (-2, 4, 1)),
    "gamma": (mp.gamma, (-6, 2.2, 1)),
    "loggamma": (mp.loggamma, (-6, 9, 1)),
    "log_upper_share": (lambda a, x: share(a, x, mp.inf), (-2, 3, 1), (-3, 3.5, 1)),
    "log_lower_share": (lambda a, x: share(a, 0, x), (-2, 3, 1), (-3, 3.5, 1)),
    "log_scaled_upper_gamma": (
        lambda a, x: mp.log(mp.gammainc(a, x) * x**-a) + x,
        (-2, 1.5, -1),
        (-2, 4, 1),
    ),
}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_decimals_are_right_and_doubles_keep_their_bounds(name):
    exact, *ranges = FUNCTIONS[name]
    source = random.Random(name)
    for _ in range(25):
        signs = [{1: 1, 0: -1, -1: source.choice((1, -1))}[sign] for *_, sign in ranges]
        point = [s * 10 ** source.uniform(*r[:2]) for s, r in zip(signs, ranges, strict=True)]
        with localcontext(Context(30, Emin=MIN_EMIN, Emax=MAX_EMAX, traps=[])):
            careful = getattr(Decimals(None, 0.0, 30), name)(*point).value
        with np.errstate(all="ignore"):
            quick = getattr(Arithmetic(None, 0.0), name)(*(np.array([x]) for x in point))
        with mp.workdps(80):
            truth = exact(*map(mp.mpf, point))
            assert abs(mp.mpf(str(careful)) / truth - 1) < 1e-22, point
            assert not abs(quick.value[0] - truth) > quick.error[0], point


def evaluated(form, t, *values, insist=True):
    with np.errstate(all="ignore"):
        return Formula(Case(form))(Point(np.array(t)), values, insist=insist)


def test_a_form_that_cancels_or_overflows_is_computed_with_more_digits():
    def erlang(fp, t):
        return 1 - (1 + t) * fp.exp(-t)

    t = [1e-100, 1e-9, 2.0]
    assert np.isnan(evaluated(erlang, t, insist=False)).tolist() == [True, True, False]
    expected = [float(mp.gammainc(2, 0, x)) for x in t]
    np.testing.assert_allclose(evaluated(erlang, t), expected, rtol=1e-15)
    assert evaluated(lambda fp, t: fp.exp(t) / (1 + fp.exp(t)), [1e6]) == 1


def test_zero_over_zero_in_the_parameters_gives_its_limit():
    def two_stages(fp, t, a, b):
        return (fp.exp(-a * t) - fp.exp(-b * t)) / (b - a)

    assert evaluated(two_stages, [3.0], 2.0, 2.0)[0] == pytest.approx(3 * np.exp(-6), rel=1e-15)


def test_the_exponential_of_an_overflow_is_nothing_only_where_that_is_certain():
    def mixed(fp, t, k):
        return fp.logaddexp(-1 - t**k, -t)

    def scaled_back(fp, t, k):
        return fp.logaddexp(-(t**k) * 1e-309, -t)

    def cancelled(fp, t, k):
        return 1 + fp.exp(t**k - t**k)

    assert evaluated(mixed, [10.0], 309.5, insist=False) == -10
    assert np.isnan(evaluated(cancelled, [10.0], 309.5, insist=False))
    expected = np.logaddexp(-(10**0.5), -10)
    assert evaluated(scaled_back, [10.0], 309.5) == pytest.approx(expected, rel=1e-12)
