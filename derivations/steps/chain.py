"""What a run of steps asserts about its first and last lines."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import sympy as sp
from sympy.core.relational import Relational

from derivations.core.domain import Domain
from derivations.core.sheet import limit_in
from derivations.core.statements import Relation
from derivations.steps.step import Neglect, Solution, Step, Truncation


@dataclass(frozen=True)
class Assertion:
    relations: tuple[Relation, ...]
    domain: Domain
    shown: Relation | None = None


def assertion(start: sp.Expr, steps: Sequence[Step], domain: Domain) -> Assertion:
    lines = [start, *(step.output for step in steps)]
    end = lines[-1]
    relations: list[Relation] = []
    anchor = start  # Exact steps are skipped: the line before an inexact one equals this.
    for before, step in zip(lines, steps, strict=False):
        if isinstance(step, Solution):
            return _solved(before, step, end, domain)
        if isinstance(step, Truncation | Neglect):
            if anchor != before:
                relations.append(Relation(anchor, "=", before))
            if isinstance(step, Truncation):
                relations.append(step.remainder)
            else:
                relations.append(Relation(step.output - before, "=", step.error))
                relations.append(Relation(limit_in(step.error, step.regime), "=", 0))
            anchor = step.output
    if not relations:
        return Assertion((Relation(start, "=", end),), domain)
    if anchor != end:
        relations.append(Relation(anchor, "=", end))
    return Assertion(tuple(relations), domain, Relation(start, "≈", end))


def _solved(expr: sp.Expr, step: Solution, value: sp.Expr, domain: Domain) -> Assertion:
    """The value satisfies the equation, and the conditions that were put on the unknown."""
    x = step.unknown
    on_unknown = [c for c in domain.conditions if c.has(x) and isinstance(c, Relational)]
    stated = [Relation(expr, "=", step.target), *map(Relation.of, on_unknown)]
    return Assertion(
        tuple(Relation(r.lhs.subs(x, value), r.op, r.rhs.subs(x, value)) for r in stated),
        replace(domain, conditions=tuple(c for c in domain.conditions if c not in on_unknown)),
        Relation(x, "=", value),
    )
