"""Find the mathematics in LaTeX and Markdown. What is hidden is blanked, so that offsets stay."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

_ENVIRONMENTS = (
    "equation|align|aligned|alignat|flalign|gather|gathered|multline|eqnarray|displaymath|dmath"
    "|cases"
)
_TEX_HIDDEN = re.compile(
    r"\\begin\{(?P<kind>verbatim\*?|Verbatim|lstlisting|minted|comment|tikzpicture|alltt)\}"
    r".*?(?:\\end\{(?P=kind)\}|\Z)"
    r"|\\(?:verb\*?|lstinline)(?P<fence>[^A-Za-z\s\[{])[^\n]{0,500}?(?P=fence)"
    r"|\\(?:url|href)\{[^}\n]{0,500}\}"
    r"|\\iffalse\b.*?(?:\\fi\b|\\else\b|\Z)"
    r"|\\end\{document\}.*"
    r"|%[^\n]*"
    r"|(?P<kept>\\[\\%])",
    re.DOTALL,
)
_MARKDOWN_HIDDEN = re.compile(
    r"^[ \t>]*(?P<fence>```+(?!`)|~~~+(?!~))(?P<language>[^\n`]*)\n"
    r"(?P<code>.*?)(?:^[ \t>]*(?P=fence)[`~]*[ \t]*$|\Z)"
    r"|<!--.*?(?:-->|\Z)"
    r"|<(?P<tag>pre|code|script)\b.*?(?:</(?P=tag)>|\Z)"
    r"|(?<![`$])(?P<ticks>``?)(?!`)[^\n]{1,500}?(?<!`)(?P=ticks)(?!`)",
    re.DOTALL | re.MULTILINE,
)
_INDENTED = re.compile(
    r"^(?P<above>\S[^\n]*)\n(?:[ \t]*\n)+(?P<code>(?:(?: {4}|\t)[^\n]*\n?)+)", re.M
)
_LIST_ITEM = re.compile(r"([-*+]|\d+[.)]|!!!|:::)\s")
_OPENING = re.compile(
    rf"\\\\|\\\$|\$\$?|\\\[|\\\(|\\begin\s*\{{(?P<environment>(?:{_ENVIRONMENTS})\*?)\}}"
)
_INLINE = re.compile(r"(?:[^$\\\n]|\\.|\n(?![ \t]*\n)){1,1000}?(?=\$)", re.DOTALL)
_PARAGRAPH = re.compile(r"\n[ \t]*\n[^\n\\=]*?[^\W\d]{2,} [^\W\d]{2,} [^\W\d]{2,}")
_COMMENT = re.compile(r"(?<![\\\d])(?<!\d )%[^\n]*")
_MAX_DISPLAY = 50_000


@dataclass(frozen=True)
class Span:
    """Mathematics from `start` to `end`; its delimiters reach to `outer`."""

    start: int
    end: int
    outer: tuple[int, int]
    displayed: bool
    problem: str = ""


def blank(text: str) -> str:
    return re.sub(r"[^\n]", " ", text)


def visible_tex(text: str) -> str:
    return _TEX_HIDDEN.sub(lambda match: match["kept"] or blank(match[0]), text)


def visible_markdown(text: str) -> str:
    text = _MARKDOWN_HIDDEN.sub(_fenced, text)
    text = _INDENTED.sub(_indented, text)
    return re.sub(r"(?m)^(?:> ?)+(?=.*[$\\=]|$)", lambda match: blank(match[0]), text)


def _fenced(match: re.Match[str]) -> str:
    if (match["language"] or "").strip() not in ("math", "{math}"):
        return blank(match[0])
    head, tail = match.start("code") - match.start(), match.end() - match.end("code")
    closing = "$$" + " " * (tail - 2) if tail else ""
    return "$$" + blank(match[0][2:head]) + match["code"] + closing


def _indented(match: re.Match[str]) -> str:
    """An indented block is code, unless it belongs to a list or to a formula."""
    above = match["above"]
    if _LIST_ITEM.match(above) or above.count("$$") % 2 or "\\begin" in above or "&" in above:
        return match[0]
    return match[0][: match.start("code") - match.start()] + blank(match["code"])


def without_comments(formula: str) -> str:
    """In Markdown, % after a number is a percent sign."""
    return _COMMENT.sub(lambda match: blank(match[0]), formula)


def spans(text: str, start: int, stop: int, markdown: bool) -> Iterator[Span]:
    while match := _OPENING.search(text, start, stop):
        opening, start = match[0], match.end()
        if opening in ("\\\\", "\\$"):
            continue
        if opening == "$":
            body = _INLINE.match(text, start, stop)
            if body and not (
                markdown and _is_money(body[0], text[body.end() + 1 : body.end() + 2])
            ):
                yield Span(start, body.end(), (match.start(), body.end() + 1), False)
                start = body.end() + 1
            continue
        environment = match["environment"]
        closing = {"$$": "$$", "\\[": "\\]", "\\(": "\\)"}.get(opening, f"\\end{{{environment}}}")
        end = text.find(closing, start, min(stop, start + _MAX_DISPLAY))
        escaped_bracket = markdown and opening in ("\\[", "\\(")
        if end < 0 or (opening == "$$" and _PARAGRAPH.search(text, start, end)):
            if not escaped_bracket:
                problem = f"{opening} is not closed by {closing}"
                yield Span(match.start(), start, match.span(), True, problem)
        elif not escaped_bracket or re.search(r"[=<>\\^]", text[start:end]):
            outer = match.start(), end + len(closing)
            whole = environment and environment.startswith(("alignat", "cases"))
            yield Span(*(outer if whole else (start, end)), outer, opening != "\\(")
            start = outer[1]


def _is_money(body: str, following: str) -> bool:
    return following.isdigit() or (body[0].isdigit() and body[-1].isspace() and "=" not in body)
