"""Send the links to the verifier, and look for the condition that a true one lacks."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import sympy as sp

from derivations.checking import unified
from derivations.core.building import as_written
from derivations.core.claim import Claim, Verdict, map_expressions
from derivations.core.domain import Domain
from derivations.core.errors import InputError
from derivations.core.result import Result
from derivations.manuscripts.conditions import condition_text
from derivations.manuscripts.entries import Status
from derivations.manuscripts.links import Check, Conditions, Ruling, question
from derivations.reading.expression import refusals
from derivations.reading.nodes import variables, with_exact_decimals

Verify = Callable[[Iterable[Claim], bool, Callable[[Result], None]], None]
_PARTIAL = (sp.Integral, sp.Sum, sp.Product, sp.Limit, sp.Piecewise, sp.factorial, sp.binomial)
_REAL = re.compile(r"-?[\d.](?!.*not real).*")
_TRUE = (Verdict.PROVED, Verdict.SUPPORTED)


@dataclass(frozen=True)
class Decision:
    ruling: Ruling
    result: Result | None = None
    lacking: tuple[str, ...] = ()  # Conditions that the manuscript does not state.


def completed(blank: Claim, check: Check, extra: Conditions = ()) -> Claim:
    """`blank` with the relation and the domain of `check`, on symbols of the right kind."""
    conditions = (*check.conditions, *extra)
    relation = map_expressions(check.reading.general or check.reading.relation, with_exact_decimals)
    declared = (c.args[0] for c in conditions if isinstance(c, sp.Contains))
    integers = {*check.integers, *declared} & variables(
        sp.Tuple(relation.lhs, relation.rhs, *conditions)
    )
    whole = [sp.Contains(n, sp.S.Integers, evaluate=False) for n in sp.ordered(integers)]
    bounds = [with_exact_decimals(c) for c in conditions if not isinstance(c, sp.Contains)]
    domain = Domain.of([*bounds, *whole])
    claim = unified(replace(blank, relations=(relation,), domain=domain, shown=None))
    return replace(claim, shown=blank.shown, domain=replace(claim.domain, examples=check.examples))


class Verdicts:
    """`checks` are keyed by blank claims, which carry all but the relation and the domain."""

    def __init__(self, checks: dict[Claim, Check], verify: Verify) -> None:
        self._checks, self._verify = checks, verify
        self._tried: dict[Claim, list[tuple[Conditions, Result]]] = {}
        self._left = {blank: _domains(check) for blank, check in checks.items()}

    def __len__(self) -> int:
        return len(self._tried)

    def settle(self) -> None:
        """Those that may be slips come first, in case the run is cut short."""
        suspects = [blank for blank, check in self._checks.items() if not check.holds]
        plain = [blank for blank in suspects if not self._checks[blank].reading.recast]
        self._round(plain, diagnose=True)
        self._round([b for b in dict.fromkeys((*suspects, *self._checks)) if b not in self._tried])
        while waiting := list(filter(self._is_open, self._checks)):
            self._round(waiting)

    def _round(self, blanks: list[Claim], diagnose: bool = False) -> None:
        waiting: dict[Claim, Claim] = {}

        def record(result: Result) -> None:
            blank = waiting.pop(result.claim)
            self._tried.setdefault(blank, []).append((self._left[blank].pop(0), result))

        for blank in blanks:
            check = self._checks[blank]
            try:
                with as_written(), refusals(()):
                    waiting[completed(blank, check, self._left[blank][0])] = blank
            except InputError as error:
                unbuilt = replace(blank, relations=(check.reading.relation,))
                waiting[unbuilt] = blank
                record(Result(unbuilt, Verdict.UNDECIDED, "", str(error)))
        while waiting:
            try:
                self._verify(list(waiting), diagnose, record)
            except InputError as error:  # One link whose conditions clash costs only itself.
                claim = next((c for c in waiting if str(error).startswith(f"{c.id}: ")), None)
                if claim is None:
                    raise
                reason = str(error).removeprefix(f"{claim.id}: ")
                record(Result(claim, Verdict.UNDECIDED, "", reason))

    def _is_open(self, blank: Claim) -> bool:
        extra, result = self._tried[blank][-1]
        undecided = result.verdict is Verdict.UNDECIDED and not extra
        return bool(self._left[blank]) and (result.verdict is Verdict.REFUTED or undecided)

    def decision(self, blank: Claim) -> Decision | None:
        """None if it was not verified to the end."""
        if blank not in self._tried or self._is_open(blank):
            return None
        check, tried = self._checks[blank], self._tried[blank]
        # A failure on the mildest narrowing says more than one at λ < 0.
        _, first = tried[1 if len(tried) > 1 and not check.holds else 0]
        lacking, last = tried[-1]
        decision = _decision(check, first, last, lacking)
        return replace(decision, ruling=_with_sources(decision.ruling, check))


def _domains(check: Check) -> list[Conditions]:
    """The conditions to add, in turn. The stated ones alone are skipped if they will not do."""
    return list(check.narrowings) if check.narrow_first else [(), *check.narrowings]


def unverified(check: Check, interrupted: bool) -> Decision:
    if check.holds is False and interrupted:
        ruling = question("the audit was interrupted before it was verified", check.witness)
    else:
        ruling = Ruling(Status.CHECKED, "not verified")
    return Decision(_with_sources(ruling, check))


def _with_sources(ruling: Ruling, check: Check) -> Ruling:
    return replace(ruling, uses=check.reading.places, other=check.other)


def _decision(check: Check, first: Result, last: Result, lacking: Conditions) -> Decision:
    reading = check.reading
    note = "; ".join(filter(None, (reading.account, check.note)))
    if last.verdict in _TRUE:
        if reading.sample:
            method = f"it holds on {reading.sample}: {last.method}"
            last = replace(last, verdict=Verdict.SUPPORTED, method=method)
        texts = tuple(map(condition_text, lacking))
        proviso = f"true for {', '.join(texts)}" if texts else reading.proviso
        if not proviso:
            return Decision(Ruling(Status.CHECKED, note), last)
        reason = f"{proviso}, which is not stated"
        ruling = Ruling(Status.CONDITIONAL, "; ".join(filter(None, (reason, note))))
        return Decision(ruling, replace(last, reason=last.reason or reason), texts)
    excuse = check.otherwise
    undecided = next((r for r in (last, first) if r.verdict is Verdict.UNDECIDED), None)
    if excuse is None and check.holds is False and undecided is last:
        guess = "the few points tried are to be trusted, as the verifier could not decide it"
        return Decision(question(guess, check.witness))
    if excuse is None and check.holds is None and not undecided and _is_vague(first, check):
        excuse = question("it is meant where a side diverges or has no value")
    if excuse is None or (check.unless_mended and _is_near_miss(first)):
        return Decision(Ruling(Status.CHECKED, note), last if undecided is last else first)
    if undecided and excuse.status in (Status.CONDITIONAL, Status.QUESTION):
        return Decision(Ruling(Status.CHECKED, note), undecided)
    if excuse.status is Status.CONDITIONAL and check.holds:
        excuse = replace(excuse, reason=f"{excuse.reason}: it fails {first.witness}")
    return Decision(replace(excuse, witness=first.witness or excuse.witness))


def _is_vague(result: Result, check: Check) -> bool:
    """An integral that has no value at some point more often lacks a condition than has a slip."""
    sides, witness = check.reading.sides, result.witness
    valued = witness and all(_REAL.fullmatch(side) for side in (witness.lhs, witness.rhs))
    return not valued and sides.has(*_PARTIAL) and bool(variables(sides))


def _is_near_miss(result: Result) -> bool:
    """A small edit makes it an identity, other than by making the sides the same text."""
    mend = result.mend
    return mend is not None and not mend.condition and len(set(mend.text.split(" = "))) > 1
