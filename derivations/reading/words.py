"""Letters that spell a word, though they are typed as a product."""

import re
from collections.abc import Iterator
from dataclasses import replace

from derivations.reading import spelling
from derivations.reading.tokens import Kind, Token

# A function typed against its neighbours: xlnx, sinxdx, VarX.
_INNER = re.compile(
    r"(?!cost$|sing$|using$|logs$)\w{0,2}?((?:arc)?(?:sin|cos|tan)h?|exp|log|ln)\w?(?:d[r-z])?"
    r"|(Var|Cov)[A-Z]+"
)
_ALPHABETS = 0x2E80  # From here on, one character may be a word.
_WORD = re.compile(r"(?=.*[aeiouy].)(?!.*[^aeiouy]{4})(?!.{2,3}d[r-z]$)[A-Za-z][a-z]{3,}")


def with_words(tokens: list[Token]) -> list[Token]:
    """Join letters that spell a function, an abbreviation such as MTTF, or a word such as rate."""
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
        before = "".join(token.mark for token in tokens[max(index - 2, 0) : index])
        if end < index + 2 or (index and tokens[index - 1].mark in spelling.ARGUMENTS):
            joined.append(tokens[index])
            index += 1
            continue
        following = tokens[end].mark if end < len(tokens) else ""
        joined += _joined(tokens[index:end], following, before in ("^{", "_{"))
        index = end
    return joined


def _joined(letters: list[Token], following: str, scripted: bool) -> Iterator[Token]:
    word = "".join(token.text for token in letters)
    (start, end), kind = (0, len(word)), _kind_of(word, following, scripted, bool(letters[0].gap))
    if kind is not Kind.TEXT and word not in spelling.WORDS and (inner := _INNER.fullmatch(word)):
        (start, end), kind = inner.span(inner.lastindex or 0), Kind.WORD
    yield from letters[:start] if kind else letters
    if kind:
        text = "\\" * (kind is Kind.COMMAND) + word[start:end]
        yield replace(letters[start], kind=kind, text=text, end=letters[end - 1].end)
        yield from letters[end:]


def _kind_of(word: str, following: str, scripted: bool, apart: bool) -> Kind | None:
    if (word, following) == ("lim", "_"):
        return Kind.COMMAND
    if word in spelling.WORDS or (len(word) > 2 and word.isupper()):
        return Kind.WORD
    joins = word in (*spelling.CONNECTIVES, "all", "any")
    long = len(word) > 2 or (apart and word in ("if", "or")) or ord(word[0]) > _ALPHABETS
    if long and not scripted and (joins or not word.isascii()):
        return Kind.TEXT
    if len(word) > 3 and word in spelling.GREEK and following != "(":  # Its backslash is missing.
        return Kind.LETTER
    return Kind.WORD if _is_word(word, following) else None


def _is_word(word: str, following: str) -> bool:
    """Not abcd, xydx, or the Bate of Bate^{-t}."""
    if re.fullmatch(r"Exp|Bin|Geo|Poi|Gam|Ber|Wei|Pr", word):
        return following == "("
    if list(word) == sorted(word) or (word.endswith("e") and following == "^"):
        return False
    return bool(_WORD.fullmatch(word)) and not re.search("[xyz]{2}|[xz].*[xz]|(d[r-z]){2}", word)
