"""The first of a shock (exponential, rate λ) and wear-out (normal, mean m, spread σ).

A normal lifetime can be negative, and there are three ways to treat that: *truncate* the normal law
at 0, *clip* negative lifetimes to 0, or leave the minimum *untruncated*. Results without a suffix
are for the truncated law. For m ≫ σ it is close to the clipped one, whose formulas are simpler.
"""

import sympy as sp

from derivations.core.claim import Claim
from derivations.core.sheet import Model
from derivations.core.special import JointLimit, NormalTail
from derivations.models import exponential
from derivations.models.symbols import UNITS, horizon, rate, t, wear_mean, wear_sd, y
from derivations.steps.derivation import Derivation

sheet = Model("shock-and-wear", "The first of a shock and wear-out", units=UNITS)

_score = (t - wear_mean) / wear_sd
wear_survival = NormalTail(_score)
wear_density = -wear_survival.diff(t)
positive_share = wear_survival.subs(t, 0)
survival_clipped = exponential.survival * wear_survival
survival = survival_clipped / positive_share

work = Derivation(survival, t >= 0, sheet=sheet)
work.neglect(positive_share, {wear_mean: sp.oo})
survival_far_wear = work.result("survival-far-wear", "Survival for m ≫ σ.")


def _integrate_bell(work: Derivation) -> None:
    """Integrate a polynomial times e^(−λt) times the density of wear-out."""
    work.complete_square(t)
    work.substitute(y, _score + rate * wear_sd)
    work.integrate(through=NormalTail)


def _truncated(name: str, title: str, clipped: Claim) -> Claim:
    """Truncation divides the clipped law's survival and density by the positive share."""
    integral = clipped.statement.lhs
    work = Derivation(
        sp.Integral(integral.function / positive_share, *integral.limits), sheet=sheet
    )
    work.rewrite(lambda _: integral / positive_share, "move the constant outside")
    work.use(clipped)
    return work.result(name, title)


# Up to the horizon h.

work = Derivation(sp.Integral(survival_clipped, (t, 0, horizon)), sheet=sheet)
work.by_parts(u=wear_survival)
_integrate_bell(work)
work.collect(outside=1 / rate)
restricted_mean_clipped = work.result(
    "restricted-mean-clipped", "Mean time in working order up to h, negative lifetimes clipped."
)
restricted_mean = _truncated(
    "restricted-mean", "Mean time in working order up to h.", restricted_mean_clipped
)

work = Derivation(sp.Integral(-t * survival_clipped.diff(t), (t, 0, horizon)), sheet=sheet)
work.by_parts(u=-t, v=survival_clipped)
work.split()
work.use(restricted_mean_clipped)
work.collect(outside=1 / rate)
partial_mean_clipped = work.result(
    "partial-mean-clipped",
    "Mean failure time with survivors counted as zero, negative lifetimes clipped.",
)
partial_mean = _truncated(
    "partial-mean", "Mean failure time, with survivors counted as zero.", partial_mean_clipped
)

# Over the whole life.

work = Derivation(sp.Integral(survival_clipped, (t, 0, sp.oo)), sheet=sheet)
work.by_parts(u=wear_survival)
_integrate_bell(work)
work.limit()
work.collect(outside=1 / rate)
mean_clipped = work.result("mean-clipped", "Mean life, negative lifetimes clipped to 0.")
mean_truncated = _truncated("mean-truncated", "Mean life, the normal law truncated.", mean_clipped)

work = Derivation(sp.Integral(2 * t * survival_clipped, (t, 0, sp.oo)), sheet=sheet)
work.by_parts(u=wear_survival)
_integrate_bell(work)
work.limit()
work.collect(outside=2 / rate**2)
second_moment_clipped = work.result(
    "second-moment-clipped", "Second moment, negative lifetimes clipped to 0."
)
second_moment_truncated = _truncated(
    "second-moment-truncated", "Second moment, the normal law truncated.", second_moment_clipped
)


def _untruncated(name: str, title: str, power: int, clipped: Claim) -> Claim:
    """Below 0 no shock has come, so the minimum has the density of wear-out there."""
    below_zero = sp.Integral(t**power * wear_density, (t, -sp.oo, 0))
    work = Derivation(clipped.statement.lhs + below_zero, sheet=sheet)
    work.use(clipped)
    work.substitute(y, -_score)
    work.integrate(through=NormalTail)
    work.limit()
    work.collect()
    return work.result(name, title)


mean_untruncated = _untruncated(
    "mean-untruncated", "Mean of the minimum over the whole line.", 1, mean_clipped
)
second_moment_untruncated = _untruncated(
    "second-moment-untruncated",
    "Second moment of the minimum over the whole line.",
    2,
    second_moment_clipped,
)


def _variance(name: str, title: str, second_moment: Claim, mean: Claim) -> Claim:
    work = Derivation(second_moment.statement.lhs - mean.statement.lhs**2, sheet=sheet)
    work.use(second_moment).use(mean)
    return work.result(name, title)


variance_clipped = _variance(
    "variance-clipped",
    "Variance, negative lifetimes clipped to 0.",
    second_moment_clipped,
    mean_clipped,
)
variance_truncated = _variance(
    "variance-truncated",
    "Variance, the normal law truncated.",
    second_moment_truncated,
    mean_truncated,
)
variance_untruncated = _variance(
    "variance-untruncated",
    "Variance of the minimum over the whole line.",
    second_moment_untruncated,
    mean_untruncated,
)

# Without wear, the exponential law returns.

NO_WEAR = ((wear_sd, 0), (wear_mean, sp.oo))

work = Derivation(JointLimit(partial_mean.value, *NO_WEAR), sheet=sheet)
work.limit()
partial_mean_without_wear = work.result(
    "partial-mean-without-wear", "As σ → 0 and m → ∞, the partial mean is the exponential's."
)

work = Derivation(JointLimit(mean_truncated.value, *NO_WEAR), sheet=sheet)
work.limit()
mean_without_wear = work.result(
    "mean-without-wear", "As σ → 0 and m → ∞, the mean life is the exponential's."
)

work = Derivation(sp.Limit(mean_truncated.value, wear_sd, 0), sheet=sheet)
work.limit()
mean_with_sharp_wear = work.result(
    "mean-with-sharp-wear", "As σ → 0, the mean life is the exponential's restricted mean up to m."
)
