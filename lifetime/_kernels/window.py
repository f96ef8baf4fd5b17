"""What happens to a unit within a stretch of time, and how adjacent stretches combine."""

from typing import Any, NamedTuple, TypeAlias

import numpy as np

Array: TypeAlias = Any  # A float64 array, or a single number that stands for all of its entries.


def failure_probability(accrued: Array) -> Array:
    """1 − S, from the cumulative hazard."""
    return -np.expm1(-accrued)


def weighted(weight: Array, value: Array) -> Array:
    """`weight * value`, where a weight of zero outweighs an infinite value."""
    product = np.multiply(weight, value)
    return np.where(weight == 0, 0.0, product) if np.isnan(product).any() else product


class Window(NamedTuple):
    """A stretch of time, for a unit that enters it alive.

    The last three fields are conditional on a failure within the stretch. Both distances to the
    ends are kept, so that joining windows adds positive numbers only and nothing can cancel.
    """

    accrued: Array  # The hazard accumulated in it.
    before: Array  # The mean time from its start to the failure.
    after: Array  # The mean time from the failure to its end.
    variance: Array  # Of the time of failure.

    @property
    def width(self) -> Array:
        return self.before + self.after

    @property
    def partial_mean(self) -> Array:
        return failure_probability(self.accrued) * self.before

    def mean_life(self, beyond: Array = 0.0) -> Array:
        """The mean life from its start, if those who come through live `beyond` longer."""
        return self.before + weighted(np.exp(-self.accrued), self.after + beyond)

    def then(self, later: "Window") -> "Window":
        """This window followed by `later`, by the laws of total mean and total variance."""
        early = failure_probability(self.accrued)
        late = np.exp(-self.accrued) * failure_probability(later.accrued)
        early = np.where(early + late > 0, early, 1.0)
        total = early + late
        early, late = early / total, late / total
        gap = self.after + later.before
        return Window(
            self.accrued + later.accrued,
            self.before + late * gap,
            later.after + early * gap,
            early * self.variance + late * later.variance + (early * gap) * (late * gap),
        )

    def take(self, index: Any) -> "Window":
        return Window(*(field[index] for field in self))


def running(windows: Window, stride: int = 1, *, backwards: bool = False) -> Window:
    """Each window joined with all before it, or all after it. Neighbours are `stride` apart.

    Joining by doubling lets rounding errors grow with the logarithm of the count.
    """
    table = np.array(windows)
    while stride < table.shape[1]:
        joined = Window(*table[:, :-stride]).then(Window(*table[:, stride:]))
        table[:, slice(-stride) if backwards else slice(stride, None)] = joined
        stride *= 2
    return Window(*table)


def shifted(windows: Window, stride: int = 1) -> Window:
    """The same windows, after `stride` of no width."""
    return Window(*np.pad(np.array(windows), ((0, 0), (stride, 0))))
