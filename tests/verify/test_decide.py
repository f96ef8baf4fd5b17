import json
from dataclasses import replace
from pathlib import Path

import pytest
import sympy as sp
from flint import acb

from derivations.balls import functions
from derivations.core.claim import Claim
from derivations.core.domain import Domain, Example, Hypothesis
from derivations.core.errors import InputError
from derivations.core.statements import Relation
from derivations.reading.text import parse_claim, parse_where
from derivations.verify import proof
from derivations.verify.decide import decide
from derivations.verify.proof import Attempt

LINES = (Path(__file__).parent / "cases" / "claims.jsonl").read_text(encoding="utf-8").splitlines()
t, x = sp.symbols("t x", real=True)
S = sp.Function("S", real=True)


def claim(text, where=""):
    return Claim("case", parse_claim(text), parse_where(where))


@pytest.fixture
def prover_says(monkeypatch):
    return lambda attempt: monkeypatch.setattr(proof, "prove", lambda *_: attempt)


@pytest.mark.parametrize(
    "case", [json.loads(line) for line in LINES], ids=lambda case: case["kind"]
)
def test_labelled_claims(case):
    given = claim(case["claim"], case["where"])
    result = decide(given)
    assert result.claim is given
    assert result.verdict == ("proved" if case["true"] else "refuted")
    assert (result.witness is None) == case["true"]


def test_agreement_without_proof_is_supported(prover_says):
    prover_says(Attempt(False, reason="no tactic applies"))
    result = decide(claim("erf(x) + erfc(x) = 1"))
    assert (result.verdict, result.reason) == ("supported", "no tactic applies")
    assert result.points > 100
    assert str(result.points) in result.method


def test_a_false_proof_is_not_believed(prover_says):
    prover_says(Attempt(True, "wishful thinking"))
    assert decide(claim("sqrt(x**2) = x")).verdict == "refuted"
    result = decide(claim("Integral(sin(x)/x, (x, 0, oo)) = 1"))
    assert result.verdict == "undecided"
    assert "methods disagree" in result.reason


def test_a_proof_that_nothing_checks_is_undecided(prover_says):
    prover_says(Attempt(True, "normal form"))
    result = decide(Claim("case", (Relation(sp.airyai(x), "=", sp.airyai(x)),)))
    assert result.verdict == "undecided"
    assert "unsupported function: airyai" in result.reason


def test_mpmath_exposes_a_misread_function(prover_says, monkeypatch):
    prover_says(Attempt(True, "wishful thinking"))
    misread = replace(functions.FUNCTIONS["sinh"], value=acb.sin, monotone=False)
    monkeypatch.setitem(functions.FUNCTIONS, "sinh", misread)
    result = decide(claim("sinh(x) = sin(x)", "0 < x < 2"))
    assert result.verdict == "undecided"
    assert "mpmath" in result.reason


def test_a_failing_prover_leaves_the_search_to_decide(monkeypatch):
    monkeypatch.setattr(proof, "prove", lambda *_: 1 / 0)
    result = decide(claim("exp(x) > 0"))
    assert result.verdict == "supported"
    assert "ZeroDivisionError" in result.reason


def test_running_out_of_time_is_undecided():
    result = decide(claim("Integral(sin(x)**2/x**2, (x, 0, oo)) = pi/2"), seconds=0.01)
    assert result.verdict == "undecided"
    assert "time limit" in result.reason


def test_equal_sides_refute_a_strict_inequality():
    result = decide(claim("Integral(x*exp(x), (x, 0, a)) < (a - 1)*exp(a) + 1", "a > 0"))
    assert result.verdict == "refuted"
    assert result.witness.lhs == result.witness.rhs


def test_the_witness_names_the_failing_link():
    assert decide(claim("0 < exp(-x) < 1")).witness.relation == 1


@pytest.mark.parametrize(
    "where",
    [
        "a < b, b < a",
        "x > 1, x < 1",
        "x >= 1, x <= 1, x != 1",
        "a < b, b < c, c <= a",
        "x**2 + y**2 < 0",
        "a > 0, b > 0, a*b < 0",
        "x**2 - 2*x + 2 < 0",
        "x > 0, exp(x) < 1",
        "sin(x) > 2",
        "0 < n < 1, n in Integers",
        "x < 0 or x > 5, 1 < x < 2",
    ],
)
def test_an_empty_domain_is_an_input_error(where):
    with pytest.raises(InputError, match="empty"):
        decide(claim("1 = 2", where))


def test_a_domain_with_no_point_in_reach_is_undecided():
    result = decide(claim("1 = 2", "exp(exp(-x)) > 0, log(log(log(log(x)))) > 10"))
    assert result.verdict == "undecided"
    assert "no point" in result.reason


def general(relation, *bodies, hypotheses=()):
    examples = tuple(Example(str(body), ((S, sp.Lambda(x, body)),)) for body in bodies)
    return Claim("case", (relation,), Domain((t > 0,), hypotheses, examples))


def test_an_example_refutes_a_general_claim_and_is_named():
    memoryless = Relation(S(2 * t), "=", S(t) ** 2)
    result = decide(general(memoryless, sp.exp(-x), sp.exp(-(x**2))))
    assert (result.verdict, result.witness.example) == ("refuted", "exp(-x**2)")
    assert decide(general(memoryless, sp.exp(-x))).verdict == "supported"


def test_an_example_that_breaks_a_hypothesis_refutes_nothing():
    falling = Hypothesis("S falls", Relation(sp.Derivative(S(x), x), "<=", 0), (x,), (x > 0,))
    relation = Relation(S(2 * t), "<=", S(t))
    assert decide(general(relation, sp.exp(-x), sp.exp(x))).verdict == "refuted"
    result = decide(general(relation, sp.exp(-x), sp.exp(x), hypotheses=(falling,)))
    assert result.verdict in ("proved", "supported")


def test_functions_of_our_own_choosing_refute_nothing():
    result = decide(general(Relation(S(t + 1), "=", t * S(t))))
    assert result.verdict == "undecided"
    assert "which functions" in result.reason


@pytest.mark.parametrize(
    ("text", "where"),
    [
        ("Integral(exp(-l*t), (t, 0, oo)) = 2/l", "l > 0"),
        ("Integral(1/sqrt(x), (x, 0, 1)) = 1", ""),
        ("Integral(1/x, (x, 1, oo)) = 7", ""),
        ("Sum(x^n/n!, (n, 1, oo)) = exp(x)", ""),
        ("Limit(atan(x), x, oo) = pi", ""),
    ],
)
def test_a_witness_is_certified_where_tails_can_be_bounded(text, where):
    assert decide(claim(text, where)).witness.certified


def test_a_witness_that_rests_on_an_oscillation_is_not_certified():
    assert not decide(claim("Integral(sin(x)/x, (x, 0, oo)) = 1")).witness.certified


@pytest.mark.parametrize(
    ("text", "where", "point"),
    [
        ("Integral(exp(-l*t), (t, 0, oo)) = 1/l", "l >= 0", {"l": "0"}),
        ("1/(1 - x) = Sum(x^n, (n, 0, oo))", "-1 < x <= 1", {"x": "1"}),
        ("Sum(x^n/n, (n, 1, oo)) = -log(1 - x)", "0 < x <= 1", {"x": "1"}),
    ],
)
def test_divergence_refutes_a_formula_that_has_no_value_there(text, where, point):
    witness = decide(claim(text, where)).witness
    assert witness.point == point
    assert {witness.lhs, witness.rhs} == {"diverges", "is undefined"}


def test_a_skipped_point_is_named():
    text = "Integral(exp(-a*t), (t, 0, 1)) = (1 - exp(-a))/a"
    result = decide(claim(text))
    assert result.verdict == "proved"
    assert result.method.endswith("not at a = 0")
    assert "defined" not in decide(claim(text, "a > 0")).method


@pytest.mark.parametrize(
    ("text", "where"),
    [
        ("Min(x, 1000000*y) = x", "0 < x < 1, y > 0.000000999"),
        ("Integral(Min(t, h), (t, 0, m)) = m^2/2", "0 < m < 1, h > 0.999"),
        ("Abs(x - pi) + Abs(y - E) > 0", ""),
        ("Limit(erf(x + a) + exp(-2000), x, oo) = 1", ""),
        ("Integral(exp(-x), (x, 0, a + 10000)) = 1", "a > 0"),
    ],
)
def test_a_failure_in_a_corner_or_below_what_quadrature_sees(text, where):
    assert decide(claim(text, where)).verdict == "refuted"


@pytest.mark.parametrize(
    ("text", "where", "verdict"),
    [
        ("Integral(1/x, x) = log(Abs(x)) + C", "", "proved"),
        ("Integral(1/x, x) = log(2*x)^2", "x > 0", "refuted"),
        ("Sum(1/(n^3 + n + 1), (n, 1, oo)) < 1", "", "proved"),
        ("Limit(x*sin(a/x)*zeta(x), x, oo) = a", "", "supported"),
        ("uppergamma(a + 1, x) = a*uppergamma(a, x) + x^a*exp(-x)", "x > 0", "proved"),
    ],
)
def test_claims_at_the_edge_of_the_scope(text, where, verdict):
    assert decide(claim(text, where)).verdict == verdict
