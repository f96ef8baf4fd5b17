"""Bounds from an accelerated test: equations (32) to (38)."""

from dataclasses import replace

import sympy as sp

from derivations.core.claim import Claim
from derivations.core.domain import Domain, Hypothesis
from derivations.core.sheet import derived, reconstructed
from derivations.core.statements import Relation
from derivations.models import linear_ageing
from derivations.models.symbols import age, level, rate, t, x
from derivations.models.time_scale import gamma_lives, mean_lives
from derivations.models.time_scale.gamma_lives import base_life_left, life_left
from derivations.models.time_scale.mean_lives import residual_life
from derivations.models.time_scale.modes import (
    DAMAGE,
    GAMMA_LIVES,
    STARTS_ALIVE,
    STILL_ALIVE,
    WEARS_OUT,
    base_gamma_life,
    base_survival,
    damage,
    gamma_life,
    later_age,
    speed,
    survival,
)
from derivations.papers.sadykhov.record import at_every_example, base_rate, equation, paper
from derivations.papers.sadykhov.residual_life import base_mean_life, mean_life
from derivations.steps.derivation import Derivation

_hazard = sp.Function("lambda_epsilon", real=True)
_speed_from_hazard = Relation(speed(t), "=", _hazard(t) / base_rate)
paper.definition(
    32, "The speed in an accelerated test: its hazard over the base mode's.", _speed_from_hazard
)
_AGEING = Domain(
    hypotheses=(
        Hypothesis("the speed is the ratio of the hazards", _speed_from_hazard, (t,), (t >= 0,)),
        Hypothesis(
            "the hazard in the test never falls",
            Relation(_hazard(x), "<=", _hazard(t)),
            (x, t),
            (x >= 0, x <= t),
        ),
    )
)


def _in_a_test(domain: Domain) -> Domain:
    """The proofs never use that the base law is exponential, so the other laws are tried too."""
    hazard = (_hazard, sp.Lambda(t, base_rate * speed(t)))
    examples = tuple(replace(e, functions=(*e.functions, hazard)) for e in domain.examples)
    return replace(domain.also(_AGEING), examples=examples)


def _ratio(at: sp.Expr) -> sp.Expr:
    return _hazard(at) / base_rate


_GAMMA = GAMMA_LIVES.also(STILL_ALIVE)
_gamma_bounds = [gamma_lives.to_base, gamma_lives.between_end_speeds]
theorem_6 = equation(
    33,
    "theorem-6",
    "Theorem 6: if the hazard in the test never falls, the base mode's gamma-percent residual life "
    "is at least the test's times the present ratio of the hazards.",
    (base_life_left, ">=", _ratio(age) * life_left),
    where=_in_a_test(at_every_example(_GAMMA)),
    by=_gamma_bounds,
)
equation(
    34,
    "mean-value",
    "The factor between the two lives lies between the ratios of the hazards at the two ends, so a "
    "continuous hazard takes that value in between.",
    (base_life_left, "<=", _ratio(age + life_left) * life_left),
    (base_life_left, ">=", _ratio(age) * life_left),
    where=_in_a_test(_GAMMA),
    by=_gamma_bounds,
)
equation(
    35,
    "gamma-life-bound",
    "Theorem 6 for a new device.",
    (base_gamma_life(level, 0), ">=", _ratio(sp.S.Zero) * gamma_life(level, 0)),
    where=_in_a_test(GAMMA_LIVES.also(STARTS_ALIVE)),
    by=[theorem_6],
)

theorem_7 = equation(
    36,
    "theorem-7",
    "Theorem 7: the same bound holds for the mean residual life.",
    (residual_life(base_survival, damage(age)), ">=", _ratio(age) * residual_life(survival, age)),
    where=_in_a_test(at_every_example(WEARS_OUT.also(STILL_ALIVE))),
    by=[mean_lives.lower_bound],
)
equation(
    37,
    "speed-bound",
    "Later speeds are at least the present ratio of the hazards.",
    (speed(later_age), ">=", _ratio(age)),
    where=_in_a_test(DAMAGE.also(age < later_age)),
    by=[],
)
equation(
    38,
    "mean-life-bound",
    "Theorem 7 for a new device.",
    (base_mean_life, ">=", _ratio(sp.S.Zero) * mean_life),
    where=_in_a_test(WEARS_OUT.also(STARTS_ALIVE)),
    by=[theorem_7],
)
paper.note(
    "The signs of (33) and (35) to (38) are lost from our text. We take ≥, which is what the "
    "proofs give; with ≤ they fail for a hazard that rises."
)
paper.note(
    "The mean value theorem behind (34) needs a continuous hazard, and theorem 6 asks only for one "
    "that never falls. The theorem holds all the same: our proof allows jumps."
)


def _exponential(its_rate: sp.Expr) -> sp.Lambda:
    return sp.Lambda(t, sp.exp(-its_rate * t))


_life = sp.Symbol("T", real=True)
work = Derivation(
    -sp.log(_exponential(rate)(age + _life) / _exponential(rate)(age)), level < 1, sheet=paper
)
work.rewrite(sp.expand_log, "take logarithms").solve(_life, equals=-sp.log(level))
work.rewrite(sp.expand)
_exponential_gamma_life = work.result(
    "exponential-gamma-life",
    "The exponential law's gamma-percent residual life, at any age.",
    source=reconstructed("proof of theorem 6"),
)
_base_gamma_life = _exponential_gamma_life.value.subs(rate, base_rate)
_constant_ratio = rate / base_rate
paper.claim(
    "theorem-6-attained",
    "At a constant hazard in the test, the bound of theorem 6 is itself the base mode's life.",
    (_exponential(base_rate)(_constant_ratio * _exponential_gamma_life.value), level),
    where=level < 1,
    rests_on=[_exponential_gamma_life],
    source=reconstructed("proof of theorem 6"),
)
paper.claim(
    "theorem-7-attained",
    "At a constant hazard in the test, the two sides of theorem 7 are equal.",
    (
        residual_life(_exponential(base_rate), _constant_ratio * age),
        _constant_ratio * residual_life(_exponential(rate), age),
    ),
    source=reconstructed("proof of theorem 7"),
)
paper.note(
    "Theorems 6 and 7 take the base hazard λ0 as constant and known. The base life is then "
    "exponential, and their left sides are exactly −ln(γ)/λ0 and 1/λ0 at every age. So the bounds "
    "tell nothing new about the base mode: they bound the life in the test from above."
)

# A worked case. A device that has aged linearly is as a new one with a higher starting hazard.
_START, _SLOPE, _BASE_RATE, _AGE, _LEVEL = map(sp.Rational, ("0.2", "0.02", "0.1", "2", "0.9"))
_present = _START + _SLOPE * _AGE
_aged = {rate: _present, linear_ageing.slope: _SLOPE}
_case = f"hazard {float(_START)} + {float(_SLOPE)}·t, base rate {float(_BASE_RATE)}, age {_AGE}"
_test_gamma_life = (sp.sqrt(_present**2 - 2 * _SLOPE * sp.log(_LEVEL)) - _present) / _SLOPE
_solved = paper.claim(
    "example-test-gamma-life",
    f"The test's gamma-percent residual life at γ = {float(_LEVEL)}, for the {_case}.",
    (linear_ageing.survival.subs(_aged).subs(t, _test_gamma_life), _LEVEL),
    source=derived("theorem 6"),
)


def _worked(theorem: int, exact: sp.Expr, in_test: sp.Expr, by: Claim) -> None:
    bound, source = _present / _BASE_RATE * in_test, derived(f"theorem {theorem}")
    name, of = f"theorem-{theorem}-example", f"of theorem {theorem} for the {_case}"
    paper.number(f"{name}-life", f"The left side {of}.", exact, 7, source=source)
    paper.number(f"{name}-bound", f"The right side {of}.", bound, 7, source=source, rests_on=[by])


_worked(6, _base_gamma_life.subs({base_rate: _BASE_RATE, level: _LEVEL}), _test_gamma_life, _solved)
_worked(7, 1 / _BASE_RATE, linear_ageing.mean.value.subs(_aged), linear_ageing.mean)
