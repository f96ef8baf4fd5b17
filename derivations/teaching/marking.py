"""Marks an answer or a whole working. Neither a mend nor the question's own value is ever shown."""

from dataclasses import dataclass
from typing import Any

from derivations.core.claim import Verdict
from derivations.core.errors import InputError
from derivations.core.printing import greek
from derivations.core.result import Result
from derivations.display import SIGNS, claim_latex, markdown_text
from derivations.teaching.evaluating import follow_chain
from derivations.teaching.exercise import TRUE, Exercise, Findings, Step, badness
from derivations.teaching.notes import Note
from derivations.teaching.solving import follow_solving
from derivations.teaching.working import Line, read_working

_MARKS = {
    Verdict.PROVED: "Right: proved.",
    Verdict.SUPPORTED: "Right at every point tried, though not proved.",
    Verdict.REFUTED: "Not right.",
    Verdict.UNDECIDED: "The verifier cannot decide.",
}


@dataclass(frozen=True, repr=False)
class Mark(Note):
    """`verdict` is None if the answer is missing, unreadable or unfinished."""

    verdict: Verdict | None = None
    line: int | None = None  # The first wrong line, counted from 1.

    @property
    def right(self) -> bool:
        return self.verdict in TRUE


def mark(question: Any, answer: Any, where: Any = (), unknown: Any = None) -> Mark:
    """Mark an answer, or a working line by line. `...` is no answer yet.

    The answer must equal `question`; with `unknown`, it must solve the equation `question`.
    Formulas are SymPy, text or LaTeX. A working is a text of several lines, or a list of lines.
    """
    exercise = Exercise(question, where, unknown)
    if answer is ... or answer is None:
        blank = f"*Not answered yet.* Put your answer in place of the `...`: {exercise.asked}"
        return Mark(blank)
    try:
        lines = read_working(answer, exercise.known)
        if exercise.unknown is not None:
            return _marked(follow_solving(exercise, lines), lines, solving=True)
        # SymPy does some sums as it reads them, so two texts are compared as texts.
        repeats = not isinstance(question, str) or _letters(question) == _letters(answer)
        return _marked(follow_chain(exercise, lines, repeats), lines, solving=False)
    except InputError as error:
        return Mark(f"*Not marked:* {markdown_text(str(error).splitlines()[0].rstrip('.'))}.")


def _letters(formula: Any) -> list[str]:
    return sorted(letter for letter in str(formula) if letter not in " =$\n")


def _marked(found: Findings, lines: list[Line], solving: bool) -> Mark:
    several = lines[-1].number > 1
    steps = [*found.steps, *(Step(lines[-1].number, result) for result in found.ends)]
    steps.sort(key=lambda step: (-badness(step.result), step.line, step.secret))
    verdict = steps[0].result.verdict if steps else None
    if verdict is None or (found.unfinished and verdict is not Verdict.REFUTED):
        return Mark(f"*Not finished.* {'No line is wrong. ' * (verdict in TRUE)}{found.unfinished}")
    heading = f"**{SIGNS[verdict]} {_MARKS[verdict]}**"
    if verdict in TRUE:
        limits = (step.result.restriction for step in steps if not step.secret)
        heading += "".join(f" It holds {markdown_text(words)}." for words in {*limits} if words)
        shown = (f"$$ {claim_latex(end.claim)} $$" for end in found.ends if _is_equality(end))
        return Mark("\n\n".join([heading + " Every line holds." * several, *shown]), verdict)
    (number, result, secret), wrong = steps[0], verdict is Verdict.REFUTED
    if several:
        heading += (
            f" Line {number} is the first that is wrong." if wrong else f" See line {number}."
        )
    parts = [next(line.shown for line in lines if line.number == number)]
    if not wrong:
        parts.append("" if secret else f"Reason: {markdown_text(result.reason)}.")
    elif secret:
        parts.append("No solution of the question meets it.")
    elif not _is_equality(result):
        parts.append("It breaks a condition, or a decimal is not right to its last digit.")
    else:
        parts.append(_witness(result, solving))
    return Mark("\n\n".join(filter(None, [heading, *parts])), verdict, number if wrong else None)


def _is_equality(result: Result) -> bool:
    return all(relation.op == "=" for relation in result.claim.relations)


def _witness(result: Result, solving: bool) -> str:
    """In a chain the left side has the question's own value, so that is not given."""
    assert result.witness
    if solving:
        return f"Witness, with this put in the equation: {markdown_text(str(result.witness))}."
    place = ", ".join(f"{greek(name)} = {value}" for name, value in result.witness.point.items())
    if not place:
        return "Its value differs from what came before."
    what = "its derivative" if result.claim.statement.rhs.is_Derivative else "it"
    words = f"at {place} {what} is {result.witness.rhs}, which differs from what came before"
    return f"Witness: {markdown_text(words)}."
