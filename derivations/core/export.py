"""A request that a result become a numeric function."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import sympy as sp

from derivations.core.claim import Claim


@dataclass(frozen=True, eq=False)
class Export:
    """Generate `name(*arguments)` from `claim.value`, on the claim's domain."""

    name: str
    claim: Claim
    arguments: tuple[sp.Symbol, ...]
    forms: tuple[Claim, ...] = ()  # Proved rearrangements that the generator may choose from.
    ranges: Mapping[sp.Symbol, tuple[float, float]] = field(default_factory=dict)  # To measure on.
