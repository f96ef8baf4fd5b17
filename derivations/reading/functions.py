"""Standard functions in a LaTeX expression."""

from __future__ import annotations

from typing import TYPE_CHECKING

import sympy as sp

from derivations.reading import calculus, spelling
from derivations.reading.names import label
from derivations.reading.nodes import Infinitesimal
from derivations.reading.text_names import called
from derivations.reading.tokens import Kind, UnreadableError, split_at

if TYPE_CHECKING:
    from derivations.reading.expression import Parser

_BRACKETS = ("(", "[", "\\{")
_INVERSES = {name: f"arc{name}" for name in ("sin", "cos", "tan", "cot", "sinh", "cosh", "tanh")}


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
