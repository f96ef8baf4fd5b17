"""The record of Sadykhov's paper: its values against mpmath, and theorems that can fail."""

from dataclasses import replace

import mpmath as mp
import pytest
import sympy as sp

from derivations.core.claim import Provenance, map_expressions, with_foundations
from derivations.core.domain import Domain
from derivations.core.statements import Relation
from derivations.models import means
from derivations.models.symbols import horizon, rate, x
from derivations.models.time_scale import modes
from derivations.papers.sadykhov import paper
from derivations.papers.sadykhov.record import base_rate
from derivations.verify.decide import decide
from derivations.verify.proof.general import prove_general
from derivations.verify.search.examine import examine
from derivations.verify.search.search import SHORT

CLAIMS = {claim.id: claim for claim in with_foundations(paper.claims.values())}
CLAIMS |= means.sheet.claims
THEOREMS = [f"theorem-{n}" for n in range(1, 8)]


def close(value, expected):
    return float(value) == pytest.approx(float(expected), rel=1e-10)


def test_every_equation_is_accounted_for():
    assert paper.numbered == 38
    assert paper.unaccounted == []


@pytest.mark.parametrize("name", THEOREMS)
def test_a_theorem_is_general_and_not_passed_off_as_printed(name):
    theorem = paper[name]
    assert theorem.statement.lhs.has(modes.survival, modes.base_survival, modes.base_gamma_life)
    assert theorem.provenance is Provenance.RECONSTRUCTED
    for law in ("exponential", "uniform", "Weibull"):
        assert sum(law in example.name for example in theorem.domain.examples) >= 2


def test_the_worked_bounds():
    def surviving(more):
        return mp.exp(-mp.quad(lambda t: 0.2 + 0.02 * t, [2, 2 + more]))

    ratio = (0.2 + 0.02 * 2) / 0.1
    expected = {
        "theorem-6-example-life": ("1.053605", mp.findroot(lambda t: mp.exp(-t / 10) - 0.9, 1)),
        "theorem-6-example-bound": (
            "1.035007",
            ratio * mp.findroot(lambda t: surviving(t) - 0.9, 1),
        ),
        "theorem-7-example-life": ("10.00000", mp.quad(lambda t: mp.exp(-t / 10), [0, mp.inf])),
        "theorem-7-example-bound": ("8.051281", ratio * mp.quad(surviving, [0, 10, 100])),
    }
    for name, (digits, value) in expected.items():
        assert str(paper[name].value) == digits
        assert close(paper[name].statement.lhs, value)


def test_theorem_2_fails_before_the_last_break():
    def surviving(t):
        return 1 - (2 * min(t, 3) + max(t - 3, 0) / 2) / 10

    true_life = mp.quad(surviving, [1, 3, 11]) / surviving(1)
    witness = decide(paper["theorem-2-before-last-break"]).witness
    assert close(witness.lhs, true_life)
    assert (float(witness.lhs), float(witness.rhs)) == (3.5, 8)
    assert close(paper["theorem-1-before-last-break"].value, true_life)


def test_the_censored_density_lacks_the_survivors():
    witness = decide(paper["censored-density"]).witness
    assert "exponential law with mean 5" in witness.example
    failed = mp.quad(lambda t: mp.exp(-t / 5) / 5, [0, float(sp.Rational(witness.point["h"]))])
    assert float(witness.lhs) == pytest.approx(float(failed), rel=1e-8)


def test_the_formulas_offered_for_comparison():
    at = {rate: sp.Rational(1, 20), horizon: 10}
    values = {formula.quantity.name: formula.value.subs(at) for formula in paper.formulas}
    restricted = mp.quad(lambda t: min(t, 10) * mp.exp(-t / 20) / 20, [0, 10, mp.inf])
    assert close(values["mean-good-time"], restricted)
    assert round(float(restricted), 7) == 7.8693868
    assert values["mean-life"] == 20


# Each argument, with hypotheses without which its conclusion is false for some law or speed.
NEEDS = {
    "time-scale.self-similarity.3": ["f_0 is the density of S_0"],
    "time-scale.residual-life-from-base.1": ["A undoes X", "X grows without bound"],
    "time-scale.residual-life-to-base.1": [
        "damage grows without bound",
        "survival at t is the base survival at A(t)",
        "the mean life in the base mode is finite",
    ],
    "time-scale.uptime-to-base.1": [
        "the damage A is the integral of the speed v",
        "the base law is continuous",
    ],
    "time-scale.gamma-life-to-base.1": ["in the base mode only one time leaves that share"],
    "time-scale.gamma-life-bounds": ["the speed never falls"],
    "time-scale.speed-weighted-life": ["the speed never falls", "survival is not negative"],
    "sadykhov.theorem-2": ["the speed stays at c"],
    "sadykhov.theorem-6": ["the hazard in the test never falls"],
    "sadykhov.theorem-7": ["the speed is the ratio of the hazards"],
    "means.k-never-falls": ["S never rises"],
    "means.mean.2": ["S falls faster than 1/t"],
}


def is_proved(claim, **changes):
    return prove_general(replace(claim, **changes), claim.rests_on).proved


@pytest.mark.parametrize("name", NEEDS)
def test_no_proof_without_a_needed_hypothesis(name):
    claim = CLAIMS[name]
    assert is_proved(claim)
    for dropped in NEEDS[name]:
        kept = tuple(h for h in claim.domain.hypotheses if h.name != dropped)
        assert not is_proved(claim, domain=replace(claim.domain, hypotheses=kept)), dropped


def test_no_proof_of_theorem_2_at_any_age():
    theorem = paper["theorem-2"]
    kept = tuple(c for c in theorem.domain.conditions if not c.has(modes.last_break))
    assert not is_proved(theorem, domain=replace(theorem.domain, conditions=kept))


@pytest.mark.parametrize(
    "name", ["sadykhov.theorem-6", "sadykhov.theorem-7", "means.k-never-falls"]
)
def test_no_proof_of_a_reversed_or_strict_bound(name):
    bound = CLAIMS[name].statement
    assert not is_proved(CLAIMS[name], relations=(Relation(bound.rhs, bound.op, bound.lhs),))
    assert not is_proved(CLAIMS[name], relations=(Relation(bound.lhs, bound.op[0], bound.rhs),))


@pytest.mark.parametrize("name", ["theorem-1", "theorem-3", "theorem-4", "theorem-5"])
def test_no_proof_with_a_wrong_limit(name):
    stated = paper[name].statement
    (integral,) = stated.rhs.atoms(sp.Integral)
    y, low, high = integral.limits[0]
    moved = stated.rhs.xreplace({integral: sp.Integral(integral.function, (y, low + 1, high))})
    assert is_proved(paper[name])
    assert not is_proved(paper[name], relations=(Relation(stated.lhs, "=", moved),))


@pytest.mark.parametrize("name", ["theorem-6", "theorem-7"])
def test_the_lost_sign_cannot_be_the_other_one(name):
    bound = paper[name].statement
    reversed_ = replace(paper[name], relations=(Relation(bound.lhs, "<=", bound.rhs),))
    assert decide(reversed_).verdict == "refuted"


@pytest.mark.parametrize("name", ["theorem-1", "theorem-6", "self-similarity"])
def test_real_laws_meet_the_hypotheses(name):
    """Otherwise a theorem could be true of nothing."""
    domain = paper[name].domain
    for hypothesis in domain.hypotheses:
        if isinstance(hypothesis.statement, Relation):
            # A condition such as S(t + y) = x·S(t) is met by choosing x.
            equations = [c for c in hypothesis.conditions if isinstance(c, sp.Eq)]
            chosen = {x: x * equations[0].lhs / equations[0].rhs} if equations else {}
            conditions = [c.xreplace(chosen) for c in hypothesis.conditions if c not in equations]
            stated = replace(
                paper[name],
                relations=(
                    map_expressions(hypothesis.statement, lambda e, c=chosen: e.xreplace(c)),
                ),
                domain=Domain(
                    (*conditions, sp.Gt(base_rate, 0, evaluate=False)), (), domain.examples
                ),
            )
            evidence = examine(stated.plain(), SHORT, 5)
            assert evidence.points, hypothesis.name
            assert not evidence.witness, hypothesis.name
