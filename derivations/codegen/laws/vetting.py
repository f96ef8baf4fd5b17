"""Holds a finished class against the stated formula, and its methods against each other."""

import math
import random
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy as sp
from flint import ctx

from derivations.codegen.laws.exact import Array, ExactLaw, Knot
from derivations.codegen.laws.means import Means, Truth
from derivations.codegen.laws.module import bounds_of, python_names, turns_of
from derivations.core.errors import InputError
from derivations.models.stated.statement import Statement

# Values of the cumulative hazard, from one far tail to the other.
_LEVELS = (
    1e-200,
    1e-60,
    1e-17,
    1e-8,
    1e-3,
    0.1,
    0.7,
    2.5,
    9,
    30,
    80,
    130,
    600,
    650,
    700,
    1e4,
    10050,
    10100,
)
_DECADES = (0.2, 0.5, 1, 1, 2, 3, 5, 0.7)  # How far from 1 the parameters of each trial may lie.
_SHAPE_DECADES = (-0.8, 1.6)
_STEP = 1e-7
_ORDINARY = 1e-290, 1e290


@dataclass(frozen=True)
class Finding:
    """The worst of one method: a relative error over max(1, condition number)."""

    error: float
    place: str
    points: int


def trials(law: Statement, build: Callable[..., Any]) -> list[dict[str, float]]:
    """Seeded values of the parameters, by field, that the class accepts. Edges come second."""
    source, names, (bounds, _) = random.Random(0), python_names(law), bounds_of(law)
    orders = [
        p.exp for p in law.formula.atoms(sp.Pow) if not p.exp.has(sp.Symbol("t", positive=True))
    ]
    orders += [
        f.args[0] for f in law.formula.atoms(sp.Function) if len(f.args) == 2 and not f.is_Piecewise
    ]
    shapes = sp.Tuple(*orders, *law.formula.atoms(sp.gamma)).free_symbols

    def draw(symbol: sp.Symbol, decades: float) -> float:
        low, high, *_ = bounds[symbol.name]
        least, most = _SHAPE_DECADES if symbol in shapes or symbol.is_integer else (-9, 9)
        size = 10 ** source.uniform(max(-decades, least), min(decades, most))
        if math.isfinite(high - low):
            value = low + (high - low) * size / (1 + size)
        elif math.isinf(low) and math.isinf(high):
            value = source.choice((1, -1)) * size**0.3
        else:
            value = low + size if math.isfinite(low) else high - size
        return float(math.ceil(value)) if symbol.is_integer else float(f"{value:.6g}")

    def admitted(values: dict[str, float]) -> bool:
        try:
            build(**values)
        except ValueError:
            return False
        return values not in found

    found: list[dict[str, float]] = []
    for decades in _DECADES:
        for attempt in range(400):
            values = {
                names[s.name]: draw(s, decades + attempt // 40) for s in law.parameters.values()
            }
            if admitted(values):
                found.append(values)
                break
    if not found:
        raise InputError("no values of the parameters were found that meet the conditions")
    for name, (*ends, has_low, has_high) in bounds.items():
        for end in (end for end, allowed in zip(ends, (has_low, has_high), strict=True) if allowed):
            if admitted(values := {**found[0], names[name]: end}):
                found.insert(1, values)
    return found


def ages_of(instance: Any) -> Array:
    """From one far tail to the other, and spread out where a share never fails."""
    start, end = instance.support()
    with np.errstate(all="ignore"):
        ever = instance.cumulative_hazard(np.inf)
        levels = np.array([*_LEVELS, *(ever * share for share in (1e-3, 0.3, 0.9, 0.999))])
        ages = np.asarray(instance._kernel.quantile(levels[levels < ever]))
    if ever < np.inf:
        ages = np.append(ages, ages.max(initial=1) * np.array([3, 30]))
    inside = (ages > max(start * (1 + 1e-12), 1e-280)) & (ages < min(end * (1 - 1e-12), 1e280))
    return np.unique(ages[inside])


class Trial:
    """One law of the class, with the ages at which it is measured."""

    def __init__(self, law: Statement, cls: type, values: dict[str, float]) -> None:
        self.values, self._statement = values, law
        fields = python_names(law)
        self._exact = ExactLaw(law, {name: values[field] for name, field in fields.items()})
        instance = cls(**values)
        start, end = (self._mark(x) for x in (law.start, law.end))
        marks = [knot for knot in map(self._mark, turns_of(law)) if start.age < knot.age < end.age]
        ages = [Knot(t) for t in ages_of(instance).tolist()]
        ages = [t for t in ages if all(abs(t.age - mark.age) > 1e-12 * t.age for mark in marks)]
        last = ages[-1].age if ages and math.isinf(end.age) else end.age
        knots = {
            k.age: k for k in (*ages, *marks, end, start) if k.age <= last and k.age < math.inf
        }
        self._knots = [knots[age] for age in sorted(knots)]
        self._end, self._later = end, [mark for mark in marks if mark.age > last]
        self._findings: dict[type, list[tuple[str, Finding]]] = {}
        self._pointwise: list[Truth] | None = None

    def _mark(self, age: sp.Expr) -> Knot:
        return (
            Knot(math.inf) if age is sp.oo else Knot(float(self._exact.value(age, Knot(1.0))), age)
        )

    def _by_formula(self) -> Iterator[Truth]:
        exact = self._exact.at(self._knots)
        inner = [n for n, knot in enumerate(self._knots) if knot.exactly is None]
        t = np.array([self._knots[n].age for n in inner])
        pairs = [(exact["cumulative_hazard"][n], exact["hazard"][n]) for n in inner]

        def each(formula: Callable[..., Any]) -> Array:
            return np.array([float(formula(*pair)) for pair in pairs])

        accrued = each(lambda total, _: total)
        yield "support", (), np.array([self._knots[0].age, self._end.age])
        yield "cumulative_hazard", (t,), accrued
        yield "logsf", (t,), -accrued
        yield "hazard", (t,), each(lambda _, rate: rate)
        yield "sf", (t,), (alive := each(lambda total, _: (-total).exp()))
        yield "cdf", (t,), (failed := each(lambda total, _: -(-total).expm1()))
        yield "pdf", (t,), each(lambda total, rate: rate * (-total).exp())
        yield "logpdf", (t,), each(lambda total, rate: rate.log() - total)
        yield (
            "logcdf",
            (t,),
            each(lambda x, _: (-(-x).expm1()).log() if x < 1 else (-(-x).exp()).log1p()),
        )
        yield "equivalent_rate", (t,), accrued / t
        # Rounding a level moves its quantile by no more than the condition number allows.
        sharp = each(lambda _, rate: rate) * t > 1e-6 * accrued
        early, late = (
            sharp & (failed < 0.99) & (failed > 1e-290),
            sharp & (alive < 0.99) & (alive > 1e-290),
        )
        yield "ppf", (failed[early],), t[early]
        yield "isf", (alive[late],), t[late]
        gaps = np.diff(accrued)
        apart = (gaps > 0.02) & (gaps < 650) & (gaps > accrued[1:] / 300) & sharp[1:]
        yield "gamma_life", (np.exp(-gaps[apart]), t[:-1][apart]), np.diff(t)[apart]

    def findings(self, cls: type) -> list[tuple[str, Finding]]:
        if cls not in self._findings:
            self._findings[cls] = list(self._measured(cls))
        return self._findings[cls]

    def _measured(self, cls: type) -> Iterator[tuple[str, Finding]]:
        instance = cls(**self.values)
        with np.errstate(all="ignore"), ctx.workprec(128):
            if self._pointwise is None:
                self._pointwise = list(self._by_formula())
            truths = [
                *self._pointwise,
                *Means(instance, self._knots, self._later, self._end.age).truths(),
            ]
        for method, arguments, truth in truths:
            if (usable := ~np.isnan(truth)).any():
                given = tuple(x[usable] if np.ndim(x) else x for x in arguments)
                yield method, self._compared(cls, method, given, truth[usable])

    def _compared(
        self, cls: type, method: str, arguments: tuple[Array, ...], truth: Array
    ) -> Finding:
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            found = np.atleast_1d(getattr(cls(**self.values), method)(*arguments))
        with np.errstate(all="ignore"):
            errors = np.abs(found - truth) / np.maximum(np.abs(truth), _ORDINARY[0])
            huge = (np.abs(truth) > _ORDINARY[1]) & (found * np.sign(truth) > _ORDINARY[1])
            errors = np.where(
                huge | (found == truth), 0, np.where(np.isnan(errors), np.inf, errors)
            )
            if (index := np.flatnonzero((errors > 4e-15) & (errors < 1))).size:
                some = tuple(x[index] if np.ndim(x) else x for x in arguments)
                errors[index] /= np.fmax(self._condition(cls, method, some, found[index]), 1)
        worst = int(errors.argmax())
        shown = ", ".join(repr(float(x[worst]) if np.ndim(x) else x) for x in arguments)
        values = f"{float(found[worst])!r} for {float(truth[worst])!r}"
        place = f"{cls(**self.values)!r}.{method}({shown}) gives {values}"
        return Finding(float(errors[worst]), place, errors.size)

    def _condition(
        self, cls: type, method: str, arguments: tuple[Array, ...], found: Array
    ) -> Array:
        """The sum of |∂ log value / ∂ log input|, by differences."""
        slopes = []
        for n, argument in enumerate(arguments):
            if np.ndim(argument):
                moved = (*arguments[:n], argument * (1 - _STEP), *arguments[n + 1 :])
                slopes.append(getattr(cls(**self.values), method)(*moved))
        for name, value in self.values.items():
            for factor in (1 + _STEP, 1 - _STEP):
                try:
                    other = cls(**{**self.values, name: value * factor})
                except ValueError:
                    continue
                slopes.append(getattr(other, method)(*arguments))
                break
        return sum(np.fmin(np.abs(moved / found - 1), 1e6) / _STEP for moved in slopes)


def worst_of(trials: Sequence[Trial], cls: type) -> dict[str, Finding]:
    worst: dict[str, Finding] = {}
    for trial in trials:
        for method, finding in trial.findings(cls):
            old = worst.get(method, Finding(-1.0, "", 0))
            top = max(old, finding, key=lambda f: f.error)
            worst[method] = Finding(top.error, top.place, old.points + finding.points)
    return worst
