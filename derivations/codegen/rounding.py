"""Runs a program in doubles, with a first-order bound on its rounding error.

Forms and switch points are chosen by this bound. Unlike the error that happens to occur, it does
not depend on the last bits of the platform's exp and log, so every machine makes the same choice.
"""

import operator
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from scipy import special

from derivations.codegen import support
from derivations.codegen.program import BINDERS, Operation
from derivations.codegen.support import Doubles

UNIT = 2.0**-53
_OPERATORS: dict[str, Callable[..., Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "**": operator.pow,
    "neg": operator.neg,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
    "&": operator.and_,
    "|": operator.or_,
}
# A function's own error in units of 2**-53, where it is not that of its family.
_OWN_ERROR = {
    "special.gammainc": 16,
    "special.gammaincc": 80,
    "scaled_upper_gamma": 8,
    "special.exp1": 8,
    "np.sqrt": 1,
}
_PROBES = np.ldexp(0.75, np.arange(-150, 1, 3))


def _function(op: str) -> Callable[..., Any]:
    module, _, name = op.rpartition(".")
    return _OPERATORS.get(op) or getattr({"np": np, "special": special, "": support}[module], name)


class Run:
    """Values and error bounds at `points`. Use it under `np.errstate(all="ignore")`."""

    def __init__(self, points: Mapping[str, Doubles]) -> None:
        self.points = points
        self._values: dict[Operation, Doubles] = {}
        self._errors: dict[Operation, Doubles] = {}

    def value(self, step: Operation) -> Doubles:
        if step not in self._values:
            self._values[step] = self._value(step)
        return self._values[step]

    def error(self, step: Operation) -> Doubles:
        """A bound on the absolute error. Overflow and underflow show in the value alone."""
        if step not in self._errors:
            error = self._error(step)
            self._errors[step] = np.where(np.isfinite(self.value(step)), np.fmax(error, 0), 0)
        return self._errors[step]

    def _value(self, step: Operation) -> Doubles:
        if step.op == "name":
            return self.points[step.data]
        if step.op == "number":
            return np.asarray(step.data[0])[()]
        if step.op in BINDERS:
            body, *ends = step.operands
            names = sorted(body.names - {step.data})

            def function(*values: Doubles) -> Doubles:
                return Run(dict(zip([step.data, *names], values, strict=True))).value(body)

            arguments = (self.points[name] for name in names)
            return _function(step.op)(function, *map(self.value, ends), *arguments)
        if step.op == "polynomial":
            return support.polynomial(self.value(step.operands[0]), list(map(float, step.data)))
        return _function(step.op)(*map(self.value, step.operands))

    def _error(self, step: Operation) -> Doubles:
        size = np.abs(self.value(step))
        if step.op in ("name", "number"):
            return UNIT * size * (step.op == "number" and (size * 1024) % 1 != 0)
        if step.op in BINDERS:
            return self._binder_error(step)
        values = [self.value(operand) for operand in step.operands]
        if step.op == "np.where":
            return np.where(values[0], *map(self.error, step.operands[1:]))
        errors = [self.error(operand) for operand in step.operands]
        if step.op in ("neg", "np.abs", "np.real"):
            return errors[0]
        if step.op in ("+", "-"):
            return errors[0] + errors[1] + UNIT * size
        if step.op == "*":
            return errors[0] * np.abs(values[1]) + errors[1] * np.abs(values[0]) + UNIT * size
        if step.op == "/":
            return (errors[0] + errors[1] * size) / np.abs(values[1]) + UNIT * size
        if step.op == "polynomial":
            sizes = [abs(float(coefficient)) for coefficient in step.data]
            slopes = [n * coefficient for n, coefficient in enumerate(sizes)][1:] or [0.0]
            own, slope = (support.polynomial(np.abs(values[0]), c) for c in (sizes, slopes))
            return 2 * UNIT * own + slope * errors[0]
        total = _OWN_ERROR.get(step.op, 2 if step.op.startswith(("np.", "**")) else 4) * UNIT * size
        for index, (value, error) in enumerate(zip(values, errors, strict=True)):
            if np.any(error):
                nudge = np.maximum(np.abs(value) * 2.0**-20, error)
                nudged = [*values[:index], value - np.copysign(nudge, value), *values[index + 1 :]]
                change = np.abs(_function(step.op)(*nudged) - self.value(step))
                total = total + np.fmax(change * (error / nudge), 0)
        return total

    def _inside(self, step: Operation, variable: Doubles) -> "Run":
        """A run of a binder's function, with the values of its variable along a last axis."""
        points = {name: np.asarray(value)[..., None] for name, value in self.points.items()}
        return Run({**points, step.data: variable})

    def _binder_error(self, step: Operation) -> Doubles:
        body, value = step.operands[0], self.value(step)
        if step.op == "find_root":
            run = self._inside(step, np.asarray(value)[..., None] * [1, 1 - 2.0**-20])
            slope = np.abs(np.diff(run.value(body))[..., 0] / (value * 2.0**-20))
            return run.error(body)[..., 0] / slope + 2 * UNIT * np.abs(value)
        width = step.operands[1]
        relative = self.integrand_error(step) + 2 * UNIT
        relative += np.fmax(self.error(width) / np.abs(self.value(width)), 0)
        if step.op == "gauss_legendre":  # Trusted where a rule of half the order nearly agrees.
            nodes, weights = np.polynomial.legendre.leggauss(10)
            half = np.asarray(self.value(width))[..., None] / 2
            rough = (self._inside(step, half * (nodes + 1)).value(body) * weights * half).sum(-1)
            relative = np.where(np.abs(rough - value) <= 1e-9 * np.abs(value), relative, 1)
        return relative * np.abs(value)

    def integrand_error(self, step: Operation) -> Doubles:
        """The relative error that an integral takes from its integrand, by probing every scale."""
        body, width = step.operands
        reach = np.clip(self.value(width), -(2.0**60), 2.0**60)
        u = np.asarray(reach)[..., None] * _PROBES
        run = self._inside(step, u)
        weighted = u * run.value(body)
        usable = np.isfinite(weighted)
        weighted = np.where(usable, weighted, 0)
        error = np.where(usable, np.abs(u) * run.error(body), 0)
        relative = error.sum(-1) / np.abs(weighted.sum(-1))
        return np.where(np.isnan(relative), np.any(~usable, axis=-1), relative)
