"""Turn what a user gives into float arrays, or say which input is wrong and why."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


def real(name: str, value: Any) -> Floats:
    """`value` as floats. Text, complex numbers, dates and None are refused, not coerced."""
    try:
        if np.ma.isMaskedArray(value):
            value = np.ma.filled(value.astype(float), np.nan)
        array = np.asarray(value)
        if array.dtype.kind in "fiub":
            return array.astype(float, copy=False)
        if array.dtype.kind == "O" and not any(isinstance(x, str | bytes) for x in array.flat):
            return np.array([float(x) for x in array.flat]).reshape(array.shape)
    except (TypeError, ValueError, OverflowError):
        pass
    raise ValueError(f"{name} must be a real number or an array of them, got {value!r:.60}")


def require(name: str, values: Any, valid: Any, what: str) -> None:
    """Raise unless `valid` holds everywhere, showing the first value for which it does not."""
    if not np.all(valid):
        first = np.broadcast_to(values, np.shape(valid))[np.logical_not(valid)].flat[0]
        raise ValueError(f"{name} must be {what}, got {first}")


def parameter(name: str, value: Any, *, zero: bool = False) -> Any:
    """A positive finite number, or a read-only copy of an array of them. `zero` admits 0."""
    array = real(name, value) + 0.0  # A copy, and without negative zeros.
    valid = (array >= 0 if zero else array > 0) & (array < np.inf)
    require(name, array, valid, "finite and not negative" if zero else "finite and positive")
    if array.ndim == 0:
        return float(array)
    array.flags.writeable = False
    return array


def sequence(name: str, value: Any, *, zero: bool = False, empty: bool = False) -> Floats:
    """As `parameter`, for one number a step."""
    array = np.atleast_1d(real(name, value))
    if array.ndim != 1:
        raise ValueError(f"{name} must be a flat sequence, got an array of shape {array.shape}")
    if not (array.size or empty):
        raise ValueError(f"{name} must not be empty")
    return parameter(name, array, zero=zero)


def breaks_between(name: str, steps: Floats, value: Any) -> Floats:
    """The times at which one of `steps` gives way to the next."""
    breaks = sequence("breaks", value, empty=True)
    if len(breaks) != len(steps) - 1:
        raise ValueError(
            f"breaks must number one fewer than {name}: got {len(breaks)} for {len(steps)} {name}"
        )
    require("breaks", breaks[1:], np.diff(breaks) > 0, "strictly increasing")
    return breaks


def common_shape(**shapes: tuple[int, ...]) -> tuple[int, ...]:
    try:
        return np.broadcast_shapes(*shapes.values())
    except ValueError:
        listed = ", ".join(f"{name} {shape}" for name, shape in shapes.items() if shape)
        raise ValueError(f"these shapes do not broadcast together: {listed}") from None
