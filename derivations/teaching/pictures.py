"""Plots and sliders. They need Jupyter's packages: the extra `notebooks` brings them."""

import io
import textwrap
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from itertools import cycle
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from derivations.core.paper import Figure, Paper

if TYPE_CHECKING:
    from IPython.display import Image
    from matplotlib.axes import Axes


def plot(
    title: str,
    x: ArrayLike,
    curves: Mapping[str, ArrayLike],
    *,
    xlabel: str,
    ylabel: str,
    **more: Any,
) -> "Image":
    """Curves of numbers. `more` goes to `Axes.set`: `yscale="log"`, `ylim=(0, 1)`."""
    (axes,) = _row(1)
    for (label, values), dashes in zip(curves.items(), cycle(("-", "--", "-.", ":"))):
        axes.plot(x, values, dashes, label=label)
    axes.set(xlabel=xlabel, ylabel=ylabel, **more)
    axes.set_title(title, fontsize="medium")
    axes.margins(x=0)
    axes.grid(alpha=0.25)
    axes.legend(fontsize="small")
    return _picture([axes])


def show(*figures: Figure) -> "Image":
    """Curves of formulas, side by side."""
    from derivations.report.figures import draw

    row = _row(len(figures))
    for figure, axes in zip(figures, row, strict=True):
        draw(figure, axes)
    return _picture(row)


def redraw(paper: Paper, *numbers: int) -> "Image":
    """The paper's figures with these numbers, from our formulas."""
    figures = {number: paper.figures[number] for number in numbers}
    return show(*(replace(f, title=f"Figure {n}. {f.title}") for n, f in figures.items()))


def sliders(picture: Callable[..., "Image"], **ranges: tuple[float, float, float]) -> None:
    """Redraw `picture` as its arguments are dragged. Each range is (least, start, greatest)."""
    import ipywidgets
    from IPython.display import display

    def slider(name: str, least: float, start: float, greatest: float) -> Any:
        shared = {"min": least, "max": greatest, "description": name, "continuous_update": False}
        if all(isinstance(number, int) for number in (least, start, greatest)):
            return ipywidgets.IntSlider(start, **shared)
        step = (greatest - least) / 100
        return ipywidgets.FloatSlider(start, step=step, readout_format=".3g", **shared)

    controls = {name: slider(name, *numbers) for name, numbers in ranges.items()}
    frame = ipywidgets.Image(layout={"align_self": "flex-start"})

    def update(_change: object = None) -> None:
        frame.value = picture(**{name: control.value for name, control in controls.items()}).data

    for control in controls.values():
        control.observe(update, "value")
    update()
    view = ipywidgets.VBox([*controls.values(), frame])._repr_mimebundle_()
    display(
        {**view, "text/plain": f"Run this cell in Jupyter to drag: {', '.join(ranges)}."}, raw=True
    )


def _row(count: int) -> list["Axes"]:
    import matplotlib.figure

    width = {1: 6.4, 2: 10.0}.get(count, 4.0 * count)
    canvas = matplotlib.figure.Figure(figsize=(width, 3.6), dpi=80, layout="constrained")
    return list(canvas.subplots(1, count, squeeze=False)[0])


def _picture(row: Sequence["Axes"]) -> "Image":
    from IPython.display import Image

    titles = [axes.get_title() for axes in row]
    if len(row) > 1:
        # Matplotlib wraps a title at the edge of the canvas, not at that of its own panel.
        for axes, title in zip(row, titles, strict=True):
            lines = title.replace(" (", "\n(").splitlines()
            wrapped = "\n".join(textwrap.fill(line, 120 // len(row)) for line in lines)
            axes.title.set(text=wrapped, wrap=False)
    png = io.BytesIO()
    canvas: Any = row[0].figure
    canvas.savefig(png, format="png", metadata={"Software": None})
    return Image(png.getvalue(), alt="; ".join(titles))
