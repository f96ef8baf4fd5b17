"""What a notebook needs to teach with: marked exercises, verdicts on steps, plots and sliders."""

import logging
import sys

import sympy as sp

from derivations.core.printing import latex
from derivations.teaching.marking import Mark, mark
from derivations.teaching.notes import finding, table, verified
from derivations.teaching.pictures import plot, redraw, show, sliders

__all__ = ["Mark", "finding", "mark", "plot", "redraw", "show", "sliders", "table", "verified"]

# On a new machine matplotlib announces its font cache, which would land in a cell's output.
logging.getLogger("matplotlib.font_manager").setLevel(logging.ERROR)

# Bare formulas are typeset as claims are: t − m, where SymPy has −m + t.
if "IPython" in sys.modules and (_shell := sys.modules["IPython"].get_ipython()):
    _formatter = _shell.display_formatter.formatters["text/latex"]
    _formatter.for_type(sp.Expr, lambda formula: f"$$ {latex(formula)} $$")
