"""A link with meanings put in for its names, and an account of where each meaning came from."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import sympy as sp
from sympy.logic.boolalg import Boolean

from derivations.core.claim import map_expressions
from derivations.core.statements import Relation
from derivations.manuscripts.store import Form, Law, Place
from derivations.reading.expression import refusals
from derivations.reading.nodes import substituted
from derivations.reading.text_numbers import checked

SAMPLE_SIZE = 3


@dataclass(frozen=True)
class Choice:
    """One way to read the names in a link. The default takes only what is in force."""

    forms: Mapping[str, Form] = field(default_factory=dict)  # In place of the current ones.
    plain: frozenset[str] = frozenset()  # Names taken as symbols with no definition.
    aliases: Mapping[sp.Symbol, sp.Symbol] = field(default_factory=dict)
    supported: bool = False  # A function is 0 where its formula is not said to hold.
    remote: bool = False  # A name with no meaning here has the one that it had elsewhere.
    customary: bool = False  # f is a density, F its distribution function, and so on.
    afresh: bool = False  # What a law or a convention gives, and not what the document says.
    lawless: bool = False  # Random variables are any random variables.
    way: int = 0  # Which parametrisation of a law, or which variant of a convention.
    taken: frozenset[str] = frozenset()  # "independent", "identically distributed"
    cases: bool = False  # A law's formulas are wanted outside its support too.
    size: int | None = SAMPLE_SIZE  # Of data; None keeps sums over data, split by linearity.
    note: str = ""


@dataclass
class Ledger:
    """What went into a reading."""

    forms: list[Form] = field(default_factory=list)
    laws: list[Law] = field(default_factory=list)
    facts: dict[str, Place] = field(default_factory=dict)  # Others, each in words.
    conventions: set[str] = field(default_factory=set)
    guesses: list[str] = field(default_factory=list)
    conditions: list[Boolean] = field(default_factory=list)
    undefined: list[sp.Expr] = field(default_factory=list)
    free: set[sp.Symbol] = field(default_factory=set)  # Moments and data: they may be anything.
    generic: set[str] = field(default_factory=set)  # Distribution functions that may be any.
    sizes: dict[sp.Symbol, int] = field(default_factory=dict)  # Of the samples taken.
    points: dict[str, str] = field(
        default_factory=dict
    )  # Variables summed over sets, and the sets.
    ways: int = 1  # How many values of `Choice.way` there are.

    def guess(self, words: str) -> None:
        self.guesses += [words] * bool(words)


@dataclass(frozen=True, eq=False)
class Reading:
    relation: Relation
    ledger: Ledger = field(default_factory=Ledger)
    choice: Choice = field(default_factory=Choice)
    values: Mapping[sp.Symbol, sp.Expr] = field(default_factory=dict)
    note: str = ""  # How it departs from the plainest reading.
    proviso: str = ""  # What it takes for granted, and the manuscript does not say.
    recast: bool = False  # It is not the link itself, but a claim that decides it.
    general: Relation | None = None  # Where `relation` has an example in place of any law.

    @property
    def sides(self) -> sp.Tuple:
        return sp.Tuple(self.relation.lhs, self.relation.rhs)

    @property
    def forms(self) -> tuple[Form, ...]:
        return tuple(dict.fromkeys(self.ledger.forms))

    @property
    def undefined(self) -> tuple[sp.Expr, ...]:
        """Functions and sequences that have no formula."""
        return tuple(dict.fromkeys(self.ledger.undefined))

    @property
    def guess(self) -> str:
        return "; ".join(dict.fromkeys(self.ledger.guesses))

    @property
    def sample(self) -> str:
        """The sample that stands for all data, if one does."""
        sizes = ", ".join(f"{n} = {size}" for n, size in self.ledger.sizes.items())
        return f"a sample with {sizes}" if sizes else "a sample set" * bool(self.ledger.points)

    @property
    def places(self) -> tuple[Place, ...]:
        return tuple(self._sources.values())

    @property
    def _sources(self) -> dict[str, Place]:
        forms = {f"{form.name} from {form.place}": form.place for form in self.forms}
        laws = {f"{law.name} from {law.place}": law.place for law in self.ledger.laws}
        return forms | laws | self.ledger.facts

    @property
    def account(self) -> str:
        """What went into it, in words."""
        given = [*self._sources, *(f"{x} = {value}" for x, value in self.values.items())]
        given += [self.sample] * bool(self.sample)
        note = "" if self.note.startswith("with") and " from " in self.note else self.note
        return "; ".join(filter(None, (note, f"with {', '.join(given)}" * bool(given))))

    def with_values(self, values: Mapping[sp.Symbol, sp.Expr]) -> "Reading":
        values = {x: value for x, value in values.items() if x in self.sides.free_symbols}
        with refusals(()):
            relation = map_expressions(self.relation, lambda s: checked(substituted(s, values)))
        general = self.general and map_expressions(self.general, lambda s: substituted(s, values))
        return replace(self, relation=relation, general=general, values={**self.values, **values})

    def recast_as(self, relation: Relation, note: str) -> "Reading":
        return replace(self, relation=relation, note=note, recast=True)

    def guessing(self, words: str) -> "Reading":
        guesses = [*self.ledger.guesses, *[words] * bool(words)]
        return replace(self, ledger=replace(self.ledger, guesses=guesses))
