"""Where a claim is said to hold."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from derivations.core.errors import InputError
from derivations.core.statements import Statement, without_floats


@dataclass(frozen=True)
class Hypothesis:
    """An assumption on undefined functions, for all values of `for_all` that meet `conditions`."""

    name: str
    statement: Statement
    for_all: tuple[sp.Symbol, ...] = ()
    conditions: tuple[Boolean, ...] = ()

    def __post_init__(self) -> None:
        # The verifier strips symbols of their signs, which would widen the assumption.
        stated = Domain(tuple(self.conditions)).stating(self.for_all)
        object.__setattr__(self, "conditions", stated.conditions)


@dataclass(frozen=True)
class Example:
    """Concrete functions on which a general theorem is cross-checked, where `conditions` hold."""

    name: str
    functions: tuple[tuple[sp.FunctionClass, sp.Lambda], ...]
    conditions: tuple[Boolean, ...] = ()


@dataclass(frozen=True)
class Domain:
    """Conditions that all hold. Symbols are real, and their SymPy assumptions count too."""

    conditions: tuple[Boolean, ...] = ()
    hypotheses: tuple[Hypothesis, ...] = ()
    examples: tuple[Example, ...] = ()

    @classmethod
    def of(cls, where: Any) -> "Domain":
        """From a Domain, a SymPy condition, or any number of these."""
        if isinstance(where, Domain):
            return where
        if where is True or where is sp.true:
            return cls()
        if where is False or where is sp.false:
            raise InputError("the domain is empty: one of its conditions is always false")
        if isinstance(where, Boolean) and not isinstance(where, sp.Symbol):
            parts = sp.And.make_args(without_floats(where))
            return cls(tuple(sorted(parts, key=sp.default_sort_key)))
        if isinstance(where, Iterable) and not isinstance(where, str):
            return cls().also(*where)
        raise InputError(f"expected SymPy conditions such as h < m, got {where!r}")

    def also(self, *wheres: Any) -> "Domain":
        """This domain, narrowed."""
        parts = [self, *map(Domain.of, wheres)]
        return Domain(
            tuple(dict.fromkeys(item for part in parts for item in part.conditions)),
            tuple(dict.fromkeys(item for part in parts for item in part.hypotheses)),
            tuple(dict.fromkeys(item for part in parts for item in part.examples)),
        )

    def stating(self, symbols: Iterable[sp.Symbol]) -> "Domain":
        """With the sign assumptions of `symbols` written out, on symbols that have none."""
        signs = [sign_condition(symbol) for symbol in sorted(symbols, key=sp.default_sort_key)]
        stated = [sign for sign in signs if sign is not None]
        return replace(self, conditions=tuple(dict.fromkeys([*stated, *self.conditions])))

    @property
    def free_symbols(self) -> set[sp.Symbol]:
        return {symbol for condition in self.conditions for symbol in condition.free_symbols}


def plain_symbol(symbol: sp.Symbol) -> sp.Symbol:
    """The symbol of that name that is only real, or only an integer."""
    name = f"{symbol.name}_{symbol.dummy_index}" if symbol.is_Dummy else symbol.name
    return sp.Symbol(name, integer=True) if symbol.is_integer else sp.Symbol(name, real=True)


def sign_condition(symbol: sp.Symbol) -> Boolean | None:
    for assumed, relation in (
        (symbol.is_positive, sp.Gt),
        (symbol.is_negative, sp.Lt),
        (symbol.is_nonnegative, sp.Ge),
        (symbol.is_nonpositive, sp.Le),
        (symbol.is_nonzero, sp.Ne),
    ):
        if assumed:
            return relation(plain_symbol(symbol), 0)
    return None
