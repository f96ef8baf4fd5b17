"""Searches the rewrites of a formula for forms that, between them, are accurate at every point."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import combinations

import numpy as np
import sympy as sp

from derivations.codegen import integrals, rewrites, series
from derivations.codegen.algebra import arguments_of, balances, size
from derivations.codegen.nodes import Erfcx, GaussLegendre, Quadrature, guards, parts
from derivations.codegen.problem import Form, Piece
from derivations.codegen.program import cost, lower
from derivations.codegen.regimes import Candidate, Planner, Regime, outcome
from derivations.codegen.rounding import UNIT, Run
from derivations.codegen.sampling import Sample
from derivations.codegen.support import Doubles
from derivations.core.errors import InputError

# Bounds add up the worst case of every operation; errors that occur are about a quarter of them.
GOOD = 10.3 * UNIT
FAIR = 4 * GOOD
_FAILING = 5e-14
_ROUNDS = 5
_MOST_PROPOSALS = 120
_SYMPY_GIVES_UP = (ArithmeticError, NotImplementedError, TypeError, ValueError, sp.PolynomialError)
_FORBIDDEN = 10**7


def features_of(forms: Iterable[sp.Expr]) -> list[sp.Expr]:
    """Quantities on which a switch between `forms` may depend."""
    found = (u for form in forms for u in arguments_of(form) if size(u) < 40)
    signed = (-u if u.could_extract_minus_sign() else u for u in found)
    return [u for u in dict.fromkeys(signed) if not u.has(Quadrature, sp.Integral, series.Series)]


def _argument_ratios(expr: sp.Expr) -> list[sp.Expr]:
    pairs = combinations((f for f in parts(expr, sp.Function) if f.free_symbols), 2)
    ratios = (f.args[-1] / g.args[-1] for f, g in pairs if f.func == g.func != sp.Piecewise)
    return [u for u in ratios if u.free_symbols and u.free_symbols <= expr.free_symbols][:4]


def _loss(error: Doubles) -> Doubles:
    """In the units of `cost`: little for the first bit lost, and most for a refusable error."""
    steps = np.ceil(4 * np.log2(np.clip(error, GOOD, 1e-10) / GOOD))
    return (5 * steps**2 + 10**6 * (error > _FAILING)).astype(np.int64)


def _proposed(expr: sp.Expr, *rules: Callable[[sp.Expr], Sequence[sp.Expr]]) -> list[sp.Expr]:
    found: list[sp.Expr] = []
    for rule in rules:
        with suppress(*_SYMPY_GIVES_UP):
            found += rule(expr)[:_MOST_PROPOSALS]
    return found


class Search:
    """`outliers` lie beyond the measured ranges. They only tip the choice between good forms."""

    def __init__(self, piece: Piece, sample: Sample, outliers: Sample | None) -> None:
        self._piece, self._sample = piece, sample + outliers if outliers else sample
        self._outlying = np.arange(len(self._sample.truth)) >= len(sample.truth)
        self._run = Run(self._sample.points)
        self._pool: dict[tuple[sp.Expr, Form], Candidate] = {}
        self._expanded: set[Candidate] = set()
        self._gaps: list[sp.Expr] = []

    def plan(self) -> list[Regime]:
        plan, written = self._usual_plan(), Form(self._piece.value)
        if outcome(plan, "error").max() <= _FAILING or written.expr.has(sp.Integral):
            return plan
        # Two values of one function cancel where their arguments are close, at any size.
        self._gaps = _argument_ratios(written.expr)
        starts = _proposed(written.expr, rewrites.fresh_starts)
        for start in starts:
            for expr in (start, *_proposed(start, rewrites.openings)):
                self._add(expr, written)
        plan = self._improved([]) if starts else self._planned()
        if outcome(plan, "error").max() <= _FAILING:
            return plan
        for source in dict.fromkeys([written.expr, *starts]):
            self._add_slopes(source, written, most=12)
        return self._planned()

    def _usual_plan(self) -> list[Regime]:
        """Cheap remedies first; quadrature only where no closed form will do."""
        forms = [Form(self._piece.value), *self._piece.forms]
        closed = [form for form in forms if not form.expr.has(sp.Integral)]
        plan = []
        if any(not form.conditions for form in closed):
            lower(closed[0].expr)  # Raises for a function that NumPy and SciPy lack.
            for form in closed:
                self._add(form.expr, form)
            plan = self._improved(closed)
            if outcome(plan, "error").max() <= 2 * FAIR:
                return plan
        for form in forms:
            for expr in self._quadratures(form.expr) if form not in closed else ():
                self._add(expr, form)
        if plan and outcome(plan := self._planned(), "error").max() > 2 * FAIR:
            sources = [(form.expr, form) for form in closed]
            sources += [
                (r.candidate.expr, r.candidate.origin) for r in plan if not r.candidate.guards
            ]
            scaled = [e for e in rewrites.resolvable(closed[0].expr) if e.has(Erfcx)]
            for source, form in dict.fromkeys([*sources, *((e, closed[0]) for e in scaled)]):
                self._add_slopes(source, form, most=4)
        if all(candidate.guards for candidate in self._pool.values()):
            raise InputError(f"no quadrature is known for {self._piece.value}")
        return self._planned()

    def _add_slopes(self, source: sp.Expr, origin: Form, most: int) -> None:
        if not source.has(Quadrature):
            for integral in _proposed(source, integrals.as_integrals)[:most]:
                for expr in self._quadratures(integral, adaptive=False):
                    self._add(expr, origin)

    def _improved(self, forms: list[Form]) -> list[Regime]:
        plan = self._planned()
        if len(plan) == 1 and outcome(plan, "error").max() <= GOOD:
            return plan
        for form in forms:
            for expr in _proposed(form.expr, rewrites.openings, series.with_series):
                self._add(expr, form)
        for turn in range(_ROUNDS):
            plan = self._planned()
            worst = outcome(plan, "error").max()
            if worst <= (2 * GOOD if turn < 3 else FAIR) and turn:
                return plan
            for candidate in self._promising(plan):
                self._expanded.add(candidate)
                for expr in _proposed(candidate.expr, rewrites.neighbours, series.with_series):
                    self._add(expr, candidate.origin)
        return self._planned()

    def _promising(self, plan: list[Regime]) -> list[Candidate]:
        """Those in the plan, those best where it is weak, and those best overall."""
        fresh = [c for c in self._pool.values() if c not in self._expanded]
        weak = outcome(plan, "error") > 2 * GOOD
        near_miss = sorted(fresh, key=lambda c: (_loss(c.error)[weak].sum(), size(c.expr)))
        overall = sorted(fresh, key=lambda c: c.loss.sum())
        planned = [regime.candidate for regime in plan if regime.candidate in fresh]
        return list(dict.fromkeys([*planned, *near_miss[:2], *overall[:1]]))

    def _add(self, expr: sp.Expr, origin: Form) -> None:
        if (expr, origin) in self._pool:
            return
        conditions = (*origin.conditions, *guards(expr))
        try:
            program, tests = lower(expr), [lower(condition) for condition in conditions]
        except InputError:
            return
        if not all(step.names <= self._sample.points.keys() for step in (program, *tests)):
            return
        allowed = np.ones(len(self._sample.truth), dtype=bool)
        for test in tests:
            allowed &= self._run.value(test)
        values = self._run.value(program)
        bound, actual = self._sample.scaled(self._run.error(program)), self._sample.errors(values)
        # Only an error far above the bound is taken as it occurred: overflow, for one.
        error = np.where(actual > np.maximum(8 * bound, _FAILING / 2), np.inf, bound)
        error = np.where(np.isnan(self._sample.truth) & np.isnan(values), _FAILING / 2, error)
        error = np.where(allowed & ~np.isnan(error), error, np.inf)
        loss = np.where(self._outlying, 200 * (error > _FAILING), _loss(error))
        loss = np.where(allowed, loss + min(cost(program), 4000), _FORBIDDEN)
        error = np.where(self._outlying, 0, error)
        self._pool[expr, origin] = Candidate(expr, origin, conditions, allowed, error, loss)

    def _planned(self) -> list[Regime]:
        pool = sorted(self._pool.values(), key=lambda candidate: size(candidate.expr))
        losses = np.array([candidate.loss for candidate in pool])
        totals = losses.sum(axis=1)
        rows = [row for row in np.argsort(totals, kind="stable") if not pool[row].guards][:4]
        for start in list(rows):  # Each of these defaults, with the forms that complete it.
            envelope = losses[start]
            for _ in range(6):
                rows.append(row := np.minimum(losses, envelope).sum(axis=1).argmin())
                envelope = np.minimum(envelope, losses[row])
        shortlist = [pool[row] for row in sorted(set(rows))]
        return Planner(shortlist, self._features(shortlist)).best()

    def _features(self, candidates: list[Candidate]) -> dict[sp.Expr, Doubles]:
        forms = [self._piece.value, *(candidate.expr for candidate in candidates)]
        symbols = sorted(self._piece.value.free_symbols, key=str)
        features = {}
        ratios = [ratio for ratio in balances(self._piece.value) if not ratio.has(sp.Function)]
        for feature in (*features_of(forms)[:12], *ratios[:4], *symbols, *self._gaps):
            values = np.broadcast_to(self._run.value(lower(feature)), self._sample.truth.shape)
            features[feature] = values
            if (values < 0).any() and (values > 0).any():
                features[sp.Abs(feature, evaluate=False)] = np.abs(values)
        return features

    def _quadratures(self, expr: sp.Expr, adaptive: bool = True) -> Iterator[sp.Expr]:
        """`expr` with each integral taken from 0, over a well-conditioned integrand."""
        for term in dict.fromkeys(t for t in parts(expr, sp.Mul, sp.Integral)):
            factors = [f for f in sp.Mul.make_args(term) if isinstance(f, sp.Integral)]
            if not factors or not expr.has(term):
                continue
            integral = factors[0]
            outside = term / integral
            # A factor such as 1/S(age) goes inside, where it cancels the integrand's underflow.
            inside = sp.S.One if outside.has(sp.Integral) else outside
            if integral.function.has(sp.Integral) or [len(x) for x in integral.limits] != [3]:
                return
            try:
                pieces = [self._polished(*half) for half in integrals.from_zero(integral, inside)]
            except InputError:
                return
            expr = expr.xreplace({term: outside / inside * sp.Add(*pieces)})
        if expr.has(sp.Integral):
            yield from self._quadratures(expr, adaptive)
            return
        if adaptive:
            yield expr
        if not any(node.args[2].is_infinite for node in parts(expr, Quadrature)):
            yield expr.replace(Quadrature, GaussLegendre)

    def _polished(self, integrand: sp.Expr, width: sp.Expr) -> Quadrature:
        few = np.s_[:: max(1, len(self._sample.truth) // 120)]
        run = Run({name: values[few] for name, values in self._sample.points.items()})
        matters = np.abs(self._sample.truth[few]) > 0
        condition = np.maximum(self._sample.condition[few], 1)
        scores: dict[sp.Expr, tuple[int, int]] = {}

        def best_of(forms: Iterable[sp.Expr]) -> sp.Expr:
            for form in forms:
                if form not in scores and not guards(form):
                    program = lower(Quadrature(form, integrals.VARIABLE, width))
                    error = run.integrand_error(program) / condition
                    scores[form] = int(_loss(error)[matters].sum()), cost(program)
            return min(scores, key=scores.__getitem__)

        best = best_of([integrand, *_proposed(integrand, rewrites.openings)])
        for _ in range(3):
            if scores[best][0]:
                best = best_of(_proposed(best, rewrites.neighbours))
        return Quadrature(best, integrals.VARIABLE, width)
