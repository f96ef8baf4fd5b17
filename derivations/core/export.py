"""A request that a result become a numeric function."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import sympy as sp

from derivations.core.claim import Claim


@dataclass(frozen=True, eq=False)
class Export:
    """Generate `name(*arguments)` from `claim.value`, on the claim's domain.

    `forms` are equal expressions that the generator may choose from. One given as a claim is used
    only where that claim's conditions hold, which makes it a regime. `limits` are triples
    `(argument, point, value)` for edges at which the formula has no value. Both are verified.
    `ranges` give the least and greatest magnitude at which to measure an argument, or an
    expression of the arguments.
    """

    name: str
    claim: Claim
    arguments: tuple[sp.Symbol, ...]
    forms: Sequence[Claim | sp.Expr] = ()
    limits: Sequence[tuple[sp.Symbol, Any, Any]] = ()
    ranges: Mapping[sp.Expr, tuple[float, float]] = field(default_factory=dict)
    location: str = ""
