"""What a sum, a product or an integral runs over, however much of that is written."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

import sympy as sp
from sympy.core.function import AppliedUndef

from derivations.reading import conditions, spelling
from derivations.reading.names import Cursor, label, read_name, starts_name
from derivations.reading.nodes import bound_by, symbol, variables
from derivations.reading.tokens import Kind, Token, outermost, split_at

if TYPE_CHECKING:
    from derivations.reading.expression import Parser

Ends = tuple[sp.Expr, sp.Expr]
Scripts = dict[str, list[Token]]
_INDICES = "ijknmlrt"


def variable(parser: Parser, cursor: Cursor) -> sp.Symbol:
    name = read_name(cursor) if starts_name(cursor.peek()) else None
    if name is None or name.exponent:
        raise parser.error("expected a variable")
    return symbol(parser.vocabulary.resolve(name.text) + "'" * name.primes)


def _whole_variable(parser: Parser, tokens: list[Token]) -> sp.Symbol:
    x = variable(parser, cursor := Cursor(tokens))
    if not cursor.done:
        raise parser.error("a sum or product over an expression is not supported")
    return x


def end(parser: Parser, tokens: list[Token]) -> sp.Expr:
    """The b of x = b. In (∞ − μ)/σ a scale is positive."""
    value = parser.read(split_at(tokens, "=", "\\to")[-1])
    if value.has(sp.oo, -sp.oo) and not value.is_Atom:
        limit = value.xreplace({x: sp.Dummy(positive=True) for x in variables(value)})
        return limit if limit in (sp.oo, -sp.oo) else value
    return value


def _unknown_ends(name: str) -> Ends:
    return symbol(f"min[{name}]"), symbol(f"max[{name}]")


def _bounds(parser: Parser, tokens: list[Token], step: int) -> tuple[list[Token], Ends] | None:
    """The variable and the ends in a ≤ x ≤ b, x > a or x < b. `step` is 1 for whole numbers."""
    signs = [t.mark for t, outside in outermost(tokens) if outside and t.mark in spelling.ORDERS]
    sides = split_at(tokens, *spelling.ORDERS)
    gaps = [step * (sign in "<>") for sign in signs]
    if len(signs) == 2 and set(signs) <= {"<", "\\le"}:
        return sides[1], (end(parser, sides[0]) + gaps[0], end(parser, sides[2]) - gaps[1])
    if signs in ([">"], ["\\ge"]) and not (step and label(sides[1]) in tuple("ijkl")):
        return sides[0], (end(parser, sides[1]) + gaps[0], sp.oo)
    if signs in (["<"], ["\\le"]) and not step:
        return sides[0], (-sp.oo, end(parser, sides[1]))
    return None


def of_integral(parser: Parser, scripts: Scripts, x: sp.Symbol) -> Ends:
    if "^" in scripts:
        if "_" not in scripts:
            raise parser.error("an integral with only an upper limit is not supported")
        return end(parser, scripts["_"]), end(parser, scripts["^"])
    region = split_at(scripts["_"], "\\in")[-1]
    if (bounded := _bounds(parser, region, 0)) and label(bounded[0]) == x.name:
        return bounded[1]
    lines = {"R": (-sp.oo, sp.oo), "R_+": (sp.S.Zero, sp.oo)}
    if (
        region
        and region[0].mark in ("\\mathbb", "\\mathbf")
        and conditions.set_name(region) in lines
    ):
        return lines[conditions.set_name(region)]
    return conditions.interval_of(parser, region) or _unknown_ends(label(region))


def of_sum(
    parser: Parser, scripts: Scripts
) -> list[tuple[sp.Symbol | None, sp.Expr, sp.Expr] | None]:
    """Each index with its ends, outermost first. What is None is to be found from the terms."""
    lower = scripts.get("_", [])
    upper = end(parser, scripts["^"]) if "^" in scripts else None
    if not lower:
        return [None if upper is None else (None, _first(parser), upper)]
    if len(given := split_at(lower, "=")) == 2 and not any(
        t.mark in (":", "|", "\\mid", "+") for t in given[0]
    ):
        ends = (
            conditions.run_of(parser, given[1])
            if any(t.mark == "," for t in given[1]) and upper is None
            else None
        )
        indices = [_whole_variable(parser, name) for name in split_at(given[0], ",")]
        if ends or upper is not None:
            return [(x, *(ends or (parser.read(given[1]), upper))) for x in indices]
        parser.doubt("a sum or product needs its range written out, as in _{k=0}^{n}")
        return [(x, parser.read(given[1]), _unknown_ends(x.name)[1]) for x in indices]
    if bounded := _bounds(parser, lower, 1):
        names, (low, high) = bounded
        return [
            (_whole_variable(parser, name), low, high if upper is None else upper)
            for name in split_at(names, ",")
        ]
    if upper is not None and not (len(lower) == 1 and lower[0].kind is Kind.LETTER):
        return [(None, parser.read(lower), upper)]
    if upper is not None:
        return [(_whole_variable(parser, lower), _first(parser), upper)]
    return _over_set(parser, lower)


def _first(parser: Parser) -> sp.Expr:
    return sp.Integer(
        1 - parser.choose("a sum or product with no first index may start at 1 or at 0")
    )


def _over_set(
    parser: Parser, lower: list[Token]
) -> list[tuple[sp.Symbol | None, sp.Expr, sp.Expr] | None]:
    names, *rest = split_at(
        [t for t in lower if t.kind is not Kind.TEXT], ":", "|", "\\mid", "\\in", *spelling.ORDERS
    )
    if not names:
        return [None]
    letters = all(token.text in _INDICES for token in names)  # The ij of a double sum.
    parts = [[token] for token in names] if letters else split_at(names, ",")
    indices = [_whole_variable(parser, name) for name in parts]
    member = len(rest) == 1 and any(token.mark == "\\in" for token in lower)
    if (
        member
        and rest[0]
        and rest[0][0].mark == "\\{"
        and (ends := conditions.run_of(parser, rest[0][1:-1]))
    ):
        return [(x, *ends) for x in indices]
    if (
        member
        and rest[0]
        and rest[0][0].mark == "\\mathbb"
        and conditions.set_name(rest[0]) in ("N", "N_0", "Z")
    ):
        first = {"N_0": sp.S.Zero, "Z": -sp.oo}.get(conditions.set_name(rest[0]))
        return [(x, _first(parser) if first is None else first, sp.oo) for x in indices]
    if parser.guesses.strict:
        raise parser.error("a sum or product needs its range written out, as in _{k=0}^{n}")
    if rest and not member:
        parser.doubt(f"the range {label(lower)} is taken as a set of which nothing is known")
    return [
        (x, *_unknown_ends(label(rest[0] if member else lower) if rest else x.name))
        for x in indices
    ]


def subscripts(expr: sp.Basic) -> set[str]:
    """The letters that number the terms of sequences in `expr`, and that nothing in it binds."""
    name = expr.name if isinstance(expr, sp.Symbol | AppliedUndef) else ""
    words = (word for part in re.split(r"[_\[]", name)[1:] for word in re.findall("[a-z]+", part))
    found = {letter for word in words for letter in (word if len(word) < 3 else [word])}
    return found.union(*map(subscripts, expr.args)) - {x.name for x in bound_by(expr)}


def uses(expr: sp.Basic, x: sp.Symbol) -> bool:
    return x in expr.free_symbols or x.name in subscripts(expr)


def limits_for(
    parser: Parser, known: tuple[sp.Symbol | None, sp.Expr, sp.Expr] | None, term: sp.Expr
) -> tuple[sp.Symbol, sp.Expr, sp.Expr]:
    """With the index that the terms show, where none is written."""
    if known and known[0] is not None:
        return known[0], known[1], known[2]
    taken = {x.name for x in variables(sp.Tuple(*known[1:]))} if known else set()
    found = [name for name in _INDICES if name in subscripts(term) - taken]
    for letters in ("knjimrl", "xyst") if known else ():
        found = found or [x for x in letters if symbol(x) in term.free_symbols and x not in taken]
    if not found or parser.guesses.strict:
        raise parser.error("a sum or product needs its range written out, as in _{k=0}^{n}")
    index = found[parser.choose("the index of a sum or product is not written", len(found))]
    return symbol(index), *(known[1:] if known else _unknown_ends(index))
