"""The terms and factors of a piece of LaTeX as it is typed, with its macros left as they are.

It only says where edits may be tried. What an edited text means is for the reader to say.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from derivations.reading import spelling
from derivations.reading.tokens import Kind, Token, raw_tokens

SIGNS = ("+", "-", "−")
_CLOSERS = {"{": "}", "(": ")", "[": "]", "\\{": "\\}", "\\left": "\\right"}
_ARGUMENTS = {
    **dict.fromkeys(("\\frac", "\\dfrac", "\\tfrac", "\\binom", "\\dbinom", "\\tbinom"), 2),
    **dict.fromkeys(("\\sqrt", *spelling.ACCENTS), 1),
}
_NOT_MATHEMATICS = {*spelling.SKIPPED_ARGUMENTS, *spelling.PROSE, *spelling.UPRIGHT, "\\mathbb"}
_LAYOUT = {*spelling.INVISIBLE, "&", "\\\\", "\\quad", "\\qquad", "\\ ", "\\cdot", "\\times", "*"}
_BRACES = re.compile(r"\\.|[{}]")


@dataclass
class Sum:
    """A side, or what stands in a pair of brackets. An argument with no braces is `bare`."""

    start: int
    end: int
    terms: list["Term"] = field(default_factory=list)
    bare: bool = False
    script: bool = False


@dataclass
class Factor:
    head: Token
    end: int  # With its arguments and scripts.
    base_end: int  # Without its superscript, if that comes last.
    arguments: list[Sum] = field(default_factory=list)
    below: Sum | None = None
    above: Sum | None = None

    @property
    def start(self) -> int:
        return self.head.start

    @property
    def is_operator(self) -> bool:
        mark = spelling.SYNONYMS.get(self.head.mark, self.head.mark)
        large = mark in ("\\int", "\\sum", "\\prod", "\\lim", "\\partial")
        return large or (self.head.kind is Kind.SIGN and mark not in _CLOSERS)

    @property
    def is_symbol(self) -> bool:
        """A letter, or a command that may stand for one."""
        if self.head.mark in spelling.ACCENTS or self.head.kind is Kind.LETTER:
            return True
        function = self.head.mark[1:] in spelling.COMMAND_WORDS
        plain = self.head.kind is Kind.COMMAND and self.head.mark not in _NOT_MATHEMATICS
        return plain and not (self.arguments or self.is_operator or function)


@dataclass
class Term:
    sign: Token | None
    factors: list[Factor] = field(default_factory=list)

    @property
    def start(self) -> int:
        return self.factors[0].start

    @property
    def end(self) -> int:
        return self.factors[-1].end


def outline(source: str) -> Sum:
    return _Parser(raw_tokens(source)).sum(None)


def sums_in(whole: Sum) -> Iterator[Sum]:
    """Outer ones first. The subscript of a letter is part of its name."""
    yield whole
    for factor in (factor for term in whole.terms for factor in term.factors):
        below = None if factor.is_symbol else factor.below
        arguments = [] if factor.head.mark in spelling.ACCENTS else factor.arguments
        for inner in filter(None, (*arguments, below, factor.above)):
            yield from sums_in(inner)


def one_row(side: str) -> str:
    """A side that runs over several rows, without its breaks and alignment."""
    pieces, position, depth = [], 0, 0
    for token in raw_tokens(side):
        depth += token.mark == "{" or token.mark.startswith("\\begin{")
        depth -= token.mark == "}" or token.mark.startswith("\\end{")
        if not depth and token.mark in ("&", "\\\\", "\\quad", "\\qquad"):
            pieces.append(side[position : token.start])
            position = token.end
    return " ".join([*pieces, side[position:]])


def whole_side(text: str, start: int, end: int) -> tuple[int, int]:
    """A side's span, widened to whole macro calls: its first or last token may lie inside one."""
    start, end = min(start, end), max(start, end)
    if call := re.search(r"\\[A-Za-z]+$", text[max(start - 40, 0) : start]):
        start -= len(call[0]) * (text[start] == "{")
    for _ in range(20):
        depths = [0]
        for match in _BRACES.finditer(text, start, end):
            depths.append(depths[-1] + {"{": 1, "}": -1}.get(match[0], 0))
        if min(depths) < 0 and (opening := text.rfind("{", max(start - 200, 0), start)) >= 0:
            call = re.search(r"\\[A-Za-z]+\s*$", text[max(opening - 40, 0) : opening])
            start = opening - (len(call[0]) if call else 0)
        elif (depths[-1] > 0 or text.startswith("{", end)) and "}" in text[end : end + 500]:
            end = text.index("}", end) + 1
        else:
            break
    if size := re.search(r"(?:\\left\s*\.|\\[bB]igg?l?)\s*$", text[max(start - 12, 0) : start]):
        start -= len(size[0])
    return start, end


class _Parser:
    def __init__(self, tokens: list[Token]) -> None:
        self._tokens, self._end = tokens[::-1], 0

    def _next_is(self, *marks: str) -> bool:
        return bool(self._tokens) and self._tokens[-1].mark in marks

    def _take(self) -> Token:
        token = self._tokens.pop()
        self._end = token.end
        return token

    def sum(self, closer: str | None) -> Sum:
        whole, term = Sum(self._end, self._end), Term(None)
        while self._tokens and not (closer and self._next_is(closer, "}")):
            if self._next_is(*SIGNS):
                whole.terms += [term] * bool(term.factors)
                term = Term(self._take())
            elif self._next_is(*_LAYOUT):
                self._take()
            elif self._next_is(",", "=", "\\to"):
                self._take()
                whole.terms += [term] * bool(term.factors)
                term = Term(None)
            elif (factor := self._factor()).head.mark not in spelling.SKIPPED_ARGUMENTS:
                term.factors.append(factor)
        whole.terms += [term] * bool(term.factors)
        if whole.terms:
            first = whole.terms[0]
            whole.start, whole.end = (first.sign or first).start, whole.terms[-1].end
        return whole

    def _group(self, opener: Token) -> Sum:
        closer = _CLOSERS[opener.mark]
        if opener.mark == "\\left" and self._tokens:
            self._take()
        inner = self.sum(closer)
        if self._next_is(closer):
            self._take()
            if closer == "\\right" and self._tokens:
                self._take()
        return inner

    def _argument(self, script: bool = False) -> Sum:
        if not self._tokens:
            return Sum(self._end, self._end)
        token = self._take()
        if token.mark == "{":
            return replace(self._group(token), script=script)
        if token.kind is Kind.NUMBER and len(token.text) > 1:  # \frac12
            self._tokens.append(replace(token, text=token.text[1:], start=token.start + 1))
            token = replace(token, text=token.text[0], end=token.start + 1)
            self._end = token.end
        alone = Term(None, [Factor(token, token.end, token.end)])
        return Sum(token.start, token.end, [alone], bare=True, script=script)

    def _factor(self) -> Factor:
        head = self._take()
        factor = Factor(head, 0, 0)
        if head.mark in _CLOSERS:
            factor.arguments.append(self._group(head))
        elif head.mark in _ARGUMENTS and not self._next_is("["):
            factor.arguments += [self._argument() for _ in range(_ARGUMENTS[head.mark])]
        elif head.kind is Kind.COMMAND and head.mark[1:] not in spelling.GREEK:
            while self._next_is("{") and not self._tokens[-1].spaced:
                factor.arguments.append(self._argument())
        if head.mark in _NOT_MATHEMATICS:
            factor.arguments = []
        factor.base_end = self._end
        while self._next_is("_", "^", "'", "\\limits"):
            mark = self._take().mark
            if mark == "^":
                factor.above = self._argument(script=True)
            elif mark == "_":
                factor.below = self._argument(script=True)
            if factor.above is None:
                factor.base_end = self._end
        factor.end = self._end
        return factor
