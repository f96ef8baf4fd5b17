"""A small plot of the two sides of a slip, through its witness."""

import math

import matplotlib as mpl
import matplotlib.figure
import sympy as sp
from matplotlib.axes import Axes

from derivations.core.budget import within
from derivations.edits.clues import Point, in_domain, value
from derivations.manuscripts import Entry
from derivations.report.figures import LINES, as_data_uri
from derivations.report.review import readable

_STEPS = 24  # On either side of the witness, out to three fifths of its size.
_SECONDS = 3
_NAMES = ("left side", "right side")


def plot_of_sides(slip: Entry) -> str:
    """A data URI; empty if the sides have no values to draw."""
    if slip.witness is None or slip.result is None:
        return ""
    canvas = matplotlib.figure.Figure(figsize=(3.9, 2.3), layout="constrained")
    axes = canvas.subplots()
    with mpl.rc_context({"text.parse_math": False}):
        if not (within(_SECONDS, lambda: _curves(axes, slip)) or _bars(axes, slip)):
            return ""
        axes.tick_params(labelsize="small")
        return as_data_uri(canvas)


def _curves(axes: Axes, slip: Entry) -> bool:
    """Along an age if there is one, with the other symbols held at the witness."""
    assert slip.witness and slip.result
    claim = slip.result.claim
    relation = claim.relations[slip.witness.relation]
    symbols = list(sp.ordered(relation.free_symbols | claim.domain.free_symbols))
    try:
        point = {x: sp.Rational(slip.witness.point[x.name]) for x in symbols}
    except (KeyError, TypeError, ValueError):
        return False

    def sides(at: Point) -> tuple[float, float]:
        if not in_domain(claim, at):
            return math.nan, math.nan
        return value(relation.lhs, at), value(relation.rhs, at)

    ages = sorted(relation.free_symbols, key=lambda x: (x.name not in ("t", "x", "tau"), x.name))
    for x in ages:
        step = 1 if x.is_integer else (abs(point[x]) or 1) * sp.Rational(3, 5 * _STEPS)
        reach = 5 if x.is_integer else _STEPS
        places = [point[x] + k * step for k in range(-reach, reach + 1)]
        rows = [sides(point | {x: place}) for place in places]
        if sum(math.isfinite(left + right) for left, right in rows) < 3:
            continue
        for curve, name, (colour, dashes) in zip(
            zip(*rows, strict=True), _NAMES, LINES, strict=False
        ):
            marker = "o" if x.is_integer else ""
            axes.plot(places, curve, color=colour, linestyle=dashes, marker=marker, label=name)
        axes.plot([point[x]] * 2, sides(point), "o:", color="black", markersize=4, label="witness")
        held = ", ".join(f"{y.name} = {point[y]}" for y in ages if y != x)
        label = x.name + f", with {held}" * (0 < len(held) < 40)
        axes.set_xlabel(readable(label, prose=False), fontsize="small")
        axes.legend(fontsize="small")
        axes.grid(alpha=0.25)
        return True
    return False


def _bars(axes: Axes, slip: Entry) -> bool:
    assert slip.witness
    axes.clear()
    written = slip.witness.lhs, slip.witness.rhs
    try:
        heights = [float(sp.Rational(side)) for side in written]
    except (TypeError, ValueError):
        return False
    if not all(map(math.isfinite, heights)):
        return False
    bars = axes.barh(_NAMES, heights, color=[colour for colour, _ in LINES[:2]], height=0.5)
    axes.bar_label(bars, [side[:14] for side in written], padding=3, fontsize="small")
    axes.margins(x=0.45)
    axes.invert_yaxis()
    axes.figure.set(figheight=1.2)
    return True
