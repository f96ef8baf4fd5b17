"""A link with its definitions put in. Where a name has had several forms, so has the link."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import islice

import sympy as sp
from sympy.core.function import AppliedUndef

from derivations.core.claim import map_expressions
from derivations.core.errors import InputError
from derivations.core.statements import Relation
from derivations.manuscripts.scope import Form, Place, Scope
from derivations.reading.nodes import (
    Evaluated,
    bound_by,
    function,
    indexed_by_bound,
    rebuilt,
    sole_variable,
    substituted,
    variables,
)
from derivations.reading.text_numbers import checked

MAX_SUBSTITUTIONS = 200
_MAX_ALTERNATIVES = 16


@dataclass(frozen=True, eq=False)
class Reading:
    relation: Relation
    forms: tuple[Form, ...] = ()  # Those that were put in.
    undefined: tuple[sp.Expr, ...] = ()  # Functions and sequences that have no formula.
    values: Mapping[sp.Symbol, sp.Expr] = field(default_factory=dict)
    note: str = ""  # How it departs from the plainest reading.
    proviso: str = ""  # What it takes for granted, and the manuscript does not say.
    sample: str = ""  # The sample that stands for all data, so that it cannot be proved.
    recast: bool = False  # It is not the link itself, but a claim that decides it.

    @property
    def places(self) -> tuple[Place, ...]:
        return tuple(form.place for form in self.forms)

    @property
    def account(self) -> str:
        """What went into it, in words."""
        forms = dict.fromkeys(f"{form.name} from {form.place}" for form in self.forms)
        given = [*forms, *(f"{symbol} = {value}" for symbol, value in self.values.items())]
        note = "" if self.note.startswith("with") and " from " in self.note else self.note
        return "; ".join(filter(None, (note, f"with {', '.join(given)}" * bool(given))))

    @property
    def sides(self) -> sp.Tuple:
        return sp.Tuple(self.relation.lhs, self.relation.rhs)

    def with_values(self, values: Mapping[sp.Symbol, sp.Expr]) -> "Reading":
        values = {x: value for x, value in values.items() if x in self.sides.free_symbols}
        relation = map_expressions(self.relation, lambda side: checked(substituted(side, values)))
        return replace(self, relation=relation, values={**self.values, **values})


@dataclass(frozen=True)
class _Choice:
    forms: Mapping[str, Form] = field(default_factory=dict)  # In place of the current ones.
    plain: frozenset[str] = frozenset()  # Names taken as symbols with no definition.
    supported: bool = False  # A function is 0 where its formula is not said to hold.
    note: str = ""


def expand(relation: Relation, scope: Scope) -> Reading:
    return _Expansion(scope, _Choice()).reading(relation)


def alternatives(relation: Relation, first: Reading, scope: Scope) -> Iterator[Reading]:
    """Other things that the author may have meant by the names in `relation`."""
    seen = {first.relation}
    for choice in islice(_choices(first, scope), _MAX_ALTERNATIVES):
        try:
            reading = _Expansion(scope, choice).reading(relation)
        except InputError:
            continue
        if reading.relation not in seen and not reading.undefined:
            seen.add(reading.relation)
            yield reading


def _choices(first: Reading, scope: Scope) -> Iterator[_Choice]:
    used = {form.name: form for form in first.forms}
    if not used:
        return
    yield _Choice(plain=frozenset(used), note="as written, with no definition put in")
    if first.sides.has(sp.Integral):
        yield _Choice(supported=True, note="with each function 0 where its formula is not given")
    originals = {
        name: [f for f in scope.forms(name) if f.generation == form.generation and not f.spare][-1]
        for name, form in used.items()
    }
    yield _Choice(originals, note="with each name as first defined")
    for name, form in used.items():
        if not form.parameters or name in scope.vocabulary.bare:
            yield _Choice(plain=frozenset({name}), note=f"with {name} as a symbol of its own")
    for age in range(max(len(scope.forms(name)) for name in used)):
        for name in used:
            for form in scope.forms(name)[age : age + 1]:
                if form is not used[name] and form.body is not None:
                    yield _Choice({name: form}, note=f"with {name} from {form.place}")


class _Expansion:
    def __init__(self, scope: Scope, choice: _Choice) -> None:
        self._scope, self._choice = scope, choice
        self._forms: list[Form] = []
        self._undefined: list[sp.Expr] = []
        self._calls: list[sp.Expr] = []  # Of functions that have no formula.
        self._dependent: dict[sp.Symbol, sp.Expr] = {}
        self._open: list[str] = []  # Names whose formulas are being expanded.

    def reading(self, relation: Relation) -> Reading:
        sides = self._in_one_variable(sp.Tuple(relation.lhs, relation.rhs))
        unbound = (node for node in sides.atoms(sp.Derivative, sp.Integral) if not bound_by(node))
        kept = frozenset(x for node in unbound for x in node.variables)
        lhs, rhs = (self._expand(side, kept) for side in sides)
        if self._dependent:
            lhs, rhs = (side.xreplace(self._dependent) for side in (lhs, rhs))
        if sp.Tuple(lhs, rhs).has(AppliedUndef):  # They may all have cancelled.
            self._undefined += self._calls
        return Reading(
            Relation(checked(lhs), relation.op, checked(rhs)),
            tuple(dict.fromkeys(self._forms)),
            tuple(dict.fromkeys(self._undefined)),
            note=self._choice.note,
        )

    def _in_one_variable(self, sides: sp.Tuple) -> sp.Tuple:
        """∫ f du as ∫ f·(du/dx) dx, where u has a formula in an x that the link also has."""
        primitives = [node for node in sides.atoms(sp.Integral) if not bound_by(node)]
        integrated = {x for node in primitives for x in node.variables}
        changed = {}
        for node in primitives:
            u, *others = node.variables
            form = None if u.name in self._choice.plain else self._form(u.name, None)
            if others or form is None or form.body is None:
                continue
            found = variables(form.body)
            shared = found & (sides.free_symbols if len(found) == 1 else integrated)
            if len(shared) == 1 and not node.function.has(*shared):
                (x,) = shared
                changed[node] = sp.Integral(node.function * sp.diff(form.body, x), x)
        return sides.xreplace(changed)

    def _expand(self, expr: sp.Basic, kept: frozenset[sp.Symbol]) -> sp.Basic:
        """`kept` are variables here, whatever they are defined as elsewhere."""
        if expr.is_Symbol:
            return expr if expr in kept else self._symbol(expr, kept)
        if isinstance(expr, AppliedUndef):
            return self._call(expr, kept)
        if isinstance(expr, sp.Derivative):
            return self._derivative(expr, kept | set(expr.variables))
        if not (bound := bound_by(expr)):
            return rebuilt(expr, [self._expand(argument, kept) for argument in expr.args])
        body = self._expand(expr.args[0], kept | set(bound))
        if isinstance(expr, sp.Limit | Evaluated):
            ends = (
                end if end.is_Symbol and not end.is_real else self._expand(end, kept)
                for end in expr.args[2:]
            )
            node = expr.func(body, bound[0], *ends)
        else:
            limits = [
                (x, *(self._expand(end, kept | set(bound[index + 1 :])) for end in ends))
                for index, (x, *ends) in enumerate(expr.limits)
            ]
            node = expr.func(body, *limits)
        self._undefined += indexed_by_bound(node)
        # lim T and ∫ u dv make sense only if T and u depend on the variable in a way not given.
        over_a_name = isinstance(node, sp.Integral) and self._scope.current(bound[0].name)
        if not body.has(*bound) and (over_a_name or isinstance(node, sp.Limit | Evaluated)):
            self._undefined += [function(x.name)(bound[0]) for x in sp.ordered(variables(body))]
        return node.value() if isinstance(node, Evaluated) else node

    def _form(self, name: str, arity: int | None) -> Form | None:
        if name in self._open:
            return None
        return self._choice.forms.get(name) or self._scope.current(name, arity)

    def _body(self, form: Form, kept: frozenset[sp.Symbol]) -> sp.Expr:
        self._forms.append(form)
        if len(self._forms) > MAX_SUBSTITUTIONS:
            raise InputError(f"it rests on more than {MAX_SUBSTITUTIONS} uses of definitions")
        self._open.append(form.name)
        body = self._expand(form.body, kept | set(form.parameters))
        self._open.pop()
        return body

    def _symbol(self, symbol: sp.Symbol, kept: frozenset[sp.Symbol]) -> sp.Expr:
        name = symbol.name.rstrip("'")
        order = len(symbol.name) - len(name)
        if order and self._form(symbol.name, None):  # x′ is a name of its own.
            name, order = symbol.name, 0
        form = None if name in self._choice.plain else self._form(name, None)
        if form is None:
            return symbol
        if form.body is None:
            self._undefined.append(symbol)
            return symbol
        if form.parameters and (form.body.has(symbol) or name in self._scope.notation.symbols):
            return symbol
        body = self._body(form, kept)
        by = form.parameters or (sole_variable(body),)
        if order and (len(by) != 1 or by[0] is None):
            return symbol
        return sp.Derivative(body, (by[0], order)) if order else body

    def _call(self, call: AppliedUndef, kept: frozenset[sp.Symbol]) -> sp.Expr:
        name = call.name.rstrip("'")
        order = len(call.name) - len(name)
        arguments = [self._expand(argument, kept) for argument in call.args]
        form = self._form(name, len(arguments))
        if order and form is None and (own := self._form(call.name, len(arguments))):
            form, order = own, 0
        if form is not None and form.body is not None:
            body = self._body(form, kept)
            parameters = form.parameters or _implied_parameters(body, call, self._scope)
            if len(parameters) == len(arguments):
                if order:
                    body = sp.Derivative(body, (parameters[0], order))
                if self._choice.supported:
                    support = sp.And(*form.conditions) if form.conditions else parameters[0] >= 0
                    body = sp.Piecewise((body, self._expand(support, kept)), (0, True))
                return substituted(body, dict(zip(parameters, arguments, strict=True)))
        self._calls.append(function(name)(*call.args))
        if order and len(arguments) == 1 and arguments[0].is_Symbol:
            return sp.Derivative(function(name)(*arguments), (arguments[0], order))
        return call.func(*arguments)

    def _derivative(self, node: sp.Derivative, kept: frozenset[sp.Symbol]) -> sp.Expr:
        operand = self._expand(node.expr, kept)
        by = tuple(dict.fromkeys(node.variables))
        if not operand.has(*by) and not (node.expr.has(AppliedUndef) and node.expr.has(*by)):
            for symbol in sp.ordered(variables(operand)):
                self._undefined.append(function(symbol.name)(*by))
                if operand.is_Symbol:
                    self._dependent[symbol] = self._undefined[-1]
        return sp.Derivative(operand, *node.variable_count)


def _implied_parameters(body: sp.Expr, call: AppliedUndef, scope: Scope) -> tuple[sp.Symbol, ...]:
    """Of a name that was defined bare, as k = t/T, and is now called as k(t) or k(25)."""
    found = variables(body)
    if set(call.args) <= found:
        return call.args
    return tuple(found if len(found) == 1 else found & scope.arguments)
