"""A document's formulas, cut into their links and made ready for typesetting."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise

from derivations.edits.proposals import extents
from derivations.manuscripts import Entry
from derivations.reading import spelling
from derivations.reading.documents import Block, Formula
from derivations.reading.tokens import raw_tokens
from derivations.report.review import Review, Standing, standing

_ROWS = r"(?:aligned|alignedat|alignat|split|gathered|multlined|align|gather|eqnarray|equation)\*?"
_LAYOUT = re.compile(rf"\\(?:begin|end)\s*\{{{_ROWS}\}}(?:\[[tbc]\]|\{{\d\}})?")
_INVISIBLE = re.compile(
    r"\\(?:label|tag|[hv]space|v?phantom|index)\*?\s*\{[^{}]*\}|\(\\#eq:[^()]*\)|\\<"
    r"|\\(?:nonumber|notag|qedhere|ensuremath|displaybreak|allowbreak|xspace|protect|mathop|"
    r"mathrel|mathbin|mathord|nolimits|hfill|small|tiny|pause|relax|smash|lefteqn|mathclap)(?![A-Za-z])"
)
_RESPELLED = {
    "bm": r"\boldsymbol",
    "symbf": r"\boldsymbol",
    "mathbbm": r"\mathbb",
    "mathds": r"\mathbb",
    "textnormal": r"\text",
    "textup": r"\text",
    "textsc": r"\text",
    "emph": r"\textit",
    "coloneqq": ":=",
    "eqqcolon": "=:",
    "nicefrac": r"\frac",
    "sfrac": r"\frac",
    "eqref": r"\text",
    "ref": r"\text",
    "Sexpr": r"\square",
}


@dataclass
class Piece:
    """A stretch of a formula: a link with the sign before it, or what stands around links."""

    rows: list[str]  # LaTeX. A line break comes between two of them.
    entries: list[Entry] = field(default_factory=list)

    @property
    def standing(self) -> Standing | None:
        return min(map(standing, self.entries), key=list(Standing).index, default=None)


def rows_of(latex: str) -> list[str]:
    """Without alignment, which a narrow screen has no room for, and what prints nothing."""
    latex = _INVISIBLE.sub(" ", _LAYOUT.sub(" ", latex))
    latex = re.sub(r"\\([A-Za-z]+)", lambda use: _RESPELLED.get(use[1], use[0]), latex)
    latex = re.sub(r"(\\(?:begin|end)\{)dcases", r"\1cases", latex)
    rows, position = [""], 0
    for start, end, mark, depth in _depths(latex):
        if not depth and mark in ("&", "\\\\"):
            rows[-1] += latex[position:start] + " "
            rows += [""] * (mark != "&")
            position = end
    rows[-1] += latex[position:]
    return [row.strip() for row in rows]


def _depths(latex: str) -> Iterator[tuple[int, int, str, int]]:
    """Each token, and how many groups are open after it."""
    depth = 0
    for token in raw_tokens(_LAYOUT.sub(lambda match: " " * len(match[0]), latex)):
        depth += token.mark in ("{", "\\left") or token.mark.startswith("\\begin{")
        depth -= token.mark in ("}", "\\right") or token.mark.startswith("\\end{")
        yield token.start, token.end, token.mark, depth


class MarkedDocument:
    def __init__(self, review: Review) -> None:
        self._document = review.document
        self._entries = sorted(review.audit.entries, key=lambda entry: entry.offset)

    def blocks(self) -> Iterator[tuple[str, Block]]:
        """Each with the head that its environment prints, such as "Proof"."""
        heads = {
            division.start: division.kind.capitalize()
            for division in self._document.divisions
            if division.kind not in ("section", "item", "slide")
            and self._document.text.startswith("\\begin", division.start)
        }
        starts, taken = sorted(heads), 0
        for block in self._document.blocks():
            reached = bisect_right(starts, block.start)
            yield ". ".join(heads[start] for start in starts[taken:reached]), block
            taken = reached

    def _between(self, start: int, end: int) -> list[Entry]:
        low, high = (bisect_left(self._entries, x, key=lambda e: e.offset) for x in (start, end))
        return self._entries[low:high]

    def pieces(self, formula: Formula) -> list[Piece]:
        text, cuts = self._document.text, {formula.start, formula.end}
        entries = self._between(formula.opening, formula.closing)
        source = text[formula.start : formula.end]
        outside = {formula.start + end for _, end, _, depth in _depths(source) if not depth}
        for entry in entries:
            if sides := extents(self._document, entry):
                cuts |= {sides[0][1], sides[1][1]} & outside
        edges = sorted(cuts)
        pieces = [
            Piece(rows_of(self._document.expanded(start, end))) for start, end in pairwise(edges)
        ]
        for entry in entries if pieces else ():
            index = bisect_left(edges, entry.offset + 1) - 1
            pieces[min(max(index, 0), len(pieces) - 1)].entries.append(entry)
        return pieces

    def printed(self, entry: Entry) -> str:
        sides = extents(self._document, entry)
        return one_row(self._document.expanded(sides[0][0], sides[1][1]) if sides else entry.latex)


def carries_on(row: str) -> bool:
    """Whether a row begins with a sign, and so is indented."""
    marks = [spelling.SYNONYMS.get(token.mark, token.mark) for token in raw_tokens(row[:30])[:1]]
    return any(mark in spelling.RELATIONS or mark in spelling.OPERATIONS for mark in marks)


def one_row(latex: str) -> str:
    return " ".join(rows_of(latex))
