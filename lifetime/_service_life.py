"""Myasnikov's limit of service life."""

from typing import NamedTuple

import numpy as np

from lifetime._kernels.kernel import Kernel
from lifetime._kernels.window import Array
from lifetime._law import Law, Values

_PARTS = 8  # Into which each surviving interval is cut.
_MOST_INTERVALS = 4000


class ServiceLifeLimit(NamedTuple):
    age: Values
    survival: Values  # The share of units that is still working at that age.


def service_life_limit(law: Law) -> ServiceLifeLimit:
    """The age h at which Myasnikov's k = h / partial_mean(h) − 1 is least, and the survival there.

    The minimum is the global one: k may have several, and they may lie at a jump of the hazard or
    at the end of the support. For a constant failure rate λ it is 1.7933/λ, with 16.6% alive.

    Do not read it as the age at which to retire a device. The partial mean credits a unit that
    survives h with no working time at all, and the minimum comes from that alone. With the mean
    time in working order, `restricted_mean`, k never falls, for any law; with `conditional_mean`
    it only rises for the exponential law. A unit with a constant failure rate is as good as new
    at this age, as at any other.

    Raises ValueError for a law under which nothing ever fails.
    """
    if not isinstance(law, Law):
        raise ValueError(f"law must be a law such as Exponential(0.1), got {law!r:.60}")
    ever = np.ravel(law.cdf(np.inf))
    if not ever.all():
        raise ValueError("law has no service life limit: nothing ever fails, so k is infinite")
    with np.errstate(all="ignore"):
        ages = [_best_age(law._kernel.take([index]), share) for index, share in enumerate(ever)]
    age = np.reshape(ages, law._shape) if law._shape else ages[0]
    return ServiceLifeLimit(age, law.sf(age))


def _best_age(kernel: Kernel, ever: float) -> float:
    """Where the merit P(h)/h = 1/(k + 1) is greatest, with P the partial mean."""
    grid = _contenders(kernel, ever)
    low, high = _peaks(kernel, grid)
    sampled = grid.ravel()
    merits = kernel.partial_mean(sampled) / sampled
    if low.size:
        at_peaks = kernel.partial_mean(high) / high
        best = np.argmax(at_peaks)
        if at_peaks[best] >= merits.max() * (1 - 1e-12):
            # The ends are adjacent floats. At a kink, the shorter is the one that the user typed.
            return min(float(low[best]), float(high[best]), key=lambda age: len(repr(age)))
    return float(sampled[np.argmax(merits)])


def _contenders(kernel: Kernel, ever: float) -> Array:
    """Short intervals, a row each, that hold the global maximum: found by branch and bound."""
    median = kernel.quantile(-np.log1p(-np.array([ever / 2])))
    best = (kernel.partial_mean(median) / median)[0]
    # The merit is below both F(h) and P(∞)/h.
    first = kernel.quantile(-np.log1p(-np.array([best / 2])))[0]
    last = 2 * kernel.lifetime().partial_mean[0] / best
    if np.isinf(last):  # Past x, the merit is below P(x)/h + S(x).
        far = kernel.quantile(-np.log(np.array([1 - ever + best / 2])))
        last = max(2 * kernel.partial_mean(far)[0] / best, far[0])
    grid = np.geomspace(max(first / 2, np.finfo(float).tiny), last, 256)[None, :]
    while True:
        partial = kernel.partial_mean(grid.ravel()).reshape(grid.shape)
        failed = kernel.distribution(grid.ravel()).reshape(grid.shape)
        merit = partial / grid
        best = max(best, merit.max())
        # On [a, b] the merit is below both P(b)/a and P(a)/a + F(b) − F(a).
        bound = np.minimum(partial[:, 1:] / grid[:, :-1], merit[:, :-1] + np.diff(failed))
        kept = bound >= best * (1 - 1e-12)
        low, high = grid[:, :-1][kept], grid[:, 1:][kept]
        if low.size > _MOST_INTERVALS or (high - low < 1e-9 * high).all():
            return np.stack([low, high], axis=1)
        grid = np.linspace(low, high, _PARTS + 1, axis=1)


def _peaks(kernel: Kernel, grid: Array) -> tuple[Array, Array]:
    """Brackets, down to adjacent floats, in which the merit turns from rising to falling."""
    while True:
        ages = grid.ravel()
        rising = (ages * kernel.density(ages) > kernel.partial_mean(ages) / ages).reshape(
            grid.shape
        )
        turns = rising[:, :-1] & ~rising[:, 1:]
        low, high = grid[:, :-1][turns], grid[:, 1:][turns]
        if (np.nextafter(low, np.inf) >= high).all():
            return low, high
        grid = np.linspace(low[:_MOST_INTERVALS], high[:_MOST_INTERVALS], _PARTS + 1, axis=1)
