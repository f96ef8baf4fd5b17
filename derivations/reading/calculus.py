"""Integrals, derivatives, sums, limits and cases in a LaTeX expression."""

from __future__ import annotations

from collections.abc import Callable
from itertools import pairwise
from typing import TYPE_CHECKING

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import Boolean

from derivations.reading import spelling
from derivations.reading.names import Cursor, label, read_name, starts_name
from derivations.reading.nodes import Evaluated, Infinitesimal, sole_variable, symbol, variables
from derivations.reading.tokens import Kind, Token, UnreadableError, outermost, split_at

if TYPE_CHECKING:
    from derivations.reading.expression import Parser

MAX_ORDER = 20
_OTHERWISE = ("otherwise", "else", "elsewhere", "иначе", "в противном", "в остальных")


def _is_d(token: Token) -> bool:
    return token.mark == "\\partial" or (token.kind is Kind.LETTER and token.text == "d")


def at_differential(parser: Parser, ahead: int = 0) -> bool:
    token, following = parser.peek(ahead), parser.peek(ahead + 1)
    if token.mark or not _is_d(token):
        return False
    if parser.open_integrals:
        return following.kind is Kind.LETTER or following.mark in ("(", *spelling.ACCENTS)
    known = "d" in parser.vocabulary.constants or "d" in parser.vocabulary.functions
    return not known and (following.kind is Kind.LETTER or following.mark == "(")


def differential(parser: Parser) -> sp.Expr:
    """dx, dF(t), or the derivative dy/dx."""
    if parser.take().mark and parser.peek().mark == "_":  # ∂_t u
        scripts = parser.scripts()
        x = _variable(parser, subscript := Cursor(scripts["_"]))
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
        return sp.Derivative(operand, _variable(parser, parser))
    if parser.tokens[start - 1].mark:
        raise parser.error("∂ outside a derivative is not supported")
    return Infinitesimal(operand)


def _variable(parser: Parser, cursor: Cursor) -> sp.Symbol:
    name = read_name(cursor) if starts_name(cursor.peek()) else None
    if name is None or name.exponent:
        raise parser.error("expected a variable")
    return symbol(parser.vocabulary.resolve(name.text) + "'" * name.primes)


def _order(parser: Parser, script: list[Token] | None) -> int:
    text = label(script) if script else "1"
    if not text.isdigit() or int(text) > MAX_ORDER:
        raise parser.error(f"a derivative of order {text} is not supported")
    return int(text)


def leibniz(parser: Parser, above: list[Token], below: list[Token]) -> sp.Expr | None:
    """The derivative that a fraction stands for, if it does."""
    if not (above and len(below) > 1 and _is_d(above[0]) and _is_d(below[0])):
        return None
    if below[1].mark in (*spelling.OPERATIONS, "^", "_"):
        return None
    cursor, counts = Cursor(below), []
    while not cursor.done:
        if not _is_d(cursor.take()) or not starts_name(cursor.peek()):
            raise parser.error("a derivative with respect to an expression is not supported")
        name = read_name(cursor)
        counts.append((symbol(parser.vocabulary.resolve(name.text)), _order(parser, name.exponent)))
    top = Cursor(above[1:])
    if _order(parser, top.scripts().get("^")) != sum(count for _, count in counts):
        raise parser.error("the orders above and below the line of a derivative differ")
    if not top.done:
        operand = parser.read(top.tokens[top.index :])
        if parser.peek().mark == "(" and operand.is_Symbol and parser.peek(2).mark == ")":
            raise parser.error("df/dx (a) may be a value at a point or a product")
        return sp.Derivative(operand, *counts)
    parser.accept(*spelling.PRODUCTS)
    return sp.Derivative(_operand(parser, {x for x, _ in counts}), *counts)


def _operand(parser: Parser, by: set[sp.Symbol]) -> sp.Expr:
    start = parser.index
    bracketed = parser.peek().mark in ("(", "[", "\\{")
    first = parser.factor()
    after_first = parser.index
    unclear = bracketed or parser.peek().mark in spelling.PRODUCTS
    parser.index = start
    whole = parser.term()
    if not unclear or parser.index == after_first:
        return whole
    rest = whole / first
    if rest.has(Infinitesimal):
        parser.index = after_first
        return first
    if all(part.has(*by) or part.has(AppliedUndef) for part in (first, rest)):
        raise parser.error("how far the derivative reaches is unclear: add brackets")
    return whole


def primed(parser: Parser, expr: sp.Expr) -> sp.Expr:
    """(x²)′, in the one variable that it can be meant in."""
    order = 0
    while parser.accept("'"):
        order += 1
    if parser.accept("_"):
        return sp.Derivative(expr, (_variable(parser, Cursor(parser.argument())), order))
    if (x := sole_variable(expr)) is None:
        raise parser.error("the variable of ′ is unclear: write d/dx")
    return sp.Derivative(expr, (x, order))


def _integral(parser: Parser) -> sp.Expr:
    opening = parser.take()
    scripts = parser.scripts()
    if len(scripts) == 1:
        raise UnreadableError("an integral over a set or with one limit is not supported", opening)
    parser.open_integrals += 1
    terms: list[sp.Expr] = []
    while not (terms and terms[-1].has(Infinitesimal)):
        if terms and parser.peek().mark not in ("+", "-"):
            if parser.peek().mark in ("\\dots", "\\pm", ","):
                raise parser.unexpected()
            raise UnreadableError("an integral has no differential such as dx", opening)
        if terms and (parser.peek(1).mark == "\\int"):
            raise UnreadableError("an integral has no differential such as dx", opening)
        sign = -1 if parser.accept("-") else 1
        parser.accept("+")
        terms.append(sign * parser.term(within_integral=True))
    parser.open_integrals -= 1
    marker, *others = terms[-1].atoms(Infinitesimal)
    last = terms[-1].xreplace({marker: 1})
    if others or marker not in sp.Mul.make_args(terms[-1]):
        raise UnreadableError("it is unclear which differential belongs to the integral", opening)
    integrand, x = sp.Add(*terms[:-1], last), marker.args[0]
    # The limits of ∫ … d(λt) may be those of t or of λt.
    by = None if x.is_Symbol else sole_variable(x)
    if by is not None and not (scripts and x.is_algebraic_expr(by)):
        integrand, x = integrand * sp.Derivative(x, by), by
    dummy = x.is_Symbol and scripts and not integrand.has(AppliedUndef)
    if not x.is_Symbol or (x.name in parser.vocabulary.functions and not dummy):
        raise UnreadableError(f"an integral with respect to d({x}) is not supported", opening)
    if not scripts:
        return sp.Integral(integrand, x)
    return sp.Integral(integrand, (x, *(_end(parser, scripts[mark]) for mark in "_^")))


def _end(parser: Parser, tokens: list[Token]) -> sp.Expr:
    return parser.read(split_at(tokens, "=")[-1])


def _reach(parser: Parser, x: sp.Symbol, extend: bool) -> sp.Expr:
    """What a sum or a limit applies to: one term, and those after it that use its variable."""
    body = parser.signed_term()
    while parser.peek().mark in ("+", "-"):
        start = parser.index
        if parser.peek(1).mark in OPERATORS:
            break
        term = parser.signed_term()
        if x not in term.free_symbols:
            parser.index = start
            break
        if not extend:
            raise parser.error(f"{x} is used outside the sum over it: add brackets")
        body += term
    return body


def _sum(parser: Parser) -> sp.Expr:
    kind = sp.Sum if parser.take().mark == "\\sum" else sp.Product
    scripts = parser.scripts()
    lower = split_at(scripts.get("_", []), "=" if "^" in scripts else "\\ge")
    if len(lower) != 2:
        raise parser.error("a sum or product needs its range written out, as in _{k=0}^{n}")
    cursor = Cursor(lower[0])
    index = _variable(parser, cursor)
    if not cursor.done:
        raise parser.error("a sum or product over several indices is not supported")
    upper = parser.read(scripts["^"]) if "^" in scripts else sp.oo
    return kind(_reach(parser, index, extend=False), (index, parser.read(lower[1]), upper))


def _limit(parser: Parser) -> sp.Expr:
    parser.take()
    script = parser.scripts().get("_", [])
    parts = split_at(script, "\\to", "\\downarrow", "\\uparrow")
    if len(parts) != 2:
        raise parser.error("only a limit in one variable is supported")
    x, point = _variable(parser, Cursor(parts[0])), parts[1]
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
    return sp.Limit(_reach(parser, x, extend=True), x, value, side)


def evaluated(parser: Parser, expr: sp.Expr, scripts: dict[str, list[Token]]) -> sp.Expr:
    """[F]_a^b, or F at x = a."""
    if "_" not in scripts:
        raise parser.error("an evaluation bar has no lower limit")
    ends = [_end(parser, scripts[mark]) for mark in "_^" if mark in scripts]
    if len(lower := split_at(scripts["_"], "=")) == 2:
        return Evaluated(expr, _variable(parser, Cursor(lower[0])), *ends)
    if len(ends) == 1 or len(lower) > 2:
        raise parser.error("a subscript on a bracket is not supported, except as in _{x=a}")
    found = variables(expr)
    integrated = set()
    for index, token in enumerate(parser.context[:-1]):
        cursor = Cursor(parser.context[index + 1 : index + 12]) if _is_d(token) else None
        if cursor and cursor.peek().kind is Kind.LETTER:
            integrated.add(symbol(parser.vocabulary.resolve(read_name(cursor).text)))
    candidates = found & integrated or found - variables(sp.Tuple(*ends))
    if len(candidates) != 1 or (integrated and not found & integrated and len(found) > 1):
        raise parser.error("the variable of […]_a^b is unclear: write _{x=a}")
    return Evaluated(expr, candidates.pop(), *ends)


def after_bar(parser: Parser, terms: list[sp.Expr]) -> list[sp.Expr]:
    """F|_a^b reaches back over the terms that use its variable."""
    parser.take()
    node = evaluated(parser, terms[-1], parser.scripts())
    _, x, *ends = node.args
    start = len(terms) - 1
    while start and x in terms[start - 1].free_symbols:
        start -= 1
    if start < len(terms) - 1 and sp.Tuple(*ends).has(x):
        raise parser.error("how far back the evaluation bar reaches is unclear: add brackets")
    return [*terms[:start], Evaluated(sp.Add(*terms[start:]), x, *ends)]


def _cases(parser: Parser) -> sp.Expr:
    parser.take()
    start, depth = parser.index, 1
    while depth:
        depth += {"\\begin{cases}": 1, "\\end{cases}": -1}.get(parser.take().mark, 0)
    pieces = []
    for row in filter(None, split_at(parser.tokens[start : parser.index - 1], "\\\\")):
        value, *rest = filter(None, split_at(row, "&", "\\quad"))
        if not rest:
            value, *rest = filter(None, split_at(value, ","))
        tail = [token for part in rest for token in part]
        pieces.append((parser.read(_trimmed(value)), _case_condition(parser, tail)))
    return sp.Piecewise(*pieces)


def _trimmed(tokens: list[Token]) -> list[Token]:
    kept = [
        i for i, t in enumerate(tokens) if t.kind is not Kind.TEXT and t.mark not in tuple(",.;")
    ]
    return tokens[kept[0] : kept[-1] + 1] if kept else []


def _case_condition(parser: Parser, tokens: list[Token]) -> Boolean:
    words = " ".join(token.text.lower() for token in tokens if token.kind is Kind.TEXT)
    if not _trimmed(tokens) and words.startswith(_OTHERWISE):
        return sp.true
    alternatives: list[list[Token]] = [[]]
    for token in _trimmed(tokens):
        if token.kind is Kind.TEXT and token.text in ("or", "или"):
            alternatives.append([])
        else:
            joins = token.kind is Kind.TEXT and token.text in ("and", "и")
            alternatives[-1].append(
                Token(Kind.SIGN, ",", token.start, token.end) if joins else token
            )
    return sp.Or(
        *(
            sp.And(*(condition(parser, part) for part in split_at(alternative, ",")))
            for alternative in alternatives
        )
    )


def condition(parser: Parser, tokens: list[Token]) -> Boolean:
    """0 < x ≤ 1, x ∈ [0, 1) or n ∈ ℕ."""
    if len(member := split_at(tokens, "\\in")) == 2:
        return _membership(parser, parser.read(member[0]), member[1])
    known = {**spelling.ORDERS, "=": "==", "\\gg": ">", "\\ll": "<"}
    operators = [known[t.mark] for t, outside in outermost(tokens) if outside and t.mark in known]
    if not operators:
        raise parser.error("expected a condition such as x > 0")
    sides = [parser.read(part) for part in split_at(tokens, *known)]
    return sp.And(
        *(sp.Rel(a, b, op) for (a, b), op in zip(pairwise(sides), operators, strict=True))
    )


def _membership(parser: Parser, subject: sp.Expr, tokens: list[Token]) -> Boolean:
    ends = split_at(tokens[1:-1], ",", ";")
    if len(ends) == 2 and tokens[0].mark in ("(", "[") and tokens[-1].mark in (")", "]"):
        low, high = map(parser.read, ends)
        above = subject > low if tokens[0].mark == "(" else subject >= low
        return above & (subject < high if tokens[-1].mark == ")" else subject <= high)
    name = label(tokens).removeprefix("mathbb").removeprefix("mathbf")
    whole = sp.Contains(subject, sp.S.Integers, evaluate=False)
    sets = {
        "R": sp.true,
        "R_+": subject > 0,
        "R^+": subject > 0,
        "Z": whole,
        "N": whole & (subject >= 1),
        "N_0": whole & (subject >= 0),
    }
    if name not in sets or not subject.is_Symbol:
        raise parser.error("this set is not supported")
    return sets[name]


OPERATORS: dict[str, Callable[[Parser], sp.Expr]] = {
    "\\int": _integral,
    "\\sum": _sum,
    "\\prod": _sum,
    "\\lim": _limit,
    "\\begin{cases}": _cases,
}
