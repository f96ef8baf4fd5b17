"""What a manuscript has said so far: definitions, values, conditions and equations."""

from collections import Counter, deque
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import Boolean

from derivations.core.statements import Relation
from derivations.reading.notation import Notation

_FORMS_KEPT = 8
_EQUATIONS_KEPT = 6
CALCULUS = (sp.Integral, sp.Sum, sp.Product, sp.Limit, sp.Derivative)


@dataclass(frozen=True, eq=False)
class Place:
    words: str
    section: int = 0
    display: int = 0  # How many displays come before it.
    offset: int = -1  # Negative for the notation file.

    def __str__(self) -> str:
        return self.words


@dataclass(frozen=True, eq=False)
class Form:
    """One expression for a name. `T = a = b` gives T two."""

    name: str
    parameters: tuple[sp.Symbol, ...]
    body: sp.Expr | None  # None if it could not be read.
    place: Place
    conditions: tuple[Boolean, ...] = ()
    approximate: bool = False
    generation: int = 0  # Counts the times that the name was given a new meaning.
    # The generations of other names that went into it; it lapses when one of them moves on.
    worked_from: dict[str, int] = field(default_factory=dict)
    spare: bool = False  # Tried only when a link fails with the name's usual form.


@dataclass(frozen=True)
class Value:
    """A symbol's value in an example or a special case. It is used only where a link needs it."""

    expr: sp.Expr
    place: Place
    firm: bool = True  # False once the prose may have given it another.
    printed: sp.Expr | None = None  # The 0.0014 of λ = 1/700 = 0.0014, which later lines may use.


@dataclass(frozen=True)
class Equation:
    relation: Relation
    place: Place


class Scope:
    def __init__(self, notation: Notation) -> None:
        self.notation = notation
        self.declared = notation.constants
        self.vocabulary = notation.vocabulary()
        self.values: dict[sp.Symbol, Value] = {}
        self.equations: deque[Equation] = deque(maxlen=_EQUATIONS_KEPT)
        self.arguments: set[sp.Symbol] = set()  # Variables of functions, and of derivatives.
        self.parameters: set[sp.Symbol] = set()  # The other symbols in functions' formulas.
        self.changes: dict[str, tuple[Place, set[sp.Symbol]]] = {}  # The old meaning's parameters.
        self._forms: dict[str, deque[Form]] = {}
        self._generations: Counter[str] = Counter()
        self._bounds: dict[sp.Symbol, dict[frozenset[sp.Symbol], tuple[Boolean, ...]]] = {}
        for item in notation.definitions:
            self.define(Form(item.name, item.parameters, item.body, Place("the notation file")))

    def define(self, form: Form) -> None:
        """Give a name a new meaning."""
        old = self.current(form.name)
        if old and old.body is not None:
            self.changes[form.name] = form.place, old.body.free_symbols - set(old.parameters)
        self._generations[form.name] += 1
        self.restate(form)

    def restate(self, form: Form) -> None:
        """Add a form of a name's present meaning."""
        forms = self._forms.setdefault(form.name, deque())
        forms.append(replace(form, generation=self._generations[form.name]))
        if len(forms) > _FORMS_KEPT:  # The first form of a meaning outlives those worked from it.
            del forms[int(forms[0].generation == forms[-1].generation)]
        if form.spare:
            return
        self.values.pop(sp.Symbol(form.name, real=True), None)
        self.arguments.update(form.parameters)
        if form.parameters:
            self.vocabulary.functions.add(form.name)
            self.vocabulary.constants.discard(form.name)
            self.parameters.update(form.body.free_symbols if form.body is not None else ())
        elif form.name not in self.vocabulary.called:
            self.vocabulary.constants.add(form.name)

    def forms(self, name: str) -> list[Form]:
        """All that are remembered, the latest first."""
        return list(reversed(self._forms.get(name, ())))

    def current(self, name: str, arity: int | None = None) -> Form | None:
        fitting = [
            form
            for form in self.forms(name)
            if not form.spare and (arity is None or len(form.parameters) in (0, arity))
        ]
        live = (
            form
            for form in fitting
            if form.generation == fitting[0].generation
            and all(self._generations[other] == n for other, n in form.worked_from.items())
        )
        return next(live, None)

    def is_open(self, form: Form) -> bool:
        return form.body is not None and self.is_unworked(form.body)

    def is_unworked(self, expr: sp.Expr) -> bool:
        """Whether it has an integral or the like, or rests on other definitions."""
        named = any(self.current(x.name) for x in expr.free_symbols)
        return named or expr.has(*CALCULUS, AppliedUndef)

    def generations(self, names: Iterable[str]) -> dict[str, int]:
        return {name: self._generations[name] for name in names}

    def bound(self, condition: Boolean) -> None:
        """Note a condition from the prose. It replaces the last one on the same symbols."""
        symbols = frozenset(condition.free_symbols)
        for symbol in symbols:
            self._bounds.setdefault(symbol, {})[symbols] = tuple(sp.And.make_args(condition))

    def bounds_on(self, symbols: set[sp.Symbol]) -> list[Boolean]:
        groups = {
            key: conditions
            for symbol in symbols
            for key, conditions in self._bounds.get(symbol, {}).items()
            if key <= symbols
        }
        return list(sp.ordered(part for conditions in groups.values() for part in conditions))

    def values_at(
        self, place: Place, symbols: set[sp.Symbol], lapsed: bool = False
    ) -> dict[sp.Symbol, sp.Expr]:
        """A value lasts to the next display; that of a parameter, to the end of its section."""

        def lasts(symbol: sp.Symbol, value: Value) -> bool:
            steady = value.firm and symbol not in self.arguments
            return value.place.display == place.display or (
                steady and value.place.section == place.section
            )

        given = ((x, self.values[x]) for x in sp.ordered(symbols) if x in self.values)
        return {x: value.expr for x, value in given if lapsed or lasts(x, value)}

    def unsettle_values(self, display: int) -> None:
        """Prose with a number in it may have changed any value that is older."""
        for symbol, value in self.values.items():
            if value.firm and value.place.display < display:
                self.values[symbol] = replace(value, firm=False)
