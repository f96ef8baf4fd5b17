"""Letters that spell a word, though they are typed as a product."""

import re
from collections.abc import Iterator
from dataclasses import replace

from derivations.reading import spelling
from derivations.reading.tokens import Kind, Token

_FUNCTION = re.compile(r"(?:arc)?(?:sin|cos|tan)h?|exp|log|ln")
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
        following = tokens[end] if end < len(tokens) else None
        joined += _joined(tokens[index:end], following, before in ("^{", "_{"))
        index = end
    return joined


def _joined(letters: list[Token], following: Token | None, scripted: bool) -> Iterator[Token]:
    word = "".join(token.text for token in letters)
    mark = following.mark if following else ""
    kind: Kind | None = None
    if word in spelling.WORDS or (len(word) > 2 and word.isupper()) or (word, mark) == ("lim", "_"):
        kind = Kind.WORD
    elif (
        (word in spelling.CONNECTIVES or word in ("all", "any"))
        and not scripted
        and (len(word) > 2 or (word in ("if", "or") and letters[0].gap))
    ):
        kind = Kind.TEXT
    elif (
        (inner := _FUNCTION.search(word))
        and inner.start() <= 2
        and len(word) - inner.end() <= 1
        and word not in ("cost", "sing", "using", "logs")
    ) or (inner and re.fullmatch(r"\w?d[r-z]", word[inner.end() :])):
        yield from letters[: inner.start()]
        yield replace(
            letters[inner.start()], kind=Kind.WORD, text=inner[0], end=letters[inner.end() - 1].end
        )
        yield from letters[inner.end() :]
        return
    elif not scripted and not word.isascii() and (len(word) > 2 or ord(word[0]) > _ALPHABETS):
        kind = Kind.TEXT
    elif re.fullmatch("(?:Var|Cov)[A-Z]+", word):
        yield replace(letters[0], kind=Kind.WORD, text=word[:3], end=letters[2].end)
        yield from letters[3:]
        return
    elif len(word) > 3 and word in spelling.GREEK and mark != "(":  # Its backslash is missing.
        kind = Kind.LETTER
    elif _is_word(word, mark):
        kind = Kind.WORD
    if word == "lim" and kind:
        yield replace(letters[0], kind=Kind.COMMAND, text="\\lim", end=letters[-1].end)
    elif kind:
        yield replace(letters[0], kind=kind, text=word, end=letters[-1].end)
    else:
        yield from letters


def _is_word(word: str, following: str) -> bool:
    """Not abcd, xydx, or the Bate of Bate^{-t}."""
    if re.fullmatch(r"Exp|Bin|Geo|Poi|Gam|Ber|Wei|Pr", word):
        return following == "("
    if list(word) == sorted(word) or (word.endswith("e") and following == "^"):
        return False
    return bool(_WORD.fullmatch(word)) and not re.search("[xyz]{2}|[xz].*[xz]|(d[r-z]){2}", word)
