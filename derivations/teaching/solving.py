"""The working of an equation: each line must share a solution with the question."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise

import sympy as sp
from sympy.core.relational import Relational

from derivations.core.budget import within
from derivations.core.building import as_written, simplified
from derivations.core.claim import Claim
from derivations.core.errors import InputError
from derivations.core.printing import latex, text
from derivations.teaching.exercise import TRUE, Exercise, Findings, Step, badness, verify
from derivations.teaching.working import Line, read_formula

_SOLVING_SECONDS = 2
_MOST_ROOTS = 12


def follow_solving(exercise: Exercise, lines: list[Line]) -> Findings:
    """The last line must give solutions; it need not give all of them."""
    groups = _equations(exercise, lines)
    values = [line.sides[-1] for line in groups[-1] if line.sides[0] == exercise.unknown]
    found = Findings(unfinished=next(filter(None, map(exercise.left_to_do, values)), ""))
    if len(values) < len(groups[-1]):
        found.unfinished = f"The last line should give ${latex(exercise.unknown)}$."
    if found.unfinished:
        values = []
    found.ends = list(verify(c for value in values for c in _solves(exercise, value)).values())
    if len(groups) > 1 or any(
        line.sides[0] != exercise.unknown or line.sides[2:] for line in groups[0]
    ):
        found.steps = _at_solutions(exercise, groups, values)
    last = groups[-1][-1].sides[-1]
    rounded = [
        link for line in lines for link in exercise.rounding(line, (line.sides or [last])[-1])
    ]
    results = verify(claim for _, claim in rounded)
    found.steps += [Step(number, results[claim]) for number, claim in rounded]
    return found


@as_written()
def _equations(exercise: Exercise, lines: list[Line]) -> list[list[Line]]:
    """Each with its left side and its names put in; those that "or" joins are in one list."""
    groups: list[list[Line]] = []
    names: dict[sp.Symbol, sp.Expr] = {}
    for line in (line for line in lines if line.sides):
        sides = [side.subs(names) for side in line.sides]
        if line.carries_on:
            follows = groups and (line.opens_with_equals or line.either)
            sides.insert(0, groups[-1][-1].sides[0] if follows else exercise.unknown)
        if sides[0].is_Symbol and sides[0] not in exercise.known.values():
            names[sides[0]] = sides[-1]
            continue
        if sides[-1] == exercise.unknown:
            sides.reverse()
        if not (line.either and groups):
            groups.append([])
        groups[-1].append(replace(line, sides=tuple(sides)))
    if not groups:
        raise InputError(f"no line gives {text(exercise.unknown)} exactly")
    return groups


def _at(exercise: Exercise, value: sp.Expr, lhs: sp.Expr, op: str, rhs: sp.Expr) -> Claim:
    x = exercise.unknown
    left, right = (sp.Subs(side, x, value) if side.has(x) else side for side in (lhs, rhs))
    return exercise.claim(left, op, right)


def _solves(exercise: Exercise, value: sp.Expr) -> list[Claim]:
    """The equation, and the conditions on its unknown."""
    claims = [_at(exercise, value, exercise.sides[0], "=", exercise.sides[1])]
    for condition in exercise.domain.conditions:
        if isinstance(condition, Relational):
            lhs, rhs = (read_formula(side, exercise.known) for side in condition.args)
            if sp.Tuple(lhs, rhs).has(exercise.unknown):
                claims.append(_at(exercise, value, lhs, condition.rel_op, rhs))
    return claims


def _at_solutions(exercise: Exercise, groups: list[list[Line]], given: list[sp.Expr]) -> list[Step]:
    """Each line's best result at a solution. SymPy proposes those, and the verifier accepts."""
    equations = [exercise.sides, *(line.sides for group in groups for line in group)]
    guesses = [*given, *(root for sides in equations for root in _guessed(exercise, sides))]
    guesses = [guess for guess in dict.fromkeys(guesses) if not exercise.left_to_do(guess)]
    tests = {guess: _solves(exercise, guess) for guess in guesses[:_MOST_ROOTS]}
    results = verify(claim for claims in tests.values() for claim in claims)
    roots = [r for r in tests if all(results[claim].verdict in TRUE for claim in tests[r])]
    trials = [
        [
            [_at(exercise, root, a, "=", b) for a, b in pairwise(line.sides)]
            for line in group
            for root in roots
        ]
        for group in groups
    ]
    results = verify(claim for ways in trials for way in ways for claim in way)
    worst = [[max(map(results.__getitem__, way), key=badness) for way in ways] for ways in trials]
    return [
        Step(group[0].number, min(outcomes, key=badness), secret=True)
        for group, outcomes in zip(groups, worst, strict=True)
        if outcomes
    ]


def _guessed(exercise: Exercise, sides: Sequence[sp.Expr]) -> list[sp.Expr]:
    with suppress(NotImplementedError, TypeError, ValueError):
        gap = sides[0] - sides[-1]
        roots = (
            within(_SOLVING_SECONDS, lambda: sp.solve(simplified(gap).doit(), exercise.unknown))
            or []
        )
        return [root for root in roots if isinstance(root, sp.Expr) and not root.has(sp.I)]
    return []
