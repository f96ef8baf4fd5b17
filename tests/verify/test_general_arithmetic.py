"""The general prover's algebra, against an independent solver and against points."""

import operator
import random
from fractions import Fraction

import sympy as sp
from scipy.optimize import linprog

from derivations.core.statements import Relation
from derivations.symbolic.linear import Row, contradictory
from derivations.verify.checker.general.arithmetic import Arithmetic

COMPARE = {
    "=": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


def test_linear_inequalities_agree_with_scipy():
    rng, outcomes = random.Random(1), set()
    for _ in range(150):
        table = [[rng.randint(-2, 2) for _ in range(3)] for _ in range(rng.randint(2, 7))]
        strict = [rng.random() < 0.5 for _ in table]
        rows = [
            Row({term: Fraction(c) for term, c in enumerate(line) if c}, is_strict)
            for line, is_strict in zip(table, strict, strict=True)
        ]
        # With no constant term, a solution can be scaled until each strict row reaches 1.
        negated = [[-c for c in line] for line in table]
        found = linprog([0, 0, 0], negated, [-int(s) for s in strict], bounds=(None, None))
        assert contradictory(rows) == (not found.success)
        outcomes.add(found.success)
    assert outcomes == {True, False}


def test_nothing_false_at_a_point_follows_from_what_is_true_there():
    rng, implied = random.Random(2), 0
    a, b = sp.symbols("a b", real=True)
    f = sp.Function("f", real=True)
    terms = [a, b, f(a), f(b), f(a + b), f(f(a)), sp.S.One]

    def relation():
        first, second, third = rng.sample(terms, 3)
        lhs = rng.choice([first, -first, first * second, first / second, first**2 - second])
        return Relation(lhs, rng.choice(list(COMPARE)), rng.choice([third, 0]))

    def truth(stated, point):
        sides = [s.replace(f, lambda u: u**2 - 1).subs(point) for s in (stated.lhs, stated.rhs)]
        if all(side.is_Rational for side in sides):
            return bool(COMPARE[stated.op](*sides))
        return None

    for _ in range(40):
        point = {a: rng.randint(-2, 2), b: rng.randint(-2, 2)}
        facts = [fact for fact in (relation() for _ in range(12)) if truth(fact, point)]
        known = Arithmetic(facts)
        assert not known.inconsistent
        for goal in (relation() for _ in range(8)):
            if known.implies(goal, products=True):
                implied += 1
                assert truth(goal, point) is not False, (facts, goal)
    assert implied > 20
