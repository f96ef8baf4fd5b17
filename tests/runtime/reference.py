"""The laws again in mpmath, from their definitions, sharing nothing with the code under test.

A law is its cumulative hazard, its hazard, and `moments(a, b)`: the integrals of f, x·f and x²·f
from a to b. Textbook formulas are used as they stand, with digits to spare for their cancellation.
"""

import copy
from itertools import pairwise

from mpmath import MPContext

mp = MPContext()
mp.dps = 200


def shifted(moments, by, scale=1, weight=1):
    """The moments of `by + scale·x`."""
    m0, m1, m2 = moments
    second = by**2 * m0 + 2 * by * scale * m1 + scale**2 * m2
    return [weight * m0, weight * (by * m0 + scale * m1), weight * second]


def total(parts):
    return [sum(column) for column in zip([0, 0, 0], *parts, strict=True)]


class Reference:
    def sf(self, t):
        return mp.exp(-self.cumulative_hazard(t))

    def logsf(self, t):
        return -self.cumulative_hazard(t)

    def cdf(self, t):
        return -mp.expm1(-self.cumulative_hazard(t))

    def pdf(self, t):
        return self.sf(t) and self.hazard(t) * self.sf(t)

    def moments(self, a, b):
        beyond = [0, 0, 0] if b == mp.inf else self.tail(b)
        return [whole - rest for whole, rest in zip(self.tail(a), beyond, strict=True)]

    def partial_mean(self, t):
        return self.moments(0, t)[1]

    def conditional_mean(self, t):
        return self.partial_mean(t) / self.cdf(t) if self.cdf(t) > 1e-150 else None

    def restricted_mean(self, t):
        return self.partial_mean(t) + t * self.sf(t)

    def uptime_fraction(self, t):
        return self.restricted_mean(t) / t

    def mean(self):
        return self.mean_residual_life(0)

    def var(self):
        _, first, second = self.moments(0, mp.inf)
        return second - first**2

    def std(self):
        return mp.sqrt(self.var())

    def mean_residual_life(self, age):
        return self.sf(age) and self.moments(age, mp.inf)[1] / self.sf(age) - age

    def equivalent_rate(self, horizon=None):
        return 1 / self.mean() if horizon is None else self.cumulative_hazard(horizon) / horizon

    def gamma_life(self, gamma, age=0):
        return self.sf(age) and self.time_to_accrue(-mp.log(gamma), age)

    def ppf(self, q):
        return self.time_to_accrue(-mp.log1p(-q), 0)

    def isf(self, q):
        return self.gamma_life(q)

    def time_to_accrue(self, accrued, age, halvings=68):
        target = self.cumulative_hazard(age) + accrued
        low, high = mp.mpf("1e-150"), mp.mpf(1)
        while self.cumulative_hazard(age + high) < target:
            low, high = high, 4 * high
        for _ in range(halvings):
            middle = mp.sqrt(low * high)
            short = self.cumulative_hazard(age + middle) < target
            low, high = (middle, high) if short else (low, middle)
        return high


class Exponential(Reference):
    def __init__(self, rate):
        self.rate = rate

    def hazard(self, t):
        return self.rate

    def cumulative_hazard(self, t):
        return self.rate * t if self.rate else mp.zero

    def tail(self, t):
        if not self.rate:
            return [0, 0, 0]
        return shifted([1, 1 / self.rate, 2 / self.rate**2], t, weight=self.sf(t))


class TruncatedExponential(Reference):
    def __init__(self, rate, upper, lower=0):
        self.parent = Exponential(rate or mp.mpf("1e-40") / upper)
        self.lower, self.upper = lower, upper
        self.share = self.parent.moments(lower, upper)[0]

    def tail(self, t):
        start = min(max(t, self.lower), self.upper)
        return [moment / self.share for moment in self.parent.moments(start, self.upper)]

    def cumulative_hazard(self, t):
        return -mp.log(self.tail(t)[0])

    def hazard(self, t):
        if t >= self.upper:
            return mp.inf
        return 0 if t < self.lower else self.parent.pdf(t) / self.share / self.sf(t)


class Uniform(TruncatedExponential):
    def __init__(self, upper):
        super().__init__(0, upper)


def upper_tail(z):
    return mp.erfc(z / mp.sqrt(2)) / 2


class ShockAndWear(Reference):
    def __init__(self, rate, wear_mean, wear_sd):
        self.rate, self.m, self.sd = rate, wear_mean, wear_sd
        self.share = upper_tail(-wear_mean / wear_sd)

    def cumulative_hazard(self, t):
        return self.rate * t - mp.log(upper_tail((t - self.m) / self.sd) / self.share)

    def hazard(self, t):
        z = (t - self.m) / self.sd
        return self.rate + mp.npdf(z) / upper_tail(z) / self.sd

    def tail(self, t):
        rate, centre = self.rate, self.m - self.rate * self.sd**2
        z = (t - centre) / self.sd
        normal = [upper_tail(z), mp.npdf(z), upper_tail(z) + z * mp.npdf(z)]
        tilt = mp.exp((rate * self.sd) ** 2 / 2 - rate * self.m) / self.share
        w0, w1, w2 = shifted(normal, centre, self.sd, tilt)  # Of failures by wear.
        if not rate:
            return [w0, w1, w2]
        alive = self.sf(t)
        area = (alive - w0) / rate
        moment = (t * alive + area - w1) / rate
        return [alive, t * alive + area, t**2 * alive + 2 * moment]


class LinearAgeing(Reference):
    def __init__(self, rate, slope):
        self.rate, self.slope = rate, slope

    def hazard(self, t):
        return self.rate + self.slope * t

    def cumulative_hazard(self, t):
        return self.rate * t + self.slope * t**2 / 2

    def tail(self, t):
        if not self.slope:
            return Exponential(self.rate).tail(t)
        z = self.hazard(t) / mp.sqrt(self.slope)
        mean = upper_tail(z) / mp.npdf(z) / mp.sqrt(self.slope)
        second = 2 * (1 - self.hazard(t) * mean) / self.slope
        return shifted([1, mean, second], t, weight=self.sf(t))


class ByQuadrature(Reference):
    def moments(self, a, b):
        cuts = [self.time_to_accrue(level, a, 24) for level in (1e-6, 0.01, 1, 8, 70)]
        width, start = min(b - a, cuts[-1]), self.cumulative_hazard(a)
        if not width:
            return [0, 0, 0]
        share = -mp.expm1(start - self.cumulative_hazard(b)) if b - a == width else 1
        digits, seen = mp.dps, {}

        def density(u):  # Scaled to a size near 1, as `quad` has an absolute tolerance.
            if u not in seen:
                with mp.workdps(digits):
                    x = a + u * width
                    seen[u] = self.hazard(x) * mp.exp(start - self.cumulative_hazard(x)) / share
            return seen[u] * width

        with mp.workdps(22):
            points = [0, *(cut / width for cut in cuts[:-1] if cut < width), 1]
            scaled = [mp.quad(lambda u, k=k: u**k * density(u), points) for k in (1, 2)]
        return shifted([1, *scaled], a, width, share * mp.exp(-start))


class PowerAgeing(ByQuadrature):
    def __init__(self, rate, slope, power):
        self.rate, self.slope, self.power = rate, slope, power

    def hazard(self, t):
        return self.rate + self.slope * t**self.power

    def cumulative_hazard(self, t):
        return self.rate * t + self.slope * t ** (self.power + 1) / (self.power + 1)


class ExponentialAgeing(ByQuadrature):
    def __init__(self, rate, growth):
        self.rate, self.growth = rate, growth

    def hazard(self, t):
        return self.rate * mp.exp(self.growth * t)

    def cumulative_hazard(self, t):
        return self.rate * (mp.expm1(self.growth * t) / self.growth if self.growth else t)


class Accelerated(Reference):
    def __init__(self, base, speeds, breaks=()):
        self.base = base
        self.pieces = list(zip(speeds, pairwise([0, *breaks, mp.inf]), strict=True))

    def used(self, t):
        return sum(s * (min(t, end) - start) for s, (start, end) in self.pieces if s and t > start)

    def hazard(self, t):
        speed = next(speed for speed, (_, end) in self.pieces if t < end)
        hazard = self.base.hazard(mp.mpf(self.used(t)))
        return hazard if hazard == mp.inf else speed * hazard

    def cumulative_hazard(self, t):
        return self.base.cumulative_hazard(mp.mpf(self.used(t)))

    def moments(self, a, b):
        return total(
            shifted(
                self.base.moments(self.used(max(a, start)), self.used(min(b, end))),
                start - self.used(start) / speed,
                1 / speed,
            )
            for speed, (start, end) in self.pieces
            if speed and max(a, start) < min(b, end)
        )


class PiecewiseHazard(Accelerated):
    def __init__(self, rates, breaks):
        super().__init__(Exponential(mp.one), rates, breaks)


class PeriodicHazard(Reference):
    def __init__(self, rates, durations):
        ends = [sum(durations[: count + 1]) for count in range(len(durations))]
        self.one, self.period = PiecewiseHazard(rates, ends[:-1]), ends[-1]
        _, first, second = self.one.moments(0, self.period)
        again, period = self.one.sf(self.period), self.period
        mean = (first + again * period) / (1 - again)
        self.new = [1, mean, (second + again * (period**2 + 2 * period * mean)) / (1 - again)]

    def hazard(self, t):
        return self.one.hazard(t % self.period)

    def cumulative_hazard(self, t):
        count, each = mp.floor(t / self.period), self.one.cumulative_hazard(self.period)
        return count * each + self.one.cumulative_hazard(t - count * self.period)

    def tail(self, t):
        start = mp.floor(t / self.period) * self.period
        later = shifted(self.new, self.period, weight=self.one.sf(self.period))
        moments = total([self.one.moments(t - start, self.period), later])
        return shifted(moments, start, weight=self.sf(start))


def build(spec, laws=None, number=mp.mpf):
    """From `{"model": name, "params": {...}}`, where a base is such a dict too."""

    def converted(value):
        if isinstance(value, dict):
            return build(value, laws, number)
        return [number(item) for item in value] if isinstance(value, list) else number(value)

    law = getattr(laws, spec["model"]) if laws else globals()[spec["model"]]
    return law(**{name: converted(value) for name, value in spec["params"].items()})


def exact(case):
    return getattr(build(case), case["method"])(*map(mp.mpf, case["args"]))


def condition(case):
    """The sum over all inputs of |d log(value) / d log(input)|."""
    case, step = copy.deepcopy(case), mp.mpf("1e-15")
    value, found = exact(case), 0

    def places(node):
        for key, item in node.items() if isinstance(node, dict) else enumerate(node):
            if isinstance(item, dict | list):
                yield from places(item)
            elif isinstance(item, float) and item:
                yield node, key

    for node, key in list(places(case)):
        original = node[key]
        node[key] = original * (1 - step)
        found += abs(exact(case) / value - 1) / step
        node[key] = original
    return found


def scaled_error(case, got, enough=1e-14):
    """The relative error over max(1, condition number), which is not computed below `enough`."""
    value = exact(case)
    if value is None or got == value or max(abs(got), abs(value)) < 1e-290:
        return 0.0
    if abs(value) > 1e300:
        return 0.0 if got * value > 1e300 * abs(value) else float("inf")
    error = abs(got / value - 1) if value else mp.inf
    return float(error if error < enough or not error < mp.inf else error / max(1, condition(case)))
