"""Hints that a method of a law can be computed from stabilised functions."""

from dataclasses import dataclass
from typing import ClassVar

import sympy as sp

from derivations.core.claim import Claim
from derivations.core.export import Export

SURVIVED = sp.Symbol("tau", nonnegative=True)
SHARE = sp.Symbol("u", real=True)


class Generated(sp.Function):
    """A call of the function that is generated from `export`."""

    export: ClassVar[Export]


class Average(sp.Function):
    """Over `SHARE` from 0 to 1, of an expression that barely changes there."""


class Where(sp.Function):
    """`Where(value, small, large)`: the value where small <= large, and elsewhere none."""


def function_of(export: Export) -> type[Generated]:
    # SymPy tells functions apart by their names.
    return type(f"{export.claim.id}.{export.name}", (Generated,), {"export": export})


def spelt_out(expr: sp.Expr) -> sp.Expr:
    """With each call replaced by the formula that it computes."""

    def formula(call: Generated) -> sp.Expr:
        arguments = dict(zip(call.export.arguments, call.args, strict=True))
        return call.export.claim.value.xreplace(arguments)

    return expr.replace(lambda node: isinstance(node, Generated), formula)


@dataclass(frozen=True)
class Shortcut:
    method: str
    value: sp.Basic
    rests_on: tuple[Claim, ...]
    location: str

    @property
    def exports(self) -> list[Export]:
        return [call.export for call in sp.ordered(self.value.atoms(Generated))]
