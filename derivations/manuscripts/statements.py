"""Two statements of one quantity: a theorem's and its proof's, or those of two documents."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import sympy as sp
from sympy.core.function import AppliedUndef

from derivations.core.building import as_written
from derivations.core.errors import InputError
from derivations.core.statements import Relation
from derivations.manuscripts import intent
from derivations.manuscripts.entries import Status
from derivations.manuscripts.expansion import expand_side
from derivations.manuscripts.facts import Facts
from derivations.manuscripts.links import Check, Link, Outcome, Ruling, Step, fails, holds, question
from derivations.manuscripts.prose import Cues
from derivations.manuscripts.readings import Choice
from derivations.manuscripts.store import Name, Place, Store
from derivations.reading.documents import Document
from derivations.reading.nodes import substituted, variables
from derivations.reading.notation import Notation

_COMPARED = 4  # Of an earlier document's statements of one name.


@dataclass(frozen=True)
class Statement:
    """`name = … = value`."""

    name: Name
    value: sp.Expr
    link: Link  # The first of its chain.
    steps: list[Step]
    store: Store  # As it stood just before.


@dataclass(frozen=True)
class _Result:
    value: sp.Expr  # With definitions put in.
    parameters: tuple[sp.Symbol, ...]
    location: str


Library = dict[tuple[str, frozenset[sp.Symbol]], list[_Result]]
Rereader = Callable[[Step, Callable[[sp.Expr], bool]], None]


def compare_theorem(
    theorem: list[Statement], proof: list[Statement], sound: bool, store: Store, watch: Rereader
) -> None:
    """Hold each of a theorem's formulas against the proof's last. `sound`: it has no slip."""
    for claimed in theorem:
        step = claimed.steps[0]
        kin = [s for s in proof if s.name.text == claimed.name.text and _is_comparable(s, claimed)]
        if (
            not kin
            or isinstance(step.outcome, Check)
            or step.outcome.status is not Status.DEFINITION
        ):
            continue
        *earlier, last = kin
        place = replace(last.link.place, offset=last.steps[-1].offset)
        facts = _facts(claimed, last, store)
        if outcome := intent.agreement(facts):
            if isinstance(outcome, Check) and sound and holds(last.steps[-1].outcome):
                step.outcome = _against(outcome, place, "as at the end of its proof")
            continue
        cues = last.link.cues
        if not sound or cues.supposes or cues.other_model or claimed.link.cues.equation:
            continue
        before, after = map(variables, facts.reading.sides)
        if facts.reading.undefined or not (before <= after or after <= before):
            continue
        if any(intent.agreement(_facts(claimed, other, store)) for other in earlier):
            continue
        outcome = intent.disagreement(facts, identity=True)
        if fails(outcome) and (
            before != after
            or (claimed.link.conditions != last.link.conditions and last.link.conditions)
        ):
            outcome = question("the proof ends with the same case", outcome.witness)
        if isinstance(outcome, Check) or outcome.status is Status.QUESTION:
            step.outcome = _against(outcome, place, f"its proof ends otherwise, at {place}")
            hurried = store.copy()
            hurried.hurried = True

            def agrees(
                value: sp.Expr,
                pair: tuple[Statement, Statement] = (claimed, last),
                store: Store = hurried,
            ) -> bool:
                edited = replace(
                    pair[0],
                    link=replace(pair[0].link, relation=replace(pair[0].link.relation, rhs=value)),
                )
                return holds(intent.agreement(_facts(edited, pair[1], store)))

            watch(step, agrees)


def _is_comparable(a: Statement, b: Statement) -> bool:
    return (len(a.name.parameters), a.name.outer) == (len(b.name.parameters), b.name.outer)


def _facts(claimed: Statement, proved: Statement, store: Store) -> Facts:
    names = dict(zip(proved.name.parameters, claimed.name.parameters, strict=True))
    relation = Relation(substituted(proved.value, names), "=", claimed.link.relation.rhs)
    guess = claimed.link.guess or claimed.link.fork or proved.link.guess or proved.link.fork
    link = replace(
        claimed.link, relation=relation, cues=Cues(), others=(), guess=guess, solved=False
    )
    return Facts(replace(link, place=proved.link.place), store)


def _against(outcome: Outcome, place: Place, note: str) -> Outcome:
    if isinstance(outcome, Ruling):
        return replace(outcome, other=place, uses=(*outcome.uses, place))
    ledger = replace(
        outcome.reading.ledger,
        facts={**outcome.reading.ledger.facts, f"the formula at {place}": place},
    )
    reading = replace(outcome.reading, ledger=ledger, recast=True)
    return replace(outcome, reading=reading, other=place, note=note)


@as_written()
def compare_documents(
    document: Document, notation: Notation, statements: list[Statement], library: Library
) -> list[Step]:
    """Steps for what this document says otherwise than an earlier one. Its own go to `library`."""
    own: Library = defaultdict(list)
    steps = []
    declared = {*notation.aliases.values(), *notation.constants, *notation.functions}
    for statement, result in _results(document, statements):
        symbols = frozenset(variables(result.value) - set(result.parameters))
        key = f"{statement.name.text}/{len(result.parameters)}", symbols
        own[key].append(result)
        earlier = library.get(key, [])[-_COMPARED:]
        links = [_link_to(statement, result, other) for other in earlier]
        facts = [Facts(link, Store(notation)) for link in links]
        if not facts or any(intent.agreement(each) for each in facts):
            continue
        outcome = intent.disagreement(facts[-1], identity=True)
        if not fails(outcome):
            continue
        name, place = statement.name.text, Place(earlier[-1].location)
        shared = name in declared or any(x.name in notation.aliases.values() for x in symbols)
        if not shared or len({other.value for other in earlier}) > 1:
            outcome = question(f"{name} is the same quantity as at {place}", outcome.witness)
        outcome = _against(outcome, place, f"{place} gives {name} otherwise")
        first, last = statement.steps[0], statement.steps[-1]
        sides, shown = (first.sides[0], last.sides[1]), (first.shown[0], last.shown[1])
        spans = (first.spans[0], last.spans[1])
        steps.append(replace(last, spans=spans, outcome=outcome, sides=sides, shown=shown))
    for key, results in own.items():
        library.setdefault(key, []).extend(results)
    return steps


def _results(
    document: Document, statements: list[Statement]
) -> Iterator[tuple[Statement, _Result]]:
    """The last closed form of each name, where no slip leads to it."""
    latest = {statement.name.text: statement for statement in statements}
    for statement in latest.values():
        if statement.name.outer or any(fails(step.outcome) for step in statement.steps):
            continue
        with suppress(InputError):
            plain = frozenset(x.name for x in statement.name.parameters)
            reading = expand_side(statement.value, statement.store, Choice(plain=plain))
            value = reading.relation.lhs
            declared = statement.name.text in statement.store.notation.aliases.values()
            closed = not (
                reading.undefined or reading.recast or reading.guess or value.has(AppliedUndef)
            )
            if closed and (declared or (variables(value) and not value.is_Symbol)):
                location = document.location(statement.steps[-1].offset)
                yield statement, _Result(value, statement.name.parameters, location)


def _link_to(statement: Statement, result: _Result, other: _Result) -> Link:
    theirs = substituted(other.value, dict(zip(other.parameters, result.parameters, strict=True)))
    relation = Relation(theirs, "=", result.value)
    return replace(
        statement.link, relation=relation, cues=Cues(), others=(), solved=False, values={}
    )
