"""SymPy reads signs from symbols alone, so a step works on symbols that carry the domain's."""

from collections.abc import Iterable

import sympy as sp

from derivations.core.domain import Domain
from derivations.core.errors import StepError
from derivations.guesses.signs import sign_on


def with_signs(expr: sp.Expr, domain: Domain) -> dict[sp.Symbol, sp.Symbol]:
    """A stand-in for each symbol of `expr` that assumes less than is known of it."""
    bound = {x for node in expr.atoms(sp.Integral, sp.Sum) for x in node.variables}
    bound |= {node.args[1] for node in expr.atoms(sp.Limit)}
    stand_ins = {}
    for symbol in expr.atoms(sp.Symbol):
        if type(symbol) is not sp.Symbol or symbol.is_real is False or symbol.is_nonzero:
            continue
        free = symbol in expr.free_symbols - bound
        sign = sign_on(symbol, domain.conditions) if free else None
        fact = {1: "positive", -1: "negative"}.get(sign or 0, "real")
        if not symbol.assumptions0.get(fact):
            stand_ins[symbol] = sp.Symbol(symbol.name, **{**symbol.assumptions0, fact: True})
    return stand_ins


def refuse_namesakes(parts: Iterable[object]) -> None:
    """SymPy tells two symbols of one name apart by their assumptions, and prints them alike."""
    symbols = sp.Tuple(*(part for part in parts if isinstance(part, sp.Expr))).atoms(sp.Symbol)
    names = sorted(symbol.name for symbol in symbols if not symbol.is_Dummy)
    for name in names:
        if names.count(name) > 1:
            raise StepError(
                f"two different symbols are called {name}: they were made with different "
                "assumptions. Make it once, and use that one throughout"
            )
