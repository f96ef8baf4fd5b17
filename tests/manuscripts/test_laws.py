"""Each parametrisation of each named law, against SciPy's law."""

import math

import numpy as np
import pytest
import sympy as sp
from scipy import stats

from derivations.manuscripts.laws import LAWS, law_named, parametrisations, x

A, B, P = 2.5, 1.75, 0.3
# The arguments, and what each parametrisation that allows them makes of them.
CASES = [
    ("Bernoulli", [P], [stats.bernoulli(P)]),
    ("binomial", [7, P], [stats.binom(7, P)]),
    ("geometric", [P], [stats.geom(P), stats.geom(P, loc=-1)]),
    (
        "negative binomial",
        [3, P],
        [
            stats.nbinom(3, P),
            stats.nbinom(3, P, 3),
            stats.nbinom(3, 1 - P),
            stats.nbinom(3, 1 / (1 + P)),
        ],
    ),
    ("Poisson", [A], [stats.poisson(A)]),
    ("hypergeometric", [12, 7, 4], [stats.hypergeom(12, 7, 4), stats.hypergeom(19, 12, 4)]),
    ("hypergeometric", [4, 7, 9], [stats.hypergeom(11, 4, 9), stats.hypergeom(9, 7, 4)]),
    ("uniform", [B, A], [stats.uniform(B, A - B)]),
    ("uniform", [2, 6], [stats.uniform(2, 4), stats.randint(2, 7)]),
    ("discrete uniform", [2, 6], [stats.randint(2, 7)]),
    ("discrete uniform", [6], [stats.randint(1, 7)]),
    ("exponential", [A], [stats.expon(scale=1 / A), stats.expon(scale=A)]),
    (
        "gamma",
        [A, B],
        [stats.gamma(a, scale=s) for a, s in ((A, 1 / B), (A, B), (B, 1 / A), (B, A))],
    ),
    ("inverse gamma", [A, B], [stats.invgamma(A, scale=B), stats.invgamma(A, scale=1 / B)]),
    ("chi-squared", [5], [stats.chi2(5)]),
    ("beta", [A, B], [stats.beta(A, B)]),
    ("normal", [A, B], [stats.norm(A, B**0.5), stats.norm(A, B)]),
    ("log-normal", [P, B], [stats.lognorm(s, scale=math.exp(P)) for s in (B**0.5, B)]),
    ("Student", [5], [stats.t(5)]),
    ("Fisher", [5, 8], [stats.f(5, 8)]),
    ("Cauchy", [A, B], [stats.cauchy(A, B)]),
    ("Laplace", [A, B], [stats.laplace(A, B), stats.laplace(A, 1 / B)]),
    ("logistic", [A, B], [stats.logistic(A, B)]),
    ("Gumbel", [A, B], [stats.gumbel_r(A, B), stats.gumbel_l(A, B)]),
    (
        "Weibull",
        [A, B],
        [
            stats.weibull_min(shape, scale=scale)
            for shape, scale in (
                (A, B),
                (B, A),
                (A, 1 / B),
                (B, 1 / A),
                (A, B ** (-1 / A)),
                (B, A ** (-1 / B)),
            )
        ],
    ),
    ("Rayleigh", [A], [stats.rayleigh(scale=A), stats.rayleigh(scale=A / 2**0.5)]),
    (
        "Pareto",
        [A, B],
        [law(a, scale=s) for law in (stats.pareto, stats.lomax) for a, s in ((A, B), (B, A))],
    ),
    ("Pareto", [A], [stats.pareto(A)]),
    ("Lomax", [A, B], [stats.lomax(A, scale=B), stats.lomax(B, scale=A)]),
    (
        "Gompertz",
        [A, B],
        [stats.gompertz(c, scale=1 / b) for c, b in ((A / B, B), (B / A, A), (A, B))],
    ),
    ("log-logistic", [A, B], [stats.fisk(A, scale=B), stats.fisk(B, scale=A)]),
    (
        "inverse Gaussian",
        [A, B],
        [stats.invgauss(A / B, scale=B), stats.invgauss(1 / (A * B), scale=B**2)],
    ),
]


@pytest.mark.parametrize(("name", "arguments", "references"), CASES, ids=[c[0] for c in CASES])
def test_law(name, arguments, references):
    laws = parametrisations(name, [sp.Rational(str(value)) for value in arguments])
    for law, reference in zip(laws, references, strict=True):
        density = reference.pmf if law.discrete else reference.pdf
        assert reference.cdf(float(law.low) - law.discrete) == pytest.approx(0)
        assert reference.sf(float(law.high)) == pytest.approx(0)
        for point in reference.ppf(np.array([0.1, 0.5, 0.9])):
            at = {x: sp.Rational(point)}
            assert float(law.density.subs(at)) == pytest.approx(density(point), rel=1e-9)
            if law.cdf is not None:
                assert float(law.cdf.subs(at)) == pytest.approx(reference.cdf(point), rel=1e-9)
        for order in (1, 2, 3) if law.moment else ():
            assert float(law.moment(order)) == pytest.approx(reference.moment(order), rel=1e-6)


def test_every_law_is_tested_and_has_its_own_spellings():
    assert {name for name, _, _ in CASES} == set(LAWS)
    assert all(
        law_named(word) == name for name, (words, _) in LAWS.items() for word in words.split()
    )
