"""Proposes mends, smallest first, and returns the first that the verifier accepts."""

import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np
import sympy as sp
from sympy.core.function import AppliedUndef

from derivations.core.budget import within
from derivations.core.building import as_written, guarded, simplified
from derivations.core.claim import Claim, Verdict, map_expressions
from derivations.core.domain import Domain, plain_symbol
from derivations.core.errors import InputError
from derivations.core.printing import latex, text
from derivations.core.result import Mend, Witness
from derivations.core.statements import Operator, Relation
from derivations.guesses.sampling import sample_points
from derivations.mends.conditions import Conditions, condition_text, missing_conditions
from derivations.mends.edits import edits
from derivations.mends.screen import Point, Screen
from derivations.verify.decide import decide

_POINTS = 8
_CONDITIONS_TRIED = 3
_EDITS_TRIED = 5
_SECONDS_EACH = 2.5
_LETTER_E = sp.Symbol("e", real=True)
_REVERSED: dict[Operator, Operator] = {"<": ">", "<=": ">=", ">": "<", ">=": "<="}
_WEAKENED: dict[Operator, Operator] = {"<": "<=", ">": ">="}


@dataclass(frozen=True)
class _Proposal:
    description: str
    relation: Relation
    conditions: Conditions = ()


def find_mend(
    claim: Claim, witness: Witness, lemmas: Sequence[Claim] = (), seconds: float = 4
) -> Mend | None:
    """A verified mend of the relation that fails at `witness`, in `seconds` of processor time."""
    deadline = time.process_time() + seconds
    with np.errstate(all="ignore"), guarded():
        return within(seconds, lambda: _search(claim, witness, lemmas, deadline))


def _search(
    claim: Claim, witness: Witness, lemmas: Sequence[Claim], deadline: float
) -> Mend | None:
    @as_written()
    def bare(expr: sp.Basic) -> sp.Basic:  # Unlike Claim.plain, this keeps Φ0 as it was written.
        return expr.xreplace({s: plain_symbol(s) for s in expr.atoms(sp.Symbol)})

    written = map_expressions(claim.relations[witness.relation], bare)
    relation = map_expressions(written, simplified)
    domain = map_expressions(claim.stated_domain, bare)
    bounds_an_error = claim.shown is not None and relation.op != "="
    if bounds_an_error or sp.Tuple(relation.lhs, relation.rhs).has(AppliedUndef):
        return None
    count = len(claim.relations)
    opening = f"in relation {witness.relation + 1} of {count}, " if count > 1 else ""
    for proposal in _proposals(relation, domain, witness):
        if (proposal.relation.lhs, proposal.relation.rhs) == (relation.lhs, relation.rhs):
            proposal = replace(proposal, relation=replace(written, op=proposal.relation.op))
        mended = Claim(claim.id, (proposal.relation,), domain.also(*proposal.conditions))
        seconds = min(_SECONDS_EACH, 0.9 * (deadline - time.process_time()))
        if seconds <= 0:
            break
        with suppress(InputError):  # The new condition leaves the domain empty.
            verdict = decide(replace(mended, rests_on=tuple(lemmas)), lemmas, seconds).verdict
            # Shutting out one value hides the witness from a search, whatever else is wrong.
            needs_proof = any(isinstance(c, sp.Ne) for c in proposal.conditions)
            if verdict is Verdict.PROVED or (verdict is Verdict.SUPPORTED and not needs_proof):
                forms = text(proposal.relation), latex(proposal.relation)
                condition = condition_text(proposal.conditions)
                return Mend(opening + proposal.description, *forms, verdict, condition)
    return None


def _proposals(relation: Relation, domain: Domain, witness: Witness) -> Iterator[_Proposal]:
    symbols = list(sp.ordered(relation.free_symbols | domain.free_symbols))
    points = sample_points(domain.conditions, symbols, _POINTS) if symbols else [{}]
    if not points:
        return
    if _LETTER_E in relation.free_symbols:
        yield from _eulers_number(relation, points)
    screen = Screen(relation, points)
    if relation.op in _WEAKENED and witness.lhs == witness.rhs and not screen.fails.any():
        yield _with_operator(relation, _WEAKENED[relation.op], "the sides can be equal")
    conditions = missing_conditions(relation, screen, _exact_point(witness, symbols))
    narrowed = [
        _Proposal(f"add the condition {condition_text(missing)}", relation, missing)
        for missing in conditions[:_CONDITIONS_TRIED]
    ]
    holds_often = 3 * screen.fails.sum() <= 2 * screen.known.sum()
    # With cases written out, one wrong case is likelier than a forgotten condition.
    if holds_often and not sp.Tuple(relation.lhs, relation.rhs).has(sp.Piecewise):
        yield from narrowed
        narrowed = []
    if relation.op == "=":
        yield from islice(_edited(relation, screen), _EDITS_TRIED)
    elif relation.op in _REVERSED and (screen.fails == screen.differs).all():
        opposite = _REVERSED[relation.op]
        for op in filter(None, (opposite, _WEAKENED.get(opposite))):
            yield _with_operator(relation, op, "the inequality runs the other way")
    yield from narrowed


def _with_operator(relation: Relation, op: Operator, why: str) -> _Proposal:
    return _Proposal(f"{why}: write {op} for {relation.op}", replace(relation, op=op))


def _eulers_number(relation: Relation, points: list[Point]) -> Iterator[_Proposal]:
    meant = map_expressions(relation, lambda side: side.xreplace({_LETTER_E: sp.E}))
    screen = Screen(meant, points)
    if screen.fails.sum() <= screen.known.sum() // 4:
        yield _Proposal("e is an ordinary symbol: write E or exp(...) for Euler's number", meant)


def _edited(relation: Relation, screen: Screen) -> Iterator[_Proposal]:
    if screen.known.all() and not screen.differs.any():
        return  # The fault is too small or too local for these points to tell edits apart.
    seen = {relation}
    for edit in edits(screen):
        tree = screen.sides[edit.side].edited(edit.changes)
        if not screen.agrees(edit.side, tree):
            continue
        old, new = screen.sides[edit.side].source, tree.expression()
        other = screen.sides[1 - edit.side].source
        mended = Relation(other, "=", new) if edit.side else Relation(new, "=", other)
        if mended not in seen and not _is_vacuous(old, new, other, edit.rewrites):
            seen.add(mended)
            yield _Proposal(f"on the {('left', 'right')[edit.side]}, {edit.words()}", mended)


def _is_vacuous(old: sp.Expr, new: sp.Expr, other: sp.Expr, rewrites: bool) -> bool:
    """Whether the edit empties the claim, as `x = x` for `x = y`, or `0 = 0`, would."""
    if new.has(sp.nan, sp.zoo):
        return True
    # Arithmetic may have made two sides alike, as 2*(x + 1) and 2*x + 2, but not by a new function.
    if new == other and (new.is_Atom or (rewrites and old.is_Atom) or _calls(old) != _calls(new)):
        return True
    if other == 0 and (rewrites or not old.is_Add) and not old.is_Atom:
        return new.is_zero or old.has(sp.Integral, sp.Sum, sp.Derivative)
    return any(
        len(limit) == 3 and limit[1] == limit[2]
        for integral in new.atoms(sp.Integral) - old.atoms(sp.Integral)
        for limit in integral.limits
    )


def _calls(expr: sp.Expr) -> set[type]:
    return {type(call) for call in expr.atoms(sp.Function) if call.free_symbols}


def _exact_point(witness: Witness, symbols: list[sp.Symbol]) -> Point:
    """The witness's point, if all its coordinates are rational."""
    try:
        return {symbol: sp.Rational(witness.point[symbol.name]) for symbol in symbols}
    except (KeyError, TypeError, ValueError):
        return {}
