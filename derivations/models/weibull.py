"""Weibull's law. Its class and its closed forms follow from this one statement."""

import sympy as sp

from derivations.models.stated.sheet import ModelLaw
from derivations.models.symbols import t

scale, shape = sp.symbols("eta k", positive=True)

law = ModelLaw(
    "Weibull",
    "Weibull's law",
    {"scale": scale, "shape": shape},
    cumulative_hazard=(t / scale) ** shape,
)
