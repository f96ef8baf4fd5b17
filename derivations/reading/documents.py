"""A manuscript as its formulas in reading order. None of its code is run."""

import json
import re
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import accumulate
from pathlib import Path

from derivations.core.errors import InputError
from derivations.reading import markup
from derivations.reading.decoding import read_text
from derivations.reading.macros import USUAL_MACROS, Macro, expanded, macro_definitions
from derivations.reading.tokens import Token, UnreadableError, cleaned, raw_tokens

MAX_CHARACTERS = 2_000_000
MAX_FORMULAS = 5_000
_MARKDOWN = (".md", ".markdown", ".qmd", ".rmd")
_HEADING = re.compile(
    r"^[ \t]*#{1,6}\s|\\(?:chapter|(?:sub)*section)\b|\\begin\{ex(?:ample|ercise)", re.M
)
_LABEL = re.compile(r"\\(?:label|tag\*?)\s*\{([^{}]*)\}")
_INCLUDE = re.compile(r"\\(?:input|include|subfile)\s*\{([^{}]*)\}")
_BOUNDARY = re.compile(r"\s*(\\(begin|end)\s*\{(?!cases|aligned|array)[a-z]+\*?\}|\\[\[\]])\s*")
_PROSE = 400


@dataclass(frozen=True)
class Formula:
    opening: int  # Where its delimiter starts.
    start: int
    end: int
    displayed: bool
    section: int
    before: str  # The prose that leads up to it, back to the previous display.
    after: str
    tokens: list[Token] = field(default_factory=list)
    problem: str = ""  # Why it has no tokens.


class Document:
    def __init__(self, path: Path) -> None:
        self.path = path
        suffix = path.suffix.lower()
        if suffix not in (".tex", ".ipynb", *_MARKDOWN):
            raise InputError(f"{path} is not a .tex, .md or .ipynb file")
        content, self.inferred_encoding = read_text(path)
        self._markdown = suffix != ".tex"
        cells = _notebook_cells(path, content) if suffix == ".ipynb" else {0: content}
        if sum(map(len, cells.values())) > MAX_CHARACTERS:
            raise InputError(f"{path} is too long: the limit is {MAX_CHARACTERS:,} characters")
        visible = markup.visible_markdown if self._markdown else markup.visible_tex
        self.text = "".join(visible(cell + "\n") for cell in cells.values())
        self._cells = list(zip(_starts(list(cells.values())), cells, strict=False))
        self._lines = [0, *(match.end() for match in re.finditer("\n", self.text))]
        self.included = _INCLUDE.findall(self.text)
        self.formulas = list(self._formulas())

    def line(self, offset: int) -> str:
        """Its number; in a notebook, after that of its cell."""
        start, cell = self._cells[bisect_right(self._cells, offset, key=lambda c: c[0]) - 1]
        line = bisect_right(self._lines, offset) - bisect_right(self._lines, start) + 1
        return f"cell {cell}:{line}" if cell else str(line)

    def location(self, offset: int) -> str:
        return f"{self.path.name}:{self.line(offset)}"

    def source(self, start: int, end: int) -> str:
        return " ".join(self.text[start:end].split())

    def label(self, formula: Formula, offset: int) -> str:
        """The label of the row at `offset`, or the only one of its formula."""
        labels = list(_LABEL.finditer(self.text, formula.start, formula.end))
        for match in labels:
            low, high = sorted((offset, match.start()))
            if len(labels) == 1 or "\\\\" not in self.text[low:high]:
                return match[1].strip()
        return ""

    def _formulas(self) -> Iterator[Formula]:
        definitions = list(macro_definitions(self.text))
        spans = self._spans(definitions)
        if sum(span.displayed for span in spans) > MAX_FORMULAS:
            raise InputError(f"{self.path} has too many formulas: the limit is {MAX_FORMULAS:,}")
        headings = [match.start() for match in _HEADING.finditer(self.text)]
        macros, pending = dict(USUAL_MACROS), definitions[::-1]
        prose_start = 0
        for span in spans:
            while pending and pending[-1][0] < span.end:
                macro = pending.pop()[2]
                macros[macro.name] = macro
            tokens, problem = self._tokens(span, macros)
            first, last = span.outer
            before = self.text[max(prose_start, first - _PROSE) : first]
            if span.displayed:
                prose_start = last
            if tokens or problem:
                section, after = bisect_right(headings, first), self.text[last : last + _PROSE]
                yield Formula(
                    first,
                    span.start,
                    span.end,
                    span.displayed,
                    section,
                    before,
                    after,
                    tokens,
                    problem,
                )

    def _spans(self, definitions: list[tuple[int, int, Macro]]) -> list[markup.Span]:
        pieces, position = [], 0
        for start, end, _ in definitions:
            pieces += [self.text[position:start], markup.blank(self.text[start:end])]
            position = end
        self.text = "".join([*pieces, self.text[position:]])
        for _, _, macro in definitions:
            self._spell_out_boundary(macro)
        body = 0 if self._markdown else max(self.text.find("\\begin{document}"), 0)
        starts = [max(start, body) for start, _ in self._cells]
        return [
            span
            for start, stop in zip(starts, [*starts[1:], len(self.text)], strict=False)
            for span in markup.spans(self.text, start, stop, self._markdown)
        ]

    def _spell_out_boundary(self, macro: Macro) -> None:
        r"""\be and \ee, where they stand for the ends of a display."""
        if _BOUNDARY.fullmatch(macro.body) and re.search(
            r"eq|align|gather|mult|\\[\[\]]", macro.body
        ):
            bracket = "\\[" if "begin" in macro.body or "[" in macro.body else "\\]"
            use = re.escape(macro.name) + "(?![A-Za-z])"
            self.text = re.sub(use, lambda match: bracket.ljust(len(match[0])), self.text)

    def _tokens(self, span: markup.Span, macros: dict[str, Macro]) -> tuple[list[Token], str]:
        if span.problem:
            return [], span.problem
        source = self.text[span.start : span.end]
        if self._markdown:
            source = markup.without_comments(source).replace("`", " ")
        try:
            return cleaned(expanded(raw_tokens(source, span.start), macros)), ""
        except UnreadableError as error:
            return [], str(error)
        except RecursionError:
            return [], "it is nested too deeply"


def _starts(cells: list[str]) -> list[int]:
    return list(accumulate((len(cell) + 1 for cell in cells), initial=0))


def _notebook_cells(path: Path, content: str) -> dict[int, str]:
    """The Markdown cells, by their place among all cells, counted from 1."""
    try:
        cells = json.loads(content)["cells"]
        return {
            number: re.sub("\r\n?", "\n", "".join(cell["source"]))
            for number, cell in enumerate(cells, 1)
            if cell["cell_type"] == "markdown"
        }
    except json.JSONDecodeError as error:
        raise InputError(f"{path}:{error.lineno}: not a notebook: {error.msg}") from None
    except (KeyError, TypeError, RecursionError):
        raise InputError(f"{path} is not a notebook in Jupyter's format 4") from None
