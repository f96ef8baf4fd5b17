"""A question, and what the verifier finds in the lines of an answer to it."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import sympy as sp

from derivations.checking import build_claim
from derivations.core.claim import Claim, Verdict
from derivations.core.errors import InputError
from derivations.core.printing import latex, text
from derivations.core.result import Result
from derivations.core.special import JointLimit
from derivations.display import markdown_text
from derivations.teaching.working import Line, read_formula, read_working
from derivations.workers.pool import verify_all

TRUE = (Verdict.PROVED, Verdict.SUPPORTED)
_UNFINISHED = (sp.Integral, sp.Sum, sp.Derivative, sp.Limit, JointLimit)


class Step(NamedTuple):
    line: int
    result: Result
    secret: bool = False  # Its claim and its witness hold a true solution.


@dataclass
class Findings:
    steps: list[Step] = field(default_factory=list)
    ends: list[Result] = field(default_factory=list)  # The last line against the question.
    unfinished: str = ""  # What is left to do, in Markdown.


class Exercise:
    def __init__(self, question: Any, where: Any, unknown: Any) -> None:
        """A fault in the question is the teacher's, and raises InputError."""
        line, *more = read_working([question], {})
        self.sides, self.where, self._shown = line.sides, where, line.shown
        if more or len(self.sides) != 1 + (unknown is not None):
            raise InputError("a question is one formula, or one equation with its `unknown`")
        self.known = {text(x): x for x in sp.Tuple(*self.sides).free_symbols}
        self.unknown: Any = None if unknown is None else read_formula(unknown, self.known)
        if unknown is not None and self.unknown not in self.known.values():
            raise InputError(f"the unknown {unknown} is not in the question")
        self.domain = self.claim(sp.Add(*self.known.values()), "=", 0).domain

    @property
    def asked(self) -> str:
        """In Markdown."""
        unknown = "" if self.unknown is None else rf", \qquad {latex(self.unknown)}"
        if self._shown.startswith("$$"):
            return f"{self._shown[:-3]}{unknown} = {{?}} $$"
        return self._shown + (f", for ${latex(self.unknown)}$" if unknown else "")

    def claim(self, lhs: Any, op: str, rhs: Any) -> Claim:
        return build_claim((lhs, op, rhs), self.where)

    def left_to_do(self, value: sp.Expr, repeats: bool = False) -> str:
        if repeats:
            return "This is the question again."
        if value.has(*_UNFINISHED):
            return f"This still has to be worked out: $$ {latex(value)} $$"
        given = {name for name, symbol in self.known.items() if symbol != self.unknown}
        if strangers := ", ".join(sorted({text(x) for x in value.free_symbols} - given)):
            return f"The answer should not hold {markdown_text(strangers)}."
        return ""

    def rounding(self, line: Line, value: sp.Expr) -> list[tuple[int, Claim]]:
        """A closing decimal must be right to its last digit."""
        if not line.rounded:
            return []
        unit = sp.Rational(1, 10 ** len(line.rounded.partition(".")[2]))
        error = sp.Abs(value - sp.Rational(line.rounded), evaluate=False)
        return [(line.number, self.claim(error, "<", unit))]


def verify(claims: Iterable[Claim]) -> dict[Claim, Result]:
    """A mend would be the answer, so none is sought."""
    claims = list(claims)
    results = verify_all(claims, diagnose=False) if claims else {}
    return {claim: results[claim] for claim in claims}


def badness(result: Result) -> int:
    return (*TRUE, Verdict.UNDECIDED, Verdict.REFUTED).index(result.verdict)
