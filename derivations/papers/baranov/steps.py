"""Equations (25) to (34): a rate that changes in steps."""

import sympy as sp

from derivations.core.paper import Figure
from derivations.core.sheet import derived, reconstructed
from derivations.core.statements import Relation
from derivations.models import step_hazards as steps
from derivations.models.step_hazards import before, per_period, period, periods, share, start
from derivations.models.symbols import horizon, level, rate, t
from derivations.papers.baranov.record import paper, rebuilt

rebuilt("periodic-survival", "Survival under repeating steps.", steps.periodic_survival, 25)
rebuilt("accumulated", "The hazard that the steps accumulate.", steps.accumulated, location="(25)")
rebuilt("periodic-mean", "Mean life under repeating steps.", steps.periodic_mean, 26)
rebuilt("linear-survival-form", "Survival, in the linear approximation.", steps.linear_survival, 27)
rebuilt(
    "linear-survival-error",
    "The error of the linear approximation, periodic or not.",
    steps.linear_survival_error,
    location="(27), and after (34)",
)
rebuilt(
    "average-rate-mean",
    "The mean life is nearly one over the average rate: its bounds lie within the share Λ.",
    steps.average_rate_error,
    28,
)

_overall, _so_far = sp.symbols("lambdabar lambdabar_i", positive=True)
_by_averages = {per_period: _overall * period, before: _so_far * start}
_exponent = periods * _overall * period + _so_far * start + rate * (t - start)
paper.equation(
    29,
    paper.claim(
        "survival-by-averages",
        "(25) with the average rates over the period and over the steps before.",
        (steps.periodic_survival.statement.lhs.subs(_by_averages), sp.exp(-_exponent)),
        where=t >= start,
        source=reconstructed("(29)"),
    ),
)
paper.equation(
    30,
    paper.claim(
        "linear-survival-by-averages",
        "(27) with the average rates: a lower bound on survival.",
        (sp.exp(-_exponent), ">=", steps.linear_survival.value.subs(before, _exponent)),
        where=t >= start,
        rests_on=[steps.linear_survival_error],
        source=reconstructed("(30)"),
    ),
)
paper.definition(
    31,
    "An age as n whole periods, the steps before, and a part of one step.",
    Relation(sp.Symbol("age"), "=", periods * period + start + sp.Symbol("u")),
)
rebuilt("two-step-mean", "Mean life for two steps.", steps.two_step_mean, location="after (31)")
rebuilt(
    "two-step-approximation",
    "For two steps and a short period; the paper keeps the first term.",
    steps.two_step_short_period,
    location="after (31)",
)
rebuilt("step-survival", "Survival under steps that do not repeat.", steps.survival, 32)
paper.definition(
    33,
    "The horizon is where survival falls to a given level.",
    Relation(steps.survival.value.subs(t, horizon), "=", level),
)
rebuilt("horizon", "That horizon.", steps.horizon_at_level, 34)

_two_steps = {
    steps.first_rate: sp.Rational("0.1"),
    steps.second_rate: sp.Rational("0.4"),
    share: sp.Rational("0.75"),
    period: 1,
}
paper.number(
    "periodic-example",
    "Mean life for the rates 0.1 and 0.4, lasting 0.75 and 0.25 of each year.",
    steps.two_step_mean.value.subs(_two_steps),
    16,
    rests_on=[steps.two_step_mean],
    source=derived("(26)"),
)
paper.number(
    "periodic-example-approximation",
    "One over the average rate, for the same steps.",
    1 / steps.two_step_average.subs(_two_steps),
    7,
    source=derived("(28)"),
)

_alive = sp.exp(-steps.two_step_average * period)
_reused = paper.claim(
    "reused-periodic-mean",
    "(26) for steps that do not repeat restarts the hazard at the horizon T: it gives the "
    "restricted mean over 1 − S(T).",
    (steps.two_step_mean.value, steps.two_step_area.statement.lhs / (1 - _alive)),
    where=share < 1,
    rests_on=[steps.two_step_area],
    source=derived("after (34)"),
)
paper.claim(
    "reused-periodic-mean-error",
    "If the last rate goes on instead, (26) is off by S(T) times its excess over 1/λ₂.",
    (
        steps.two_step_mean.value - sp.Integral(steps.two_step_survival, (t, 0, sp.oo)),
        _alive * (steps.two_step_mean.value - 1 / steps.second_rate),
    ),
    where=share < 1,
    rests_on=[_reused, steps.last_area],
    source=derived("after (34)"),
)

_phase = t - sp.floor(t)
paper.figures[3] = Figure(
    "A repeating hazard of three steps (rates of our choosing)",
    t,
    (0, 3),
    {"hazard": sp.Piecewise((0.2, _phase < 0.3), (0.5, _phase < 0.55), (0.1, True))},
    "age, periods",
    "hazard",
    (0, 0.6),
)
paper.figures[4] = Figure(
    "Mean life for two steps and a short period (λ₂ = 1, of our choosing)",
    share,
    (0, 1),
    {
        f"λ₁/λ₂ = {ratio}": 1
        / steps.two_step_average.subs({steps.first_rate: ratio, steps.second_rate: 1})
        for ratio in (0.25, 0.5, 1, 2, 4)
    },
    "share of the period at the rate λ₁",
    "mean life",
)
