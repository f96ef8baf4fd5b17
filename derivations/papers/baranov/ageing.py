"""Equations (1) to (23): an ageing object, and the constant rate that stands in for it."""

import sympy as sp

from derivations.core.paper import Figure
from derivations.core.sheet import derived, reconstructed
from derivations.core.statements import Relation
from derivations.models import equivalent_rates as rates
from derivations.models import exponential, exponential_ageing, linear_ageing, means, power_ageing
from derivations.models.equivalent_rates import constant_rate
from derivations.models.quantities import MEAN_LIFE
from derivations.models.symbols import horizon, rate, t, x
from derivations.papers.baranov.record import paper, rebuilt

_mean, _constant_mean = sp.symbols("T T_c")


def _survival_from(hazard: sp.Expr) -> sp.Expr:
    return sp.exp(-sp.Integral(hazard.subs(t, x), (x, 0, t)))


rebuilt("survival-from-hazard", "Survival from the hazard.", means.survival_from_hazard, 1)
rebuilt("mean-from-survival", "The mean life is the area under survival.", means.mean, 2)
paper.equation(
    3,
    paper.claim(
        "constant-survival",
        "Survival at a constant rate.",
        (_survival_from(rate), exponential.survival),
        where=t >= 0,
        source=reconstructed("(3)"),
    ),
)
paper.states(
    MEAN_LIFE, rebuilt("constant-mean", "Mean life at a constant rate.", exponential.mean, 4)
)
paper.definition(5, "The stand-in rate by equal means.", Relation(constant_rate, "=", 1 / _mean))
paper.definition(6, "Linear ageing.", Relation(rates.hazard(t), "=", linear_ageing.hazard))
rebuilt("linear-mean", "Mean life under linear ageing.", linear_ageing.mean, 7)
rebuilt("rate-by-equal-means", "The stand-in rate for linear ageing.", rates.by_equal_means, 8)
paper.definition(9, "γ: the mean life with ageing over that without.")
rebuilt("mean-ratio", "γ depends on z = λ/√(2α) alone.", rates.mean_ratio, 10)
rebuilt("ratio-below-one", "γ is below 1.", rates.ratio_below_one, location="after (9)")
rebuilt("ratio-limit", "γ tends to 1 as z grows.", rates.ratio_limit, location="figure 1")
paper.equation(
    11,
    paper.claim(
        "linear-survival",
        "Survival under linear ageing.",
        (_survival_from(linear_ageing.hazard), linear_ageing.survival),
        where=t >= 0,
        source=reconstructed("(11)"),
    ),
)
paper.definition(
    12,
    "Survival of the stand-in.",
    Relation(sp.Function("S_c")(t), "=", exponential.survival.subs(rate, constant_rate)),
)
paper.definition(13, "The stand-in rate by equal survival at the horizon.")
rebuilt("average-hazard", "That rate is the average hazard.", rates.by_equal_survival, 14, 15)
paper.definition(16, "Power ageing.", Relation(rates.hazard(t), "=", power_ageing.hazard))
rebuilt("power-rate", "The stand-in rate for power ageing.", rates.power_average, 17)
rebuilt("linear-rate", "The same for n = 1.", rates.linear_average, 18)
paper.definition(
    19,
    "Exponential ageing, in the form that we take.",
    Relation(rates.hazard(t), "=", exponential_ageing.hazard),
)
rebuilt(
    "exponential-rate", "The stand-in rate for exponential ageing.", rates.exponential_average, 20
)

for _number, _name, _average in (
    (21, "power", rates.power_average),
    (22, "exponential", rates.exponential_average),
):
    _stand_in = exponential.survival.subs(rate, _average.value)
    paper.equation(
        _number,
        paper.claim(
            f"{_name}-stand-in-mean",
            f"The stand-in's mean life for {_name} ageing.",
            (sp.Integral(_stand_in, (t, 0, sp.oo)), 1 / _average.value),
            rests_on=[_average],
            source=reconstructed(f"({_number})"),
        ),
    )
paper.definition(
    23,
    "The relative error of the stand-in's mean life.",
    Relation(sp.Symbol("delta"), "=", (_mean - _constant_mean) / _mean),
)

paper.claim(
    "exponential-ageing-mean",
    "The paper gives no exact mean life for exponential ageing; there is one, through E₁.",
    *exponential_ageing.mean.relations,
    rests_on=[exponential_ageing.mean],
    source=derived("after (22)"),
)
paper.claim(
    "stand-in-before-horizon",
    "Before the horizon, the stand-in by equal survival understates survival.",
    (exponential.survival.subs(rate, rates.linear_average.value), "<", linear_ageing.survival),
    where=(t > 0, t < horizon),
    source=derived("after (18)"),
)

paper.figures[1] = Figure(
    "Ageing matters less as z = λ/√(2α) grows",
    rates.scaled_rate,
    (0, 5),
    {"γ(z)": rates.ratio_of_z},
    "z",
    "mean life with ageing / without",
    (0, 1.05),
)
