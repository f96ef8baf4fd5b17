"""What is known at one place in a proof, and the instances of it that bear on a goal."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from itertools import count, islice, product

import sympy as sp

from derivations.core.statements import Continuous, Relation
from derivations.verify.proof.general.arithmetic import Arithmetic
from derivations.verify.proof.general.concrete import holds_concretely
from derivations.verify.proof.general.terms import (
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

_ROUNDS = 3  # Of instances that bear on the terms of earlier instances.
_DEEPEST = 3  # Nesting of conditions that need instances themselves.
_MOST_TRIED = 100
_SIDE = "a whole side"


@dataclass(frozen=True)
class Schema:
    """A hypothesis or lemma: it holds for all values of `variables` that meet `conditions`."""

    statement: Relation | Continuous
    variables: tuple[sp.Symbol, ...] = ()
    conditions: tuple[Relation, ...] = ()


@dataclass(frozen=True)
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
    _numbers: Iterator[int] = field(default_factory=count)
    _answers: dict[Relation, bool] = field(default_factory=dict, init=False)
    _asked: list[Relation] = field(default_factory=list, init=False)

    def fresh(self, integer: bool = False) -> sp.Symbol:
        name = f"ξ·{next(self._numbers)}"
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
        if goal not in self._answers:
            if goal in self._asked or len(self._asked) > _DEEPEST:
                return self._given.implies(goal) and is_finite(goal.lhs - goal.rhs)
            self._asked.append(goal)
            try:
                answer = self._search(goal)
            finally:
                self._asked.pop()
            if answer or not self._asked:  # A failure inside a search may be due to its depth.
                self._answers[goal] = answer
            return answer
        return self._answers[goal]

    @cached_property
    def _given(self) -> Arithmetic:
        return _arithmetic(self.conditions)

    def _search(self, goal: Relation) -> bool:
        if not is_finite(goal.lhs) or not is_finite(goal.rhs):
            return False
        if self._given.implies(goal):
            return True
        if self._given.implies(Relation.of((goal.lhs, _OPPOSITE[goal.op], goal.rhs))):
            return False
        if any(_arithmetic(facts).implies(goal) for facts in self._rounds(goal)):
            return True
        terms = unknowns(goal.lhs, goal.rhs)
        calls = [term for term in terms if not isinstance(term, Binder)]
        functions = goal.lhs.atoms(sp.Function) | goal.rhs.atoms(sp.Function)
        return len(terms) == len(calls) < len(functions) and bool(self.concretely(goal, calls))

    def implies_by_products(self, goal: Relation) -> bool:
        every = (self.conditions, *self._rounds(goal))
        return any(_arithmetic(facts).implies(goal, products=True) for facts in every)

    def contradicts_itself(self, goal: Relation) -> bool:
        """Whether the facts nearest to the goal exclude each other, and would prove anything."""
        return _arithmetic(next(self._rounds(goal), self.conditions)).inconsistent

    def concretely(self, goal: Relation | IntegralTerm, calls: Sequence[sp.Expr]) -> str | None:
        """The argument of the prover for concrete formulas. `calls` must have values."""
        # That prover passes over the points at which a side divides by zero.
        sides = () if isinstance(goal, IntegralTerm) else (goal.lhs, goal.rhs)
        if not all(self.follows(divisor, "!=", 0) for divisor in divisors(*sides)):
            return None
        about = Relation(sp.Add(*calls), "=", sp.S.Zero)
        facts = next(self._rounds(about), self.conditions)
        return holds_concretely(goal, calls, list(filter(_is_real, facts)))

    def _rounds(self, goal: Relation) -> Iterator[tuple[Relation, ...]]:
        """Ever more facts, each time with the instances that share a term with those so far."""
        terms = dict.fromkeys(unknowns(goal.lhs, goal.rhs))
        for condition in self.conditions:
            if _bare_symbols(condition) & _bare_symbols(goal):
                terms.update(dict.fromkeys(unknowns(condition.lhs, condition.rhs)))
        facts = dict.fromkeys(self.conditions)
        for _ in range(_ROUNDS - len(self._asked) // 2):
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
