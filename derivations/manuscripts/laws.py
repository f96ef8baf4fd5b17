"""The named laws of a first course and of reliability, each in its usual parametrisations."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from inspect import signature

import sympy as sp
from sympy import Rational, binomial, exp, gamma, log, oo, pi, sqrt
from sympy.functions.combinatorial.numbers import stirling
from sympy.logic.boolalg import Boolean

from derivations.reading.nodes import variables

x = sp.Symbol("x°", real=True)  # No document can write it.
_HALF = sp.S.Half


@dataclass(frozen=True)
class Distribution:
    """Formulas in `x`, which hold between `low` and `high`."""

    density: sp.Expr  # Or the probability of each whole number.
    low: sp.Expr = sp.S.Zero
    high: sp.Expr = oo
    cdf: sp.Expr | None = None
    moment: Callable[[int], sp.Expr] | None = None  # E[X^k], where it is always finite.
    conditions: tuple[Boolean, ...] = ()
    discrete: bool = False
    parameters: tuple[str, ...] = ()  # What each argument of the law is taken to be.


def _positive(*values: sp.Expr) -> tuple[Boolean, ...]:
    """σ² > 0 and 1/θ > 0 are said of σ and θ."""
    bases = (
        factor.as_base_exp()[0] for value in values for factor in sp.Mul.make_args(sp.S(value))
    )
    return tuple(dict.fromkeys(base > 0 for base in bases))


def _chance(p: sp.Expr) -> tuple[Boolean, ...]:
    return p > 0, p < 1


def _whole(*values: sp.Expr) -> tuple[Boolean, ...]:
    counts = sp.ordered(variables(sp.Tuple(*values)))
    return tuple(sp.Contains(n, sp.S.Integers, evaluate=False) for n in counts)


def _root(variance: sp.Expr) -> sp.Expr:
    base, exponent = variance.as_base_exp()
    return base if exponent == 2 else sqrt(variance)


def _rising(a: sp.Expr, k: int, step: int = 1) -> sp.Expr:
    return sp.Mul(*(a + step * j for j in range(k)))


def _from_factorial(moment: Callable[[int], sp.Expr]) -> Callable[[int], sp.Expr]:
    """Raw moments from E[X(X − 1)⋯(X − j + 1)]."""
    return lambda k: sp.Add(*(stirling(k, j) * moment(j) for j in range(k + 1)))


def _moved(centre: sp.Expr, moment: Callable[[int], sp.Expr]) -> Callable[[int], sp.Expr]:
    """Moments of X + centre from those of X."""
    return lambda k: sp.Add(*(binomial(k, j) * centre ** (k - j) * moment(j) for j in range(k + 1)))


def _shifted(law: Distribution, by: sp.Expr) -> Distribution:
    assert law.moment
    return replace(
        law,
        density=law.density.xreplace({x: x - by}),
        low=law.low + by,
        cdf=None if law.cdf is None else law.cdf.xreplace({x: x - by}),
        moment=_moved(by, law.moment),
    )


def _from_survival(survival: sp.Expr, density: sp.Expr, *positive: sp.Expr) -> Distribution:
    return Distribution(density, cdf=1 - survival, conditions=_positive(*positive))


def normal_cdf(z: sp.Expr) -> sp.Expr:
    return (1 + sp.erf(z / sqrt(2))) / 2


def _binomial(n: sp.Expr, p: sp.Expr) -> Distribution:
    mass = p**x * (1 - p) ** (n - x) * (1 if n == 1 else binomial(n, x))
    moment = _from_factorial(lambda j: _rising(n, j, -1) * p**j)
    return Distribution(mass, sp.S.Zero, n, None, moment, (*_whole(n), n >= 1, *_chance(p)), True)


def _failures(r: sp.Expr, p: sp.Expr) -> Distribution:
    """Before the r-th success."""
    return Distribution(
        p**r * (1 - p) ** x * (1 if r == 1 else binomial(x + r - 1, x)),
        cdf=1 - (1 - p) ** (x + 1) if r == 1 else None,
        moment=_from_factorial(lambda j: _rising(r, j) * ((1 - p) / p) ** j),
        conditions=(*_whole(r), *_positive(r), *_chance(p)),
        discrete=True,
    )


def _poisson(mean: sp.Expr) -> Distribution:
    mass, moment = mean**x * exp(-mean) / sp.factorial(x), _from_factorial(lambda j: mean**j)
    return Distribution(mass, moment=moment, conditions=_positive(mean), discrete=True)


def _hypergeometric(good: sp.Expr, bad: sp.Expr, draws: sp.Expr) -> Distribution:
    total = good + bad
    return Distribution(
        binomial(good, x) * binomial(bad, draws - x) / binomial(total, draws),
        high=draws,
        moment=_from_factorial(
            lambda j: _rising(draws, j, -1) * _rising(good, j, -1) / _rising(total, j, -1)
        ),
        conditions=(*_whole(good, bad, draws), good >= 1, bad >= 1, draws >= 1, draws <= total),
        discrete=True,
    )


def _equally_likely(low: sp.Expr, high: sp.Expr) -> Distribution:
    count, conditions = high - low + 1, (*_whole(low, high), low < high)
    return Distribution(1 / count, low, high, (x - low + 1) / count, None, conditions, True)


def _uniform(low: sp.Expr, high: sp.Expr) -> Distribution:
    def moment(k: int) -> sp.Expr:
        return sp.Add(*(low**j * high ** (k - j) for j in range(k + 1))) / (k + 1)

    return Distribution(
        1 / (high - low), low, high, (x - low) / (high - low), moment, (low < high,)
    )


def _gamma(shape: sp.Expr, rate: sp.Expr) -> Distribution:
    return Distribution(
        rate**shape * x ** (shape - 1) * exp(-rate * x) / gamma(shape),
        cdf=1 - exp(-rate * x) if shape == 1 else sp.lowergamma(shape, rate * x) / gamma(shape),
        moment=lambda k: _rising(shape, k) / rate**k,
        conditions=_positive(shape, rate),
    )


def _inverse_gamma(shape: sp.Expr, scale: sp.Expr) -> Distribution:
    density = scale**shape * x ** (-shape - 1) * exp(-scale / x) / gamma(shape)
    return _from_survival(sp.lowergamma(shape, scale / x) / gamma(shape), density, shape, scale)


def _beta(a: sp.Expr, b: sp.Expr) -> Distribution:
    return Distribution(
        x ** (a - 1) * (1 - x) ** (b - 1) * gamma(a + b) / (gamma(a) * gamma(b)),
        high=sp.S.One,
        moment=lambda k: _rising(a, k) / _rising(a + b, k),
        conditions=_positive(a, b),
    )


def _normal(mean: sp.Expr, sd: sp.Expr) -> Distribution:
    z = (x - mean) / sd
    moment = _moved(mean, lambda j: sp.S.Zero if j % 2 else sp.factorial2(j - 1) * sd**j)
    density = exp(-(z**2) / 2) / (sqrt(2 * pi) * sd)
    return Distribution(density, -oo, oo, normal_cdf(z), moment, _positive(sd))


def _lognormal(mean: sp.Expr, sd: sp.Expr) -> Distribution:
    z = (log(x) - mean) / sd
    return Distribution(
        exp(-(z**2) / 2) / (sqrt(2 * pi) * sd * x),
        cdf=normal_cdf(z),
        moment=lambda k: exp(k * mean + k**2 * sd**2 / 2),
        conditions=_positive(sd),
    )


def _student(df: sp.Expr) -> Distribution:
    scale = gamma((df + 1) / 2) / (gamma(df / 2) * sqrt(df * pi))
    return Distribution(scale * (1 + x**2 / df) ** (-(df + 1) / 2), -oo, conditions=_positive(df))


def _fisher(df1: sp.Expr, df2: sp.Expr) -> Distribution:
    a, b, ratio = df1 / 2, df2 / 2, df1 / df2
    scale = gamma(a + b) / (gamma(a) * gamma(b)) * ratio**a
    density = scale * x ** (a - 1) * (1 + ratio * x) ** (-a - b)
    return Distribution(density, conditions=_positive(df1, df2))


def _located(density: sp.Expr, cdf: sp.Expr, location: sp.Expr, scale: sp.Expr) -> Distribution:
    z = {x: (x - location) / scale}
    return Distribution(
        density.xreplace(z) / scale, -oo, oo, cdf.xreplace(z), None, _positive(scale)
    )


def _cauchy(location: sp.Expr, scale: sp.Expr) -> Distribution:
    return _located(1 / (pi * (1 + x**2)), _HALF + sp.atan(x) / pi, location, scale)


def _laplace(location: sp.Expr, scale: sp.Expr) -> Distribution:
    cdf = _HALF + sp.sign(x) * (1 - exp(-sp.Abs(x))) / 2
    moment = _moved(location, lambda j: sp.S.Zero if j % 2 else sp.factorial(j) * scale**j)
    return replace(_located(exp(-sp.Abs(x)) / 2, cdf, location, scale), moment=moment)


def _logistic(location: sp.Expr, scale: sp.Expr) -> Distribution:
    return _located(exp(-x) / (1 + exp(-x)) ** 2, 1 / (1 + exp(-x)), location, scale)


def _largest(location: sp.Expr, scale: sp.Expr) -> Distribution:
    return _located(exp(-x - exp(-x)), exp(-exp(-x)), location, scale)


def _smallest(location: sp.Expr, scale: sp.Expr) -> Distribution:
    return _located(exp(x - exp(x)), 1 - exp(-exp(x)), location, scale)


def _weibull(shape: sp.Expr, scale: sp.Expr) -> Distribution:
    power = (x / scale) ** shape
    law = _from_survival(exp(-power), shape * power / x * exp(-power), shape, scale)
    return replace(law, moment=lambda k: scale**k * gamma(1 + Rational(k) / shape))


def _pareto(shape: sp.Expr, least: sp.Expr) -> Distribution:
    survival = (least / x) ** shape
    return replace(_from_survival(survival, shape * survival / x, shape, least), low=least)


def _lomax(shape: sp.Expr, scale: sp.Expr) -> Distribution:
    survival = (scale / (x + scale)) ** shape
    return _from_survival(survival, shape * survival / (x + scale), shape, scale)


def _gompertz(rate: sp.Expr, growth: sp.Expr) -> Distribution:
    survival = exp(-rate * (exp(growth * x) - 1) / growth)
    return _from_survival(survival, rate * exp(growth * x) * survival, rate, growth)


def _loglogistic(shape: sp.Expr, scale: sp.Expr) -> Distribution:
    power = (x / scale) ** shape
    return _from_survival(1 / (1 + power), shape * power / (x * (1 + power) ** 2), shape, scale)


def _wald(mean: sp.Expr, shape: sp.Expr) -> Distribution:
    density = sqrt(shape / (2 * pi * x**3)) * exp(-shape * (x - mean) ** 2 / (2 * mean**2 * x))
    return Distribution(density, conditions=_positive(mean, shape))


_ONE = sp.S.One
# Each law's spellings, then its parametrisations, the most usual first. The names of a function's
# parameters are matched against words such as "with rate λ", and keywords such as rate = λ.
LAWS: dict[str, tuple[str, Sequence[Callable[..., Distribution]]]] = {
    "Bernoulli": ("bernoulli bern ber", [lambda prob: _binomial(_ONE, prob)]),
    "binomial": ("binomial binom bin bi b bcal", [lambda size, prob: _binomial(size, prob)]),
    "geometric": (
        "geometric geom geo gcal",
        [lambda prob: _shifted(_failures(_ONE, prob), _ONE), lambda prob: _failures(_ONE, prob)],
    ),
    "negative binomial": (
        "negativebinomial negbinom negbin nbinom nbin nb pascal",
        [
            lambda size, prob: _failures(size, prob),
            lambda size, prob: _shifted(_failures(size, prob), size),
            lambda size, prob: _failures(size, 1 - prob),
            lambda size, odds: _failures(size, 1 / (1 + odds)),
        ],
    ),
    "Poisson": ("poisson poiss pois poi po pcal", [_poisson]),
    "hypergeometric": (
        "hypergeometric hypergeom hyper hgeom hyp",
        [
            lambda total, good, draws: _hypergeometric(good, total - good, draws),
            _hypergeometric,
            lambda draws, good, total: _hypergeometric(good, total - good, draws),
        ],
    ),
    "uniform": ("uniform unif uni u ucal", [_uniform, _equally_likely]),
    "discrete uniform": (
        "discreteuniform disunif dunif du",
        [_equally_likely, lambda size: _equally_likely(_ONE, size)],
    ),
    "exponential": (
        "exponential expon expo exp ecal",
        [lambda rate: _gamma(_ONE, rate), lambda scale: _gamma(_ONE, 1 / scale)],
    ),
    "gamma": (
        "gamma gam ga erlang erl",
        [
            _gamma,
            lambda shape, scale: _gamma(shape, 1 / scale),
            lambda rate, shape: _gamma(shape, rate),
            lambda scale, shape: _gamma(shape, 1 / scale),
        ],
    ),
    "inverse gamma": (
        "inversegamma invgamma invgam",
        [_inverse_gamma, lambda shape, rate: _inverse_gamma(shape, 1 / rate)],
    ),
    "chi-squared": ("chi2 chisq chisquare chisquared", [lambda df: _gamma(df / 2, _HALF)]),
    "beta": ("beta bet", [_beta]),
    "normal": (
        "normal norm gaussian n ncal",
        [lambda mean, variance: _normal(mean, _root(variance)), _normal],
    ),
    "log-normal": (
        "lognormal lognorm lnorm logn ln lnn lnncal logncal",
        [lambda mean, variance: _lognormal(mean, _root(variance)), _lognormal],
    ),
    "Student": ("student studentt t", [_student]),
    "Fisher": ("fisher f", [_fisher]),
    "Cauchy": ("cauchy", [_cauchy]),
    "Laplace": (
        "laplace lap",
        [_laplace, lambda location, rate: _laplace(location, 1 / rate)],
    ),
    "logistic": ("logistic logis", [_logistic]),
    "Gumbel": ("gumbel", [_largest, _smallest]),
    "Weibull": (
        "weibull weib wei",
        [
            _weibull,
            lambda scale, shape: _weibull(shape, scale),
            lambda shape, rate: _weibull(shape, 1 / rate),
            lambda rate, shape: _weibull(shape, 1 / rate),
            lambda shape, rate: _weibull(shape, rate ** (-1 / shape)),
            lambda rate, shape: _weibull(shape, rate ** (-1 / shape)),
        ],
    ),
    "Rayleigh": (
        "rayleigh ray",
        [lambda scale: _weibull(sp.S(2), sqrt(2) * scale), lambda scale: _weibull(sp.S(2), scale)],
    ),
    "Pareto": (
        "pareto par",
        [
            _pareto,
            lambda scale, shape: _pareto(shape, scale),
            _lomax,
            lambda scale, shape: _lomax(shape, scale),
            lambda shape: _pareto(shape, _ONE),
        ],
    ),
    "Lomax": ("lomax", [_lomax, lambda scale, shape: _lomax(shape, scale)]),
    "Gompertz": (
        "gompertz",
        [
            _gompertz,
            lambda shape, rate: _gompertz(rate, shape),
            lambda shape, scale: _gompertz(shape * scale, scale),
        ],
    ),
    "log-logistic": (
        "loglogistic llogis fisk",
        [_loglogistic, lambda scale, shape: _loglogistic(shape, scale)],
    ),
    "inverse Gaussian": (
        "inversegaussian invgauss wald",
        [_wald, lambda drift, threshold: _wald(threshold / drift, threshold**2)],
    ),
}
_BY_SPELLING = {word: name for name, (words, _) in LAWS.items() for word in words.split()}


def law_named(spelling: str) -> str | None:
    return _BY_SPELLING.get(re.sub(r"[\W_]", "", spelling).lower())


def parametrisations(law: str, arguments: Sequence[sp.Expr]) -> list[Distribution]:
    """Each way to take `arguments` that they allow."""
    found = []
    for build in LAWS[law][1]:
        names = tuple(signature(build).parameters)
        if len(names) != len(arguments):
            continue
        if names[-1] == "sd" and arguments[-1].as_base_exp()[1] == 2:
            continue  # Nobody calls a standard deviation σ².
        built = build(*arguments)
        ends = (built.low, built.high) if built.discrete else ()
        whole = all(variables(end) or end.is_integer or end.is_infinite for end in ends)
        if whole and sp.false not in built.conditions:
            conditions = tuple(c for c in built.conditions if c is not sp.true)
            found.append(replace(built, conditions=conditions, parameters=names))
    return found
