"""Signs at a few points of a context. They steer the search for a proof, and are no part of one."""

import sympy as sp

from derivations.balls import enclose
from derivations.guesses.sampling import sample_points
from derivations.symbolic.context import Context
from derivations.symbolic.nodes import SIGNS_OF_OPERATOR
from derivations.symbolic.signs import NEGATIVE, POSITIVE

_COUNT = 8
_OPERATORS = {signs: name for name, signs in SIGNS_OF_OPERATOR.items()}


def sampled_signs(expr: sp.Expr, context: Context) -> int:
    """The strict signs that `expr` is seen to take."""
    symbols = frozenset(expr.free_symbols)
    if symbols not in context.samples:
        conditions = [
            sp.Rel(fact.expr, 0, _OPERATORS[fact.signs], evaluate=False)
            for fact in context.given
            if fact.signs in _OPERATORS
        ]
        context.samples[symbols] = sample_points(conditions, list(sp.ordered(symbols)), _COUNT)
    seen = 0
    for point in context.samples[symbols]:
        if (ball := enclose(expr, point)) is not None:
            seen |= POSITIVE * (ball > 0) | NEGATIVE * (ball < 0)
    return seen
