"""The verdicts that the built-in audit must come to, and that it can fail."""

import random
from dataclasses import replace

import pytest
import sympy as sp

from derivations.audit.comparison import Sample
from derivations.core.claim import Provenance, Verdict

PROVED = [
    "myasnikov.partial-mean",
    "myasnikov.root",
    "myasnikov.limit-36-years",
    "myasnikov.wear-partial-mean",
    "myasnikov.no-wear-limit",
    "myasnikov.limit-27-years",
    "storage.truncated-mean",
    "storage.truncated-variance",
    "baranov.linear-mean",
    "baranov.example-mean",
    *(f"sadykhov.theorem-{number}" for number in range(1, 8)),
    "cross.no-minimum-conditional",
    "cross.no-minimum-restricted",
    "cross.equivalent-rate",
]
REFUTED = [
    "myasnikov.k-derivative",
    "myasnikov.wear-survival",
    "myasnikov.change-of-variable",
    "myasnikov.boundary-term",
    "myasnikov.jacobian",
    "myasnikov.k-wear",
    "storage.minimum-support",
    "storage.by-parts-antiderivative",
    "storage.rate-equation-solvable",
    "baranov.table-1",
    "sadykhov.theorem-2-before-last-break",
    "sadykhov.censored-density",
    "cross.mean-uptime",
    "cross.negative-lifetimes",
]


@pytest.mark.parametrize("claim_id", PROVED)
def test_proved(audit, claim_id):
    result = audit.result(claim_id)
    assert result.verdict is Verdict.PROVED
    assert result.points > 0


@pytest.mark.parametrize("claim_id", REFUTED)
def test_refuted_with_a_witness_and_a_finding(audit, claim_id):
    result = audit.result(claim_id)
    assert result.verdict is Verdict.REFUTED
    assert result.witness.lhs != result.witness.rhs
    assert any(result.claim in finding.claims for finding in audit.findings)


def test_everything_is_as_expected_and_nearly_all_is_proved(audit):
    assert [(r.claim.id, r.verdict, r.reason) for r in audit.unexpected] == []
    assert [finding.id for finding in audit.findings if not audit.confirms(finding)] == []
    assert audit.ok
    true = [r.verdict for r in audit.results.values() if r.verdict is not Verdict.REFUTED]
    assert true.count(Verdict.PROVED) >= 0.95 * len(true)


def test_every_numbered_equation_is_accounted_for(audit):
    numbered = {p.name: sorted(p.equations) for p in audit.papers if p.numbered}
    assert numbered == {
        "storage": list(range(1, 15)),
        "baranov": list(range(1, 35)),
        "sadykhov": list(range(1, 39)),
    }


def test_of_baranov_only_numbers_count_as_printed(audit):
    claims = [claim for claim in audit.results if claim.paper == "baranov"]
    printed = {claim.id for claim in claims if claim.provenance is Provenance.PRINTED}
    assert printed == {"baranov.example-mean", "baranov.table-1"}


@pytest.mark.parametrize("name", ["k-wear", "wear-survival", "jacobian"])
def test_mends_are_found_unaided(audit, name):
    assert audit.result(f"myasnikov.{name}").mend.verdict in (Verdict.PROVED, Verdict.SUPPORTED)


def test_unlike_units_are_flagged_only_where_they_occur(audit):
    assert audit.result("myasnikov.k-derivative").unit_faults
    sound = (r for r in audit.results.values() if r.verdict is not Verdict.REFUTED)
    assert [result.claim.id for result in sound if result.unit_faults] == []


def test_the_three_means_differ_and_agree_only_for_a_long_horizon(audit):
    pairs = [c for c in audit.comparisons if c.first.quantity.name == "mean-good-time"]
    assert len(pairs) == 3
    for comparison in pairs:
        assert comparison.agreement is Sample.IN_A_LIMIT
        assert comparison.limits == ("h → ∞",)
        assert comparison.equality.witness.point.keys() == {"h", "lambda"}
    pair = next(c for c in pairs if (c.first.paper, c.second.paper) == ("myasnikov", "sadykhov"))
    at_one = pair.difference.subs(dict.fromkeys(pair.difference.free_symbols, 1))
    assert float(at_one) == pytest.approx(-0.36787944117144233)


def test_the_headline_comes_first(audit):
    assert {f.id for f in audit.findings[:2]} == {"cross.mean-uptime", "cross.no-optimum"}


def _mutants(expr, choose):
    """A sign, a constant or a symbol changed somewhere in the tree."""
    node = choose([n for n in sp.preorder_traversal(expr) if isinstance(n, sp.Expr)])
    symbols = sorted(expr.free_symbols, key=str)
    return expr.xreplace({node: choose([-node, 2 * node, node + sp.Rational(1, 10**9), *symbols])})


def _differs(original, mutant, claim):
    """By SymPy's own evaluation, at a point of the domain."""
    symbols = sorted(claim.free_symbols, key=str)
    point = {symbol: sp.Rational(5 + 3 * index, 11) for index, symbol in enumerate(symbols)}
    if not all(condition.subs(point) for condition in claim.domain.conditions):
        return False
    before, after = (side.subs(point).evalf(40) for side in (original, mutant))
    return bool(before.is_Float and after.is_Float and abs(before - after) > 1e-30 * abs(before))


def test_no_mutant_of_a_proved_claim_is_accepted(audit):
    from derivations.core.special import JointLimit, Root
    from derivations.workers.pool import verify_all

    choose = random.Random(20261221).choice
    equalities = [
        claim
        for claim, result in audit.results.items()
        if result.verdict is Verdict.PROVED and not claim.shown and not claim.domain.hypotheses
        if claim.statement.op == "="
        if not claim.value.has(sp.Integral, sp.Limit, sp.Derivative, sp.Sum, Root, JointLimit)
        if not claim.value.has(sp.Piecewise) and not any(s.is_integer for s in claim.free_symbols)
    ]
    mutants = []
    while len(mutants) < 60:
        claim = choose(equalities)
        changed = _mutants(claim.value, choose)
        if _differs(claim.value, changed, claim):
            # It keeps its rule and its lemmas, which must not carry it through.
            mutants.append(replace(claim, relations=(replace(claim.statement, rhs=changed),)))
    results = verify_all(mutants, diagnose=False)
    verdicts = [results[mutant].verdict for mutant in mutants]
    assert not {Verdict.PROVED, Verdict.SUPPORTED} & set(verdicts)
    assert verdicts.count(Verdict.REFUTED) >= 0.95 * len(mutants)
