"""Survival with wear, and its integral line by line.

A line that repeats most of the one before is recorded by the part that changes, so that each
verdict lands on one step.
"""

import sympy as sp

from derivations.core.sheet import derived, printed
from derivations.core.special import NormalTail, Phi0
from derivations.models import shock_and_wear
from derivations.models.symbols import horizon as h
from derivations.models.symbols import rate, t, x, y
from derivations.models.symbols import wear_mean as m
from derivations.models.symbols import wear_sd as sigma
from derivations.papers.myasnikov.record import BOTH, paper
from derivations.steps.derivation import Derivation

FAR_WEAR = {m: sp.oo}
_half = sp.S.Half
_root_two_pi = sp.sqrt(2 * sp.pi)
_alive = sp.exp(-rate * h)
_score = (h - m) / sigma


def _bell_above(low: sp.Expr) -> sp.Integral:
    return sp.Integral(sp.exp(-(x**2) / 2), (x, low, sp.oo))


def _far_wear_error(formula: sp.Expr) -> sp.Expr:
    """What the model's formula gains when the share of positive wear-out times is taken as 1."""
    error = Derivation(formula).neglect(shock_and_wear.positive_share, FAR_WEAR).error
    return error.subs(shock_and_wear.positive_share - 1, -NormalTail(m / sigma))


# Survival.

_AT_SURVIVAL = "survival with wear, before figure 5"
_survival = shock_and_wear.survival.subs(t, h)
_ratio = _bell_above(_score) / _bell_above(-m / sigma)
_printed_survival = _alive / _root_two_pi * _ratio
_wear_survival = paper.claim(
    "wear-survival",
    "Survival with shocks and wear.",
    (_survival, _printed_survival),
    expect="refuted",
    source=printed(_AT_SURVIVAL, BOTH),
)
_survival_corrected = paper.claim(
    "wear-survival-corrected",
    "Survival with shocks and wear, without the stray factor.",
    (_survival, _alive * _ratio),
    source=derived(_AT_SURVIVAL),
)
_at_zero = paper.number(
    "wear-survival-at-zero",
    "The share of new devices that work, by the printed formula.",
    _printed_survival.subs(h, 0),
    3,
    source=derived(_AT_SURVIVAL),
)
paper.finding(
    "wear-survival",
    "Survival with wear has a stray 1/√(2π)",
    _wear_survival,
    _at_zero,
    correction=_survival_corrected,
    explanation="The normal law's constant 1/√(2π) cancels in the ratio of the two integrals, but "
    "is printed before it as well.",
    effect=f"A new device would work with probability {_at_zero.value}, not 1. The form for m ≫ σ, "
    "which the rest of the paper uses, is right.",
)
paper.approximation(
    "far-wear-survival",
    "Survival for m ≫ σ.",
    _survival,
    _alive / _root_two_pi * _bell_above(_score),
    error=_far_wear_error(_survival),
    regime=FAR_WEAR,
    source=printed("survival for m ≫ σ, before figure 5", BOTH),
)

# By parts. From here on, survival is the form for m ≫ σ.

_P = shock_and_wear.survival_clipped
_area = sp.Integral(_P, (t, 0, h))
_failure_times = shock_and_wear.partial_mean_clipped.statement.lhs
_wear_by_parts = paper.claim(
    "wear-by-parts",
    "T with wear, by parts.",
    (_failure_times, -h * _P.subs(t, h) + _area),
    rests_on=shock_and_wear.partial_mean_clipped.steps[:2],
    source=printed("T with wear, after figure 5", BOTH),
)

_U = _bell_above((t - m) / sigma) / _root_two_pi
_V = -sp.exp(-rate * t) / rate
paper.claim(
    "antiderivative",
    "V is an antiderivative of e^(−λt).",
    (sp.Derivative(_V, t), sp.exp(-rate * t)),
    source=printed("U and V, after figure 5", BOTH),
)

_AT_CHANGE = "the change of variable in U"
_bell_in_time = sp.exp(-(((t - m) / sigma) ** 2) / 2) / sigma
_stray_factor = paper.claim(
    "change-of-variable",
    "U in the variable t, with its factor as printed and its lower limit mended.",
    (_U.subs(t, h), _alive / _root_two_pi * sp.Integral(_bell_in_time, (t, h, sp.oo))),
    expect="refuted",
    source=printed(_AT_CHANGE, BOTH),
)
_old_limit = paper.claim(
    "change-of-variable-limit",
    "U in the variable t, with its lower limit as printed and its factor mended.",
    (_U.subs(t, h), sp.Integral(_bell_in_time, (t, _score, sp.oo)) / _root_two_pi),
    expect="refuted",
    source=printed(_AT_CHANGE, BOTH),
)
work = Derivation(_U.subs(t, h), sheet=paper)
work.substitute(t, m + sigma * x, inverse=(t - m) / sigma)
_changed = work.result(
    "change-of-variable-corrected", "U in the variable t.", source=derived(_AT_CHANGE)
)
paper.finding(
    "change-of-variable",
    "A stray e^(−λh) appears when U is rewritten",
    _stray_factor,
    correction=_changed,
    explanation="U is the probability of no wear-out, and has nothing to do with shocks. After the "
    "change of variable x = (t − m)/σ, the factor e^(−λh) stands on the right side only.",
    effect="No effect: the next line differentiates U without the factor.",
)
paper.finding(
    "change-of-variable-limit",
    "U keeps its old lower limit in the new variable",
    _old_limit,
    correction=_changed,
    explanation="On the same line, the integral over t still starts at (h − m)/σ, which is where "
    "the integral over x started. It should start at h.",
    effect="No effect: the derivative on the next line is that of the right integral.",
)

_wear_exponent = -((t - m) ** 2) / (2 * sigma**2)
_dU = -sp.exp(_wear_exponent) / (sigma * _root_two_pi)
paper.claim(
    "wear-slope",
    "dU/dt is minus the density of wear-out.",
    (sp.Derivative(_U, t), _dU),
    source=printed("dU, after the change of variable", BOTH),
)

_AT_PARTS = "the integral of survival by parts"
_ends = (_U * _V).subs(t, h) - (_U * _V).subs(t, 0)
_remainder = sp.Integral(_V * _dU, (t, 0, h))
paper.claim(
    "area-by-parts",
    "The integral of survival, by parts.",
    (_area, _ends - _remainder),
    rests_on=shock_and_wear.restricted_mean_clipped.steps[:1],
    source=printed(f"{_AT_PARTS}, line 1", BOTH),
)

_upper_end = (_half - Phi0(_score)) * (-_alive / rate)
_boundary_term = paper.claim(
    "boundary-term",
    "The boundary term, through Φ0.",
    (_ends, _upper_end - (_half + Phi0(-m / sigma)) * (-1 / rate)),
    expect="refuted",
    source=printed(f"{_AT_PARTS}, lines 2 and 3", BOTH),
)
paper.finding(
    "boundary-term",
    "The boundary term has Φ0(−m/σ) for Φ0(m/σ)",
    _boundary_term,
    correction=paper.claim(
        "boundary-term-corrected",
        "The boundary term, with the sign of Φ0's argument mended.",
        (_ends, _upper_end - (_half + Phi0(m / sigma)) * (-1 / rate)),
        source=derived(_AT_PARTS),
    ),
    explanation="At t = 0 almost no device has worn out, so U(0) = 1/2 + Φ0(m/σ) is near 1. The "
    "paper has 1/2 + Φ0(−m/σ), which is near 0.",
    effect="No effect: the next line takes the term to be 1, which is right for m ≫ σ.",
)

_exponent = -rate * t + _wear_exponent
_worn_out = sp.Integral(sp.exp(_exponent), (t, 0, h)) / (sigma * _root_two_pi)
paper.claim(
    "remaining-integral",
    "The remaining integral, with its exponents added.",
    (_remainder, _worn_out / rate),
    source=printed(f"{_AT_PARTS}, lines 2 and 3", BOTH),
)

error = _far_wear_error(shock_and_wear.restricted_mean_clipped.value)
_far_wear_area = paper.approximation(
    "far-wear-area",
    "The integral of survival, with the term at t = 0 taken as 1.",
    _area,
    (_alive * (Phi0(_score) - _half) + 1 - _worn_out) / rate,
    error=error,
    regime=FAR_WEAR,
    rests_on=[shock_and_wear.restricted_mean_clipped],
    source=printed("the integral of survival for m ≫ σ", BOTH),
)

# Completing the square.

a, b, c = 1 / sigma, m / sigma - rate * sigma, rate * (rate * sigma**2 / 2 - m)
_square = paper.claim(
    "square",
    "The exponent as a complete square, with the paper's a, b and c.",
    (_exponent, -((a * t - b) ** 2) / 2 + c),
    source=printed("completing the square", BOTH),
)

_AT_Y = "the substitution y = at − b"
_span = (y, -b, a * h - b)
_in_y = sp.Integral(sp.exp(-(y**2) / 2 + c) / a, _span) / (sigma * _root_two_pi)
_substituted = paper.claim(
    "substitution",
    "The remaining integral in the variable y.",
    (_worn_out, _in_y),
    rests_on=[_square],
    source=printed(f"{_AT_Y}, line 1", BOTH),
)
_jacobian = paper.claim(
    "jacobian",
    "The same integral, with e^c outside and σ cancelled.",
    (_in_y, sp.exp(c) / _root_two_pi * sp.Integral(sp.exp(-(y**2) / 2) / a, _span)),
    expect="refuted",
    source=printed(f"{_AT_Y}, line 2", BOTH),
)
paper.finding(
    "jacobian",
    "dy/a stays after σ has cancelled it",
    _jacobian,
    correction=paper.claim(
        "jacobian-corrected",
        "The same integral, with dy for dy/a.",
        (_in_y, sp.exp(c) / _root_two_pi * sp.Integral(sp.exp(-(y**2) / 2), _span)),
        source=derived(_AT_Y),
    ),
    explanation="As a = 1/σ, the 1/a from the substitution cancels the 1/σ before the integral. "
    "The paper drops the 1/σ and keeps the 1/a, which leaves the term σ times too large.",
    effect="No effect: the next line drops the 1/a as well.",
)
_laplace = paper.claim(
    "laplace",
    "The remaining integral, through Φ0.",
    (_worn_out, sp.exp(c) * (Phi0(a * h - b) + Phi0(b))),
    rests_on=[_substituted],
    source=printed(f"{_AT_Y}, line 3", BOTH),
)

# The result.

T = (
    _alive * (Phi0(_score) - _half) * (1 / rate + h)
    + (
        1
        - sp.exp((rate * sigma) ** 2 / 2 - m * rate)
        * (Phi0(_score + rate * sigma) + Phi0(m / sigma - rate * sigma))
    )
    / rate
)
paper.approximation(
    "wear-partial-mean",
    "T with wear, for m ≫ σ. It exceeds the integral that it stands for by exactly Q(m/σ)/λ.",
    _failure_times,
    T,
    error=error,
    regime=FAR_WEAR,
    rests_on=[shock_and_wear.partial_mean_clipped, _wear_by_parts, _far_wear_area, _laplace],
    source=printed("T with wear, before figure 6", BOTH),
)
# The same quantity as the model derives it, to hold later printed formulas against.
derived_T = shock_and_wear.partial_mean_clipped.value + error
