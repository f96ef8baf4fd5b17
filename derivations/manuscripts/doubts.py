"""Before a link is refuted: what did we guess, and what may the author have taken for granted?"""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice, permutations, product

import sympy as sp

from derivations.manuscripts import probe
from derivations.manuscripts.facts import Facts, Finding, Truth, with_powers_inside
from derivations.manuscripts.probability import ALIKE, INDEPENDENT
from derivations.manuscripts.readings import Choice, Reading
from derivations.manuscripts.store import CALCULUS, COMMENT, key_of
from derivations.reading.nodes import Statistic, variables

_REACH = 2400  # Characters for which a definition is sure, from its place or its last use.
_MAX_TIES = 400
_MOST_TIED = 6
_SMALL = re.compile(r"[dD]elta\w*|h|epsilon")
# Letters for weights, which may add up to 1, and for residuals and contrasts, which to 0.
_WEIGHTS = re.compile(r"(?:[pqwacf]|pi|alpha|lambda|omega|theta)_")
_RESIDUALS = re.compile(r"(?:[erudczawk]|epsilon|alpha|beta|tau)(?:hat)?_")


def guess_behind(facts: Facts, finding: Finding) -> str:
    """The first guess that the failure rests on; empty if there is none."""
    reading = finding.reading
    meanings = reading.guess or next(_distant(facts, reading), "")
    meanings = "" if meanings and _fails_as_written(facts, reading) else meanings
    stated = "; ".join(filter(None, (facts.link.guess, meanings)))
    return stated or next(_assumptions(facts, finding), "")


def _distant(facts: Facts, reading: Reading) -> Iterator[str]:
    """A long section passes from model to model, often in words alone."""
    store, here = facts.store, facts.link.place
    for form in reading.forms:
        cited = any(start <= form.place.offset <= end for start, end in store.cited)
        argued = here.within == "proof" and form.place.within
        if form.place.offset < 0 or form.place.within == COMMENT or cited or argued:
            continue
        last = max(form.place.offset, store.survey.last_used.get(form, 0))
        reach = _REACH if store.survey.meanings[form.name] <= 1 else _REACH // 2
        if "[" in form.name and form.body is not None and not variables(form.body):
            reach = _REACH // 4  # P(A) = 0.3 belongs to one example, marked as such or not.
        if here.offset - last > reach and not facts.link.cues.recalls:
            yield f"{form.name} still has its meaning from {form.place}"


def _fails_as_written(facts: Facts, reading: Reading) -> bool:
    """With the same letters on both sides, it fails whether or not they have their definitions."""
    if not reading.forms or (
        facts.link.position == 0 and not facts.link.relation.lhs.has(*CALCULUS)
    ):
        return False
    plain = facts.read(Choice(plain=frozenset(form.name for form in reading.forms)))
    if plain is None or plain.guess or plain.recast or plain.forms:
        return False
    left, right = map(variables, plain.sides)
    return left == right and facts.failing(plain).truth is Truth.FAILS


def _assumptions(facts: Facts, finding: Finding) -> Iterator[str]:
    link, reading = facts.link, finding.reading
    lhs = link.relation.lhs
    if isinstance(lhs, sp.uppergamma | sp.lowergamma) and all(x.is_Symbol for x in lhs.args):
        yield "the incomplete gamma function is defined in the usual way"
    if facts.cut_short:
        yield "its names have their latest meanings, as there was no time to try all others"
    for relation in link.others:
        other = facts.read(Choice(), relation)
        if other is None or facts.failing(other).truth is not Truth.FAILS:
            yield link.fork
    for relation in with_powers_inside(link.relation):
        if facts.holds_in(facts.read(reading.choice, relation)):
            yield "E(X)² is the square of the mean, and not the mean of the square"
    afresh = facts.read(Choice(afresh=True)) if reading.forms else None
    for basis in filter(None, (reading, afresh)):
        for way in range(1, basis.ledger.ways):
            if facts.holds_in(facts.read(replace(basis.choice, way=way))):
                yield "the law keeps the parametrisation that earlier lines give it"
    if reading.general is not None and re.search("discrete|дискретн", link.cues.words):
        yield "the law is continuous"
    if reading.general is not None:
        example = probe.example_laws(reading.general, reading.ledger.generic, ageing=0)
        if probe.holds_at(probe.with_example(reading.general, example), finding.point):
            yield "it is meant for any law, and not for the exponential law alone"
    if link.chain.has(Statistic) or any(
        x.name.startswith(("E[", "Var[")) for x in reading.ledger.free
    ):
        for taken in ((INDEPENDENT,), (ALIKE,), (INDEPENDENT, ALIKE)):
            if facts.holds_in(facts.read(replace(reading.choice, taken=frozenset(taken)))):
                yield f"the variables need not be {' and '.join(taken)}"
    if finding.truth is Truth.FAILS:
        yield from _tied_letters(facts, reading, finding.point)
    if finding.truth is Truth.FAILS and (reading.ledger.free or reading.sample):
        yield from _tied_moments(facts, reading, finding.point)
        yield from _tied_data(facts, reading, finding.point)


def _tied_letters(facts: Facts, reading: Reading, point: probe.Point) -> Iterator[str]:
    """Words may have said that ρ is λ/μ, or that δ is small."""
    relation, sides = reading.relation, reading.sides
    letters = list(sp.ordered(variables(sides) - reading.ledger.free))
    for x in (x for x in letters if _SMALL.fullmatch(x.name) and relation.op == "="):
        tiny = point | {x: sp.Rational(1, 10**8)}
        size = probe.value(relation.lhs, tiny)
        if size and abs(size) < 1e-5 and probe.holds_at(relation, tiny, close=1e-5):
            yield f"it is meant exactly, and not to first order in a small {x}"
    loose = [x for x in letters if x not in facts.store.arguments and not point[x].is_Integer]
    if relation.op != "=" or len(letters) > _MOST_TIED:
        return
    for x in loose if not reading.ledger.laws else ():
        others = [y for y in loose if y != x]
        values = [value for y in others for value in (1 - y, 1 / y, 1 / (1 + y))]
        values += [value for y, z in permutations(others, 2) for value in (y / z, y + z)]
        # Whoever writes λ + μ does not take it to be 1.
        for value in dict.fromkeys(v for v in values if x + 1 - v not in sides.atoms(sp.Add)):
            moved = point | {x: value.xreplace(point)}
            if probe.holds_at(relation, moved) and probe.value(relation.lhs, moved):
                yield f"{x} need not be {value}"


def _tied_moments(facts: Facts, reading: Reading, point: probe.Point) -> Iterator[str]:
    """Words may have said that μ is the mean, or that the mean is 0."""
    symbols = variables(reading.sides)
    moments = [x for x in sp.ordered(symbols & reading.ledger.free) if re.match("[EVC].*]", x.name)]
    plain = list(sp.ordered(x for x in symbols if "[" not in x.name))
    kept = {key_of(node) for node in facts.link.relation.rhs.atoms(Statistic)}
    differences = {node.base for node in reading.sides.atoms(sp.Pow)}

    def candidates(moment: sp.Symbol) -> list[sp.Expr]:
        spread = moment.name.startswith("Var")
        usual = [] if moment.name in kept else [sp.S(int(spread))]
        # Whoever writes E[X] − θ does not take it to be 0.
        named = (x for x in plain if not {moment - x, x - moment} & differences)
        return [moment, *usual, *named, *(x**2 for x in plain if spread)]

    for values in islice(product(*map(candidates, moments)), 1, _MAX_TIES):
        ties = {x: value for x, value in zip(moments, values, strict=True) if x != value}
        tied = point | {x: value.xreplace(point) for x, value in ties.items()}
        if probe.holds_at(reading.relation, tied):
            yield " and ".join(f"{x} need not be {value}" for x, value in ties.items())


def _tied_data(facts: Facts, reading: Reading, point: probe.Point) -> Iterator[str]:
    """Words may have said that weights add up to 1, or that data are 0 or 1."""
    terms = [
        x for x in sp.ordered(variables(reading.sides) & reading.ledger.free) if "[" not in x.name
    ]
    stems = {x.name.partition("_")[0] for x in terms}
    for stem in sorted(stems):
        *others, last = group = [x for x in terms if x.name.startswith(f"{stem}_")]
        total = sum(point[x] for x in group)
        trials = {
            "add up to 1": _WEIGHTS.match(last.name) and {x: point[x] / total for x in group},
            "add up to 0": _RESIDUALS.match(last.name) and {last: point[last] - total},
            "be 0 or 1": {last: sp.S.Zero, **dict.fromkeys(others, sp.S.One)},
        }
        for words, values in trials.items():
            if values and probe.holds_at(reading.relation, point | values):
                yield f"the {stem}_i need not {words}"
    estimates = [x for x in variables(reading.sides) if re.search("hat|bar", x.name)]
    for x in sp.ordered(estimates if reading.sample else ()):
        yield f"{x} does not depend on the data"
    for equation in facts.store.equations if terms else ():
        if set(terms) & (symbols := equation.relation.free_symbols) and symbols <= set(point):
            yield f"the data need not meet the equation at {equation.place}"
