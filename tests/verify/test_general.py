"""The prover alone, with no numeric search behind it: true claims pass, and near misses do not."""

from dataclasses import dataclass, replace

import pytest
import sympy as sp
from sympy import Derivative, Integral, Limit, Sum, oo

from derivations.core.claim import Claim
from derivations.core.domain import Domain, Hypothesis
from derivations.core.rules import Antiderivative, ByParts, ChangeOfVariable, Substitution
from derivations.core.statements import Continuous, Converges, Relation
from derivations.verify.proof.general import prove_general

f, g, F = sp.symbols("f g F", cls=sp.Function, real=True)
a, b, c, s, t, x, y = sp.symbols("a b c s t x y", real=True)
i, n = sp.symbols("i n", integer=True)


def assume(*statement, given=(), for_all=(t,)):
    return Hypothesis("assumed", Relation.of(statement), for_all, tuple(given))


def continuous(expr, start=-oo, end=oo, **options):
    return Hypothesis("continuous", Continuous(expr, t, sp.S(start), sp.S(end), **options))


def claim(statement, *assumed, rule=None):
    hypotheses = tuple(each for each in assumed if isinstance(each, Hypothesis))
    conditions = tuple(each for each in assumed if not isinstance(each, Hypothesis))
    return Claim("test", (Relation.of(statement),), Domain(conditions, hypotheses), rule=rule)


def area(expr, low=a, high=b):
    return Integral(expr, (x, low, high))


def slope(expr):
    return Derivative(expr, x)


CONTINUOUS, JUMPY = continuous(f(t)), continuous(f(t), piecewise=True)
POSITIVE = assume(f(t), ">", 0)
SMOOTH = continuous(f(t).diff(t))
TAIL = Hypothesis("converges", Converges(area(f(x), 0, oo)))
UNRELATED = assume(F(t), ">", 0)  # Any hypothesis ends the convention that functions are smooth.
PRIMITIVE = assume(F(t), "=", area(f(x), 0, t))
VANISHES = assume(Limit(f(t), t, oo), "=", 0, for_all=())
GROWS = assume(Limit(g(t), t, oo), "=", oo, for_all=())
RISING = assume(f(s), "<=", f(t), given=[s <= t], for_all=(s, t))
df, dg = f(x).diff(x), g(x).diff(x)

TRUE = {
    "product rule": claim((slope(f(x) * g(x)), df * g(x) + f(x) * dg)),
    "quotient rule": claim((slope(f(x) / g(x)), (df * g(x) - f(x) * dg) / g(x) ** 2)),
    "chain rule": claim((slope(f(g(x))), f(g(x)).diff(x))),
    "second derivative": claim((Derivative(f(x) ** 2, x, 2), (f(x) ** 2).diff(x, 2))),
    "logarithmic derivative": claim((slope(sp.log(f(x))), df / f(x)), f(x) > 0),
    "integral of a derivative": claim((area(df), f(b) - f(a))),
    "by parts, unaided": claim((area(f(x) * dg), f(b) * g(b) - f(a) * g(a) - area(df * g(x)))),
    "moving limits": claim(
        (Derivative(area(f(x), t, t**2), t), 2 * t * f(t**2) - f(t)), CONTINUOUS
    ),
    "under the integral": claim(
        (Derivative(area(f(x, t)), t), area(Derivative(f(x, t), t))),
    ),
    "linearity": claim((area(c * f(x) + g(x)), c * area(f(x)) + area(g(x)))),
    "additivity": claim((area(f(x)) + area(f(x), b, c), area(f(x), a, c)), JUMPY),
    "tail": claim((area(f(x), a, oo), area(f(x), 0, oo) - area(f(x), 0, a)), JUMPY, TAIL),
    "positive integrand": claim((area(f(x)), ">", 0), JUMPY, POSITIVE, a < b),
    "reversed limits": claim((area(f(x)), "<=", 0), JUMPY, POSITIVE, b <= a),
    "monotone integrand": claim((area(f(x)), "<=", (b - a) * f(b)), RISING, a < b),
    "rising": claim((f(b), ">", f(a)), SMOOTH, assume(f(t).diff(t), ">", 0), a < b),
    "defined by an integral": claim((slope(F(x)), f(x)), PRIMITIVE, CONTINUOUS),
    "limit laws": claim((Limit(2 + c * f(g(x)), x, oo), 2), VANISHES, GROWS),
    "infinite limit": claim((Limit(c * g(x), x, oo), -oo), GROWS, c < 0),
    "limit by continuity": claim((Limit(f(x), x, 0, "+"), f(0)), continuous(f(t), 0)),
    "limit of an integral": claim((Limit(area(f(x), 0, t), t, oo), area(f(x), 0, oo)), TAIL),
    "termwise": claim((Sum(f(i) ** 2, (i, 1, n)), ">=", Sum(2 * f(i) - 1, (i, 1, n))), n >= 1),
    "concrete subgoal": claim((sp.log(1 + f(x)), "<", f(x)), POSITIVE),
    "equal arguments": claim((g(f(a)), g(a + 1)), assume(f(t), "=", t + 1)),
}

NOT_IMPLIED = {
    "product rule": claim((slope(f(x) * g(x)), df * dg)),
    "quotient rule": claim((slope(f(x) / g(x)), (f(x) * dg - df * g(x)) / g(x) ** 2)),
    "not differentiable": claim((slope(f(x) ** 2), 2 * f(x) * df), CONTINUOUS),
    "kink": claim((slope(sp.Abs(f(x))), df), f(x) >= 0),
    "root of a square": claim((sp.sqrt(f(x) ** 2), f(x))),
    "logarithm of any sign": claim((slope(sp.log(f(x))), df / f(x)), SMOOTH),
    "may divide by zero": claim((f(x) * (1 / g(x) + 1), f(x) / g(x) + f(x)), UNRELATED),
    "pole inside": claim((area(df / f(x) ** 2), 1 / f(a) - 1 / f(b))),
    "derivative at a jump": claim((slope(F(x)), f(x)), PRIMITIVE, JUMPY),
    "derivative at the edge": claim(
        (slope(F(x)), f(x)), replace(PRIMITIVE, conditions=(t >= 0,)), CONTINUOUS, x >= 0
    ),
    "jump under a derivative": claim(
        (area(df), f(b) - f(a)), continuous(f(t).diff(t), piecewise=True), JUMPY, a < b
    ),
    "moving limit forgotten": claim((Derivative(area(f(x), 0, t**2), t), f(t**2)), CONTINUOUS),
    "under an improper integral": claim(
        (Derivative(area(f(x, t), 0, oo), t), area(Derivative(f(x, t), t), 0, oo)),
    ),
    "not integrable": claim((area(2 * f(x)), 2 * area(f(x))), UNRELATED),
    "may diverge": claim((area(2 * f(x), 0, oo), 2 * area(f(x), 0, oo)), CONTINUOUS),
    "parts may diverge": claim(
        (area(f(x) + g(x), 0, oo) - area(g(x), 0, oo), area(f(x), 0, oo)), TAIL
    ),
    "other tail": claim((area(f(x), -oo, 0), ">=", 0), POSITIVE, CONTINUOUS, TAIL),
    "open end": claim((area(f(x), 0, 1), ">", 0), POSITIVE, continuous(f(t), 0, open_start=True)),
    "outside the interval": claim((area(f(x), -1, 1), ">", 0), POSITIVE, continuous(f(t), 0)),
    "reciprocal of jumps": claim((area(1 / f(x), 0, 1), ">", 0), POSITIVE, JUMPY),
    "limits in any order": claim((area(f(x)), ">=", 0), JUMPY, POSITIVE),
    "limits may meet": claim((area(f(x)), ">", 0), JUMPY, POSITIVE, a <= b),
    "wrong end": claim((area(f(x)), "<=", (b - a) * f(a)), RISING, a < b),
    "flat": claim((f(b), ">", f(a)), SMOOTH, assume(f(t).diff(t), ">=", 0), a < b),
    "falling": claim((f(b), ">=", f(a)), SMOOTH, assume(f(t).diff(t), "<=", 0), a < b),
    "zero times infinity": claim((Limit(f(x) * g(x), x, oo), 0), VANISHES, GROWS),
    "infinity less infinity": claim((Limit(g(x) - g(x + 1), x, oo), 0), GROWS),
    "factor of any sign": claim((Limit(c * g(x), x, oo), oo), GROWS),
    "other infinity": claim((Limit(f(x), x, -oo), 0), VANISHES),
    "other side": claim((Limit(f(x), x, 0, "-"), f(0)), continuous(f(t), 0)),
    "limit at a jump": claim((Limit(f(x), x, 0, "+"), f(0)), JUMPY),
    "sum backwards": claim((Sum(f(i) ** 2, (i, 1, n)), ">=", 0)),
    "integers only": claim((f(x), ">", 0), assume(f(i), ">", 0, for_all=(i,))),
    "one point only": claim((f(b), ">", 0), assume(f(a), ">", 0, for_all=())),
    "condition unmet": claim((f(a), ">", 0), replace(POSITIVE, conditions=(t > 0,)), a >= 0),
    "either condition": claim((f(a), ">", 0), replace(POSITIVE, conditions=((t > 1) | (t < 0),))),
    "captured variable": claim((F(x), area(f(x, x), 0, 1)), assume(F(t), "=", area(f(x, t), 0, 1))),
    "contradictory": claim((f(a), 7), POSITIVE, assume(f(t), "<", 0)),
    "circular definitions": claim(
        (slope(f(x)), 0), assume(f(t), "=", g(t)), assume(g(t), "=", f(t))
    ),
}


@pytest.mark.parametrize("name", TRUE)
def test_proves(name):
    attempt = prove_general(TRUE[name])
    assert attempt.proved, attempt.reason


@pytest.mark.parametrize("name", NOT_IMPLIED)
def test_does_not_prove_what_may_be_false(name):
    attempt = prove_general(NOT_IMPLIED[name])
    assert not attempt.proved
    assert attempt.reason


def test_says_what_it_assumed_without_hypotheses():
    method = prove_general(TRUE["quotient rule"]).method
    assert "smooth functions, where no divisor is 0" in method


def test_a_lemma_needs_its_hypotheses_and_conditions():
    # Taken on trust here; the prover could not find it alone.
    lemma = claim((g(a), ">", a), assume(f(t), ">=", 0), a > 0)
    goal = (g(b + 1), ">", b)
    assert prove_general(claim(goal, POSITIVE, b >= 0), [lemma]).proved
    assert not prove_general(claim(goal, POSITIVE, b >= 0)).proved
    assert not prove_general(claim(goal, UNRELATED, b >= 0), [lemma]).proved
    assert not prove_general(claim(goal, POSITIVE, b >= -1), [lemma]).proved


def test_a_symbol_in_a_lemmas_hypotheses_keeps_its_value():
    at_a = assume(f(a), "=", 0, for_all=())
    lemma = claim((f(a) * g(a), 0), at_a)
    assert not prove_general(claim((f(b) * g(b), 0), at_a), [lemma]).proved


def test_a_lemma_for_smooth_functions_is_not_used_for_others():
    lemma = TRUE["integral of a derivative"]
    assert not prove_general(claim(lemma.statement, UNRELATED), [lemma]).proved


def test_a_concrete_lemma_says_nothing_where_it_divides_by_zero():
    lemma = claim((1 / a**2, ">", 0))
    assert not prove_general(claim((a**2 + f(a) ** 2, ">", 0), UNRELATED), [lemma]).proved


def test_a_chain_with_a_missing_link_proves_nothing():
    links = [claim(pair, UNRELATED) for pair in ((f(a), g(a)), (g(a), g(b)), (F(b), g(b)))]
    goal = claim((f(a), F(b)), UNRELATED)
    assert "chain" in prove_general(goal, links).method
    assert not prove_general(goal, links[::2]).proved


def by_rule(rule, *assumed):
    return prove_general(claim(rule.conclusion(), *assumed, rule=rule))


def test_by_parts_needs_the_right_factors_and_a_boundary_term():
    assumed = (PRIMITIVE, JUMPY, b > 0)
    assert by_rule(ByParts(area(x * f(x), 0, b), x, F(x)), *assumed).proved
    assert "u·v′" in by_rule(ByParts(area(x * f(x), 0, b), x, -F(x)), *assumed).reason
    converges = Hypothesis("converges", Converges(area(F(x), 0, oo)))
    assert not by_rule(ByParts(area(x * f(x), 0, oo), x, F(x)), *assumed, converges).proved


def test_an_antiderivative_must_not_jump():
    rule = Antiderivative(area(df * f(x)), f(x) ** 2 / 2)
    rough = continuous(f(t).diff(t), piecewise=True)
    assert by_rule(rule, rough, CONTINUOUS, a < b).proved
    assert "continuous" in by_rule(rule, rough, JUMPY, a < b).reason


@pytest.mark.parametrize(("high", "right"), [(2 * b, True), (b, False)])
def test_substitution_checks_the_new_limits(high, right):
    rule = Substitution(area(f(2 * x), 0, b), 2 * x, Integral(f(y) / 2, (y, 0, high)), True)
    assert by_rule(rule, JUMPY, b > 0).proved == right


def test_a_change_of_variable_must_reach_the_old_limit():
    new = Integral(f(g(y)) * g(y).diff(y), (y, 0, oo))
    rule = ChangeOfVariable(area(f(x), g(0), oo), g(y), new)
    assumed = (CONTINUOUS, TAIL, continuous(g(t).diff(t)))
    assert by_rule(rule, *assumed, GROWS).proved
    assert "limits correspond" in by_rule(rule, *assumed).reason


def test_a_variable_that_is_also_a_limit_does_not_empty_the_premises():
    rule = Antiderivative(area(f(x), 0, x), x)
    assert not by_rule(rule, CONTINUOUS, x > 0).proved


def test_a_scripts_own_rule_is_not_trusted():
    @dataclass(frozen=True)
    class Unchecked(Antiderivative):
        def premises(self):
            return ()

    assert not by_rule(Unchecked(area(f(x)), x), CONTINUOUS, a < b).proved
