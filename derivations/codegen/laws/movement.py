"""How far each method of a regenerated law lies from the one that it replaces."""

from collections.abc import Iterator, Sequence
from dataclasses import fields
from typing import Any

import numpy as np

from derivations.codegen.laws.making import METHODS

_SHARES = np.array([0.5, 0.1, 0.9, 1e-3, 0.999])
_WITHOUT_ARGUMENT = ("median", "support", "mean", "var", "std")
_ROUNDING = 1e-11


def movements(old: Any, new: Any, trials: Sequence[dict[str, float]]) -> Iterator[str]:
    """A line for each method that moved, at a few ordinary laws and ages; and one for the rest."""
    if [field.name for field in fields(old)] != [field.name for field in fields(new)]:
        yield "its parameters changed"
        return
    pairs = []
    for values in [values for values in trials if all(values.values())][:3] or trials[:1]:
        try:
            pairs.append((old(**values), new(**values)))
        except ValueError:
            continue
    if not pairs:
        yield "its conditions changed"
        return
    still = []
    for method in (name for name in METHODS if name != "rvs"):
        share, words = max(_moves(method, *pair) for pair in pairs)
        if share > _ROUNDING:
            yield f"{method} moved by up to {100 * share:.3g}% of the larger; {words}"
        else:
            still.append(method)
    if still:
        listed = "every method" if len(still) == len(METHODS) - 1 else ", ".join(still)
        yield f"{listed} moved by rounding error at most"


def _moves(method: str, old: Any, new: Any) -> tuple[float, str]:
    ages = new.ppf(_SHARES * new.cdf(np.inf))
    by_share = METHODS[method][0] == "quantile" or method == "gamma_life"
    arguments = (
        [()]
        if method in _WITHOUT_ARGUMENT
        else [(3,)]
        if method == "moment"
        else [(float(f"{x:.3g}"),) for x in (_SHARES if by_share else ages)]
    )
    moves = []
    for argument in arguments:
        before, after = (np.ravel(getattr(law, method)(*argument)) for law in (old, new))
        with np.errstate(all="ignore"):
            shares = np.abs(after - before) / np.maximum(np.abs(before), np.abs(after))
        same = (before == after) | (np.isnan(before) & np.isnan(after))
        shares = np.where(same, 0, np.nan_to_num(shares, nan=1))
        n = shares.argmax()
        call = f"{new!r}.{method}({', '.join(map(repr, argument))})"
        moves.append((float(shares[n]), f"{call} from {before[n]:.10g} to {after[n]:.10g}"))
    return max(moves)
