"""Marks the parts in which two formulas differ."""

from collections import Counter

import sympy as sp

from derivations.core.printing import Marked, ordered_terms
from derivations.core.special import Row
from derivations.core.statements import Relation

_ALIKE = 0.45  # Parts that share less of their structure are marked whole.
_MOST_MARKS = 3


def mark_differences(first: Relation, second: Relation) -> tuple[Relation, Relation]:
    left, right = _side(first.lhs, second.lhs), _side(first.rhs, second.rhs)
    return Relation(left[0], first.op, right[0]), Relation(left[1], second.op, right[1])


def _side(a: sp.Expr, b: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    marked = _marked(a, b)
    scattered = not isinstance(a, Row) and any(m.count(Marked) > _MOST_MARKS for m in marked)
    return (Marked(a), Marked(b)) if scattered else marked


def _likeness(a: sp.Basic, b: sp.Basic) -> float:
    parts_a, parts_b = (Counter(sp.preorder_traversal(expr)) for expr in (a, b))
    return 2 * (parts_a & parts_b).total() / (parts_a.total() + parts_b.total())


def _marked(a: sp.Basic, b: sp.Basic) -> tuple[sp.Basic, sp.Basic]:
    if a == b:
        return a, b
    if isinstance(a, sp.Tuple) and isinstance(b, sp.Tuple) and len(a) == len(b) and a[0] == b[0]:
        return _argument_by_argument(a, b)
    if isinstance(a, Row) and isinstance(b, Row) and len(a.args) == len(b.args):
        return _argument_by_argument(a, b)
    if not isinstance(a, sp.Expr) or not isinstance(b, sp.Expr):
        return a, b
    if a == -b or _likeness(a, b) < _ALIKE:
        return Marked(a), Marked(b)
    if (a.is_Add and b.is_Add) or a in sp.Add.make_args(b) or b in sp.Add.make_args(a):
        terms = _paired(ordered_terms(a), ordered_terms(b))
        return sp.Add(*terms[0], evaluate=False), sp.Add(*terms[1], evaluate=False)
    if a.is_Mul or b.is_Mul:
        factors = _paired(list(sp.Mul.make_args(a)), list(sp.Mul.make_args(b)))
        return _product(factors[0]), _product(factors[1])
    if a.func == b.func and len(a.args) == len(b.args) and not a.is_Piecewise:
        return _argument_by_argument(a, b)
    return Marked(a), Marked(b)


def _product(factors: list[sp.Expr]) -> sp.Expr:
    """With the differing factors in one box, so that 1/√(2π) is not shown as three."""
    differing, common = sp.sift(factors, lambda factor: isinstance(factor, Marked), binary=True)
    box = [Marked(sp.Mul(*(factor.args[0] for factor in differing)))] if differing else []
    return sp.Mul(*box, *common)


def _argument_by_argument(a: sp.Basic, b: sp.Basic) -> tuple[sp.Basic, sp.Basic]:
    new_a, new_b = zip(*map(_marked, a.args, b.args), strict=True)
    return a.func(*new_a), b.func(*new_b)


def _paired(first: list[sp.Expr], second: list[sp.Expr]) -> tuple[list[sp.Expr], list[sp.Expr]]:
    """Terms or factors, each set against the most alike of the other formula, in one order."""
    pairs = [(_likeness(a, b), i, j) for i, a in enumerate(first) for j, b in enumerate(second)]
    partner: dict[int, int] = {}
    for likeness, i, j in sorted(pairs, key=lambda pair: -pair[0]):
        if likeness >= _ALIKE and i not in partner and j not in partner.values():
            partner[i] = j
    rows = [
        _marked(a, second[partner[i]]) if i in partner else (Marked(a), None)
        for i, a in enumerate(first)
    ]
    rows += [(None, Marked(b)) for j, b in enumerate(second) if j not in partner.values()]
    return [a for a, _ in rows if a is not None], [b for _, b in rows if b is not None]
