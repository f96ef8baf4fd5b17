"""LaTeX mathematics as tokens, with everything that only affects its looks taken out."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto

from derivations.core.errors import InputError
from derivations.reading import spelling


class Kind(Enum):
    NUMBER = auto()
    LETTER = auto()  # One symbol of any alphabet; Greek ones are spelled out.
    WORD = auto()  # A name set upright: \operatorname{erf}, \mathrm{MTTF}, \sin.
    TEXT = auto()  # \text{...}
    COMMAND = auto()
    SIGN = auto()


@dataclass(frozen=True)
class Token:
    kind: Kind
    text: str
    start: int
    end: int
    spaced: bool = False  # White space comes before it.
    gap: float = 0  # The space that is printed before it, in ems.
    doubt: str = ""  # What was written with it that may change its meaning.

    @property
    def mark(self) -> str:
        """The text of a sign or a command; empty for names, numbers and prose."""
        return self.text if self.kind in (Kind.SIGN, Kind.COMMAND) else ""


class UnreadableError(InputError):
    """A formula is ambiguous, malformed or beyond the reader."""

    def __init__(self, reason: str, token: Token | None = None) -> None:
        super().__init__(reason)
        self.token = token


_TOKEN = re.compile(
    r"(?P<COMMAND>\\(?:begin|end)\s*\{[A-Za-z]+\*?\}|\\[A-Za-z]+|\\[\s\S])"
    r"|(?P<NUMBER>[0-9]+(?:(?:\{,\}|,\s*\\!\s*|\\[, ;]\s*|[~\u2009\u202f])[0-9]{3}(?![0-9]))*"
    r"(?:(?:\.|\{[,.]\})[0-9]+(?:\\,[0-9]{3}(?![0-9]))*|\.(?=\\(?:overline|bar)\s*\{?\d))?"
    r"|(?<![0-9.])(?<!\\left)(?<!\\left )(?<!\\right)\.[0-9]+)"
    r"|(?P<SIGN>:=|=:|<=|>=|\.\.\.|#[1-9]|[⁻⁺⁰¹²³⁴-⁹]+|[₀-₉]+|[^\s\u200b-\u200d\u2060\ufeff\xad])"
)
_ROW_GAP = re.compile(
    r"\*?\s*\[\s*-?(?:[\d.]+\s*(?:pt|em|ex|mm|cm|in)|[\d.]*\\\w+(?:skip|amount))\s*\]|\*"
)


def raw_tokens(source: str, offset: int = 0) -> list[Token]:
    """`offset` is where `source` starts in its document."""
    tokens: list[Token] = []
    position = 0
    while match := _TOKEN.search(source, position):
        text, start, end = match[0], match.start(), match.end()
        kind = Kind[str(match.lastgroup)]
        if text == "\\\\" and (gap := _ROW_GAP.match(source, end)):
            end = gap.end()
        elif kind is Kind.COMMAND and text.endswith("}") and len(text) > 2:
            text = re.sub(r"[\s*]", "", text)
        elif kind is Kind.SIGN and text.isalpha():
            kind = Kind.LETTER
        elif kind is Kind.NUMBER:
            text = re.sub(r",\s*\\!\s*|\\[, ;]\s*|[~\u2009\u202f]", "", text)
        tokens.append(Token(kind, text, offset + start, offset + end, start > position))
        position = end
    return tokens


def argument_at(tokens: Sequence[Token], index: int) -> tuple[list[Token], int]:
    """The braced group or single token at `index`, and the index after it."""
    if index >= len(tokens):
        raise UnreadableError("a command lacks its argument", tokens[-1] if tokens else None)
    if tokens[index].mark != "{":
        return [tokens[index]], index + 1
    depth = 0
    for end in range(index, len(tokens)):
        depth += {"{": 1, "}": -1}.get(tokens[end].mark, 0)
        if depth == 0:
            return list(tokens[index + 1 : end]), end + 1
    raise UnreadableError("a brace is not closed", tokens[index])


def outermost(tokens: Sequence[Token]) -> Iterator[tuple[Token, bool]]:
    """Each token, and whether it lies outside all brackets and environments."""
    depth = 0
    for token in tokens:
        if token.mark in spelling.CLOSERS or token.mark.startswith("\\end{"):
            depth = max(depth - 1, 0)
            yield token, False
        elif token.mark in spelling.OPENERS or token.mark.startswith("\\begin{"):
            depth += 1
            yield token, False
        else:
            yield token, depth == 0


def split_at(tokens: Sequence[Token], *marks: str) -> list[list[Token]]:
    parts: list[list[Token]] = [[]]
    for token, outside in outermost(tokens):
        if outside and token.mark in marks:
            parts.append([])
        else:
            parts[-1].append(token)
    return parts


def is_balanced(tokens: Sequence[Token]) -> bool:
    """Whether no bracket in it closes one that opened before it."""
    depth = 0
    for token in tokens:
        depth += (token.mark in spelling.OPENERS) - (token.mark in spelling.CLOSERS)
        if depth < 0:
            return False
    return True


def refuse_unclosed(tokens: Sequence[Token]) -> None:
    opened: list[Token] = []
    for token in tokens:
        if token.mark in spelling.OPENERS:
            opened.append(token)
        elif opened and token.mark in spelling.CLOSERS:
            opened.pop()
    if opened:
        raise UnreadableError(f"the bracket {opened[0].text} is not closed", opened[0])


def written(latex: str, place: Token) -> list[Token]:
    """Tokens that stand for the one at `place`."""
    return [replace(token, start=place.start, end=place.end) for token in raw_tokens(latex)]
