"""k with wear, and the ages at which it is least."""

from collections.abc import Mapping

import mpmath
import sympy as sp

from derivations.core.claim import Claim
from derivations.core.decimals import decimal, rounds_to
from derivations.core.paper import Figure, Origin
from derivations.core.sheet import derived, printed
from derivations.core.special import NormalTail, Phi0, Root, spelled_out
from derivations.core.statements import Relation
from derivations.models import shock_and_wear
from derivations.models.symbols import horizon as h
from derivations.models.symbols import rate, t
from derivations.models.symbols import wear_mean as m
from derivations.models.symbols import wear_sd as sigma
from derivations.papers.myasnikov import sudden, wear_integral
from derivations.papers.myasnikov.record import TRANSCRIPT, paper
from derivations.papers.myasnikov.sudden import HORIZON_LABEL, LEAST_AGE
from derivations.papers.myasnikov.wear_integral import T
from derivations.steps.derivation import Derivation

Setting = Mapping[sp.Symbol, sp.Expr]
Bracket = tuple[int, int]
EXAMPLE = {rate: sudden.EXAMPLE_RATE, m: sp.Integer(25), sigma: sp.S.One}
_EXAMPLE_WORDS = "λ = 0.05, m = 25, σ = 1"
_AT_K = "k with wear, before figure 9"
_AT_MINIMA = derived("figures 9 to 14")

work = Derivation(sp.Derivative(T, h), sheet=paper)
work.differentiate()
work.rewrite(lambda slope: slope.replace(Phi0, lambda z: sp.S.Half - NormalTail(z)), "Φ0 = 1/2 − Q")
work.collect()
_growth = work.result("wear-mean-slope", "How fast T with wear grows.", source=derived(_AT_K))
_positive = paper.claim(
    "wear-mean-positive",
    "T with wear only rises, so k is defined. It starts from its own error Q(m/σ)/λ, not from 0, "
    "so this k starts from −1; that end is no service life.",
    (T.subs(h, 0), wear_integral.error),
    (wear_integral.error, ">", 0),
    (sp.Derivative(T, h), ">", 0),
    rests_on=[_growth],
    source=derived(_AT_K),
)

k = h / T - 1
_turning = T - h * _growth.value
k_slope = paper.claim(
    "wear-k-slope",
    "dk/dh with wear, which the paper finds numerically.",
    (sp.Derivative(k, h), _turning / T**2),
    rests_on=[_growth, _positive],
    source=derived("figures 12 to 14"),
)


def _turn(setting: Setting, bracket: Bracket | None = None, turning: sp.Expr = _turning) -> Root:
    """Where dk/dh is 0; by default, within five spreads after wear-out."""
    ends = bracket or (setting[m], setting[m] + 5 * setting[sigma])
    return Root(turning.xreplace(setting), h, *ends)


def _minimum(name: str, title: str, age: Root) -> Claim:
    """k falls at one end of the bracket, rises at the other, and turns once between them."""
    slope, _, low, high = age.args
    digits = decimal(age, 8)
    return paper.claim(
        name,
        title,
        rounds_to(age, digits),
        (slope.xreplace({h: low}), "<", 0),
        (slope.xreplace({h: high}), ">", 0),
        shown=Relation(LEAST_AGE, "≈", sp.Symbol(digits)),
        rests_on=[k_slope],
        source=_AT_MINIMA,
    )


_life = _turn(EXAMPLE)
_least = _minimum("minimum", f"The age at which k is least, at {_EXAMPLE_WORDS}.", _life)
sudden.service_life(
    "limit-27-years",
    _EXAMPLE_WORDS,
    "27",
    _life,
    shock_and_wear.survival.xreplace({**EXAMPLE, t: _life}),
    "figures 12 to 14",
    _least,
)

# The transcript's k.

_transcribed_T = (
    sp.exp(-rate * h) * (Phi0((h - m) / sigma) - sp.S.Half) * (1 / rate + h)
    + (
        1
        - sp.exp(-((rate * sigma) ** 2) / 2 - m * rate)
        * (Phi0((h - m) / sigma - rate * sigma) + Phi0(m / sigma - rate * sigma))
    )
    / rate
)
_transcribed_k = h / _transcribed_T - 1
_derived_k = h / wear_integral.derived_T - 1
_k_wear = paper.claim(
    "k-wear",
    "k with wear.",
    (_derived_k, _transcribed_k),
    expect="refuted",
    rests_on=[_positive],
    source=printed(_AT_K, TRANSCRIPT),
)
_k_corrected = paper.claim(
    "k-wear-corrected",
    "k with wear, with the signs of the paper's own T.",
    (_derived_k, k),
    rests_on=[_positive],
    source=derived(_AT_K),
)
_values = [
    paper.number(
        f"k-wear-{name}",
        f"k at h = m for {_EXAMPLE_WORDS}, {words}.",
        formula.xreplace({**EXAMPLE, h: EXAMPLE[m]}),
        source=derived(_AT_K),
    )
    for name, words, formula in (
        ("transcribed-value", "by the transcript's formula", _transcribed_k),
        ("value", "from T", k),
    )
]
_moved = _minimum(
    "k-wear-transcribed-minimum",
    f"The age at which the transcript's k is least, at {_EXAMPLE_WORDS}.",
    _turn(EXAMPLE, turning=_transcribed_T - h * _transcribed_T.diff(h)),
)
paper.finding(
    "k-wear",
    "The transcript's k with wear has two wrong signs",
    _k_wear,
    *_values,
    _moved,
    correction=_k_corrected,
    explanation="k is h/T − 1, but two signs in it differ from those of T: the one before (λσ)²/2, "
    "and the one before the first λσ. The PDF's text has lost this formula.",
    effect=f"At {_EXAMPLE_WORDS}, k(25) is {_values[0].value} for {_values[1].value}, and the "
    f"minimum moves from {_least.value} to {_moved.value} years. Both round to the paper's 27.",
    origin=Origin.TRANSCRIPT,
    figure=Figure(
        f"k with wear ({_EXAMPLE_WORDS})",
        h,
        (23, 30),
        {"from T": k.xreplace(EXAMPLE), "as transcribed": _transcribed_k.xreplace(EXAMPLE)},
        HORIZON_LABEL,
        "k",
    ),
)

# The paper's other settings, and its figures.

_VARIED = (
    (rate, "λ", "m = 25, σ = 1", ("0.05", "0.04", "0.03")),
    (m, "m", "λ = 0.05, σ = 1", ("23", "25", "27")),
    (sigma, "σ", "λ = 0.05, m = 25", ("0.5", "1.0", "1.5")),
)
_PLOTTED = (
    (6, "T", T, "T, years", (0.0, 40.0), None),
    (9, "k", k, "k", (15.0, 40.0), (0.0, 5.0)),
    (12, "dk/dh", k_slope.value, "dk/dh, a year", (15.0, 40.0), (-2.0, 0.2)),
)
for _column, (_symbol, _letter, _fixed, _choices) in enumerate(_VARIED):
    _settings = {value: {**EXAMPLE, _symbol: sp.Rational(value)} for value in _choices}
    for _value, _setting in _settings.items():
        if _setting != EXAMPLE:
            _minimum(
                f"minimum-{_symbol}-{_value.replace('.', '_')}",
                f"The age at which k is least, at {_letter} = {_value}, {_fixed}.",
                _turn(_setting),
            )
    for _number, _name, _formula, _label, _span, _heights in _PLOTTED:
        paper.figures[_number + _column] = Figure(
            f"{_name} with wear, as {_letter} varies ({_fixed})",
            h,
            _span,
            {f"{_letter} = {value}": _formula.xreplace(at) for value, at in _settings.items()},
            HORIZON_LABEL,
            _label,
            _heights,
        )
paper.figures = dict(sorted(paper.figures.items()))

# With later wear-out, the minimum of the first half of the paper returns beside this one.

_EARLY = (30, 40)
_LATE_WEAR = {**EXAMPLE, m: sp.Integer(50)}
_two = [
    _minimum(
        f"two-minima-{name}",
        f"At λ = 0.05, m = 50, σ = 1, k has two local minima: the {name} one.",
        _turn(_LATE_WEAR, bracket),
    )
    for name, bracket in (("earlier", _EARLY), ("later", None))
]


def _least_values(wear_mean: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """k at its later minimum, and at its earlier one."""
    setting = {**EXAMPLE, m: wear_mean}
    return k.xreplace({**setting, h: _turn(setting)}), k.xreplace(
        {**setting, h: _turn(setting, _EARLY)}
    )


def _wear_mean_at_tie() -> sp.Rational:
    """Only a proposal, to four decimals: the claim below tests it from both sides."""
    free = {rate: EXAMPLE[rate], sigma: EXAMPLE[sigma]}
    formulas = spelled_out(sp.Tuple(_turning, k).xreplace(free))
    both = sp.lambdify((h, m), formulas, "mpmath", docstring_limit=0)
    early = float(_two[0].value.name)

    def conditions(age: float, wear_mean: float) -> tuple[float, float]:
        slope, value = both(age, wear_mean)
        return slope, value - both(early, wear_mean)[1]

    return sp.Rational(f"{float(mpmath.findroot(conditions, (61.5, 60), tol=1e-16)[1]):.4f}")


_K_LATE, _K_EARLY = sp.symbols("k_later k_earlier")
_tie = _wear_mean_at_tie()
_before, _after = (_least_values(_tie + side * sp.Rational(1, 20_000)) for side in (-1, 1))
_jump = paper.claim(
    "global-minimum-jumps",
    f"At λ = 0.05 and σ = 1, the later minimum is the lower one just before m = {float(_tie)}, "
    "and the earlier one just after.",
    (_before[0], "<", _before[1]),
    (_after[0], ">", _after[1]),
    shown=Relation(sp.Symbol("m_tie"), "≈", sp.Symbol(str(float(_tie)))),
    source=_AT_MINIMA,
)
_late, _early = _least_values(sp.Integer(70))
paper.finding(
    "two-minima",
    "With wear, k can have two minima",
    paper.claim(
        "later-minimum-is-global",
        "The minimum just after wear-out is still the lower one at λ = 0.05, m = 70, σ = 1. The "
        "paper does not say so; a reader of its figures might assume it.",
        (_late, "<", _early),
        shown=Relation(_K_LATE, "<", _K_EARLY),
        expect="refuted",
        source=_AT_MINIMA,
    ),
    *_two,
    _jump,
    correction=paper.claim(
        "earlier-minimum-is-global",
        "At λ = 0.05, m = 70, σ = 1, the minimum due to shocks is the lower one.",
        (_late, ">", _early),
        shown=Relation(_K_LATE, ">", _K_EARLY),
        source=_AT_MINIMA,
    ),
    explanation="Where wear-out comes late, k has one minimum due to shocks and another just after "
    f"wear-out. At λ = 0.05, m = 50, σ = 1 they lie at {_two[0].value} and {_two[1].value} years.",
    effect="No effect on the paper's examples. A search for dk/dh = 0 can find the wrong "
    f"minimum, and the service life jumps back to the earlier one once m passes {float(_tie)}.",
    origin=Origin.OURS,
    figure=Figure(
        "Two minima of k (λ = 0.05, σ = 1)",
        h,
        (20, 85),
        {
            f"m = {float(value):g}": k.xreplace({**EXAMPLE, m: sp.S(value)})
            for value in (50, _tie, 70)
        },
        HORIZON_LABEL,
        "k",
        (1.5, 3.5),
    ),
)
