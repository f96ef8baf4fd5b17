"""A class of laws, with coordinates in which its parameters have no bounds."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields, is_dataclass

import numpy as np

from lifetime._checks import Floats, real
from lifetime._law import Law


@dataclass(frozen=True, eq=False)
class Family:
    """A coordinate is the logarithm of the distance from a bound, or the logit between two.

    That of a parameter with no bound is the parameter itself. All are taken in `units`.
    """

    law_class: type[Law]
    bounds: dict[str, tuple[float, float]]  # Of the parameters that are fitted.
    fixed: dict[str, float]
    units: Floats

    @classmethod
    def of(cls, law_class: type[Law], fixed: Mapping[str, float] | None = None) -> "Family":
        if not (
            isinstance(law_class, type) and issubclass(law_class, Law) and is_dataclass(law_class)
        ):
            raise ValueError(
                f"law_class must be a class of laws, such as Exponential, got {law_class!r:.60}"
            )
        names = [field.name for field in fields(law_class)]
        held = {}
        for name, value in (fixed or {}).items():
            if name not in names:
                raise ValueError(f"{law_class.__name__} has {', '.join(names)}, and no {name!r}")
            if real(name, value).ndim:
                raise ValueError(f"{name} must be fixed at a single number")
            held[name] = float(value)
        stated = getattr(law_class, "_bounds", {})
        bounds = {name: stated.get(name, (0.0, math.inf)) for name in names if name not in held}
        if not bounds:
            raise ValueError(f"{law_class.__name__} has no parameter left to fit")
        return cls(law_class, bounds, held, np.ones(len(bounds)))

    @property
    def unbounded(self) -> np.ndarray:
        return np.isinf(np.reshape(list(self.bounds.values()), (-1, 2))).all(axis=1)

    @property
    def whole(self) -> list[str]:
        """The parameters that are fitted, and must be whole numbers."""
        return [name for name in getattr(self.law_class, "_integers", ()) if name in self.bounds]

    def holding(self, name: str, value: int) -> "Family":
        bounds = {other: ends for other, ends in self.bounds.items() if other != name}
        return Family(self.law_class, bounds, self.fixed | {name: value}, np.ones(len(bounds)))

    def values(self, points: Floats) -> dict[str, Floats]:
        """The parameters at a point, or at each row of points."""
        values = {}
        with np.errstate(over="ignore"):
            for axis, (name, (low, high)) in enumerate(self.bounds.items()):
                x, unit = points[..., axis], self.units[axis]
                if math.isfinite(high - low):
                    values[name] = low + (high - low) / (1 + np.exp(-x))
                elif math.isfinite(low):
                    values[name] = low + unit * np.exp(x)
                else:
                    values[name] = high - unit * np.exp(-x) if math.isfinite(high) else unit * x
        return values

    def build(self, values: Mapping[str, Floats | float]) -> Law:
        return self.law_class(**values, **self.fixed)

    def law(self, points: Floats) -> Law:
        return self.build(self.values(points))

    def admits(self, points: Floats) -> np.ndarray:
        """Which rows meet the class's conditions, which only its constructor knows."""
        try:
            self.law(points)
        except ValueError:
            if len(points) == 1:
                return np.array([False])
            return np.concatenate([self.admits(half) for half in np.array_split(points, 2)])
        return np.ones(len(points), bool)
