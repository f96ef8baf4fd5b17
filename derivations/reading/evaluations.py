"""[F]_a^b and F|_a^b in a LaTeX expression."""

from __future__ import annotations

from typing import TYPE_CHECKING

import sympy as sp

from derivations.reading import ranges
from derivations.reading.names import Cursor, label, read_name
from derivations.reading.nodes import (
    Evaluated,
    sole_variable,
    symbol,
    variables,
)
from derivations.reading.ranges import variable
from derivations.reading.tokens import Kind, Token, split_at

if TYPE_CHECKING:
    from derivations.reading.expression import Parser


def is_d(token: Token) -> bool:
    return token.mark == "\\partial" or (token.kind is Kind.LETTER and token.text == "d")


def evaluated(parser: Parser, expr: sp.Expr, scripts: ranges.Scripts) -> sp.Expr:
    """[F]_a^b, or F at x = a."""
    if "_" not in scripts:
        raise parser.error("an evaluation bar has no lower limit")
    if len(scripts) == 1 and len(points := split_at(scripts["_"], ",")) > 1:
        for point in points:
            expr = evaluated(parser, expr, {"_": point})
        return expr
    ends = [ranges.end(parser, scripts[mark]) for mark in "_^" if mark in scripts]
    for script in scripts.values():
        if len(named := split_at(script, "=", "\\to")) == 2:
            return Evaluated(expr, variable(parser, Cursor(named[0])), *ends)
    if (
        len(ends) == 1
        or len(split_at(scripts["_"], "=")) > 2
        or label(scripts["_"]) in tuple("ijk")
    ):
        raise parser.error("a subscript on a bracket is not supported, except as in _{x=a}")
    found = variables(expr)
    integrated = set()
    for index, token in enumerate(parser.context[:-1]):
        cursor = Cursor(parser.context[index + 1 : index + 12]) if is_d(token) else None
        if cursor and cursor.peek().kind is Kind.LETTER:
            integrated.add(symbol(parser.vocabulary.resolve(read_name(cursor).text)))
    candidates = found & integrated or found - variables(sp.Tuple(*ends)) or found
    words = "the variable of […]_a^b is unclear: write _{x=a}"
    if not candidates:
        raise parser.error(words)
    usual = sole_variable(sp.Tuple(*candidates))
    ordered = sorted(candidates, key=lambda x: (x != usual, x.name))
    return Evaluated(expr, ordered[parser.choose(words, len(ordered))], *ends)


def with_ends_shared(parser: Parser, factors: list[sp.Expr]) -> list[sp.Expr]:
    """In [u][v]_a^b the ends belong to every factor that holds their variable."""
    if not isinstance(factors[-1], Evaluated):
        return factors
    body, x, *ends = factors[-1].args
    first = next((n for n, factor in enumerate(factors[:-1]) if x in factor.free_symbols), None)
    if first is None:
        return factors
    words = "the ends of an evaluation may belong to the last bracket or to the whole product"
    if parser.choose(words, customary=True) != sp.Tuple(*ends).has(x):
        return factors
    return [*factors[:first], Evaluated(sp.Mul(*factors[first:-1], body), x, *ends)]


def over_terms(parser: Parser, terms: list[sp.Expr]) -> list[sp.Expr]:
    r"""In u − \left. v \right|_a^b nothing prints before v, so the ends may belong to u too."""
    factor, node = terms[-1].as_coeff_Mul()
    if not isinstance(node, Evaluated) or sp.Tuple(*node.args[2:]).has(node.args[1]):
        return terms
    body, x, *ends = node.args
    first = next((n for n, term in enumerate(terms[:-1]) if x in term.free_symbols), None)
    words = "the ends of an evaluation may belong to the last term or to the whole sum"
    if first is None or not parser.choose(words, customary=True):
        return terms
    return [*terms[:first], Evaluated(sp.Add(*terms[first:-1], factor * body), x, *ends)]


def after_bar(parser: Parser, terms: list[sp.Expr]) -> list[sp.Expr]:
    """F|_a^b reaches back over the terms that use its variable."""
    parser.take()
    scripts = parser.scripts()
    run = len(terms) - 1
    while run and not terms[run - 1].has(Evaluated, sp.Integral):
        run -= 1
    node = evaluated(parser, terms[-1] if variables(terms[-1]) else sp.Add(*terms[run:]), scripts)
    _, x, *ends = node.args
    if isinstance(node.args[0], Evaluated) and len(ends) == 1:
        return [*terms[:-1], node]
    using = next((n for n in range(run, len(terms)) if x in terms[n].free_symbols), len(terms) - 1)
    starts = list(dict.fromkeys([using, len(terms) - 1, run if len(ends) == 2 else using]))
    words = "how far back the evaluation bar reaches is unclear: add brackets"
    customary = using == len(terms) - 1 or not sp.Tuple(*ends).has(x)
    start = starts[parser.choose(words, len(starts), customary)]
    return [*terms[:start], Evaluated(sp.Add(*terms[start:]), x, *ends)]
