"""The working of a value: each formula must equal the one before it."""

from itertools import pairwise

import sympy as sp

from derivations.core.building import as_written
from derivations.core.claim import Claim
from derivations.core.errors import InputError
from derivations.core.statements import Relation
from derivations.reading.indefinite import differentiated, has_primitive
from derivations.teaching.exercise import Exercise, Findings, Step, verify
from derivations.teaching.working import Line

_CONSTANTS = {"C", "c", "K"}


def follow_chain(exercise: Exercise, lines: list[Line], may_repeat: bool) -> Findings:
    """A line with its own left side names something, works out a part, or starts afresh."""
    (question,) = exercise.sides
    names: dict[sp.Symbol, sp.Expr] = {}
    links: list[tuple[int, Claim]] = []
    last = question
    fresh: tuple[int, int, sp.Expr] | None = None  # The latest fresh start: link, line, formula.
    for line in lines:
        sides = [_meaning(side, names, exercise) for side in line.sides]
        if line.either and line.carries_on:
            raise InputError("give one formula as the answer, and decimals with a point")
        if line.carries_on:
            sides.insert(0, last)
        elif sides[0].is_Symbol and sides[0] not in exercise.known.values():
            name, *sides = sides
            names[name] = sides[0]
        if sides[0] != last:
            fresh = len(links), line.number, sides[0]
        links += [(line.number, _equal(exercise, a, b)) for a, b in pairwise(sides) if a != b]
        last = sides[-1]
        links += exercise.rounding(line, last)
    unfinished = exercise.left_to_do(last, may_repeat and last == question)
    if unfinished and len(lines) == 1 and len(lines[0].sides) == 1:
        return Findings(unfinished=unfinished)
    if fresh and not unfinished:  # Earlier ones may be side work, but this leads to the answer.
        links.insert(fresh[0], (fresh[1], _equal(exercise, question, fresh[2])))
    whole = [] if unfinished else [_equal(exercise, question, last)]
    results = verify([*whole, *(claim for _, claim in links)])
    steps = [Step(number, results[claim]) for number, claim in links]
    return Findings(steps, [results[claim] for claim in whole], unfinished)


def _equal(exercise: Exercise, left: sp.Expr, right: sp.Expr) -> Claim:
    link = Relation(left, "=", right)
    if has_primitive(whole := sp.Tuple(*exercise.sides, left, right)):
        link = differentiated(link, whole)
    return exercise.claim(link.lhs, "=", link.rhs)


@as_written()
def _meaning(side: sp.Expr, names: dict[sp.Symbol, sp.Expr], exercise: Exercise) -> sp.Expr:
    """With the student's names put in, and without the + C of an antiderivative."""
    (question,) = exercise.sides
    if has_primitive(question):
        constants = _CONSTANTS - exercise.known.keys()
        side = sp.Add(*(term for term in sp.Add.make_args(side) if str(term) not in constants))
        x = min(question.atoms(sp.Integral), key=str).variables[0]
        side = side.replace(
            lambda node: isinstance(node, sp.Integral) and node.limits[0] in [(u,) for u in names],
            lambda node: sp.Integral(node.function * names[node.variables[0]].diff(x), x),
        )
    return side.subs(names) if names else side
