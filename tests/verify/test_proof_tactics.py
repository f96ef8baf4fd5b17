"""The prover alone, with no numeric search to catch its mistakes."""

from pathlib import Path

import pytest

from derivations.checking import build_claim
from derivations.core.building import guarded
from derivations.core.claim import simplified_claim
from derivations.verify.proof import prove


def claims(label):
    lines = Path(__file__).with_name("proof_claims.txt").read_text(encoding="utf-8").splitlines()
    return [line.removeprefix(label).strip() for line in lines if line.startswith(label)]


def attempt(line, seconds):
    text, _, where = line.partition(" | ")
    with guarded():
        return prove(simplified_claim(build_claim(text, where).plain()), seconds=seconds)


@pytest.mark.parametrize("line", claims("true"))
def test_a_true_claim_is_proved(line):
    found = attempt(line, seconds=120)
    assert found.proved, found.reason
    assert found.method


@pytest.mark.parametrize("line", claims("false"))
def test_a_false_claim_is_not_proved(line):
    found = attempt(line, seconds=120)
    assert not found.proved, found.method
    assert not found.reason.startswith("no proof within")


@pytest.mark.parametrize(
    ("line", "argument"),
    [
        ("(x+1)^2 = x^2+2*x+1", "normal form"),
        ("Integral(exp(-x), (x,0,oo)) = 1", "antiderivative"),
        ("Integral(x/(exp(x)-1), (x,0,oo)) = pi^2/6", "classical integral"),
        ("exp(x) > 1+x | x>0", "monotonicity"),
        ("Max(a,b)+Min(a,b) = a+b", "case split"),
        ("Product(1+1/k^2, (k,1,n)) >= 1 | n>=1", "induction on n"),
        ("exp(pi) > pi^E", "Arb"),
    ],
)
def test_the_argument_is_named(line, argument):
    assert argument in attempt(line, seconds=120).method


@pytest.mark.parametrize(
    "line",
    [
        "(a+b+c+d+e+f+g+x)^60 = (a+b+c+d+e+f+g+y)^60",
        "sin(1000000*x) = sin(x)^1000000",
        "exp(x/999983)+exp(1000003*x) = 1",
    ],
)
def test_huge_expansions_are_declined(line):
    found = attempt(line, seconds=120)
    assert not found.proved
    assert not found.reason.startswith("no proof within")
