"""From a claim, its hypotheses, its lemmas and its rule to tasks."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields, replace
from functools import partial

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean

from derivations.core.claim import Claim, map_expressions
from derivations.core.domain import Hypothesis
from derivations.core.rules import (
    RULES,
    LHopital,
    Rule,
)
from derivations.core.statements import Continuous, Converges, Relation, Statement
from derivations.symbolic.attempt import Stuck, tried
from derivations.verify.checker.general.context import Hypotheses, OnFunctions, Schema
from derivations.verify.checker.general.regularity import Grade, Place, converges, is_regular
from derivations.verify.checker.general.tactics import prove_relation
from derivations.verify.checker.general.terms import (
    IntegralTerm,
    divisors,
    is_finite,
    is_infinite,
    read,
    read_relation,
    substitute,
    substitute_relation,
)
from derivations.verify.checker.general.values import value
from derivations.verify.checker.steps import Part, require


def _plain(claim: Claim) -> Claim:
    return replace(claim, domain=replace(claim.domain, examples=())).plain()


def theorem_holds(claim: Claim, lemmas: Sequence[Claim]) -> str:
    """The argument for all functions that meet its hypotheses, given that `lemmas` are true.

    With no hypothesis at all, functions are taken to be smooth, and divisors not to be 0.
    """
    claim, lemmas = _plain(claim), list(map(_plain, lemmas))
    hypotheses = (tried(_hypothesis_schema, each) for each in claim.domain.hypotheses)
    stated = (tried(_read_conditions, [each]) for each in claim.domain.conditions)
    context = Hypotheses(
        tuple(filter(None, hypotheses)),
        (*(c for conditions in filter(None, stated) for c in conditions), *_unsaid(claim)),
        smooth=not claim.domain.hypotheses,
    )
    goals = [read_relation(relation) for relation in claim.relations]
    if any(map(context.contradicts_itself, goals)):
        raise Stuck("its hypotheses and conditions contradict each other")
    for lemma in lemmas:
        context = context.knowing(*tried(_lemma_schemas, lemma, claim, context) or ())
    methods = [Theorem(goal, context, claim.rule).solved() for goal in goals]
    scope = "for all functions that meet the hypotheses"
    if context.smooth:
        scope = "for all smooth functions" + ", where no divisor is 0" * bool(_unsaid(claim))
    return f"{'; '.join(dict.fromkeys(methods))}, {scope}"


@dataclass
class Theorem(OnFunctions[str]):
    rule: Rule | None
    name = "theorem"

    @property
    def cites_rule(self) -> bool:
        return type(self.rule) in RULES and not isinstance(self.rule, LHopital)

    def by_chain(self) -> str:
        require(length := _chain_length(self.relation, self.context))
        return "a chain of proved steps" if length > 1 else "a known result"

    def by_rule(self) -> str | None:
        if not self.cites_rule or (rule := self.rule) is None:
            return None
        concluded = partial(_conclusion, rule, self.context)
        conclusion = Part("theorem", (rule.name,), self.context, concluded).solved()
        prove_relation(self.relation, self.context.knowing(Schema(conclusion)))
        return f"{rule.name}, with its conditions proved"

    def by_argument(self) -> str:
        return prove_relation(self.relation, self.context)


def _chain_length(goal: Relation, context: Hypotheses) -> int:
    """How many known relations, as they stand, lead from one side to the other; 0 if none do."""
    links = [
        schema.statement
        for schema in context.schemas
        if isinstance(schema.statement, Relation)
        and (schema.statement.op == "=" or schema.statement == goal)
    ]
    schemas = {schema.statement: schema for schema in context.schemas}
    if goal in links and context.meets(schemas[goal], {}):
        return 1
    reached = [(goal.lhs, 0)] if goal.op == "=" else []
    for term, length in reached:
        for link in [link for link in links if term in (link.lhs, link.rhs)]:
            links.remove(link)
            if context.meets(schemas[link], {}):
                other = link.rhs if term == link.lhs else link.lhs
                if other == goal.rhs:
                    return length + 1
                reached.append((other, length + 1))
    return 0


def _is_general(claim: Claim) -> bool:
    sides = (side for relation in claim.relations for side in (relation.lhs, relation.rhs))
    return any(part.has(AppliedUndef) for part in (*sides, *claim.domain.conditions))


def _unsaid(claim: Claim) -> list[Relation]:
    """That it does not divide by zero. Where functions have hypotheses, that has to be proved."""
    if claim.domain.hypotheses and _is_general(claim):
        return []
    sides = (read(side) for relation in claim.relations for side in (relation.lhs, relation.rhs))
    return [Relation(divisor, "!=", sp.S.Zero) for divisor in divisors(*sides)]


def _read_conditions(conditions: Iterable[Boolean]) -> tuple[Relation, ...]:
    parts = [part for c in conditions for part in sp.And.make_args(c) if part is not sp.true]
    if not all(isinstance(part, Relational) and all(map(is_finite, part.args)) for part in parts):
        raise Stuck("a condition is no relation between real numbers")
    return tuple(read_relation(Relation.of(part)) for part in parts)


def _read_statement(statement: Statement) -> Statement:
    if isinstance(statement, Relation):
        return read_relation(statement)
    return map_expressions(statement, read)


def _hypothesis_schema(hypothesis: Hypothesis) -> Schema:
    statement = _read_statement(hypothesis.statement)
    if isinstance(statement, Converges):  # To be equal to itself, it has to have a value.
        statement = Relation(statement.integral, "=", statement.integral)
    return Schema(statement, hypothesis.for_all, _read_conditions(hypothesis.conditions))


def _hypothesis_symbols(hypothesis: Hypothesis) -> set[sp.Symbol]:
    statement = hypothesis.statement
    if isinstance(statement, Continuous):
        symbols = statement.expr.free_symbols - {statement.variable}
        symbols |= statement.start.free_symbols | statement.end.free_symbols
    else:
        symbols = (
            statement.integral if isinstance(statement, Converges) else statement
        ).free_symbols
    return symbols.union(*(c.free_symbols for c in hypothesis.conditions)) - set(hypothesis.for_all)


def _lemma_schemas(lemma: Claim, claim: Claim, context: Hypotheses) -> list[Schema]:
    """Its relations for all values of its symbols, but for those that its hypotheses speak of."""
    if _is_general(lemma) and not lemma.domain.hypotheses and not context.smooth:
        raise Stuck(f"{lemma.id} is for smooth functions")
    fixed: set[sp.Symbol] = set()
    for hypothesis in lemma.domain.hypotheses:
        fixed |= _hypothesis_symbols(hypothesis)
        if hypothesis not in claim.domain.hypotheses:
            _prove_for_all(hypothesis.statement, hypothesis.for_all, hypothesis.conditions, context)
    variables = tuple(sorted(lemma.free_symbols - fixed, key=str))
    conditions = (*_read_conditions(lemma.domain.conditions), *_unsaid(lemma))
    return [Schema(read_relation(relation), variables, conditions) for relation in lemma.relations]


def _prove_for_all(
    statement: Statement,
    variables: Sequence[sp.Symbol],
    conditions: Sequence[Boolean],
    context: Hypotheses,
    almost: bool = False,
) -> None:
    """With `almost`, a few values of the one variable may be excepted."""
    names = {variable: context.fresh(bool(variable.is_integer)) for variable in variables}
    statement = map_expressions(_read_statement(statement), lambda e: substitute(e, names))
    if variables or conditions:
        narrowing = (substitute_relation(c, names) for c in _read_conditions(conditions))
        context = context.given(*narrowing, generic=names[variables[0]] if almost else None)
    if isinstance(statement, Relation):
        prove_relation(statement, context)
    elif isinstance(statement, Converges):
        if not isinstance(statement.integral, IntegralTerm) or not converges(
            statement.integral, context
        ):
            raise Stuck(statement.integral, " is not known to converge")
    else:
        a, b = (
            e if is_infinite(e) else value(e, context) for e in (statement.start, statement.end)
        )
        place = Place.between(context, a, b, statement.open_start, statement.open_end)
        grade = Grade.PIECEWISE if statement.piecewise else Grade.CONTINUOUS
        if not is_regular(substitute(statement.expr, {statement.variable: place.x}), place, grade):
            raise Stuck(statement.expr, " is not known to be continuous")


def _conclusion(rule: Rule, context: Hypotheses) -> Relation:
    """What the rule gives, once its premises are proved."""
    conclusion = rule.conclusion()
    x = conclusion.lhs.variables[0]
    _refuse_clashes(rule, conclusion)
    for premise in rule.premises():
        statement = premise.statement
        # What is said of an integrand need not hold at the few points where it jumps.
        under = isinstance(statement, Relation) and (
            x in statement.free_symbols or bool(premise.conditions)
        )
        try:
            _prove_for_all(statement, [x] * under, premise.conditions, context, almost=under)
        except Stuck as stuck:
            raise Stuck(rule.name, " needs that ", premise.name, ": ", stuck) from None
    stated = read_relation(conclusion)
    return Relation(stated.lhs, "=", value(stated.rhs, context))


def _refuse_clashes(rule: Rule, conclusion: Relation) -> None:
    """A rule builds its premises with SymPy's `subs`, which is right only where names differ."""
    parts = [getattr(rule, field.name) for field in fields(rule)]
    integrals = [part for part in parts if isinstance(part, sp.Integral)]
    own = {integral.variables[0] for integral in integrals}
    bodies = [p.function if p in integrals else p for p in parts if isinstance(p, sp.Expr)]
    inner = {v for body in bodies for i in body.atoms(sp.Integral, sp.Sum) for v in i.variables}
    inner |= {limit.args[1] for body in bodies for limit in body.atoms(sp.Limit)}
    free = conclusion.free_symbols.union(*(body.free_symbols for body in bodies))
    single = all(len(integral.limits) == 1 for integral in integrals)
    if not single or own & conclusion.free_symbols or inner & (own | free):
        raise Stuck(f"{rule.name} needs one variable of integration, with a name of its own")
