"""From a claim, its lemmas and the rule that it cites, to tasks."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import product

import sympy as sp
from sympy.logic.boolalg import Boolean

from derivations.core.claim import Claim
from derivations.core.rules import RULES, LHopital, Rule
from derivations.core.statements import Continuous, Converges, Relation, Statement
from derivations.symbolic.attempt import Stuck, tried
from derivations.symbolic.binders import approaches
from derivations.symbolic.context import Context, Fact, Workspace, facts_of
from derivations.symbolic.expansion import final_sign
from derivations.symbolic.limits import INFINITIES
from derivations.symbolic.nodes import OPERATORS, SIGNS_OF_OPERATOR
from derivations.symbolic.signs import NEGATIVE, POSITIVE
from derivations.verify.checker.cases import Splittable
from derivations.verify.checker.evaluation import Evaluator, Stage, exists
from derivations.verify.checker.lemmas import Lemma, as_fact, presumptions
from derivations.verify.checker.pieces import is_continuous
from derivations.verify.checker.relations import relation_holds
from derivations.verify.checker.steps import Part

_MAX_ALTERNATIVES = 32


def claim_holds(claim: Claim, lemmas: Sequence[Claim], workspace: Workspace) -> str:
    """The argument for a plain claim, given plain claims that are already proved."""
    known = [
        Lemma(relation, lemma.domain.conditions)
        for lemma in lemmas
        if set(lemma.domain.hypotheses) <= set(claim.domain.hypotheses)
        for relation in lemma.relations
        if relation.op != "≈"
    ]
    methods = []
    for context in _contexts(claim.domain.conditions, workspace):
        if not context.is_empty:
            methods += _relations_hold(claim, known, context)
    if not methods:
        raise Stuck("the domain is empty")
    return "; ".join(dict.fromkeys(methods))


def _relations_hold(claim: Claim, known: list[Lemma], context: Context) -> list[str]:
    rule, fault, cited = claim.rule, None, []
    if rule is not None:
        ruled = _where_defined(claim.relations[0], context)
        try:
            cited = [Lemma(_conclusion(rule, known, ruled), _conditions(ruled))]
        except Stuck as obstacle:
            fault = obstacle
    try:
        methods = [
            relation_holds(relation, [*cited, *known], _where_defined(relation, context))
            for relation in map(_differentiated, claim.relations)
        ]
    except Stuck as obstacle:
        raise fault or obstacle from None
    return [f"{rule.name}, with its conditions proved"] if rule and cited else methods


def statement_holds(
    statement: Statement,
    conditions: Sequence[Boolean],
    facts: Sequence[Relation] = (),
) -> str:
    """The argument by which `statement` follows from `conditions` and `facts`."""
    lemmas = [Lemma(fact, general=False) for fact in facts if fact.op != "≈"]
    plain = [as_fact(lemma) for lemma in lemmas]
    plain = [fact for fact in plain if not fact.expr.has(*OPERATORS, sp.oo, -sp.oo, sp.nan)]
    methods = []
    for context in _contexts(conditions, Workspace()):
        context = context.given_that(*plain)
        if not context.is_empty:
            if isinstance(statement, Relation):
                context = _where_defined(statement, context)
            methods.append(_holds(statement, lemmas, context))
    return "; ".join(dict.fromkeys(methods)) or "the conditions contradict each other"


def _differentiated(relation: Relation) -> Relation:
    """`Integral(f, x) = F` says that F has the derivative f."""
    for integral, primitive in ((relation.lhs, relation.rhs), (relation.rhs, relation.lhs)):
        is_integral = relation.op == "=" and isinstance(integral, sp.Integral)
        if is_integral and [len(limit) for limit in integral.limits] == [1]:
            return Relation(sp.Derivative(primitive, *integral.variables), "=", integral.function)
    return relation


def _contexts(conditions: Sequence[Boolean], workspace: Workspace) -> Iterator[Context]:
    """One for each alternative that the conditions allow."""
    choices = [_alternatives(condition) for condition in conditions]
    if sp.prod(map(len, choices)) > _MAX_ALTERNATIVES:
        choices = [choice for choice in choices if len(choice) == 1]
    for chosen in product(*choices):
        yield workspace.context(fact for part in chosen for fact in facts_of(part))


def _alternatives(condition: Boolean) -> list[Boolean]:
    if not condition.has(sp.Or, sp.Not):
        return [condition]
    return list(sp.ordered(sp.Or.make_args(sp.to_dnf(condition))))


def _conditions(context: Context) -> tuple[Boolean, ...]:
    names = {signs: name for name, signs in SIGNS_OF_OPERATOR.items()}
    return tuple(sp.Rel(f.expr, 0, names[f.signs], evaluate=False) for f in context.given)


def _where_defined(relation: Relation, context: Context) -> Context:
    if context.values:
        for side in (relation.lhs, relation.rhs):
            if side not in INFINITIES:
                context.normal(side)  # Fails if the one value that is allowed is a singular one.
    unknown = [fact for fact in presumptions(relation) if not context.knows(fact.expr, fact.signs)]
    if any(not context.sign(fact.expr) & fact.signs for fact in unknown):
        raise Stuck("a side is undefined on the whole domain")
    return context.given_that(*unknown)


def _holds(statement: Statement, lemmas: Sequence[Lemma], context: Context) -> str:
    if isinstance(statement, Relation):
        return relation_holds(statement, lemmas, context)
    return Regular(statement, context).solved()


@dataclass
class Regular(Splittable):
    statement: Continuous | Converges
    context: Context
    name = "regularity"

    @property
    def goal(self) -> tuple[Continuous | Converges, sp.Tuple]:
        return self.statement, sp.Tuple(*sp.ordered(self.symbols))

    @property
    def symbols(self) -> set[sp.Symbol]:
        if isinstance(it := self.statement, Converges):
            return it.integral.free_symbols
        return sp.Tuple(it.start, it.end).free_symbols | it.expr.free_symbols - {it.variable}

    def by_inspection(self) -> str:
        if isinstance(self.statement, Continuous):
            if not is_continuous(self.statement, self.context):
                raise Stuck("the function is not known to be continuous")
            return "a composition of continuous functions"
        integral = Evaluator((), Stage.DERIVATIVES).side(self.statement.integral, self.context)
        if not exists(integral, self.context):
            raise Stuck("the integral is not known to converge")
        return "comparison at the ends"


def _conclusion(rule: Rule, lemmas: Sequence[Lemma], context: Context) -> Relation:
    """What the rule gives, once its premises are proved."""
    if type(rule) not in RULES:
        raise Stuck(f"{type(rule).__name__} is not a rule that the prover knows")

    def concluded() -> Relation:
        if fault := _unproved_premise(rule, lemmas, context):
            raise Stuck(f"a condition of {rule.name} is not proved: {fault}")
        return rule.conclusion()

    return Part("theorem", (rule.name,), context, concluded).solved()


def _unproved_premise(rule: Rule, lemmas: Sequence[Lemma], context: Context) -> str | None:
    subject = rule.conclusion().lhs
    x = subject.args[1] if isinstance(subject, sp.Limit) else subject.variables[0]
    if x in subject.free_symbols:
        return "its variable is not also one of its limits"
    # The domain may speak of a free symbol that has the name of the rule's variable.
    outer = context
    if any(fact.expr.has(x) for fact in context.given):
        y = context.fresh(subject)
        outer = context.workspace.context(
            Fact(f.expr.xreplace({x: y}), f.signs) for f in context.given
        )
    for premise in rule.premises():
        facts = [fact for condition in premise.conditions for fact in facts_of(condition)]
        narrowed = outer.given_that(*facts)
        proof = partial(_holds, premise.statement, lemmas, narrowed)
        if not Part("premise", (premise.name,), outer, proof).attempted() and not narrowed.is_empty:
            return premise.name
    return _unmet_for_lhopital(rule, outer) if isinstance(rule, LHopital) else None


def _unmet_for_lhopital(rule: LHopital, context: Context) -> str | None:
    x = rule.limit.args[1]
    slope, ways = approaches(sp.Limit(rule.denominator.diff(x), *rule.limit.args[1:]), context)
    for (way,) in ways:
        if tried(final_sign, slope, way.x, way.point, way.side, context) not in (
            NEGATIVE,
            POSITIVE,
        ):
            return "the denominator's derivative keeps one sign"
    if rule.numerator.has(sp.floor, sp.ceiling) or rule.denominator.has(sp.floor, sp.ceiling):
        return "the numerator and the denominator are differentiable"
    value = Evaluator((), Stage.INTEGRALS).side(rule.conclusion().rhs, context)
    return "the ratio of the derivatives has a limit" if value.has(*OPERATORS) else None
