import sympy as sp

from derivations import Derivation

rate, h, t = sp.symbols("rate h t", positive=True)
Derivation(sp.Integral(sp.exp(-rate * t), (t, 0, h))).evaluate().result("area", "An area")
