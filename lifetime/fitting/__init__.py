"""Maximum-likelihood fits to failure times."""

from lifetime.fitting._any_law import fit
from lifetime.fitting._exponential import fit_exponential, fit_truncated_exponential
from lifetime.fitting._fit import Fit, GoodnessOfFit, NoEstimateError
from lifetime.fitting._wear import fit_shock_and_wear

__all__ = [
    "Fit",
    "GoodnessOfFit",
    "NoEstimateError",
    "fit",
    "fit_exponential",
    "fit_shock_and_wear",
    "fit_truncated_exponential",
]
