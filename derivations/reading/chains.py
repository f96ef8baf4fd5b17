"""Cut a display into chains `a = b = c`, with the conditions and remarks that go with them."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum, auto

from derivations.reading import spelling
from derivations.reading.names import label
from derivations.reading.tokens import Kind, Token, argument_at, is_balanced, outermost, split_at

_LAYOUTS = re.compile(
    r"\\(begin|end)\{(aligned|alignedat|align|alignat|flalign|split|gathered|gather|multline"
    r"|multlined|equation|eqnarray|IEEEeqnarray|xalignat|empheq|array|matrix|subequations)\}"
)
_WITH_COLUMNS = re.compile(r"\\begin\{(array|alignedat|x?alignat|IEEEeqnarray|empheq)\}")
_WIDE = 0.5  # Ems of space, which part two formulas as \quad does.
_BOUNDS = ("<", "\\le", ">", "\\ge")
_JOINERS = frozenset({*spelling.RELATIONS, *spelling.OPERATIONS})
_INDETERMINATE = re.compile(
    r"frac00|fracinftyinfty|0/0|infty[-/]infty|0cdotinfty|inftycdot0|1\^infty|0\^0|infty\^0"
)
_PADDING = ("&", "\\quad")


class Role(Enum):
    STATEMENT = auto()
    IMPLIED = auto()  # Either end of ⇒, or a line of a system: more likely solved than always true.
    CONDITION = auto()  # After "for", "if" or "at".


@dataclass
class Chain:
    tokens: list[Token]
    row: int
    role: Role = Role.STATEMENT
    words: str = ""  # The text just before it in the display.
    units: list[str] = field(default_factory=list)
    doubt: str = ""  # What was guessed in cutting it out, or stands over one of its signs.
    aligned: bool = False  # An & stands at one of its relations.

    @property
    def operators(self) -> list[Token]:
        marked = outermost(self.tokens)
        return [token for token, outside in marked if outside and token.mark in spelling.RELATIONS]

    @property
    def sides(self) -> list[list[Token]]:
        return split_at(self.tokens, *spelling.RELATIONS)


def chains_of(tokens: Sequence[Token]) -> list[Chain]:
    """The chains of one display. The first may begin, and the last end, with an operator."""
    tokens, system = _without_layout(list(tokens))
    chains: list[Chain] = []
    main: Chain | None = None  # The chain that a row beginning with "=" carries on.
    doubt, worded = "", False
    for number, row in enumerate(split_at(tokens, "\\\\")):
        pieces = _with_shared_bounds(list(_pieces(row, number)))
        carried = []
        words = [token for token in row if token.kind is Kind.TEXT]
        worded = worded or bool(words and pieces and words[0].start < pieces[0].tokens[0].start)
        if pieces and main and _continues(main, pieces[0].tokens, row, worded):
            if doubt and not is_open(main):
                main.doubt = doubt
            join(main, pieces.pop(0))
            carried = [main]
        if statements := carried + [p for p in pieces if p.role is not Role.CONDITION]:
            main, doubt = _carried_on(statements)
        worded = not statements and (worded or bool(words))
        chains += pieces
    for chain in chains:
        chain.tokens = _without_remarks(chain)
        chain.doubt = chain.doubt or next((t.doubt for t in chain.operators if t.doubt), "")
        if system and chain.role is Role.STATEMENT:
            chain.role = Role.IMPLIED
    return chains


def _carried_on(row: list[Chain]) -> tuple[Chain, str]:
    """Which of a row's formulas the next row would go on with, and any doubt of that."""
    if is_open(row[-1]):
        return row[-1], ""
    equalities = [chain for chain in row if any(op.mark == "=" for op in chain.operators)]
    aligned = [chain for chain in equalities if chain.aligned]
    if len(equalities) < 2 or len(aligned) == 1:
        return (aligned or equalities or row)[0], ""
    chosen = equalities[-1] if equalities[-1].role is Role.IMPLIED else equalities[0]
    return chosen, "the row above holds several formulas, and this one may carry on another"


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


def _with_shared_bounds(pieces: list[Chain]) -> list[Chain]:
    for piece, tokens in zip(pieces, shared_bounds([p.tokens for p in pieces]), strict=True):
        piece.tokens = tokens
    return pieces


def _without_remarks(chain: Chain) -> list[Token]:
    """The [0/0] of a = [0/0] = b, like the |u = x²| of a substitution, is no side of the chain."""
    first, *sides = chain.sides
    operators = chain.operators
    kept = list(first)
    for index, (operator, side) in enumerate(zip(operators, sides, strict=True), 1):
        between = index < len(operators) and operator.mark == operators[index].mark
        skipped = label(side) == "dots" or (operator.mark == "=" and _is_remark(side))
        if not (between and skipped):
            kept += [operator, *side]
    return kept


def _is_remark(side: list[Token]) -> bool:
    if len(side) < 3 or any(outside for _, outside in outermost(side)):
        return False
    inside = side[1:-1]
    if side[0].mark == "\\begin{cases}" or not is_balanced(inside):
        return False
    assigns = any(token.mark == "=" for token in inside) and not any(
        token.mark in ("_", "\\begin{cases}") for token in inside
    )
    words = all(token.kind is Kind.TEXT for token in inside)
    return assigns or words or bool(_INDETERMINATE.fullmatch(label(inside)))


def is_open(chain: Chain) -> bool:
    return chain.tokens[-1].mark in _JOINERS


def join(chain: Chain, sequel: Chain) -> None:
    """An operator repeated on both sides of a line break counts once."""
    last, first = chain.tokens[-1].mark, sequel.tokens[0].mark
    repeated = last == first or {last, first} <= set(spelling.RELATIONS)
    if repeated and last in _JOINERS and (last == first or last == "="):
        chain.tokens.pop()
    elif repeated and last in _JOINERS:
        sequel.tokens.pop(0)
    chain.tokens += sequel.tokens
    chain.units += sequel.units
    chain.row, chain.doubt = sequel.row, chain.doubt or sequel.doubt
    chain.aligned = chain.aligned or sequel.aligned


def _continues(chain: Chain, start: list[Token], row: list[Token], worded: bool) -> bool:
    """Whether a row carries on `chain`. After words, only an operator does."""
    first = start[0].mark
    if row[0].mark in spelling.IMPLICATIONS:
        return False
    if is_open(chain) or (first in _JOINERS and first != "-"):
        return True
    alone = not Chain(start, 0).operators
    if first == "-":
        return not worded and (alone or row[0].mark in _PADDING or not chain.operators)
    return alone and not worded and first in (*spelling.OPENERS, "\\frac", "\\int", "\\sum")


def _without_layout(tokens: list[Token]) -> tuple[list[Token], bool]:
    while tokens and tokens[-1].mark in (".", ",", ";", "\\\\"):
        tokens.pop()
    system = bool(tokens) and (tokens[0].mark, tokens[-1].mark) == (
        "\\begin{cases}",
        "\\end{cases}",
    )
    if system := system and sum(token.mark == "\\begin{cases}" for token in tokens) == 1:
        tokens = tokens[1:-1]
    kept: list[Token] = []
    ours: list[bool] = []  # Whether each open environment is layout; in brackets it is a matrix.
    index = 0
    while index < len(tokens):
        token = tokens[index]
        outside = not kept or kept[-1].mark not in spelling.OPENERS
        index += 1
        if not _LAYOUTS.fullmatch(token.mark) or (
            not ours.pop() if token.mark.startswith("\\end") and ours else False
        ):
            kept.append(token)
        elif token.mark.startswith("\\begin"):
            ours.append(outside or ("matrix" not in token.mark and "array" not in token.mark))
            if not ours[-1]:
                kept.append(token)
                continue
            if index + 2 < len(tokens) and tokens[index].mark + tokens[index + 2].mark == "[]":
                index += 3 * (tokens[index + 1].text in ("t", "b", "c"))
            if _WITH_COLUMNS.fullmatch(token.mark):
                _, index = argument_at(tokens, index)
        elif (
            token.mark.startswith("\\end")
            and tokens[index : index + 1]
            and tokens[index].mark.startswith("\\begin")
        ):
            kept.append(replace(token, text="\\\\"))
    return list(_without_inner_breaks(kept)), system


def _without_inner_breaks(tokens: list[Token]) -> Iterator[Token]:
    """A line break inside brackets is only layout; an operator repeated across it counts once."""
    environments, broken, last = 0, False, ""
    for token, outside in outermost(tokens):
        mark = token.mark
        environments += mark.startswith("\\begin{") - mark.startswith("\\end{")
        if not (outside or environments) and mark in ("\\\\", *_PADDING):
            broken = broken or mark == "\\\\"
            continue
        if not (broken and mark == last and mark in spelling.OPERATIONS):
            yield token
        broken, last = False, mark


def _pieces(row: list[Token], number: int) -> Iterator[Chain]:
    marked = list(outermost(row := _with_decimal_commas(row)))
    current = Chain([], number)
    index = 0
    while index < len(marked):
        token, outside = marked[index]
        index += 1
        previous = current.tokens[-1] if current.tokens else None
        following = next((t for t, _ in marked[index : index + 4] if t.mark not in _PADDING), None)
        if not outside and not (
            token.mark == "("
            and token.gap
            and previous
            and _is_closed(current)
            and _starts_after_gap(current, row, index - 1)
        ):
            current.tokens.append(token)
        elif previous and _starts_unit(previous, token, following, current):
            end = _unit_end(marked, index)
            current.units.append("".join(t.text for t, _ in marked[index - 1 : end]))
            index = end
        elif token.mark in _PADDING and _is_tied(previous, following):
            near = {part.mark for part in (previous, following) if part}
            current.aligned |= token.mark == "&" and not near.isdisjoint(spelling.RELATIONS)
        elif previous and token.spaced and _starts_after_gap(current, row, index - 1):
            if token.gap < _WIDE:
                current.doubt = "only a small space parts it from the condition after it"
            yield from _finished(current)
            current = Chain([token], number, current.role)
        elif _separates(token, previous, following) and not _divides(token, current, following):
            following_chain = Chain([], number, *_after(token, current))
            if token.mark in spelling.IMPLICATIONS and current.role is Role.STATEMENT:
                current.role = Role.IMPLIED
            yield from _finished(current)
            current = following_chain
        else:
            current.tokens.append(token)
    yield from _finished(current)


def _is_closed(chain: Chain) -> bool:
    """Whether all its brackets are."""
    return list(outermost([*chain.tokens, Token(Kind.SIGN, ",", 0, 0)]))[-1][1]


def _starts_after_gap(chain: Chain, row: list[Token], index: int) -> bool:
    """Whether plain spaces part a complete formula from a condition, or from another formula."""
    first, last, rest = row[index], chain.tokens[-1], row[index:]
    if (
        first.gap < 0.2
        and not (
            [token.mark in _BOUNDS for token in rest[1:3]] == [True, False]  # f(x) = e^{-x} x > 0
            and label(chain.tokens[:10]).count(f"({first.text})=")
        )
    ):
        return False
    if first.kind is Kind.TEXT or not chain.operators or last.mark in _JOINERS:
        return False
    if first.mark in _JOINERS - {"-"} or first.mark in (*_PADDING, ",", ".", ";", ":", "\\forall"):
        return False
    marked = list(outermost(rest))
    stops = (
        n
        for n, (t, out) in enumerate(marked)
        if n and out and (t.kind is Kind.TEXT or t.mark in (*_PADDING, *spelling.IMPLICATIONS))
    )
    piece = rest[: next(stops, len(rest))]
    while piece[-1].mark in (".", ",", ";"):
        piece = piece[:-1]
    bracketed = first.mark == "(" and piece[-1].mark == ")" and is_balanced(piece[1:-1])
    sequel = Chain(piece[1:-1] if bracketed else piece, 0)
    if not sequel.operators or not sequel.sides[0]:
        return bracketed and first.gap >= _WIDE and len(piece) == 3 and piece[1].kind is Kind.NUMBER
    left, sign = sequel.sides[0], sequel.operators[0]
    if any(token.gap >= max(first.gap, _WIDE) for token in left[1:]) or left[0].text == "d":
        return False
    short = all(len(part) <= 2 or _is_name(part) for part in split_at(left, ","))
    bound = short and sign.mark in (*spelling.ORDERS, "\\in") and chain.operators[-1].mark == "="
    counts = short and any(token.mark == "\\dots" for token in piece) and _is_name(left)
    return (
        bracketed
        or bound
        or counts
        or (first.gap >= _WIDE and first.gap > sign.gap and first.mark != "-")
    )


def _is_tied(previous: Token | None, following: Token | None) -> bool:
    """Whether a gap only aligns the parts of one chain."""
    if previous is None or following is None or previous.mark in _JOINERS:
        return True
    return following.mark in _JOINERS and following.mark != "-"


def _separates(token: Token, previous: Token | None, following: Token | None) -> bool:
    if token.kind is not Kind.TEXT:
        return token.mark in (",", ";", ".", ":", "\\forall", *_PADDING, *spelling.IMPLICATIONS)
    if token.text.lower().split()[0].strip(",") in spelling.CONNECTIVES:
        return True
    operand = (previous and previous.mark in _JOINERS) or (
        previous is None and following and following.mark in {*_JOINERS, "(", "_", "^"} - {"-"}
    )
    applied = (
        following
        and following.mark in ("(", "[", "^", "_")
        and token.text.isalpha()
        and not following.gap
    )
    return not (operand or applied) and not re.fullmatch(r"[A-Z]{2,}", token.text)


def _divides(token: Token, chain: Chain, following: Token | None) -> bool:
    """The colon of 6 : 2, and not that of "H_0: …" or "x > 0: …"."""
    if token.mark != ":" or following is None or chain.role is not Role.STATEMENT:
        return False
    side = chain.sides[-1]
    numbers = bool(side) and all(t.kind is not Kind.LETTER for t in (*side, following))
    return numbers and all(operator.mark == "=" for operator in chain.operators)


def _after(separator: Token, current: Chain) -> tuple[Role, str]:
    inherited = current.words if not current.tokens else ""
    if separator.mark in spelling.IMPLICATIONS:
        return Role.IMPLIED, ""
    if separator.kind is Kind.TEXT:
        words = re.findall(r"\w+", separator.text.lower())
        conditional = spelling.CONDITIONAL_WORDS.intersection(words) or (
            words == ["and"] and current.role is Role.CONDITION
        )
        return Role.CONDITION if conditional else Role.STATEMENT, f"{inherited} {separator.text}"
    if separator.mark == "\\forall":
        return Role.CONDITION, "for all"
    keeps = not current.tokens or current.role is Role.CONDITION
    return current.role if keeps else Role.STATEMENT, inherited


def _finished(chain: Chain) -> Iterator[Chain]:
    """Without the brackets of an aside such as (x > 0), and nothing for a number such as (3)."""
    tokens = chain.tokens
    if len(tokens) > 2 and (tokens[0].mark, tokens[-1].mark) == ("(", ")"):
        inside = tokens[1:-1]
        if not any(outside for _, outside in outermost(tokens)) and is_balanced(inside):
            if Chain(inside, 0).operators:
                yield from (replace(p, role=Role.CONDITION) for p in _pieces(inside, chain.row))
                return
            if all(token.kind in (Kind.NUMBER, Kind.TEXT) for token in inside):
                return
    if tokens:
        yield chain


def _starts_unit(previous: Token, token: Token, following: Token | None, chain: Chain) -> bool:
    """The "years" of "= 20 years": words that close a side made of numbers alone."""
    if token.kind not in (Kind.TEXT, Kind.WORD) or (token.text.isupper() and len(token.text) > 2):
        return False
    if following and following.mark in ("(", "[") and not following.gap and token.text.isalpha():
        return False
    if following and token.kind is Kind.TEXT and following.kind is Kind.LETTER:
        return False  # The words lead on to another formula.
    last = following is None or following.mark in (*spelling.RELATIONS, ",", ".", ";")
    known = token.text in spelling.WORDS or (
        token.text in spelling.FUNCTIONS and token.kind is Kind.WORD
    )
    if known and not (last and token.text in ("min", "sec")):
        return False
    if token.text.lower().split()[0].strip(",") in spelling.CONNECTIVES:
        return False
    if previous.kind is not Kind.NUMBER and previous.mark not in spelling.CLOSERS:
        return False
    return all(t.kind is not Kind.LETTER or t.text in ("e", "pi") for t in chain.sides[-1])


def _unit_end(marked: list[tuple[Token, bool]], index: int) -> int:
    tokens = [token for token, _ in marked]
    while index < len(tokens):
        if tokens[index].mark == "^":
            _, index = argument_at(tokens, index + 1)
        elif tokens[index].mark in ("/", "\\cdot") and any(
            token.kind in (Kind.TEXT, Kind.WORD) for token in tokens[index + 1 : index + 2]
        ):
            index += 2
        else:
            break
    return index


def _with_decimal_commas(row: list[Token]) -> list[Token]:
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
