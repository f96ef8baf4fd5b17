"""The outcome of trying to prove a claim."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

import sympy as sp
from sympy.polys.polyerrors import BasePolynomialError

_Value = TypeVar("_Value")


@dataclass(frozen=True)
class Attempt:
    """Not being proved says nothing against a claim."""

    proved: bool
    method: str = ""  # The argument, in plain words.
    reason: str = ""  # Why there is no proof.
    questions: tuple[sp.Expr, ...] = ()  # The prover needed their signs: a place to search.
    steps: tuple[Any, ...] = ()  # Those that the checker accepted.


class Stuck(Exception):
    """A tactic cannot go on. Another may. Most reasons are never read, so they come in parts."""

    def __str__(self) -> str:
        return "".join(map(str, self.args))


# With what SymPy raises when it declines a step.
OBSTACLES = (Stuck, BasePolynomialError, NotImplementedError, ValueError, ZeroDivisionError)


def tried(tactic: Callable[..., _Value], *args: Any) -> _Value | None:
    """What `tactic` returns, or None if it gets stuck or SymPy declines a step of it."""
    try:
        return tactic(*args)
    except OBSTACLES:
        return None
