"""Random claims, each verdict held against an evaluator that shares nothing with the verifier.

For a long hunt: python -m tests.verify.test_differential FIRST_SEED SECONDS
"""

import random
import sys
import time
from collections import Counter
from fractions import Fraction

import pytest
import sympy as sp

from derivations import InputError
from derivations.checking import build_claim
from derivations.core.budget import within
from derivations.verify.decide import decide

from . import oracle

HALVES = [Fraction(k, 2) for k in range(-6, 7)]
SMOOTH = ["exp", "sin", "cos", "atan", "erf", "tanh"]
STEPS = ["Abs", "sign", "floor", "ceiling", "Heaviside", "frac"]
DELICATE = ["acot", "sqrt", "log", "gamma"]


class Composer:
    def __init__(self, seed):
        self.random = random.Random(seed)
        self.pick = self.random.choice

    def number(self):
        return f"({self.pick(HALVES[2:-2])})"

    def line(self, names):
        """Its kinks lie where the oracle cuts its integrals."""
        x, y = self.pick(names), self.pick(names)
        return self.pick([x, f"(-{x})", f"({x} - {self.number()})", f"({x} - {y})", f"(1 - {x})"])

    def expression(self, names, depth, binders=2, inside=False):
        if depth == 0:
            return self.line(names) if self.random.random() < 0.8 else self.number()

        def part(scope=names, left=binders, under=inside):
            return self.expression(scope, depth - 1, left, under)

        kinked = (lambda: self.line(names)) if inside else part
        # Bound names are often those of free symbols, or of other binders.
        bound = self.pick(["t", "k", *names])
        scope = list(dict.fromkeys([*names, bound, bound]))
        order = self.pick(["<", "<=", ">", ">="])
        forms = [
            lambda: f"({part()} {self.pick('+-*')} {part()})",
            lambda: f"({part()} {self.pick('+-*')} {part()})",
            lambda: f"{part()}**2",
            lambda: f"{self.pick(SMOOTH)}({part()})",
            lambda: f"{self.pick(STEPS)}({kinked()})",
            lambda: f"{self.pick(['Max', 'Min'])}({kinked()}, {self.number()})",
            lambda: f"Piecewise(({part()}, {kinked()} {order} {self.number()}), ({part()}, True))",
            lambda: f"Mod({kinked()}, {self.pick([1, 2, 3, -2])})",
            lambda: f"binomial({part()}, {self.pick([1, 2, 3])})",
        ]
        if not inside:
            forms += [
                lambda: f"{self.pick(DELICATE)}({part()})",
                lambda: f"({part()} / {part()})",
                lambda: f"Mod({self.pick([2, 3])}*Mod({part()}, 3), {self.pick([4, 7])})",
            ]
        if binders:
            low, high = self.pick([("0", "1"), ("-1", "2"), ("0", self.pick(names))])
            operators = [
                lambda: f"Integral({part(scope, binders - 1, True)}, ({bound}, {low}, {high}))",
                lambda: f"Sum({part(scope, binders - 1)}, ({bound}, {self.pick([-1, 0, 1])}, 3))",
                lambda: f"Subs({part(scope, binders - 1)}, {bound}, {self.number()})",
                lambda: f"Integral(exp(-2*{bound})*{part(scope, 0, True)}, ({bound}, 0, oo))",
            ]
            if not inside:
                operators += [
                    lambda: f"Limit({part(scope, 0)}, {bound}, {self.number()})",
                    lambda: (
                        f"Subs(Derivative({part(scope, 0)}, {bound}), {bound}, {self.line(names)})"
                    ),
                ]
            forms += operators
        return self.pick(forms)()

    def claim(self):
        """A claim that is true, or nearly so; its domain; and points of that."""
        integer = self.random.random() < 0.25
        low, high = sorted(self.random.sample(range(-3, 4), 2))
        where = f"{low} <= x <= {high}" + ", x integer" * integer
        grid = [x for x in HALVES if low <= x <= high and (x.denominator == 1 or not integer)]
        grid += [] if integer else [low + Fraction(k, 7) for k in (1, 5)]
        lhs = self.expression(["x"], self.pick([2, 2, 3]))
        kind = self.pick(["rewritten", "rewritten", "bound", "bound", "value"])
        if kind == "rewritten" and (rhs := self.guess(lhs, integer)):
            return lhs, "=", rhs, where, grid
        values = [v for x in grid if (v := real_value(lhs, x)) is not None]
        if not values:
            return None
        if kind == "value":
            return lhs, "=", str(self.pick(values)), where, grid
        op = self.pick(["<", "<=", ">", ">="])
        edge = (max if op[0] == "<" else min)(values)
        return lhs, op, str(edge + self.pick([0, 0, 1, -1]) * Fraction(1, 50)), where, grid

    def guess(self, text, integer):
        """What SymPy makes of it: the likeliest wrong answer that the prover could share."""
        x = sp.Symbol("x", **{"integer" if integer else "real": True})
        names = {"x": x, "t": sp.Symbol("t", real=True), "k": sp.Symbol("k", real=True)}
        try:
            guess = within(1, lambda: sp.sympify(text, names, rational=True).doit())
        except Exception:
            return None
        return None if guess is None else str(guess)


def real_value(text, x):
    try:
        found = oracle.value(text, {"x": x})
    except (oracle.Abstain, oracle.NoValue, oracle.Missing):
        return None
    if isinstance(found, oracle.EXACT):
        return found
    usable = not oracle.mp.im(found) and abs(found) < 1e6
    return Fraction(round(float(found.real) * 200), 200) if usable else None


def gap_is_plain(witness):
    try:
        left, right = float(witness.lhs), float(witness.rhs)
    except ValueError:
        return "exist" in witness.lhs + witness.rhs or "diverges" in witness.lhs + witness.rhs
    return abs(left - right) > 1e-3 * (1 + abs(left) + abs(right))


def trial(seed, seconds):
    """What came of one claim, and what the oracle has against its verdict."""
    if not (composed := Composer(seed).claim()):
        return "not composed", ""
    lhs, op, rhs, where, grid = composed
    try:
        result = decide(build_claim(f"{lhs} {op} {rhs}", where), (), seconds)
    except InputError:
        return "refused", ""
    said = f"seed {seed}: {lhs} {op} {rhs} ; {where}\n{result!r}"
    if "failed" in result.reason:
        return "crashed", said
    if result.verdict == "undecided":
        return "undecided", ""
    if result.verdict == "refuted":
        try:
            point = {name: oracle.value(text, {}) for name, text in result.witness.point.items()}
        except oracle.Abstain:
            return "unchecked", ""
        found = oracle.holds(lhs, op, rhs, {"x": grid[0], **point})
        wrong = found is True or (found == "close" and gap_is_plain(result.witness))
        return "refuted" if found is False else "unchecked", said * wrong
    found = {x: oracle.holds(lhs, op, rhs, {"x": x}) for x in grid}
    failing = [str(x) for x in grid if found[x] is False]
    return str(result.verdict) if any(
        found.values()
    ) else "unchecked", failing and f"{said}\nfails at {failing}"


@pytest.mark.parametrize("first", [0, 20])
def test_no_verdict_is_contradicted(first):
    trials = [trial(seed, 6) for seed in range(first, first + 20)]
    assert not [fault for _, fault in trials if fault]
    tally = Counter(outcome for outcome, _ in trials)
    assert tally["refuted"] >= 3
    assert tally["proved"] + tally["supported"] >= 5


def test_the_oracle_tells_right_from_wrong():
    life = "Integral(Integral(Piecewise((1, u < t), (0, True)), (u, 0, 1))**2, (t, 0, 1))"
    assert oracle.holds(life, "=", "1/3", {}) == "close"
    assert oracle.holds(life, "=", "1/2", {}) is False
    assert oracle.holds("acot(-x)", "=", "-acot(x)", {"x": Fraction(0)}) is False
    assert oracle.holds("Derivative(Abs(x), x)", "=", "0", {"x": Fraction(0)}) is False


if __name__ == "__main__":
    seed, outcomes = int(sys.argv[1]), Counter()
    end = time.monotonic() + float(sys.argv[2])
    while time.monotonic() < end:
        outcome, fault = trial(seed, 10)
        outcomes[outcome] += 1
        seed += 1
        if fault:
            print(fault, end="\n\n", flush=True)
    print(f"to seed {seed}, in {time.process_time():.0f} processor seconds: {dict(outcomes)}")
