"""Send the links to the verifier, and look for the condition that a true one lacks."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import sympy as sp

from derivations.core.claim import Claim, Verdict, map_expressions
from derivations.core.domain import Domain
from derivations.core.result import Result
from derivations.manuscripts.conditions import condition_text
from derivations.manuscripts.entries import Status
from derivations.manuscripts.links import Check, Conditions, Ruling
from derivations.reading.nodes import with_exact_decimals

Verify = Callable[[Iterable[Claim], bool], dict[Claim, Result]]
_TRUE = (Verdict.PROVED, Verdict.SUPPORTED)


@dataclass(frozen=True)
class Decision:
    ruling: Ruling
    result: Result | None = None
    lacking: tuple[str, ...] = ()  # Conditions that the manuscript does not state.


def completed(blank: Claim, check: Check, extra: Conditions = ()) -> Claim:
    """`blank` with the relation and the domain of `check`, on symbols of the right kind."""
    conditions = (*check.conditions, *extra)
    integers = {*check.integers, *(c.args[0] for c in extra if isinstance(c, sp.Contains))}
    kinds = {n: sp.Symbol(n.name, integer=True) for n in integers}

    def exact(expr: sp.Basic) -> sp.Basic:
        return with_exact_decimals(expr).xreplace(kinds)

    bounds = [exact(c) for c in conditions if not isinstance(c, sp.Contains)]
    relation = map_expressions(check.reading.relation, exact)
    return replace(blank, relations=(relation,), domain=Domain.of(bounds))


def decide_all(checks: dict[Claim, Check], verify: Verify) -> dict[Claim, Decision]:
    """`checks` are keyed by blank claims, which carry all but the relation and the domain."""
    claims = {blank: completed(blank, check) for blank, check in checks.items()}
    suspects = [claims[blank] for blank, check in checks.items() if not check.holds]
    others = [claims[blank] for blank, check in checks.items() if check.holds]
    results = verify(others, False) | verify(suspects, True)
    latest = {blank: results[claim] for blank, claim in claims.items()}
    lacking: dict[Claim, Conditions] = {}
    fairest = dict(latest)  # A failure on the mildest narrowing says more than one at λ < 0.
    for attempt in range(max((len(check.narrowings) for check in checks.values()), default=0)):
        tries = {
            blank: completed(blank, check, check.narrowings[attempt])
            for blank, check in checks.items()
            if attempt < len(check.narrowings) and _needs_narrowing(latest[blank], attempt)
        }
        results = verify(tries.values(), False)
        for blank, claim in tries.items():
            latest[blank], lacking[blank] = results[claim], checks[blank].narrowings[attempt]
            if attempt == 0 and not checks[blank].holds:
                fairest[blank] = results[claim]
    return {
        blank: _decision(check, fairest[blank], latest[blank], lacking.get(blank, ()))
        for blank, check in checks.items()
    }


def _needs_narrowing(result: Result, attempt: int) -> bool:
    return result.verdict is Verdict.REFUTED or (
        result.verdict is Verdict.UNDECIDED and not attempt
    )


def _decision(check: Check, first: Result, last: Result, lacking: Conditions) -> Decision:
    note = "; ".join(filter(None, (_reading_note(check), check.note)))
    if last.verdict in _TRUE:
        texts = tuple(map(condition_text, lacking))
        proviso = f"true for {', '.join(texts)}" if texts else check.reading.proviso
        if not proviso:
            return Decision(Ruling(Status.CHECKED, note), last)
        reason = f"{proviso}, which is not stated"
        ruling = Ruling(Status.CONDITIONAL, "; ".join(filter(None, (reason, note))))
        return Decision(ruling, replace(last, reason=last.reason or reason), texts)
    excuse = check.otherwise
    if excuse is None or (check.unless_mended and _is_near_miss(first)):
        return Decision(
            Ruling(Status.CHECKED, note), last if last.verdict is Verdict.UNDECIDED else first
        )
    if excuse.status is Status.CONDITIONAL and check.holds:
        if Verdict.UNDECIDED in (first.verdict, last.verdict):
            return Decision(
                Ruling(Status.CHECKED, note), first if first.verdict is Verdict.UNDECIDED else last
            )
        return Decision(replace(excuse, reason=f"{excuse.reason}: it fails {first.witness}"))
    return Decision(excuse)


def _is_near_miss(result: Result) -> bool:
    """A small edit makes it an identity, other than by making the sides the same text."""
    mend = result.mend
    return mend is not None and not mend.condition and len(set(mend.text.split(" = "))) > 1


def _reading_note(check: Check) -> str:
    reading = check.reading
    forms = dict.fromkeys(f"{form.name} from {form.place}" for form in reading.forms)
    values = [f"{symbol} = {value}" for symbol, value in reading.values.items()]
    given = [*forms, *values]
    note = "" if reading.note.startswith("with") and " from " in reading.note else reading.note
    return "; ".join(filter(None, (note, f"with {', '.join(given)}" * bool(given))))
