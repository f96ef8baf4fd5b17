"""One relation on one domain: the tactics in order of cost, and then case splits."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import sympy as sp

from derivations.core.statements import Relation
from derivations.symbolic.attempt import Stuck, tried
from derivations.symbolic.binders import alpha_normal
from derivations.symbolic.constants import enclosed_sign
from derivations.symbolic.context import Context, Fact
from derivations.symbolic.limits import INFINITIES
from derivations.symbolic.nodes import KINKS, OPERATORS, SIGNS_OF_OPERATOR, outermost, switches
from derivations.symbolic.regularity import is_regular, quick_test
from derivations.symbolic.signs import NEGATIVE, POSITIVE, ZERO
from derivations.verify.proof.anchoring import by_anchoring
from derivations.verify.proof.cases import by_cases
from derivations.verify.proof.evaluation import Evaluator, Stage, exists, none_lost
from derivations.verify.proof.identities import by_identity
from derivations.verify.proof.induction import by_induction
from derivations.verify.proof.inequalities import has_sign
from derivations.verify.proof.lemmas import Lemma, are_chained, as_fact, is_instance
from derivations.verify.proof.linearity import are_alike, by_integrand, merged

_OPERATORS = {signs: name for name, signs in SIGNS_OF_OPERATOR.items() if name != "=="}


def relation_holds(
    relation: Relation, lemmas: Sequence[Lemma], context: Context, inductive: bool = True
) -> str:
    """The argument that proves it. Raises Stuck if there is none."""
    allowed = SIGNS_OF_OPERATOR.get(relation.op)
    if allowed is None:
        raise Stuck("an approximation is verified through its error term")
    if relation.lhs.has(sp.nan, sp.zoo) or relation.rhs.has(sp.nan, sp.zoo):
        raise Stuck("a side is undefined")
    _require_no_lost_operator(relation.lhs, relation.rhs, context)
    if lemmas and allowed & ZERO and are_chained(relation, lemmas, context):
        return "a chain of proved steps"
    if is_instance(relation, lemmas, context):
        return "an instance of a proved lemma"
    goal = _Goal(relation, allowed, lemmas)
    try:
        return by_cases(goal.by_own_tactics, relation.free_symbols, context)
    except Stuck:
        # Unevaluated, so that what may be undefined cannot cancel.
        difference = sp.Add(relation.lhs, -relation.rhs, evaluate=False)
        if inductive and (method := by_induction(difference, allowed, context, _signed)):
            return method
        if not goal.has_unknown_integral:
            raise
    return by_cases(goal.with_sympy, relation.free_symbols, context)


class _Goal:
    def __init__(self, relation: Relation, allowed: int, lemmas: Sequence[Lemma]) -> None:
        self._lhs, self._rhs = relation.lhs, relation.rhs
        self._allowed = allowed
        self._lemmas = lemmas
        self.has_unknown_integral = False

    def by_own_tactics(self, context: Context) -> str:
        return self._trying((Stage.DERIVATIVES, Stage.LIMITS, Stage.INTEGRALS), context)

    def with_sympy(self, context: Context) -> str:
        return self._trying((Stage.SYMPY,), context)

    def _trying(self, efforts: Sequence[Stage], context: Context) -> str:
        obstacle, tried_sides = "no tactic applies", set()
        for evaluator in self._evaluators(efforts):
            sides = evaluator.side(self._lhs, context), evaluator.side(self._rhs, context)
            is_open = any(side.has(*OPERATORS) for side in sides)
            is_last = evaluator.effort >= Stage.INTEGRALS
            if (sides, is_open and is_last) not in tried_sides:
                tried_sides.add((sides, is_open and is_last))
                if method := tried(self._compare, *sides, evaluator, context):
                    return ", ".join(dict.fromkeys([*evaluator.arguments, method]))
            obstacle = evaluator.obstacles[-1] if evaluator.obstacles else obstacle
            if not is_open and not self._lemmas:
                break
            self.has_unknown_integral |= is_last and any(side.has(sp.Integral) for side in sides)
        for side in sides:
            for kink in sp.ordered(side.atoms(*KINKS)):
                context.workspace.questions += switches(kink)
        raise Stuck(obstacle if is_open else "the sides could not be brought together")

    def _evaluators(self, efforts: Sequence[Stage]) -> Iterator[Evaluator]:
        solved = Lemma(Relation(self._lhs, "=", self._rhs))
        nodes = outermost(sp.Tuple(self._lhs, self._rhs), OPERATORS)
        claimed = {}
        if len(nodes) == 1 and efforts[-1] >= Stage.INTEGRALS and solved.solved:
            claimed = {nodes[0]: solved.solved[1]}
        for effort in efforts:
            yield Evaluator(self._lemmas, effort, claimed)
        if nodes and self._lemmas:  # A lemma may have led away from a form that has a value.
            yield Evaluator((), efforts[-1], claimed)

    def _compare(
        self, lhs: sp.Expr, rhs: sp.Expr, evaluator: Evaluator, context: Context
    ) -> str | None:
        if lhs in INFINITIES or rhs in INFINITIES:
            return self._with_infinity(lhs, rhs, context)
        if lhs.has(*OPERATORS) or rhs.has(*OPERATORS):
            return self._with_operators(lhs, rhs, evaluator, context)
        difference = lhs - rhs
        if self._allowed & ZERO and context.is_zero(difference):
            context.normal(lhs)  # Fails if it is nowhere defined.
            return "normal form"
        if self._allowed != ZERO and context.knows(difference, self._allowed):
            return has_sign(difference, self._allowed, context)
        informed = self._informed(evaluator, context)
        if informed is not context and informed.knows(difference, self._allowed):
            return "proved lemmas"
        if self._allowed == ZERO:
            return by_identity(difference, context) or by_anchoring(difference, context)
        return (
            has_sign(difference, self._allowed, context)
            or (informed is not context and has_sign(difference, self._allowed, informed))
            or None
        )

    def _informed(self, evaluator: Evaluator, context: Context) -> Context:
        """With what the lemmas say of signs."""
        facts = []
        symbols = self._lhs.free_symbols | self._rhs.free_symbols
        for lemma in evaluator.lemmas:
            if lemma.solved or not lemma.relation.free_symbols <= symbols:
                continue
            if any(side in INFINITIES for side in lemma.sides) or not lemma.applies(context):
                continue
            fact = as_fact(lemma)
            expr = alpha_normal(replace(evaluator, arguments=[]).value(fact.expr, context))
            if tried(context.normal, expr) not in (None, 0):
                facts.append(Fact(expr, fact.signs))
        return context.given_that(*facts)

    def _with_infinity(self, lhs: sp.Expr, rhs: sp.Expr, context: Context) -> str | None:
        other = rhs if lhs in INFINITIES else lhs
        if lhs == rhs:
            signs = ZERO
        elif other in INFINITIES or _is_finite(other, context):
            signs = POSITIVE if lhs is sp.oo or rhs is -sp.oo else NEGATIVE
        else:
            return None
        return None if signs & ~self._allowed else "an infinite value"

    def _with_operators(
        self, lhs: sp.Expr, rhs: sp.Expr, evaluator: Evaluator, context: Context
    ) -> str | None:
        allowed = self._allowed
        _require_no_lost_operator(lhs, rhs, context)
        if allowed & ZERO and tried(are_alike, lhs, rhs, context, _signed):
            return "normal form"
        if evaluator.effort < Stage.INTEGRALS and allowed != ZERO:
            is_plain = 0 in (lhs, rhs) and tried(
                by_integrand, lhs - rhs, allowed, context, quick_test
            )
            return "the sign of the integrand" if is_plain else None
        difference = alpha_normal(lhs) - alpha_normal(rhs)
        nodes = outermost(sp.Tuple(alpha_normal(lhs), alpha_normal(rhs)), OPERATORS)
        if not none_lost(nodes, difference, context):
            return None
        if not difference.has(*OPERATORS):
            return _signed(difference, allowed, context)
        if evaluator.effort < Stage.LIMITS and difference.has(sp.Limit):
            return None
        if allowed != ZERO and not difference.free_symbols and (signs := enclosed_sign(difference)):
            return None if signs & ~allowed else "Arb enclosure"
        together = tried(merged, difference, context)
        if together is not None and together != difference:
            together = evaluator.side(together, context) if len(nodes) > 1 else together
            if not together.has(*OPERATORS, *INFINITIES) and _signed(together, allowed, context):
                return "linearity"
        if evaluator.effort < Stage.INTEGRALS:
            return None
        if tried(by_integrand, difference, allowed, context, _signed):
            return "comparing integrands"
        if context.knows(difference, allowed):
            return "signs of the terms" if _is_finite(difference, context) else None
        if self._informed(evaluator, context).knows(difference, allowed):
            return "proved lemmas"
        return by_anchoring(difference, context) if allowed == ZERO else None


def _require_no_lost_operator(lhs: sp.Expr, rhs: sp.Expr, context: Context) -> None:
    """Operators that differ only in the names of their variables cancel once those are renamed."""
    for side in (lhs, rhs):
        operators = outermost(side, OPERATORS)
        if len(operators) > 1 and not none_lost(
            [*map(alpha_normal, operators)], alpha_normal(side), context
        ):
            raise Stuck("terms that cancel are not known to be finite")


def _is_finite(expr: sp.Expr, context: Context) -> bool:
    operators = outermost(expr, OPERATORS)
    return is_regular(expr, set(), context, has_sign) and all(
        exists(op, context) for op in operators
    )


def _signed(expr: sp.Expr, allowed: int, context: Context) -> str | None:
    if allowed not in _OPERATORS:
        return None
    return tried(relation_holds, Relation(expr, _OPERATORS[allowed], 0), (), context, False)  # type: ignore[arg-type]
