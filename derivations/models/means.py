"""Three means of a lifetime up to a horizon, for any survival function S."""

import sympy as sp
from sympy.logic.boolalg import Boolean

from derivations.core.domain import Domain, Example, Hypothesis
from derivations.core.rules import Antiderivative
from derivations.core.sheet import TIME, Model
from derivations.core.statements import Continuous, Converges, Relation
from derivations.models.symbols import UNITS, age, horizon, t, x
from derivations.steps.derivation import Derivation
from derivations.steps.step import Step, named

survival, density, hazard = sp.symbols("S f lambda", cls=sp.Function, real=True)
later_horizon = sp.Symbol("H", positive=True)
sheet = Model("means", "Three means, for any law", units={**UNITS, later_horizon: TIME})

# Laws on which general theorems are cross-checked, for t ≥ 0: the survival function, the density,
# and the time that a share x outlives.
_exponential, _weibull = sp.exp(-t / 5), sp.exp(-(t**2) / 25)
EXAMPLE_LAWS = {
    name: (sp.Lambda(t, its_survival), sp.Lambda(t, its_density), sp.Lambda(x, lived_by))
    for name, its_survival, its_density, lived_by in (
        ("the exponential law with mean 5", _exponential, -_exponential.diff(t), -5 * sp.log(x)),
        (
            "the uniform law on [0, 10]",
            sp.Max(1 - t / 10, 0, evaluate=False),
            sp.Piecewise((sp.Rational(1, 10), t < 10), (0, True)),
            10 * (1 - x),
        ),
        (
            "the Weibull law with shape 2 and scale 5",
            _weibull,
            -_weibull.diff(t),
            5 * sp.sqrt(-sp.log(x)),
        ),
    )
}
_EXAMPLES = tuple(
    Example(name, ((survival, S), (density, f), (hazard, sp.Lambda(t, f.expr / S.expr))))
    for name, (S, f, _) in EXAMPLE_LAWS.items()
)


def has_density(its_survival: sp.FunctionClass, its_density: sp.FunctionClass) -> Domain:
    """That a life starts at 0 and has a density, which may jump, and may be unbounded at 0."""
    failed = sp.Integral(its_density(x), (x, 0, t))
    return Domain(
        hypotheses=(
            Hypothesis(
                f"{its_density} is the density of {its_survival}",
                Relation(its_survival(t), "=", 1 - failed),
                (t,),
                (t >= 0,),
            ),
            Hypothesis(
                f"{its_density} is piecewise continuous",
                Continuous(its_density(t), t, sp.S.Zero, sp.oo, open_start=True, piecewise=True),
            ),
        )
    )


WITH_DENSITY = has_density(survival, density).also(Domain(examples=_EXAMPLES))
ANY_LAW = Domain(
    hypotheses=(
        Hypothesis(
            "S never rises", Relation(survival(t), "<=", survival(x)), (x, t), (x >= 0, x <= t)
        ),
        Hypothesis(
            "not every device fails at once",
            Relation(sp.Integral(survival(x), (x, 0, t)), ">", 0),
            (t,),
            (t > 0,),
        ),
    ),
    examples=_EXAMPLES,
)
_FINITE_MEAN = Domain(
    hypotheses=(
        Hypothesis(
            "the area under S is finite", Converges(sp.Integral(survival(t), (t, 0, sp.oo)))
        ),
        Hypothesis("every device fails at last", Relation(sp.Limit(survival(t), t, sp.oo), "=", 0)),
        Hypothesis(
            "S falls faster than 1/t", Relation(sp.Limit(t * survival(t), t, sp.oo), "=", 0)
        ),
    )
)
_HAZARD = Domain(
    hypotheses=(
        Hypothesis(
            "λ is the hazard",
            Relation(hazard(t), "=", density(t) / survival(t)),
            (t,),
            (t >= 0, t <= horizon),
        ),
        Hypothesis(
            "some devices outlive the horizon",
            Relation(survival(t), ">", 0),
            (t,),
            (t >= 0, t <= horizon),
        ),
    )
)

_failure_times = sp.Integral(t * density(t), (t, 0, horizon))
_failures = sp.Integral(density(t), (t, 0, horizon))
_survivors_time = horizon * survival(horizon)

work = Derivation(_failure_times, WITH_DENSITY, sheet=sheet)
work.by_parts(u=t, v=-survival(t))
work.split()
partial_mean = work.result("partial-mean", "Mean failure time, with survivors counted as zero.")

work = Derivation(_failure_times + _survivors_time, WITH_DENSITY, sheet=sheet)
work.use(partial_mean)
restricted_mean = work.result(
    "restricted-mean", "Mean time in working order, with survivors counted up to the horizon."
)

_SOME_FAIL = WITH_DENSITY.also(survival(horizon) < 1)
work = Derivation(_failure_times / _failures, _SOME_FAIL, sheet=sheet)
work.use(partial_mean)
work.take(Step("f is the density of S", work.expr.subs(_failures, 1 - survival(horizon))))
conditional_mean = work.result("conditional-mean", "Mean failure time of the devices that fail.")

three_means = sheet.claim(
    "three-means",
    "The restricted mean averages the conditional mean and the horizon, by the shares of devices "
    "that fail and that survive.",
    (restricted_mean.value, (1 - survival(horizon)) * _failure_times / _failures + _survivors_time),
    where=_SOME_FAIL,
    rests_on=[partial_mean],
)

work = Derivation(restricted_mean.statement.lhs / horizon, WITH_DENSITY, sheet=sheet)
work.use(partial_mean)
uptime_share = work.result("uptime-share", "The mean share of the horizon spent in working order.")


def _mean_beyond(start: sp.Expr, alive: sp.Expr, *where: Boolean) -> Derivation:
    excess = sp.Integral((t - start) * density(t), (t, start, sp.oo))
    work = Derivation(excess / alive, WITH_DENSITY.also(_FINITE_MEAN, where), sheet=sheet)
    work.by_parts(u=t - start, v=-survival(t))
    work.take(Step("the boundary term vanishes", work.expr.replace(sp.Limit, lambda *_: sp.S.Zero)))
    return work.split()


mean = _mean_beyond(sp.S.Zero, sp.S.One).result(
    "mean", "The mean life is the area under the survival function."
)
mean_residual_life = _mean_beyond(age, survival(age), survival(age) > 0).result(
    "mean-residual-life", "The mean life that is left to a device still working at the age τ."
)

_total_hazard = sp.Integral(hazard(t), (t, 0, horizon))
_logarithm = Antiderivative(_total_hazard, -sp.log(survival(t)))
# The uniform law has no hazard past its end.
_alive = Domain(examples=tuple(Example(e.name, e.functions, (horizon < 10,)) for e in _EXAMPLES))
work = Derivation(
    sp.exp(-_total_hazard), has_density(survival, density).also(_HAZARD, _alive), sheet=sheet
)
work.take(
    Step(
        _logarithm.name,
        sp.exp(-_logarithm.conclusion().rhs),
        _logarithm,
        named(F=_logarithm.antiderivative),
    )
)
work.take(Step("S starts at 1", work.expr.subs(survival(0), 1)))
survival_from_hazard = work.result("survival-from-hazard", "The survival function from the hazard.")


def downtime_ratio(up_to: sp.Expr) -> sp.Expr:
    """k: the mean time out of order for each unit of the restricted mean."""
    return up_to / restricted_mean.value.subs(horizon, up_to) - 1


_LATER = ANY_LAW.also(horizon < later_horizon)
_area_before = sheet.claim(
    "area-before",
    "Up to the horizon, S is at least its value there.",
    (restricted_mean.value, ">=", _survivors_time),
    where=ANY_LAW,
)
_area_after = sheet.claim(
    "area-after",
    "Past the horizon, S is at most its value there.",
    (
        sp.Integral(survival(t), (t, horizon, later_horizon)),
        "<=",
        (later_horizon - horizon) * survival(horizon),
    ),
    where=_LATER,
)
downtime_ratio_never_falls = sheet.claim(
    "k-never-falls",
    "With the restricted mean, k never falls as the horizon grows, whatever the law.",
    (downtime_ratio(horizon), "<=", downtime_ratio(later_horizon)),
    where=_LATER,
    rests_on=[_area_before, _area_after],
)
