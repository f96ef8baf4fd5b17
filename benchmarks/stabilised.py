"""Speed of generated functions against the naive formula. Exits with 1 on a missed target."""

import sys
import time
import timeit
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import sympy as sp
from scipy import special
from sympy import erfc, exp, expint, lowergamma, pi, sqrt, uppergamma

from derivations import Sheet
from derivations.codegen import preview

TARGET = 2
a, x = sp.symbols("a x", positive=True)
FORMULAS = {
    "truncated variance": 1 / a**2 - x**2 * exp(a * x) / (exp(a * x) - 1) ** 2,
    "partial mean": (1 - exp(-a * x) * (1 + a * x)) / a,
    "linear ageing mean": sqrt(pi / (2 * a)) * exp(x**2 / (2 * a)) * erfc(x / sqrt(2 * a)),
    "exponential ageing mean": exp(x / a) * expint(1, x / a) / a,
    "Weibull restricted mean": lowergamma(1 / a, x**a) / a,
    "Weibull residual life": exp(x**a) * uppergamma(1 / a, x**a) / a,
}


def least(call: Callable[[], Any], number: int) -> float:
    return min(timeit.repeat(call, timer=time.process_time, number=number, repeat=5)) / number


def main() -> int:
    points = 10 ** np.random.default_rng(0).uniform(-1.5, 1.2, 10**6)
    print(f"{'':26}{'× naive':>8}{'ns a point':>12}{'µs a scalar':>13}{'error':>8}")
    ratios = []
    for name, formula in FORMULAS.items():
        made = preview(Sheet("benchmark").claim("f", name, (formula, formula)), verify=False)
        naive = sp.lambdify((a, x), formula, [{"expint": special.expn}, "scipy", "numpy"])
        ours, theirs = (least(partial(f, 1.5, points), 1) for f in (made.function, naive))
        scalar = least(partial(made.function, 1.5, 0.5), 200)
        ratios.append(ours / theirs)
        figures = f"{ratios[-1]:8.2f}{ours * 1e3:12.0f}{scalar * 1e6:13.0f}"
        print(f"{name:26}{figures}{made.worst_error:8.0e}")
    return max(ratios) > TARGET


if __name__ == "__main__":
    sys.exit(main())
