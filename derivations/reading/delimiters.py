"""Find the mathematics in a text by its delimiters."""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass

ENVIRONMENTS = (
    "equation|align|aligned|x?alignat|flalign|gather|gathered|multline|(?:IEEE)?eqnarray|split"
    "|displaymath|dmath|empheq|cases"
)
_OPENING = rf"\\\\|\\\$|\$\$?|\\\[|\\\(|\\begin\s*\{{(?P<environment>(?:{ENVIRONMENTS}|math)\*?)\}}"
_INLINE = re.compile(
    r"(?:\\(?:text|mbox)\{[^{}\n]*\}|[^$\\\n]|\\.|\n(?![ \t]*\n)){1,1000}+(?=\$)", re.DOTALL
)
_PARAGRAPH = re.compile(r"\n[ \t]*\n[^\n\\=]*?[^\W\d]{2,} [^\W\d]{2,} [^\W\d]{2,}")
_WORDS_BETWEEN = re.compile(r"\\(?:(?:short)?intertext|noalign)\s*(?=\{)")
_BRACE = re.compile(r"\\.|[{}]", re.DOTALL)
_MAX_DISPLAY = 50_000


@dataclass(frozen=True)
class Delimited:
    """Mathematics from `start` to `end`; its delimiters reach to `outer`."""

    start: int
    end: int
    outer: tuple[int, int]
    displayed: bool
    problem: str = ""


def group_end(text: str, start: int, limit: int = _MAX_DISPLAY) -> int | None:
    """The offset after the partner of the brace at `start`."""
    depth = 0
    if text.find("}", start, start + limit) < 0:
        return None
    for brace in _BRACE.finditer(text, start, start + limit):
        depth += {"{": 1, "}": -1}.get(brace[0], 0)
        if depth == 0:
            return brace.end()
    return None


def spans(
    text: str, start: int, stop: int, markdown: bool, wrappers: Collection[str] = ()
) -> Iterator[Delimited]:
    """`wrappers` are macros that set their argument as a display."""
    openings = re.compile("|".join([_OPENING, *(rf"{re.escape(name)}\s*\{{" for name in wrappers)]))
    while match := openings.search(text, start, stop):
        opening, start = match[0], match.end()
        environment = match["environment"]
        if opening in ("\\\\", "\\$"):
            continue
        if opening == "$":
            body = _INLINE.match(text, start, stop)
            if body and not (
                markdown and _is_money(body[0], text[body.end() + 1 : body.end() + 2])
            ):
                yield Delimited(start, body.end(), (match.start(), body.end() + 1), False)
                start = body.end() + 1
            continue
        closing = {"$$": "$$", "\\[": "\\]", "\\(": "\\)"}.get(opening, f"\\end{{{environment}}}")
        if opening.endswith("{"):
            closing, end = "}", (group_end(text, start - 1) or 0) - 1
        else:
            end = text.find(closing, start, min(stop, start + _MAX_DISPLAY))
        escaped_bracket = markdown and opening in ("\\[", "\\(")
        if end < 0 or (opening == "$$" and _PARAGRAPH.search(text, start, end)):
            if not escaped_bracket:
                problem = f"{opening} is not closed by {closing}"
                yield Delimited(match.start(), start, match.span(), True, problem)
        elif not escaped_bracket or opening == "\\(" or re.search(r"[=<>\\^]", text[start:end]):
            outer = match.start(), end + len(closing)
            whole = environment and re.match("x?alignat|cases|IEEE|empheq", environment)
            displayed = opening != "\\(" and environment != "math"
            span = Delimited(*(outer if whole else (start, end)), outer, displayed)
            yield from _parted(text, span, markdown)
            start = outer[1]


def _parted(text: str, span: Delimited, markdown: bool) -> Iterator[Delimited]:
    """Words between the rows of a display end one formula, and the next row starts another."""
    start, opening = span.start, span.outer[0]
    while (words := _WORDS_BETWEEN.search(text, start, span.end)) and (
        end := group_end(text, words.end(), span.end - words.end())
    ):
        yield Delimited(start, words.start(), (opening, words.end() + 1), span.displayed)
        yield from spans(text, words.end(), end, markdown)
        start, opening = end, end - 1
    yield Delimited(start, span.end, (opening, span.outer[1]), span.displayed)


def _is_money(body: str, following: str) -> bool:
    return following.isdigit() or (body[0].isdigit() and body[-1].isspace() and "=" not in body)
