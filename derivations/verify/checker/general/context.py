"""What is known at one place in a proof, and the instances of it that bear on a goal."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from itertools import islice, product
from typing import TypeVar

import sympy as sp

from derivations.core.statements import Continuous, Relation
from derivations.verify.checker.general.arithmetic import Arithmetic
from derivations.verify.checker.general.concrete import holds_concretely
from derivations.verify.checker.general.terms import (
    Binder,
    IntegralTerm,
    LimitTerm,
    as_relational,
    divisors,
    is_finite,
    is_infinite,
    substitute,
    substitute_relation,
    unknowns,
)
from derivations.verify.checker.steps import Task, require

_Outcome = TypeVar("_Outcome")
MOST_ROUNDS = 3  # Of instances that bear on the terms of earlier instances.
_MOST_TRIED = 100
_SIDE = "a whole side"


@dataclass(frozen=True)
class Schema:
    """A hypothesis or lemma: it holds for all values of `variables` that meet `conditions`."""

    statement: Relation | Continuous
    variables: tuple[sp.Symbol, ...] = ()
    conditions: tuple[Relation, ...] = ()


@dataclass(frozen=True, eq=False)
class Hypotheses:
    """A goal is proved for all values that meet `conditions`.

    With `generic`, finitely many values of that variable in each bounded interval are excepted,
    which changes no integral. With `smooth`, every undefined function has all derivatives.
    """

    schemas: tuple[Schema, ...]
    conditions: tuple[Relation, ...]
    smooth: bool = False
    generic: sp.Symbol | None = None
    unfolding: tuple[sp.FunctionClass, ...] = ()  # Stops a definition from referring to itself.
    named: list[int] = field(default_factory=lambda: [0])  # How many fresh symbols are in use.

    @property
    def assumed(self) -> tuple[Relation, ...]:
        return self.conditions

    def fresh(self, integer: bool = False) -> sp.Symbol:
        self.named[0] += 1
        name = f"ξ·{self.named[0]}"
        return sp.Symbol(name, integer=True) if integer else sp.Symbol(name, real=True)

    def given(self, *conditions: Relation, generic: sp.Symbol | None = None) -> "Hypotheses":
        finite = (c for c in conditions if not is_infinite(c.lhs) and not is_infinite(c.rhs))
        return replace(self, conditions=(*self.conditions, *finite), generic=generic)

    def knowing(self, *schemas: Schema) -> "Hypotheses":
        return replace(self, schemas=(*self.schemas, *schemas))

    def follows(self, lhs: sp.Expr, op: str, rhs: sp.Expr | int) -> bool:
        """By algebra from instances. Both sides must have values; either may be an infinite end."""
        return self.implies(Relation.of((lhs, op, rhs)))

    def implies(self, goal: Relation) -> bool:
        if is_infinite(goal.lhs) or is_infinite(goal.rhs):
            left, right = (side if is_infinite(side) else 0 for side in (goal.lhs, goal.rhs))
            return bool(as_relational(Relation(left, goal.op, right)))
        if not is_finite(goal.lhs) or not is_finite(goal.rhs):
            return False
        if goal not in self._plain:
            self._plain[goal] = _arithmetic(self.conditions).implies(goal)
        return self._plain[goal] or Implication(goal, self).attempted() is not None

    @cached_property
    def _plain(self) -> dict[Relation, bool]:
        """What the conditions alone imply."""
        return {}

    def implies_by_products(self, goal: Relation) -> bool:
        every = (self.conditions, *self.rounds(goal, MOST_ROUNDS))
        return any(_arithmetic(facts).implies(goal, products=True) for facts in every)

    def contradicts_itself(self, goal: Relation) -> bool:
        """Whether the facts nearest to the goal exclude each other, and would prove anything."""
        return _arithmetic(next(self.rounds(goal, 1), self.conditions)).inconsistent

    def concretely(self, goal: Relation | IntegralTerm, calls: Sequence[sp.Expr]) -> str | None:
        """The argument of the prover for concrete formulas. `calls` must have values."""
        # That prover passes over the points at which a side divides by zero.
        sides = () if isinstance(goal, IntegralTerm) else (goal.lhs, goal.rhs)
        if not all(self.follows(divisor, "!=", 0) for divisor in divisors(*sides)):
            return None
        about = Relation(sp.Add(*calls), "=", sp.S.Zero)
        facts = next(self.rounds(about, 1), self.conditions)
        return holds_concretely(goal, calls, list(filter(_is_real, facts)), self)

    def rounds(self, goal: Relation, most: int) -> Iterator[tuple[Relation, ...]]:
        """Ever more facts, each time with the instances that share a term with those so far."""
        terms = dict.fromkeys(unknowns(goal.lhs, goal.rhs))
        for condition in self.conditions:
            if _bare_symbols(condition) & _bare_symbols(goal):
                terms.update(dict.fromkeys(unknowns(condition.lhs, condition.rhs)))
        facts = dict.fromkeys(self.conditions)
        for _ in range(most):
            found = [r for r in self.instances(list(terms), goal) if r not in facts and _is_real(r)]
            if not found:
                return
            facts.update(dict.fromkeys(found))
            yield tuple(facts)
            terms.update(dict.fromkeys(u for r in found for u in unknowns(r.lhs, r.rhs)))

    def instances(self, terms: Sequence[sp.Expr], goal: Relation | None = None) -> list[Relation]:
        """True relations with one of `terms` outermost on a side, or with no variable."""
        places: dict[Hashable, list[sp.Expr]] = defaultdict(list)
        for place, value in _places(terms):
            places[place].append(value)
        if goal is not None:
            places[_SIDE] += [goal.lhs, goal.rhs]
        found, wanted = [], set(terms)
        for schema in self.schemas:
            if not isinstance(relation := schema.statement, Relation):
                continue
            outermost = unknowns(relation.lhs, relation.rhs, deep=False)
            always = not outermost or not schema.variables
            options = (_candidates(v, relation, places) for v in schema.variables)
            for choice in islice(product(*options), _MOST_TRIED):
                values = dict(zip(schema.variables, choice, strict=True))
                bears = always or any(substitute(u, values) in wanted for u in outermost)
                if bears and self.meets(schema, values):
                    found.append(substitute_relation(relation, values))
        return found

    def meets(self, schema: Schema, values: dict[sp.Symbol, sp.Expr]) -> bool:
        conditions = [substitute_relation(c, values) for c in schema.conditions]
        conditions.sort(key=lambda c: len(unknowns(c.lhs, c.rhs)))
        return all(is_finite(c.lhs) and is_finite(c.rhs) and self.implies(c) for c in conditions)

    def vouches_for(self, term: sp.Expr) -> bool:
        """Whether a true relation between real numbers speaks of `term`, so that it has a value."""
        stated = (*self.conditions, *filter(_is_real, self.instances(unknowns(term))))
        return any(term in unknowns(r.lhs, r.rhs) for r in stated)


@dataclass
class OnFunctions(Task[_Outcome]):
    """A relation that speaks of undefined functions."""

    relation: Relation
    context: Hypotheses

    @property
    def goal(self) -> tuple[Relation]:
        return (self.relation,)

    def apply(self, rule: str, certificate: tuple) -> _Outcome:
        """Its fresh symbols are given back, so that names do not depend on what was tried."""
        before = self.context.named[0]
        try:
            return super().apply(rule, certificate)
        finally:
            self.context.named[0] = before


class Implication(OnFunctions[tuple[Relation, ...]]):
    """Its outcome is the instances of hypotheses and lemmas that were at hand."""

    name = "implication"
    pure = True

    def is_plainly_false(self) -> bool:
        lhs, op, rhs = self.relation.lhs, self.relation.op, self.relation.rhs
        return _arithmetic(self.given).implies(Relation.of((lhs, _OPPOSITE[op], rhs)))

    def follows_from(self, facts: tuple[Relation, ...]) -> bool:
        return _follows(self.relation, facts)

    def by_instances(self, rounds: int) -> tuple[Relation, ...]:
        *_, facts = self.given, *self.context.rounds(self.relation, rounds)
        require(self.follows_from(facts))
        return tuple(fact for fact in facts if fact not in self.given)

    def by_formulas(self) -> tuple[Relation, ...]:
        sides = self.relation.lhs, self.relation.rhs
        terms = unknowns(*sides)
        calls = [term for term in terms if not isinstance(term, Binder)]
        require(len(terms) == len(calls) < len(sp.Tuple(*sides).atoms(sp.Function)))
        require(self.context.concretely(self.relation, calls))
        return ()


@lru_cache(maxsize=256)
def _follows(goal: Relation, facts: tuple[Relation, ...]) -> bool:
    return _arithmetic(facts).implies(goal)


_OPPOSITE = {"=": "!=", "!=": "=", "<": ">=", "<=": ">", ">": "<=", ">=": "<"}


@lru_cache(maxsize=256)
def _arithmetic(facts: tuple[Relation, ...]) -> Arithmetic:
    return Arithmetic([fact for fact in facts if _is_real(fact)])


def _is_real(relation: Relation) -> bool:
    """A limit may be infinite, and counts as a number only in an equation with one."""
    limits = [u for u in unknowns(relation.lhs, relation.rhs) if isinstance(u, LimitTerm)]
    alone = len(limits) == 1 and relation.op == "=" and limits[0] in (relation.lhs, relation.rhs)
    return is_finite(relation.lhs) and is_finite(relation.rhs) and (alone or not limits)


@lru_cache(maxsize=1024)
def _bare_symbols(relation: Relation) -> set[sp.Symbol]:
    hidden = {u: sp.Symbol("∎") for u in unknowns(relation.lhs, relation.rhs, deep=False)}
    sides = (side.xreplace(hidden) for side in (relation.lhs, relation.rhs))
    return set().union(*(side.free_symbols for side in sides)) - {sp.Symbol("∎")}


def _places(terms: Iterable[sp.Expr]) -> Iterator[tuple[Hashable, sp.Expr]]:
    """Each argument or end of `terms`, with a name for the place where it stands."""
    for term in terms:
        if isinstance(term, Binder):
            yield from ((term.between(), end) for end in term.ends if is_finite(end))
        else:
            yield from (((term.func, n), arg) for n, arg in enumerate(term.args))


def _candidates(
    variable: sp.Symbol, relation: Relation, places: dict[Hashable, list[sp.Expr]]
) -> list[sp.Expr]:
    """The variable itself, and the terms that stand where it stands."""
    own = [p for p, value in _places(unknowns(relation.lhs, relation.rhs)) if value == variable]
    if not own and variable in (relation.lhs, relation.rhs):
        own = [_SIDE]
    values = dict.fromkeys([*(value for place in own for value in places[place]), variable])
    return [value for value in values if value.is_integer or not variable.is_integer]
