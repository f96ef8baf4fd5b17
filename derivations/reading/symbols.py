"""Symbols and calls in a LaTeX expression."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

import sympy as sp

from derivations.reading import calculus, statistics
from derivations.reading.names import Cursor, Name, Vocabulary, is_plain_call, label, read_name
from derivations.reading.nodes import INVERSE, LIFE, function, symbol
from derivations.reading.statistics import BOLD
from derivations.reading.text_names import called
from derivations.reading.text_numbers import exponential
from derivations.reading.tokens import Kind, Token, split_at

if TYPE_CHECKING:
    from derivations.reading.expression import Parser

_SPECIAL = {
    ("Gamma", 1): "gamma",
    ("Gamma", 2): "uppergamma",
    ("gamma", 2): "lowergamma",
}
_COUNTS = re.compile(r"(?![ijk]\d$)[-+\dijkmnrMN]+")
_LAST_CONSTANT = 3
_OF_MATRICES = ("tr", "trace", "det", "rank", "rk", "vec", "vech", "diag", "adj", "span", "dim")


def named(parser: Parser) -> sp.Expr:
    if (statistic := statistics.statistic(parser)) is not None:
        return statistic
    if (binomial := _combinations(parser)) is not None:
        return binomial
    if parser.peek().mark in BOLD:
        raise parser.error("vectors, matrices and sets are not supported")
    upright = parser.peek().kind in (Kind.WORD, Kind.TEXT)
    name = read_name(parser)
    vocabulary = parser.vocabulary
    text = vocabulary.resolve(name.text)
    declared = text in vocabulary.functions or text in vocabulary.constants
    if (
        text == "e"
        and not declared
        and not name.primes
        and (name.exponent or text not in vocabulary.called)
    ):
        if not name.exponent:
            return sp.E
        exponent = parser.read(name.exponent)
        return parser.built(exponential(exponent), sp.exp, exponent)
    if text == "pi" and not declared and not name.primes and text not in vocabulary.called:
        return _with_exponent(parser, sp.pi, name)
    if upright and not declared and (applied := _operator(parser, text, name)) is not None:
        return applied
    if parser.peek().mark == "(":
        start = parser.index
        inside = parser.enclosed()
        if (
            name.primes
            or statistics.has_condition(inside)
            or (text == "Gamma" and not declared)
            or (vocabulary.is_call(text, inside) and _may_take_exponent(parser, text, name))
        ):
            plain = name.primes or is_plain_call(inside) or statistics.has_condition(inside)
            if not plain and _is_also_a_factor(parser, text):
                raise parser.error(f"{text}(…) may be a call or a product: write {text} \\cdot (…)")
            return _call(parser, text, name, inside)
        parser.index = start
    if name.exponent and name.exponent[0].mark == "(" and text in vocabulary.functions:
        raise parser.error(f"{text}^(n) may be a derivative or a power")
    return _with_exponent(parser, symbol(text + "'" * name.primes), name)


def prescripted(parser: Parser) -> sp.Expr | None:
    """The actuaries' ₜpₓ, as a function of t and x; and the name in ₁F₁(a, b, z)."""
    if [parser.peek(n).mark for n in range(3)] == ["{", "}", "_"]:
        parser.index += 2
    elif parser.peek().mark != "_":
        return None
    parser.take()
    before = parser.argument()
    letter = parser.take()
    if letter.kind is not Kind.LETTER or not parser.accept("_"):
        raise parser.error("a subscript stands before its symbol")
    whole = parser.peek().kind is Kind.NUMBER and parser.peek().text.isdigit()
    after = [parser.take()] if whole else parser.argument()
    if letter.text in ("p", "q") and parser.peek().mark != "^":
        return function(letter.text + LIFE)(parser.read(before), parser.read(after))
    text = f"{letter.text}_{{{label(before)},{label(after)}}}"
    if parser.peek().mark == "(":
        return _call(parser, text, Name(text), parser.enclosed())
    return symbol(f"{letter.text}[{label(before)},{label(after)}]")


def _operator(parser: Parser, text: str, name: Name) -> sp.Expr | None:
    """An upright word applies to what follows it, and is never its factor."""
    stem = text.partition("_")[0]
    if stem.lower() in _OF_MATRICES and stem != "TR":
        raise parser.error("vectors and matrices are not supported")
    if stem.isupper() and text in parser.vocabulary.bare and parser.peek().mark != "[":
        return None  # MTTF (1 − p)
    if (inside := statistics.bracketed(parser)) is not None:
        if any(token.mark == "\\|" for token in inside) or "||" in label(inside):
            return statistics.opaque(text, inside)
        return _call(parser, text, name, inside)
    applies = len(stem) > 1 and not stem.isupper() and stem != "const" and not name.exponent
    if applies and parser.starts_factor() and not calculus.at_differential(parser):
        raise parser.error(f"{text} may apply to what follows it: add brackets, or \\cdot")
    return None


def _combinations(parser: Parser) -> sp.Expr | None:
    """C_n^k and C_5^2 are binomial coefficients, but C_1^2 and C_v^2 are squares."""
    ahead = Cursor(parser.tokens[parser.index :])
    if ahead.take().text not in ("C", "С") or len(scripts := ahead.scripts()) < 2:
        return None
    total, chosen = (label(scripts[mark]) for mark in "_^")
    if f"C_{total}" in parser.vocabulary.constants or not _COUNTS.fullmatch(total + chosen):
        return None
    if total.isdigit() and chosen.isdigit() and int(total) <= _LAST_CONSTANT:
        return None
    parser.index += ahead.index
    return called("binomial", [parser.read(scripts[mark]) for mark in "_^"])


def _is_also_a_factor(parser: Parser, name: str) -> bool:
    """Whether the same chain has the name as a plain symbol."""
    vocabulary = Vocabulary(aliases=parser.vocabulary.aliases)
    if name in parser.vocabulary.bare:
        vocabulary.survey([parser.context])
    return name in vocabulary.bare


def _may_take_exponent(parser: Parser, text: str, name: Name) -> bool:
    """x^2(1 - x) is a product; S^2(t) is a call, if S is called elsewhere."""
    return (
        not name.exponent
        or text in parser.vocabulary.functions
        or text in parser.vocabulary.called
        or text not in parser.vocabulary.bare
    )


def _with_exponent(parser: Parser, base: sp.Expr, name: Name) -> sp.Expr:
    return parser.raised(base, name.exponent) if name.exponent is not None else base


def _call(parser: Parser, text: str, name: Name, inside: list[Token]) -> sp.Expr:
    if statistics.has_condition(inside):
        given = statistics.applied(parser, text + "'" * name.primes, inside)
        return _with_exponent(parser, given, name)
    arguments = [parser.read(part) for part in split_at(inside, ",", ";")]
    primes, script = name.primes, label(name.exponent or [])
    if script == "-1":
        if primes or len(arguments) > 1 or text == "Gamma":
            raise parser.error(f"{text}^{{-1}} may be the inverse function or the reciprocal")
        return function(text + INVERSE)(*arguments)
    if script.startswith("("):
        if not script[1:-1].isdigit() or int(script[1:-1]) > calculus.MAX_ORDER:
            raise parser.error(f"a derivative of order {script} is not supported")
        primes, name = primes + int(script[1:-1]), Name(text)
    special = _SPECIAL.get((text, len(arguments)))
    if special and not primes and text not in parser.vocabulary.functions:
        return _with_exponent(parser, called(special, arguments), name)
    return _with_exponent(parser, function(text + "'" * primes)(*arguments), name)
