"""Read a manuscript from the top: note what each chain defines, and judge each of its links."""

from collections.abc import Callable
from dataclasses import replace

from derivations.core.budget import within
from derivations.core.errors import InputError
from derivations.manuscripts import excuses
from derivations.manuscripts.entries import Status
from derivations.manuscripts.judging import Judgement, note_equation
from derivations.manuscripts.links import Check, Ruling, Step
from derivations.manuscripts.naming import DEFINITION, EQUALS, Naming
from derivations.manuscripts.passages import Passage, passages_of
from derivations.manuscripts.scope import Place, Scope
from derivations.manuscripts.sentences import Sentence, name_of, read_bound, read_sentence
from derivations.reading.documents import Document, Formula
from derivations.reading.expression import refusals
from derivations.reading.notation import Notation

_LINK_SECONDS = 20


class Walker:
    def __init__(self, document: Document, notation: Notation, seconds: float) -> None:
        self.steps: list[Step] = []
        self.notes: list[str] = []
        self.reached = 0
        self._document, self._scope = document, Scope(notation)
        self._scope.vocabulary.survey([formula.tokens for formula in document.formulas])
        self._formula: Formula | None = None
        self._displays = 0
        self._early: dict[int, Check | Ruling] = {}  # "where" clauses taken before their turn.

    def walk(self, progress: Callable[[int, int], object]) -> None:
        passages = passages_of(self._document.formulas)
        for number, passage in enumerate(passages):
            progress(number, len(passages))
            self.steps += (replace(step, chain=number) for step in self._steps(passage))
            self.reached = passage.formula.start
        self.reached = len(self._document.text)

    def _steps(self, passage: Passage) -> list[Step]:
        formula = passage.formula
        if formula is not self._formula:
            self._displays += bool(self._formula and self._formula.displayed)
            self._formula = formula
            if formula.displayed and passage.cues.gives_numbers:
                self._scope.unsettle_values(self._displays)
        if passage.chain is None:
            unread = Ruling(Status.UNREAD, passage.problem)
            return [Step(((formula.start, formula.end),), unread)] * formula.displayed
        if (bound := read_bound(passage, self._scope.vocabulary)) is not None:
            self._scope.bound(bound)
        if not formula.displayed and not any(op.mark in EQUALS for op in passage.chain.operators):
            return []
        for later in reversed(passage.explained_by):
            self._define_early(later, passage)
        steps = self._chain(read_sentence(passage, self._scope.vocabulary))
        return steps if formula.displayed else []

    def _define_early(self, later: Passage, passage: Passage) -> None:
        """Take "where a = …" before the formula that uses a."""
        if later.chain is None or passage.chain is None:
            return
        name, own = ([token.text for token in p.sides[0]] for p in (later.chain, passage.chain))
        if not name or name == own or all(t.text != name[0] for t in passage.chain.tokens):
            return
        sentence = read_sentence(later, self._scope.vocabulary)
        if sentence.operators and sentence.operators[0] in EQUALS:
            head, body = sentence.sides[:2]
            if name_of(head.expr) and body.offset not in self._early:
                self._early[body.offset] = self._guarded(Naming(self._scope, sentence), 0)

    def _chain(self, sentence: Sentence) -> list[Step]:
        if not sentence.operators:
            (side,) = sentence.sides
            unread = Step(((side.offset, side.end),), Ruling(Status.UNREAD, side.problem))
            alone = Ruling(Status.EQUATION, "an expression with no relation to check")
            lone = replace(unread, outcome=alone, sides=(side.expr,), shown=(side.shown,))
            return [unread if side.problem else lone]
        naming = Naming(self._scope, sentence)
        steps: list[Step] = []
        for index, operator in enumerate(sentence.operators):
            left, right = sentence.sides[index : index + 2]
            if outcome := self._early.pop(right.offset, None):
                naming.resume()
            else:
                outcome = self._guarded(naming, index)
            read = () if left.expr is None or right.expr is None else (left.expr, right.expr)
            shown = (left.shown, right.shown) if read else ()
            step = Step(
                ((left.offset, left.end), (right.offset, right.end)), outcome, read, operator, shown
            )
            if steps and _may_fail(steps[-1]) and _may_fail(step):
                step = self._recovered(sentence, index, steps[-1], step)
            steps.append(step)
        return steps

    def _recovered(self, sentence: Sentence, index: int, slip: Step, step: Step) -> Step:
        """In a = b = c with a slip in b alone, c is right, and is checked against a."""
        link = sentence.link(index, self._place(sentence, index))
        link = replace(link, relation=replace(link.relation, lhs=slip.sides[0]))
        try:
            with refusals(()):
                outcome = within(_LINK_SECONDS, lambda: Judgement(link, self._scope).agreement())
        except InputError:
            return step
        if not isinstance(outcome, Check):
            return step
        note = f"set against the side before {self._place(sentence, index - 1)}, which it recovers"
        sides, shown = (slip.sides[0], step.sides[1]), (slip.shown[0], step.shown[1])
        return replace(step, outcome=replace(outcome, note=note), sides=sides, shown=shown)

    def _place(self, sentence: Sentence, index: int) -> Place:
        offset = sentence.sides[index + 1].offset
        line = self._document.line(offset)
        words = line if "cell" in line else f"line {line}"
        return Place(words, sentence.passage.formula.section, self._displays, offset)

    def _guarded(self, naming: Naming, index: int) -> Check | Ruling:
        try:
            with refusals(()):
                outcome = within(_LINK_SECONDS, lambda: self._link(naming, index))
        except InputError as error:
            return Ruling(Status.UNREAD, str(error))
        return outcome or Ruling(Status.UNREAD, f"it took more than {_LINK_SECONDS} s to read")

    def _link(self, naming: Naming, index: int) -> Check | Ruling:
        sentence = naming.sentence
        left, right = sentence.sides[index : index + 2]
        place = self._place(sentence, index)
        try:
            if outcome := naming.of_left_side(index, place):
                return outcome
            if left.expr is None or right.expr is None:
                return Ruling(Status.UNREAD, left.problem or right.problem)
            if sentence.is_inexact(index):
                return Ruling(Status.APPROXIMATION, "an approximation is not checked")
            if sentence.operators[index] in ("!=", "∈", "≟"):
                return Ruling(Status.EQUATION, "a condition")
            if naming.of_right_side(index, place):
                return DEFINITION
            if not sentence.passage.formula.displayed:
                note_equation(sentence.link(index, place), self._scope)
                return excuses.TO_BE_SOLVED
            judgement = Judgement(sentence.link(index, place), self._scope)
            return judgement.agreement() or judgement.disagreement()
        finally:
            naming.carry_on(index, place)


def _may_fail(step: Step) -> bool:
    outcome = step.outcome
    return step.operator == "=" and isinstance(outcome, Check) and not outcome.holds
