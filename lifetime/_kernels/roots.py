"""The age at which a cumulative hazard reaches a level."""

import numpy as np

from lifetime._kernels.kernel import Kernel
from lifetime._kernels.window import Array

_TOLERANCE = 4 * np.finfo(float).eps
_CLOSE = 3e-9  # Newton's method squares the error, so one step from here is exact.
_LEAST, _GREATEST = 1e-307, 1.7e308
_MOST_ITERATIONS = 200  # Bisection alone would need 64.


def solve(kernel: Kernel, accrued: Array, guess: Array, lead: Array, room: Array) -> Array:
    """For 0 < `accrued` < ∞, where nothing fails before `lead` and all has within `room` of it.

    Newton's method on logarithmic axes, which bisects when a step leaves the bracket or stalls.
    """
    target, x, lead, room = np.broadcast_arrays(accrued, guess, lead, room)
    points, out = np.arange(target.size), np.empty(target.size)
    low, high = np.zeros(x.size), room.copy()
    x = np.fmax(np.fmin(x, np.minimum(room / 2, _GREATEST)), _LEAST)
    last = before_last = np.full(x.size, np.inf)
    for turn in range(_MOST_ITERATIONS):
        reached, hazard = kernel.cumulative_hazard(lead + x), kernel.hazard(lead + x)
        short = reached < target
        low, high = np.where(short, x, low), np.where(short, high, x)
        miss = np.log(target / reached)
        move = miss * reached / (x * hazard)
        # Steps grow gradually, as a formula is slow far beyond the law's own ages.
        stride = 2.0 ** min(turn + 1, 9)
        newton = x + x * np.expm1(np.clip(move, -stride, 700))
        newton = np.where(move < -1, x * np.exp(move), np.minimum(newton, x * np.exp(stride)))
        found = (np.abs(miss) <= _CLOSE) & (np.abs(move) <= _CLOSE)
        found |= (np.abs(miss) <= _TOLERANCE) & (hazard > 0)
        found |= (np.abs(move) <= _TOLERANCE) & (move != 0)
        open_ended = (low == 0) | (high == np.inf)
        trusted = (newton >= low) & (newton <= high) & (move != 0) & (newton > 0)
        trusted &= (2 * np.abs(move) < before_last) | (open_ended & (turn < 12))
        middle = np.where(low == 0, high / np.exp(stride), np.sqrt(low) * np.sqrt(high))
        middle = np.where(high == np.inf, low * np.exp(stride), middle)
        following = np.where(trusted, newton, np.where(found, x, middle)).clip(_LEAST, _GREATEST)
        out[points] = lead + np.select([low >= _GREATEST, high <= _LEAST], [np.inf, 0], following)
        out[points[np.isnan(reached)]] = np.nan
        apart = (low + lead < (high + lead) * (1 - _TOLERANCE)) & ~np.isnan(reached)
        going = np.flatnonzero(~found & apart & (low < _GREATEST) & (high > _LEAST))
        if not going.size:
            break
        before_last, last = last[going], np.abs(np.log(following / x))[going]
        kernel, points, target = kernel.take(going), points[going], target[going]
        x, low, high, lead = following[going], low[going], high[going], lead[going]
    return out
