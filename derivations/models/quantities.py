"""Quantities for which more than one paper gives a formula, in the symbols of `symbols`."""

import sympy as sp

from derivations.core.paper import Quantity
from derivations.models.symbols import horizon, rate, wear_mean, wear_sd

MEAN_GOOD_TIME = Quantity(
    "mean-good-time",
    "Mean good time up to the horizon h, at a constant failure rate λ",
    (rate, horizon),
    regimes=({horizon: sp.oo},),
)
MEAN_LIFE = Quantity("mean-life", "Mean life at a constant failure rate λ", (rate,))
MEAN_OF_MINIMUM = Quantity(
    "mean-of-minimum",
    "Mean time to the first of a shock (rate λ) and wear-out (normal, mean m, spread σ)",
    (rate, wear_mean, wear_sd),
    regimes=({wear_mean: sp.oo}, {wear_sd: sp.S.Zero}),
)
