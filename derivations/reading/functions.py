"""Symbols, calls and standard functions in a LaTeX expression."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import TYPE_CHECKING

import sympy as sp

from derivations.reading import calculus, spelling
from derivations.reading.names import Cursor, Name, Vocabulary, is_plain_call, label, read_name
from derivations.reading.nodes import Infinitesimal, function, symbol
from derivations.reading.text_names import called
from derivations.reading.text_numbers import exponential
from derivations.reading.tokens import Kind, Token, UnreadableError, split_at

if TYPE_CHECKING:
    from derivations.reading.expression import Parser

BOLD = ("\\mathbb", "\\mathbf")
_BRACKETS = ("(", "[", "\\{")
_SPECIAL = {
    ("Gamma", 1): "gamma",
    ("Gamma", 2): "uppergamma",
    ("gamma", 2): "lowergamma",
}
_COUNTS = re.compile(r"(?![ijk]\d$)[-+\dijkmnrMN]+")
_LAST_CONSTANT = 3
_INVERSES = {name: f"arc{name}" for name in ("sin", "cos", "tan", "cot", "sinh", "cosh", "tanh")}


def named(parser: Parser) -> sp.Expr:
    if (statistic := _statistic(parser)) is not None:
        return statistic
    if (binomial := _combinations(parser)) is not None:
        return binomial
    if parser.peek().mark == "\\langle":
        return _statistic_symbol("E", parser.enclosed())
    if parser.peek().mark in BOLD:
        raise parser.error("vectors, matrices and sets are not supported")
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
    if parser.peek().mark == "(":
        start = parser.index
        inside = parser.enclosed()
        if (
            name.primes
            or (text == "Gamma" and not declared)
            or (vocabulary.is_call(text, inside) and _may_take_exponent(parser, text, name))
        ):
            if not (name.primes or is_plain_call(inside)) and _is_also_a_factor(parser, text):
                raise parser.error(f"{text}(…) may be a call or a product: write {text} \\cdot (…)")
            return _call(parser, text, name, inside)
        parser.index = start
    if name.exponent and name.exponent[0].mark == "(" and text in vocabulary.functions:
        raise parser.error(f"{text}^(n) may be a derivative or a power")
    return _with_exponent(parser, symbol(text + "'" * name.primes), name)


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
    arguments = [parser.read(part) for part in split_at(inside, ",", ";", "\\mid")]
    primes, script = name.primes, label(name.exponent or [])
    if script == "-1":
        raise parser.error(f"{text}^{{-1}} may be the inverse function or the reciprocal")
    if script.startswith("("):
        if not script[1:-1].isdigit() or int(script[1:-1]) > calculus.MAX_ORDER:
            raise parser.error(f"a derivative of order {script} is not supported")
        primes, name = primes + int(script[1:-1]), Name(text)
    special = _SPECIAL.get((text, len(arguments)))
    if special and not primes and text not in parser.vocabulary.functions:
        return _with_exponent(parser, called(special, arguments), name)
    return _with_exponent(parser, function(text + "'" * primes)(*arguments), name)


def _statistic(parser: Parser) -> sp.Expr | None:
    """E[X], Var(X) or P(X > t), as a symbol of that name. A document may then define it."""
    start = parser.index
    styled = parser.accept(*BOLD) or parser.peek().kind is Kind.WORD
    head = label(parser.argument()) if parser.index > start else parser.take().text
    if head in spelling.STATISTICS:
        if parser.accept("_"):
            head += f"_{label(parser.argument())}"
        bracket = parser.peek().mark
        if bracket in _BRACKETS:
            inside = parser.enclosed()
            if styled or _is_random(parser, head, bracket, inside):
                return _statistic_symbol(head, inside)
        elif styled and parser.peek().kind is Kind.LETTER:
            first = parser.index
            read_name(parser)
            return _statistic_symbol(head, parser.tokens[first : parser.index])
    parser.index = start
    return None


def _is_random(parser: Parser, head: str, bracket: str, inside: list[Token]) -> bool:
    if any(token.mark in spelling.RELATIONS for token in inside):
        return True
    if head in parser.vocabulary.functions or len(split_at(inside, ",")) > 1:
        return False
    letters = [t.text for t in inside if t.kind is Kind.LETTER]
    capitals = [letter[0].isupper() or letter in ("xi", "tau") for letter in letters]
    if bracket == "(":
        variable = len(inside) == 1 and _stands_alone(inside[0].text, parser.context)
        return head not in parser.vocabulary.bare and any(capitals[:1]) and not variable
    return any(capitals) or head not in parser.vocabulary.bare


def _stands_alone(letter: str, chain: Sequence[Token]) -> bool:
    """The T of M(T) = 1 − e^{−T} is a variable, and not a random one."""
    depth, random_until = 0, -1
    for before, token in pairwise(chain):
        if (
            token.mark in _BRACKETS
            and random_until < 0
            and before.text in (*spelling.STATISTICS, "}")
        ):
            random_until = depth
        depth += (token.mark in spelling.OPENERS) - (token.mark in spelling.CLOSERS)
        if depth <= random_until:
            random_until = -1
        if token.text == letter and random_until < 0 and before.mark != "_":
            return True
    return False


def _statistic_symbol(head: str, inside: list[Token]) -> sp.Symbol:
    head = {"Pr": "P", "Prob": "P", "var": "Var", "cov": "Cov"}.get(head, head)
    parts = (spelling.ORDERS.get(token.mark) or label([token]) for token in inside)
    return symbol(f"{head}[{''.join(parts).replace('^', '**').replace('mid', '|')}]")


def standard(parser: Parser) -> sp.Expr:
    r"""\sin^2 x, \ln(1 + x), \log_2 n, \max\{a, b\}."""
    name = parser.take().text
    scripts = parser.scripts()
    if label(scripts.get("^", [])) == "-1":
        if name not in _INVERSES:
            raise parser.error(f"{name}^{{-1}} may be the inverse function or the reciprocal")
        name = _INVERSES[name]
        del scripts["^"]
    if "_" in scripts and name != "log":
        raise parser.error(f"\\{name} with a subscript is not supported")
    arguments = _arguments(parser, name)
    if name not in ("min", "max") and len(arguments) > 1:
        raise parser.error(f"{name} takes one argument: write decimals as 0{{,}}05 or 0.05")
    if "_" in scripts:
        arguments.append(parser.read(scripts["_"]))
    if name in ("min", "max") and len(arguments) == 1:
        raise parser.error(f"the {name}imum over a set is not supported")
    value = called(name, arguments) if name == "exp" else spelling.FUNCTIONS[name](*arguments)
    if isinstance(head := spelling.FUNCTIONS[name], sp.FunctionClass):
        value = parser.built(value, head, *arguments)
    return parser.raised(value, scripts["^"]) if "^" in scripts else value


def _arguments(parser: Parser, name: str) -> list[sp.Expr]:
    mark = parser.peek().mark
    if mark == "{":  # \sin{(a + b)} and \ln{x}: the braces do not show.
        start = parser.index
        inside = parser.enclosed()
        if parser.peek().mark != "^":
            return [parser.read(inside)]
        parser.index = start
    if mark not in _BRACKETS:
        return [_bare_argument(parser, name)]
    inside = parser.enclosed()
    if parser.peek().mark in ("^", "!") and name in spelling.LOGARITHMS:
        raise parser.error(f"{name}(a)^b may be {name}(a^b) or ({name} a)^b: add brackets")
    return [parser.read(part) for part in split_at(inside, ",", ";")]


def _bare_argument(parser: Parser, name: str) -> sp.Expr:
    """The 2ωt of sin 2ωt: it runs on over plain symbols, up to the next function."""
    sign = -1 if parser.accept("-") else 1
    closed = parser.peek().mark in ("|", "\\lvert")
    factors = [parser.factor()]
    doubt = UnreadableError(
        f"where the argument of {name} ends is unclear: add brackets", parser.peek(-1)
    )
    while not closed and parser.starts_factor() and not calculus.at_differential(parser):
        token, start = parser.peek(), parser.index
        if token.kind is Kind.WORD or token.mark in calculus.OPERATORS or token.text == "e":
            break
        factor = parser.factor()
        if factor.has(Infinitesimal, sp.Derivative) or factor.atoms(sp.Function):
            parser.index = start
            break
        repeats = factor.free_symbols & sp.Mul(*factors).free_symbols
        logarithm = name in spelling.LOGARITHMS
        coefficient = sp.Mul(*factors).is_number and not logarithm  # As in cos 2(a + b).
        if (token.kind is not Kind.LETTER or repeats) and not coefficient:
            raise doubt
        factors.append(factor)
    argument = sign * sp.Mul(*factors)
    settled = closed or (name in spelling.LOGARITHMS and argument.is_Integer)  # As in ln 2/λ.
    if parser.peek().mark == "/" and not settled and parser.peek(1).kind is not Kind.WORD:
        raise doubt
    return argument
