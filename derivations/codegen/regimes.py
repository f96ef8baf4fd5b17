"""Chooses which form to use where: an ordered list of regimes with the least total loss.

Losses are whole numbers, so the choice is the same whatever order they are summed in.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import sympy as sp
from sympy.logic.boolalg import Boolean

from derivations.codegen.problem import Form
from derivations.codegen.support import Doubles

_MAX_REGIMES = 7
_SIZES = "1e-100 1e-30 1e-16 1e-8 1e-4 0.01 0.0625 0.125 0.25 0.5 0.75 1 1.5 2 3 4 6 8 16 25 50 100"
_SIZES += " 250 500 700 1e4 1e8 1e16 1e30 1e100"
_LEVELS = sorted({0, *(sign * sp.Rational(size) for size in _SIZES.split() for sign in (1, -1))})
_LEVEL_VALUES = np.array(_LEVELS, dtype=float)


@dataclass(frozen=True, eq=False)
class Candidate:
    """A form of the function, with its standing at each point of a sample."""

    expr: sp.Expr
    origin: Form
    guards: tuple[Boolean, ...]  # It may be used only where these hold,
    allowed: Doubles  # which is at these points.
    error: Doubles  # Over max(1, condition number).
    loss: Doubles


@dataclass(frozen=True)
class Switch:
    feature: sp.Expr
    level: sp.Rational
    below: bool

    @property
    def condition(self) -> Boolean:
        return (sp.Le if self.below else sp.Gt)(self.feature, self.level, evaluate=False)


@dataclass(frozen=True, eq=False)
class Regime:
    candidate: Candidate
    switches: tuple[Switch, ...]
    covers: Doubles

    @property
    def conditions(self) -> tuple[Boolean, ...]:
        own = [switch.condition for switch in self.switches]

        def implied(guard: Boolean) -> bool:
            return any(
                (guard.func, guard.args[0])
                in ((c.func, c.lhs), (sp.Ge if c.func is sp.Gt else None, c.lhs))
                and guard.rhs.is_number
                and guard.func(c.rhs, guard.rhs) == sp.true
                for c in own
            )

        return (*(guard for guard in self.candidate.guards if not implied(guard)), *own)


def outcome(regimes: Sequence[Regime], field: str) -> Doubles:
    """The `error` or `loss` at each point, from the first regime that covers it."""
    values = [getattr(regime.candidate, field) for regime in regimes]
    return np.select([regime.covers for regime in regimes], values)


class Planner:
    def __init__(self, candidates: Sequence[Candidate], features: dict[sp.Expr, Doubles]) -> None:
        self._candidates = candidates
        self._loss = np.array([candidate.loss for candidate in candidates])
        self._allowed = np.array([candidate.allowed for candidate in candidates])
        self._price = 15 * self._loss.shape[1]  # Of one more regime, in time and in reading.
        self._features = {}
        for feature, values in features.items():
            order = np.argsort(values, kind="stable")
            ends = np.searchsorted(values[order], [*_LEVEL_VALUES, np.inf], side="right")
            self._features[feature] = values, order, ends

    def best(self) -> list[Regime]:
        """The last regime has no condition."""
        defaults = [Regime(c, (), c.allowed) for c in self._candidates if not c.guards]
        defaults.sort(key=lambda regime: regime.candidate.loss.sum())
        return min((self._grown([default], defaults) for default in defaults[:3]), key=self._total)

    def _total(self, plan: list[Regime]) -> int:
        switches = sum(len(regime.switches) for regime in plan)
        return int(outcome(plan, "loss").sum()) + self._price * (4 * len(plan) + switches) // 4

    def _grown(self, plan: list[Regime], defaults: list[Regime]) -> list[Regime]:
        while True:
            options = [plan, *([*plan[:-1], default] for default in defaults)]
            for index in range(len(plan) - 1):
                without = plan[:index] + plan[index + 1 :]
                options += [without, self._inserted(without, index)]
                promoted = (d for d in defaults if d.candidate is plan[index].candidate)
                options += [[*without[:-1], default] for default in promoted]
            better = min(options, key=self._total)
            if better is plan and len(plan) < _MAX_REGIMES:
                longer = (self._inserted(plan, index) for index in sorted({0, len(plan) - 1}))
                better = min([plan, *longer], key=self._total)
            if better is plan:
                return plan
            plan = better

    def _inserted(self, plan: list[Regime], index: int) -> list[Regime]:
        """`plan` with the best regime that can go in at `index`."""
        reached = ~np.any(
            [np.zeros_like(plan[0].covers), *(r.covers for r in plan[:index])], axis=0
        )
        gain = (outcome(plan, "loss") - self._loss) * (self._allowed & reached)
        hopeful = np.argsort(-np.maximum(gain, 0).sum(axis=1), kind="stable")[:10]
        options = []
        for row in sorted(hopeful):
            candidate = self._candidates[row]
            regime = Regime(candidate, (), candidate.allowed)
            options += [regime] * bool(candidate.guards)
            for _ in range(2):
                if (narrower := self._narrowed(regime, gain[row] * regime.covers)) is None:
                    break
                options.append(regime := narrower)
        plans = ([*plan[:index], regime, *plan[index:]] for regime in options)
        return min(plans, key=self._total, default=plan)

    def _narrowed(self, regime: Regime, gain: Doubles) -> Regime | None:
        """With the one more switch that keeps most of `gain`."""
        most, best = gain.sum(), None
        for feature, (_, order, ends) in self._features.items():
            sums = np.concatenate([[0], np.cumsum(gain[order])])[ends]
            for below, totals in ((True, sums[:-1]), (False, sums[-1] - sums[:-1])):
                if (top := totals.max()) > most:
                    most, best = top, (feature, below, np.flatnonzero(totals == top))
        if best is None:
            return None
        feature, below, ties = best
        level = ties[len(ties) // 2]  # The middle leaves the widest margin.
        values = self._features[feature][0]
        side = values <= _LEVEL_VALUES[level] if below else values > _LEVEL_VALUES[level]
        switches = (*regime.switches, Switch(feature, sp.S(_LEVELS[level]), below))
        return replace(regime, switches=switches, covers=regime.covers & side)
