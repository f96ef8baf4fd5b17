"""Derives a law's quantities by the steps. What is not found in time is left out."""

import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import sympy as sp
from sympy.logic.boolalg import Boolean

from derivations.core.budget import within
from derivations.core.claim import Claim
from derivations.core.errors import InputError
from derivations.core.sheet import Sheet
from derivations.guesses.signs import sign_on
from derivations.models.stated.integration import Way, ways
from derivations.models.stated.statement import AGE, Piece, Statement
from derivations.steps.derivation import Derivation

_ATTEMPT_SECONDS, _SEARCH_SECONDS = 3.0, 24.0
_LONGEST = 160  # Operations. A longer closed form is no faster than quadrature.
_UNFINISHED = (sp.Integral, sp.Limit, sp.I, sp.nan, sp.zoo, sp.oo, -sp.oo, sp.AccumBounds)
_UNUSABLE = (sp.hyper, sp.meijerg, sp.exp_polar, sp.Piecewise, sp.RootSum, sp.lerchphi, sp.polylog)
_SYMPY_GIVES_UP = (InputError, ArithmeticError, NotImplementedError, TypeError, ValueError)
_SYMPY_BREAKS = (
    AttributeError,
    LookupError,
    RecursionError,
    sp.polys.polyerrors.BasePolynomialError,
)
TITLES = {
    "survival": "The probability of surviving t.",
    "cumulative_hazard": "The hazard accumulated by t.",
    "density": "The density at t.",
    "hazard": "The hazard at t.",
    "quantile": "The age at which the cumulative hazard reaches H.",
    "mean": "The mean life.",
    "variance": "The variance of the life.",
    "partial_mean": "The mean failure time up to t, with survivors counted as zero.",
    "restricted_mean": "The mean time in working order up to t.",
    "mean_residual_life": "The mean life left to a survivor of t.",
}


@dataclass(frozen=True)
class Quantity:
    """A formula in the age for each piece of the law, or one for the whole of it."""

    values: tuple[sp.Expr, ...]
    claims: tuple[Claim, ...] = ()  # None for the stated formula.
    condition: Boolean = sp.true  # On the parameters, if it holds only for some.


class Quantities:
    """With `search`, integrals and the quantile are tried too. The quantile's H is written t."""

    def __init__(self, statement: Statement, sheet: Sheet, search: bool) -> None:
        self._law, self._sheet = statement, sheet
        self._x = statement.fresh("x", positive=True)
        self._deadline = time.process_time() + _SEARCH_SECONDS
        self.found = {statement.given: Quantity(tuple(p.formula for p in statement.pieces))}
        if search and statement.pieces[0].low is not None:
            self._accumulate()
        self._by_definition()
        if search and len(statement.pieces) == 1:
            self._quantile()
            self._means()

    def _by_definition(self) -> None:
        rules: list[tuple[str, Sequence[str], Callable[..., sp.Expr]]] = [
            ("survival", ["cdf"], lambda cdf: 1 - cdf),
            ("survival", ["cumulative_hazard"], lambda accrued: sp.exp(-accrued)),
            ("hazard", ["cumulative_hazard"], lambda accrued: sp.Derivative(accrued, AGE)),
            ("cumulative_hazard", ["survival"], lambda survival: -sp.log(survival)),
            ("density", ["hazard", "survival"], lambda hazard, survival: hazard * survival),
            ("density", ["survival"], lambda survival: -sp.Derivative(survival, AGE)),
            ("hazard", ["density", "survival"], lambda density, survival: density / survival),
        ]
        for name, needs, definition in rules:
            if name in self.found or not set(needs) <= self.found.keys():
                continue
            sources, claims = [self.found[need] for need in needs], []
            for number, piece in enumerate(self._law.pieces):
                start = definition(*(source.values[number] for source in sources))
                work = Derivation(start, self._law.within(piece), sheet=self._sheet)
                if start.has(sp.Derivative):
                    work.differentiate()
                _shorten(work)
                claims.append(self._result(work, name, piece, sources))
            self.found[name] = Quantity(tuple(claim.value for claim in claims), tuple(claims))

    def _result(
        self, work: Derivation, name: str, piece: Piece, sources: Iterable[Quantity] = ()
    ) -> Claim:
        pieces = self._law.pieces
        suffix = f"-{pieces.index(piece) + 1}" * (len(pieces) > 1)
        lemmas = [claim for source in sources for claim in source.claims]
        return work.result(name.replace("_", "-") + suffix, TITLES[name], rests_on=lemmas)

    def _attempt(
        self, start: sp.Expr, where: Sequence[Boolean], options: Iterable[Way]
    ) -> Derivation | None:
        def run(way: Way) -> Derivation | None:
            work = Derivation(start, where, sheet=self._sheet)
            try:
                way(work)
                if work.expr.has(*_UNFINISHED, *_UNUSABLE):
                    return None
                _shorten(work)
            except (*_SYMPY_GIVES_UP, *_SYMPY_BREAKS):
                return None
            return work if sp.count_ops(work.expr) <= _LONGEST else None

        for way in options:
            seconds = min(_ATTEMPT_SECONDS, self._deadline - time.process_time())
            if seconds > 0 and (work := within(seconds, lambda way=way: run(way))):  # type: ignore[misc]
                return work
        return None

    def _integral(
        self,
        integrand: sp.Expr,
        ends: tuple[sp.Expr, sp.Expr],
        where: Sequence[Boolean],
        around: Callable[[sp.Expr], sp.Expr] = lambda integral: integral,
    ) -> Derivation | None:
        integrand = integrand.subs(AGE, self._x)
        start = around(sp.Integral(integrand, (self._x, *ends)))
        options = ways(integrand, self._x, self._law.fresh("y"), whole=AGE not in ends)
        return self._attempt(start, where, options)

    def _accumulate(self) -> None:
        """The cumulative hazard from the left, or the survival from the right."""
        law, forwards = self._law, self._law.given == "hazard"
        if law.given not in ("hazard", "density"):
            return
        works, carried = {}, sp.S.Zero
        for piece in law.pieces[:: 1 if forwards else -1]:
            ends = (piece.low, AGE) if forwards else (AGE, piece.high)
            work = self._integral(piece.formula, ends, law.within(piece), carried.__add__)
            if work is None or carried.has(*_UNFINISHED):
                return
            works[piece] = work
            if len(works) < len(law.pieces):
                carried = work.expr.subs(AGE, piece.high if forwards else piece.low)
        name = "cumulative_hazard" if forwards else "survival"
        claims = tuple(self._result(works[piece], name, piece) for piece in law.pieces)
        self.found[name] = Quantity(tuple(claim.value for claim in claims), claims)

    def _quantile(self) -> None:
        if (source := self.found.get("cumulative_hazard")) is None:
            return
        level = self._law.fresh("H", positive=True)
        # Written out, so that the claim is also that the solution is an age.
        where = (*self._law.within(self._law.pieces[0]), sp.Gt(AGE, 0, evaluate=False))
        if work := self._attempt(source.values[0], where, [lambda work: work.solve(AGE, level)]):
            claim = self._result(work, "quantile", self._law.pieces[0], [source])
            self.found["quantile"] = Quantity((claim.value.subs(level, AGE),), (claim,))

    def _means(self) -> None:
        law, (piece,) = self._law, self._law.pieces
        whole, ages = (law.start, law.end), law.within(piece)

        def derive(name: str, *options: tuple[str, Callable[[sp.Expr], Derivation | None]]) -> bool:
            for source, attempt in options:
                if source in self.found and (work := attempt(self.found[source].values[0])):
                    needed = _convergence(work.expr, law.conditions)
                    work.domain = work.domain.also(needed)
                    claim = self._result(work, name, piece, [self.found[source]])
                    self.found[name] = Quantity((claim.value,), (claim,), sp.And(*needed))
                    return True
            return False

        def moment(order: int, less: sp.Expr) -> list[tuple[str, Callable[..., Derivation | None]]]:
            def by_survival(survival: sp.Expr) -> Derivation | None:
                weighted, rest = order * AGE ** (order - 1) * survival, law.start**order - less
                return self._integral(weighted, whole, law.conditions, rest.__add__)

            def by_density(density: sp.Expr) -> Derivation | None:
                return self._integral(AGE**order * density, whole, law.conditions, (-less).__add__)

            # Without a density that totals 1, some units may never fail.
            return [
                ("density", by_density) if law.given == "density" else ("survival", by_survival)
            ]

        if derive("mean", *moment(1, sp.S.Zero)):
            derive("variance", *moment(2, self.found["mean"].values[0] ** 2))
        elif "survival" not in self.found or self.found["survival"].values[0].has(sp.Function):
            return
        early, late = (law.start, AGE), (AGE, law.end)
        if law.given == "density" and "survival" in self.found:
            alive = self.found["survival"].values[0]
            source, integrand = "density", lambda density: AGE * density
            restricted, residual = (lambda i: i + AGE * alive), (lambda i: i / alive - AGE)
        elif "survival" in self.found:
            alive = self.found["survival"].values[0]
            source, integrand = "survival", lambda survival: survival
            restricted, residual = law.start.__add__, lambda integral: integral / alive
        else:
            return
        derive(
            "restricted_mean",
            (source, lambda f: self._integral(integrand(f), early, ages, restricted)),
        )
        if "mean" in self.found and self.found["mean"].condition is sp.true:
            derive(
                "mean_residual_life",
                (source, lambda f: self._integral(integrand(f), late, ages, residual)),
            )
        derive("partial_mean", ("density", lambda f: self._integral(AGE * f, early, ages)))


def _shorten(work: Derivation) -> None:
    def opened_logs(expr: sp.Expr) -> sp.Expr:
        return sp.expand_log(expr)

    def with_erfc(expr: sp.Expr) -> sp.Expr:
        return sp.expand_mul(expr.replace(sp.erf, lambda z: 1 - sp.erfc(z)), deep=False)

    options = {
        "take out common factors": sp.factor_terms,
        "merge the powers": sp.powsimp,
        "expand the logarithm": opened_logs,
        "write with erfc": with_erfc,
        "put over one line": lambda expr: sp.factor_terms(sp.together(expr)),
    }
    for title, how in options.items():
        if sp.count_ops(shorter := how(work.expr)) < sp.count_ops(work.expr):
            work.rewrite(lambda _, shorter=shorter: shorter, title)  # type: ignore[misc]


def _convergence(value: sp.Expr, conditions: Sequence[Boolean]) -> list[Boolean]:
    """Where a moment's closed form has no pole, on the side on which it is likely to hold."""
    if value.has(AGE):
        return []
    poles = [f.args[0] for f in value.atoms(sp.gamma)]
    poles += [p.base for p in value.atoms(sp.Pow) if p.exp.is_negative and p.base.is_Add]
    return [pole > 0 for pole in sp.ordered(set(poles)) if sign_on(pole, conditions) is None]
