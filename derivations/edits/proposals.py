"""Edits after which a link seems to hold. They are guesses until the edited text is audited."""

import re
import time
from collections.abc import Iterator
from functools import partial

import sympy as sp

from derivations.core.budget import within
from derivations.core.errors import InputError
from derivations.core.printing import latex
from derivations.edits.clues import clues_for
from derivations.edits.outline import one_row, outline, sums_in, whole_side
from derivations.edits.slips import Change, Changes, Slips, changed
from derivations.manuscripts import Entry, ManuscriptAudit
from derivations.reading import spelling
from derivations.reading.documents import Document

Extent = tuple[int, int]
_SECONDS_EACH = 1.5
_UNSEEN = {*spelling.OPENERS, *spelling.CLOSERS, *spelling.PRODUCTS}
_ORDER = re.compile(r"\\[lg](?:e|eq|eqslant|t)(?![A-Za-z])|[<>≤≥]")
_REVERSED = str.maketrans("<>≤≥", "><≥≤")
_WEAKENED = {"<": "\\le", ">": "\\ge", "\\lt": "\\le", "\\gt": "\\ge"}


def extents(document: Document, entry: Entry) -> tuple[Extent, Extent] | None:
    """Of its two sides, in the document's text."""
    if entry.left is None or entry.right is None:
        return None
    return whole_side(document.text, *entry.left), whole_side(document.text, *entry.right)


def _triples(source: str) -> set[tuple[str, ...]]:
    texts = re.findall(r"\\[A-Za-z]+|\S", source)
    return set(zip(texts, texts[1:], texts[2:], strict=False))


class Proposals:
    """For one slip. Changes are in offsets of the document's text."""

    def __init__(self, audit: ManuscriptAudit, slip: Entry, seconds: float) -> None:
        """`seconds` of processor time are for the slip, and again for each later side."""
        self._seconds = self._left = seconds
        assert audit.document and slip.result
        self._audit, self._document, self._slip = audit, audit.document, slip
        self._clues = clues_for(slip.result)

    def for_the_slip(self, left_too: bool) -> Iterator[Changes]:
        """The right side is the likelier place, as the left says what is to be worked out."""
        if (sides := extents(self._document, self._slip)) is None:
            return
        left, right = sides
        if sign := _ORDER.search(self._document.text, left[1], right[0]):
            yield from self._orders(sign)  # Almost any large change of a side meets an inequality.
            return
        yield from self._search(1, right, left, "small", "larger")
        if left_too:
            yield from self._search(0, left, right, "small")
        yield from self._search(1, right, left, "largest")

    def carries(self, later: Extent) -> bool:
        """Whether a later side of the chain also differs from the slip's left side."""
        return self._holds(1, self._document.text[slice(*later)]) is False

    def for_later(self, later: Extent, before: Extent) -> Iterator[Changes]:
        self._left = self._seconds
        return self._search(1, later, before, "small", "larger", "largest")

    def _holds(self, side: int, source: str) -> bool | None:
        began = time.process_time()
        holds = within(_SECONDS_EACH, lambda: self._audit.reread(self._slip, side, one_row(source)))
        self._left -= time.process_time() - began
        return holds

    def _search(self, side: int, extent: Extent, other: Extent, *sizes: str) -> Iterator[Changes]:
        source, neighbour = (self._document.text[slice(*each)] for each in (extent, other))
        if self._holds(side, source) is None:
            return
        slips = Slips(
            source, neighbour, self._clues, partial(self._spelled, f"{source} {neighbour}")
        )
        copy, seen = self._plain(neighbour), {source}
        theirs = _triples(neighbour)
        shared = len(_triples(source) & theirs)

        def spoils(changes: Changes) -> bool:
            """What was copied faithfully from the other side is the least likely place."""
            return len(_triples(changed(source, changes)) & theirs) < shared - 2

        for changes in (c for size in sizes for c in sorted(getattr(slips, size)(), key=spoils)):
            if self._left < 0:
                return
            edited = changed(source, changes)
            if edited in seen or edited.count("\n") != source.count("\n"):
                continue
            seen.add(edited)
            if self._plain(edited) not in (copy, None) and self._holds(side, edited):
                yield tuple(Change(extent[0] + a, extent[0] + b, new) for a, b, new in changes)

    def _plain(self, source: str) -> list[str] | None:
        """Its symbols in order. Two sides with the same ones say nothing."""
        try:
            tokens = self._document.tokens_of(one_row(source), self._slip.offset)
        except (InputError, RecursionError):
            return None
        return [token.text for token in tokens if token.mark not in _UNSEEN]

    def _spelled(self, source: str, symbol: sp.Symbol) -> str:
        """As the author writes it nearby."""
        usual = latex(symbol)
        factors = (f for s in sums_in(outline(source)) for term in s.terms for f in term.factors)
        written = (source[f.start : f.base_end] for f in factors if f.is_symbol)
        return next((name for name in written if self._plain(name) == self._plain(usual)), usual)

    def _orders(self, sign: re.Match[str]) -> Iterator[Changes]:
        """An inequality may not be strict, or may run the other way."""
        old, witness = sign[0], self._slip.witness
        turned = "\\" + "lg"[old[1] == "l"] + old[2:] if old[1:] else old.translate(_REVERSED)
        weak = [_WEAKENED.get(old)] if witness and witness.lhs == witness.rhs else []
        for new in filter(None, [*weak, turned, _WEAKENED.get(turned)]):
            space = " " * (new[-1].isalpha() and self._document.text[sign.end()].isalpha())
            yield (Change(sign.start(), sign.end(), new + space),)
