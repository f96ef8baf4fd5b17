"""Hazards that are constant in steps, repeating or not, for any number of steps."""

from dataclasses import replace

import sympy as sp

from derivations.core.domain import Domain, Example, Hypothesis
from derivations.core.sheet import Model
from derivations.core.statements import Relation
from derivations.models.symbols import horizon, level, rate, t, x
from derivations.steps.derivation import Derivation

sheet = Model("step-hazards", "Step hazards")

# One step: it starts at τ, with the hazard H accumulated before it, and lasts d at the rate λ.
start = sp.Symbol("tau", nonnegative=True)
before = sp.Symbol("H", nonnegative=True)
duration = sp.Symbol("d", positive=True)
period = sp.Symbol("T", positive=True)
per_period = sp.Symbol("Lambda", positive=True)  # The hazard that one period accumulates.
periods = sp.Symbol("n", integer=True, nonnegative=True)

work = Derivation(sp.exp(-before - sp.Integral(rate, (x, start, t))), t >= start, sheet=sheet)
work.integrate()
survival = work.result("survival", "Survival within a step.")

work = Derivation(sp.Integral(survival.value, (t, start, start + duration)), sheet=sheet)
work.substitute(x, t - start).integrate().collect(outside=sp.exp(-before) / rate)
area = work.result("area", "The time in working order that one step contributes.")

work = Derivation(sp.Integral(survival.value, (t, start, sp.oo)), sheet=sheet)
work.substitute(x, t - start).evaluate()
last_area = work.result("last-area", "The time in working order from a last step that never ends.")

work = Derivation(-sp.log(survival.value.subs(t, horizon)), level < sp.exp(-before), sheet=sheet)
work.solve(horizon, equals=-sp.log(level))
horizon_at_level = work.result("horizon", "When survival falls to γ, if it does so in this step.")

_earlier = sp.Symbol("k", integer=True, positive=True)
work = Derivation(
    sp.exp(-sp.Sum(per_period, (_earlier, 1, periods))) * survival.value, t >= start, sheet=sheet
)
work.evaluate()
periodic_survival = work.result("periodic-survival", "Survival at the time t of period n + 1.")

work = Derivation(sp.Sum(sp.exp(-periods * per_period), (periods, 0, sp.oo)), sheet=sheet)
work.evaluate()
geometric_series = work.result("geometric-series", "The expected number of periods begun.")

# Any number l of steps, the i-th with the rate λ(i) and the duration d(i).
count = sp.Symbol("l", integer=True, positive=True)
i = sp.Symbol("i", integer=True)
step_rate, step_duration, step_before = (sp.Function(n, real=True) for n in ("lambda", "d", "H"))
ANY_STEPS = Domain(
    hypotheses=(
        Hypothesis("each rate is positive", Relation(step_rate(i), ">", 0), (i,), (i >= 1,)),
        Hypothesis("each step lasts", Relation(step_duration(i), ">", 0), (i,), (i >= 1,)),
    ),
    examples=(
        Example(
            "rates i/10, each for a quarter",
            (
                (step_rate, sp.Lambda(i, i / 10)),
                (step_duration, sp.Lambda(i, sp.Rational(1, 4))),
                (step_before, sp.Lambda(i, i * (i - 1) / 80)),
            ),
            (count <= 4,),
        ),
    ),
)
_step = {rate: step_rate(i), duration: step_duration(i), before: step_before(i)}

accumulated = sheet.claim(
    "accumulated",
    "The hazard accumulated by l steps; over a whole period it is Λ, and before step i, H(i).",
    (
        sp.Sum(sp.Integral(step_rate(i), (x, 0, step_duration(i))), (i, 1, count)),
        sp.Sum(step_rate(i) * step_duration(i), (i, 1, count)),
    ),
    where=ANY_STEPS,
)
restricted_mean = sheet.claim(
    "restricted-mean",
    "Mean time in working order up to the end of step l.",
    (
        sp.Sum(
            sp.Integral(sp.exp(-before - rate * x), (x, 0, duration)).subs(_step), (i, 1, count)
        ),
        sp.Sum(area.value.subs(_step), (i, 1, count)),
    ),
    where=ANY_STEPS,
    rests_on=[area],
)

work = Derivation(restricted_mean.statement.lhs * geometric_series.statement.lhs, sheet=sheet)
work.use(geometric_series).use(restricted_mean)
periodic_mean = work.result(
    "periodic-mean",
    "Mean life under repeating steps: each period gives e^(−Λ) times what the one before gave.",
    where=ANY_STEPS,
)

work = Derivation(sp.exp(-before), sheet=sheet)
work.series(before, order=2)
linear_survival = work.result("linear-survival", "Survival while the accumulated hazard is small.")
linear_survival_error = sheet.claim(
    "linear-survival-error",
    "The linear form falls short by at most H²/2.",
    (sp.exp(-before) - linear_survival.value, ">=", 0),
    (sp.exp(-before) - linear_survival.value, "<=", before**2 / 2),
)

_area_bounds = sheet.claim(
    "area-bounds",
    "A step gives at most its duration, and at least its duration times the survival at its end.",
    (area.value, "<=", duration),
    (area.value, ">=", duration * sp.exp(-before - rate * duration)),
)
_reached = step_before(i) + step_rate(i) * step_duration(i)
_WITHIN_A_PERIOD = Domain(
    hypotheses=(
        *ANY_STEPS.hypotheses,
        Hypothesis("H is not negative", Relation(step_before(i), ">=", 0), (i,), (i >= 1,)),
        Hypothesis(
            "the steps accumulate at most Λ",
            Relation(_reached, "<=", per_period),
            (i,),
            (i >= 1, i <= count),
        ),
    ),
    examples=tuple(
        replace(example, conditions=(*example.conditions, per_period >= 1))
        for example in ANY_STEPS.examples
    ),
)
_length = sp.Sum(step_duration(i), (i, 1, count))
period_bounds = sheet.claim(
    "period-bounds",
    "The first period, of any steps, gives between e^(−Λ)·T and T, its length.",
    (restricted_mean.value, "<=", _length),
    (restricted_mean.value, ">=", sp.exp(-per_period) * _length),
    where=_WITHIN_A_PERIOD,
    rests_on=[_area_bounds],
)
_most = period * geometric_series.value
average_rate_error = sheet.claim(
    "average-rate-error",
    "So the mean life is T/Λ, one over the average rate, to within the share Λ.",
    (_most, "<=", (1 + per_period) * period / per_period),
    (_most * sp.exp(-per_period), ">=", (1 - per_period) * period / per_period),
    rests_on=[period_bounds],
)

# Two steps: the first takes the share p of the period.
first_rate, second_rate = sp.symbols("lambda_1 lambda_2", positive=True)
share = sp.Symbol("p", positive=True)
_first = first_rate * share * period
two_step_average = first_rate * share + second_rate * (1 - share)
two_step_survival = sp.Piecewise(
    (survival.value.subs({rate: first_rate, before: 0, start: 0}), t < share * period),
    (survival.value.subs({rate: second_rate, before: _first, start: share * period}), True),
)
two_step_area = sheet.claim(
    "two-step-area",
    "The time in working order in the first period of two steps.",
    (
        sp.Integral(two_step_survival, (t, 0, period)),
        area.value.subs({rate: first_rate, before: 0, duration: share * period})
        + area.value.subs({rate: second_rate, before: _first, duration: (1 - share) * period}),
    ),
    where=share < 1,
)

_two_step_series = {per_period: two_step_average * period}
work = Derivation(
    two_step_area.statement.lhs * geometric_series.value.subs(_two_step_series),
    share < 1,
    sheet=sheet,
)
work.use(two_step_area)
two_step_mean = work.result(
    "two-step-mean", "Mean life under two repeating steps.", rests_on=[geometric_series]
)

work = Derivation(two_step_mean.value, share < 1, sheet=sheet)
work.series(period, order=2)
two_step_short_period = work.result(
    "two-step-short-period", "For a short period: one over the average rate, and its first error."
)
