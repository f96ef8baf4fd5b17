"""All that the module of a generated law imports."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import wraps
from typing import Any, ClassVar, TypeAlias, TypeVar

import numpy as np

from lifetime._arithmetic.formula import Case, Form, Formula, plainly
from lifetime._checks import common_shape, real, require
from lifetime._kernels.rates import Rates
from lifetime._kernels.stated import Stated
from lifetime._law import Law

__all__ = ["Case", "Formula", "Parameter", "Rates", "StatedLaw", "also_spelt", "average"]

FORMAT = 1  # Raise it when generated modules need something that earlier runtimes lack.
Parameter: TypeAlias = Any  # Given as a number or an array-like; kept as a float or an array.
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(6)
_Class = TypeVar("_Class", bound=type)


class StatedLaw(Law):
    """A law with scalar parameters, each of which may also be an array."""

    _format: ClassVar[int]
    _rates: ClassVar[type[Rates]]
    _bounds: ClassVar[Mapping[str, tuple[float, float]]]
    _closed: ClassVar[Mapping[str, tuple[bool, bool]]] = {}  # Whether each bound is allowed.
    _integers: ClassVar[Sequence[str]] = ()
    # Those between parameters: the one to blame, the condition in words, and its test.
    _conditions: ClassVar[Sequence[tuple[str, str, Form]]] = ()

    def __init_subclass__(cls) -> None:
        if cls._format > FORMAT:
            raise ImportError(f"{cls.__name__} was generated for a newer version of lifetime")

    def __post_init__(self) -> None:
        values = {name: self._checked(name, getattr(self, name)) for name in self._bounds}
        shape: tuple[int, ...] = ()
        flat: list[Any] = [np.float64(value) for value in values.values()]
        if any(isinstance(value, np.ndarray) for value in values.values()):
            shape = common_shape(**{name: np.shape(value) for name, value in values.items()})
            flat = [np.broadcast_to(x, shape).ravel() if x.ndim else x for x in flat]
        for name, words, holds in self._conditions:
            require(name, flat[list(values).index(name)], plainly(holds, *flat), words)
        self._set(**values, _shape=shape, _kernel=Stated(self._rates(*flat)))

    def _checked(self, name: str, value: Any) -> Parameter:
        array = real(name, value) + 0.0  # A copy, and without negative zeros.
        (low, high), closed = self._bounds[name], self._closed.get(name, (False, False))
        valid = (array >= low if closed[0] else array > low) & (
            array <= high if closed[1] else array < high
        )
        if not valid.all():
            require(name, array, valid, _range_in_words(low, high, closed))
        if name in self._integers:
            require(name, array, array % 1 == 0, "a whole number")
        if array.ndim == 0:
            return float(array)
        array.flags.writeable = False
        return array


def average(function: Callable[[Any], Any]) -> Any:
    """Over [0, 1], of a function that barely changes there. It is given a column of nodes."""
    return (_WEIGHTS[:, None] / 2 * function((1 + _NODES[:, None]) / 2)).sum(axis=0)


def _range_in_words(low: float, high: float, closed: tuple[bool, bool]) -> str:
    words = ["finite"] * (math.isinf(low) or math.isinf(high))
    if low == 0:
        words.append("not negative" if closed[0] else "positive")
    elif low > -math.inf:
        words.append(f"{'at least' if closed[0] else 'above'} {low:g}")
    if high < math.inf:
        words.append(f"{'at most' if closed[1] else 'below'} {high:g}")
    return " and ".join(words)


def also_spelt(spellings: Mapping[str, str]) -> Callable[[_Class], _Class]:
    """Accept other keywords for some fields, such as `**{"lambda": 1}` for `lambda_=1`."""

    def decorate(cls: Any) -> Any:
        initialise = cls.__init__

        @wraps(initialise)
        def __init__(self: Any, /, *values: Any, **named: Any) -> None:
            fields = {spellings.get(name, name): value for name, value in named.items()}
            if len(fields) < len(named):
                raise TypeError(f"{cls.__name__}() got one parameter under two of its names")
            initialise(self, *values, **fields)

        cls.__init__ = __init__
        return cls

    return decorate
