"""Lemmas, cited rules and the statements that other provers ask about."""

import pytest
import sympy as sp
from sympy import Integral, Limit, exp, oo

from derivations.core.claim import Claim
from derivations.core.domain import Domain
from derivations.core.rules import Antiderivative, ByParts, LHopital, Substitution
from derivations.core.special import JointLimit, Root
from derivations.core.statements import Continuous, Converges, Relation
from derivations.verify.proof import holds, prove

a, b, m, s, t, x, y = sp.symbols("a b m s t x y", real=True)


def claim(lhs, op, rhs, *where, rule=None):
    return Claim("claim", (Relation(lhs, op, rhs),), Domain.of(where), rule=rule).plain()


def hard(rate, variable=t):
    """An integral that no tactic can evaluate, so that only a lemma can speak of it."""
    return Integral(exp(-rate * sp.cosh(variable)), (variable, 0, oo))


BESSEL = claim(hard(a), "=", sp.besselk(0, a), a > 0)


def test_a_chain_of_steps_closes_by_structure():
    middle = sp.besselk(0, a)
    steps = [BESSEL, claim(middle, "=", sp.besselk(2, a) - 2 * sp.besselk(1, a) / a, a > 0)]
    result = claim(hard(a, x), "=", steps[1].value, a > 1)
    assert prove(result, steps).method == "a chain of proved steps"
    assert not prove(result, steps[:1], seconds=60).proved


@pytest.mark.parametrize(
    "goal",
    [
        claim(2 * hard(a) + 1, "=", 2 * sp.besselk(0, a) + 1, a > 2),
        claim(hard(b, y), "=", sp.besselk(0, b), b > 0),
        claim(Integral(hard(x), (x, 1, 2)), "=", Integral(sp.besselk(0, y), (y, 1, 2))),
        claim(Limit(hard(a), a, oo), "=", Limit(sp.besselk(0, a), a, oo)),
    ],
)
def test_a_lemma_applies_inside_its_domain(goal):
    assert prove(goal, [BESSEL]).proved


@pytest.mark.parametrize(
    "goal",
    [
        claim(hard(a), "=", sp.besselk(0, a), a >= 0),
        claim(hard(b), "=", sp.besselk(0, b), b < 0, a > 0),
        claim(Integral(hard(a), (a, -2, -1)), "=", Integral(sp.besselk(0, a), (a, -2, -1)), a > 0),
    ],
)
def test_a_lemma_does_not_apply_outside_its_domain(goal):
    assert not prove(goal, [BESSEL], seconds=60).proved


def test_a_lemma_says_nothing_where_it_divides_by_zero():
    step = Limit(exp(-(a**2) * x), x, oo)
    lemma = claim(step, "=", (sp.sin(a) ** 2 + sp.cos(a) ** 2 - 1) / a)
    assert prove(lemma).proved
    assert not prove(claim(step, "=", 0), [lemma]).proved


def test_what_holds_at_one_point_is_not_differentiated():
    area = Integral(exp(t**3), (t, 0, x))
    lemma = claim(area, "=", 0, sp.Eq(x, 0))
    assert not prove(claim(sp.Derivative(area, x), "=", 0, sp.Eq(x, 0)), [lemma]).proved
    assert prove(claim(sp.Derivative(area, x), "=", 1, sp.Eq(x, 0)), [lemma]).proved


def test_an_inequality_lemma_gives_a_sign():
    goal = claim(a * (sp.besseli(0, a) + 1), ">", 0, a > 0)
    assert not prove(goal).proved
    assert prove(goal, [claim(sp.besseli(0, a), ">", 0, a > 0)]).proved


def test_nested_bound_variables_stay_apart():
    def double(body):
        return Integral(sp.sin(Integral(body, (y, 0, 1))), (x, 0, 1))

    assert not prove(claim(double(exp(x * y**3)), "=", double(exp(y**4))), seconds=60).proved


def cited(rule, *where):
    conclusion = rule.conclusion()
    return prove(claim(conclusion.lhs, "=", conclusion.rhs, *where, rule=rule), seconds=60)


@pytest.mark.parametrize(
    "rule",
    [
        Antiderivative(Integral(1 / x**2, (x, 1, oo)), -1 / x),
        ByParts(Integral(exp(-(x**3) - x), (x, 0, oo)), exp(-(x**3)), -exp(-x)),
        Substitution(
            Integral(2 * x * exp(sp.sin(x**2)), (x, 0, 2)),
            x**2,
            Integral(exp(sp.sin(y)), (y, 0, 4)),
            True,
        ),
        LHopital(Limit((exp(x) - 1) / x, x, 0), exp(x) - 1, x, sp.S.Zero),
    ],
)
def test_a_rule_whose_conditions_hold_is_the_argument(rule):
    assert cited(rule).method == f"{rule.name}, with its conditions proved"


@pytest.mark.parametrize(
    ("rule", "condition"),
    [
        (Antiderivative(Integral(1 / x**2, (x, -1, 1)), -1 / x), "F is continuous"),
        (Antiderivative(Integral(x, (x, 0, 1)), x**2), "F′ is the integrand"),
        (ByParts(Integral(x, (x, -1, 2)), x, x + sp.sign(x - 1)), "u·v"),
        (
            Substitution(Integral(2 * x, (x, -1, 2)), x**2, Integral(1, (y, 0, 4)), True),
            "the substitution is strictly monotone",
        ),
        (LHopital(Limit((x + 1) / x, x, 0), x + 1, x, sp.S.Zero), "the numerator tends to 0"),
        (
            LHopital(Limit((x + sp.sin(x)) / x, x, oo), x + sp.sin(x), x, oo),
            "the ratio of the derivatives has a limit",
        ),
    ],
)
def test_a_rule_whose_condition_fails_names_it(rule, condition):
    attempt = cited(rule)
    assert not attempt.proved
    assert condition in attempt.reason


def test_a_joint_limit_must_hold_along_every_path():
    def joint(body):
        return JointLimit(body, (s, 0), (m, oo))

    assert holds(Relation(joint(sp.erf((a - m) / s) + exp(s**2 - m)), "=", -1), [])
    assert not holds(Relation(joint(s * m), "=", 0), [])
    assert not holds(Relation(joint(exp(-s * m)), "=", 1), [])


def test_a_root_is_known_by_its_enclosure_and_its_equation():
    root = Root(exp(x) - 1 - x - x**2, x, 1, 2)
    error = sp.Abs(root - sp.Rational("1.7933"))
    assert holds(Relation(error, "<=", 0.00005), [])
    assert not holds(Relation(error, "<=", 0.00001), [])
    assert holds(Relation(exp(root), "=", 1 + root + root**2), [])
    assert not holds(Relation(Root(sp.sin(x), x, 1, 7), "<", 8), [])


STEP = sp.Piecewise((0, x < a), (1, True))


@pytest.mark.parametrize(
    ("statement", "expected"),
    [
        (Continuous(1 / x, x, sp.S.Zero, a, open_start=True), True),
        (Continuous(1 / x, x, sp.S.Zero, a), False),
        (Continuous(sp.sqrt(x), x, sp.S.Zero, oo), True),
        (Continuous(sp.sqrt(x - 1), x, sp.S.Zero, oo), False),
        (Continuous(STEP, x, sp.S.Zero, oo), False),
        (Continuous(STEP, x, sp.S.Zero, oo, piecewise=True), True),
        (Continuous(STEP / (x - a), x, sp.S.Zero, oo, piecewise=True), False),
        (Continuous(STEP * (x - a), x, sp.S.Zero, oo), True),
        (Continuous(sp.tan(x), x, sp.S.Zero, a), False),
        (Converges(Integral(exp(-(x**3) - a * x) / sp.sqrt(x), (x, 0, oo))), True),
        (Converges(Integral(exp(-(x**3)) / x, (x, 0, oo))), False),
        (Converges(Integral(sp.sin(x) / (1 + x**2), (x, -oo, oo))), True),
        (Converges(Integral(x**-a, (x, 1, oo))), False),
        (Converges(Integral(1 / (x * sp.log(x)), (x, 2, oo))), False),
    ],
)
def test_continuity_and_convergence(statement, expected):
    assert bool(holds(statement, [a > 0])) is expected


def test_facts_are_assumed():
    goal = Relation(x * y, "<", y)
    assert holds(goal, [y > 0], [Relation(x, "<", 1)])
    assert not holds(goal, [y > 0], [Relation(x, "<=", 1)])
