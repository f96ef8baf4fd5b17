"""Proved relations, and the places where they apply."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import sympy as sp
from sympy.logic.boolalg import Boolean

from derivations.core.special import Root
from derivations.core.statements import Relation
from derivations.symbolic.attempt import tried
from derivations.symbolic.binders import BOUND_PREFIX, alpha_normal
from derivations.symbolic.context import Context, Fact, facts_of
from derivations.symbolic.nodes import KINKS, OPERATORS, SIGNS_OF_OPERATOR, outermost, truth
from derivations.symbolic.signs import NONNEGATIVE, NOT_ZERO, POSITIVE, REAL
from derivations.verify.checker.inequalities import has_sign

_Values = dict[sp.Symbol, sp.Expr]
_MAX_ARGUMENTS = 6


@dataclass(frozen=True)
class Lemma:
    """`relation` holds wherever `conditions` do.

    One that is not `general` is known only for the values that the goal's symbols have.
    """

    relation: Relation
    conditions: tuple[Boolean, ...] = ()
    general: bool = True

    @cached_property
    def sides(self) -> tuple[sp.Expr, sp.Expr]:
        return alpha_normal(self.relation.lhs), alpha_normal(self.relation.rhs)

    @cached_property
    def solved(self) -> tuple[sp.Expr, sp.Expr, sp.Expr] | None:
        """An operator that the lemma gives the value of, the value, and what was divided by."""
        lhs, rhs = self.sides
        if self.relation.op != "=":
            return None
        left, right = (outermost(side, OPERATORS) for side in (lhs, rhs))
        changed = [node for node in left if node not in right] if left else right
        if len(changed) != 1:
            return None
        if lhs == changed[0]:
            return lhs, rhs, sp.S.One
        mark = sp.Dummy(real=True)
        difference = (lhs - rhs).xreplace({changed[0]: mark})
        if any(node.has(mark) for node in outermost(difference, OPERATORS)):
            return None
        weight = difference.diff(mark)
        if weight == 0 or weight.has(mark, *OPERATORS, *KINKS, sp.DiracDelta):
            return None
        return changed[0], -difference.xreplace({mark: sp.S.Zero}) / weight, weight

    def applies(self, context: Context, values: _Values | None = None) -> bool:
        values = values or {}
        for x, value in values.items():
            if value != x and not (self.general and context.knows(value, REAL)):
                return False
            if x.is_integer and not value.is_integer:
                return False
        try:
            conditions = [condition.xreplace(values) for condition in self.conditions]
        except TypeError:  # SymPy refuses to compare what is not real.
            return False
        return all(_follows(condition, context) for condition in conditions) and all(
            has_sign(fact.expr.xreplace(values), fact.signs, context)
            for fact in presumptions(self.relation)
        )


def presumptions(relation: Relation) -> list[Fact]:
    """A relation says nothing of where it divides by zero, meets a pole or sums backwards."""

    gammas: list[sp.Expr] = []

    def found(expr: sp.Basic) -> Iterator[Fact]:
        if isinstance(expr, sp.Sum | sp.Product):
            _, first, last = expr.limits[-1]
            if first.is_integer and last.is_integer and (last - first).free_symbols:
                yield Fact(last - first + 1, NONNEGATIVE)
        if isinstance(expr, sp.Integral):  # With such a divisor zero, no point has an integrand.
            before, inner = len(gammas), list(found(expr.function))
            del gammas[before:]
            yield from (fact for fact in inner if not fact.expr.has(*expr.variables))
        if isinstance(expr, (sp.Piecewise, Root, *OPERATORS)):
            return
        if isinstance(expr, sp.gamma | sp.factorial) and not expr.has(*OPERATORS):
            gammas.append(z := expr.args[0] + int(isinstance(expr, sp.factorial)))
            if z.is_integer and z.free_symbols:
                yield Fact(z, POSITIVE)
        is_divisor = expr.is_Pow and expr.exp.is_negative and expr.base.free_symbols
        if is_divisor and not expr.base.has(*OPERATORS):
            yield Fact(expr.base, NOT_ZERO)
        for arg in expr.args:
            yield from found(arg)

    facts = list(found(sp.Tuple(relation.lhs, relation.rhs)))
    for z, w in combinations(gammas, 2):
        if z.free_symbols and (z + w).is_Integer and z + w <= 1:  # At whole z, one has a pole.
            facts.append(Fact(sp.sin(sp.pi * z), NOT_ZERO))
    return list(dict.fromkeys(facts))


def _follows(condition: Boolean, context: Context) -> bool:
    if (met := truth(condition, context.sign)) is not None:
        return met
    if not condition.is_Relational:
        return False
    facts = facts_of(condition)
    if facts and all(has_sign(fact.expr, fact.signs, context) for fact in facts):
        return True
    context.workspace.questions += [fact.expr for fact in facts]
    return False


def instances(pattern: sp.Expr, target: sp.Expr) -> Iterator[_Values]:
    """Values of the pattern's free symbols that turn it into the target."""
    if pattern == target:
        yield {}
        return
    fixed = {x: x for node in pattern.atoms(sp.Derivative, sp.Subs) for x in node.free_symbols}
    for values in _unified(pattern, target, fixed):
        if pattern.xreplace(values) == target:
            yield values


def _is_bound(expr: sp.Basic) -> bool:
    return any(x.name.startswith(BOUND_PREFIX) for x in expr.atoms(sp.Symbol))


def _unified(pattern: sp.Basic, target: sp.Basic, values: _Values) -> Iterator[_Values]:
    if pattern.is_Symbol and pattern.is_real and not _is_bound(pattern):
        if pattern in values:
            yield from [values] * (values[pattern] == target)
        elif (
            isinstance(target, sp.Expr) and not _is_bound(target) and target.is_finite is not False
        ):
            yield {**values, pattern: target}
    elif pattern.is_Atom:
        yield from [values] * (pattern == target)
    elif pattern.func is target.func and len(pattern.args) == len(target.args):
        any_order = (pattern.is_Add or pattern.is_Mul) and len(pattern.args) <= _MAX_ARGUMENTS
        parts = sorted(pattern.args, key=lambda a: a.is_Symbol) if any_order else pattern.args
        yield from _paired(list(parts), list(target.args), values, any_order)


def _paired(patterns: list, targets: list, values: _Values, any_order: bool) -> Iterator[_Values]:
    if not patterns:
        yield values
        return
    for index in range(len(targets) if any_order else 1):
        for more in _unified(patterns[0], targets[index], values):
            yield from _paired(
                patterns[1:], targets[:index] + targets[index + 1 :], more, any_order
            )


def rewritten(
    node: sp.Expr, lemmas: Sequence[Lemma], context: Context
) -> tuple[sp.Expr, Lemma] | None:
    """The value that some lemma gives to an operator. Closed forms come first."""
    known = [(lemma, *lemma.solved) for lemma in lemmas if lemma.solved]
    known = [entry for entry in known if entry[1].func is node.func]
    target = alpha_normal(node) if known else node
    known.sort(key=lambda entry: (entry[2].has(*OPERATORS), entry[1] != target))
    for lemma, pattern, value, weight in known:
        for values in instances(pattern, target):
            if not lemma.applies(context, values):
                continue
            if tried(has_sign, weight.xreplace(values), NOT_ZERO, context):
                return value.xreplace(values), lemma
    return None


def are_chained(relation: Relation, lemmas: Sequence[Lemma], context: Context) -> bool:
    """Whether equalities, as they are written, lead from one side to the other."""
    reached = {alpha_normal(relation.lhs)}
    left = [lemma for lemma in lemmas if lemma.relation.op == "="]
    goal = alpha_normal(relation.rhs)
    while touching := [lemma for lemma in left if not reached.isdisjoint(lemma.sides)]:
        left = [lemma for lemma in left if reached.isdisjoint(lemma.sides)]
        reached.update(side for lemma in touching if lemma.applies(context) for side in lemma.sides)
        if goal in reached:
            return True
    return False


def is_instance(relation: Relation, lemmas: Sequence[Lemma], context: Context) -> bool:
    allowed = SIGNS_OF_OPERATOR[relation.op]
    target = sp.Tuple(alpha_normal(relation.lhs), alpha_normal(relation.rhs))
    return any(
        lemma.applies(context, values)
        for lemma in lemmas
        if not SIGNS_OF_OPERATOR[lemma.relation.op] & ~allowed
        for values in instances(sp.Tuple(*lemma.sides), target)
    )


def as_fact(lemma: Lemma) -> Fact:
    lhs, rhs = lemma.sides
    return Fact(lhs - rhs, SIGNS_OF_OPERATOR[lemma.relation.op])
