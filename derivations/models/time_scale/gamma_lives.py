"""Gamma-percent residual life, the time that a share γ of the survivors will outlive."""

from derivations.models.symbols import age, level
from derivations.models.time_scale.modes import (
    GAMMA_LIVES,
    NEVER_SLOWS,
    STILL_ALIVE,
    base_gamma_life,
    base_survival,
    constant_speed,
    damage,
    gamma_life,
    last_speed,
    later_age,
    sheet,
    speed,
    steady_after,
)
from derivations.models.time_scale.wear import (
    damage_between,
    damage_never_falls,
    damage_not_negative,
)
from derivations.steps.derivation import Derivation
from derivations.steps.step import Step

_ALIVE = GAMMA_LIVES.also(STILL_ALIVE)
life_left = gamma_life(level, age)
base_life_left = base_gamma_life(level, damage(age))
_end = age + life_left

same_share = sheet.claim(
    "same-share",
    "At the damage done by the end of that life, the same share is left in the base mode.",
    (base_survival(damage(_end)) / base_survival(damage(age)), level),
    where=_ALIVE,
)

work = Derivation(base_life_left, _ALIVE, sheet=sheet)
work.take(
    Step(
        "only one time leaves that share",
        damage(_end) - damage(age),
        rests_on=(same_share, damage_never_falls, damage_not_negative),
    )
)
work.use(damage_between, {later_age: _end})
to_base = work.result(
    "gamma-life-to-base",
    "The base mode's gamma-percent life is the damage done during that of the other mode.",
)

between_end_speeds = sheet.claim(
    "gamma-life-bounds",
    "If the speed never falls, its values at the two ends bound that damage.",
    (to_base.value, ">=", speed(age) * life_left),
    (to_base.value, "<=", speed(_end) * life_left),
    where=_ALIVE.also(NEVER_SLOWS),
)

work = Derivation(
    base_life_left, steady_after(age, _ALIVE, constant_speed(last_speed)), sheet=sheet
)
work.use(to_base)
work.take(Step("the speed stays at c", last_speed * life_left))
at_steady_speed = work.result(
    "gamma-life-at-steady-speed",
    "Once the speed stays at c, the gamma-percent life is c times as long in the base mode.",
)
