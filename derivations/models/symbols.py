"""The symbols that models and papers share, with their units."""

import sympy as sp

from derivations.core.sheet import TIME

# Variables of integration carry no sign, as some integrals run over the whole line.
t, x, y, z = sp.symbols("t x y z", real=True)
rate = sp.Symbol("lambda", positive=True)
horizon = sp.Symbol("h", positive=True)
age = sp.Symbol("tau", nonnegative=True)
wear_mean = sp.Symbol("m", positive=True)
wear_sd = sp.Symbol("sigma", positive=True)
level = sp.Symbol("gamma", positive=True)  # A survival probability: claims add `level < 1`.

UNITS = {t: TIME, rate: 1 / TIME, horizon: TIME, age: TIME, wear_mean: TIME, wear_sd: TIME}
