"""Conditions, cases and indicators in a LaTeX expression."""

from __future__ import annotations

from itertools import pairwise
from typing import TYPE_CHECKING

import sympy as sp
from sympy.logic.boolalg import Boolean

from derivations.core.errors import InputError
from derivations.reading import spelling
from derivations.reading.names import label
from derivations.reading.nodes import with_exact_decimals
from derivations.reading.rows import shared_bounds
from derivations.reading.statistics import opaque
from derivations.reading.tokens import Kind, Token, outermost, split_at

if TYPE_CHECKING:
    from derivations.reading.expression import Parser

_OTHERWISE = (
    "otherw",
    "else",
    "o.w",
    "ow",
    "o/w",
    "иначе",
    "в противном",
    "в остальных",
    "sonst",
    "sinon",
)
_SIGNS = {**spelling.ORDERS, "=": "==", "\\gg": ">", "\\ll": "<"}
_WORDS = {"or": "\\vee", "или": "\\vee", "and": ",", "и": ","}
_MAX_MEMBERS = 12


def cases(parser: Parser) -> sp.Expr:
    parser.take()
    start, depth = parser.index, 1
    while depth:
        depth += {"\\begin{cases}": 1, "\\end{cases}": -1}.get(parser.take().mark, 0)
    pieces = []
    for row in split_at(parser.tokens[start : parser.index - 1], "\\\\"):
        if cells := _cells(row):
            value = _trimmed(cells[0])
            tail = [token for part in cells[1:] for token in part]
            pieces.append(
                (
                    parser.read(value) if value else opaque("case", cells[0]),
                    _case_condition(parser, tail),
                )
            )
    return sp.Piecewise(*pieces)


def _cells(row: list[Token]) -> list[list[Token]]:
    """A case's value, then its condition."""
    cells = list(filter(None, split_at(row, "&", "\\quad")))
    if len(cells) == 1:
        (row,) = cells
        for index, (token, outside) in enumerate(outermost(row)):
            parts = token.kind is Kind.TEXT or token.mark in (",", ";", ":") or token.gap >= 0.5
            if index and outside and parts:
                return [row[:index], row[index:]]
    return cells


def _trimmed(tokens: list[Token]) -> list[Token]:
    kept = [
        i for i, t in enumerate(tokens) if t.kind is not Kind.TEXT and t.mark not in tuple(",.;:")
    ]
    return tokens[kept[0] : kept[-1] + 1] if kept else []


def _case_condition(parser: Parser, tokens: list[Token]) -> Boolean:
    words = " ".join(token.text.lower() for token in tokens if token.kind in (Kind.TEXT, Kind.WORD))
    if not tokens:
        raise parser.error("a case has no condition")
    if any(word in words for word in ("otherw", "else")) or (
        not _trimmed(tokens) and words.startswith(_OTHERWISE)
    ):
        return sp.true
    return _compound(parser, tokens)


def _compound(parser: Parser, tokens: list[Token]) -> Boolean:
    """Conditions joined by "and", "or" and commas. One in words is a name, with no known value."""
    try:
        return sp.Or(
            *(
                sp.And(*(condition(parser, part) for part in _listed(way)))
                for way in _ways(parser, tokens)
            )
        )
    except InputError as error:
        parser.doubt(str(error))
        return opaque("if", tokens) > 0


def _ways(parser: Parser, tokens: list[Token]) -> list[list[Token]]:
    """What stands between the words "or", with commas for "and"."""
    ending = [token for token in tokens if token.mark not in tuple(",.;:")][-1:]
    if not ending or ending[0].kind is Kind.TEXT:
        raise parser.error("expected a condition such as x > 0")
    joined = [
        Token(Kind.SIGN, _WORDS[t.text], t.start, t.end)
        if t.kind is Kind.TEXT and t.text in _WORDS
        else t
        for t in _trimmed(tokens)
    ]
    return split_at(joined, "\\vee")


def _listed(tokens: list[Token]) -> list[list[Token]]:
    """Each condition of a list, in which a, b > 0 is two and k = 1, 2, … is one."""
    parts: list[list[Token]] = []
    waiting: list[list[Token]] = []
    for part in shared_bounds(list(filter(None, split_at(tokens, ",", ";")))):
        signs = [
            n
            for n, (t, outside) in enumerate(outermost(part))
            if outside and t.mark in (*_SIGNS, "\\in")
        ]
        if signs:
            parts += [*(name + part[signs[0] :] for name in waiting), part]
            waiting = []
        elif parts and len(split_at(parts[-1], "=")) == 2:
            parts[-1] = [*parts[-1], Token(Kind.SIGN, ",", part[0].start, part[0].start), *part]
        else:
            waiting.append(part)
    return parts + waiting or [[]]


def is_condition(tokens: list[Token]) -> bool:
    return any(
        outside and t.mark in (*_SIGNS, "\\in", "\\notin") for t, outside in outermost(tokens)
    )


def indicator(parser: Parser, tokens: list[Token]) -> sp.Expr:
    """1 where a condition holds, and 0 elsewhere."""
    while len(tokens) > 2 and tokens[0].mark in ("\\{", "(", "[") and not is_condition(tokens):
        tokens = tokens[1:-1]
    return sp.Piecewise((1, _compound(parser, tokens)), (0, True))


def condition(parser: Parser, tokens: list[Token]) -> Boolean:
    """0 < x ≤ 1, x ∈ [0, 1), n ∈ ℕ or k = 1, 2, …"""
    if len(member := split_at(tokens, "\\in", "\\notin")) == 2:
        inside = membership(parser, parser.read(member[0]), member[1])
        return inside if tokens[len(member[0])].mark == "\\in" else ~inside
    if len(member := split_at(tokens, "=")) == 2 and len(split_at(member[1], ",")) > 1:
        return _one_of(parser, parser.read(member[0]), member[1])
    operators = [_SIGNS[t.mark] for t, outside in outermost(tokens) if outside and t.mark in _SIGNS]
    if not operators:
        raise parser.error("expected a condition such as x > 0")
    sides = [parser.read(part) for part in split_at(tokens, *_SIGNS)]
    return sp.And(
        *(sp.Rel(a, b, op) for (a, b), op in zip(pairwise(sides), operators, strict=True))
    )


def run_of(parser: Parser, tokens: list[Token]) -> tuple[sp.Expr, sp.Expr] | None:
    """The ends of a list of consecutive whole numbers, such as 0, 1, …, n."""
    parts = list(filter(None, split_at(tokens, ",", "\\dots")))
    dots = [token.start for token in tokens if token.mark == "\\dots"]
    head = [with_exact_decimals(parser.read(p)) for p in parts if not dots or p[0].start < dots[0]]
    tail = [parser.read(part) for part in parts[len(head) :]]
    steps = [b - a for run in (head, tail) for a, b in pairwise(run)]
    if not head or len(dots) > 1 or any(step != 1 for step in steps) or head[0].is_integer is False:
        return None
    return head[0], tail[-1] if tail else sp.oo if dots else head[-1]


def _one_of(parser: Parser, subject: sp.Expr, tokens: list[Token]) -> Boolean:
    if any(token.mark == "\\dots" for token in tokens):
        if (ends := run_of(parser, tokens)) is None or not subject.is_Symbol:
            raise parser.error("this set is not supported")
        whole = sp.Contains(subject, sp.S.Integers, evaluate=False)
        return whole & (subject >= ends[0]) & (ends[1] is sp.oo or subject <= ends[1])
    members = split_at(tokens, ",")
    if len(members) > _MAX_MEMBERS:
        raise parser.error("this set is not supported")
    return sp.Or(*(sp.Eq(subject, parser.read(member)) for member in members))


def interval_of(parser: Parser, tokens: list[Token]) -> tuple[sp.Expr, sp.Expr] | None:
    ends = split_at(tokens[1:-1], ",", ";")
    if len(ends) == 2 and tokens[0].mark in ("(", "[") and tokens[-1].mark in (")", "]"):
        return parser.read(ends[0]), parser.read(ends[1])
    return None


def set_name(tokens: list[Token]) -> str:
    name = label(tokens).removeprefix("mathbb").removeprefix("mathbf").replace("^", "_")
    return name.replace("_>0", "_+")


def membership(parser: Parser, subject: sp.Expr, tokens: list[Token]) -> Boolean:
    if ends := interval_of(parser, tokens):
        above = subject > ends[0] if tokens[0].mark == "(" else subject >= ends[0]
        return above & (subject < ends[1] if tokens[-1].mark == ")" else subject <= ends[1])
    if tokens and (tokens[0].mark, tokens[-1].mark) == ("\\{", "\\}"):
        return _one_of(parser, subject, tokens[1:-1])
    whole = sp.Contains(subject, sp.S.Integers, evaluate=False)
    sets = {
        "R": sp.true,
        "R_+": subject > 0,
        "R_ge0": subject >= 0,
        "Z": whole,
        **dict.fromkeys(("N", "N_+", "Z_+"), whole & (subject >= 1)),
        **dict.fromkeys(("N_0", "Z_ge0"), whole & (subject >= 0)),
    }
    if set_name(tokens) not in sets or not subject.is_Symbol:
        raise parser.error("this set is not supported")
    return sets[set_name(tokens)]
