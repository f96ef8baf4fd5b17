"""Closed forms and domains in floating point, at many points at once. Only ever a guess."""

from collections.abc import Callable, Mapping
from functools import reduce
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from derivations.balls.region import Condition
from derivations.balls.scope import Unknown
from derivations.balls.tree import Node

Array: TypeAlias = NDArray[Any]

_CONSTANTS = {"pi": np.pi, "EulerGamma": np.euler_gamma}
_FROM_NUMPY: dict[str, Callable[..., Array]] = {
    **{name: getattr(np, name) for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")},
    **{f"a{name}": getattr(np, f"arc{name}") for name in ("sin", "cos", "tan")},
    **{f"a{name}": getattr(np, f"arc{name}") for name in ("sinh", "cosh", "tanh")},
    **{name: getattr(np, name) for name in ("exp", "log", "floor")},
    "pow": np.power,
    "add": lambda *terms: reduce(np.add, terms),
    "mul": lambda *factors: reduce(np.multiply, factors),
    "branch": lambda switch, below, at, above: np.where(
        switch > 0, above, np.where(switch < 0, below, at + switch)
    ),
}
_FROM_SCIPY = {name: name for name in ("erf", "erfc", "erfi", "gamma", "rgamma", "loggamma")}
_FROM_SCIPY |= {"Ei": "expi", "besselj": "jv", "bessely": "yv", "besseli": "iv", "besselk": "kv"}


class Floats:
    """Values at the points whose coordinates are `columns`; NaN where a value is not real."""

    def __init__(self, columns: Mapping[str, Array]) -> None:
        self._columns = columns
        self._shape = next(iter(columns.values())).shape
        self._known: dict[Node, Any] = {}

    def value(self, node: Node) -> Array:
        return np.broadcast_to(self._value(node), self._shape)

    def meet(self, condition: Condition) -> Array:
        if condition.gap is None:
            combined = np.logical_and if condition.every else np.logical_or
            return reduce(
                combined, map(self.meet, condition.parts), np.full(self._shape, condition.every)
            )
        gap, (below, at, above) = self.value(condition.gap), condition.signs
        return (below & (gap < 0)) | (at & (gap == 0)) | (above & (gap > 0))

    def _value(self, node: Node) -> Any:
        if node not in self._known:
            self._known[node] = self._computed(node)
        return self._known[node]

    def _computed(self, node: Node) -> Any:
        if node.op == "symbol" and node.data in self._columns:
            return self._columns[node.data]
        if node.op == "number" and node.data.height_bits() < 1000:
            return np.float64(int(node.data.p) / int(node.data.q))
        if node.op == "constant" and node.data in _CONSTANTS:
            return np.float64(_CONSTANTS[node.data])
        if node.op in ("undefined", "kink"):
            return np.float64("nan")
        if node.op == "derivative":
            return self._value(node.args[3])
        if node.op in _FROM_NUMPY:
            return _FROM_NUMPY[node.op](*map(self._value, node.args))
        if node.op in _FROM_SCIPY:
            import scipy.special  # Slow to load, and seldom needed.

            return getattr(scipy.special, _FROM_SCIPY[node.op])(*map(self._value, node.args))
        raise Unknown(f"no floating-point rule for {node.op}")
