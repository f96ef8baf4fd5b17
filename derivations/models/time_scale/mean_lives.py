"""Mean residual life and the share of uptime, from one mode to the other."""

from collections.abc import Mapping

import sympy as sp

from derivations.core.rules import ChangeOfVariable
from derivations.core.statements import Relation
from derivations.models.symbols import age, x, y, z
from derivations.models.time_scale.modes import (
    INVERTIBLE,
    NEVER_SLOWS,
    SELF_SIMILAR,
    STILL_ALIVE,
    WEARS_OUT,
    base_survival,
    constant_speed,
    damage,
    last_speed,
    sheet,
    speed,
    steady_after,
    survival,
    time_to_damage,
)
from derivations.models.time_scale.wear import damage_not_negative
from derivations.steps.derivation import Derivation
from derivations.steps.step import Step, find, named


def residual_life(law: sp.FunctionClass, past: sp.Expr) -> sp.Expr:
    return sp.Integral(law(x), (x, past, sp.oo)) / law(past)


def uptime_share(law: sp.FunctionClass, up_to: sp.Expr) -> sp.Expr:
    return sp.Integral(law(x), (x, 0, up_to)) / up_to


def _change_variable(
    work: Derivation,
    mapping: sp.Expr,
    limits: tuple[sp.Symbol, sp.Expr, sp.Expr],
    known: Mapping[sp.Expr, sp.Expr],
) -> None:
    """Put x = `mapping`, and shorten the new integrand by the `known` equalities, in turn."""
    integral = find(work.expr, sp.Integral, None, ChangeOfVariable.name)
    integrand = integral.function.subs(x, mapping) * mapping.diff(limits[0])
    for old, new in known.items():
        integrand = integrand.xreplace({old: new})
    rule = ChangeOfVariable(integral, mapping, sp.Integral(integrand, limits))
    output = work.expr.xreplace({integral: rule.transformed})
    details = (*named(x=mapping), *(Relation(old, "=", new) for old, new in known.items()))
    work.take(Step(rule.name, output, rule, details, (damage_not_negative,)))


_ALIVE = WEARS_OUT.also(STILL_ALIVE)
_BY_SPEED = {damage(y).diff(y): speed(y), base_survival(damage(y)): survival(y)}

work = Derivation(residual_life(survival, age), _ALIVE.also(INVERTIBLE), sheet=sheet)
_change_variable(
    work,
    time_to_damage(z),
    (z, damage(age), sp.oo),
    {survival(time_to_damage(z)): base_survival(z)},
)
from_base = work.result(
    "residual-life-from-base", "The mean residual life in any mode, from the base law."
)

work = Derivation(residual_life(base_survival, damage(age)), _ALIVE, sheet=sheet)
_change_variable(work, damage(y), (y, age, sp.oo), _BY_SPEED)
to_base = work.result(
    "residual-life-to-base", "The mean residual life in the base mode, from the other mode's law."
)

work = Derivation(
    uptime_share(base_survival, damage(age)), SELF_SIMILAR.also(damage(age) > 0), sheet=sheet
)
_change_variable(work, damage(y), (y, sp.S.Zero, age), _BY_SPEED)
uptime_to_base = work.result(
    "uptime-to-base", "The share of uptime in the base mode, from the other mode's law."
)

work = Derivation(
    residual_life(base_survival, damage(age)),
    steady_after(age, _ALIVE, constant_speed(last_speed)),
    sheet=sheet,
)
work.use(to_base)
work.take(Step("the speed stays at c", last_speed * residual_life(survival, age)))
at_steady_speed = work.result(
    "residual-life-at-steady-speed",
    "Once the speed stays at c, residual life is c times as long in the base mode.",
)

_weighted_by_speed = sheet.claim(
    "speed-weighted-life",
    "Time ahead is weighted by a speed that is at least the present one.",
    (to_base.value, ">=", speed(age) * residual_life(survival, age)),
    where=_ALIVE.also(NEVER_SLOWS),
    rests_on=[to_base],
)
lower_bound = sheet.claim(
    "residual-life-bound",
    "If the speed never falls, its present value bounds the base mode's residual life from below.",
    (residual_life(base_survival, damage(age)), ">=", speed(age) * residual_life(survival, age)),
    where=_ALIVE.also(NEVER_SLOWS),
    rests_on=[to_base, _weighted_by_speed],
)
