"""Compares the formulas that different papers give for one quantity."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from enum import StrEnum
from itertools import combinations

import sympy as sp

from derivations.core.claim import Claim, Verdict
from derivations.core.paper import Formula, Paper
from derivations.core.printing import text
from derivations.core.result import Result
from derivations.core.sheet import limit_in
from derivations.core.special import spelled_out
from derivations.core.statements import Relation

Verify = Callable[[Sequence[Claim]], dict[Claim, Result]]
_TRUE = (Verdict.PROVED, Verdict.SUPPORTED)


class Sample(StrEnum):
    EQUAL = "equal"
    IN_A_LIMIT = "equal in a limit"
    DIFFERENT = "different"
    UNDECIDED = "undecided"


@dataclass(frozen=True)
class Comparison:
    first: Formula
    second: Formula
    agreement: Sample
    equality: Result  # Its witness, if any, shows that they differ.
    difference: sp.Expr | None = None  # First minus second.
    limits: tuple[str, ...] = ()  # The regimes in which the difference vanishes.

    @property
    def summary(self) -> str:
        if self.agreement is Sample.IN_A_LIMIT:
            return f"different; equal as {' or as '.join(self.limits)}"
        if self.agreement is Sample.EQUAL:
            return f"equal ({self.equality.verdict})"
        return self.agreement


def compare(papers: Iterable[Paper], involving: set[str], verify: Verify) -> list[Comparison]:
    """Each pair of formulas for one quantity, from two papers of which one is in `involving`."""
    formulas = [formula for paper in papers for formula in paper.formulas]
    pairs = [
        _Pair(a, b)
        for a, b in combinations(formulas, 2)
        if a.quantity.name == b.quantity.name and a.paper != b.paper
        if {a.paper, b.paper} & involving
    ]
    pairs.sort(key=lambda pair: pair.first.quantity.name)
    results = verify([pair.equality for pair in pairs])
    unequal = [pair for pair in pairs if results[pair.equality].verdict is Verdict.REFUTED]
    results |= verify([claim for pair in unequal for claim in pair.ask_how_they_differ()])
    return [pair.outcome(results) for pair in pairs]


class _Pair:
    def __init__(self, first: Formula, second: Formula) -> None:
        self.first, self.second = first, second
        self.equality = self._claim(first.value, second.value)
        self._limits: dict[str, Claim] = {}

    def _claim(self, lhs: sp.Expr, rhs: sp.Expr) -> Claim:
        name = f"{self.first.claim.id} against {self.second.claim.id}"
        return Claim(name, (Relation(lhs, "=", rhs),), self.first.domain.also(self.second.domain))

    def ask_how_they_differ(self) -> list[Claim]:
        gap = self.first.value - self.second.value
        self._difference = self._claim(gap, _tidied(gap))
        for regime in self.first.quantity.regimes:
            name = " and ".join(f"{text(x)} → {text(to)}" for x, to in regime.items())
            self._limits[name.replace("oo", "∞")] = self._claim(limit_in(gap, regime), sp.S.Zero)
        return [self._difference, *self._limits.values()]

    def outcome(self, results: dict[Claim, Result]) -> Comparison:
        equality = results[self.equality]
        if equality.verdict is not Verdict.REFUTED:
            agreement = Sample.EQUAL if equality.verdict in _TRUE else Sample.UNDECIDED
            return Comparison(self.first, self.second, agreement, equality)
        limits = tuple(n for n, claim in self._limits.items() if results[claim].verdict in _TRUE)
        gap = self._difference.statement
        return Comparison(
            self.first,
            self.second,
            Sample.IN_A_LIMIT if limits else Sample.DIFFERENT,
            equality,
            gap.rhs if results[self._difference].verdict is Verdict.PROVED else gap.lhs,
            limits,
        )


def _tidied(gap: sp.Expr) -> sp.Expr:
    """The shortest of a few cheap rearrangements; the verifier checks the choice."""
    expanded = sp.expand(spelled_out(gap).rewrite(sp.erf) if gap.atoms(sp.Function) else gap)
    return min((gap, expanded, sp.factor(expanded)), key=sp.count_ops)
