"""The base mode and another: their functions, what is assumed of them, and examples."""

from dataclasses import dataclass, replace

import sympy as sp
from sympy.logic.boolalg import Boolean

from derivations.core.domain import Domain, Example, Hypothesis
from derivations.core.sheet import TIME, Model
from derivations.core.statements import Continuous, Converges, Relation
from derivations.models.means import EXAMPLE_LAWS, has_density
from derivations.models.symbols import UNITS, age, level, t, x, y, z

base_survival, survival = sp.symbols("S_0 S_epsilon", cls=sp.Function, real=True)
base_density = sp.Function("f_0", real=True)
speed = sp.Function("v", real=True)
damage = sp.Function("A", real=True)  # The base-mode time that wears a device as much.
time_to_damage = sp.Function("X", real=True)
base_gamma_life, gamma_life = sp.symbols("T_0 T_epsilon", cls=sp.Function, real=True)

later_age = sp.Symbol("u", nonnegative=True)
last_break = sp.Symbol("d", positive=True)
last_speed = sp.Symbol("c", positive=True)

sheet = Model(
    "time-scale",
    "The change of time scale under additive damage",
    units={**UNITS, later_age: TIME, last_break: TIME},
)


@dataclass(frozen=True)
class Speed:
    """A concrete speed, with its integral and the inverse of that, in terms of t and z."""

    name: str
    speed: sp.Expr
    damage: sp.Expr
    time_to_damage: sp.Expr


def constant_speed(value: sp.Expr) -> Speed:
    return Speed(f"the constant speed {value}", value, value * t, z / value)


def two_speeds(first: sp.Expr, until: sp.Expr, then: sp.Expr) -> Speed:
    used = first * until
    return Speed(
        f"the speed {first} until {until} and then {then}",
        sp.Piecewise((first, t < until), (then, True)),
        sp.Piecewise((first * t, t < until), (used + then * (t - until), True)),
        sp.Piecewise((z / first, z < used), (until + (z - used) / then, True)),
    )


_HALF, _TWO = sp.S.Half, sp.Integer(2)
RISING_SPEEDS = (
    constant_speed(_TWO),
    two_speeds(_HALF, sp.Integer(3), _TWO),
    Speed("the speed 2 + t/5", 2 + t / 5, 2 * t + t**2 / 10, z / (1 + sp.sqrt(1 + z / 10))),
)


def example(law: str, pace: Speed, *conditions: Boolean) -> Example:
    its_survival, its_density, lived_by = EXAMPLE_LAWS[law]
    functions = (
        (base_survival, its_survival),
        (base_density, its_density),
        (survival, sp.Lambda(t, base_survival(damage(t)))),
        (speed, sp.Lambda(t, pace.speed)),
        (damage, sp.Lambda(t, pace.damage)),
        (time_to_damage, sp.Lambda(z, pace.time_to_damage)),
        (base_gamma_life, sp.Lambda((x, t), lived_by(x * base_survival(t)) - t)),
        (gamma_life, sp.Lambda((x, t), time_to_damage(lived_by(x * survival(t))) - t)),
    )
    return Example(f"{law} at {pace.name}", functions, conditions)


def _for_times(name: str, lhs: sp.Expr, op: str, rhs: sp.Expr | int) -> Hypothesis:
    return Hypothesis(name, Relation.of((lhs, op, rhs)), (t,), (t >= 0,))


def _assuming(*hypotheses: Hypothesis) -> Domain:
    return Domain(hypotheses=hypotheses)


def _unbounded(name: str, function: sp.FunctionClass) -> Hypothesis:
    return Hypothesis(name, Relation(sp.Limit(function(t), t, sp.oo), "=", sp.oo))


EVERY_EXAMPLE = tuple(example(law, pace) for law in EXAMPLE_LAWS for pace in RISING_SPEEDS)
# Steps are cross-checked on each law and each speed once; theorems, on every pair.
_ONE_OF_EACH = EVERY_EXAMPLE[2], EVERY_EXAMPLE[4], EVERY_EXAMPLE[6]

DAMAGE = Domain(
    hypotheses=(
        _for_times(
            "the damage A is the integral of the speed v",
            damage(t),
            "=",
            sp.Integral(speed(x), (x, 0, t)),
        ),
        _for_times("the speed is not negative", speed(t), ">=", 0),
        Hypothesis(
            "the speed is piecewise continuous",
            Continuous(speed(t), t, sp.S.Zero, sp.oo, piecewise=True),
        ),
    ),
    examples=_ONE_OF_EACH,
)
FAILS_AT_ITS_DAMAGE = DAMAGE.also(
    has_density(base_survival, base_density),
    _assuming(
        _for_times("the speed is positive", speed(t), ">", 0),
        _for_times(
            "a device fails when its damage reaches its base life",
            survival(t),
            "=",
            1 - sp.Integral(base_density(damage(y)) * speed(y), (y, 0, t)),
        ),
    ),
)
SELF_SIMILAR = DAMAGE.also(
    _assuming(
        _for_times(
            "survival at t is the base survival at A(t)", survival(t), "=", base_survival(damage(t))
        ),
        Hypothesis("the base law is continuous", Continuous(base_survival(t), t, sp.S.Zero, sp.oo)),
    )
)
STARTS_ALIVE = _assuming(Hypothesis("a new device works", Relation(base_survival(0), "=", 1)))
STILL_ALIVE = Domain.of(base_survival(damage(age)) > 0)
WEARS_OUT = SELF_SIMILAR.also(
    _assuming(
        _unbounded("damage grows without bound", damage),
        *(
            Hypothesis(
                f"the mean life {mode} is finite", Converges(sp.Integral(S(t), (t, 0, sp.oo)))
            )
            for mode, S in (("in the base mode", base_survival), ("in the other mode", survival))
        ),
        _for_times("survival is not negative", survival(t), ">=", 0),
    )
)
INVERTIBLE = _assuming(
    _for_times("X undoes A", time_to_damage(damage(t)), "=", t),
    _for_times("A undoes X", damage(time_to_damage(t)), "=", t),
    _for_times("X is not negative", time_to_damage(t), ">=", 0),
    Hypothesis("X is continuous", Continuous(time_to_damage(t), t, sp.S.Zero, sp.oo)),
    Hypothesis(
        "X is piecewise smooth",
        Continuous(time_to_damage(t).diff(t), t, sp.S.Zero, sp.oo, open_start=True, piecewise=True),
    ),
    _unbounded("X grows without bound", time_to_damage),
)
NEVER_SLOWS = _assuming(
    Hypothesis(
        "the speed never falls", Relation(speed(x), "<=", speed(t)), (x, t), (x >= 0, x <= t)
    )
)

_is_level = (x > 0, x < 1)
_survives = (*_is_level, t >= 0, base_survival(damage(t)) > 0)
GAMMA_LIVES = SELF_SIMILAR.also(
    level < 1,
    _assuming(
        Hypothesis(
            "after its gamma-percent life, that share of survivors is left",
            Relation(survival(t + gamma_life(x, t)), "=", x * survival(t)),
            (x, t),
            _survives,
        ),
        Hypothesis(
            "a gamma-percent life is not negative",
            Relation(gamma_life(x, t), ">=", 0),
            (x, t),
            _survives,
        ),
        Hypothesis(
            "in the base mode only one time leaves that share",
            Relation(base_gamma_life(x, t), "=", y),
            (x, t, y),
            (
                *_is_level,
                t >= 0,
                y >= 0,
                base_survival(t) > 0,
                sp.Eq(base_survival(t + y), x * base_survival(t), evaluate=False),
            ),
        ),
    ),
)


def steady_between(start: sp.Expr, end: sp.Expr, pace: Speed) -> Domain:
    """Damage alone, where the speed is c from `start` to `end`."""
    steady = Hypothesis(
        "the speed is c over the step",
        Relation(speed(t), "=", last_speed),
        (t,),
        (t > start, t < end),
    )
    examples = (example(next(iter(EXAMPLE_LAWS)), pace),)
    return replace(DAMAGE.also(_assuming(steady), start <= end), examples=examples)


def steady_after(start: sp.Expr, domain: Domain, *paces: Speed) -> Domain:
    """`domain` where the speed is c from `start` on, cross-checked on each law at `paces`."""
    steady = Hypothesis(
        "the speed stays at c", Relation(speed(t), "=", last_speed), (t,), (t > start,)
    )
    examples = tuple(example(law, pace) for law in EXAMPLE_LAWS for pace in paces)
    return replace(domain.also(_assuming(steady)), examples=examples)
