"""Array routines that generated functions call."""

from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

Doubles: TypeAlias = Any  # A float, or an array of float64.


Kernel: TypeAlias = Callable[..., Doubles]


def evaluate(kernel: Kernel, *arguments: ArrayLike) -> Doubles:
    """`kernel` on broadcast arguments, without warnings, in blocks that fit the cache."""
    values: list[Doubles] = [np.asarray(argument, dtype=np.float64)[()] for argument in arguments]
    varying = [index for index, value in enumerate(values) if value.ndim]
    with np.errstate(all="ignore"):
        if not varying:
            return float(kernel(*values))
        shape, block = values[varying[0]].shape, 65_536
        if (
            len(shape) == 1
            and 0 < shape[0] <= block
            and all(values[i].shape == shape for i in varying)
        ):
            result = kernel(*values)
            is_new = np.shape(result) == shape and all(result is not value for value in values)
            return result if is_new else np.full(shape, result, dtype=np.float64)
        access: Any = [["readonly"]] * len(varying) + [["writeonly", "allocate"]]
        operands: Any = [*(values[index] for index in varying), None]
        flags: Any = ["external_loop", "buffered", "zerosize_ok"]
        with np.nditer(operands, flags, access, buffersize=block) as blocks:
            for *parts, result in blocks:
                for index, part in zip(varying, parts, strict=True):
                    values[index] = part
                result[...] = kernel(*values)
            return blocks.operands[-1]


def take(arguments: Sequence[Doubles], index: Any) -> list[Doubles]:
    return [
        value[index] if isinstance(value, np.ndarray) and value.ndim else value
        for value in arguments
    ]


def select(
    domain: Sequence[Any], regimes: Sequence[tuple[Any, Kernel]], *values: Doubles
) -> Doubles:
    """Each point by the first regime whose condition it meets; NaN outside the domain."""
    result = pending = None
    for inside in domain:
        if not isinstance(inside, np.ndarray):
            if not inside:
                return np.nan
        elif np.count_nonzero(inside) < inside.size:
            pending = inside if pending is None else pending & inside
    for condition, kernel in regimes:
        if isinstance(condition, np.ndarray):
            chosen = condition if pending is None else pending & condition
        elif not condition:
            continue
        elif pending is None:
            return kernel(*values)
        else:
            chosen = pending
        count = np.count_nonzero(chosen)
        if count == chosen.size:
            return kernel(*values)
        if count:
            if result is None:
                result = np.full(chosen.size, np.nan)
            index = chosen.nonzero()[0]
            result[index] = kernel(*take(values, index))
            pending = ~chosen if pending is None else pending ^ chosen
    return np.nan if result is None else result


def polynomial(x: Doubles, coefficients: Sequence[float]) -> Doubles:
    """Horner's rule, the constant term first."""
    total = x * 0.0 + coefficients[-1]
    for coefficient in coefficients[-2::-1]:
        total *= x
        total += coefficient
    return total


def scaled_lower_gamma(a: Doubles, x: Doubles) -> Doubles:
    """exp(x) x**-a lowergamma(a, x) by its series, for a > 0 and 0 <= x <= 2."""
    total = 1.0
    for n in range(23, 0, -1):
        total = total * x / (a + n) + 1.0
    return total / a


def scaled_upper_gamma(a: Doubles, x: Doubles) -> Doubles:
    """exp(x) x**-a uppergamma(a, x), for x > 0."""

    def fraction(depth: int) -> Kernel:
        def legendre(a: Doubles, x: Doubles) -> Doubles:
            shifted, tail = x - a, 0.0
            for n in range(depth + int(6 * np.sqrt(np.clip(np.max(a), 0, 1e6))), 0, -1):
                tail = n * (n - a) / (shifted + (2 * n + 1) - tail)
            return 1 / (shifted + 1 - tail)

        return legendre

    def below_one(a: Doubles, x: Doubles) -> Doubles:  # From x to 1 term by term, then onwards.
        log, total, factorial = np.log(x), 0.0, 1.0
        for n in range(20):
            total = total + x ** np.minimum(n, -a) * special.exprel(np.abs(a + n) * log) / factorial
            factorial *= -(n + 1)
        return np.exp(x) * (x**-a * fraction(110)(a, 1.0) / np.e - log * total)

    def unscaled(a: Doubles, x: Doubles) -> Doubles:
        return special.gamma(a) * special.gammaincc(a, x) * np.exp(x) * x**-a

    regimes = [
        ((a == 0) & (x < 32), lambda _, x: np.exp(x) * special.exp1(x)),
        ((x < 1) & (x > 0) & (a < 1), below_one),
        ((x < 1) | (x < a), unscaled),
        (x < 4, fraction(110)),
        (x < 32, fraction(34)),
        (True, fraction(10)),
    ]
    if np.ndim(a) > 1 or np.ndim(x) > 1:  # Quadrature passes grids.
        a, x = np.broadcast_arrays(a, x)
        return scaled_upper_gamma(a.ravel(), x.ravel()).reshape(x.shape)
    return select([x >= 0, ~np.isnan(a)], regimes, a, x)


# The nodes below 1/2 of the 20-point Gauss-Legendre rule on [0, 1], each with its weight.
GAUSS_RULE = (
    (0.0034357004074525377, 0.008807003569576059),
    (0.018014036361043106, 0.02030071490019347),
    (0.04388278587433705, 0.031336024167054534),
    (0.0804415140888906, 0.04163837078835238),
    (0.1268340467699246, 0.05096505990862022),
    (0.1819731596367425, 0.059097265980759206),
    (0.24456649902458646, 0.06584431922458832),
    (0.3131469556422902, 0.07104805465919102),
    (0.38610707442917747, 0.07458649323630187),
    (0.46173673943325133, 0.07637669356536292),
)


def gauss_legendre(integrand: Kernel, width: Doubles, *arguments: Doubles) -> Doubles:
    """The integral from 0 to `width` of an integrand that is smooth on that scale."""
    if not any(np.ndim(value) for value in (width, *arguments)):
        nodes, weights = np.array(GAUSS_RULE).T
        values = integrand(width * np.array([nodes, 1 - nodes]), *arguments)
        return width * sum(weights * np.broadcast_to(values, (2, len(nodes))).sum(axis=0))
    total = 0.0
    for node, weight in GAUSS_RULE:
        pair = integrand(width * node, *arguments) + integrand(width * (1 - node), *arguments)
        total = total + weight * pair
    return width * total


def first_panels(integrand: Kernel, width: Doubles, arguments: Sequence[Doubles]) -> Doubles:
    """Rows (point, start, length): panels that grow 16-fold, over the scales that carry weight."""
    ends = np.minimum(width, 2.0**160)[:, None] * np.ldexp(1.0, np.arange(-320, 1, 4))
    weight = np.abs(ends * integrand(ends * 0.75, *take(arguments, np.s_[:, None])))
    weight[~np.isfinite(weight)] = 0
    peak = weight.max(axis=1, keepdims=True)
    scales = np.arange(ends.shape[1])
    first = np.argmax(weight >= peak / 16, axis=1)[:, None]
    last = scales[-1] + 1 - np.argmax((weight > peak * 1e-20)[:, ::-1], axis=1)[:, None]
    point, scale = np.nonzero((scales >= first) & (scales <= last))
    end = ends[point, scale]
    start = np.where(scale == first[point, 0], 0, end / 16)
    return point, start, end - start


def integrate(integrand: Kernel, width: Doubles, *arguments: Doubles) -> Doubles:
    """The integral from 0 to `width`, which may be infinite, by halving Gauss-Legendre panels."""
    shape = np.broadcast(width, *arguments).shape
    signed, *flat = (np.broadcast_to(value, shape).ravel() for value in (width, *arguments))
    size = signed.size
    nodes, weights = np.array(GAUSS_RULE).T
    nodes, weights = np.append(nodes, 1 - nodes), np.tile(weights, 2)

    def forwards(u: Doubles, direction: Doubles, *rest: Doubles) -> Doubles:
        return direction * integrand(direction * u, *rest)

    def panels(point: Doubles, start: Doubles, length: Doubles) -> Doubles:
        u = start[:, None] + length[:, None] * nodes
        return length * (forwards(u, *take(flat, point[:, None])) * weights).sum(axis=1)

    if size > 500:  # Keeps the work arrays small.
        parts = [take([signed, *flat], np.s_[i : i + 500]) for i in range(0, size, 500)]
        return np.concatenate([integrate(integrand, *part) for part in parts]).reshape(shape)
    flat.insert(0, np.sign(signed))
    point, start, length = first_panels(forwards, np.abs(signed), flat)
    whole = panels(point, start, length)
    total, scale = np.zeros(size), np.zeros(size)
    for _ in range(1100):
        length = length / 2
        left, right = panels(point, start, length), panels(point, start + length, length)
        halves = left + right
        scale = np.fmax(scale, np.bincount(point, np.abs(halves), size))
        # An integrand's own rounding errors set a floor, which shows as ever more panels.
        crowd = np.bincount(point, minlength=size)[point]
        tolerance = np.where(crowd > 64, 1e-13, 4e-16) * scale[point]
        rough = np.abs(halves - whole) > tolerance + 1e-300
        total[point[rough & (crowd > 512)]] = np.nan
        rough &= crowd <= 512
        total += np.bincount(point[~rough], halves[~rough], size)
        point, length = np.tile(point[rough], 2), np.tile(length[rough], 2)
        start = np.append(start[rough], start[rough] + length[: length.size // 2])
        whole = np.append(left[rough], right[rough])
        if not point.size:
            break
    total[point] = np.nan
    return np.where(signed == 0, 0.0, total).reshape(shape)[()]


def find_root(function: Kernel, low: float, high: float, *arguments: Doubles) -> Doubles:
    """The zero between `low` and `high` by bisection; NaN where the sign does not change."""

    def ordinal(bits: Doubles) -> Doubles:  # Counts the doubles in order, and is its own inverse.
        return np.where(bits < 0, np.iinfo(np.int64).min - bits, bits)

    shape = np.broadcast(low, *arguments).shape
    at_low, at_high = (np.sign(function(np.float64(end), *arguments)) for end in (low, high))
    below, above = (ordinal(np.full(shape, float(end)).view(np.int64)) for end in (low, high))
    for _ in range(64):
        middle = (below >> 1) + (above >> 1) + (below & above & 1)
        same = np.sign(function(ordinal(middle).view(np.float64), *arguments)) == at_low
        below, above = np.where(same, middle, below), np.where(same, above, middle)
    root = np.where(at_low == 0, low, ordinal(above).view(np.float64))
    return np.where(at_low * at_high <= 0, root, np.nan)[()]
