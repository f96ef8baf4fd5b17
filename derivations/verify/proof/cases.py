"""Case splits on the signs that a tactic needed and did not know."""

from collections.abc import Callable

import sympy as sp

from derivations.symbolic.attempt import Stuck, tried
from derivations.symbolic.context import Context, Fact
from derivations.symbolic.nodes import KINKS, OPERATORS, outermost, switches
from derivations.symbolic.regularity import is_regular
from derivations.symbolic.signs import NEGATIVE, POSITIVE, ZERO

_MAX_DEPTH = 7


def by_cases(
    tactic: Callable[[Context], str], symbols: set[sp.Symbol], context: Context, depth: int = 0
) -> str:
    """What `tactic` proves on the whole context, or on each of the cases that make it up."""
    questions = context.workspace.questions
    asked = len(questions)
    try:
        return tactic(context)
    except Stuck:
        if depth and context.is_empty:
            return ""
        switch = _first_switch(list(dict.fromkeys(questions[asked:])), symbols, context)
        if switch is None or depth == _MAX_DEPTH:
            raise
    methods = ["case split"]
    for side in (POSITIVE, NEGATIVE, ZERO):
        if side & context.sign(switch):
            case = context.given_that(Fact(switch, side))
            if not case.is_empty:
                methods += by_cases(tactic, symbols, case, depth + 1).split(", ")
    return ", ".join(dict.fromkeys(filter(None, methods)))


def _first_switch(
    questions: list[sp.Expr], symbols: set[sp.Symbol], context: Context
) -> sp.Expr | None:
    """A real expression of unknown sign, as simple a one as will help."""
    for question in questions:
        if not question.free_symbols <= symbols or question.has(*OPERATORS):
            continue
        if context.sign(question) in (NEGATIVE, ZERO, POSITIVE):
            continue
        factors = [factor for factor, _ in (tried(context.factors, question) or (1, []))[1]]
        inner = [s for f in factors for k in outermost(f, KINKS) for s in switches(k)]
        for switch in (*inner, *factors, question):
            if isinstance(switch, sp.log):
                switch = switch.args[0] - 1
            elif (quotient := context.without_logs(switch)) is not None:
                switch = sp.numer(context.normal(quotient))
            if not switch.free_symbols or switch.has(*KINKS):
                continue
            if is_regular(switch, set(), context) and context.sign(switch) not in (
                NEGATIVE,
                ZERO,
                POSITIVE,
            ):
                return switch
    return None
