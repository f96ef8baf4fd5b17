"""Myasnikov's numbers, against reference values and against quadrature of the definitions."""

from decimal import Decimal

import mpmath as mp
import pytest
import sympy as sp

from derivations.core.claim import Provenance, Verdict
from derivations.core.decimals import decimal
from derivations.core.paper import Origin
from derivations.models.symbols import horizon, rate, wear_mean, wear_sd
from derivations.papers.myasnikov import paper

POINT = {rate: sp.Rational(1, 2), horizon: 5, wear_mean: 6, wear_sd: 4}


def number(expr):
    return float(decimal(expr.subs(POINT), 17))


def close(expected):
    return pytest.approx(float(expected), rel=1e-12)


def wear_density(t, rate=0.5, mean=6, spread=4):
    return mp.exp(-rate * t) * (rate * mp.ncdf(mean, t, spread) + mp.npdf(t, mean, spread))


@pytest.mark.parametrize(
    ("name", "digits"),
    [
        ("root", "1.7933"),
        ("root-digits", "1.7932821329007610076"),
        ("k-derivative-transcribed-value", "-68.82"),
        ("k-derivative-value", "-0.377476"),
        ("wear-survival-at-zero", "0.399"),
        ("k-wear-transcribed-value", "1.31347"),
        ("k-wear-value", "1.36505"),
        ("k-wear-transcribed-minimum", "26.7598"),
        ("minimum", "26.843804"),
        ("minimum-lambda-0_04", "26.930630"),
        ("minimum-lambda-0_03", "27.012163"),
        ("minimum-m-23", "24.838166"),
        ("minimum-m-27", "28.846527"),
        ("minimum-sigma-0_5", "26.084444"),
        ("minimum-sigma-1_5", "27.448817"),
        ("two-minima-earlier", "35.87"),
        ("two-minima-later", "51.737"),
        ("global-minimum-jumps", "61.8878"),
    ],
)
def test_reference_values(name, digits):
    assert Decimal(paper[name].value.name).quantize(Decimal(digits)) == Decimal(digits)


@pytest.mark.parametrize(
    ("name", "words"),
    [("limit-36-years", ("35.8656", "16.6%")), ("limit-27-years", ("26.843804", " 0.85"))],
)
def test_service_lives_come_with_the_share_still_alive(name, words):
    assert all(word in paper[name].title for word in words)


def test_partial_mean_is_its_integral():
    integral = mp.quad(lambda t: t * mp.exp(-t / 2) / 2, [0, 5])
    assert number(paper["partial-mean"].value) == close(integral)


def test_wear_formula_exceeds_its_integral_by_the_normal_tail():
    claim, tail = paper["wear-partial-mean"], 2 * mp.ncdf(-6 / 4)
    assert number(claim.value) == close(mp.quad(lambda t: t * wear_density(t), [0, 5]) + tail)
    assert number(claim.relations[0].rhs) == close(tail)


def test_the_27_year_minimum_follows_from_the_density_alone():
    def turning(h):
        partial = mp.quad(lambda t: t * wear_density(t, 0.05, 25, 1), [0, 20, h])
        return partial - h**2 * wear_density(h, 0.05, 25, 1)

    age = mp.findroot(turning, 26.8, tol=1e-18)
    assert float(paper["minimum"].value.name) == pytest.approx(float(age), abs=5e-7)


@pytest.mark.parametrize(("name", "h"), [("sharp-wear-ahead", 5), ("sharp-wear-behind", 7)])
def test_sharp_wear_limits(name, h):
    shocks = mp.quad(lambda t: t * mp.exp(-t / 2) / 2, [0, min(h, 6)])
    worn_out = 6 * mp.exp(-3) if h > 6 else 0
    assert number(paper[name].value.subs(horizon, h)) == close(shocks + worn_out)


def test_every_expected_refutation_has_a_finding_with_the_same_left_side():
    faults = {claim for claim in paper.claims.values() if claim.expect is Verdict.REFUTED}
    assert {finding.claims[0] for finding in paper.findings} == faults
    for finding in paper.findings:
        assert finding.claims[0].statement.lhs == finding.correction.statement.lhs


def test_the_author_is_blamed_only_for_what_both_copies_show():
    for finding in paper.findings:
        assert (finding.origin is Origin.PAPER) == (finding.claims[0].copy == "both copies")
    assert all(c.copy for c in paper.claims.values() if c.provenance is Provenance.PRINTED)


def test_all_fourteen_figures_are_curves_of_their_variable():
    assert list(paper.figures) == list(range(1, 15))
    for figure in paper.figures.values():
        assert set().union(*(c.free_symbols for c in figure.curves.values())) == {figure.variable}
