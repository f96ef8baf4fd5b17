"""Goals for the prover of concrete formulas, with a symbol in place of each call."""

from collections.abc import Sequence

import sympy as sp
from sympy.core.function import AppliedUndef

from derivations.core.statements import Converges, Relation
from derivations.verify.checker.claims import statement_holds
from derivations.verify.checker.general.terms import (
    Binder,
    IntegralTerm,
    as_relational,
    substitute,
    substitute_relation,
    written,
)
from derivations.verify.checker.steps import Part


class Concretely(Part[str]):
    """The search gives this part a time limit of its own."""


def free_calls(*exprs: sp.Expr) -> list[sp.Expr]:
    """The calls in which no bound variable occurs, inside binders too."""
    free = set().union(*(expr.free_symbols for expr in exprs))
    nodes = (node for expr in exprs for node in sp.preorder_traversal(expr))
    calls = dict.fromkeys(node for node in nodes if isinstance(node, AppliedUndef))
    return [call for call in calls if call.free_symbols <= free]


def holds_concretely(
    goal: Relation | IntegralTerm,
    calls: Sequence[sp.Expr],
    facts: Sequence[Relation],
    context: object,
) -> str | None:
    """The argument for a relation, or for an integral's convergence. `calls` are real numbers."""
    names = {call: sp.Symbol(f"call′{n}", real=True) for n, call in enumerate(calls)}
    sides = (goal,) if isinstance(goal, IntegralTerm) else (goal.lhs, goal.rhs)
    first, *rest = (written(substitute(side, names)) for side in sides)
    if any(side.has(AppliedUndef) for side in (first, *rest)):
        return None
    wanted = Converges(first) if isinstance(goal, IntegralTerm) else Relation(first, goal.op, *rest)
    known = (as_relational(substitute_relation(fact, names)) for fact in facts)
    conditions = [c for c in known if c is not sp.true and not c.has(AppliedUndef, Binder)]
    if sp.false in conditions:
        return None
    subject = (wanted, *(Relation(name, "=", call) for call, name in names.items()))
    try:
        return Concretely(
            "formulas", subject, context, lambda: statement_holds(wanted, conditions)
        ).attempted()
    except (ArithmeticError, TypeError):  # SymPy cannot build a comparison of what is not real.
        return None
