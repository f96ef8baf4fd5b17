"""Brackets as they are printed: sizes do not matter, and braces do not show."""

import re
from dataclasses import replace

from derivations.reading import spelling
from derivations.reading.tokens import Kind, Token, argument_at, refuse_unclosed, written

_INFIXES = {"\\over": "\\frac", "\\choose": "\\binom"}
_SCRIPTS = ("_", "^")


def with_infixes_first(tokens: list[Token]) -> list[Token]:
    r"""{a \over b} as {\frac{a}{b}}."""
    while (
        place := next((n for n, t in enumerate(tokens) if t.mark in _INFIXES), None)
    ) is not None:
        start, end = _edge(tokens, place, -1) + 1, _edge(tokens, place, 1)
        start += start > 0 and tokens[start - 1].mark == "\\left"
        sign, first, last = tokens[place], tokens[min(start, place)], tokens[end - 1]
        tokens[start:end] = [
            *written(_INFIXES[sign.mark] + "{", first),
            *tokens[start:place],
            *written("}{", sign),
            *tokens[place + 1 : end],
            *written("}", last),
        ]
    return tokens


def _edge(tokens: list[Token], index: int, step: int) -> int:
    depth = 0
    while 0 <= (index := index + step) < len(tokens):
        mark = tokens[index].mark
        opens = mark in ("{", "\\left") or mark.startswith("\\begin{")
        depth += step * (opens - (mark in ("}", "\\right") or mark.startswith("\\end{")))
        if depth < 0 or (depth == 0 and mark in ("&", "\\\\")):
            break
    return index


def without_sizes(tokens: list[Token]) -> list[Token]:
    r"""Resolve \left and \right, which tell an opening bar from a closing one."""
    kept: list[Token | None] = []
    opened: list[tuple[int, Token]] = []
    index = 0
    while index < len(tokens):
        token = tokens[index]
        index += 1
        if token.mark not in ("\\left", "\\right") or index == len(tokens):
            kept.append(token)
            continue
        sign = replace(tokens[index], start=token.start, spaced=token.spaced, gap=token.gap)
        index += 1
        if token.mark == "\\left":
            opened.append((len(kept), sign))
            text = {"|": "\\lvert", "<": "\\langle"}.get(sign.mark, sign.text)
            kept.append(None if sign.mark == "." else replace(sign, text=text))
            continue
        place, partner = opened.pop() if opened else (len(kept), sign)
        scripted = index < len(tokens) and tokens[index].mark in _SCRIPTS
        inside = next(filter(None, kept[place + 1 :]), sign)
        if sign.mark in ("|", "\\rvert", "]") and partner.mark == "." and scripted:
            kept[place] = replace(partner, text="[")
            kept.append(replace(sign, text="]"))
        elif {sign.mark, partner.mark} == {"/", "."}:  # A tall slash spans all that it divides.
            kept[place : place + 1] = written("(" if sign.mark == "/" else "/(", partner)
            kept += written(")/" if sign.mark == "/" else ")", sign)
        elif sign.mark == "|" and partner.mark == ".":
            kept.append(replace(sign, text="\\mid"))
        elif sign.mark != ".":
            kept.append(
                replace(sign, text={"|": "\\rvert", ">": "\\rangle"}.get(sign.mark, sign.text))
            )
        elif partner.mark in ("|", "\\lvert"):
            kept[place] = replace(partner, text="|" if inside.mark in _SCRIPTS else "\\mid")
        elif partner.mark == "\\{":
            kept[place:] = _as_cases([part for part in kept[place:] if part], sign)
    return [token for token in kept if token]


def with_angles(tokens: list[Token]) -> list[Token]:
    """A < with nothing on its left opens <x>."""
    opened: list[int] = []
    for index, token in enumerate(tokens):
        before = tokens[index - 1].mark if index else "="
        if token.mark == "<" and before in ("=", "(", "+", "-"):
            opened.append(index)
        elif token.mark == ">" and opened:
            start = opened.pop()
            tokens[start] = replace(tokens[start], kind=Kind.COMMAND, text="\\langle")
            tokens[index] = replace(token, kind=Kind.COMMAND, text="\\rangle")
        elif token.mark in ("=", "\\\\", "\\quad"):
            opened.clear()
    return tokens


def _as_cases(tokens: list[Token], closing: Token) -> list[Token]:
    """A brace before rows."""
    brace, *rows = tokens
    while rows and rows[-1].mark in (".", ",", ";"):
        rows.pop()
    while (
        rows
        and (rows[0].mark, rows[-1].mark) == ("{", "}")
        and argument_at(rows, 0)[1] == len(rows)
    ):
        rows = rows[1:-1]
    if not (rows and rows[0].mark.startswith("\\begin{") and rows[-1].mark.startswith("\\end{")):
        return tokens
    start = (
        argument_at(rows, 1)[1] if rows[0].mark in ("\\begin{array}", "\\begin{alignedat}") else 1
    )
    return [*written("\\begin{cases}", brace), *rows[start:-1], *written("\\end{cases}", closing)]


def without_braces(tokens: list[Token]) -> list[Token]:
    """Braces that are no argument print nothing, so 2{x + 1} is 2x + 1."""
    kept: list[Token] = []
    opened: list[
        tuple[int | None, int]
    ] = []  # Where an idle brace would be; arguments yet to come.
    wanted = 0
    roots: list[int] = []  # How many braces are open at each \sqrt[.
    for index, token in enumerate(tokens):
        mark = token.mark
        if mark == "{":
            previous = kept[-1] if kept else token
            unknown = previous.kind is Kind.COMMAND and not spelling.is_known(previous.mark)
            unknown = unknown and previous.mark[:5] != "\\end{" and previous.mark not in _LAYOUTS
            idle = not (wanted or unknown or _ends_with_word(kept) or token.doubt)
            opened.append((len(kept) if idle else None, max(wanted - 1, 0)))
            wanted = 0
        elif mark == "}" and opened:
            place, wanted = opened.pop()
            following = tokens[index + 1].mark if index + 1 < len(tokens) else ""
            if place is not None and not _carries_script(kept[place + 1 :], following):
                brace = kept.pop(place)
                if place < len(kept):
                    kept[place] = replace(
                        kept[place], start=brace.start, gap=brace.gap, spaced=True
                    )
                    kept[-1] = replace(kept[-1], end=token.end)
                continue
        elif mark == "[" and kept and kept[-1].mark == "\\sqrt":
            roots.append(len(opened))
            wanted = 0
        elif mark == "]" and roots and roots[-1] == len(opened):
            wanted = len(roots[-1:])
            roots.pop()
        else:
            taken = len(token.text) if token.text.isdigit() else 1
            wanted = max(wanted - taken, 0) + spelling.ARGUMENTS.get(mark, 0)
        kept.append(token)
    if opened:
        refuse_unclosed([token for token in kept if token.mark in ("{", "}")])
    return kept


_LAYOUTS = frozenset(
    f"\\begin{{{name}}}" for name in ("cases", "aligned", "split", "align", "matrix", "gathered")
)


def _ends_with_word(tokens: list[Token]) -> bool:
    """Whether a function's name comes last, with at most a short script such as that of log₂."""
    shape = "".join(
        "w" if token.kind is Kind.WORD else token.mark[:1] or "x" for token in tokens[-8:]
    )
    return re.search(r"w(?:[_^](?:x|\{-?x\}))?$", shape) is not None


def _carries_script(inside: list[Token], following: str) -> bool:
    """Whether the script after a group needs it: in {}_t p_x, and in {x^2}^3."""
    if following not in _SCRIPTS or not inside:
        return following in _SCRIPTS
    depth, marks = 0, [token.mark for token in inside]
    for index in reversed(range(len(marks))):
        depth += (marks[index] == "}") - (marks[index] == "{")
        if depth == 0:
            return index > 0 and marks[index - 1] == following
    return False
