"""What T with wear becomes in the limits."""

import sympy as sp

from derivations.core.claim import Claim
from derivations.core.sheet import derived, printed
from derivations.core.special import JointLimit
from derivations.models import shock_and_wear
from derivations.models.quantities import MEAN_OF_MINIMUM
from derivations.models.symbols import horizon as h
from derivations.models.symbols import wear_mean as m
from derivations.models.symbols import wear_sd as sigma
from derivations.papers.myasnikov import sudden
from derivations.papers.myasnikov.record import paper
from derivations.papers.myasnikov.wear_integral import T
from derivations.steps.derivation import Derivation

_AT_LIMIT = "the limit σ → 0, m → ∞, before figure 6"


def _limit(name: str, title: str, limit: sp.Expr, *where: sp.Basic) -> Claim:
    return (
        Derivation(limit, where, sheet=paper).limit().result(name, title, source=derived(_AT_LIMIT))
    )


_limit(
    "sharp-wear-ahead",
    "As σ → 0 with wear-out past the horizon, T is that of shocks alone.",
    sp.Limit(T, sigma, 0),
    h < m,
)
_limit(
    "sharp-wear-behind",
    "As σ → 0 with wear-out before the horizon, T is the mean life of a device that stops at m.",
    sp.Limit(T, sigma, 0),
    h > m,
)
_orders = [
    _limit(f"no-wear-{name}", f"T without wear: {words}.", limit)
    for name, words, limit in (
        ("jointly", "σ → 0 and m → ∞ together", JointLimit(T, *shock_and_wear.NO_WEAR)),
        ("sigma-first", "first σ → 0, then m → ∞", sp.Limit(sp.Limit(T, sigma, 0), m, sp.oo)),
        ("m-first", "first m → ∞, then σ → 0", sp.Limit(sp.Limit(T, m, sp.oo), sigma, 0)),
    )
]
paper.claim(
    "no-wear-limit",
    "Without wear, T is that of shocks alone: in the joint limit, and in either order.",
    *((order.statement.lhs, sudden.T) for order in _orders),
    rests_on=_orders,
    source=printed(_AT_LIMIT, "the transcript; the PDF's text has it in words only"),
)

work = Derivation(sp.Limit(T, h, sp.oo), sheet=paper)
work.limit()
_mean_life = work.result(
    "wear-mean-life", "T with wear levels off at this mean life.", source=derived("figures 6 to 8")
)
_intended = paper.claim(
    "wear-mean-life-truncated",
    "The mean life with the normal law truncated at 0, as the paper's first survival intends.",
    shock_and_wear.mean_truncated.statement,
    rests_on=[shock_and_wear.mean_truncated],
    source=derived("survival with wear, before figure 5"),
)
paper.states(MEAN_OF_MINIMUM, _intended, "normal law truncated at 0")
paper.states(MEAN_OF_MINIMUM, _mean_life, "formula for m ≫ σ")
