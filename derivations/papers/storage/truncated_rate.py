"""Equation (5): the failure rate from the mean of the failure times seen by h."""

import sympy as sp

from derivations.core.paper import Figure, Origin
from derivations.core.sheet import TIME, derived, reconstructed
from derivations.models import exponential
from derivations.models import truncated_exponential as law
from derivations.models.symbols import horizon as h
from derivations.models.symbols import rate, t, x
from derivations.papers.storage.record import paper
from derivations.papers.storage.truncated import mean, mean_at_zero_rate, variance
from derivations.steps.derivation import Derivation

sample_mean = sp.Symbol("tbar", positive=True)
paper.units[sample_mean] = TIME
_AT_5 = derived("(5)")

work = Derivation(sp.Derivative(sp.log(law.density.subs(t, sample_mean)), rate), sheet=paper)
work.differentiate()
work.collect(rate, sample_mean)
_score = work.result("score", "The slope of the log-likelihood, for each failure.", source=_AT_5)
_rate_equation = paper.claim(
    "rate-equation",
    "(5) sets the law's mean equal to the sample's. That is the likelihood equation.",
    (_score.statement.lhs, mean.value - sample_mean),
    rests_on=[_score, mean],
    source=reconstructed("(5)"),
)

# When it has a root.

_positive_variance = paper.claim(
    "variance-positive",
    "The variance on [0, h] is positive.",
    (variance.value, ">", 0),
    source=_AT_5,
)
_falls = paper.claim(
    "mean-falls",
    "The mean falls as λ grows, so (5) has at most one root.",
    (sp.Derivative(mean.value, rate), -variance.value),
    (sp.Derivative(mean.value, rate), "<", 0),
    rests_on=[_positive_variance],
    source=_AT_5,
)
_below_midpoint = paper.claim(
    "mean-below-midpoint",
    "The mean is below h/2 at every positive rate.",
    (mean.value, "<", h / 2),
    rests_on=[_falls, mean_at_zero_rate],
    source=_AT_5,
)
work = Derivation(sp.Limit(mean.value, rate, sp.oo), sheet=paper)
work.limit()
_to_zero = work.result("mean-at-high-rate", "As λ → ∞ the mean tends to 0.", source=_AT_5)

# The mean is continuous and falls, so it meets the sample's just when that is between its limits.
_in_range = (
    (sample_mean, "<", mean_at_zero_rate.statement.lhs),
    (sample_mean, ">", _to_zero.statement.lhs),
)
_solvable = paper.claim(
    "rate-equation-solvable",
    "(5) solves without difficulty: any mean of times in [0, h] is one that the law can have.",
    *_in_range,
    where=sample_mean < h,
    expect="refuted",
    rests_on=[_falls, mean_at_zero_rate, _to_zero],
    source=reconstructed("after (5); the remark is legible, the equation is lost"),
)
paper.equation(5, _rate_equation, _solvable)
paper.finding(
    "rate-equation-solvable",
    "The rate equation (5) can lack a positive root",
    _solvable,
    _below_midpoint,
    correction=paper.claim(
        "rate-equation-solvable-corrected",
        "(5) has one positive root if the sample's mean is below h/2.",
        *_in_range,
        where=sample_mean < h / 2,
        rests_on=[_falls, mean_at_zero_rate, _to_zero],
        source=_AT_5,
    ),
    explanation="The paper says that (5) is solved numerically without difficulty. The law's mean "
    "falls from h/2 to 0 as λ grows, so (5) has a positive root only for a sample mean below h/2.",
    effect="For a sample mean of h/2 or more, the method gives no failure rate. Real data do this: "
    "the air-conditioning failures of plane 9 in Proschan (1963), cut at 100 hours, have a mean of "
    "exactly half that.",
    origin=Origin.RECONSTRUCTION,
    figure=Figure(
        "The law's mean never reaches h/2",
        x,
        (0, 10),
        {"mean / h": mean.value.subs({rate: x, h: 1}), "1/2": sp.S.Half},
        "λh",
        "mean / h",
        (0, 1),
    ),
)

# What it loses by leaving out the survivors.

work = Derivation(-sp.Derivative(_score.value, rate), sheet=paper)
work.differentiate()
work.collect(rate)
_information = work.result(
    "information",
    "The information on λ that (5) draws from each failure.",
    rests_on=[_score],
    source=_AT_5,
)

_survivors = sp.Symbol("r", nonnegative=True)  # For each failure.
_likelihood = sp.log(exponential.density.value.subs(t, sample_mean)) + _survivors * sp.log(
    exponential.survival.subs(t, h)
)
work = Derivation(-sp.Derivative(_likelihood, rate, 2), sheet=paper)
work.differentiate()
work.collect(rate)
_full_information = work.result(
    "information-with-survivors",
    "The information on λ from each failure, when r survivors are counted with it.",
    source=_AT_5,
)

_error_ratio = sp.sqrt(_full_information.value / _information.value).subs({rate: 1, h: x})
_LENGTHS = ("2", "0.5", "0.1")
_ratios = [
    paper.number(
        f"standard-error-{length.replace('.', '_')}",
        f"The standard error of (5) over that of the estimate with survivors, at λh = {length}.",
        _error_ratio.subs(x, sp.Rational(length)),
        3,
        rests_on=[_information, _full_information],
        source=_AT_5,
    )
    for length in _LENGTHS
]
paper.finding(
    "survivors-ignored",
    "The rate equation (5) ignores the survivors",
    paper.claim(
        "survivors-ignored",
        "(5) learns as much about λ as an estimate that counts the survivors. The paper does not "
        "say so, but its setting counts them.",
        (_information.statement.lhs, _full_information.value),
        expect="refuted",
        source=_AT_5,
    ),
    *_ratios,
    correction=_information,
    explanation="In the paper's test some devices fail and the rest outlive h. Equation (5), as we "
    "rebuilt it, uses only the times of the failures. The usual estimate, the number of failures "
    "over the total time on test, uses the survivors too.",
    effect="In a large sample the standard error of (5) is "
    + ", ".join(
        f"{r.value} times as large at λh = {n}" for r, n in zip(_ratios, _LENGTHS, strict=True)
    )
    + ".",
    origin=Origin.OURS,
    figure=Figure(
        "The price of leaving out the survivors",
        x,
        (0.1, 5),
        {"standard error of (5) / with survivors": _error_ratio},
        "λh",
        "ratio",
        (0, 20),
    ),
)
