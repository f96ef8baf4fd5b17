"""From one export to measured source code."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from derivations.codegen.emit import VERDICTS, FunctionWriter, methods, module_source
from derivations.codegen.problem import Problem, explained
from derivations.codegen.sampling import TINY, Sample
from derivations.codegen.stabilise import rewrite_claims, stabilise
from derivations.codegen.support import Doubles
from derivations.core.claim import Claim, Verdict

TOLERANCE = 1e-13  # Of the relative error over max(1, condition number).
_FIGURES = (2e-16, 5e-16, 1e-15, 2e-15, 5e-15, 1e-14, 2e-14, 5e-14, TOLERANCE)


@dataclass(frozen=True)
class Built:
    name: str
    source: str
    method: str
    rewrites: list[Claim]  # Still to be verified.
    sample: Sample
    worst_error: float
    fault: str  # Why it must not be written, if it is too inaccurate.

    def labelled(self, verdict: Verdict) -> "Built":
        """With the verdict on all that it rests on in its docstring, above the method."""
        *_, method = re.finditer(r"(?m)^    Method[:,] ", self.source)
        head, rest = self.source[: method.start()], self.source[method.start() :]
        return replace(self, source=f"{head}    {VERDICTS[verdict]}\n{rest}")


def load(name: str, source: str) -> Callable[..., Any]:
    namespace: dict[str, Any] = {}
    exec(compile(module_source([], [source], standalone=True), f"<{name}>", "exec"), namespace)
    return namespace[name]


def build(problem: Problem) -> Built:
    with explained(f"{problem.claim.id} cannot be generated"):
        return _build(problem)


def _build(problem: Problem) -> Built:
    plans = stabilise(problem)
    writer = FunctionWriter(problem, plans)
    source = writer.source()
    sample = sum((plan.sample for plan in plans[1:]), plans[0].sample)
    values = np.atleast_1d(load(writer.name, source)(*sample.points.values()))
    with np.errstate(all="ignore"):
        errors = sample.errors(values)
    worst, fault = float(errors.max()), ""
    if worst > TOLERANCE:
        index = int(errors.argmax())
        fault = (
            f"at {sample.place(index)} it gives {float(values[index])!r} for"
            f" {float(sample.truth[index])!r}, where the condition number is"
            f" {sample.condition[index]:.3g}; {np.count_nonzero(errors > TOLERANCE)} of"
            f" {len(errors)} points are off by more than {TOLERANCE:g} × max(1, condition number)"
        )
    else:
        # The bound nearly always decides the figure, which keeps it the same on every machine.
        ceiling = max(worst, min(max(plan.bound for plan in plans), TOLERANCE))
        worst = next(figure for figure in _FIGURES if figure >= ceiling)
    inner = [plan for plan in plans if not plan.piece.edge]
    method = "; ".join(dict.fromkeys(method for _, _, method in methods(inner)))
    return Built(writer.name, source, method, rewrite_claims(problem, plans), sample, worst, fault)


def movement(built: Built, old_source: str) -> str:
    """How far the values of `built` lie from those of the function that it replaces."""
    points = built.sample.points
    if old_source.partition(") -> ")[0] != built.source.partition(") -> ")[0]:
        return "its arguments changed"
    new = np.atleast_1d(load(built.name, built.source)(*points.values()))
    try:
        old = np.atleast_1d(load(built.name, old_source)(*points.values()))
    except (NameError, TypeError):
        return "the old code needs an earlier version's support routines, so it was not compared"
    with np.errstate(all="ignore"):
        moves: Doubles = np.abs(new - old) / np.maximum(np.maximum(np.abs(old), np.abs(new)), TINY)
        moves = np.nan_to_num(moves, nan=0)
        if (moves / np.maximum(built.sample.condition, 1)).max() <= 2 * TOLERANCE:
            widened = np.any(np.isnan(old) != np.isnan(new))
            return "values moved by rounding error at most" + ", on another domain" * bool(widened)
    # Of the points that move about the most, show the one that is easiest to read.
    plainness = sum(np.abs(np.log10(np.abs(values) + TINY)) for values in points.values())
    index = int(np.argmin(np.where(moves >= 0.9 * moves.max(), plainness, np.inf)))
    return (
        f"values moved by up to {100 * moves.max():.3g}% of the larger;"
        f" at {built.sample.place(index)} from {old[index]:.10g} to {new[index]:.10g}"
    )
