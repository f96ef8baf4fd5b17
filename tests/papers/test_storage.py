"""The storage paper's numbers, against reference values and quadrature of the definitions."""

from decimal import Decimal

import mpmath as mp
import pytest
import sympy as sp

from derivations.core.claim import Provenance
from derivations.core.decimals import decimal
from derivations.core.paper import Origin
from derivations.models import shock_and_wear, truncated_exponential
from derivations.models.symbols import horizon, rate, wear_mean, wear_sd
from derivations.papers.storage import paper
from derivations.papers.storage.truncated_rate import sample_mean

POINT = {rate: sp.S.Half, horizon: 5, truncated_exponential.lower: 2, wear_mean: 3, wear_sd: 2}


def number(claim):
    return float(decimal(claim.value.subs(POINT), 17))


def mean_and_variance(density, *ends, mass=None):
    total, first, second = (mp.quad(lambda t, n=n: t**n * density(t), ends) for n in range(3))
    mass = mass or total
    return pytest.approx([float(first / mass), float(second / mass - (first / mass) ** 2)], 1e-12)


def minimum_density(t):
    wear = mp.npdf(t, 3, 2)
    return wear if t < 0 else mp.exp(-t / 2) * (mp.ncdf(3, t, 2) / 2 + wear)


@pytest.mark.parametrize(
    ("name", "digits"),
    [
        ("mean-example", "8.360465862613472"),
        ("variance-example", "31.73056231688307"),
        ("window-mean-example", "11.571172983964847"),
        ("window-variance-example", "18.234199732877125"),
        ("minimum-variance-example", "0.920352653795661"),
        ("truncated-minimum-variance-example", "0.920288155404006"),
        ("negative-share-example", "0.00135"),
        ("standard-error-2", "1.9"),
        ("standard-error-0_5", "7.0"),
        ("standard-error-0_1", "34.6"),
    ],
)
def test_reference_values(name, digits):
    assert Decimal(paper[name].value.name).quantize(Decimal(digits)) == Decimal(digits)


@pytest.mark.parametrize(("law", "low"), [("truncated", 0), ("window", 2)])
def test_truncated_moments(law, low):
    found = [number(paper[f"{law}-{moment}"]) for moment in ("mean", "variance")]
    assert found == mean_and_variance(lambda t: mp.exp(-t / 2), low, 5)


def test_a_zero_rate_gives_the_uniform_law():
    found = [number(paper[f"{moment}-at-zero-rate"]) for moment in ("mean", "variance")]
    assert found == mean_and_variance(lambda t: 1, 0, 5)


@pytest.mark.parametrize(
    ("treatment", "ends", "mass"),
    [
        ("clipped", (0, 10, mp.inf), 1),
        ("truncated", (0, 10, mp.inf), None),
        ("untruncated", (-mp.inf, 0, 10, mp.inf), 1),
    ],
)
def test_moments_of_the_minimum(treatment, ends, mass):
    found = [number(getattr(shock_and_wear, f"{m}_{treatment}")) for m in ("mean", "variance")]
    assert found == mean_and_variance(minimum_density, *ends, mass=mass)


@pytest.mark.parametrize(("mean", "covered"), [(49, True), (50, False), (60, False)])
def test_the_rate_equation_is_promised_a_root_only_below_the_midpoint(mean, covered):
    (condition,) = paper["rate-equation-solvable-corrected"].domain.conditions
    assert bool(condition.subs({sample_mean: mean, horizon: 100})) is covered


def test_every_numbered_equation_and_figure_is_accounted_for():
    assert (paper.numbered, paper.unaccounted) == (14, [])
    assert sorted(paper.figures) == list(range(1, 8))


def test_the_authors_are_blamed_only_for_what_is_legible():
    for finding in paper.findings:
        legible = finding.claims[0].provenance is Provenance.PRINTED
        assert (finding.origin is Origin.PAPER) == legible
