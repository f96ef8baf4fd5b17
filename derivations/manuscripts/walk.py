"""Read a manuscript from the top: note what each chain defines, and judge each of its links."""

import re
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import cast

import sympy as sp
from sympy.core.function import AppliedUndef

from derivations.core.errors import InputError
from derivations.core.statements import Relation
from derivations.manuscripts import excuses
from derivations.manuscripts.entries import Status
from derivations.manuscripts.expansion import expand
from derivations.manuscripts.judging import Judgement
from derivations.manuscripts.links import Check, Link, Ruling
from derivations.manuscripts.passages import Passage, passages_of
from derivations.manuscripts.restating import is_open, is_restatement
from derivations.manuscripts.scope import CALCULUS, Equation, Form, Place, Scope, Value
from derivations.manuscripts.sentences import Sentence, Side, name_of, read_bound, read_sentence
from derivations.reading.documents import Document, Formula
from derivations.reading.expression import refusals
from derivations.reading.nodes import variables
from derivations.reading.notation import Notation
from derivations.reading.primitives import has_primitive
from derivations.verify.budget import within

_LINK_SECONDS = 20
_DEFINITION = Ruling(Status.DEFINITION, "")
_EQUALS = ("=", ":=", "=:")
_INEXACT = ("≈", "∼", "∝", "≪", "≫", "→")


@dataclass(frozen=True)
class Step:
    """A link, or a formula that has none, and what is to become of it."""

    start: int
    end: int
    offset: int  # Of the right side.
    outcome: Check | Ruling
    sides: tuple[sp.Expr, ...] = ()
    operator: str = ""


def walk(document: Document, notation: Notation) -> list[Step]:
    walker = _Walker(document, notation)
    return [step for passage in passages_of(document.formulas) for step in walker.steps(passage)]


class _Walker:
    def __init__(self, document: Document, notation: Notation) -> None:
        self._document, self._scope = document, Scope(notation)
        self._scope.vocabulary.survey([formula.tokens for formula in document.formulas])
        self._formula: Formula | None = None
        self._displays = 0
        self._early: dict[int, Check | Ruling] = {}  # "where" clauses taken before their turn.

    def steps(self, passage: Passage) -> list[Step]:
        formula = passage.formula
        if formula is not self._formula:
            self._displays += bool(self._formula and self._formula.displayed)
            self._formula = formula
            if formula.displayed and passage.cues.gives_numbers:
                self._scope.unsettle_values(self._displays)
        if passage.chain is None:
            unread = Ruling(Status.UNREAD, passage.problem)
            return [Step(formula.start, formula.end, formula.start, unread)] * formula.displayed
        if bound := read_bound(passage, self._scope.vocabulary):
            self._scope.bound(bound)
        if not formula.displayed and not any(op.mark in _EQUALS for op in passage.chain.operators):
            return []
        for later in reversed(passage.explained_by):
            self._define_early(later, passage)
        sentence = read_sentence(passage, self._scope.vocabulary)
        steps = self._chain(sentence)
        return steps if formula.displayed else []

    def _define_early(self, later: Passage, passage: Passage) -> None:
        """Take "where a = …" before the formula that uses a."""
        if later.chain is None or passage.chain is None:
            return
        sentence = read_sentence(later, self._scope.vocabulary)
        if len(sentence.sides) < 2 or sentence.operators[0] not in _EQUALS:
            return
        head, body = sentence.sides[:2]
        if head.expr is None or body.offset in self._early or name_of(head.expr) is None:
            return
        written = {token.text for token in passage.chain.tokens}
        own_head = passage.chain.sides[0]
        same = [t.text for t in own_head] == [t.text for t in later.chain.sides[0]]
        if not same and all(t.text in written for t in later.chain.sides[0][:1]):
            self._early[body.offset] = self._guarded(sentence, 0, [])

    def _chain(self, sentence: Sentence) -> list[Step]:
        sides = sentence.sides
        if len(sides) == 1:
            (side,) = sides
            ruling = Ruling(Status.EQUATION, "an expression with no relation to check")
            if side.expr is None:
                return [
                    Step(side.offset, side.end, side.offset, Ruling(Status.UNREAD, side.problem))
                ]
            return [Step(side.offset, side.end, side.offset, ruling, (side.expr,))]
        heads: list[Form] = []  # The names that this chain is about.
        steps = []
        for index, operator in enumerate(sentence.operators):
            left, right = sides[index : index + 2]
            outcome = self._early.pop(right.offset, None)
            if outcome is None:
                outcome = self._guarded(sentence, index, heads)
            elif (named := name_of(left.expr)) and (form := self._scope.current(named[0])):
                heads.append(form)
            read = () if left.expr is None or right.expr is None else (left.expr, right.expr)
            steps.append(Step(left.offset, right.end, right.offset, outcome, read, operator))
        return steps

    def _guarded(self, sentence: Sentence, index: int, heads: list[Form]) -> Check | Ruling:
        try:
            with refusals(()):
                outcome = within(_LINK_SECONDS, lambda: self._link(sentence, index, heads))
        except InputError as error:
            return Ruling(Status.UNREAD, str(error))
        return outcome or Ruling(Status.UNREAD, f"it took more than {_LINK_SECONDS} s to read")

    def _place(self, sentence: Sentence, side: Side) -> Place:
        line = self._document.line(side.offset)
        return Place(line if "cell" in line else f"line {line}", sentence.passage.formula.section, self._displays, side.offset)

    def _link(self, sentence: Sentence, index: int, heads: list[Form]) -> Check | Ruling:
        left, right = sentence.sides[index : index + 2]
        operator, place = sentence.operators[index], self._place(sentence, right)
        inexact = operator in _INEXACT or sentence.has_remainder(index)
        leading = all(name_of(side.expr) for side in sentence.sides[: index + 1])
        named = name_of(left.expr) if leading and (operator in _EQUALS or operator == "≈") else None
        self._carry_on(heads, sentence, index, inexact, place)
        if named:
            form = Form(*named, right.expr, place, sentence.conditions, approximate=inexact)
            if outcome := self._about_name(form, sentence, index, heads):
                return outcome
        if left.expr is None or right.expr is None:
            return Ruling(Status.UNREAD, left.problem or right.problem)
        if inexact:
            return Ruling(Status.APPROXIMATION, "an approximation is not checked")
        if operator in ("!=", "∈"):
            return Ruling(Status.EQUATION, "a condition")
        if not named and self._defines_right_side(sentence, index, place):
            return _DEFINITION
        if not sentence.passage.formula.displayed:
            self._note_equation(sentence.link(index, place))
            return excuses.TO_BE_SOLVED
        judgement = Judgement(sentence.link(index, place), self._scope)
        return self._judged(judgement, judgement.agreement())

    def _judged(self, judgement: Judgement, agreement: Check | Ruling | None) -> Check | Ruling:
        outcome = agreement or judgement.disagreement()
        if isinstance(outcome, Ruling) and outcome.status is Status.EQUATION:
            self._note_equation(judgement.link)
        return outcome

    def _note_equation(self, link: Link) -> None:
        if link.relation.op == "=":
            reading = expand(link.relation, self._scope)
            if not reading.undefined and variables(reading.sides):
                self._scope.equations.append(Equation(reading.relation, link.place))

    def _carry_on(
        self, heads: list[Form], sentence: Sentence, index: int, inexact: bool, place: Place
    ) -> None:
        """Each further side of `T = a = b` is one more form of T."""
        left, right = (side.expr for side in sentence.sides[index : index + 2])
        if sentence.operators[index] not in (*_EQUALS, "≈"):
            heads.clear()
        for number, head in enumerate(heads):
            if right is None or has_primitive(right) or right.has(sp.Symbol(head.name, real=True)):
                continue
            inputs = self._inputs(left) | self._inputs(head.body)
            special = head.body is not None and self._is_special_case(head, right)
            form = replace(
                head,
                body=right,
                place=place,
                approximate=head.approximate or inexact,
                worked_from=head.worked_from | self._scope.generations(inputs - {head.name}),
                spare=special
                or (bool(name_of(right)) and right.has(AppliedUndef))
                or "[" in str(right.free_symbols),
            )
            self._scope.restate(form)
            heads[number] = replace(form, body=head.body) if form.spare else form
            if special and not head.parameters and not variables(right):
                self._scope.values[sp.Symbol(head.name, real=True)] = Value(right, place)

    def _expanded(self, expr: sp.Expr) -> sp.Expr:
        with suppress(InputError):
            return expand(Relation(expr, "=", 0), self._scope).relation.lhs
        return expr

    def _is_special_case(self, head: Form, body: sp.Expr) -> bool:
        """Whether `body` is what a name comes to for certain values, and not the whole of it."""
        before, after = (variables(self._expanded(expr)) for expr in (head.body, body))
        if any("[" in x.name for x in before) or self._expanded(head.body).has(AppliedUndef):
            return False
        return bool(before and not after) or any(x in self._scope.values for x in before - after)

    def _inputs(self, expr: sp.Expr | None) -> set[str]:
        if expr is None:
            return set()
        names = {call.name.rstrip("'") for call in expr.atoms(AppliedUndef)}
        with suppress(InputError):
            forms = expand(Relation(expr, "=", 0), self._scope).forms
            names = names.union(*({form.name, *form.worked_from} for form in forms))
        return names

    def _about_name(
        self, form: Form, sentence: Sentence, index: int, heads: list[Form]
    ) -> Check | Ruling | None:
        """`name = …`: a definition, a value or a restatement. None for an ordinary link."""
        scope, body, passage = self._scope, form.body, sentence.passage
        symbol = sp.Symbol(form.name, real=True)
        old = scope.current(form.name, len(form.parameters) or None)
        if body is None or has_primitive(body):
            if passage.formula.displayed or old is None:
                scope.define(form := replace(form, body=None))
                heads.append(form)
            return None if body is None else _DEFINITION
        if body.has(sp.Symbol("const", real=True)):
            return Ruling(Status.EQUATION, "a condition")
        if _is_circular(form, self._expanded(body) if old is None else body):
            return None
        if (
            not form.parameters
            and (old is None or old.parameters)
            and self._is_value(form, passage, old)
        ):
            scope.values.pop(symbol, None)
            if not passage.listed and not body.has(sp.oo, -sp.oo):
                scope.values[symbol] = Value(self._expanded(body), form.place, not form.approximate)
                scope.vocabulary.constants.update({form.name} - scope.vocabulary.functions)
            return Ruling(Status.DEFINITION, "a value, used where a later link needs it")
        if _is_at_a_point(form, old):
            return None
        if old and not form.parameters:
            form = replace(form, parameters=old.parameters)
        if old is None or old.body is None or sentence.operators[index] == ":=":
            scope.define(form)
            heads.append(form)
            return None if form.approximate else _DEFINITION
        return self._restated(form, old, sentence, index, heads)

    def _is_value(self, form: Form, passage: Passage, old: Form | None) -> bool:
        body = cast(sp.Expr, form.body)
        if not variables(body) and not body.has(*CALCULUS, AppliedUndef):
            return True
        supposed = not passage.formula.displayed and body.is_Symbol
        return old is None and (
            supposed or sp.Symbol(form.name, real=True) in self._scope.arguments
        )

    def _restated(
        self, form: Form, old: Form, sentence: Sentence, index: int, heads: list[Form]
    ) -> Check | Ruling | None:
        scope, body = self._scope, cast(sp.Expr, form.body)
        inputs = self._inputs(sentence.sides[index].expr) - {form.name}
        worked = replace(form, worked_from=scope.generations(inputs))
        special = not variables(body) and not body.has(*CALCULUS, AppliedUndef)
        special = special and self._is_special_case(old, body)
        if form.approximate:
            scope.restate(replace(worked, spare=special))
            heads += [worked] * (not special)
            return None
        judgement = Judgement(sentence.link(index, form.place), scope)
        outcome = judgement.agreement()
        if special:
            outcome = self._judged(judgement, outcome)
            scope.restate(replace(worked, spare=True))
            return outcome
        if outcome is None and is_restatement(judgement.link, judgement.reading, old, scope):
            outcome = judgement.disagreement(identity=True)
        used = outcome.reading.forms if isinstance(outcome, Check) else ()
        if isinstance(outcome, Check) and used and used[0].generation == old.generation:
            # A special case, or an integral for what is already in closed form, is no better.
            harder = body.has(*CALCULUS) and not is_open(old.body, scope) and not old.worked_from
            scope.restate(replace(worked, spare=bool(outcome.reading.values) or harder))
            heads.append(worked)
            return outcome
        scope.define(form)
        heads.append(form)
        if isinstance(outcome, Check):
            return outcome
        if judgement.reading.undefined:
            return _DEFINITION
        return Ruling(Status.DEFINITION, f"taken as a new meaning, after that of {old.place}")

    def _defines_right_side(self, sentence: Sentence, index: int, place: Place) -> bool:
        """`… =: T`, or a chain that ends in a name that is new."""
        left, right = (cast(sp.Expr, side.expr) for side in sentence.sides[index : index + 2])
        named, scope = name_of(right), self._scope
        if (
            not named
            or index + 1 != len(sentence.operators)
            or sentence.operators[index] not in _EQUALS
        ):
            return False
        form = Form(*named, left, place, sentence.conditions)
        known = right in scope.parameters or right in scope.arguments or right in scope.values
        known = known or scope.current(form.name) or form.name in scope.declared
        seen = any(side.expr is not None and side.expr.has(right) for side in sentence.sides[:-1])
        if sentence.operators[index] != "=:" and (
            known or seen or _is_circular(form, self._expanded(left))
        ):
            return False
        if has_primitive(left) or sentence.passage.cues.equation:
            return False
        scope.define(form)
        return True


def _is_circular(form: Form, body: sp.Expr) -> bool:
    """x = cos x and S(t) = S(t − 1)/2 define nothing; λ(t) = λ does."""
    calls = {call.name.rstrip("'") for call in body.atoms(AppliedUndef)}
    bare = {x.name.rstrip("'") for x in body.free_symbols}
    return form.name in calls or (form.name in bare and not form.parameters)


def _is_at_a_point(form: Form, old: Form | None) -> bool:
    """S(t_m) = 1/2 and g(x) = 0 say where a function has a value, and not what it is."""
    body = cast(sp.Expr, form.body)
    if not form.parameters or body.has(*form.parameters):
        return False
    if old and old.parameters:
        return form.parameters != old.parameters
    return (body == 0 and not form.conditions) or any(
        re.search("_|star|hat", x.name) for x in form.parameters
    )
