"""LaTeX mathematics as tokens, with everything that only affects its looks taken out."""

import re
import unicodedata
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
    r"|(?P<NUMBER>[0-9]+(?:(?:\{,\}|\\,|[\u2009\u202f])[0-9]{3}(?![0-9]))*(?:(?:\.|\{[,.]\})[0-9]+)?"
    r"|(?<![0-9.])\.[0-9]+)"
    r"|(?P<SIGN>:=|=:|<=|>=|\.\.\.|#[1-9]|[⁻⁺⁰¹²³⁴-⁹]+|[₀-₉]+|[^\s\u200b-\u200d\u2060\ufeff\xad])"
)
_ROW_GAP = re.compile(r"\*?\s*\[\s*-?[\d.]+\s*(?:pt|em|ex|mm|cm|in)\s*\]|\*")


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


def cleaned(tokens: Sequence[Token]) -> list[Token]:
    """Without spacing, sizes and labels, and with one spelling for each thing."""
    return _with_words(_without_sizes(list(_undecorated(list(tokens)))))


def _undecorated(tokens: list[Token]) -> Iterator[Token]:
    index, gap = 0, False
    while index < len(tokens):
        token = tokens[index]
        index += 1
        mark = token.mark
        if mark in spelling.INVISIBLE or mark[1:].isspace():
            gap = True
        elif mark in spelling.SKIPPED_ARGUMENTS:
            index += index < len(tokens) and tokens[index].mark == "*"
            for _ in range(spelling.SKIPPED_ARGUMENTS[mark]):
                _, index = argument_at(tokens, index)
        elif mark in ("\\eqno", "\\leqno"):
            return
        elif mark in spelling.UNWRAPPED:
            above: list[Token] = []
            for _ in range(spelling.UNWRAPPED[mark]):
                above, index = argument_at(tokens, index)
            inner, end = argument_at(tokens, index)
            if [t.text for t in (*above, *inner)] in (["?", "="], ["!", "="]):
                inner = [replace(inner[0], text="≟")]
            if mark in ("\\underbrace", "\\overbrace"):
                inner = [
                    replace(token, kind=Kind.SIGN, text="{"),
                    *inner,
                    replace(tokens[end - 1], kind=Kind.SIGN, text="}"),
                ]
                if end < len(tokens) and tokens[end].mark in ("_", "^"):
                    _, end = argument_at(tokens, end + 1)
            tokens[index:end] = inner
        elif mark in spelling.UPRIGHT or mark in spelling.PROSE:
            index += index < len(tokens) and tokens[index].mark == "*"
            inner, index = argument_at(tokens, index)
            yield from _upright(token, inner, tokens[index - 1].end)
        elif mark == "{" and index < len(tokens) and tokens[index].mark == "\\rm":
            inner, index = argument_at(tokens, index - 1)
            yield from _upright(token, inner[1:], tokens[index - 1].end)
        else:
            yield from _respelled(replace(token, spaced=True) if gap else token)
            gap = False


def _upright(opening: Token, inner: list[Token], end: int) -> Iterator[Token]:
    visible = [token for token in inner if token.mark not in spelling.INVISIBLE]
    text = "".join(" " * token.spaced + token.text for token in inner if token.mark != "$")
    text = re.sub(r"\\[ ,;:!]|~", " ", text).strip()
    whole = replace(opening, text=text, end=end)
    if not text:
        return
    if opening.mark in spelling.PROSE and any(token.mark == "$" for token in inner):
        for number, part in enumerate(_between_dollars(inner)):
            if part:
                yield from _undecorated(part) if number % 2 else _upright(opening, part, end)
    elif opening.mark in spelling.PROSE and text.lower() in spelling.CONNECTIVES:
        yield replace(whole, kind=Kind.TEXT)
    elif text in ("d", "e") or text in (".", ",", ";"):
        yield replace(whole, kind=Kind.LETTER if text.isalpha() else Kind.SIGN)
    elif text.isalpha() and (opening.mark not in spelling.PROSE or text in spelling.WORDS):
        yield replace(whole, kind=Kind.WORD)
    elif opening.mark in spelling.PROSE:
        yield replace(whole, kind=Kind.TEXT)
    else:
        yield from _undecorated(visible)


def _between_dollars(tokens: list[Token]) -> list[list[Token]]:
    parts: list[list[Token]] = [[]]
    for token in tokens:
        if token.mark == "$":
            parts.append([])
        else:
            parts[-1].append(token)
    return parts


def _respelled(token: Token) -> Iterator[Token]:
    text = spelling.SYNONYMS.get(token.text, token.text)
    if token.kind is Kind.LETTER and text == token.text:
        plain = unicodedata.normalize("NFKC", text)
        yield replace(token, text=spelling.GREEK_LETTERS.get(plain, plain))
    elif text[0] in "⁻⁺⁰¹²³⁴⁵⁶⁷⁸⁹₀₁₂₃₄₅₆₇₈₉":
        script = "_" if text[0] in "₀₁₂₃₄₅₆₇₈₉" else "^"
        for part in raw_tokens(f"{script}{{{unicodedata.normalize('NFKC', text)}}}"):
            yield from _respelled(replace(part, start=token.start, end=token.end))
    elif text[0] == "\\" and text[1:] in spelling.GREEK:
        yield replace(token, kind=Kind.LETTER, text=text[1:])
    elif text[0] == "\\" and text[1:] in spelling.COMMAND_WORDS:
        yield replace(token, kind=Kind.WORD, text=text[1:])
    elif text != token.text:
        yield replace(token, kind=Kind.COMMAND if text[0] == "\\" else Kind.SIGN, text=text)
    else:
        yield token


def _without_sizes(tokens: list[Token]) -> list[Token]:
    r"""Resolve \left and \right, which tell an opening bar from a closing one."""
    kept: list[Token | None] = []
    opened: list[tuple[int, Token]] = []
    stream = iter(tokens)
    for token in stream:
        if token.mark not in ("\\left", "\\right") or not (sign := next(stream, None)):
            kept.append(token)
            continue
        sign = replace(sign, start=token.start, spaced=token.spaced)
        if token.mark == "\\left":
            opened.append((len(kept), sign))
            text = "\\lvert" if sign.mark == "|" else sign.text
            kept.append(None if sign.mark == "." else replace(sign, text=text))
            continue
        place, partner = opened.pop() if opened else (len(kept), sign)
        inside = kept[place + 1 : place + 2]
        if sign.mark in ("|", "\\rvert") and partner.mark == ".":
            kept[place] = replace(partner, text="[")
            kept.append(replace(sign, text="]"))
        elif sign.mark != ".":
            kept.append(replace(sign, text="\\rvert") if sign.mark == "|" else sign)
        elif partner.mark == "\\{" and inside and inside[0] and "\\begin{" in inside[0].mark:
            if inside[0].mark == "\\begin{array}":
                rest = [part for part in kept[place + 2 :] if part]
                kept[place + 2 :] = rest[argument_at(rest, 0)[1] :]
            kept[place : place + 2] = [replace(partner, text="\\begin{cases}")]
            kept[-1] = replace(sign, text="\\end{cases}")
    return [token for token in kept if token]


def _with_words(tokens: list[Token]) -> list[Token]:
    """Join letters that spell a known function or an abbreviation such as MTTF."""
    joined: list[Token] = []
    index = 0
    while index < len(tokens):
        end = index
        while (
            end < len(tokens)
            and tokens[end].kind is Kind.LETTER
            and len(tokens[end].text) == 1
            and (end == index or not tokens[end].spaced)
        ):
            end += 1
        word = "".join(token.text for token in tokens[index:end])
        scripted = index > 0 and tokens[index - 1].mark in ("_", "^")
        if not scripted and (word in spelling.WORDS or (len(word) > 2 and word.isupper())):
            joined.append(
                replace(tokens[index], kind=Kind.WORD, text=word, end=tokens[end - 1].end)
            )
        else:
            end = max(end, index + 1)
            joined += tokens[index:end]
        index = end
    return joined
