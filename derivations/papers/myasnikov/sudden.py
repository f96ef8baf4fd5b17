"""The first half of the paper: sudden failures alone."""

import sympy as sp

from derivations.core.claim import Claim
from derivations.core.decimals import decimal, rounds_to
from derivations.core.domain import Domain, Example, Hypothesis
from derivations.core.paper import Figure, Origin
from derivations.core.sheet import derived, printed
from derivations.core.statements import Continuous, Relation
from derivations.models import exponential, means
from derivations.models.quantities import MEAN_GOOD_TIME, MEAN_LIFE
from derivations.models.symbols import horizon as h
from derivations.models.symbols import rate, t, x
from derivations.papers.myasnikov.record import BOTH, TRANSCRIPT, paper, percent
from derivations.steps.derivation import Derivation

EXAMPLE_RATE = sp.Rational("0.05")
LEAST_AGE = sp.Symbol("h_min")  # For display: the horizon at which k is least.

# T, for any law.

_S, _f = means.survival, means.density
_SMOOTH = means.has_density(_S, _f).also(
    Domain(
        (t > 0,),
        (Hypothesis("f is continuous", Continuous(_f(t), t, sp.S.Zero, sp.oo, open_start=True)),),
        tuple(
            Example(name, ((_S, law), (_f, density)))
            for name, (law, density, _) in means.EXAMPLE_LAWS.items()
            if not density.has(sp.Piecewise)
        ),
    )
)
paper.claim(
    "density",
    "The density is the slope of the probability of failure, and minus the slope of survival.",
    (_f(t), sp.Derivative(1 - _S(t), t)),
    (_f(t), -sp.Derivative(_S(t), t)),
    where=_SMOOTH,
    source=printed("the definition of T", BOTH),
)
paper.claim(
    "partial-mean-by-parts",
    "T by parts, for any law.",
    (sp.Integral(t * _f(t), (t, 0, h)), -h * _S(h) + sp.Integral(_S(t), (t, 0, h))),
    where=means.partial_mean.domain,
    rests_on=[means.partial_mean],
    source=printed("T by parts", BOTH),
)

# T at a constant failure rate.

_AT_T = printed("T for sudden failures, before figure 1", BOTH)
_alive = sp.exp(-rate * h)
_definition = exponential.partial_mean.statement.lhs
_by_parts = -h * _alive + sp.Integral(sp.exp(-rate * t), (t, 0, h))
_integrated = -h * _alive - _alive / rate + 1 / rate
T = (1 - _alive * (rate * h + 1)) / rate

partial_mean = paper.claim(
    "partial-mean",
    "T at a constant failure rate: the mean failure time, with survivors counted as zero.",
    (_definition, T),
    steps=[
        paper.claim("partial-mean.1", "integrate by parts", (_definition, _by_parts), source=_AT_T),
        paper.claim("partial-mean.2", "integrate", (_by_parts, _integrated), source=_AT_T),
        paper.claim("partial-mean.3", "collect terms", (_integrated, T), source=_AT_T),
    ],
    rests_on=[exponential.partial_mean],
    source=_AT_T,
)
paper.states(MEAN_GOOD_TIME, partial_mean, "partial mean")

work = Derivation(sp.Limit(T, h, sp.oo), sheet=paper)
work.limit()
mean_life = work.result("mean-life", "T levels off at the mean life.", source=derived("figure 1"))
paper.states(MEAN_LIFE, mean_life, "T for a long horizon")

# k and its derivative.

k = rate * h / (1 - _alive * (rate * h + 1)) - 1
_denominator = paper.claim(
    "denominator",
    "The denominator of k is never 0.",
    (1 - _alive * (rate * h + 1), ">", 0),
    source=printed("after figure 3", BOTH),
)
paper.claim(
    "k",
    "k, the time out of order for each unit of time in order.",
    (h / T - 1, k),
    ((h - T) / T, k),
    rests_on=[_denominator],
    source=printed("the definition of k", BOTH),
)
paper.claim(
    "quotient-rule",
    "dk/dh by the quotient rule.",
    (sp.Derivative(h / T - 1, h), (T - h * sp.Derivative(T, h)) / T**2),
    rests_on=[_denominator],
    source=printed("dk/dt, before figure 3", BOTH),
)

_printed_slope = (rate * ((1 - _alive) * (rate * h + 1)) - h * (h * _alive + rate * _alive)) / (
    (1 - _alive) * (rate * h + 1) ** 2
)
_k_derivative = paper.claim(
    "k-derivative",
    "dk/dh with T put in.",
    (sp.Derivative(k, h), _printed_slope),
    expect="refuted",
    rests_on=[_denominator],
    source=printed("dk/dt with T put in, before figure 3", TRANSCRIPT),
)

work = Derivation(sp.Derivative(k, h), sheet=paper)
work.differentiate()
work.collect(outside=1 / (rate * T**2))
k_slope = work.result(
    "k-derivative-corrected", "dk/dh.", rests_on=[_denominator], source=derived("before figure 3")
)

# The least k.

phi = (1 + x + x**2) * sp.exp(-x)
_condition = paper.claim(
    "condition",
    "dk/dh is a positive multiple of 1 − φ, so it is 0 exactly where φ = 1.",
    (sp.Derivative(k, h), (1 - phi.subs(x, rate * h)) / (rate * T**2)),
    rests_on=[k_slope, _denominator],
    source=printed("the condition φ = 1, after figure 3", BOTH),
)

_TEN_YEARS = {rate: EXAMPLE_RATE, h: 10}
_slopes = [
    paper.number(
        f"k-derivative-{name}",
        f"dk/dh at λ = 0.05 and h = 10, {words}.",
        slope.subs(_TEN_YEARS),
        digits,
        source=derived("before figure 3"),
    )
    for name, words, slope, digits in (
        ("transcribed-value", "by the transcript's formula", _printed_slope, 4),
        ("value", "by differentiating k", k_slope.value, 6),
    )
]
paper.finding(
    "k-derivative",
    "The transcript's dk/dh adds unlike units",
    _k_derivative,
    *_slopes,
    correction=k_slope,
    explanation="The transcript's derivative adds a time to a rate, and its brackets do not match "
    "those of k. The next line repeats its numerator. The PDF's text has lost the λ's and brackets "
    "that would show what the author wrote.",
    effect=f"At λ = 0.05 and h = 10 it gives {_slopes[0].value}, where the derivative is "
    f"{_slopes[1].value}. The condition φ = 1 that the paper draws from it is right.",
    origin=Origin.TRANSCRIPT,
)

_AT_ROOT = "the service life 1.7933/λ, before figure 4"
_equation = x**2 + x + 1 - sp.exp(x)
paper.claim(
    "root-equation",
    "φ = 1 is the same equation as x² + x + 1 − eˣ = 0, with x = λh.",
    ((phi - 1) * sp.exp(x), _equation),
    source=printed(_AT_ROOT, BOTH),
)
_rises = paper.claim(
    "no-root-below-one",
    "φ stays above 1 up to x = 1, so k falls there.",
    (phi, ">", 1),
    where=[x > 0, x <= 1],
    source=derived(_AT_ROOT),
)
_falls = paper.claim(
    "root-unique",
    "Past x = 1, φ only falls, so it meets 1 once: φ = 1 has one positive root.",
    (sp.Derivative(phi, x), "<", 0),
    where=x > 1,
    rests_on=[_rises],
    source=derived(_AT_ROOT),
)

work = Derivation(_equation, sheet=paper)
work.solve(x, between=(1, 3))
_solution = work.result("root-found", "The positive root.", source=derived(_AT_ROOT))
best = _solution.value
root = paper.number(
    "root",
    "The service life is this constant over λ.",
    best,
    "1.7933",
    rests_on=[_solution, _falls],
    source=printed(_AT_ROOT, BOTH),
)
paper.number("root-digits", "The constant to 20 digits.", best, 20, source=derived(_AT_ROOT))
_curvature = k_slope.value.subs({rate: 1, h: x}).diff(x)
paper.claim(
    "root-is-minimum",
    "k curves upwards at its only turning point, so it is least there.",
    (_curvature.xreplace({x: best}), ">", 0),
    shown=Relation(sp.Function("k''")(LEAST_AGE), ">", 0),
    rests_on=[k_slope, _condition, _falls],
    source=derived(_AT_ROOT),
)


def service_life(
    name: str, setting: str, years: str, life: sp.Expr, alive: sp.Expr, where: str, *lemmas: Claim
) -> Claim:
    """That `life` rounds to the printed `years`; and its digits, and the share `alive` then."""
    digits, share = decimal(life, 8), percent(alive, 3)
    return paper.claim(
        name,
        f"At {setting}, k is least at {years} years: more exactly {digits}, when {share}% of the "
        "devices still work.",
        rounds_to(life, years),
        rounds_to(life, digits),
        rounds_to(100 * alive, share),
        shown=Relation(LEAST_AGE, "≈", sp.Symbol(years)),
        rests_on=lemmas,
        source=printed(where, BOTH),
    )


service_life(
    "limit-36-years", "λ = 0.05", "36", best / EXAMPLE_RATE, sp.exp(-best), "figures 2 and 4", root
)


def _by_rate(formula: sp.Expr, *rates: str) -> dict[str, sp.Expr]:
    return {f"λ = {value}": formula.subs(rate, sp.Rational(value)) for value in rates}


HORIZON_LABEL = "horizon h, years"
_RATES = ("0.05", "0.04", "0.03")
_MARK = {"least k at λ = 0.05": best / EXAMPLE_RATE}
paper.figures[1] = Figure(
    "T levels off as the horizon grows",
    h,
    (0, 100),
    _by_rate(T, "0.10", "0.05", "0.01"),
    HORIZON_LABEL,
    "T, years",
)
paper.figures[2] = Figure(
    "k has one minimum", h, (10, 100), _by_rate(k, *_RATES), HORIZON_LABEL, "k", (2, 5), _MARK
)
paper.figures[3] = Figure(
    "dk/dh changes sign once",
    h,
    (15, 100),
    _by_rate(k_slope.value, *_RATES),
    HORIZON_LABEL,
    "dk/dh, a year",
    (-0.1, 0.05),
    _MARK,
)
paper.figures[4] = Figure(
    "φ returns to 1 where k is least",
    h,
    (0, 100),
    {**_by_rate(phi.subs(x, rate * h), *_RATES), "φ = 1": sp.S.One},
    HORIZON_LABEL,
    "φ",
    marks=_MARK,
)
paper.figures[5] = Figure(
    "The service life against the failure rate",
    rate,
    (0.01, 0.2),
    {f"{root.value}/λ": best / rate},
    "failure rate λ, a year",
    "service life, years",
)
