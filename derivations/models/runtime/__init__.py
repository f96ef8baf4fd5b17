"""What `lifetime` is generated from: one sheet for each module of `lifetime._generated`."""

from derivations.core.sheet import Sheet
from derivations.models import weibull
from derivations.models.runtime import (
    exponential_ageing_law,
    exponential_law,
    linear_ageing_law,
    periodic_law,
    power_ageing_law,
    shock_and_wear_law,
    truncated_law,
)

SHEETS: list[Sheet] = [
    exponential_law.sheet,
    truncated_law.sheet,
    shock_and_wear_law.sheet,
    linear_ageing_law.sheet,
    power_ageing_law.sheet,
    exponential_ageing_law.sheet,
    periodic_law.sheet,
    exponential_law.law,
    truncated_law.law,
    truncated_law.uniform_law,
    shock_and_wear_law.law,
    linear_ageing_law.law,
    power_ageing_law.law,
    exponential_ageing_law.law,
    weibull.law,
]
