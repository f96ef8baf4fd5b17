"""A constant rate that stands in for an ageing law: by equal means, or by equal survival."""

import sympy as sp

from derivations.core.claim import Claim
from derivations.core.domain import Domain, Example, Hypothesis
from derivations.core.sheet import Model
from derivations.core.statements import Continuous
from derivations.models import exponential, exponential_ageing, linear_ageing, power_ageing
from derivations.models.linear_ageing import slope
from derivations.models.symbols import horizon, rate, t, x
from derivations.steps.derivation import Derivation

sheet = Model("equivalent-rates", "Constant rates that stand in for ageing")

constant_rate = sp.Symbol("lambda_c", positive=True)
scaled_rate = sp.Symbol("z", positive=True)  # λ/√(2α)
_constant_mean = exponential.mean.value.subs(rate, constant_rate)

work = Derivation(_constant_mean, sheet=sheet)
work.solve(constant_rate, equals=linear_ageing.mean.value)
by_equal_means = work.result("by-equal-means", "The rate with the mean life of linear ageing.")

work = Derivation(linear_ageing.mean.statement.lhs / exponential.mean.value, sheet=sheet)
work.use(linear_ageing.mean)
_ratio = work.result("ratio", "Mean life with linear ageing over that without.")

_scaled = {rate: scaled_rate * sp.sqrt(2 * slope)}
work = Derivation(_ratio.statement.lhs.subs(_scaled), sheet=sheet)
work.use(_ratio, at=_scaled)
mean_ratio = work.result("mean-ratio", "That ratio depends on z = λ/√(2α) alone.")
ratio_of_z = mean_ratio.value
ratio_below_one = sheet.claim("ratio-below-one", "Ageing shortens life.", (ratio_of_z, "<", 1))

work = Derivation(sp.Limit(ratio_of_z, scaled_rate, sp.oo), sheet=sheet)
work.lhopital(denominator=sp.exp(-(scaled_rate**2)) / scaled_rate).limit()
ratio_limit = work.result("ratio-limit", "Ageing ceases to matter as z grows.")

hazard = sp.Function("lambda", real=True)
ANY_HAZARD = Domain(
    hypotheses=(
        Hypothesis("the hazard is continuous", Continuous(hazard(t), t, sp.S.Zero, sp.oo)),
    ),
    examples=(
        Example("a linear hazard", ((hazard, sp.Lambda(t, 1 + t / 2)),)),
        Example("a seasonal hazard", ((hazard, sp.Lambda(t, 2 + sp.sin(t))),), (horizon < 100,)),
    ),
)
accumulated = sp.Integral(hazard(t), (t, 0, horizon))
average_hazard = accumulated / horizon
by_equal_survival = sheet.claim(
    "by-equal-survival",
    "At the average hazard, a constant rate gives the same survival at the horizon.",
    (sp.exp(-sp.Integral(average_hazard, (x, 0, horizon))), sp.exp(-accumulated)),
    where=ANY_HAZARD,
)


def _average(name: str, cumulative_hazard: Claim) -> Claim:
    work = Derivation(cumulative_hazard.statement.lhs / horizon, sheet=sheet)
    work.use(cumulative_hazard)
    if cumulative_hazard.value.is_Add:
        work.rewrite(lambda average: sp.powsimp(average.expand()), "divide each term")
    return work.result(f"{name}-average", f"The average hazard under {name} ageing.")


linear_average = _average("linear", linear_ageing.cumulative_hazard)
power_average = _average("power", power_ageing.cumulative_hazard)
exponential_average = _average("exponential", exponential_ageing.cumulative_hazard)


def relative_error(true_mean: sp.Expr) -> sp.Expr:
    """δ: by what share the stand-in's mean life falls short of that of linear ageing."""
    return (true_mean - _constant_mean.subs(constant_rate, linear_average.value)) / true_mean
