"""Mean residual life: equations (1) to (16), (26) and (27)."""

import sympy as sp

from derivations.core.sheet import reconstructed
from derivations.core.statements import Relation
from derivations.models import means
from derivations.models.quantities import MEAN_LIFE
from derivations.models.symbols import age, rate, t, x, y, z
from derivations.models.time_scale import mean_lives, wear
from derivations.models.time_scale.mean_lives import residual_life
from derivations.models.time_scale.modes import (
    INVERTIBLE,
    STARTS_ALIVE,
    STILL_ALIVE,
    WEARS_OUT,
    base_survival,
    constant_speed,
    damage,
    last_break,
    last_speed,
    speed,
    steady_after,
    steady_between,
    survival,
    time_to_damage,
    two_speeds,
)
from derivations.papers.sadykhov.record import (
    at_every_example,
    equation,
    first_speed,
    paper,
    restated,
)
from derivations.steps.derivation import Derivation
from derivations.steps.step import Step

_ALIVE = WEARS_OUT.also(STILL_ALIVE)
_life_left = residual_life(survival, age)
_base_life_left = residual_life(base_survival, damage(age))
mean_life, base_mean_life = (sp.Integral(S(x), (x, 0, sp.oo)) for S in (survival, base_survival))

restated(1, "used-life", wear.damage_between)
paper.definition(2, "The residual life: the life less the age τ, for a device that has reached it.")
paper.definition(3, "The mean residual life R(τ): the expectation of the residual life.")
equation(
    4,
    "residual-life-when-new",
    "At the age 0 the mean residual life is the mean life.",
    (residual_life(means.survival, sp.S.Zero), means.mean.statement.lhs),
    where=means.mean.domain,
    by=[means.mean],
)
paper.definition(5, "The gamma-percent life: the gamma-percent residual life at the age 0.")
paper.definition(
    7,
    "The damage done by the age τ.",
    Relation(damage(age), "=", sp.Integral(speed(x), (x, 0, age))),
)
paper.definition(
    8, "The time at which the damage reaches z.", Relation(damage(time_to_damage(z)), "=", z)
)
restated(9, "residual-life", means.mean_residual_life)
restated(10, "self-similarity", wear.self_similarity)


def _on_base_clock(start: sp.Expr) -> sp.Expr:
    return sp.Integral(base_survival(z) * time_to_damage(z).diff(z), (z, start, sp.oo))


theorem_1 = equation(
    6,
    "theorem-1",
    "Theorem 1: the mean residual life in any mode follows from the base law and the speed.",
    (_life_left, _on_base_clock(damage(age)) / base_survival(damage(age))),
    where=at_every_example(mean_lives.from_base.domain),
    by=[mean_lives.from_base],
)
_theorem_1_when_new = paper.claim(
    "theorem-1-when-new",
    "Theorem 1 at the age 0.",
    (mean_life, _on_base_clock(damage(0))),
    where=WEARS_OUT.also(INVERTIBLE, STARTS_ALIVE),
    rests_on=[theorem_1],
    source=reconstructed("equation (13)"),
)
equation(
    13,
    "mean-life",
    "The mean life in any mode, from the base law.",
    (mean_life, _on_base_clock(sp.S.Zero)),
    where=_theorem_1_when_new.domain,
    by=[_theorem_1_when_new],
)

constant_damage = paper.claim(
    "constant-speed-damage",
    "At a constant speed c, damage is proportional to age.",
    (damage(age), last_speed * age),
    where=steady_between(sp.S.Zero, age, constant_speed(last_speed)),
    source=reconstructed("before equation (11)"),
)
equation(
    11,
    "constant-speed",
    "At a constant speed c, residual life is that of the base mode at the age cτ, divided by c.",
    (_life_left, residual_life(base_survival, last_speed * age) / last_speed),
    where=steady_after(sp.S.Zero, _ALIVE, constant_speed(last_speed)),
    by=[mean_lives.at_steady_speed, constant_damage],
)

_decay = sp.Lambda(t, sp.exp(-rate * last_speed * t))
work = Derivation(residual_life(_decay, age), sheet=paper).evaluate()
_exponential = work.result(
    "exponential-residual-life",
    "For the exponential law at a constant speed, residual life does not depend on age.",
    source=reconstructed("equation (12)"),
)
paper.equation(12, _exponential)
paper.states(MEAN_LIFE, _exponential, "mean life in the base mode", symbols={last_speed: sp.S.One})
paper.note(
    "After (12), a speed a above 1 is said to make the life 1/a times shorter. It makes it a times "
    "shorter, as (12) itself shows."
)

paper.definition(
    14,
    "Two speeds, with a break at the age d.",
    Relation(speed(t), "=", two_speeds(first_speed, last_break, last_speed).speed),
)
paper.definition(15, "Any number of speeds, each constant between two breaks.")

# Theorem 2 is proved for any speed before the last break, so for any number of steps.
TWO_STEPS = two_speeds(sp.Integer(2), last_break, last_speed)
PAST_LAST_BREAK = steady_after(
    last_break, _ALIVE.also(age >= last_break), constant_speed(last_speed), TWO_STEPS
)
theorem_2 = equation(
    16,
    "theorem-2",
    "Theorem 2: past the last break, residual life is the base mode's divided by the last speed.",
    (_life_left, _base_life_left / last_speed),
    where=PAST_LAST_BREAK,
    by=[mean_lives.at_steady_speed],
)
step_damage = paper.claim(
    "step-damage",
    "A step adds its speed times its length to the damage, and so any number of steps add up.",
    (damage(age), damage(last_break) + last_speed * (age - last_break)),
    where=steady_between(last_break, age, TWO_STEPS),
    source=reconstructed("theorem 2"),
)

upper = sp.Symbol("l", positive=True)


def _uniform_life_left(used: sp.Expr, pace: sp.Expr) -> Derivation:
    """At a steady `pace`, for a base life uniform on (0, l) of which `used` is gone."""
    end = (upper - used) / pace
    left = sp.Integral(1 - (used + pace * y) / upper, (y, 0, end)) / (1 - used / upper)
    return Derivation(left, used < upper, sheet=paper).integrate().rewrite(sp.factor)


uniform_life_left = _uniform_life_left(age, sp.S.One).result(
    "uniform-residual-life",
    "The uniform law leaves half of what remains of its range.",
    source=reconstructed("example after theorem 2"),
)
_used = first_speed * last_break + last_speed * (age - last_break)
_uniform_life_left(_used, last_speed).result(
    "uniform-two-speeds",
    "The uniform law under two speeds, past the break.",
    where=age >= last_break,
    source=reconstructed("example after theorem 2"),
)

theorem_4 = equation(
    26,
    "theorem-4",
    "Theorem 4: the base mode's mean residual life follows from the other mode's law and speed.",
    (_base_life_left, sp.Integral(survival(y) * speed(y), (y, age, sp.oo)) / survival(age)),
    where=at_every_example(_ALIVE),
    by=[mean_lives.to_base],
)
_base_mean = paper.claim(
    "base-mean-life",
    "The mean life in the base mode, from the other mode's law.",
    (base_mean_life, sp.Integral(survival(y) * speed(y), (y, 0, sp.oo))),
    where=WEARS_OUT.also(STARTS_ALIVE),
    rests_on=[theorem_4],
    source=reconstructed("before equation (27)"),
)
work = Derivation(
    base_mean_life,
    steady_after(sp.S.Zero, _base_mean.domain, constant_speed(last_speed)),
    sheet=paper,
)
work.use(_base_mean).take(Step("the speed stays at c", last_speed * mean_life))
paper.equation(
    27,
    work.result(
        "constant-speed-mean",
        "At a constant speed c, the mean life is c times as long in the base mode.",
        source=reconstructed("equation (27)"),
    ),
)
