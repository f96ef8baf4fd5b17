"""Draws a Figure from its formulas."""

import base64
import io
import math
from itertools import cycle
from typing import TYPE_CHECKING

import matplotlib as mpl
import matplotlib.figure
import mpmath
import numpy as np
import sympy as sp

from derivations.core.decimals import with_roots_found
from derivations.core.errors import InputError
from derivations.core.paper import Figure
from derivations.core.special import spelled_out

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Line styles vary with the colours, for print and for colour-blind readers.
LINES = (
    ("#0072B2", "-"),
    ("#D55E00", "--"),
    ("#009E73", "-."),
    ("#7A4FA3", ":"),
    ("#444444", (0, (6, 2, 1, 2, 1, 2))),
)
_POINTS = 241
_POINTS_BY_QUADRATURE = 31


def _values(expr: sp.Expr, variable: sp.Symbol, grid: np.ndarray) -> list[float]:
    """In mpmath, as the formulas are drawn as written and some cancel in floating point."""
    expr = spelled_out(with_roots_found(sp.S(expr)))
    if unset := expr.free_symbols - {variable}:
        raise InputError(f"cannot draw {expr}: {min(map(str, unset))} has no value")
    function = sp.lambdify(variable, expr, "mpmath")

    def value(x: float) -> float:
        try:
            return float(function(mpmath.mpf(x)))
        except (ZeroDivisionError, TypeError, ValueError):
            return math.nan

    with mpmath.workdps(15 if expr.has(sp.Integral) else 30):
        return [value(x) for x in grid]


def draw(figure: Figure, axes: "Axes | None" = None) -> None:
    """Draw on `axes`, or on a new pyplot figure."""
    if axes is None:
        import matplotlib.pyplot as plt

        axes = plt.subplots(figsize=(6.4, 3.8), layout="constrained")[1]
    with mpl.rc_context({"text.parse_math": False}):
        for (label, expr), (colour, dashes) in zip(figure.curves.items(), cycle(LINES)):
            by_quadrature = sp.S(expr).has(sp.Integral)
            grid = np.linspace(*figure.span, _POINTS_BY_QUADRATURE if by_quadrature else _POINTS)
            values = _values(expr, figure.variable, grid)
            if by_quadrature:
                axes.plot(grid, values, "o", color=colour, label=label, markersize=4)
            else:
                axes.plot(grid, values, color=colour, linestyle=dashes, label=label)
        for index, (label, position) in enumerate(figure.marks.items()):
            x = float(spelled_out(with_roots_found(sp.S(position))))
            axes.axvline(x, color="0.45", linewidth=0.8)
            axes.annotate(
                label,
                (x, 0.03 + 0.08 * index),
                xycoords=("data", "axes fraction"),
                xytext=(3, 0),
                textcoords="offset points",
                fontsize="small",
            )
        axes.set(xlim=figure.span, xlabel=figure.x_label, ylabel=figure.y_label)
        if figure.y_span:
            axes.set_ylim(figure.y_span)
        axes.set_title(figure.title, fontsize="medium", wrap=True)
        axes.grid(alpha=0.25)
        axes.legend(fontsize="small")


def svg_data_uri(figure: Figure) -> str:
    canvas = matplotlib.figure.Figure(figsize=(5.6, 3.5), layout="constrained")
    draw(figure, canvas.subplots())
    return as_data_uri(canvas)


def as_data_uri(canvas: matplotlib.figure.Figure) -> str:
    svg = io.BytesIO()
    with mpl.rc_context({"svg.hashsalt": "figure"}):
        canvas.savefig(svg, format="svg", metadata={"Date": None, "Creator": None})
    return "data:image/svg+xml;base64," + base64.b64encode(svg.getvalue()).decode()
