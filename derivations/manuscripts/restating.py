"""A name that is given a formula may have a meaning already. Is the formula held to it?"""

import re
from dataclasses import replace

import sympy as sp
from sympy.core.function import AppliedUndef

from derivations.core.statements import Relation
from derivations.manuscripts import distributions, intent, probe, shapes
from derivations.manuscripts.conventions import CONVENTIONS
from derivations.manuscripts.entries import Status
from derivations.manuscripts.expansion import expand_side
from derivations.manuscripts.facts import Facts, Truth
from derivations.manuscripts.laws import LAWS, law_named
from derivations.manuscripts.links import Check, Link, Outcome, fails, question
from derivations.manuscripts.readings import Choice, Reading
from derivations.manuscripts.roles import customary_role, role_of
from derivations.manuscripts.store import CALCULUS, Form, Place, Store, is_operator, name_of
from derivations.reading.nodes import INVERSE, Statistic, function, symbol, variables

_MEDIAN = re.compile(r"\b(?:median|медиан\w+)(?:\W+\w+){0,3}\W*$|median.{0,30} is\W*$", re.I)
_QUANTILE = re.compile(r"\b(?:quantile|квантил\w+)(?:\W+\w+){0,4}\W*$", re.I)
_LAW_WORDS = {name: re.compile(rf"(?<![\w-]){name}\b", re.I) for name in LAWS}


def is_claimed(old: Form, place: Place) -> bool:
    """A theorem's formula is what its proof must end with, and not what each line must equal."""
    return old.place.within == "theorem" and place.within == "proof" and not old.derived


def has_meaning(link: Link, store: Store, name: sp.Expr | None = None) -> bool:
    """By a law, a role or a convention."""
    ledger = expand_side(link.relation.lhs if name is None else name, store).ledger
    return bool(ledger.laws or ledger.facts or ledger.generic) and not ledger.undefined


def put_back(form: Form, link: Link, store: Store) -> Outcome | None:
    """An inverse, a quantile or a median goes into the function that it undoes."""
    lhs, body = link.relation.lhs, link.relation.rhs
    value = form.undone(body)
    lhs = lhs.args[0] if form.outer else lhs
    role, words = role_of(form.name, store), link.cues.lead
    variable = next(iter(store.laws)) if len(store.laws) == 1 else None
    level: sp.Expr | None = form.parameters[0] if len(form.parameters) == 1 else None
    if form.name.endswith(INVERSE) and level is not None:
        outer, what = function(form.name.removesuffix(INVERSE))(value), "the inverse"
    else:
        if is_operator(lhs) and lhs.head == "median" and lhs.operands[0].is_Symbol:
            variable, level = lhs.operands[0].name, sp.S.Half
        elif role and role.kind == "quantile":
            variable = role.variable or variable
        elif lhs.is_Symbol and link.length == 1 and _MEDIAN.search(words):
            level = sp.S.Half
        elif lhs.is_Symbol and _QUANTILE.search(words):
            level = next((x for x in variables(body) if lhs.name.endswith(f"_{x}")), None)
        else:
            return None
        if variable not in store.laws or level is None or store.laws[variable].ways[0].discrete:
            return None
        store = store.copy()
        store.laws = {"X": replace(store.laws[variable], variable=variable)}
        event = sp.Tuple(symbol("X"), sp.core.symbol.Str("<="), value)
        outer, what = Statistic("P", [event]), "the quantile"
    if value.has(sp.Piecewise, Statistic, symbol("X")) or name_of(value):
        return None
    given = (*link.conditions, *((level > 0, level < 1) if what == "the quantile" else ()))
    test = replace(
        link,
        relation=Relation(outer, "=", level),
        conditions=tuple(c for c in given if c is not sp.true),
        others=(),
        guess=link.guess or link.fork,
        cues=replace(link.cues, equation=False, equates=False, supposes=False, for_all=False),
    )
    facts = Facts(test, store)
    if facts.reading.undefined or facts.reading.general:
        return None
    outcome = intent.agreement(facts)
    known = variables(expand_side(outer.xreplace({value: level}), store).sides) | {level}
    if outcome is None and variables(facts.reading.sides) <= known | facts.reading.ledger.free:
        outcome = intent.disagreement(facts, identity=True)
        reciprocal = Relation(outer.xreplace({value: level}) * value, "=", 1)
        if fails(outcome) and facts.holds_in(facts.read(Choice(), reciprocal)):
            return None
    if not isinstance(outcome, Check):
        return outcome if outcome and outcome.status is Status.QUESTION else None
    return replace(
        outcome, reading=replace(outcome.reading, recast=True), note=f"{what} put back in"
    )


def against_meaning(form: Form, link: Link, store: Store, afresh: bool = False) -> Outcome | None:
    """E[X] = …, f_X(x) = … or B(a, b) = …, against the law, the algebra or the convention."""
    lhs = link.relation.lhs
    meaning = expand_side(lhs, store, Choice(afresh=True))
    ledger = meaning.ledger
    meant = ledger.facts or ledger.laws or ledger.generic or meaning.sides.has(sp.Integral)
    related = store.laws or link.relation.rhs.has(AppliedUndef)
    by_custom = related and not lhs.is_Symbol and customary_role(form.name.partition("[")[0])
    if not (meant or by_custom or lhs.has(Statistic)):
        return None
    if any(used.name == form.name for used in ledger.forms):
        return None
    facts = Facts(link, store, Choice(afresh=afresh))
    if outcome := intent.agreement(facts):
        return outcome if isinstance(outcome, Check) else None
    reading = facts.reading
    if reading.undefined or link.cues.supposes or link.cues.equation or meaning.relation.lhs == lhs:
        return None
    before, after = map(variables, reading.sides)
    after -= variables(lhs) - before  # The b of Var(aX + b) is no stranger, though it cancels.
    if ledger.conventions:
        named = (c for (name, _), c in CONVENTIONS.items() if name in ledger.conventions)
        if after == before and any(re.search(c.words, link.cues.lead, re.I) for c in named):
            return _asked(intent.disagreement(facts, True), f"{form.name} has its usual meaning")
        return None
    if ledger.generic:
        left, right = (
            {call.func for call in side.atoms(AppliedUndef)} for side in _general(reading)
        )
        return intent.disagreement(facts, True) if left == right and after <= before else None
    if ledger.laws or ledger.facts or meaning.sides.has(sp.Integral):
        return _against_law(form, facts)
    moments = reading.ledger.free
    compound = is_operator(lhs) and not _is_monomial(lhs)
    shared = before & moments <= after if not compound else bool(before & after & moments)
    strangers = {x for x in after - before if x not in moments or not _of_the_same(x, lhs)}
    if moments and shared and not strangers and link.relation.rhs.has(Statistic):
        return intent.disagreement(facts, identity=True)
    return None


def _general(reading: Reading) -> tuple[sp.Expr, sp.Expr]:
    relation = reading.general or reading.relation
    return relation.lhs, relation.rhs


def _is_monomial(node: Statistic) -> bool:
    return all(not part.has(sp.Add) and len(variables(part)) == 1 for part in node.operands)


def _of_the_same(moment: sp.Symbol, node: sp.Expr) -> bool:
    inside = set(re.findall(r"[^\W\d]\w*", moment.name.partition("[")[2]))
    return inside <= {x.name for x in variables(node)}


def _against_law(form: Form, facts: Facts) -> Outcome | None:
    link, reading, store = facts.link, facts.reading, facts.store
    titles = {law.title for law in reading.ledger.laws} or {law_named(form.name) or ""}
    named = {name for name, words in _LAW_WORDS.items() if words.search(link.cues.lead)}
    if (named and not named & titles and titles <= set(LAWS)) or link.cues.contrasts:
        return None
    before, after = map(variables, reading.sides)
    another = (link.cues.other_model and not named & titles) or reading.guess
    if another and not is_operator(link.relation.lhs):
        return None
    if before and not after:
        return None  # It gives a parameter its value.
    if not after <= before | variables(link.relation.lhs) and not _has_wrong_letter(facts):
        for law in reading.ledger.laws:
            store.doubt(law.variable, link.place.offset)
        return None
    outcome = intent.disagreement(facts, identity=True)
    if is_operator(link.relation.rhs) or link.cues.general:
        return _asked(outcome, "it is said of this law, and is no condition on a law")
    if fails(outcome) and distributions.is_density(form, link, store):
        own = any(law.sources for law in reading.ledger.laws)
        places = (store.borne_out.get(law.variable, law.place) for law in reading.ledger.laws)
        near = all(link.place.display - place.display <= 1 for place in places)
        if not (near and after == before and not own):
            return None if own else _asked(outcome, f"{form.name} is still the density of that law")
    return outcome


def _has_wrong_letter(facts: Facts) -> bool:
    finding = facts.failing()
    failed = finding.truth is Truth.FAILS
    return failed and bool(shapes.wrong_letter(facts.link, finding.reading, finding.point))


def _asked(outcome: Outcome, guess: str) -> Outcome:
    if not isinstance(outcome, Check):
        return outcome
    ruling = replace(question(guess, outcome.witness), uses=outcome.reading.places)
    return ruling if fails(outcome) else replace(outcome, otherwise=outcome.otherwise or ruling)


def against_earlier(form: Form, old: Form, facts: Facts) -> Outcome | None:
    """What to do about a formula that differs from `old`; None if it is a new meaning."""
    if facts.store.hurried or is_claimed(old, form.place):
        return None
    sureness = _meant_to_agree(facts, old)
    if sureness is None:
        return None
    outcome = intent.disagreement(facts, identity=True)
    outcome = replace(outcome, other=old.place) if old.place.offset >= 0 else outcome
    if fails(outcome) and distributions.is_density(form, facts.link, facts.store):
        sureness = f"{form.name} is still the same density"
    return replace(_asked(outcome, sureness), other=outcome.other) if sureness else outcome


def _meant_to_agree(facts: Facts, old: Form) -> str | None:
    """Empty if it surely was; None if it surely was not; and else the guess."""
    link, reading, store = facts.link, facts.reading, facts.store
    place, cues = link.place, link.cues
    before, after = map(variables, reading.sides)
    if reading.undefined or cues.equation or cues.contrasts:
        return None
    if link.conditions and old.conditions and set(link.conditions) != set(old.conditions):
        return None  # Another piece of a function given by cases.
    cited = any(start <= old.place.offset <= end for start, end in store.cited)
    twice = old.place.display == place.display and place.within == "theorem" and not link.solved
    continues = cues.follows or cited or cues.recalls
    if not after <= before:
        misspelt = shapes.escaped(link, reading) or _has_wrong_letter(facts)
        return "" if misspelt and (continues or twice) and not cues.other_model else None
    values = [store.values[x] for x in reading.values if x not in link.values]
    if any(value.place.offset >= cues.start for value in values) and old.worked_from:
        return "" if after == before and not cues.other_model else None  # "For β = 1, h(t) = …"
    just_given = any(
        form.place.display >= place.display - 1 and form.place.offset > old.place.offset
        for form in reading.forms
    )
    if (cited or cues.recalls) and after == before and not cues.supposes:
        return "" if not cues.other_model else None
    if cues.new_model and not just_given and (cues.other_model or not cues.rewrites):
        return None
    if store.is_open(old) and _is_closed(link.relation.rhs, store):
        finding = facts.failing()
        lost = before - after if finding.truth is Truth.FAILS else set()
        if lost := lost and lost & probe.dependence(reading.relation.lhs, finding.point):
            listed = ", ".join(sorted(map(str, lost)))
            return None if reading.sample else f"it is no special case for some {listed}"
        return ""
    if old.place.offset < 0:
        return "" if after == before and not cues.new_model else None
    if after != before or cues.supposes:
        return None
    if cues.rewrites or (place.within == "proof" == old.place.within and cues.follows):
        return ""
    settled = old.derived or old.worked_from or cues.follows or place.within == "proof"
    return f"{old.name} is the same quantity as at {old.place}" if settled and after else None


def _is_closed(expr: sp.Expr, store: Store) -> bool:
    """With nothing left to work out. A tabulated function, as in Φ((t − m)/σ), may stay."""
    for call in expr.atoms(AppliedUndef):
        form = store.current(call.name)
        if form is None and (call.name, len(call.args)) in CONVENTIONS:
            continue
        if name_of(call) or not form or form.body is None:
            return False
        if variables(form.body) - set(form.parameters):
            return False
    return not expr.has(*CALCULUS, Statistic)


def against_elsewhere(form: Form, link: Link, store: Store) -> Outcome | None:
    """A result that is stated again, after its section or its proof has ended."""
    old = store.anywhere.get(form.name)
    if (
        old is None
        or old.body is None
        or store.hurried
        or len(old.parameters) != len(form.parameters)
    ):
        return None
    cited = any(start <= old.place.offset <= end for start, end in store.cited)
    cues = link.cues
    if not (cited or cues.recalls) or cues.other_model or cues.contrasts or cues.supposes:
        return None
    facts = Facts(link, store, Choice({form.name: old}))
    if outcome := intent.agreement(facts):
        return outcome if isinstance(outcome, Check) else None
    before, after = map(variables, facts.reading.sides)
    if facts.reading.undefined or before != after:
        return None
    outcome = replace(intent.disagreement(facts, identity=True), other=old.place)
    alone = store.survey.meanings[form.name] == 1
    return outcome if cited or alone else _asked(outcome, f"it recalls {old.place}")
