"""Lifetime laws whose formulas are derived, proved, stabilised and measured.

>>> law = LinearAgeing(rate=0.2, slope=0.02)
>>> round(law.mean(), 6), round(law.mean_residual_life(1000), 6)
(3.789361, 0.049503)
"""

from lifetime._law import Law
from lifetime._laws import (
    Accelerated,
    Exponential,
    ExponentialAgeing,
    LinearAgeing,
    PeriodicHazard,
    PiecewiseHazard,
    PowerAgeing,
    ShockAndWear,
    TruncatedExponential,
    Uniform,
    Weibull,
)
from lifetime._service_life import ServiceLifeLimit, service_life_limit
from lifetime._version import __version__ as __version__
from lifetime.fitting import (
    Fit,
    GoodnessOfFit,
    NoEstimateError,
    fit,
    fit_exponential,
    fit_shock_and_wear,
    fit_truncated_exponential,
)

__all__ = [
    "Accelerated",
    "Exponential",
    "ExponentialAgeing",
    "Fit",
    "GoodnessOfFit",
    "Law",
    "LinearAgeing",
    "NoEstimateError",
    "PeriodicHazard",
    "PiecewiseHazard",
    "PowerAgeing",
    "ServiceLifeLimit",
    "ShockAndWear",
    "TruncatedExponential",
    "Uniform",
    "Weibull",
    "fit",
    "fit_exponential",
    "fit_shock_and_wear",
    "fit_truncated_exponential",
    "service_life_limit",
]
