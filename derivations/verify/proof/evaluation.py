"""Derivatives, limits, integrals and sums replaced by their values, where those can be proved."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from enum import IntEnum

import sympy as sp

from derivations.core.special import JointLimit
from derivations.symbolic.attempt import Stuck, tried
from derivations.symbolic.binders import Ranged, approaches
from derivations.symbolic.context import Context, Fact
from derivations.symbolic.expansion import final_sign, near
from derivations.symbolic.limits import INFINITIES, Approach, limit
from derivations.symbolic.nodes import OPERATORS, outermost, replaced, unkinked
from derivations.symbolic.regularity import is_regular
from derivations.symbolic.signs import NEGATIVE, NONNEGATIVE, POSITIVE, REAL, ZERO
from derivations.verify.proof.differentiation import corners, interior, leibniz, slope_at_kink
from derivations.verify.proof.inequalities import has_sign
from derivations.verify.proof.integrals import Integration, converges, is_small_enough
from derivations.verify.proof.lemmas import Lemma, rewritten
from derivations.verify.proof.pieces import in_order
from derivations.verify.proof.sums import sum_value, written_out

_MAX_RETRIES = 4


class Stage(IntEnum):
    """Each level also does what those before it do."""

    DERIVATIVES = 0
    LIMITS = 1
    INTEGRALS = 2
    SYMPY = 3  # Also asks SymPy for antiderivatives to check.


@dataclass(frozen=True)
class Evaluator:
    lemmas: Sequence[Lemma]
    effort: Stage
    # What the goal says that an integral or a sum equals: a guess at its antiderivative.
    claimed: dict[sp.Expr, sp.Expr] = field(default_factory=dict)
    arguments: list[str] = field(default_factory=list)
    obstacles: list[str] = field(default_factory=list)

    def side(self, expr: sp.Expr, context: Context) -> sp.Expr:
        """Like `value`, but the whole may be infinite."""
        if isinstance(expr, OPERATORS):
            return self._operator(expr, context)
        return self.value(expr, context)

    def value(self, expr: sp.Expr, context: Context) -> sp.Expr:
        if not expr.has(*OPERATORS):
            return expr
        expr = unkinked(expr, context)
        values = {}
        for node in outermost(expr, OPERATORS):
            if (value := self._operator(node, context)) not in INFINITIES:
                values[node] = value
        result = replaced(expr, values)
        left_open = outermost(sp.Tuple(*values.values()), OPERATORS)
        return result if none_lost(left_open, result, context) else expr

    def _operator(self, node: sp.Expr, context: Context) -> sp.Expr:
        if found := rewritten(node, self.lemmas, context):
            value, used = found
            self.arguments.append("proved lemmas")
            others = [lemma for lemma in self.lemmas if lemma is not used]
            return replace(self, lemmas=others).side(value, context)
        try:
            if isinstance(node, sp.Derivative):
                return self._derivative(node, context)
            if isinstance(node, sp.Subs):
                return self._substituted(node, context)
            if isinstance(node, sp.Limit | JointLimit):
                return self._limit(node, context)
            return self._ranged(node, context)
        except Stuck as obstacle:
            self.obstacles.append(str(obstacle))
            return node

    def _ranged(self, node: sp.Expr, context: Context) -> sp.Expr:
        part = Ranged.of(node, context)
        start, end = (self.side(bound, context) for bound in (part.start, part.end))
        if part.kind is not sp.Integral:
            start, end = (bound.xreplace(context.values) for bound in (start, end))
            if (terms := written_out(part.body, part.x, start, end)) is not None:
                self.arguments.append("term by term")
                return self.value((sp.Add if part.kind is sp.Sum else sp.Mul)(*terms), context)
        part = replace(part, start=start, end=end)
        body = self._in_stretches(part.body, part, inside(part, context))
        if self.effort < Stage.INTEGRALS or part.kind is sp.Product:
            return part.around(body)
        hints = self._hints(node, part)
        try:
            if any(op.has(part.x) for op in outermost(body, OPERATORS)):
                raise Stuck("an inner operator has no known value")
            if part.kind is sp.Sum:
                value = sum_value(body, part.x, start, end, context, hints)
                arguments = ["a checked partial sum or a known series"]
            else:
                ask_sympy = self.effort is Stage.SYMPY
                integration = Integration(part.x, context, hints, ask_sympy)
                value, arguments = integration.value(body, start, end), integration.arguments
        except Stuck as obstacle:
            self.obstacles.append(str(obstacle))
            return part.around(body)
        self.arguments.extend(arguments)
        return value

    def _in_stretches(
        self, body: sp.Expr, part: Ranged, context: Context, depth: int = 0
    ) -> sp.Expr:
        """An integrand's value, in pieces if an inner operator's value needs them."""
        questions, x = context.workspace.questions, part.x
        asked = len(questions)
        value = self.value(body, context)
        if part.kind is not sp.Integral or depth == _MAX_RETRIES or not value.has(*OPERATORS):
            return value
        for question in questions[asked:]:
            known = question.free_symbols <= body.free_symbols and question.is_polynomial()
            if known and question.diff(x) in (1, -1) and context.sign(question) == REAL:
                # The one point between the stretches adds nothing to the integral.
                above, below = (
                    self._in_stretches(
                        body, part, context.given_that(Fact(question, side)), depth + 1
                    )
                    for side in (POSITIVE, NEGATIVE)
                )
                if not sp.Tuple(above, below).has(*OPERATORS):
                    return sp.Piecewise((above, question > 0), (below, True))
                break
        return value

    def _hints(self, node: sp.Expr, part: Ranged) -> list[sp.Expr]:
        if (value := self.claimed.get(node)) is None:
            return []
        hints = []
        for end, sense in ((part.end, 1), (part.start, -1)):
            offset, symbol = end.as_coeff_Add()
            if symbol.is_Symbol and not part.body.has(symbol):
                past = part.kind is sp.Sum and sense == 1
                hints.append(sense * value.xreplace({symbol: part.x - offset - int(past)}))
        return hints

    def _limit(self, node: sp.Expr, context: Context) -> sp.Expr:
        body, ways = approaches(node, context)
        if any(way.point.has(*OPERATORS) for way in ways[0]):
            raise Stuck("the point of a limit has no known value")
        bodies = [self._on_the_way(body, way, context) for way in ways]
        moving = [way.x for way in ways[0]]
        is_open = any(
            operator.has(*moving) for each in bodies for operator in outermost(each, OPERATORS)
        )
        if self.effort < Stage.LIMITS or is_open:
            if isinstance(node, JointLimit):
                return JointLimit(bodies[0], *((way.x, way.point) for way in ways[0]))
            return sp.Limit(bodies[0], moving[0], *node.args[2:]) if len(ways) == 1 else node
        values = [limit(each, context, *way) for each, way in zip(bodies, ways, strict=True)]
        if values[0] != values[-1] and not context.is_zero(values[0] - values[-1]):
            raise Stuck("the limits from the two sides are not known to agree")
        self.arguments.append("limit laws and series")
        return values[0]

    def _on_the_way(self, body: sp.Expr, way: list[Approach], context: Context) -> sp.Expr:
        """The body's value close to the point, using the signs that settle down there."""
        inner = context
        for approach in way:
            inner = near(approach.x, approach.point, approach.side, inner)
        questions = context.workspace.questions
        for _ in range(_MAX_RETRIES):
            asked = len(questions)
            value = self.value(body, inner)
            if not value.has(*OPERATORS):
                break
            settled = []
            for question in dict.fromkeys(questions[asked:]):
                moving = [approach for approach in way if question.has(approach.x)]
                known = question.free_symbols <= body.free_symbols
                if len(moving) == 1 and known and not question.has(*OPERATORS):
                    x, point, side = moving[0].x, moving[0].point, moving[0].side
                    if signs := tried(final_sign, question, x, point, side, context):
                        settled.append(Fact(question, signs))
            if not settled:
                break
            inner = inner.given_that(*settled)
        return value

    def _substituted(self, node: sp.Subs, context: Context) -> sp.Expr:
        if len(node.variables) != 1:
            raise Stuck("a substitution of several variables")
        y, point = context.fresh(node), node.point[0]
        there = context.given_that(Fact(y - point, ZERO))
        value = self.value(node.expr.xreplace({node.variables[0]: y}), there)
        if value.has(*OPERATORS):
            raise Stuck("a derivative has no known value")
        return value.xreplace({y: point})

    def _derivative(self, node: sp.Derivative, context: Context) -> sp.Expr:
        *earlier, (x, count) = node.variable_count
        if not (x.is_Symbol and count.is_Integer):
            raise Stuck("a derivative of unknown order")
        earlier += [(x, count - 1)] * bool(count > 1)
        body = sp.Derivative(node.expr, *earlier) if earlier else node.expr
        # What holds only at this point, or on the edge of the domain, has no derivative.
        around = interior(context, x)
        local = replace(self, lemmas=[lemma for lemma in self.lemmas if lemma.general])
        body = unkinked(local.value(body, around), around)
        if edges := corners(body, x, context, around):
            slope = slope_at_kink(body, x, edges, context)
            self.arguments.append("the difference quotient's limit")
            return slope
        marks = {
            operator: sp.Dummy(real=True)
            for operator in outermost(body, OPERATORS)
            if x in operator.free_symbols
        }
        masked = body.xreplace(marks)
        slope = masked.diff(x) + sum(
            masked.diff(mark) * leibniz(operator, x, context) for operator, mark in marks.items()
        )
        if slope.has(sp.Derivative, sp.Subs) and not body.has(sp.Derivative, sp.Subs):
            raise Stuck("a function has no known derivative")
        self.arguments.append("Leibniz's rule" if marks else "differentiation")
        slope = slope.xreplace({mark: operator for operator, mark in marks.items()})
        return self.value(slope, context) if marks else slope


def inside(part: Ranged, context: Context) -> Context:
    """Where the variable of an integral or a sum ranges, as far as that is known."""
    if part.kind is not sp.Integral:
        is_forward = part.start is -sp.oo or part.end is sp.oo
        if is_forward or context.knows(part.end - part.start + 1, NONNEGATIVE):
            return context.between(part.x, part.start, part.end, closed=True)
        return context
    forward = tried(in_order, part.start, part.end, context)
    if forward is None:
        return context
    return context.between(part.x, *((part.start, part.end) if forward else (part.end, part.start)))


def none_lost(operators: Sequence[sp.Expr], result: sp.Expr, context: Context) -> bool:
    """An operator may cancel out of a result only if it has a value: ∞ − ∞ is not 0."""
    return all(result.has(operator) or exists(operator, context) for operator in operators)


def exists(operator: sp.Expr, context: Context) -> bool:
    """Whether an operator that was left unevaluated has a finite value."""
    if isinstance(operator, sp.Integral | sp.Sum):
        part = Ranged.of(operator, context)
        if part.kind is sp.Integral:
            if tried(converges, part.body, part.x, part.start, part.end, context):
                return True
        elif part.start.is_integer and is_regular(
            part.body, set(), inside(part, context), has_sign
        ):
            is_endless = part.end is sp.oo
            if part.end.is_integer or (
                is_endless and tried(is_small_enough, part.body, part.x, sp.oo, -1, context)
            ):
                return True
    value = Evaluator((), Stage.INTEGRALS).side(operator, context)
    return not value.has(*OPERATORS) and value not in INFINITIES
