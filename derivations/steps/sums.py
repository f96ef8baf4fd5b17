"""Summing a series."""

import sympy as sp

from derivations.core.domain import Domain
from derivations.core.errors import StepError
from derivations.guesses.signs import sign_on
from derivations.steps.step import Step, find, named


def add_up(expr: sp.Expr, domain: Domain) -> Step:
    series = find(expr, sp.Sum, None, "summation")
    n, first, last = series.limits[0]
    ratio = _constant_ratio(series.function, n)
    if ratio is not None and len(series.limits) == 1 and last is sp.oo and first is not -sp.oo:
        growth = ratio.args[0] if isinstance(ratio, sp.exp) else abs(ratio) - 1
        if sign_on(growth, domain.conditions) in (0, 1):
            raise StepError(f"summation: {series} diverges, as the ratio of its terms is {ratio}")
        total = series.function.subs(n, first) / (1 - ratio)
        return Step(
            "sum the geometric series", expr.xreplace({series: total}), None, named(q=ratio)
        )
    total = series.doit(deep=False)
    if isinstance(total, sp.Piecewise) and total.has(sp.Sum):
        total = total.args[
            0
        ].expr  # Where it converges: the verifier holds that against the domain.
    if total.has(sp.nan, sp.zoo) or total.count(sp.Sum) >= series.count(sp.Sum):
        raise StepError(f"summation: no closed form of {series} was found")
    return Step("sum the series", expr.xreplace({series: total}))


def _constant_ratio(term: sp.Expr, n: sp.Symbol) -> sp.Expr | None:
    """The ratio of each term to the one before, if that does not depend on n."""
    ratio = sp.S.One
    for factor in sp.Mul.make_args(sp.factor_terms(term) if term.is_Add else term):
        if factor.has(n):
            base, exponent = factor.as_base_exp()
            slope = exponent.diff(n)
            if base.has(n) or slope.has(n):
                return None
            ratio *= base**slope
    return sp.powsimp(ratio)
