"""Plans a function piece by piece, trying each plan on fresh points until it holds up."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import sympy as sp
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean

from derivations.codegen.algebra import balances
from derivations.codegen.nodes import Series, defined, parts
from derivations.codegen.problem import Piece, Problem
from derivations.codegen.program import lower
from derivations.codegen.regimes import Regime, outcome
from derivations.codegen.rounding import Run
from derivations.codegen.sampling import Points, Sample, Sampler, joined
from derivations.codegen.search import FAIR, Search, features_of
from derivations.codegen.series import remainder_bound
from derivations.codegen.support import Doubles
from derivations.core.claim import Claim
from derivations.core.errors import InputError
from derivations.core.statements import Relation

_ATTEMPTS = 4
_NEARLY_ONE = [1 + side * gap for side in (1, -1) for gap in (0.1, 1e-2, 1e-4, 1e-7)]
_MOST_UNRESOLVED = 0.02  # Isolated points, such as poles; more could hide a whole tail.
# Where exp, erfc and their like change character, underflow or overflow.
_LANDMARKS = (0.003, 0.05, 0.2, 0.4, 0.7, 0.97, 1.3, 1.9, 2.7, 5, 9, 20, 27, 40, 90, 360, 705, 730)


@dataclass(frozen=True)
class Plan:
    """How one piece is computed, and the points at which that was tried."""

    piece: Piece
    regimes: list[Regime]
    sample: Sample
    bound: float  # The largest rounding bound at those points, over max(1, condition number).


def stabilise(problem: Problem) -> list[Plan]:
    with np.errstate(all="ignore"):
        plans = [plan for piece in problem.pieces if (plan := _plan(problem, piece))]
    if not any(plan.piece.edge is None for plan in plans):
        raise InputError("no point of its domain was found within its ranges")
    return plans


def _plan(problem: Problem, piece: Piece) -> Plan | None:
    sampler = Sampler(problem, piece)
    count = 40 if sampler.slow else 300 * min(max(len(piece.value.free_symbols), 2), 4)
    batches = [sampler.scattered(count)]
    features = features_of([piece.value])[:6]
    for feature in features[: 1 if sampler.slow else None]:
        levels = [
            sign * level
            for level in _LANDMARKS
            for sign in (1, -1)[: 2 - bool(feature.is_positive)]
        ]
        batches.append(sampler.around(feature, levels, 1 if sampler.slow else 3))
    for ratio in balances(piece.value)[: 1 if sampler.slow else 6]:
        batches.append(sampler.around(ratio, _NEARLY_ONE, 1 if sampler.slow else 15))
    batches += sampler.beside_gaps(joined(batches))
    sample = sampler.sample(joined(batches))
    if not len(sample.truth):
        if piece.condition is sp.true or piece.edge:
            return None
        raise InputError(f"no point with {piece.condition} was found to measure at")
    if (unknown := np.isnan(sample.truth)).mean() > _MOST_UNRESOLVED:
        raise InputError(
            "no real value can be resolved at"
            f" {unknown.mean():.0%} of the points tried, such as {sample.place(unknown.argmax())}."
            " Narrow its domain, or give the export `ranges`"
        )
    outliers = sampler.sample(sampler.outlying(sample.points)) if problem.arguments else None
    for _ in range(_ATTEMPTS):
        regimes = Search(piece, sample, outliers).plan()
        errors = outcome(regimes, "error")[: len(sample.truth)]
        if not problem.arguments:
            break
        # The worst points lead to worse ones. The ranking is coarse: last bits must not count.
        weak = np.flatnonzero((errors > FAIR) & ~np.isnan(sample.truth))
        weak = weak[np.argsort(-np.floor(np.log2(errors[weak] / FAIR)), kind="stable")[:20]]
        batches = [sampler.near(sample.points, weak.tolist(), 1 if sampler.slow else 20)]
        effort = (
            4 if errors.max() > 4 * FAIR else 1
        )  # Near the limit, a rare miss would be over it.
        batches += [sampler.scattered(effort * count), *_at_switches(sampler, regimes)]
        batches += sampler.beside_gaps(joined(batches[1:]))
        sample += (fresh := sampler.sample(joined(batches)))
        if _errors(regimes, fresh).max(initial=0) <= max(1.5 * errors.max(), FAIR):
            break
    return Plan(piece, regimes, sample, float(_errors(regimes, sample, actual=False).max()))


def _at_switches(sampler: Sampler, regimes: list[Regime]) -> Iterator[Points]:
    """Just either side of each switch, and some way off it."""
    for condition in (condition for regime in regimes for condition in regime.conditions):
        for relation in parts(condition, Relational):
            feature, level = relation.args
            if not level.is_number:
                feature, level = feature - level, 0
            signs = (1, -1) if isinstance(feature, sp.Abs) else (1,)
            feature = feature.args[0] if isinstance(feature, sp.Abs) else feature
            level = float(level)
            offsets = (1e-5, 0.3) if sampler.slow else (1e-5, 0.02, 0.15, 0.5)
            levels = [
                sign * (level + side * offset * (abs(level) or 1))
                for sign in signs
                for side in (1, -1)
                for offset in offsets
            ]
            yield sampler.around(feature, levels, 2 if sampler.slow else 10)


def _errors(regimes: list[Regime], sample: Sample, actual: bool = True) -> Doubles:
    """The rounding bound of the plan at each point; with `actual`, infinite where it goes wrong."""
    run, errors = Run(sample.points), np.zeros(len(sample.truth))
    for regime in reversed(regimes):
        program = lower(regime.candidate.expr)
        bound = np.nan_to_num(sample.scaled(run.error(program)))
        if actual:
            wrong = sample.errors(run.value(program)) > np.maximum(8 * bound, 2.5e-14)
            bound = np.where(wrong, np.inf, bound)
        covers = np.True_
        for condition in regime.conditions:
            covers = covers & run.value(lower(condition))
        errors = np.where(covers, bound, errors)
    return errors


def rewrite_claims(problem: Problem, plans: list[Plan]) -> list[Claim]:
    """That each form equals the one it came from, and that each series is cut late enough."""
    statements: dict[tuple[Relation, tuple[Boolean, ...]], str] = {}
    for plan in plans:
        for regime in plan.regimes:
            form, origin = regime.candidate.expr, regime.candidate.origin.expr
            origin = plan.piece.value if origin.has(sp.Integral) else origin
            if (written := defined(form)) != origin:
                where = [*plan.piece.assumed, *regime.candidate.guards, *_regular(written, origin)]
                statements[Relation(origin, "=", written), tuple(map(defined, where))] = "rewrite"
            for node in parts(form, Series):
                relation, where = remainder_bound(node)
                statements[relation, tuple(where)] = "remainder"
    return [
        problem.lemma(f"{kind}-{number}", f"A {kind} in {problem.name}", relation, where)
        for number, ((relation, where), kind) in enumerate(statements.items(), 1)
    ]


def _regular(form: sp.Expr, origin: sp.Expr) -> list[Boolean]:
    """Leaves out the removable singularities that writing out exprel or a series brings in."""
    divisors = [p.base for p in parts(form, sp.Pow) if p.exp.is_negative and not origin.has(p)]
    factors = dict.fromkeys(factor for d in divisors for factor in sp.Mul.make_args(d))
    free = (f for f in factors if f.free_symbols <= origin.free_symbols)
    return [sp.Ne(factor, 0) for factor in free if not factor.is_nonzero]
