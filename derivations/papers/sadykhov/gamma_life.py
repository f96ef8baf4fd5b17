"""Gamma-percent life: equations (28) to (31)."""

import sympy as sp

from derivations.core.sheet import reconstructed
from derivations.models.symbols import age, level, x
from derivations.models.time_scale import gamma_lives
from derivations.models.time_scale.gamma_lives import life_left
from derivations.models.time_scale.modes import (
    GAMMA_LIVES,
    STARTS_ALIVE,
    STILL_ALIVE,
    base_gamma_life,
    constant_speed,
    damage,
    gamma_life,
    last_break,
    last_speed,
    speed,
    steady_after,
)
from derivations.papers.sadykhov.record import at_every_example, equation, paper, restated
from derivations.papers.sadykhov.residual_life import TWO_STEPS, constant_damage, step_damage

_ALIVE = GAMMA_LIVES.also(STILL_ALIVE)

theorem_5 = equation(
    28,
    "theorem-5",
    "Theorem 5: the base mode's gamma-percent residual life is the damage done during that of the "
    "other mode.",
    *gamma_lives.to_base.relations,
    where=at_every_example(_ALIVE),
    by=[gamma_lives.to_base],
)
restated(29, "same-share", gamma_lives.same_share)
equation(
    30,
    "gamma-life",
    "The same for a new device.",
    (base_gamma_life(level, 0), sp.Integral(speed(x), (x, 0, gamma_life(level, 0)))),
    where=GAMMA_LIVES.also(STARTS_ALIVE),
    by=[theorem_5],
)

_PAST_BREAK = steady_after(last_break, _ALIVE.also(age >= last_break), TWO_STEPS)
_used = damage(last_break) + last_speed * (age - last_break)
equation(
    31,
    "gamma-life-two-speeds",
    "Theorem 5 past the break between two speeds.",
    (base_gamma_life(level, _used), theorem_5.value),
    where=_PAST_BREAK,
    by=[theorem_5, step_damage],
)
paper.claim(
    "gamma-life-past-break",
    "Past the break, that damage is the last speed times the gamma-percent life.",
    (base_gamma_life(level, _used), last_speed * life_left),
    where=_PAST_BREAK,
    rests_on=[gamma_lives.at_steady_speed, step_damage],
    source=reconstructed("after equation (31)"),
)
paper.claim(
    "gamma-life-constant-speed",
    "At a constant speed c, the gamma-percent life is c times as long in the base mode.",
    (base_gamma_life(level, last_speed * age), last_speed * life_left),
    where=steady_after(sp.S.Zero, _ALIVE, constant_speed(last_speed)),
    rests_on=[gamma_lives.at_steady_speed, constant_damage],
    source=reconstructed("after equation (31)"),
)
paper.note(
    "The gamma-percent residual life is defined both as the solution of an equation and as the "
    "longest time that a share γ outlives. The two agree where the survival function falls "
    "strictly, which our theorem 5 assumes of the base mode."
)
