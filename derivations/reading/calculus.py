"""Integrals, derivatives, sums and limits in a LaTeX expression."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import zip_longest
from typing import TYPE_CHECKING

import sympy as sp
from sympy.core.function import AppliedUndef

from derivations.reading import ranges, spelling
from derivations.reading.conditions import cases, condition
from derivations.reading.names import Cursor, label, read_name, starts_name
from derivations.reading.nodes import (
    Evaluated,
    Infinitesimal,
    function,
    is_statistic,
    sole_variable,
    symbol,
    variables,
)
from derivations.reading.ranges import uses, variable
from derivations.reading.tokens import Kind, Token, UnreadableError, split_at, written

if TYPE_CHECKING:
    from derivations.reading.expression import Parser

__all__ = ["condition"]

MAX_ORDER = 20


def _is_d(token: Token) -> bool:
    return token.mark == "\\partial" or (token.kind is Kind.LETTER and token.text == "d")


def at_differential(parser: Parser, ahead: int = 0) -> bool:
    token, following = parser.peek(ahead), parser.peek(ahead + 1)
    if token.mark or not _is_d(token):
        return False
    if parser.open_integrals:
        return following.kind is Kind.LETTER or following.mark in (
            "(",
            "[",
            "\\{",
            *spelling.ACCENTS,
        )
    known = "d" in parser.vocabulary.constants or "d" in parser.vocabulary.functions
    starts = following.kind is Kind.LETTER or following.mark == "("
    return starts and not known and not _has_plain_d(parser.context)


def _has_plain_d(chain: Sequence[Token]) -> bool:
    """Whether a d stands somewhere with nothing after it to be the differential of."""
    return any(
        token.kind is Kind.LETTER
        and token.text == "d"
        and (
            following is None
            or following.mark in (*spelling.CLOSERS, *spelling.RELATIONS, "+", "-")
        )
        and (number < 2 or chain[number - 2].mark not in ("\\frac", "_"))
        for number, (token, following) in enumerate(zip_longest(chain, chain[1:]))
    )


def differential(parser: Parser) -> sp.Expr:
    """dx, dF(t), or the derivative dy/dx."""
    if parser.take().mark and parser.peek().mark == "_":  # ∂_t u
        scripts = parser.scripts()
        x = variable(parser, subscript := Cursor(scripts["_"]))
        if not subscript.done:
            raise parser.error("∂ with several subscripts is not supported")
        return sp.Derivative(_operand(parser, {x}), (x, _order(parser, scripts.get("^"))))
    start = parser.index
    if parser.peek().kind is Kind.LETTER:
        name = read_name(parser)
        text = parser.vocabulary.resolve(name.text)
        if (parser.peek().mark == "(" and text in parser.vocabulary.called) or name.exponent:
            parser.index = start
            operand = parser.factor()
        else:
            operand = symbol(text + "'" * name.primes)
    else:
        operand = parser.factor()
    if parser.peek().mark == "/" and _is_d(parser.peek(1)) and starts_name(parser.peek(2)):
        parser.index += 2
        return sp.Derivative(operand, variable(parser, parser))
    if parser.tokens[start - 1].mark:
        raise parser.error("∂ outside a derivative is not supported")
    return Infinitesimal(operand)


def _order(parser: Parser, script: list[Token] | None) -> sp.Expr:
    text = label(script) if script else "1"
    if text.isdigit() and int(text) <= MAX_ORDER:
        return sp.Integer(text)
    if parser.guesses.strict or not (len(text) == 1 and text.isalpha()):
        raise parser.error(f"a derivative of order {text} is not supported")
    return symbol(text)


def leibniz(parser: Parser, above: list[Token], below: list[Token]) -> sp.Expr | None:
    """The derivative that a fraction stands for, if it does."""
    if not (above and len(below) > 1 and _is_d(above[0]) and _is_d(below[0])):
        return None
    if below[1].mark in (*spelling.OPERATIONS, "^", "_"):
        return None
    leads = parser.index == len(above) + len(below) + 5 and not parser.depth
    cursor, counts = Cursor(below), []
    while not cursor.done:
        if not _is_d(cursor.take()) or not starts_name(cursor.peek()):
            raise parser.error("a derivative with respect to an expression is not supported")
        name = read_name(cursor)
        counts.append((symbol(parser.vocabulary.resolve(name.text)), _order(parser, name.exponent)))
    top = Cursor(above[1:])
    order, scale = _order(parser, top.scripts().get("^")), sp.S.One
    if order == 1 and len(counts) == 1 and counts[0][1] == 2:
        parser.doubt("the derivative is taken to be with respect to the square")
        scale, counts = 1 / (2 * counts[0][0]), [(counts[0][0], order)]
    if order != sum(count for _, count in counts):
        raise parser.error("the orders above and below the line of a derivative differ")
    if top.done:
        parser.accept(*spelling.PRODUCTS)
        return scale * sp.Derivative(_operand(parser, {x for x, _ in counts}, leads), *counts)
    operand = parser.read(top.tokens[top.index :])
    at_a_point = parser.peek().mark == "(" and operand.is_Symbol and parser.peek(2).mark == ")"
    if at_a_point:
        parser.doubt("df/dx (a) may be a value at a point or a product")
    if at_a_point and len(counts) == 1:
        x, point = counts[0][0], parser.read(parser.enclosed())
        derivative = scale * sp.Derivative(function(operand.name)(x), *counts)
        return derivative if point == x else Evaluated(derivative, x, point)
    return scale * sp.Derivative(operand, *counts)


def _operand(parser: Parser, by: set[sp.Symbol], leads: bool = False) -> sp.Expr:
    if parser.peek().mark == "-":
        return parser.signed_term()
    start = parser.index
    bracketed = parser.peek().mark in ("(", "[", "\\{")
    first = parser.factor()
    after_first = parser.index
    unclear = bracketed or parser.peek().mark in spelling.PRODUCTS
    parser.index = start
    whole = parser.term()
    if leads and not bracketed and (total := _whole_sum(parser, whole, by)) is not None:
        return total
    if parser.index == after_first:
        return whole
    rest = whole / first
    words = "how far the derivative reaches is unclear: add brackets"
    varies = all(part.has(*by) or part.has(AppliedUndef) for part in (first, rest))
    second = rest.has(sp.Derivative)
    if (unclear and rest.has(Infinitesimal)) or (
        (unclear or second) and varies and parser.choose(words, customary=not unclear) != second
    ):
        parser.index = after_first
        return first
    return whole


def _whole_sum(parser: Parser, first: sp.Expr, by: set[sp.Symbol]) -> sp.Expr | None:
    """d/dx x² + x may be meant of the whole side."""
    start = parser.index
    if parser.peek().mark in ("+", "-") and not first.has(AppliedUndef) and not first.is_Symbol:
        rest = parser.sum()
        words = "how far the derivative reaches is unclear: add brackets"
        if not rest.has(sp.Derivative, AppliedUndef) and parser.choose(words, customary=True):
            return first + rest
    parser.index = start
    return None


def primed(parser: Parser, expr: sp.Expr) -> sp.Expr:
    """(x²)′. The prime does not name its variable, so each that it may be is a reading."""
    order = 0
    while parser.accept("'"):
        order += 1
    if parser.accept("_"):
        return sp.Derivative(expr, (variable(parser, Cursor(parser.argument())), order))
    usual = sole_variable(expr)
    found = sorted(variables(expr), key=lambda x: (x != usual, x.name))
    words = "the variable of ′ is unclear: write d/dx"
    if not found:
        raise parser.error(words)
    return sp.Derivative(expr, (found[parser.choose(words, len(found), usual is not None)], order))


def _integral(parser: Parser) -> sp.Expr:
    opening = parser.take()
    scripts = parser.scripts()
    if opening.mark == "\\iint":  # Both integrals are over one region.
        sign = replace(opening, text="\\int")
        region = (
            [*written("_{", sign), *scripts["_"], *written("}", sign)] if "_" in scripts else []
        )
        parser.tokens[parser.index : parser.index] = [sign, *region]
    if len(scripts) == 1 and opening.mark == "\\iint":
        parser.doubt("the region of a double integral is not read")
    integrand, x = _integrand(parser, opening, scripts)
    ends = ranges.of_integral(parser, scripts, x) if scripts else ()
    if (
        parser.guesses.strict
        and sp.Tuple(*ends).free_symbols
        and any(map(is_statistic, sp.Tuple(*ends).free_symbols))
    ):
        raise UnreadableError("an integral over a set is not supported", opening)
    if not x.is_Symbol and variables(x):
        usual = _named(parser, scripts) or sole_variable(x)
        found = (
            [usual]
            if usual
            else sorted(variables(x), key=lambda v: (len(v.name), v.name < "r", v.name))
        )
        by = found[
            parser.choose(
                f"the variable of an integral with respect to d({x}) is unclear", len(found)
            )
        ]
        integrand *= sp.Derivative(x, by)
        if ends and x.is_algebraic_expr(by):
            words = f"the limits of an integral with respect to d({x}) may be those of {by} or not"
            if (slope := x.diff(by)).has(by) or slope == 0:
                parser.doubt(words)
            elif parser.choose(words):
                ends = tuple(by + (end - x) / slope if end.is_finite else end for end in ends)
                ends = tuple(map(sp.expand, ends))
        x = by
    dummy = x.is_Symbol and scripts and not integrand.has(AppliedUndef)
    if not x.is_Symbol or (x.name in parser.vocabulary.functions and not dummy):
        raise UnreadableError(f"an integral with respect to d({x}) is not supported", opening)
    if (named := _named(parser, scripts)) not in (None, x) and not parser.guesses.strict:
        parser.doubt(f"the limits are those of {named}, and the differential is d{x}")
    return sp.Integral(integrand, (x, *ends) if ends else x)


def _named(parser: Parser, scripts: ranges.Scripts) -> sp.Symbol | None:
    """The x of a lower limit x = a."""
    name, *value = split_at(scripts.get("_", []), "=")
    return variable(parser, Cursor(name)) if len(value) == 1 and len(name) == 1 else None


def _integrand(parser: Parser, opening: Token, scripts: ranges.Scripts) -> tuple[sp.Expr, sp.Expr]:
    """It, and what its differential is of."""
    parser.open_integrals += 1
    terms: list[sp.Expr] = []
    after_first = 0
    while not (terms and terms[-1].has(Infinitesimal)):
        if terms and (parser.peek().mark not in ("+", "-") or parser.peek(1).mark == "\\int"):
            parser.open_integrals -= 1
            x = _named(parser, scripts) or sole_variable(terms[0])
            if x is None or len(scripts) < 2 or any(map(_is_d, parser.tokens[after_first:])):
                raise UnreadableError("an integral has no differential such as dx", opening)
            parser.doubt("an integral has no differential such as dx")
            parser.index = after_first
            return terms[0], x
        sign = -1 if parser.accept("-") else 1
        parser.accept("+", *spelling.PRODUCTS)
        terms.append(sign * parser.term(within_integral=True))
        after_first = after_first or parser.index
    parser.open_integrals -= 1
    marker, *others = terms[-1].atoms(Infinitesimal)
    if others or marker not in sp.Mul.make_args(terms[-1]):
        raise UnreadableError("it is unclear which differential belongs to the integral", opening)
    return sp.Add(*terms[:-1], terms[-1].xreplace({marker: 1})), marker.args[0]


def _reach(parser: Parser, body: sp.Expr, indices: list[sp.Symbol]) -> sp.Expr:
    """A sum or a limit applies to one term, and on to the last that uses its variable."""
    terms, end = [body], parser.index
    while True:
        if parser.at_evaluation_bar() and any(_bar_holds(parser, x) for x in indices):
            terms = after_bar(parser, terms)
        elif parser.peek().mark in ("+", "-") and parser.peek(1).mark not in (
            "\\dots",
            "\\sum",
            "\\lim",
        ):
            if parser.open_integrals and at_differential(parser, 1):
                break
            terms.append(parser.signed_term())
        else:
            break
        if any(uses(terms[-1], x) for x in indices):
            body, end = sp.Add(*terms), parser.index
    parser.index = end
    return body


def _bar_holds(parser: Parser, x: sp.Symbol) -> bool:
    """Whether the limits of the evaluation bar here hold `x`."""
    scripts = Cursor(parser.tokens[parser.index + 1 :]).scripts()
    return any(t.text == x.name for script in scripts.values() for t in split_at(script, "=")[-1])


def _sum(parser: Parser) -> sp.Expr:
    opening = parser.take()
    if opening.doubt:
        parser.doubt(opening.doubt)
    known = ranges.of_sum(parser, parser.scripts())
    start = parser.index
    body = parser.signed_term()
    limits = [ranges.limits_for(parser, part, body) for part in known]
    indices = [index for index, _, _ in limits]
    if opening.mark == "\\sum":
        return sp.Sum(_reach(parser, body, indices), *reversed(limits))
    if (end := _last_factor_using(parser, start, indices)) is not None:
        body = parser.read(parser.tokens[start:end])
        parser.index = end
    return sp.Product(body, *reversed(limits))


def _last_factor_using(parser: Parser, start: int, indices: list[sp.Symbol]) -> int | None:
    """Where a product ends, if the factors after that are not under it."""
    stop, end, parser.index = parser.index, None, start
    while parser.index < stop and parser.peek().mark not in ("+", "-", "\\dots"):
        parser.accept(*spelling.PRODUCTS, "/")
        another = parser.peek().mark == "\\prod"
        if any(uses(factor, x) for factor in [parser.factor()] for x in indices) and not (
            another and end and _rebinds(parser, end, indices)
        ):
            end = parser.index
    parser.index = stop
    if end in (None, stop):
        return None
    if _rebinds(parser, end, indices):
        return end
    apart = parser.tokens[end].mark in (*spelling.PRODUCTS, "\\prod")
    outside = parser.choose("how far the product reaches is unclear: add brackets", customary=True)
    return end if bool(outside) != apart else None


def _rebinds(parser: Parser, start: int, indices: list[sp.Symbol]) -> bool:
    ahead = "".join(token.text for token in parser.tokens[start : start + 8])
    return any(re.search(rf"\\prod_\{{?{re.escape(x.name)}", ahead) for x in indices)


def _limit(parser: Parser) -> sp.Expr:
    parser.take()
    script = parser.scripts().get("_", [])
    parts = split_at(script, "\\to", "\\downarrow", "\\uparrow")
    if len(parts) != 2:
        raise parser.error("only a limit in one variable is supported")
    x, point = variable(parser, Cursor(parts[0])), parts[1]
    side = {"\\downarrow": "+", "\\uparrow": "-"}.get(script[len(parts[0])].mark, "+-")
    for ending in ("^ { ± }", "^ ±", "± 0", "±"):
        size = len(ending.split())
        for sign in "+-":
            tail = " ".join(token.text for token in point[-size:])
            if len(point) > size and tail == ending.replace("±", sign):
                point, side = point[:-size], sign
    if label(point) in ("+0", "-0"):
        side = point[0].text
    value = parser.read(point)
    if value.has(x):
        raise parser.error("the point of a limit depends on its variable")
    return sp.Limit(_reach(parser, parser.signed_term(), [x]), x, value, side)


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
        cursor = Cursor(parser.context[index + 1 : index + 12]) if _is_d(token) else None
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


OPERATORS: dict[str, Callable[[Parser], sp.Expr]] = {
    "\\int": _integral,
    "\\sum": _sum,
    "\\prod": _sum,
    "\\lim": _limit,
    "\\iint": _integral,
    "\\begin{cases}": cases,
}
