import pytest
import sympy as sp

from derivations.checking import build_claim
from derivations.core.claim import Verdict
from derivations.core.result import Result
from derivations.mends import find_mend
from derivations.verify.decide import decide

WEAR = "l, h, m, s > 0"
MEAN_WITH_WEAR = (
    "(exp(-l*h)*(Phi0((h - m)/s) - 1/2)*(1/l + h)"
    " + (1 - exp({}(l*s)^2/2 - m*l)*(Phi0((h - m)/s {} l*s) + Phi0(m/s - l*s)))/l)"
)
TAILS = "Integral(exp(-x^2/2), (x, (h - m)/s, oo))/Integral(exp(-x^2/2), (x, -m/s, oo))"
GAUSSIAN = "exp(c)/sqrt(2*pi)*Integral(exp(-y^2/2){}, (y, -b, h/s - b))"


def mend_of(text, where="", seconds=20):
    claim = build_claim(text, where)
    result = decide(claim)
    assert result.verdict == "refuted"
    return find_mend(claim, result.witness, seconds=seconds)


def assert_reads(mend, text):
    ours, meant = (build_claim(claim).relations[0] for claim in (mend.text, text))
    assert sp.expand(ours.lhs - meant.lhs) == sp.expand(ours.rhs - meant.rhs) == 0


@pytest.mark.parametrize(
    ("form", "wrong", "right", "where", "words"),
    [
        (
            "Integral(t*l*exp(-l*t), (t, 0, h)) = (1 - exp(-l*h)*(l*h {} 1))/l",
            "-",
            "+",
            "l, h > 0",
            "on the right, change the sign of the term -1 in h*l - 1",
        ),
        ("Derivative(x^3, x) = {}*x^2", "17", "3", "", "from 17 to 3"),
        ("Derivative(x^5, x) = 5*x^{}", "3", "4", "x > 0", "exponent"),
        ("Derivative(sin(a*x), x) = {}*cos(a*x)", "1", "a", "", "missing factor a"),
        ("Derivative(x*exp(-a*x), x) = (1 - {}*x)*exp(-a*x)", "1", "a", "", "missing factor a"),
        ("(a + b)^2 = a^2 + 2*a*b + {}^2", "a", "b", "", "on the right"),
        ("Derivative(exp(a*x), x) = {}*exp(a*x)", "b", "a", "", "change b in b*exp(a*x) to a"),
        ("Derivative(log(1 + 2^x)/log({}), x) = 2^x/(1 + 2^x)", "3", "2", "x > 0", "on the"),
        ("(exp(h) - 1)*sin(h) = sin(h)*Integral(exp(t), (t, {}, h))", "1", "0", "", "lower limit"),
        ("1/(1 - q) - 1 = Sum(q^n, (n, {}, oo))", "0", "1", "0 < q < 1", "lower limit"),
        ("Limit((1 - cos(a*x))/x^2, x, 0) = a^2/{}", "6", "2", "", "from 1/6 to 1/2"),
        ("Derivative({0}^x, x) = {0}^x", "e", "E", "e > 0", "Euler's number"),
        ("gamma(x + 1) = {}*gamma(x)", "(x + 1)", "x", "x > 0", "remove the term 1 in x + 1"),
        ("Abs(x) = Piecewise(({}*x, x > 0), (-x, True))", "2", "1", "", "stray factor 2"),
        ("exp(x) {} 1 + x", ">", ">=", "", "write >= for >"),
        ("sin(x) {} x", ">", "<", "x > 0", "the other way"),
    ],
)
def test_a_slip_is_undone(form, wrong, right, where, words):
    mend = mend_of(form.format(wrong), where)
    assert words in mend.description
    if "log(1" not in form:  # There either side may be the one to change.
        assert_reads(mend, form.format(right))


def test_two_signs_in_k_with_wear():
    true, printed = (f"h/{MEAN_WITH_WEAR.format(*signs)} - 1" for signs in ("++", "--"))
    mend = mend_of(f"{true} = {printed}", WEAR)
    assert mend.description.startswith("on the right, change two signs")
    assert_reads(mend, f"{true} = {true}")


def test_a_stray_constant_before_a_ratio_of_integrals():
    survival = "exp(-l*h)*NormalTail((h - m)/s)/NormalTail(-m/s)"
    mend = mend_of(f"{survival} = exp(-l*h)/sqrt(2*pi)*{TAILS}", WEAR)
    assert mend.description == "on the right, remove the stray factor 1/sqrt(2*pi)"


def test_a_jacobian_counted_twice():
    before = "Integral(exp(-(t/s - b)^2/2 + c), (t, 0, h))/(s*sqrt(2*pi))"
    mend = mend_of(f"{before} = {GAUSSIAN.format('*s')}", "s, h > 0")
    assert "remove the stray factor s from the integrand" in mend.description
    assert_reads(mend, f"{before} = {GAUSSIAN.format('')}")


@pytest.mark.parametrize(
    ("claim", "where", "condition"),
    [
        ("sqrt(x^2) = x", "", "x > 0"),
        ("Min(h, m) = h", "h, m > 0", "h < m"),
        ("Abs(x - 1000) = 1000 - x", "x > 0", "x < 1000"),
        ("Integral(exp(-a*x), (x, 0, oo)) = 1/a", "", "a > 0"),
        ("Sum(q^n, (n, 0, oo)) = 1/(1 - q)", "", "Abs(q) < 1"),
        ("sign(a)^2 = 1", "", "a != 0"),
    ],
)
def test_a_missing_condition(claim, where, condition):
    mend = mend_of(claim, where)
    assert mend.condition == condition
    assert_reads(mend, claim)


@pytest.mark.parametrize(
    ("claim", "where"),
    [
        ("x = y", ""),
        ("x - y = 0", ""),
        ("sin(x) = x", "x >= 0"),
        ("Integral(exp(-t^2), (t, 0, h)) = 0", "h > 0"),
        ("erf(x + 30) = 1", "x > 0"),
        ("pi = 3.1416", ""),
    ],
)
def test_no_vacuous_mend_is_offered(claim, where):
    assert mend_of(claim, where) is None


def test_one_value_is_shut_out_only_with_a_proof(monkeypatch):
    def supports(claim, lemmas, seconds):
        return Result(claim, Verdict.SUPPORTED, "search")

    monkeypatch.setattr("derivations.mends.search.decide", supports)
    assert "!=" not in mend_of("sign(a)^2 = 1").condition


def test_a_chain_names_the_link():
    mend = mend_of("(x + 1)^2 = (x + 1)*(x + 1) = x^2 - 2*x + 1")
    assert mend.description.startswith("in relation 2 of 2, on the right, change the sign")


def test_without_time_there_is_no_mend():
    assert mend_of("sqrt(x^2) = x", seconds=0) is None


@pytest.mark.parametrize(
    "claim", ["log(w + 1) = sin(w)", "2/(w + 1) = log(4/(w + 1), 2)", "1/w + 1/z = 1 + 1/(w + z)"]
)
def test_one_side_over_the_other_is_no_mend(claim):
    assert mend_of(claim, "w > 0, z > 0") is None


def test_a_sum_that_is_twice_too_large_is_halved():
    mend = mend_of("Integral(exp(-2*r*t), (t, 0, h)) = 1/r - exp(-2*h*r)/r", "r > 0, h > 0")
    assert mend.description.startswith("on the right")
    assert "1/2" in mend.description
