"""What a step hands back, and how it finds the part to work on."""

from collections.abc import Mapping
from dataclasses import dataclass

import sympy as sp

from derivations.core.claim import Claim
from derivations.core.errors import StepError
from derivations.core.rules import Rule
from derivations.core.statements import Relation


@dataclass(frozen=True)
class Step:
    """A step whose output equals its input."""

    title: str
    output: sp.Expr
    rule: Rule | None = None
    details: tuple[Relation, ...] = ()
    rests_on: tuple[Claim, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Truncation(Step):
    """The output is the start of a series; `remainder` states the size of what is left out."""

    remainder: Relation


@dataclass(frozen=True, kw_only=True)
class Neglect(Step):
    """The output exceeds the input by `error`, which vanishes in `regime`."""

    error: sp.Expr
    regime: Mapping[sp.Symbol, sp.Expr]


@dataclass(frozen=True, kw_only=True)
class Solution(Step):
    """The output is a value of `unknown` at which the input is `target`."""

    unknown: sp.Symbol
    target: sp.Expr


def named(**values: sp.Expr) -> tuple[Relation, ...]:
    """What a step chose or found, for display beside it."""
    return tuple(Relation(sp.Symbol(name), "=", value) for name, value in values.items())


def find(
    expr: sp.Expr, kind: type | tuple[type, ...], containing: sp.Basic | None, step: str
) -> sp.Expr:
    """The first outermost node of that kind, among those that contain `containing`."""
    for node in sp.preorder_traversal(expr):
        if (containing is None or node.has(containing)) and isinstance(node, kind):
            return node
    wanted = (kind[0] if isinstance(kind, tuple) else kind).__name__
    wanted += "" if containing is None else f" containing {containing}"
    raise StepError(f"{step}: there is no {wanted} in {expr}")
