"""Euler's beta integral, which has a closed form where its integrand has no antiderivative."""

import sympy as sp

from derivations.core.domain import Domain
from derivations.core.errors import StepError
from derivations.guesses.antiderivative_table import power_of
from derivations.guesses.signs import sign_on

_MOST_FACTORS = 8  # Up to here, a ratio of gamma functions is written as a product.


def beta_integral(integral: sp.Integral, domain: Domain) -> sp.Expr | None:
    """Of x^p·(d + c·x^k)^q, from 0 to ∞ or to the bracket's zero. None where it is elementary."""
    x, low, high = integral.limits[0]
    factors = sp.Mul.make_args(integral.function)
    brackets = [f for f in factors if power_of(f, x) is None]
    if low != 0 or len(brackets) != 1 or not brackets[0].is_Pow:
        return None
    base, q = brackets[0].args
    offset, growing = base.as_independent(x, as_Add=True)
    rest = sp.Mul(*(f for f in factors if f not in brackets))
    p, k = power_of(rest, x), power_of(growing, x)
    if p is None or k is None or q.has(x) or not (offset.is_positive and k.is_positive):
        return None
    first = sp.cancel((p + 1) / k)
    if first == 1 or (first.is_number and q.is_number):
        return None
    ratio = growing.subs(x, 1) / offset
    if high is sp.oo and ratio.is_positive:
        second = -q - first
    elif ratio.is_negative and sp.expand(base.subs(x, high)) == 0:
        ratio, second = -ratio, q + 1
    else:
        return None
    for order in (first, second):
        if sign_on(sp.together(order), domain.conditions) in (0, -1):
            raise StepError(f"integration: {integral} diverges, as {order} is not positive")
    scale = sp.powsimp(sp.powdenest(rest.subs(x, 1) * offset**q / ratio**first)) / k
    fewer, other = (second, first) if second.is_Integer else (first, second)
    if fewer.is_Integer and fewer <= _MOST_FACTORS:
        return scale * sp.gamma(fewer) / sp.Mul(*(other + n for n in range(fewer)))
    return scale * sp.gamma(first) * sp.gamma(second) / sp.gamma(first + second)
