"""Case splits."""

from dataclasses import replace
from typing import Any

import sympy as sp

from derivations.symbolic.context import Context, Fact
from derivations.symbolic.nodes import OPERATORS
from derivations.symbolic.regularity import is_regular
from derivations.symbolic.signs import NEGATIVE, POSITIVE, ZERO
from derivations.verify.checker.steps import Task, require


def cases(switch: sp.Expr, context: Context) -> list[Context]:
    """One for each sign that `switch` may have. It must have a real value throughout."""
    require(not switch.has(*OPERATORS) and is_regular(switch, set(), context))
    return each_sign(switch, context)


def each_sign(switch: sp.Expr, context: Context) -> list[Context]:
    """They cover only the points where `switch` has a real value."""
    sides = [side for side in (POSITIVE, NEGATIVE, ZERO) if side & context.sign(switch)]
    return [context.given_that(Fact(switch, side)) for side in sides]


class Splittable(Task[str]):
    """A dataclass for a statement that holds on a context if it does on each of its cases."""

    context: Context

    def by_cases(self: Any, switch: sp.Expr) -> str:
        methods = ["case split"]
        for case in cases(switch, self.context):
            if not case.is_empty:
                methods += replace(self, context=case).solved().split(", ")
        return ", ".join(dict.fromkeys(methods))
