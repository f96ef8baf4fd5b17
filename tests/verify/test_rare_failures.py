"""Claims that fail in few places, or by less than any digits show. mpmath confirms each witness."""

from fractions import Fraction

import mpmath as mp
import pytest
from mpmath import cos, exp, pi, sin, sqrt, tan

from derivations.core.claim import Claim
from derivations.reading.text import parse_claim, parse_where
from derivations.verify.search.examine import examine
from derivations.verify.search.search import LONG


def search(claim, where):
    return examine(Claim("case", parse_claim(claim), parse_where(where)).plain(), LONG, 60)


def point_of(witness):
    exact = {name: Fraction(value) for name, value in witness.point.items()}
    return {name: mp.mpf(q.numerator) / q.denominator for name, q in exact.items()}


@pytest.mark.parametrize(
    ("claim", "where", "fails"),
    [
        (
            "cos(x) + cos(sqrt(2)*x) < 1.9999",
            "x > 1",
            lambda x: x > 1 and cos(x) + cos(sqrt(2) * x) > 1.9999,
        ),
        (
            "sin(x) + sin(pi*x) > -1.99999",
            "x > 0",
            lambda x: x > 0 and sin(x) + sin(pi * x) < -1.99999,
        ),
        ("tan(floor(x)) < floor(x)", "x > 2", lambda x: x > 2 and tan(int(x)) > int(x)),
        ("Mod(floor(x)^2, 1009) != 2", "", lambda x: int(mp.floor(x)) ** 2 % 1009 == 2),
        (
            "Max(0, 0.01 - Abs(x - 2*y - z) - Abs(y + x - 7.3) - Abs(z*y - 3)) = 0",
            "",
            lambda x, y, z: abs(x - 2 * y - z) + abs(y + x - 7.3) + abs(z * y - 3) < 0.01,
        ),
    ],
)
def test_a_rare_failure_is_found(claim, where, fails):
    witness = search(claim, where).witness
    assert witness.certified
    with mp.workdps(50):
        assert fails(**point_of(witness))


# With e = exp(-10^5), each gap is its first Taylor term to 40,000 digits.
@pytest.mark.parametrize(
    ("claim", "gap"),
    [
        ("sqrt(x^2 + exp(-10^5)) = x", lambda x, e: e / (2 * x)),
        ("sqrt(x^2 + exp(-10^5)) <= x", lambda x, e: e / (2 * x)),
        ("sqrt(x^2 + exp(-10^5)) = x + exp(-10^5)/(2*x)", lambda x, e: -(e**2) / (8 * x**3)),
        ("log(exp(x + 10^5) + 1) = x + 10^5", lambda x, e: e * exp(-x)),
        ("log(2*cosh(x + 10^5)) = x + 10^5", lambda x, e: (e * exp(-x)) ** 2),
        ("atan(exp(x + 10^5)) = pi/2", lambda x, e: -e * exp(-x)),
        ("gamma(x + exp(-10^5)) = gamma(x)", lambda x, e: e * mp.gamma(x) * mp.digamma(x)),
        ("sin(x*exp(-10^5)) = x*exp(-10^5)", lambda x, e: -((x * e) ** 3) / 6),
    ],
)
def test_a_gap_below_all_digits_is_measured(claim, gap):
    witness = search(claim, "x > 1").witness
    assert witness.certified
    _, sign, size = witness.lhs.split()
    expected = gap(**point_of(witness), e=exp(-(10**5)))
    assert abs(mp.mpf(sign + size) / expected - 1) < 1e-5


@pytest.mark.parametrize(
    "claim",
    [
        "cos(x) + cos(sqrt(2)*x) < 2",
        "sqrt(x^2 + exp(-10^5)) > x",
        "sqrt(x^2 + exp(-10^5)) < x + exp(-10^5)/(2*x)",
        "log(exp(x + 10^5) + 1) = x + 10^5 + log(1 + exp(-x - 10^5))",
        "atan(exp(x + 10^5)) + atan(exp(-x - 10^5)) = pi/2",
        # The tiny part alone would say otherwise, but a kink or a jump lies within it.
        "Abs(floor(x) - floor(x + 1) + 1 + exp(-10^5)) = exp(-10^5)",
        "Max(x, 2 + exp(-10^5)) >= 2 + exp(-10^5)",
        # Floating point gets these wrong, and must not be believed.
        "(x + 10^20)^2 - 10^40 - 2*10^20*x = x^2",
        "cosh(x)^2 - sinh(x)^2 > 1/2",
    ],
)
def test_a_true_claim_of_the_same_look_stands(claim):
    evidence = search(claim, "x > 1")
    assert evidence.witness is None
    assert evidence.points
