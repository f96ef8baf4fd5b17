"""From a claim, its lemmas and the rule that it cites, to goals for the tactics."""

import re
from collections.abc import Callable, Iterator, Sequence
from itertools import product

import sympy as sp
from sympy.logic.boolalg import Boolean

from derivations.core.budget import within
from derivations.core.claim import Claim
from derivations.core.rules import RULES, LHopital, Rule
from derivations.core.statements import Continuous, Converges, Relation, Statement
from derivations.symbolic.attempt import Attempt, Stuck, tried
from derivations.symbolic.binders import approaches
from derivations.symbolic.context import Context, Fact, Workspace, facts_of
from derivations.symbolic.expansion import final_sign
from derivations.symbolic.limits import INFINITIES
from derivations.symbolic.nodes import OPERATORS, SIGNS_OF_OPERATOR
from derivations.symbolic.signs import NEGATIVE, POSITIVE
from derivations.verify.proof.cases import by_cases
from derivations.verify.proof.evaluation import Evaluator, Stage, exists
from derivations.verify.proof.lemmas import Lemma, as_fact, presumptions
from derivations.verify.proof.pieces import is_continuous
from derivations.verify.proof.relations import relation_holds

_SUBGOAL_SECONDS = 5.0
_MAX_ALTERNATIVES = 32
# SymPy raises these on expressions that it cannot build, such as a comparison of complex numbers.
_FAILURES = (
    Stuck,
    ArithmeticError,
    NotImplementedError,
    RecursionError,
    TypeError,
    ValueError,
    sp.BasePolynomialError,
)


def prove(claim: Claim, lemmas: Sequence[Claim] = (), seconds: float = 10) -> Attempt:
    """Look for a proof of a plain claim, given plain claims that are already proved."""
    known = [
        Lemma(relation, lemma.domain.conditions)
        for lemma in lemmas
        if set(lemma.domain.hypotheses) <= set(claim.domain.hypotheses)
        for relation in lemma.relations
        if relation.op != "≈"
    ]
    faults: list[str] = []
    workspace = Workspace()

    def argue() -> str:
        methods = []
        for context in _contexts(claim.domain.conditions, workspace):
            if context.is_empty:
                continue
            cited = []
            if claim.rule is not None and type(claim.rule) not in RULES:
                faults.append(f"{type(claim.rule).__name__} is not a rule that the prover knows")
            elif claim.rule is not None:
                ruled = _where_defined(claim.relations[0], context)
                if fault := _unproved_premise(claim.rule, known, ruled):
                    faults.append(f"a condition of {claim.rule.name} is not proved: {fault}")
                else:
                    conclusion = claim.rule.conclusion()
                    cited = [Lemma(conclusion, _conditions(ruled))]
            for relation in map(_differentiated, claim.relations):
                method = relation_holds(
                    relation, [*cited, *known], _where_defined(relation, context)
                )
                if cited and claim.rule is not None:
                    method = f"{claim.rule.name}, with its conditions proved"
                methods += [method]
        if not methods:
            raise Stuck("the domain is empty")
        return "; ".join(dict.fromkeys(methods))

    attempt = _attempt(argue, seconds)
    if attempt.proved:
        return attempt
    symbols = claim.free_symbols
    own = [q for q in dict.fromkeys(workspace.questions) if set() < q.free_symbols <= symbols]
    questions = tuple(question for question in own if not question.has(*OPERATORS))
    return Attempt(False, reason=faults[0] if faults else attempt.reason, questions=questions)


def holds(
    statement: Statement, conditions: Sequence[Boolean], facts: Sequence[Relation] = ()
) -> str | None:
    """The argument by which `statement` follows from `conditions` and `facts`, if one is found."""
    lemmas = [Lemma(fact, general=False) for fact in facts if fact.op != "≈"]
    plain = [as_fact(lemma) for lemma in lemmas]
    plain = [fact for fact in plain if not fact.expr.has(*OPERATORS, sp.oo, -sp.oo, sp.nan)]

    def argue() -> str:
        methods = []
        for context in _contexts(conditions, Workspace()):
            context = context.given_that(*plain)
            if not context.is_empty:
                if isinstance(statement, Relation):
                    context = _where_defined(statement, context)
                methods.append(_statement_holds(statement, lemmas, context))
        return "; ".join(dict.fromkeys(methods)) or "the conditions contradict each other"

    return _attempt(argue, _SUBGOAL_SECONDS).method or None


def closed_form(relation: Relation, conditions: Sequence[Boolean]) -> Relation | None:
    """With every integral, sum and limit replaced by its proved value, if all have one."""
    context = Workspace().context(fact for part in conditions for fact in facts_of(part))
    evaluator = Evaluator((), Stage.SYMPY)
    try:
        lhs, rhs = (evaluator.side(side, context) for side in (relation.lhs, relation.rhs))
    except _FAILURES:
        return None
    return None if sp.Tuple(lhs, rhs).has(*OPERATORS) else Relation(lhs, relation.op, rhs)


def _differentiated(relation: Relation) -> Relation:
    """`Integral(f, x) = F` says that F has the derivative f."""
    for integral, primitive in ((relation.lhs, relation.rhs), (relation.rhs, relation.lhs)):
        is_integral = relation.op == "=" and isinstance(integral, sp.Integral)
        if is_integral and [len(limit) for limit in integral.limits] == [1]:
            return Relation(sp.Derivative(primitive, *integral.variables), "=", integral.function)
    return relation


def _attempt(argue: Callable[[], str], seconds: float) -> Attempt:
    try:
        method = within(seconds, argue)
    except _FAILURES as obstacle:
        reason = (
            str(obstacle)
            if isinstance(obstacle, Stuck)
            else f"SymPy raised {type(obstacle).__name__}"
        )
        return Attempt(False, reason=re.sub(r"#(?:bound)?(?=\d)", "ξ", reason))
    if method is None:
        return Attempt(False, reason=f"no proof within {seconds:g} s")
    return Attempt(True, method)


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


def _statement_holds(statement: Statement, lemmas: Sequence[Lemma], context: Context) -> str:
    if isinstance(statement, Relation):
        return relation_holds(statement, lemmas, context)

    def converges(case: Context) -> str:
        assert isinstance(statement, Converges)
        integral = Evaluator((), Stage.DERIVATIVES).side(statement.integral, case)
        if not exists(integral, case):
            raise Stuck("the integral is not known to converge")
        return "comparison at the ends"

    def continuous(case: Context) -> str:
        assert isinstance(statement, Continuous)
        if not is_continuous(statement, case):
            raise Stuck("the function is not known to be continuous")
        return "a composition of continuous functions"

    if isinstance(statement, Converges):
        return by_cases(converges, statement.integral.free_symbols, context)
    symbols = sp.Tuple(statement.start, statement.end).free_symbols
    return by_cases(
        continuous, symbols | statement.expr.free_symbols - {statement.variable}, context
    )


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
        if (
            not tried(_statement_holds, premise.statement, lemmas, narrowed)
            and not narrowed.is_empty
        ):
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
