"""The numerical example, equation (24) and Table 1."""

from collections.abc import Sequence
from typing import Unpack

import sympy as sp

from derivations.core.claim import Claim
from derivations.core.decimals import decimal, rounds_to
from derivations.core.paper import Figure
from derivations.core.sheet import ClaimOptions, derived, printed, reconstructed
from derivations.core.special import Root, Row
from derivations.core.statements import Relation
from derivations.models import equivalent_rates as rates
from derivations.models import exponential, linear_ageing
from derivations.models.symbols import horizon, rate, t
from derivations.papers.baranov.record import paper

EXAMPLE = {rate: sp.Rational("0.2"), linear_ageing.slope: sp.Rational("0.02")}
PRINTED_MEAN = "3.79"
TABLE_1 = ("-25.64", "-19.93", "-14.72", "-9.94", "-5.54", "-1.48", "2.28", "5.76", "9.02")
_YEARS = range(1, len(TABLE_1) + 1)

mean = linear_ageing.mean.value.subs(EXAMPLE)
paper.number(
    "example-mean",
    "Mean life in years at λ = 0.2 and α = 0.02.",
    mean,
    PRINTED_MEAN,
    rests_on=[linear_ageing.mean],
    source=printed("before (24)"),
)

percent_error = 100 * rates.relative_error(mean).subs(EXAMPLE)
_with_printed_mean = 100 * rates.relative_error(sp.Rational(PRINTED_MEAN)).subs(EXAMPLE)
_stand_in_mean = sp.Integral(
    exponential.survival.subs(rate, rates.linear_average.value.subs(EXAMPLE)), (t, 0, sp.oo)
)
paper.equation(
    24,
    paper.claim(
        "example-error",
        "δ in per cent for the example, with the mean rounded to 3.79.",
        (100 * (1 - _stand_in_mean / sp.Rational(PRINTED_MEAN)), _with_printed_mean),
        rests_on=[rates.linear_average],
        source=reconstructed("(24)"),
    ),
)


def _to_hundredths(error: sp.Expr) -> list[str]:
    return [f"{float(decimal(error.subs(horizon, year), 15)):.2f}" for year in _YEARS]


def _table(
    name: str, title: str, error: sp.Expr, entries: Sequence[str], **options: Unpack[ClaimOptions]
) -> Claim:
    cells = [rounds_to(error.subs(horizon, y), e) for y, e in zip(_YEARS, entries, strict=True)]
    row = Relation(sp.Function("delta")(Row(*_YEARS)), "≈", Row(*map(sp.Symbol, entries)))
    return paper.claim(name, title, *cells, shown=row, **options)


_table_1 = _table(
    "table-1",
    "δ in per cent for horizons of 1 to 9 years, to the printed digits.",
    percent_error,
    TABLE_1,
    expect="refuted",
    source=printed("Table 1"),
)
_corrected = _table(
    "table-1-corrected",
    "Table 1 from the exact mean.",
    percent_error,
    _to_hundredths(percent_error),
    rests_on=[linear_ageing.mean, rates.linear_average],
    source=derived("Table 1"),
)
_from_printed_mean = _to_hundredths(_with_printed_mean)
_rounded = _table(
    "table-1-from-rounded-mean",
    "Table 1 from the mean rounded to 3.79.",
    _with_printed_mean,
    _from_printed_mean,
    source=derived("Table 1"),
)
sign_change = Root(percent_error, horizon, _YEARS[0], _YEARS[-1])
_sign_change = paper.number(
    "error-changes-sign",
    "The horizon in years at which δ changes sign.",
    sign_change,
    source=derived("Table 1"),
)

_gaps = [
    abs(float(decimal(percent_error.subs(horizon, year) - sp.Rational(entry), 15)))
    for year, entry in zip(_YEARS, TABLE_1, strict=True)
]
_slips = [
    f"for {year} years it gives {ours}, not {theirs}"
    for year, ours, theirs in zip(_YEARS, _from_printed_mean, TABLE_1, strict=True)
    if ours != theirs
]
paper.finding(
    "table-1",
    "Table 1 is off in its last digit",
    _table_1,
    _rounded,
    correction=_corrected,
    explanation=f"With the exact mean, {sum(gap > 0.005 for gap in _gaps)} of the {len(TABLE_1)} "
    f"entries are off, by up to {max(_gaps):.2g} percentage points. The mean rounded to "
    f"{PRINTED_MEAN} reproduces {len(TABLE_1) - len(_slips)} of them; {'; '.join(_slips)}. "
    "The numbers are as printed; the formula for δ is rebuilt from the prose.",
    effect=f"Rounding only. δ still changes sign, at {_sign_change.value} years.",
    figure=Figure(
        "Error of the stand-in's mean life",
        horizon,
        (0, 10),
        {"δ": percent_error},
        "horizon h, years",
        "δ, per cent",
        marks={"δ = 0": sign_change},
    ),
)

_real = linear_ageing.survival.subs(EXAMPLE)
_stand_in = exponential.survival.subs(rate, 1 / mean)
paper.figures[2] = Figure(
    "An ageing object and its stand-in with the same mean (λ = 0.2, α = 0.02)",
    t,
    (0, 20),
    {"ageing": _real, "constant rate": _stand_in, "difference": _real - _stand_in},
    "age, years",
    "survival",
)
