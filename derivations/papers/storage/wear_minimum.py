"""Equations (9) to (14): the first of an exponential and a normal failure."""

import sympy as sp

from derivations.core.paper import Figure
from derivations.core.sheet import derived, printed, reconstructed
from derivations.core.special import JointLimit, NormalTail
from derivations.core.statements import Relation
from derivations.models import exponential, minimum
from derivations.models import shock_and_wear as law
from derivations.models.quantities import MEAN_OF_MINIMUM
from derivations.models.symbols import horizon as h
from derivations.models.symbols import rate, t, x, y
from derivations.models.symbols import wear_mean as m
from derivations.models.symbols import wear_sd as sigma
from derivations.papers.storage.record import paper, restate
from derivations.papers.storage.truncated import period_vanishes
from derivations.steps.derivation import Derivation

EXAMPLE = {rate: 1, m: 6, sigma: 2}
_EXAMPLE_WORDS = "λ = 1, m = 6, σ = 2"
_score = (t - m) / sigma


def _normal(low: sp.Expr, high: sp.Expr) -> sp.Expr:
    return sp.Integral(sp.exp(-(y**2) / 2), (y, low, high)) / sp.sqrt(2 * sp.pi)


# The law of the minimum.

paper.definition(
    9, "The distribution of the least of n independent lifetimes.", minimum.distribution_of_many
)
_F1, _F2 = minimum.first_distribution(t), minimum.second_distribution(t)
_f1, _f2 = minimum.first_density(t), minimum.second_density(t)
paper.claim(
    "density-of-two",
    "The density of the least of two lifetimes.",
    (minimum.density_of_two.statement.lhs, _f1 * (1 - _F2) + _f2 * (1 - _F1)),
    where=minimum.TWO_LAWS,
    rests_on=[minimum.density_of_two],
    source=printed("after (9)"),
)

work = Derivation(sp.Integral(law.wear_density.subs(t, x), (x, -sp.oo, t)), sheet=paper)
work.substitute(y, (x - m) / sigma)
work.split()
_standardised = work.result(
    "normal-distribution",
    "The normal distribution function, in the standard variable.",
    source=reconstructed("before (10)"),
)
_total = paper.claim(
    "normal-total",
    "The standard normal density integrates to 1.",
    (_normal(-sp.oo, sp.oo), 1),
    source=printed("after (10)"),
)
_normal_tail = paper.claim(
    "normal-tail",
    "One minus the normal distribution function is the integral over the upper tail.",
    (1 - _standardised.value, _normal(_score, sp.oo)),
    rests_on=[_standardised, _total],
    source=reconstructed("(10)"),
)
paper.equation(10, _normal_tail)

_distribution = minimum.minimum_distribution(1 - exponential.survival, _standardised.value)
paper.claim(
    "minimum-survival",
    "Survival of the minimum, for t ≥ 0.",
    (1 - _distribution, law.survival_clipped),
    where=t >= 0,
    rests_on=[_normal_tail],
    source=reconstructed("before figure 6"),
)

# Its mean. Below 0 no exponential failure has come, so survival there is the normal law's alone.

_p = sp.Function("p")
paper.definition(
    11,
    "The mean, through the slope p of survival.",
    Relation(sp.Symbol("m_x"), "=", -sp.Integral(t * _p(t), (t, -sp.oo, sp.oo))),
)

_AT_V = "v, between (11) and (12)"
_integrated_slope = sp.Integral(sp.Derivative(law.wear_survival, t), (t, -sp.oo, 0)) + sp.Integral(
    sp.Derivative(law.survival_clipped, t), (t, 0, h)
)
_survival = law.survival_clipped.subs(t, h)
_antiderivative = paper.claim(
    "by-parts-antiderivative",
    "The slope of survival, integrated from −∞ to an age h, is survival at h.",
    (_integrated_slope, _survival),
    expect="refuted",
    source=printed(_AT_V),
)
paper.finding(
    "by-parts-antiderivative",
    "∫S′ from −∞ is S − 1, not S",
    _antiderivative,
    correction=paper.claim(
        "by-parts-antiderivative-corrected",
        "The slope of survival, integrated from −∞ to an age h, is survival at h less 1.",
        (_integrated_slope, _survival - 1),
        source=derived(_AT_V),
    ),
    explanation="To integrate by parts, the paper takes v to be the integral of S′ from −∞, and "
    "says that this is S. Survival starts from 1, so the integral is S − 1. We test it on the "
    "paper's own law.",
    effect="No effect once the lower limit is moved to 0, as the paper does next: S is still an "
    "antiderivative of S′. From −∞, both terms of (12) would diverge.",
)

_AT_SUPPORT = "after (12)"
_negative = sp.Integral(law.wear_density, (t, -sp.oo, 0))
_support = paper.claim(
    "minimum-support",
    "The minimum lives on [0, ∞): it is negative with probability 0.",
    (_negative, 0),
    expect="refuted",
    source=printed(f"{_AT_SUPPORT}, in words"),
)
work = Derivation(_negative, sheet=paper)
work.substitute(y, -_score)
work.integrate(through=NormalTail)
work.limit()
_negative_share = work.result(
    "minimum-support-corrected",
    "The minimum is negative whenever the normal lifetime is.",
    source=derived(_AT_SUPPORT),
)
_share, _clipped, _whole = (
    paper.number(
        f"{name}-example",
        f"{words}, at {_EXAMPLE_WORDS}.",
        result.value.subs(EXAMPLE),
        digits,
        rests_on=[result],
        source=derived("figure 7"),
    )
    for name, words, result, digits in (
        ("negative-share", "The probability of a negative minimum", _negative_share, 3),
        ("minimum-mean", "The mean of the minimum clipped at 0", law.mean_clipped, 6),
        ("true-minimum-mean", "The mean of the true minimum", law.mean_untruncated, 6),
    )
)
paper.finding(
    "minimum-support",
    "The minimum of the two lifetimes can be negative",
    _support,
    _share,
    _clipped,
    _whole,
    correction=_negative_share,
    explanation="The paper joins the ranges [0, ∞) and (−∞, ∞) of the two lifetimes, gets [0, ∞), "
    "and integrates from 0. Their minimum ranges over the whole line, so this in effect counts "
    "each negative lifetime as 0.",
    effect=f"At the paper's own {_EXAMPLE_WORDS}, the minimum is negative with probability "
    f"{_share.value}, and the mean from 0 is {_clipped.value} where the true minimum's is "
    f"{_whole.value}. The gap vanishes as m/σ grows.",
)

work = Derivation(sp.Limit(t * law.survival_clipped, t, sp.oo), sheet=paper)
work.limit()
_boundary_term = work.result(
    "boundary-term",
    "The boundary term of (12) vanishes, as the normal tail is at most 1.",
    rests_on=[period_vanishes],
    source=reconstructed("after (12)"),
)
work = Derivation(sp.Integral(-t * law.survival_clipped.diff(t), (t, 0, sp.oo)), sheet=paper)
work.by_parts(u=-t, v=law.survival_clipped)
work.limit()
work.split()
_by_parts = work.result(
    "minimum-by-parts",
    "The mean from 0, by parts, is the area under survival.",
    rests_on=[_boundary_term],
    source=reconstructed("(12), which is partly lost"),
)
paper.equation(12, _by_parts, _boundary_term, _support)

work = Derivation(sp.Derivative(_normal(_score, sp.oo), t), sheet=paper)
work.differentiate()
paper.equation(
    13,
    work.result(
        "leibniz", "The slope of the normal tail, by Leibniz's rule.", source=reconstructed("(13)")
    ),
)

work = Derivation(_by_parts.value, sheet=paper)
work.by_parts(u=law.wear_survival)
work.limit()
_area = work.result("area-by-parts", "The area by parts again.", source=reconstructed("(14)"))
_first_integral = paper.claim(
    "first-integral",
    "The first integral of (14), through the normal distribution function.",
    (_normal(-m / sigma, sp.oo), 1 - _normal(-sp.oo, -m / sigma)),
    rests_on=[_total],
    source=reconstructed("after (14)"),
)
work = Derivation(exponential.survival * sp.exp(-(_score**2) / 2), sheet=paper)
work.complete_square(t)
_square = work.result(
    "square",
    "The last term of (14), with its square completed.",
    source=reconstructed("after (14)"),
)
paper.equation(14, _area, _first_integral, _square)

mean = restate(
    "minimum-mean",
    "The mean of the minimum, integrated from 0.",
    law.mean_clipped,
    reconstructed("the closing formula"),
)
paper.states(MEAN_OF_MINIMUM, mean, "clipped at 0")
work = Derivation(JointLimit(mean.value, *law.NO_WEAR), sheet=paper)
work.limit()
work.result(
    "minimum-mean-limit",
    "As m → ∞ and σ → 0, the mean tends to 1/λ.",
    source=reconstructed("before the conclusion"),
)

# The conclusion promises the variance, which our text lacks.

for _name, _words, _variance in (
    ("minimum-variance", "clipped at 0", law.variance_clipped),
    ("truncated-minimum-variance", "with the normal law truncated", law.variance_truncated),
):
    _stated = restate(
        _name, f"The variance of the minimum, {_words}.", _variance, derived("the conclusion")
    )
    paper.number(
        f"{_name}-example",
        f"The variance of the minimum, {_words}, at {_EXAMPLE_WORDS}.",
        _variance.value.subs(EXAMPLE),
        15,
        rests_on=[_stated],
        source=derived("the conclusion"),
    )

_failed = 1 - law.survival_clipped
paper.figures[6] = Figure(
    "The distribution of the minimum (m = 6, σ = 2)",
    t,
    (0, 10),
    {
        f"λ = {value}": _failed.subs({**EXAMPLE, rate: sp.Rational(value)})
        for value in ("1", "2", "0.5")
    },
    "age t",
    "probability of failure",
)
paper.figures[7] = Figure(
    f"The minimum beside the exponential alone ({_EXAMPLE_WORDS})",
    t,
    (0, 10),
    {"minimum": _failed.subs(EXAMPLE), "exponential": 1 - exponential.survival.subs(EXAMPLE)},
    "age t",
    "probability of failure",
)
