"""Addition when a term may be infinite."""

from collections.abc import Callable, Iterable
from typing import TypeVar

from flint import acb

from derivations.balls.scope import Divergent, Unknown, Unsettled

_Term = TypeVar("_Term")


def total(value: Callable[[_Term], acb], terms: Iterable[_Term]) -> acb:
    """The sum of the terms' values. Infinities of opposite signs leave no value at all."""
    ball, endless, unknown = acb(0), [], None
    for term in terms:
        try:
            ball = ball + value(term)
        except Divergent as error:
            endless.append(error)
        except Unknown as error:
            unknown = error
    if unknown:
        raise unknown
    if not endless:
        return ball
    for divergence in endless:
        if isinstance(divergence, Unsettled):
            raise divergence
    if len({error.sign for error in endless}) == 1:
        raise endless[0]
    raise Divergent("has no value" if str(endless[0]).endswith("oo") else str(endless[0]))
