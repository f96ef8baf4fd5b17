"""`name = …`: a definition, a value, a restatement to be checked, or a new meaning."""

import re
from contextlib import suppress
from dataclasses import replace

import sympy as sp
from sympy.core.function import AppliedUndef

from derivations.core.errors import InputError
from derivations.core.statements import Relation
from derivations.manuscripts.entries import Status
from derivations.manuscripts.expansion import Reading, expand
from derivations.manuscripts.judging import Judgement
from derivations.manuscripts.links import Check, Ruling
from derivations.manuscripts.scope import CALCULUS, Equation, Form, Place, Scope, Value
from derivations.manuscripts.sentences import Sentence, name_of
from derivations.reading.indefinite import has_primitive
from derivations.reading.nodes import decimals, is_statistic, symbol, variables

DEFINITION = Ruling(Status.DEFINITION, "")
EQUALS = ("=", ":=", "=:")
_POINT = re.compile("_|star|hat")


class Naming:
    """What one chain says of the names that it opens or ends with."""

    def __init__(self, scope: Scope, sentence: Sentence) -> None:
        self._scope, self.sentence = scope, sentence
        self._cues = sentence.passage.cues
        self._displayed = sentence.passage.formula.displayed
        self._heads: list[Form] = []  # The latest form of each name that the chain is about.

    def resume(self) -> None:
        """Go on from a first link that was taken before its turn."""
        named = name_of(self.sentence.sides[0].expr)
        if named and (form := self._scope.current(named[0])):
            self._heads.append(form)

    def of_left_side(self, index: int, place: Place) -> Check | Ruling | None:
        """What becomes of a link that opens with a name; None if it is a link like any other."""
        sentence, scope = self.sentence, self._scope
        names = [name_of(side.expr) for side in sentence.sides[: index + 1]]
        named, operator = names[-1], sentence.operators[index]
        if not (named and all(names)) or operator not in (*EQUALS, "≈"):
            return None
        body = sentence.sides[index + 1].expr
        form = Form(*named, body, place, sentence.conditions, sentence.is_inexact(index))
        old = scope.current(form.name, len(form.parameters) or None)
        cut_short = sentence.passage.listed and body is not None and not _is_number(body)
        if body is None or cut_short or has_primitive(body) or sentence.has_remainder(index):
            if body is None and self._is_solution(form, old):
                scope.values.pop(symbol(form.name), None)
            elif old is None or (self._displayed and not form.approximate):
                self._define(replace(form, body=None))  # An older formula must not be used for it.
            return None if body is None or form.approximate else DEFINITION
        if body.has(symbol("const")):
            return Ruling(Status.EQUATION, "a condition")
        if _is_circular(form, body):
            return None
        if form.name in self._inputs(body) and (old or form.parameters):
            return None if form.approximate else self._law(form, old, index)
        if old is None and _is_circular(form, self._expanded(body)):
            return None
        if self._is_value(form, body, old):
            return self._value(form, body)
        if self._is_at_a_point(form, body, old):
            return None
        if old and not form.parameters:
            form = replace(form, parameters=old.parameters)
        if old is None or old.body is None or operator == ":=":
            self._define(form)
            return None if form.approximate else DEFINITION
        return self._restated(form, body, old, index)

    def of_right_side(self, index: int, place: Place) -> bool:
        """Whether it is `… =: T`, or a chain that ends in a name that is new."""
        sentence, scope = self.sentence, self._scope
        left, right = (side.expr for side in sentence.sides[index : index + 2])
        named, operator = name_of(right), sentence.operators[index]
        last = index + 1 == len(sentence.operators)
        if not (named and last) or operator not in EQUALS or has_primitive(left):
            return False
        form = Form(*named, left, place, sentence.conditions)
        known = (
            any(right in group for group in (scope.parameters, scope.arguments, scope.values))
            or form.name in scope.declared
            or scope.current(form.name)
            or any(side.expr is not None and side.expr.has(right) for side in sentence.sides[:-1])
            or _is_circular(form, self._expanded(left))
        )
        if operator == "=:" or not (known or self._cues.equation):
            scope.define(form)
            return True
        return False

    def carry_on(self, index: int, place: Place) -> None:
        """Each further side of `T = a = b` is one more form of T."""
        left, right = (side.expr for side in self.sentence.sides[index : index + 2])
        if self.sentence.operators[index] not in (*EQUALS, "≈"):
            self._heads.clear()
        if right is None or has_primitive(right):
            return
        for number, head in enumerate(self._heads):
            if head.place is place or _is_circular(head, right) or head.name in self._inputs(right):
                continue
            inputs = (self._inputs(left) | self._inputs(head.body)) - {head.name}
            vaguer = isinstance(right, AppliedUndef) or any(map(is_statistic, right.free_symbols))
            rougher = self.sentence.is_inexact(index) and not self._scope.is_open(head)
            form = replace(
                head,
                body=right,
                place=place,
                approximate=head.approximate or self.sentence.is_inexact(index),
                worked_from=head.worked_from | self._scope.generations(inputs),
                spare=head.spare
                or vaguer
                or (rougher and not head.approximate and head.body is not None)
                or self.sentence.has_remainder(index)
                or self._is_special_case(head, right),
            )
            self._scope.restate(form)
            self._heads[number] = (
                replace(form, body=head.body, spare=head.spare) if form.spare else form
            )

    def _define(self, form: Form) -> None:
        self._scope.define(form)
        self._heads.append(form)

    def _reading(self, expr: sp.Expr | None) -> Reading | None:
        with suppress(InputError):
            return None if expr is None else expand(Relation(expr, "=", 0), self._scope)
        return None

    def _expanded(self, expr: sp.Expr) -> sp.Expr:
        reading = self._reading(expr)
        return reading.relation.lhs if reading else expr

    def _inputs(self, expr: sp.Expr | None) -> set[str]:
        """The names whose meanings go into `expr`."""
        if (reading := self._reading(expr)) is None:
            return set()
        used = ({form.name, *form.worked_from} for form in reading.forms)
        return {name.name for name in reading.undefined}.union(*used)

    def _is_special_case(self, head: Form, body: sp.Expr) -> bool:
        """Whether `body` is what a name comes to for certain values, and not the whole of it."""
        if head.body is None:
            return False
        whole = self._expanded(head.body)
        before, after = variables(whole), variables(self._expanded(body))
        if any(map(is_statistic, before)) or whole.has(AppliedUndef):
            return False
        return bool(before and not after) or any(x in self._scope.values for x in before - after)

    def _is_solution(self, form: Form, old: Form | None) -> bool:
        """x = ±1 leaves x a variable, with no formula to be missed later."""
        chain = self.sentence.passage.chain
        signs = chain is not None and any(t.mark in ("\\pm", "\\mp") for t in chain.tokens)
        variable = symbol(form.name) in self._scope.arguments
        return old is None and not form.parameters and (signs or variable)

    def _is_value(self, form: Form, body: sp.Expr, old: Form | None) -> bool:
        """λ = 0.05, "when $λ = μ$", or the t that solves an equation."""
        if form.parameters or (old and not old.parameters):
            return False
        supposed = not self._displayed and body.is_Symbol
        solved = symbol(form.name) in self._scope.arguments
        return _is_number(body) or (old is None and (supposed or solved))

    def _value(self, form: Form, body: sp.Expr) -> Ruling:
        scope, name = self._scope, symbol(form.name)
        scope.values.pop(name, None)
        if not self.sentence.passage.listed and not body.has(sp.oo, -sp.oo):
            if self._displayed and variables(body):  # The solution of an equation.
                scope.equations.append(
                    Equation(Relation(name, "=", self._expanded(body)), form.place)
                )
            last = self.sentence.sides[-1].expr
            rounded = last is not None and last != body and _is_number(last) and decimals(last)
            scope.values[name] = Value(
                self._expanded(body), form.place, not form.approximate, last if rounded else None
            )
            scope.vocabulary.constants.update({form.name} - scope.vocabulary.functions)
        return Ruling(Status.DEFINITION, "a value, used where a later link needs it")

    def _is_at_a_point(self, form: Form, body: sp.Expr, old: Form | None) -> bool:
        """S(t_m) = 1/2 and g(x) = 0 say where a function has a value, and not what it is."""
        if not form.parameters or body.has(*form.parameters):
            return False
        if old and old.parameters:
            sought = self._cues.equation and not _is_number(body)
            return sought or form.parameters != old.parameters
        zero = body == 0 and not form.conditions
        return zero or any(_POINT.search(x.name) for x in form.parameters)

    def _law(self, form: Form, old: Form | None, index: int) -> Check | Ruling:
        """S = exp(−H), where H rests on S: it defines S once H has a formula of its own."""
        judgement = Judgement(self.sentence.link(index, form.place), self._scope)
        outcome = judgement.agreement()
        if old is None:
            self._scope.define(form)
            return outcome or DEFINITION
        if outcome is None and self._cues.new_model:
            self._scope.define(replace(form, body=None))
            return Ruling(Status.EQUATION, f"it gives {form.name} in terms of its earlier self")
        return outcome or judgement.disagreement()

    def _restated(self, form: Form, body: sp.Expr, old: Form, index: int) -> Check | Ruling | None:
        scope = self._scope
        inputs = self._inputs(self.sentence.sides[index].expr) - {form.name}
        worked = replace(form, worked_from=scope.generations(inputs))
        special = _is_number(body) and self._is_special_case(old, body)
        if form.approximate:
            scope.restate(worked := replace(worked, spare=special or not scope.is_open(old)))
            self._heads.append(worked)
            return None
        judgement = Judgement(self.sentence.link(index, form.place), scope)
        outcome = judgement.agreement()
        if special:
            outcome = outcome or judgement.disagreement()
            scope.restate(replace(worked, spare=True))
            return outcome
        if outcome is None and self._was_meant_to_agree(judgement, old):
            outcome = judgement.disagreement(identity=True)
        reading = outcome.reading if isinstance(outcome, Check) else None
        if reading and reading.forms and reading.forms[0].generation == old.generation:
            # A special case, or an integral for what is already in closed form, is no better.
            harder = body.has(*CALCULUS) and not scope.is_open(old) and not old.worked_from
            scope.restate(worked := replace(worked, spare=bool(reading.values) or harder))
            self._heads.append(worked)
            return outcome
        self._define(form)
        if isinstance(outcome, Check) or judgement.reading.undefined:
            return outcome if isinstance(outcome, Check) else DEFINITION
        return Ruling(Status.DEFINITION, f"taken as a new meaning, after that of {old.place}")

    def _was_meant_to_agree(self, judgement: Judgement, old: Form) -> bool:
        """Whether a formula that differs from `old` has a slip, rather than a new meaning."""
        link, reading, cues = judgement.link, judgement.reading, self._cues
        place = link.place
        before, after = map(variables, reading.sides)
        if reading.undefined or not after <= before or cues.equation:
            return False
        if link.conditions and old.conditions and set(link.conditions) != set(old.conditions):
            return False  # Another piece of a function given by cases.
        values = [self._scope.values[x] for x in reading.values if x not in link.values]
        if any(value.place.offset >= cues.start for value in values) and old.worked_from:
            return after == before and not cues.other_model  # "For β = 1, h(t) = …"
        just_given = any(
            form.place.display >= place.display - 1 and form.place.offset > old.place.offset
            for form in reading.forms
        )
        if cues.new_model and not just_given and (cues.other_model or not cues.rewrites):
            return False
        written = [form.place for form in reading.forms if form.place.offset >= 0]
        nearby = not written or any(other.section == place.section for other in written)
        if self._scope.is_open(old) and self._is_closed(link.relation.rhs):
            return nearby or cues.follows
        if old.place.offset < 0:
            return after == before and not cues.new_model
        return after == before and nearby and cues.rewrites and not cues.supposes

    def _is_closed(self, expr: sp.Expr) -> bool:
        """With nothing left to work out. A tabulated function, as in Φ((t − m)/σ), may stay."""
        for call in expr.atoms(AppliedUndef):
            form = self._scope.current(call.name)
            if (
                name_of(call)
                or not form
                or form.body is None
                or variables(form.body) - set(form.parameters)
            ):
                return False
        return not expr.has(*CALCULUS)


def _is_number(body: sp.Expr) -> bool:
    return not variables(body) and not body.has(*CALCULUS, AppliedUndef)


def _is_circular(form: Form, body: sp.Expr) -> bool:
    """x = cos x and S(t) = S(t − 1)/2 define nothing; λ(t) = λ does."""
    calls = {call.name.rstrip("'") for call in body.atoms(AppliedUndef)}
    bare = {x.name.rstrip("'") for x in body.free_symbols}
    return form.name in calls or (form.name in bare and not form.parameters)
