"""What shows only when the papers are set side by side.

Their formulas are compared pair by pair by the audit itself; the claims here explain the outcome.
"""

import sympy as sp

from derivations.core.claim import Claim
from derivations.core.paper import Figure, Origin, Paper
from derivations.core.sheet import derived, printed
from derivations.core.special import NormalTail, Root
from derivations.models import equivalent_rates, exponential, means, shock_and_wear
from derivations.models.symbols import UNITS, horizon, rate, t, wear_mean, wear_sd, x
from derivations.steps.derivation import Derivation

paper = Paper(
    "cross",
    "Between the papers",
    about="Three papers mean three things by the mean good time up to a horizon, and two treat "
    "negative normal lifetimes differently.",
    units=UNITS,
)

_THREE_MEANS = derived("Myasnikov's T, storage (4), Sadykhov (20)")
_EXAMPLE = {rate: sp.Rational("0.05"), horizon: 10}
_partial, _conditional = exponential.partial_mean, exponential.conditional_mean
_restricted = exponential.restricted_mean
MEANS = {
    "partial mean (Myasnikov)": _partial,
    "conditional mean (storage paper)": _conditional,
    "restricted mean (Sadykhov)": _restricted,
}


def _k(mean: Claim) -> sp.Expr:
    return horizon / mean.value - 1


_values = [
    paper.number(
        f"{label.split()[0]}-mean-example",
        f"The {label} at λ = 0.05, h = 10.",
        mean.value.subs(_EXAMPLE),
        8,
        rests_on=[mean],
        source=_THREE_MEANS,
    )
    for label, mean in MEANS.items()
]

_mean_uptime = paper.claim(
    "mean-uptime",
    "Myasnikov's T is the mean time in working order up to h.",
    (_restricted.statement.lhs, _partial.value),
    expect="refuted",
    source=printed("Myasnikov's definition of T", "both copies"),
)
_mean_uptime_corrected = paper.claim(
    "mean-uptime-corrected",
    "The mean time in working order is T plus the survivors' time, h·S(h).",
    (_restricted.statement.lhs, _partial.value + horizon * exponential.survival.subs(t, horizon)),
    rests_on=[_restricted],
    source=_THREE_MEANS,
)
paper.claim(
    "means-in-order",
    "The partial mean is the smallest of the three, and the restricted mean the largest.",
    (_partial.value, "<", _conditional.value),
    (_conditional.value, "<", _restricted.value),
    source=_THREE_MEANS,
)

_no_minimum_conditional = paper.claim(
    "no-minimum-conditional",
    "With the conditional mean, k only rises (exponential law).",
    (sp.Derivative(_k(_conditional), horizon), ">", 0),
    rests_on=[_conditional],
    source=_THREE_MEANS,
)
_no_minimum_restricted = paper.claim(
    "no-minimum-restricted",
    "With the restricted mean, k never falls, for any law.",
    *means.downtime_ratio_never_falls.relations,
    where=means.downtime_ratio_never_falls.domain,
    rests_on=[means.downtime_ratio_never_falls],
    source=_THREE_MEANS,
)
for _label, _mean in MEANS.items():
    work = Derivation(sp.Limit(_k(_mean), horizon, 0), sheet=paper)
    work.limit()
    work.result(
        f"k-start-{_label.split()[0]}", f"Where k starts, with the {_label}.", source=_THREE_MEANS
    )

_scaled_k = _k(_partial).subs({rate: 1, horizon: x})
_optimum = Root(_scaled_k.diff(x), x, 1, 3)
_rule = paper.number(
    "optimum", "λh where k is least with the partial mean.", _optimum, 5, source=_THREE_MEANS
)
_short = [f"{float(value.value.name):.2f}" for value in _values]
paper.finding(
    "mean-uptime",
    "Three papers, three different means of the good time",
    _mean_uptime,
    *_values,
    correction=_mean_uptime_corrected,
    explanation="Myasnikov's T counts a device that outlives the horizon h as having worked for "
    "no time at all. The storage paper averages over the failed devices only. Sadykhov credits a "
    "survivor with h, and that alone is the mean time in working order. Each formula is right for "
    "its own definition.",
    effect=f"Devices that fail at the rate λ = 0.05 a year are kept for h = 10 years. Their mean "
    f"good time is {_short[0]} years by Myasnikov, {_short[1]} by the storage paper and "
    f"{_short[2]} by Sadykhov. Only the last is the mean time in working order: Myasnikov "
    "credits survivors with none.",
    origin=Origin.BETWEEN_PAPERS,
    changes_conclusion=True,
    figure=Figure(
        "Three means of the good time (λ = 0.05 a year)",
        horizon,
        (0, 100),
        {label: mean.value.subs(rate, _EXAMPLE[rate]) for label, mean in MEANS.items()},
        "horizon h, years",
        "mean, years",
    ),
)

_falls = paper.claim(
    "k-falls-with-partial-mean",
    "With the partial mean, k falls at first: that is why it has a minimum.",
    (sp.Derivative(_k(_partial), horizon), "<", 0),
    where=rate * horizon <= 1,
    source=_THREE_MEANS,
)
_rises = paper.claim(
    "k-rises-with-restricted-mean",
    "With the restricted mean, k rises from the start.",
    (sp.Derivative(_k(_restricted), horizon), ">", 0),
    source=_THREE_MEANS,
)
paper.finding(
    "no-optimum",
    f"The {_rule.value}/λ service life vanishes under other means",
    _falls,
    _no_minimum_conditional,
    _no_minimum_restricted,
    _rule,
    correction=_rises,
    explanation="Myasnikov retires a device at the age h where k = h/T − 1, the time out of order "
    "for each unit of time in order, is least. His k is large at small h only because his T gives "
    "survivors no credit. With the storage paper's mean k only rises, and with Sadykhov's it never "
    "falls, whatever the law.",
    effect=f"Myasnikov's rule, to retire a device at the age {_rule.value}/λ, comes from his "
    "definition of the mean and not from the device. Under either other mean there is no best age.",
    origin=Origin.BETWEEN_PAPERS,
    changes_conclusion=True,
    figure=Figure(
        "Only the partial mean gives k a minimum",
        x,
        (0, 6),
        {label: _k(mean).subs({rate: 1, horizon: x}) for label, mean in MEANS.items()},
        "λh",
        "k = h / mean − 1",
        (0, 7),
        {f"λh = {_rule.value}": _optimum},
    ),
)

_MINIMUM = derived("Myasnikov's survival with wear, storage (11) to (14)")
_FIGURE = {rate: 1, wear_mean: 6, wear_sd: 2}
_clipped, _truncated = shock_and_wear.mean_clipped, shock_and_wear.mean_truncated
_negative_share = NormalTail(wear_mean / wear_sd)
MEANS_OF_MINIMUM = {
    "untruncated": ("with negative lifetimes kept", shock_and_wear.mean_untruncated.value),
    "clipped": ("clipped at 0 (storage paper)", _clipped.value),
    "truncated": ("with the normal law truncated (Myasnikov's intent)", _truncated.value),
    "far-wear": ("by Myasnikov's formula for m ≫ σ", _clipped.value + _negative_share / rate),
}
_minima = [
    paper.number(
        f"minimum-{name}-example",
        f"Mean of the minimum {label}, at λ = 1, m = 6, σ = 2.",
        mean.subs(_FIGURE),
        15,
        source=_MINIMUM,
    )
    for name, (label, mean) in MEANS_OF_MINIMUM.items()
]
_negative_lifetimes = paper.claim(
    "negative-lifetimes",
    "The two papers' means of the first of a shock and wear-out are the same.",
    (_clipped.statement.lhs, _truncated.value),
    expect="refuted",
    source=_MINIMUM,
)
_negative_lifetimes_corrected = paper.claim(
    "negative-lifetimes-corrected",
    "They differ by the factor 1 − Q(m/σ), the share of normal lifetimes that are positive.",
    (_clipped.statement.lhs, _truncated.value * shock_and_wear.positive_share),
    rests_on=[_clipped],
    source=_MINIMUM,
)
_agree = paper.claim(
    "minima-agree-in-the-limit",
    "All four means agree as m/σ grows, whether m grows or σ shrinks.",
    *(
        (sp.Limit(mean - _clipped.value, *approach), 0)
        for name, (_, mean) in MEANS_OF_MINIMUM.items()
        for approach in ((wear_mean, sp.oo), (wear_sd, 0))
        if name != "clipped"
    ),
    source=_MINIMUM,
)
_numbers = [float(claim.value.name) for claim in _minima]
paper.finding(
    "negative-lifetimes",
    "Negative normal lifetimes are treated differently",
    _negative_lifetimes,
    *_minima,
    _agree,
    correction=_negative_lifetimes_corrected,
    explanation="A normal wear-out time can be negative. The storage paper counts such a life as "
    "0; Myasnikov truncates the normal law, and then neglects the truncation. At λ = 1, m = 6, "
    "σ = 2 the mean life is "
    + "; ".join(
        f"{number:.6f} {label}"
        for number, (label, _) in zip(_numbers, MEANS_OF_MINIMUM.values(), strict=True)
    )
    + ". The storage paper's formula is our reconstruction.",
    effect=f"The means lie within {max(_numbers) / min(_numbers) - 1:.2%} of each other there, and "
    "all agree as m/σ grows.",
    origin=Origin.BETWEEN_PAPERS,
)

paper.claim(
    "equivalent-rate",
    "An agreement: Baranov's average hazard is Sadykhov's λ·A(h)/h at the speed λ(t)/λ.",
    (
        equivalent_rates.average_hazard,
        rate * sp.Integral(equivalent_rates.hazard(t) / rate, (t, 0, horizon)) / horizon,
    ),
    where=equivalent_rates.ANY_HAZARD,
    source=derived("Baranov (15), Sadykhov (7) and (32)"),
)

paper.note(
    "Myasnikov makes sudden failures exponential and gradual ones normal. The storage paper's "
    "body has it the other way round, and its conclusion agrees with Myasnikov."
)
paper.note("Myasnikov's tabulated function Φ0 and the storage paper's Φ differ by 1/2.")
paper.note("γ is a ratio of means in Baranov, and a survival level in Sadykhov.")
