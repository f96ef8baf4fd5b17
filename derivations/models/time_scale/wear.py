"""Damage adds up, and survival depends on time through it alone."""

import sympy as sp

from derivations.core.rules import Substitution
from derivations.models.symbols import age, x, y, z
from derivations.models.time_scale.modes import (
    DAMAGE,
    FAILS_AT_ITS_DAMAGE,
    base_density,
    base_survival,
    damage,
    later_age,
    sheet,
    speed,
    survival,
)
from derivations.steps.derivation import Derivation
from derivations.steps.step import Step, named

_IN_ORDER = DAMAGE.also(age <= later_age)

damage_between = sheet.claim(
    "damage-between",
    "The life used up between two ages is the integral of the speed.",
    (damage(later_age) - damage(age), sp.Integral(speed(x), (x, age, later_age))),
    where=_IN_ORDER,
)
damage_never_falls = sheet.claim(
    "damage-never-falls",
    "Damage is never undone.",
    (damage(later_age), ">=", damage(age)),
    where=_IN_ORDER,
)
damage_not_negative = sheet.claim(
    "damage-not-negative", "Damage is never negative.", (damage(age), ">=", 0), where=DAMAGE
)

_failures = sp.Integral(base_density(damage(y)) * speed(y), (y, 0, age))
_in_damage = Substitution(
    _failures, damage(y), sp.Integral(base_density(z), (z, 0, damage(age))), increasing=True
)
work = Derivation(survival(age), FAILS_AT_ITS_DAMAGE, sheet=sheet)
work.take(Step("a device fails when its damage reaches its base life", 1 - _failures))
work.take(
    Step(
        _in_damage.name,
        1 - _in_damage.transformed,
        _in_damage,
        named(z=damage(y)),
        (damage_not_negative,),
    )
)
work.take(
    Step("f₀ is the base density", base_survival(damage(age)), rests_on=(damage_not_negative,))
)
self_similarity = work.result(
    "self-similarity", "Survival in any mode is the base survival at the damage done."
)
