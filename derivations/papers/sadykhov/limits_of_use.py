"""Two conditions that the theorems cannot do without. Neither is a fault of the paper."""

import sympy as sp

from derivations.core.decimals import decimal
from derivations.core.paper import Figure, Origin
from derivations.core.sheet import derived
from derivations.models.symbols import age, t, x, y, z
from derivations.models.time_scale.modes import two_speeds
from derivations.papers.sadykhov.record import paper
from derivations.papers.sadykhov.residual_life import uniform_life_left, upper
from derivations.steps.derivation import Derivation

_UPPER, _FAST, _BREAK, _SLOW, _AGE = map(sp.Rational, ("10", "2", "3", "1/2", "1"))
_pace = two_speeds(_FAST, _BREAK, _SLOW)
_end = _pace.time_to_damage.subs(z, _UPPER)
_alive = 1 - _pace.damage.subs(t, x) / _UPPER  # The numbers carry no unit, so x does not.
_life_left = sp.Integral(_alive, (x, _AGE, _end)) / _alive.subs(x, _AGE)
_by_theorem_2 = uniform_life_left.value.subs({upper: _UPPER, age: _pace.damage}) / _SLOW

# Theorem 1: on the base clock each stretch counts with the reciprocal of its own speed.
_clock = (_FAST * age, _FAST * _BREAK, _UPPER)
_by_theorem_1 = sum(
    sp.Integral((1 - z / _UPPER) / pace, (z, start, stop))
    for start, stop, pace in zip(_clock, _clock[1:], (_FAST, _SLOW), strict=False)
) / (1 - _FAST * age / _UPPER)
_early = Derivation(_by_theorem_1, sheet=paper).evaluate().expr

_too_early = paper.claim(
    "theorem-2-before-last-break",
    "Theorem 2 at an age before the last break.",
    (_life_left, _by_theorem_2.subs(t, _AGE)),
    source=derived("theorem 2"),
    expect="refuted",
)
_in_its_place = paper.claim(
    "theorem-1-before-last-break",
    "Theorem 1 gives the residual life at that age.",
    (_life_left, _early.subs(age, _AGE)),
    source=derived("theorem 2"),
)
paper.finding(
    "age-past-last-break",
    "Theorem 2 needs an age past the last break",
    _too_early,
    correction=_in_its_place,
    explanation=(
        "Theorem 2 divides the whole residual life by the last speed. That is right only when the "
        "earlier speeds are over, as the paper requires. At an earlier age, use theorem 1."
    ),
    effect=(
        f"For a life uniform on (0, {_UPPER}), used at speed {_FAST} until the age {_BREAK} and "
        f"then at {_SLOW}, the mean residual life at the age {_AGE} is "
        f"{decimal(_in_its_place.value, 2)}. Theorem 2 would give {decimal(_too_early.value, 2)}."
    ),
    origin=Origin.OURS,
    figure=Figure(
        "Theorem 2 holds from the last break on",
        t,
        (0, float(_end)),
        {
            "mean residual life": sp.Piecewise(
                (_early.subs(age, t), t < _BREAK), (_by_theorem_2, True)
            ),
            "theorem 2": _by_theorem_2,
        },
        "age",
        "mean residual life",
        marks={"last break": _BREAK},
    ),
)

# An exponential base life with mean 1, at a speed that dies away.
_fading = sp.exp(-y)
_damage = 1 - _fading
_all_damage = _damage.subs(y, sp.oo)
_weighted = sp.Integral(sp.exp(-_damage) * _damage.diff(y), (y, 0, sp.oo))

_bounded = paper.claim(
    "theorem-4-bounded-damage",
    "Theorem 4 at a speed whose integral stays finite.",
    (sp.Integral(sp.exp(-z), (z, 0, sp.oo)), _weighted),
    source=derived("theorem 4"),
    expect="refuted",
)
_reached = paper.claim(
    "theorem-4-up-to-total-damage",
    "The formula then covers the base life only as far as the damage ever gets.",
    (sp.Integral(sp.exp(-z), (z, 0, _all_damage)), _weighted),
    source=derived("theorem 4"),
)
_share = Derivation(_reached.statement.lhs, sheet=paper).evaluate().expr
paper.finding(
    "unbounded-damage",
    "Theorem 4 needs damage that grows without bound",
    _bounded,
    correction=_reached,
    explanation=(
        "The proof changes variable in an integral to infinity and keeps that limit, so the damage "
        "must grow past every base life. Our text does not say so. It follows if every device "
        "fails in the end, and it holds for all the speeds that the paper uses."
    ),
    effect=(
        "For an exponential base life and the speed e^(−t), the formula gives "
        f"{decimal(100 * _share, 3)}% of the mean life."
    ),
    origin=Origin.OURS,
)
