"""The mean share of uptime: equations (17) to (25)."""

import sympy as sp

from derivations.core.decimals import decimal
from derivations.core.paper import Origin
from derivations.core.sheet import derived, printed, reconstructed
from derivations.core.statements import Relation
from derivations.models import means
from derivations.models.means import WITH_DENSITY, density, survival
from derivations.models.quantities import MEAN_GOOD_TIME
from derivations.models.symbols import age, horizon, rate, t
from derivations.models.time_scale import mean_lives, modes
from derivations.models.time_scale.mean_lives import uptime_share
from derivations.models.time_scale.wear import damage_not_negative
from derivations.papers.sadykhov.record import at_every_example, equation, paper
from derivations.papers.sadykhov.residual_life import constant_damage
from derivations.steps.derivation import Derivation
from derivations.steps.step import Step

_life = sp.Symbol("zeta", positive=True)
paper.definition(
    17,
    "The time in working order up to the horizon: the life, censored there.",
    Relation(sp.Symbol("eta"), "=", sp.Min(_life, horizon, evaluate=False)),
)
paper.definition(18, "The mean share of uptime J: the mean of that time, over the horizon.")

theorem_3 = equation(
    19,
    "theorem-3",
    "Theorem 3: the base mode's share of uptime follows from the other mode's law and speed.",
    *mean_lives.uptime_to_base.relations,
    where=at_every_example(mean_lives.uptime_to_base.domain),
    by=[mean_lives.uptime_to_base],
)

_speed = modes.last_speed
_constant = modes.steady_after(
    sp.S.Zero, modes.SELF_SIMILAR.also(age > 0), modes.constant_speed(_speed)
)
work = Derivation(uptime_share(modes.base_survival, _speed * age), _constant, sheet=paper)
_by_theorem_3 = theorem_3.value.subs(constant_damage.statement.lhs, constant_damage.value)
work.take(Step("by theorem 3", _by_theorem_3, rests_on=(theorem_3, constant_damage)))
work.take(
    Step(
        "the speed stays at c",
        uptime_share(modes.survival, age),
        rests_on=(damage_not_negative,),
    )
)
work.result(
    "constant-speed-uptime",
    "At a constant speed, equal damage gives an equal share of uptime.",
    source=reconstructed("after theorem 3"),
)

_share = paper.claim(
    "uptime-share",
    means.uptime_share.title,
    *means.uptime_share.relations,
    where=WITH_DENSITY,
    rests_on=[means.uptime_share],
    source=printed("equation (20)"),
)
paper.equation(20, _share)

_failures = sp.Integral(density(t), (t, 0, horizon))
equation(
    21,
    "censored-distribution",
    "Before the horizon, the censored life has the life's own distribution function.",
    (sp.Integral(density(t), (t, 0, age)), 1 - survival(age)),
    where=WITH_DENSITY.also(age < horizon),
    by=[],
)
equation(
    22,
    "survivors-share",
    "The rest of the probability, the survivors' share, lies at the horizon itself.",
    (1 - _failures, survival(horizon)),
    where=WITH_DENSITY,
    by=[],
)
paper.note(
    "After (22), the distribution function of the censored life is given the value S(h) at the "
    "horizon. It is 1 there; S(h) is the size of its jump."
)

_as_printed = sp.Piecewise((density(t), t < horizon), (survival(horizon), True))
_not_a_density = paper.claim(
    "censored-density",
    "The density (23), which is S(h) at the horizon, integrates to 1.",
    (sp.Integral(_as_printed, (t, 0, horizon)), 1),
    where=WITH_DENSITY,
    source=printed("equation (23) and the line after it"),
    expect="refuted",
)
_with_point_mass = paper.claim(
    "censored-mass",
    "With the survivors as a point mass at the horizon, the total probability is 1.",
    (_failures + survival(horizon), 1),
    where=WITH_DENSITY,
    source=derived("equation (23)"),
)
paper.equation(23, _not_a_density, _with_point_mass)
paper.definition(24, "The mean of the censored life, as the first moment of its density.")
_mean_without_survivors = paper.claim(
    "censored-mean",
    "The first moment of the density (23) includes the survivors' time.",
    (sp.Integral(t * _as_printed, (t, 0, horizon)), means.restricted_mean.statement.lhs),
    where=WITH_DENSITY,
    source=reconstructed("equation (25)"),
    expect="refuted",
)
_mean_with_point_mass = paper.claim(
    "restricted-mean",
    "With the point mass, the mean of the censored life is the area under S.",
    *means.restricted_mean.relations,
    where=WITH_DENSITY,
    rests_on=[means.restricted_mean],
    source=reconstructed("after equation (25)"),
)
paper.equation(25, _mean_without_survivors, _mean_with_point_mass)

work = Derivation(sp.Integral(sp.exp(-rate * t), (t, 0, horizon)), sheet=paper)
work.integrate().collect(outside=1 / rate)
exponential_uptime = work.result(
    "exponential-uptime",
    "The mean time in working order, h·J(h), for the exponential law.",
    source=derived("equation (20)"),
)
paper.states(MEAN_GOOD_TIME, exponential_uptime, "restricted mean")

paper.finding(
    "point-mass",
    "The survivors' point mass is given as a density",
    _not_a_density,
    _mean_without_survivors,
    correction=_with_point_mass,
    explanation=(
        "Devices that outlive the horizon h all count as lasting exactly h, so the share S(h) "
        "sits at that one point. Equation (23) makes S(h) the value of the density there, and one "
        "value adds nothing to an integral. It has to be S(h) times a Dirac delta."
    ),
    effect=(
        "As written, the density integrates to 1 − S(h): to "
        f"{decimal(exponential_uptime.value.subs({rate: 1, horizon: 1}), 3)} for an exponential "
        "life cut off at its mean. The paper goes on as if the point mass were there, so (20) and "
        "theorem 3 stand."
    ),
    origin=Origin.PAPER,
)
