"""The search over a whole claim: each of its relations, on each example of its functions."""

import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import sympy as sp

from derivations.balls.from_sympy import Lowering, as_expression
from derivations.balls.points import Point
from derivations.balls.scope import Unknown
from derivations.core.claim import Claim
from derivations.core.domain import Example, Hypothesis
from derivations.core.printing import greek
from derivations.core.result import Witness
from derivations.core.statements import Continuous, Converges, Relation
from derivations.verify.recheck.cross_check import Sample
from derivations.verify.recheck.witnesses import (
    NO_EXAMPLE,
    region_for,
    set_up,
    sides_of,
    undefined_functions,
    witness_of,
    written_point,
)
from derivations.verify.search.search import SHORT, Plan, Search, Tally
from derivations.verify.search.stretches import restriction

_MOST_HINTS = 12


@dataclass
class Evidence:
    """`cannot_compare` stands in the way of `proved`, and `doubt` in the way of `supported`."""

    points: int = 0
    firm_points: int = 0  # Those of them at which all the digits asked for were compared.
    witness: Witness | None = None
    failure: Sample | None = None  # The witness's exact point.
    cannot_compare: str = ""
    doubt: str = ""
    found_no_point: bool = False
    skipped: str = ""  # A point of the domain at which a side has no value.
    restriction: str = ""  # Where the sides have values, if they have none on a whole stretch.
    tie: tuple[Witness, dict[str, sp.Expr]] | None = None  # Sides that must differ seem equal.
    agreements: list[Sample] = field(default_factory=list)


def examine(claim: Claim, plan: Plan, seconds: float, hints: Sequence[sp.Expr] = ()) -> Evidence:
    """`claim` is plain. The search ends early after `seconds`, and looks where `hints` vanish."""
    evidence, deadline = Evidence(), time.process_time() + seconds
    functions = undefined_functions(claim)
    stated = bool(claim.domain.examples) or not functions
    examples = (claim.domain.examples or list(_generic(functions))) if functions else [NO_EXAMPLE]
    searches_left = len(examples) * len(claim.relations)
    evidence.found_no_point = not functions
    for index, relation in enumerate(claim.relations):
        compared, reason = 0, ""
        for example in examples:
            now = time.process_time()
            try:
                search = _search(claim, relation, example, plan.shared(len(examples)), hints)
                tally = search.run(now + (deadline - now) / searches_left)
            except Unknown as error:
                tally = Tally(tried=1, unclear=1, reason=str(error))
            searches_left -= 1
            evidence.found_no_point &= not tally.tried
            if tally.failure and stated:
                evidence.witness = witness_of(*tally.failure, index, example)
                evidence.failure = Sample(relation, example, [tally.failure[0]])
                evidence.points += len(tally.held) + 1
                return evidence
            _record_doubts(evidence, tally, index, example)
            if tally.skipped and not functions:
                evidence.skipped = evidence.skipped or _place(tally.skipped[0])
                evidence.restriction = evidence.restriction or restriction(relation, search)
            evidence.firm_points += len(tally.held)
            compared += len(tally.held) + tally.weakly_held
            reason = reason or tally.reason or _why_nothing(tally)
            if tally.held and all(a.relation is not relation for a in evidence.agreements):
                evidence.agreements.append(Sample(relation, example, tally.held))
        evidence.points += compared
        if not compared:
            evidence.cannot_compare = evidence.cannot_compare or reason
    if not stated:
        evidence.doubt = evidence.doubt or "it has undefined functions, and no examples of them"
    return evidence


def _why_nothing(tally: Tally) -> str:
    if tally.tried:
        return "at no point tried did both sides have values that could be compared"
    return "no point of the domain could be found"


def _record_doubts(evidence: Evidence, tally: Tally, index: int, example: Example) -> None:
    if tally.failure:  # On a function of our own choosing, which the author may not mean.
        witness = witness_of(*tally.failure, index, example)
        words = f"it fails {witness}; say which functions are meant"
        evidence.doubt = words
        evidence.cannot_compare = words if tally.failure[1].plain else evidence.cannot_compare
    elif tally.suspicion:
        witness = witness_of(*tally.suspicion, index, example)
        evidence.doubt = f"it seems to fail, on evidence too weak to refute it: {witness}"
        evidence.cannot_compare = evidence.doubt if tally.suspected else evidence.cannot_compare
    elif tally.tie:
        witness = witness_of(*tally.tie, index, example)
        evidence.doubt = f"the sides may be equal: {witness}"
        exact = {name: as_expression(value) for name, value in tally.tie[0].items()}
        evidence.tie = evidence.tie or (witness, exact)
    elif tally.unvisited:
        point, why = tally.unvisited
        evidence.doubt = f"the sides could not be compared at {_place(point)}: {why}"
    elif tally.unclear * 10 > len(tally.held) or (tally.weakly_held > len(tally.held)):
        evidence.doubt = evidence.doubt or tally.reason or "the values found are too uncertain"


def _place(point: Point) -> str:
    return ", ".join(f"{greek(name)} = {value}" for name, value in written_point(point).items())


def _generic(functions: set[Any]) -> Iterator[Example]:
    """Smooth positive functions with nothing special about them: falling, then rising."""
    for rising in (False, True):
        chosen = []
        for k, (function, count) in enumerate(sorted(functions, key=str), start=2):
            xs = sp.symbols(f"x:{count}", real=True)
            z = sum(x / (k + i) for i, x in enumerate(xs))
            body = sp.exp(z) + z**2 if rising else sp.exp(-z - z**2)
            chosen.append((function, sp.Lambda(xs, body)))
        name = ", ".join(f"{f(*body.variables)} = {body.expr}" for f, body in chosen)
        yield Example(name, tuple(chosen))


def _search(
    claim: Claim, relation: Relation, example: Example, plan: Plan, hints: Sequence[sp.Expr]
) -> Search:
    lowering, sides, region = set_up(claim, relation, example)

    def admissible(point: Point) -> bool | None:
        met = [_meets(h, example, point) for h in claim.domain.hypotheses]
        return False if False in met else None if None in met else True

    trees = []
    for hint in hints:
        with suppress(Unknown):
            trees.append(lowering.tree(hint))
    trees = [tree for tree in trees if tree.free <= set(region.names)]
    return Search(sides, region, plan, admissible, trees[-_MOST_HINTS:])


def _meets(hypothesis: Hypothesis, example: Example, point: Point) -> bool | None:
    """Whether the example meets the hypothesis with its parameters at `point`, if that is known."""
    quantified = {x.name for x in hypothesis.for_all}
    fixed = {name: value for name, value in point.items() if name not in quantified}
    lowering = Lowering(dict(example.functions), fixed)
    conditions = list(hypothesis.conditions)
    match hypothesis.statement:
        case Converges(integral):
            relation = Relation(sp.Abs(integral, evaluate=False), "<", sp.oo)
        case Continuous(piecewise=True):
            return True
        case Continuous(expr, x, start, end):
            near = sp.Symbol(f"near_{x.name}", real=True)
            relation = Relation(sp.Limit(expr.subs(x, near), near, x, "+-"), "=", expr)
            lowering = Lowering(
                dict(example.functions), {k: fixed[k] for k in fixed if k != x.name}
            )
            conditions.append(sp.Or(sp.And(start < x, x < end), sp.And(end < x, x < start)))
        case Relation() as relation:
            pass
    try:
        sides = sides_of(relation, lowering)
        region = region_for(sides, conditions, set(hypothesis.for_all), lowering)
        tally = Search(sides, region, SHORT, lambda _: True).run(time.process_time() + 5)
    except Unknown:
        return None
    if tally.failure:
        return False
    return None if tally.suspicion or (tally.unclear and not tally.held) else True
