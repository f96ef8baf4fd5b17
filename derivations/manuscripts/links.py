"""One link of a chain, and what is to be done about it."""

from dataclasses import dataclass, field

import sympy as sp
from sympy.logic.boolalg import Boolean

from derivations.core.statements import Relation
from derivations.manuscripts.entries import Status
from derivations.manuscripts.expansion import Reading
from derivations.manuscripts.prose import Cues
from derivations.manuscripts.scope import Place

Conditions = tuple[Boolean, ...]


@dataclass(frozen=True)
class Link:
    relation: Relation  # As written.
    place: Place
    cues: Cues
    chain: sp.Tuple  # Every side of its chain that was read.
    position: int  # 0 for the first link of a chain.
    length: int  # Links in the chain.
    conditions: Conditions = ()  # Those written beside it.
    values: dict[sp.Symbol, sp.Expr] = field(default_factory=dict)  # "at t = 0"
    doubt: str = ""  # Why it would be no fault if it failed.
    solved: bool = False  # It stands in a system, beside ⇒, or just before its solution.
    has_unit: bool = False  # Its chain has a number with a unit.
    plain_log: bool = False  # It writes log with no base.


@dataclass(frozen=True)
class Ruling:
    """A status that needs no verdict."""

    status: Status
    reason: str
    undefined: tuple[sp.Expr, ...] = ()


@dataclass(frozen=True)
class Check:
    """A reading that goes to the verifier."""

    reading: Reading
    conditions: Conditions
    integers: frozenset[sp.Symbol] = frozenset()
    holds: bool | None = None  # At the points that were probed.
    narrowings: tuple[Conditions, ...] = ()  # Conditions to try if it fails without them.
    otherwise: Ruling | None = None  # In place of any verdict but proved or supported.
    unless_mended: bool = False  # A refutation stands all the same if a small edit mends it.
    note: str = ""
