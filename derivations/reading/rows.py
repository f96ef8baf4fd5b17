"""The rows of a display, and the gaps and commas that part the formulas in a row."""

import re
from collections.abc import Iterator
from dataclasses import replace

from derivations.reading import spelling
from derivations.reading.names import label
from derivations.reading.tokens import Kind, Token, argument_at, is_balanced, outermost, split_at

JOINERS = frozenset({*spelling.RELATIONS, *spelling.OPERATIONS})
PADDING = ("&", "\\quad")
_LAYOUTS = re.compile(
    r"\\(begin|end)\{(aligned|alignedat|align|x?alignat|flalign|split|gathered|gather|multline"
    r"|multlined|equation|(?:IEEE)?eqnarray|empheq|array|matrix|subequations)\}"
)
_WITH_COLUMNS = re.compile(r"\\begin\{(array|alignedat|x?alignat|IEEEeqnarray|empheq)\}")
_BOUNDS = ("<", "\\le", ">", "\\ge")
_PUNCTUATION = (".", ",", ";")
_NARROW, _WIDE = 0.2, 0.5  # Ems. A wide gap parts two formulas as \quad does.


def without_layout(tokens: list[Token]) -> tuple[list[Token], bool]:
    """The rows alone, and whether a brace makes a system of them."""
    while tokens and tokens[-1].mark in (*_PUNCTUATION, "\\\\"):
        tokens.pop()
    marks = [token.mark for token in tokens]
    braced = marks[:1] + marks[-1:] == ["\\begin{cases}", "\\end{cases}"]
    if system := braced and marks.count("\\begin{cases}") == 1:
        tokens, marks = tokens[1:-1], marks[1:-1]
    kept: list[Token] = []
    matrices: list[bool] = []  # Whether each open environment is one, and so no layout.
    index = 0
    while index < len(tokens):
        token, mark = tokens[index], marks[index]
        index += 1
        if not (layout := _LAYOUTS.fullmatch(mark)):
            kept.append(token)
        elif layout[1] == "end":
            if matrices and matrices.pop():
                kept.append(token)
            elif index < len(marks) and marks[index].startswith("\\begin"):
                kept.append(replace(token, text="\\\\"))
        elif layout[2] in ("array", "matrix") and kept and kept[-1].mark in spelling.OPENERS:
            matrices.append(True)
            kept.append(token)
        else:
            matrices.append(False)
            index += 3 * (label(tokens[index : index + 3]) in ("[t]", "[b]", "[c]"))
            if _WITH_COLUMNS.fullmatch(mark):
                _, index = argument_at(tokens, index)
    return list(_without_inner_breaks(kept)), system


def _without_inner_breaks(tokens: list[Token]) -> Iterator[Token]:
    """A line break inside brackets is only layout; an operator repeated across it counts once."""
    environments, broken, last = 0, False, ""
    for token, outside in outermost(tokens):
        mark = token.mark
        environments += mark.startswith("\\begin{") - mark.startswith("\\end{")
        if not (outside or environments) and mark in ("\\\\", *PADDING):
            broken = broken or mark == "\\\\"
            continue
        if not (broken and mark == last and mark in spelling.OPERATIONS):
            yield token
        broken, last = False, mark


def with_gaps_as_quads(row: list[Token]) -> list[Token]:
    """With a \\quad where plain spaces part a formula from its condition, or from another."""
    kept: list[Token] = []
    depth, sign = 0, ""  # The latest relation of the formula so far.
    for index, token in enumerate(row):
        if depth == 0 and sign and kept[-1].mark not in JOINERS and _starts_anew(row, index, sign):
            doubt = "only a small space parts it from the condition after it" * (token.gap < _WIDE)
            kept.append(Token(Kind.COMMAND, "\\quad", token.start, token.start, doubt=doubt))
        kept.append(token)
        opens = token.mark in spelling.OPENERS or token.mark.startswith("\\begin{")
        closes = token.mark in spelling.CLOSERS or token.mark.startswith("\\end{")
        depth = max(depth + opens - closes, 0)
        if depth == 0 and token.mark in spelling.RELATIONS:
            sign = token.mark
        elif depth == 0 and (token.kind is Kind.TEXT or token.mark in ("\\quad", *_PUNCTUATION)):
            sign = ""
    return kept


def _starts_anew(row: list[Token], index: int, sign: str) -> bool:
    first = row[index]
    bounded = first.spaced and row[index + 1 : index + 2] and row[index + 1].mark in _BOUNDS
    argument = bounded and f"({first.text})=" in label(row[:10])  # f(x) = e^{-x} x > 0
    if first.gap < _NARROW and not argument:
        return False
    if first.kind is Kind.TEXT or first.mark in (*JOINERS - {"-"}, *PADDING, *_PUNCTUATION, ":"):
        return False
    piece = _up_to_next_break(row[index:])
    bracketed = first.mark == "(" and piece[-1].mark == ")" and is_balanced(piece[1:-1])
    inside = piece[1:-1] if bracketed else piece
    left, *others = split_at(inside, *spelling.RELATIONS)
    if not (left and others):  # Then only an equation's number, such as (3), stands apart.
        return bracketed and first.gap >= _WIDE and [t.kind for t in inside] == [Kind.NUMBER]
    if any(token.gap >= max(first.gap, _WIDE) for token in left[1:]) or left[0].text == "d":
        return False
    relation = inside[len(left)]
    short = all(len(part) <= 2 or _is_name(part) for part in split_at(left, ","))
    bound = short and sign == "=" and relation.mark in (*spelling.ORDERS, "\\in")
    counts = _is_name(left) and any(token.mark == "\\dots" for token in piece)
    wide = first.gap >= _WIDE and first.gap > relation.gap and first.mark != "-"
    return bracketed or bound or counts or wide


def _up_to_next_break(tokens: list[Token]) -> list[Token]:
    piece: list[Token] = []
    for token, outside in outermost(tokens):
        breaks = token.kind is Kind.TEXT or token.mark in (*PADDING, *spelling.IMPLICATIONS)
        if piece and outside and breaks:
            break
        piece.append(token)
    while piece[-1].mark in _PUNCTUATION:
        piece.pop()
    return piece


def shared_bounds(parts: list[list[Token]]) -> list[list[Token]]:
    """The parts of "0 ≤ u, v ≤ 1" as 0 ≤ u ≤ 1 and 0 ≤ v ≤ 1."""
    parts = list(parts)
    for first, part in enumerate(parts):
        low, *name = split_at(part, *_BOUNDS)
        last = first + 1
        while last < len(parts) and _is_name(parts[last]):
            last += 1
        if len(name) != 1 or last == len(parts) or not _is_name(name[0]):
            continue
        other, *high = split_at(parts[last], *_BOUNDS)
        if len(high) != 1 or not _is_name(other) or any(t.kind is Kind.LETTER for t in low):
            continue
        head, tail = part[: len(low) + 1], parts[last][len(other) :]
        rising = {sign.mark in _BOUNDS[:2] for sign in (head[-1], tail[0])}
        if len(rising) == 1 and label(other) != label(name[0]):
            names = [name[0], *parts[first + 1 : last], other]
            parts[first : last + 1] = [[*head, *middle, *tail] for middle in names]
    return parts


def _is_name(tokens: list[Token]) -> bool:
    return (
        bool(tokens)
        and tokens[0].kind is Kind.LETTER
        and (len(tokens) == 1 or (tokens[1].mark == "_" and len(tokens) in (3, 5)))
    )


def with_decimal_commas(row: list[Token]) -> list[Token]:
    """Keep 0,05 and 1,5 in one piece, where a comma would otherwise end the formula."""
    marked, kept = list(outermost(row)), []
    index = 0
    while index < len(row):
        end = index + 1
        while marked[index][1] and end + 1 < len(row) and _is_glued(*row[end - 1 : end + 2]):
            end += 2
        run = row[index:end]
        counts = re.fullmatch("[ijkmn]=", "".join(t.text for t in row[max(index - 2, 0) : index]))
        if len(run) > 1 and "." in run[-1].text:
            if all(len(token.text.partition(".")[0]) == 3 for token in run[2::2]):
                run = [replace(run[0], text="".join(t.text for t in run[::2]), end=run[-1].end)]
        elif len(run) == 3 and not counts:
            run = [replace(run[0], text=f"{run[0].text}{{,}}{run[2].text}", end=run[2].end)]
        elif len(run) > 3 and all(len(token.text) == 3 for token in run[2::2]):
            run = [replace(run[0], text="".join(t.text for t in run[::2]), end=run[-1].end)]
        kept += run
        index = end
    return kept


def _is_glued(left: Token, comma: Token, right: Token) -> bool:
    digits = left.text.isdigit() and right.kind is Kind.NUMBER
    return digits and comma.mark == "," and not comma.spaced and not right.spaced
