"""A student's working, as numbered lines of formulas."""

import re
from dataclasses import dataclass, replace
from typing import Any

import sympy as sp

from derivations.core.building import as_written
from derivations.core.errors import InputError
from derivations.core.printing import latex as as_latex
from derivations.core.printing import text
from derivations.core.statements import exact
from derivations.reading.expression import read_expression, refusals
from derivations.reading.latex import _closed, looks_like_latex
from derivations.reading.names import Vocabulary
from derivations.reading.packages import read_tokens
from derivations.reading.text import parse_expression
from derivations.reading.text_syntax import MAX_LENGTH
from derivations.steps.derivation import Derivation

MAX_LINES = 100
_DECORATION = re.compile(
    r"\\(?:begin|end)\{(?:align|aligned|equation|gather|gathered|eqnarray|split|multline)\*?\}"
    r"|(?<!\\)\\[\[\]()]|\$|\\(?:nonumber|notag)\b|\\(?:label|tag)\{[^{}]*\}"
)
_PIECE = re.compile(
    r"(?P<open>\\begin\{\w+\*?\}|\\\{|[({\[])|(?P<close>\\end\{\w+\*?\}|\\\}|[)}\]])"
    r"|(?P<row>\\\\(?:\[\d[^\]]*\])?|\n)|(?P<column>&)"
    r"|(?P<so>\\(?:[Ll]ong)?(?:[Ll]eft)?[Rr]ightarrow\b|\\(?:implies|iff|therefore)\b|<?=>|[⇒⇔∴])"
    r"|(?P<about>\\approx\b|≈)|(?P<either>\\text\{\s*or\s*\}|\\lor\b|\bor\b|,)"
    r"|\\[A-Za-z]+|\\.|[<>!]=|(?P<equals>==?)"
)
_DIFFERENTIAL = re.compile(r"(?:\s|\\q?quad)*(?:d|\\mathrm\{d\})\s*[a-z]\s*=")  # du = 2x dx
_BOTH_SIGNS = re.compile(r"\\pm\b|±")
_CARRIES_ON = re.compile(r"[\s&]*(?:\\q?quad\b\s*)*(?:[-+*/]|\\(?:cdot|times)\b)")
_SPACING = re.compile(r"^(?:\s|\\q?quad\b|\\[,;])+|(?:\s|\.|\\q?quad\b|\\[,;])+$")


@dataclass(frozen=True)
class Line:
    """Formulas that are said to be equal. One line of a page may hold several of these."""

    number: int
    sides: tuple[sp.Expr, ...]
    opens_with_equals: bool = False
    rounded: str = ""  # The decimal after a closing "≈".
    either: bool = False  # It follows "or".
    shown: str = ""  # The page's line as written, in Markdown: SymPy would work part of it out.

    @property
    def carries_on(self) -> bool:
        return self.opens_with_equals or len(self.sides) < 2


@as_written()
def read_formula(formula: Any, known: dict[str, sp.Symbol], latex: bool = False) -> sp.Expr:
    """In the symbols of the question, so that what they assume of themselves applies."""
    if not isinstance(formula, str):
        expr = formula.expr if isinstance(formula, Derivation) else exact(formula)
    elif latex or looks_like_latex(formula):
        expr = _from_latex(formula)
    else:
        try:
            expr = parse_expression(formula)
        except InputError as error:
            if re.search("[A-Za-z]{3}", formula):  # As LaTeX, a name would be a product.
                raise
            try:
                expr = _from_latex(formula)
            except InputError:
                raise error from None
    meant = {"e": sp.E} | known if isinstance(formula, str) else known
    return expr.xreplace({x: meant[text(x)] for x in expr.free_symbols if text(x) in meant})


def _from_latex(formula: str) -> sp.Expr:
    tokens, vocabulary = read_tokens(formula), Vocabulary()
    if not tokens:
        raise InputError("a formula is empty")
    vocabulary.survey([tokens])
    with refusals(tokens):
        return _closed(read_expression(tokens, vocabulary, tokens))


def read_working(answer: Any, known: dict[str, sp.Symbol]) -> list[Line]:
    """From a formula, a text of several lines, or a list of lines."""
    if isinstance(answer, str):
        rows: list[Any] = _rows(answer)
    else:
        rows = list(answer) if isinstance(answer, list | tuple) else [answer]
    if any(isinstance(row, str) and len(row) > MAX_LENGTH for row in rows):
        raise InputError(f"a line is too long: the limit is {MAX_LENGTH:,} characters")
    if len(rows) > MAX_LINES:
        raise InputError(f"the working has {len(rows)} lines, and the limit is {MAX_LINES}")
    latex = isinstance(answer, str) and "\\" in answer
    lines: list[Line] = []
    for number, row in enumerate(rows, 1):
        try:
            read = _lines(number, row, known, latex)
            lines += [replace(line, shown=_shown(row, line)) for line in read]
        except InputError as error:
            raise InputError(f"line {number}: {error}" if len(rows) > 1 else str(error)) from None
    if not lines:
        raise InputError("there is no formula in it")
    return lines


def _shown(row: Any, line: Line) -> str:
    if not isinstance(row, str):
        return f"$$ {' = '.join(map(as_latex, line.sides))} $$"
    source = " ".join(" ".join(_split(_DECORATION.sub(" ", row), "column")).split())
    if looks_like_latex(source):
        return "$$ " + source.replace("<", r"\lt ") + " $$"
    return f"`{source.replace('`', ' ')}`"


def _split(source: str, *kinds: str) -> list[str]:
    """At the signs of these kinds that stand outside all brackets."""
    parts, start, depth = [], 0, 0
    for match in _PIECE.finditer(source):
        depth = max(depth + bool(match["open"]) - bool(match["close"]), 0)
        if not depth and match.lastgroup in kinds:
            parts.append(source[start : match.start()])
            start = match.end()
    return [*parts, source[start:]]


def _rows(source: str) -> list[str]:
    """A row that begins with + or − after one with "=" is the rest of that row."""
    source = _DECORATION.sub(" ", source)
    if "\\\\" in source and len(_split(source.replace("\n", " "), "row")) > 1:
        source = source.replace("\n", " ")
    rows: list[str] = []
    for row in filter(str.strip, _split(source, "row")):
        if rows and _CARRIES_ON.match(row) and _has_equals(rows[-1]) and not _has_equals(row):
            rows[-1] += f" {row}"
        else:
            rows.append(row)
    return rows


def _has_equals(row: str) -> bool:
    return len(_split(row, "equals")) > 1


def _lines(number: int, row: Any, known: dict[str, sp.Symbol], latex: bool) -> list[Line]:
    if isinstance(row, sp.Equality):
        return [Line(number, tuple(read_formula(side, known) for side in row.args))]
    if not isinstance(row, str):
        return [Line(number, (read_formula(row, known),))]
    lines = []
    for statement in _split(" ".join(_split(_DECORATION.sub(" ", row), "column")), "so"):
        choices = [
            _BOTH_SIGNS.sub(sign, choice)
            for choice in _split(statement, "either")
            for sign in ("+-" if _BOTH_SIGNS.search(choice) else "+")
            if _SPACING.sub("", choice) and not _DIFFERENTIAL.match(choice)
        ]
        for index, choice in enumerate(choices):
            exactly, *rounded = (_SPACING.sub("", part) for part in _split(choice, "about"))
            sides = [_SPACING.sub("", side) for side in _split(exactly, "equals")]
            if len(rounded) > 1 or (rounded and not re.fullmatch(r"-?\d*\.?\d+", rounded[0])):
                raise InputError("≈ is marked only before a closing decimal")
            read = tuple(read_formula(side, known, latex) for side in sides if side)
            if read or rounded:
                lines.append(Line(number, read, not sides[0], "".join(rounded), index > 0))
    return lines
