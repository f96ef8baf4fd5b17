"""What the notebooks share: marking, verdicts on a derivation's steps, plots and sliders."""

import io
import logging
import textwrap
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from itertools import cycle
from typing import TYPE_CHECKING, Any

import sympy as sp
from IPython import get_ipython
from IPython.display import Image, Markdown, display
from numpy.typing import ArrayLike

import derivations
from derivations import Claim, Derivation, InputError, Paper, Verdict
from derivations.checking import build_claim
from derivations.core.paper import Figure, Finding
from derivations.core.printing import latex, text
from derivations.core.special import JointLimit
from derivations.core.statements import exact
from derivations.display import SIGNS, claim_latex, markdown_text
from derivations.workers.pool import verify_all

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# On a new machine matplotlib announces its font cache, which would land in a cell's output.
logging.getLogger("matplotlib.font_manager").setLevel(logging.ERROR)

# Bare formulas are typeset as claims are: t − m, where SymPy has −m + t.
if shell := get_ipython():
    shell.display_formatter.formatters["text/latex"].for_type(
        sp.Expr, lambda e: f"$$ {latex(e)} $$"
    )

_UNFINISHED = (sp.Integral, sp.Sum, sp.Derivative, sp.Limit, JointLimit)
_MARKS = {
    Verdict.PROVED: "Right: proved.",
    Verdict.SUPPORTED: "Right at every point tried, though not proved.",
    Verdict.REFUTED: "Not right.",
    Verdict.UNDECIDED: "The verifier cannot decide.",
}


def mark(question: Any, answer: Any, where: Any = (), unknown: sp.Symbol | None = None) -> Markdown:
    """Mark a formula, or a derivation's last line. `...` is no answer yet.

    The answer must equal `question`; with `unknown`, it must solve the equation `question`.
    """
    if answer is ...:
        asked = latex(question) + (rf", \qquad {latex(unknown)}" if unknown else "") + " = {?}"
        return Markdown(f"*Not answered yet.* Put your answer in place of the `...`: $$ {asked} $$")
    try:
        value = answer.expr if isinstance(answer, Derivation) else exact(answer)
        return _marked(question, value, where, unknown)
    except InputError as error:
        return Markdown(f"*Not marked:* {markdown_text(str(error))}.")


def _marked(question: Any, value: sp.Expr, where: Any, unknown: sp.Symbol | None) -> Markdown:
    if value == question or value.has(*_UNFINISHED):
        return Markdown(f"*Not finished.* This still has to be worked out: $$ {latex(value)} $$")
    given = {text(symbol) for symbol in question.free_symbols - {unknown}}
    if strangers := ", ".join(sorted({text(symbol) for symbol in value.free_symbols} - given)):
        return Markdown(f"*Not finished.* The answer should not hold {markdown_text(strangers)}.")
    if unknown is None:
        claim = build_claim((question, value), where)
    else:
        claim = build_claim((sp.Subs(question.lhs, unknown, value), question.rhs), where)
    # The mend would be the answer, so it is neither sought nor shown.
    result = verify_all([claim], diagnose=False)[claim]
    parts = [f"**{SIGNS[result.verdict]} {_MARKS[result.verdict]}**", f"$$ {claim_latex(claim)} $$"]
    if result.witness:
        parts.append(f"Witness: {markdown_text(str(result.witness))}.")
    elif result.verdict is Verdict.UNDECIDED:
        parts.append(f"Reason: {markdown_text(result.reason)}.")
    return Markdown("\n\n".join(parts))


def verified(claim: Claim) -> Markdown:
    """A derivation's result and each of its steps, with their verdicts."""
    results = verify_all([claim])

    def verdict(of: Claim) -> str:
        return f"**{SIGNS[results[of].verdict]} {results[of].verdict}**"

    lines = [verdict(claim), "", f"$$ {claim_latex(claim)} $$", ""]
    for number, step in enumerate(claim.steps, 1):
        chosen = "".join(f", ${latex(detail)}$" for detail in step.details)
        lines.append(f"{number}. {markdown_text(step.title)}{chosen}: {verdict(step)}")
    return Markdown("\n".join(lines))


def finding(paper: Paper, name: str) -> Finding:
    return {found.id: found for found in paper.findings}[f"{paper.name}.{name}"]


def table(headings: Sequence[str], rows: Sequence[Sequence[Any]]) -> Markdown:
    lines = [headings, ["---:"] * len(headings), *rows]
    return Markdown("\n".join(f"| {' | '.join(map(str, line))} |" for line in lines))


def plot(
    title: str,
    x: ArrayLike,
    curves: Mapping[str, ArrayLike],
    *,
    xlabel: str,
    ylabel: str,
    **more: Any,
) -> Image:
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


def show(*figures: Figure) -> Image:
    """Curves of formulas, side by side."""
    row = _row(len(figures))
    for figure, axes in zip(figures, row, strict=True):
        derivations.draw(figure, axes)
    return _picture(row)


def redraw(paper: Paper, *numbers: int) -> Image:
    """The paper's figures with these numbers, from our formulas."""
    figures = {number: paper.figures[number] for number in numbers}
    return show(*(replace(f, title=f"Figure {n}. {f.title}") for n, f in figures.items()))


def sliders(picture: Callable[..., Image], **ranges: tuple[float, float, float]) -> None:
    """Redraw `picture` as its arguments are dragged. Each range is (least, start, greatest)."""
    import ipywidgets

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


def _picture(row: Sequence["Axes"]) -> Image:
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
