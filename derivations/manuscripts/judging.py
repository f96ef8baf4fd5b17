"""Choose the reading of a link that its author most likely meant, and what to ask of it.

A link is put up for refutation only if it fails in every reading and nothing excuses it.
"""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace

import sympy as sp

from derivations.core.claim import map_expressions
from derivations.core.errors import InputError
from derivations.manuscripts import conditions, excuses, probe
from derivations.manuscripts.entries import Status
from derivations.manuscripts.expansion import Reading, alternatives, expand
from derivations.manuscripts.links import Check, Conditions, Link, Ruling
from derivations.manuscripts.rounding import within_rounding
from derivations.manuscripts.scope import Equation, Scope
from derivations.reading.indefinite import differentiated, has_primitive, without_primitives
from derivations.reading.nodes import variables

_FEW, _MANY = 3, 14
_BRANCHING = (
    sp.Abs,
    sp.sign,
    sp.Piecewise,
    sp.Min,
    sp.Max,
    sp.floor,
    sp.ceiling,
    sp.asin,
    sp.acos,
    sp.atan,
)


class Judgement:
    def __init__(self, link: Link, scope: Scope) -> None:
        self.link, self._scope = link, scope
        self._first = self._prepared(expand(link.relation, scope))
        self.reading = self._with_needed_values(self._first)

    def agreement(self) -> Check | Ruling | None:
        """What to do if some reading holds, at least somewhere; None if none does."""
        if self._first.undefined:
            return self._in_general() or self._first_holding(self._others())
        return (
            self._first_holding(dict.fromkeys((self._first, self.reading)))
            or self._first_holding(self._others())
            or self._holding_in_part()
            or self._first_holding(self._special_cases())
        )

    def _first_holding(self, readings: Iterable[Reading]) -> Check | Ruling | None:
        return next(filter(None, map(self._holding, readings)), None)

    def disagreement(self, identity: bool = False) -> Check | Ruling:
        """What to do if no reading holds. `identity` says that it was meant to."""
        link, reading, scope = self.link, self.reading, self._scope
        if reading.undefined:
            return excuses.undefined(reading.undefined)
        given = conditions.assumed(link, reading, scope)
        at = probe.points(reading.sides, given, _MANY, whole=True)
        if not at:
            return Ruling(Status.UNREAD, "no values were found that meet its conditions")
        evidence = probe.compare(reading.relation, at[:_FEW])
        if not evidence.fails:
            evidence = probe.compare(reading.relation, at)
        point = (evidence.fails or at)[0]
        excuse = (
            excuses.unsettled(link, reading, scope)
            or (None if identity else excuses.shape(link, reading, point, scope))
            or excuses.consequence(link, reading, scope)
        )
        if not evidence.fails:  # Nothing is known of it yet: the verifier may still find it true.
            narrowings = conditions.narrowings(reading, given, probe.Samples(unknown=at))
            excuse = excuse or excuses.unknown_support(reading)
            return replace(self._check(reading, given), narrowings=narrowings, otherwise=excuse)
        if excuse:
            if excuse.status is Status.EQUATION:
                note_equation(link, scope)
            return excuse
        check = self._check(reading, (*given, *conditions.positive_at(point, given)), holds=False)
        whole = {n for n in probe.likely_integers(reading.sides) if point[n].is_Integer}
        if reading.sides.has(sp.factorial, sp.binomial, sp.Sum):
            check = replace(check, integers=check.integers | whole)
        if not identity and self._may_be_solved():
            note_equation(link, scope)
            return replace(check, otherwise=excuses.TO_BE_SOLVED, unless_mended=True)
        return check

    def _may_be_solved(self) -> bool:
        """One unknown on both sides, and no word or sign to say that they are always equal."""
        link, (lhs, rhs) = self.link, self.reading.sides
        bare = link.length == 1 and not excuses.is_worked(link) and link.relation.op == "="
        unsaid = not (link.cues.rewrites or link.cues.for_all or link.conditions)
        one_unknown = variables(lhs) == variables(rhs) and _has_one_unknown(self.reading)
        return bare and unsaid and one_unknown and not excuses.is_botched_expansion(self.reading)

    def _prepared(self, reading: Reading) -> Reading:
        relation = reading.relation
        chain = sp.Tuple(self.link.chain, reading.sides)
        if has_primitive(chain):
            relation = differentiated(relation, chain)
            if relation != reading.relation:
                reading = replace(
                    reading, note=reading.note or "compared through their derivatives"
                )
        reading = replace(reading, relation=without_primitives(relation))
        reading = _one_sided(reading, "+", self._tends_to_its_bound)
        return reading.with_values(self.link.values) if self.link.values else reading

    def _tends_to_its_bound(self, limit: sp.Limit) -> bool:
        """σ → 0, where σ > 0 is stated."""
        _, x, point, _ = limit.args
        known = (*self._scope.notation.conditions, *self._scope.bounds_on({x}))
        return any(c.canonical in (x > point, x >= point) for c in known if c.is_Relational)

    def _with_needed_values(self, reading: Reading, lapsed: bool = False) -> Reading:
        """With values for the symbols that only one side has, as in a worked example."""
        with suppress(InputError):
            for _ in range(2):  # A value may be in terms of other symbols that have one.
                left, right = map(variables, reading.sides)
                if values := self._scope.values_at(self.link.place, left ^ right, lapsed):
                    reading = reading.with_values(values)
        return reading

    def _others(self) -> Iterator[Reading]:
        for reading in alternatives(self.link.relation, self._first, self._scope):
            with suppress(InputError):
                yield (reading := self._prepared(reading))
                valued = self._with_needed_values(reading)
                if valued is not reading and not any(form.spare for form in reading.forms):
                    yield valued
        if any(map(_is_two_sided, self.reading.sides.atoms(sp.Limit))):
            for side, words in (("+", "above"), ("-", "below")):
                reading = _one_sided(self.reading, side, lambda limit: True)
                yield replace(reading, proviso=f"true for the limit from {words}")
        for base in (10, 2) if self.link.plain_log else ():
            yield _with_log_base(self.reading, base)

    def _special_cases(self) -> Iterator[Reading]:
        """Values on both sides would hide many a slip, so only those of its own sentence count."""
        first, values = self._first, self._scope.values
        given = (x for x in variables(first.sides) if x in values)
        own = {x: values[x].expr for x in given if values[x].place.offset >= self.link.cues.start}
        with suppress(InputError):
            yield from [first.with_values(own)] if own else []
        yield self._with_needed_values(first, lapsed=True)
        used = self.reading.values
        if printed := {x: values[x].printed for x in used if x in values and values[x].printed}:
            with suppress(InputError):
                yield first.with_values({**used, **printed})

    def _check(self, reading: Reading, given: Conditions, holds: bool | None = None) -> Check:
        return Check(reading, given, frozenset(probe.integers_of(reading.sides, given)), holds)

    def _holding(self, reading: Reading) -> Check | Ruling | None:
        if reading.undefined:
            return None
        given = conditions.assumed(self.link, reading, self._scope)
        equality = reading.relation.op == "="
        at = probe.points(reading.sides, given, _FEW if equality else _MANY)
        if reading.relation.lhs == reading.relation.rhs and equality:
            evidence = probe.Samples(holds=at)
        elif at and equality and probe.holds_at(reading.relation, at[0]) is False:
            return self._rounded(reading, given, at)
        else:
            evidence = probe.compare(reading.relation, at)
        if evidence.fails or not evidence.holds:
            return None
        if (reading is not self._first) and _only_seems_to_hold(reading, given, evidence):
            return None
        if spare := next((form for form in reading.forms if form.spare), None):
            note_equation(self.link, self._scope)
            reason = f"it holds where {spare.name} = {spare.body}, as at {spare.place}"
            return Ruling(Status.EQUATION, reason)
        if not equality and self._is_condition(reading):
            return excuses.TO_BE_SOLVED
        if evidence.unknown:  # It may diverge there, and more points tell under what condition.
            evidence = probe.compare(reading.relation, probe.points(reading.sides, given, _MANY))
        return self._partial(reading, given, evidence)

    def _is_condition(self, reading: Reading) -> bool:
        """An inequality that stands alone, unless something says that it always holds."""
        link = self.link
        if not variables(reading.sides) or link.cues.for_all or link.length > 1:
            return False
        return link.cues.equation or (
            not reading.forms
            and any(side.is_Atom for side in reading.sides)
            and not excuses.is_worked(link)
            and not link.conditions
        )

    def _rounded(
        self, reading: Reading, given: Conditions, at: list[probe.Point]
    ) -> Check | Ruling | None:
        close = within_rounding(reading.relation)
        alike = variables(reading.relation.lhs) == variables(reading.relation.rhs)
        if close is None or not alike or not all(probe.holds_at(close, point) for point in at):
            return None
        ruling = Ruling(Status.APPROXIMATION, "right to the printed digits")
        if variables(reading.sides):
            return ruling
        check = self._check(replace(reading, relation=close), given, holds=True)
        return replace(check, otherwise=ruling, note=ruling.reason)

    def _holding_in_part(self) -> Check | Ruling | None:
        reading = self.reading
        if not variables(reading.sides):
            return None
        given = conditions.stated(self.link, reading, self._scope)
        at = probe.points(reading.sides, given, _MANY)
        if probe.likely_integers(reading.sides):
            at = at[: _MANY // 2] + probe.points(reading.sides, given, _MANY // 2, whole=True)
        evidence = probe.compare(reading.relation, at)
        if not evidence.holds and not evidence.fails:
            mirrored = [p | {x: -p[x]} for p in at[:2] for x in p]
            evidence = probe.compare(
                reading.relation, [p for p in mirrored if probe.meets(given, p)]
            )
            evidence.unknown += at
        if not evidence.holds or _is_luck(reading, given, evidence):
            return None
        if reading.relation.op != "=" and not self._claims_everywhere(reading):
            lopsided = not all(map(variables, reading.sides))
            if self.link.length == 1 or lopsided:
                return excuses.TO_BE_SOLVED
        return self._partial(reading, given, evidence)

    def _claims_everywhere(self, reading: Reading) -> bool:
        """Whether the author has said for which values of every symbol it holds."""
        link = self.link
        bounded = variables(sp.Tuple(*link.conditions))
        said = link.cues.for_all or (bool(bounded) and variables(reading.sides) <= bounded)
        return said and not link.doubt and not link.cues.equation and not reading.values

    def _partial(self, reading: Reading, given: Conditions, evidence: probe.Samples) -> Check:
        check = self._check(reading, given, holds=True)
        covered = variables(reading.sides) <= variables(sp.Tuple(*given))
        if (
            self._claims_everywhere(reading)
            and covered
            and not probe.likely_integers(reading.sides)
        ):
            return check
        otherwise = Ruling(Status.CONDITIONAL, "it holds for some values only")
        narrowings = conditions.narrowings(reading, given, evidence)
        return replace(check, narrowings=narrowings, otherwise=otherwise)

    def _in_general(self) -> Check | None:
        """A link with undefined functions may hold whatever they are."""
        reading = self._first
        if reading.relation.op != "=" or not all(map(reading.sides.has, reading.undefined)):
            return None
        if any(name.is_Symbol for name in reading.undefined):
            return None
        given = conditions.assumed(self.link, reading, self._scope)
        sample = probe.with_sample_functions(reading.relation)
        at = probe.points(reading.sides, given, 2)
        if not at or not all(probe.holds_at(sample, point) for point in at):
            return None
        check = self._check(reading, given, holds=True)
        return replace(check, otherwise=excuses.undefined(reading.undefined))


def note_equation(link: Link, scope: Scope) -> None:
    """Later links may hold only where this one does."""
    if link.relation.op == "=":
        reading = expand(link.relation, scope)
        if not reading.undefined and variables(reading.sides):
            scope.equations.append(Equation(reading.relation, link.place))


def _has_one_unknown(reading: Reading) -> bool:
    """One symbol, or two that occur only as λt or t/η, with nothing to be worked out."""
    sides, symbols = reading.sides, variables(reading.sides)
    if len(symbols) != 2:
        return len(symbols) == 1
    left, right = (side.atoms(sp.Function) for side in sides)
    if reading.forms or not all(map(excuses.is_flat, sides)) or (left - right and right - left):
        return False
    a, b = sp.ordered(symbols)
    return any(not sides.xreplace({a: joint}).has(b) for joint in (a / b, a * b))


def _is_luck(reading: Reading, given: Conditions, evidence: probe.Samples) -> bool:
    """A false equality may hold for one small whole number, or so nearly that it seems to."""
    if reading.relation.op != "=" or not evidence.fails:
        return False

    def whole(point: probe.Point) -> bool:
        return any(value.is_Integer for value in point.values())

    if all(map(whole, evidence.holds)):
        return sum(map(whole, evidence.fails)) >= len(evidence.holds)
    return not _has_branches(reading.sides) or not conditions.narrowings(reading, given, evidence)


def _only_seems_to_hold(reading: Reading, given: Conditions, evidence: probe.Samples) -> bool:
    """With a value such as T = 25 put in, two sides may differ only far from the usual points."""
    if not (reading.values and variables(reading.sides)) or _has_branches(reading.sides):
        return False
    positive = conditions.positive_at(evidence.holds[0], given)
    return not evidence.unknown and probe.finds_counterexample(
        reading.relation, (*given, *positive)
    )


def _has_branches(sides: sp.Tuple) -> bool:
    """Without them, what holds on an interval holds wherever it is defined."""
    roots = (node.base for node in sides.atoms(sp.Pow) if not node.exp.is_Integer)
    return sides.has(*_BRANCHING) or any(variables(base) and not base.is_Symbol for base in roots)


def _is_two_sided(node: sp.Basic) -> bool:
    return isinstance(node, sp.Limit) and str(node.args[3]) == "+-"


def _one_sided(reading: Reading, side: str, which: Callable[[sp.Limit], bool]) -> Reading:
    def narrowed(expr: sp.Basic) -> sp.Basic:
        return expr.replace(
            lambda node: _is_two_sided(node) and which(node),
            lambda limit: sp.Limit(*limit.args[:3], side),
        )

    if not reading.sides.has(sp.Limit):
        return reading
    return replace(reading, relation=map_expressions(reading.relation, narrowed))


def _with_log_base(reading: Reading, base: int) -> Reading:
    def rebased(side: sp.Basic) -> sp.Basic:
        return side.replace(sp.log, lambda x: sp.log(x) / sp.log(base))

    relation = map_expressions(reading.relation, rebased)
    return replace(reading, relation=relation, note=f"with log to base {base}")
