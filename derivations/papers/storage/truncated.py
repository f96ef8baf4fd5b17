"""Equations (1) to (4) and (6): the exponential law confined to [0, h]."""

import sympy as sp

from derivations.core.claim import Claim
from derivations.core.paper import Figure
from derivations.core.sheet import derived, printed, reconstructed
from derivations.core.statements import Relation
from derivations.models import exponential
from derivations.models import truncated_exponential as law
from derivations.models.quantities import MEAN_GOOD_TIME, MEAN_LIFE
from derivations.models.symbols import horizon as h
from derivations.models.symbols import rate, t
from derivations.papers.storage.record import paper, restate
from derivations.steps.derivation import Derivation

EXAMPLE = {rate: sp.Rational("0.05"), h: sp.Integer(20)}
_alive = sp.exp(-rate * h)

paper.claim(
    "parent-density",
    "The exponential density.",
    (sp.Derivative(1 - sp.exp(-rate * t), t), rate * sp.exp(-rate * t)),
    where=t >= 0,
    source=printed("the statement of the problem"),
)
_constant = restate(
    "constant", "The normalising constant c.", law.constant, reconstructed("before (1)")
)
work = Derivation(sp.Limit(law.constant.value, h, sp.oo), sheet=paper)
work.limit()
work.result(
    "constant-limit", "For a long period, c tends to 1.", source=reconstructed("before (1)")
)

paper.equation(
    1,
    paper.claim(
        "density",
        "The density on [0, h] is positive, and integrates to 1.",
        (sp.Integral(law.density, (t, 0, h)), 1),
        (law.density, ">", 0),
        rests_on=[_constant],
        source=reconstructed("(1), which is scrambled in our text"),
    ),
)

_mean_integral = law.mean.statement.lhs
paper.definition(
    2,
    "The mean on [0, h] as an integral (rebuilt from the prose).",
    Relation(sp.Symbol("m_2"), "=", _mean_integral),
)
paper.equation(
    3,
    paper.claim(
        "mean-by-parts",
        "The mean on [0, h], by parts.",
        (_mean_integral, law.constant.value * exponential.partial_mean.value),
        rests_on=[law.mean],
        source=reconstructed("(3)"),
    ),
)
mean = restate("truncated-mean", "The mean on [0, h].", law.mean, reconstructed("(4)"))
paper.states(MEAN_GOOD_TIME, mean, "conditional mean")

work = Derivation(sp.Limit(h * _alive, h, sp.oo), sheet=paper)
work.lhopital()
work.limit()
period_vanishes = work.result(
    "period-vanishes", "h·e^(−λh) vanishes, by L'Hôpital's rule.", source=reconstructed("after (3)")
)
work = Derivation(sp.Limit(mean.value, h, sp.oo), sheet=paper)
work.split()
work.lhopital()
work.limit()
_mean_limit = work.result(
    "mean-limit", "For a long period the mean tends to 1/λ.", source=reconstructed("around (4)")
)
paper.states(MEAN_LIFE, _mean_limit, "mean for a long period")
paper.equation(
    4,
    mean,
    _mean_limit,
    paper.claim(
        "mean-below-parent",
        "The mean on [0, h] is below 1/λ.",
        (mean.value, "<", 1 / rate),
        source=reconstructed("after (4)"),
    ),
)

_second_moment = restate(
    "second-moment", "The second moment on [0, h].", law.second_moment, reconstructed("before (6)")
)
variance = restate(
    "truncated-variance", "The variance on [0, h].", law.variance, reconstructed("(6)")
)
work = Derivation(sp.Limit(h**2 * _alive, h, sp.oo), sheet=paper)
work.lhopital().lhopital()
work.limit()
_square_vanishes = work.result(
    "square-vanishes",
    "h²·e^(−λh) vanishes, by L'Hôpital's rule twice.",
    source=reconstructed("after (6)"),
)
work = Derivation(sp.Limit(variance.value, h, sp.oo), sheet=paper)
work.limit()
paper.equation(
    6,
    variance,
    _second_moment,
    work.result(
        "variance-limit",
        "For a long period the variance tends to 1/λ².",
        rests_on=[_square_vanishes],
        source=reconstructed("after (6)"),
    ),
)

mean_at_zero_rate = restate(
    "mean-at-zero-rate", "As λ → 0 the mean tends to h/2.", law.mean_at_zero_rate, derived("(4)")
)
restate(
    "variance-at-zero-rate",
    "As λ → 0 the variance tends to h²/12.",
    law.variance_at_zero_rate,
    derived("(6)"),
)

for _name, _moment in (("mean", mean), ("variance", variance)):
    paper.number(
        f"{_name}-example",
        f"The {_name} on [0, 20] at λ = 0.05.",
        _moment.value.subs(EXAMPLE),
        16,
        rests_on=[_moment],
        source=derived("figures 2 and 3"),
    )


def against_quadrature(title: str, moment: Claim, label: str, start: float = 1) -> Figure:
    """Our text has lost the paper's worksheets, so the parameters are ours."""
    setting = {rate: EXAMPLE[rate], law.lower: 5}
    return Figure(
        f"{title} (λ = 0.05, our choice)",
        h,
        (start, 100),
        {
            "closed form": moment.value.subs(setting),
            "quadrature": moment.statement.lhs.subs(setting),
        },
        "storage period h, years",
        label,
    )


def beside_parent(title: str, density: sp.Expr, low: int) -> Figure:
    inside = sp.And(t >= low, t <= EXAMPLE[h])
    return Figure(
        f"{title} (λ = 0.05, our choice)",
        t,
        (0, 40),
        {
            "exponential": exponential.density.value.subs(EXAMPLE),
            "truncated": sp.Piecewise(
                (density.subs({**EXAMPLE, law.lower: low}), inside), (0, True)
            ),
        },
        "age t, years",
        "density, a year",
    )


paper.figures[1] = beside_parent("The density confined to [0, 20]", law.density, 0)
paper.figures[2] = against_quadrature("The mean on [0, h]", mean, "mean, years")
paper.figures[3] = against_quadrature("The variance on [0, h]", variance, "variance, years²")
