"""A claim is data: a permanent id, what is asserted, where, and on whose word."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, fields, is_dataclass, replace
from enum import StrEnum
from functools import lru_cache
from typing import Any, TypeVar

import sympy as sp

from derivations.core.building import as_written, simplified
from derivations.core.domain import Domain, plain_symbol
from derivations.core.rules import Rule
from derivations.core.special import spelled_out
from derivations.core.statements import Relation

_Data = TypeVar("_Data")


class Verdict(StrEnum):
    PROVED = "proved"
    SUPPORTED = "supported"
    REFUTED = "refuted"
    UNDECIDED = "undecided"


class Provenance(StrEnum):
    PRINTED = "printed"
    RECONSTRUCTED = "reconstructed"
    DERIVED = "derived"


@dataclass(frozen=True, eq=False)
class Claim:
    """All of `relations` hold everywhere on `domain`.

    `rule` and `rests_on` are leads for the prover, which checks them before it relies on them.
    `expect` decides the exit status and never the verdict; None accepts proved or supported.
    """

    id: str
    relations: tuple[Relation, ...]
    domain: Domain = field(default_factory=Domain)
    title: str = ""
    paper: str = ""
    location: str = ""
    provenance: Provenance = Provenance.DERIVED
    copy: str = ""  # Which copy of the paper shows it, where there are two.
    expect: Verdict | None = None
    rule: Rule | None = None
    rests_on: tuple["Claim", ...] = field(default=(), repr=False)
    steps: tuple["Claim", ...] = field(
        default=(), repr=False
    )  # Those of `rests_on` that derive it.
    units: Mapping[sp.Symbol, sp.Expr] = field(default_factory=dict, repr=False)
    shown: Relation | None = None  # How people write it, if not as `relations`: x ≈ 1.7933.
    details: tuple[Relation, ...] = ()  # What a step chose or found: u, v, a, b, c.

    @property
    def statement(self) -> Relation:
        return self.shown or self.relations[0]

    @property
    def value(self) -> sp.Expr:
        """The right side: of a derivation's result, the closed form."""
        return self.statement.rhs

    @property
    def free_symbols(self) -> set[sp.Symbol]:
        return self.domain.free_symbols.union(*(r.free_symbols for r in self.relations))

    @property
    def stated_domain(self) -> Domain:
        """The domain with the symbols' own sign assumptions written out."""
        return self.domain.stating(self.free_symbols)

    def plain(self) -> "Claim":
        """As the verifier reads it: bare real or integer symbols, and no abbreviations."""
        return replace(
            self,
            relations=map_expressions(self.relations, _bare),
            domain=map_expressions(self.stated_domain, _bare),
            rule=map_expressions(self.rule, _bare),
            units={plain_symbol(symbol): unit for symbol, unit in self.units.items()},
        )

    def accepts(self, verdict: Verdict) -> bool:
        if self.expect is None:
            return verdict in (Verdict.PROVED, Verdict.SUPPORTED)
        return verdict is self.expect

    def __repr__(self) -> str:
        return f"<Claim {self.id}: {self.statement}>"

    def _repr_latex_(self) -> str:
        from derivations.display import claim_latex

        return f"$$ {claim_latex(self)} $$"


@lru_cache(maxsize=4096)
@as_written()
def _bare(expr: sp.Basic) -> sp.Basic:
    changes = {s: plain for s in expr.atoms(sp.Symbol) if (plain := plain_symbol(s)) != s}
    return spelled_out(expr.xreplace(changes))


def map_expressions(data: _Data, change: Callable[[sp.Basic], sp.Basic]) -> _Data:
    """A copy of nested tuples and dataclasses with `change` applied to each SymPy object."""
    item: Any = data
    if isinstance(item, sp.Basic):
        return change(item)
    if isinstance(item, tuple):
        item = tuple(map_expressions(part, change) for part in item)
    elif is_dataclass(item) and not isinstance(item, type):
        changes = {f.name: map_expressions(getattr(item, f.name), change) for f in fields(item)}
        item = replace(item, **changes)
    return item


def simplified_claim(claim: Claim, rewrites: dict[sp.Expr, sp.Expr] | None = None) -> Claim:
    """As the prover gets it. `rewrites` receives each part that SymPy changed."""
    parts = (claim.relations, claim.domain, claim.rule)
    relations, domain, rule = map_expressions(parts, lambda expr: simplified(expr, rewrites))
    return replace(claim, relations=relations, domain=domain, rule=rule)


def with_foundations(claims: Iterable[Claim]) -> list[Claim]:
    """`claims` and all that they rest on, once each, every claim after its foundations."""
    ordered: dict[Claim, None] = {}

    def visit(claim: Claim) -> None:
        if claim not in ordered:
            for lemma in claim.rests_on:
                visit(lemma)
            ordered[claim] = None

    for claim in claims:
        visit(claim)
    return list(ordered)
