"""The steps of a step hazard."""

from lifetime._generated.exponential_class import Exponential
from lifetime._kernels.stated import Stated
from lifetime._kernels.window import Array


def constant(rate: Array) -> Stated:
    """The generated exponential law, without its class's refusal of a rate of zero."""
    return Stated(Exponential._rates(rate))
