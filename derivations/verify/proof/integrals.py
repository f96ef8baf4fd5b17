"""Definite integrals: their values, from checked antiderivatives, and their convergence."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import sympy as sp

from derivations.guesses.antiderivatives import own_guess, sympy_guess
from derivations.symbolic.attempt import Stuck, tried
from derivations.symbolic.context import Context
from derivations.symbolic.expansion import Expansion, by_series
from derivations.symbolic.limits import INFINITIES, end_value
from derivations.symbolic.nodes import unkinked
from derivations.symbolic.regularity import is_regular
from derivations.symbolic.series import Series, TooFewTerms
from derivations.symbolic.signs import POSITIVE
from derivations.verify.proof.inequalities import has_sign
from derivations.verify.proof.pieces import Piece, in_order, lattice, pieces
from derivations.verify.proof.standard_integrals import standard_value

_BY_ANTIDERIVATIVE = "a checked antiderivative"


class Integration:
    """Over a fresh variable. `hints` are guesses at an antiderivative."""

    def __init__(
        self, x: sp.Symbol, context: Context, hints: Sequence[sp.Expr], ask_sympy: bool
    ) -> None:
        self._x, self._context, self._hints, self._ask_sympy = x, context, hints, ask_sympy
        self.arguments: list[str] = []

    def value(self, f: sp.Expr, start: sp.Expr, end: sp.Expr) -> sp.Expr:
        """Finite, or an infinity."""
        x, context = self._x, self._context
        forward = tried(in_order, start, end, context)
        if forward is None:
            return self._on_whole_line(f, start, end)
        low, high = (start, end) if forward else (end, start)
        f, terms = _without_deltas(f, x, low, high, context)
        for piece in pieces(f, x, low, high, context):
            if not is_regular(piece.expr, {x}, piece.inside, has_sign):
                raise Stuck("the integrand is not known to be continuous")
            terms += self._over(piece)
        infinite = {term for term in terms if term in INFINITIES}
        if len(infinite) == 2:
            raise Stuck("the integral diverges both ways")
        total = infinite.pop() if infinite else sp.Add(*terms)
        return total if forward else -total

    def _on_whole_line(self, f: sp.Expr, start: sp.Expr, end: sp.Expr) -> sp.Expr:
        """The order of the ends is of no account if the integrand is smooth everywhere."""
        x, context = self._x, self._context
        if not all(is_regular(part, {x}, context, analytic=True) for part in (f, start, end)):
            raise Stuck("the order of an integral's ends is not known")
        whole = self._antiderivative(Piece(f, -sp.oo, sp.oo, context), self._ask_sympy)
        self.arguments.append(_BY_ANTIDERIVATIVE)
        return whole.xreplace({x: end}) - whole.xreplace({x: start})

    def _over(self, piece: Piece) -> list[sp.Expr]:
        """Terms that add up to the integral of a continuous function."""
        if (whole := tried(self._antiderivative, piece, self._ask_sympy)) is not None:
            self.arguments.append(_BY_ANTIDERIVATIVE)
            return self._increase(whole, piece)
        for name, tactic in (
            (_BY_ANTIDERIVATIVE, self._by_quarter_turns),
            ("symmetry", self._by_symmetry),
        ):
            if terms := tried(tactic, piece):
                self.arguments.append(name)
                return terms
        self.arguments.append("a classical integral")
        return [standard_value(piece.expr, self._x, piece.low, piece.high, self._context)]

    def _increase(self, whole: sp.Expr, piece: Piece) -> list[sp.Expr]:
        x, context, low, high = self._x, self._context, piece.low, piece.high
        # Where the ends may meet, the two limits need not be one value.
        if not context.is_nonzero(high - low) and not is_regular(
            whole, {x}, context.between(x, low, high, closed=True), has_sign
        ):
            raise context.stuck_on(high - low)
        return [end_value(whole, x, high, -1, context), -end_value(whole, x, low, 1, context)]

    def _by_quarter_turns(self, piece: Piece) -> list[sp.Expr]:
        """An antiderivative that is written with a tangent jumps at its poles."""
        x, terms = self._x, []
        if piece.expr.has(sp.sin, sp.cos, sp.tan) and (
            cuts := lattice(2 * x / sp.pi, x, piece.low, piece.high)
        ):
            for low, high in pairwise([piece.low, *cuts, piece.high]):
                part = Piece(piece.expr, low, high, self._context.between(x, low, high))
                terms += self._increase(self._antiderivative(part), part)
        return terms

    def _by_symmetry(self, piece: Piece) -> list[sp.Expr]:
        """A convergent integral is that of the mean of its integrand and the mirror image."""
        x, f, low, high = self._x, piece.expr, piece.low, piece.high
        if (low, high) == (0, sp.oo):
            mirrored = f.xreplace({x: 1 / x}) / x**2
        elif (low in INFINITIES) == (high in INFINITIES):
            mirrored = f.xreplace({x: -x if low in INFINITIES else low + high - x})
        else:
            return []
        mean = piece.inside.normal((f + mirrored) / 2)
        if sp.count_ops(mean) > sp.count_ops(f) + 2 or not converges(
            f, x, low, high, self._context
        ):
            return []
        return self._increase(self._antiderivative(replace(piece, expr=mean)), piece)

    def _antiderivative(self, piece: Piece, ask_sympy: bool = False) -> sp.Expr:
        x, f, inside = self._x, piece.expr, piece.inside

        def guesses() -> Iterator[sp.Expr | None]:
            yield tried(own_guess, f, x, inside)
            yield from self._hints
            if ask_sympy:
                yield tried(sympy_guess, f, x, inside)

        def checked(guess: sp.Expr) -> sp.Expr | None:
            guess = unkinked(guess, inside)
            is_smooth = is_regular(guess, {x}, inside, has_sign, analytic=True)
            return guess if is_smooth and inside.is_zero(guess.diff(x) - f) else None

        for guess in guesses():
            if guess is not None and (whole := tried(checked, guess)) is not None:
                return whole
        raise Stuck(f"no antiderivative was found for {f}")


def _without_deltas(
    f: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr, context: Context
) -> tuple[sp.Expr, list[sp.Expr]]:
    """The ordinary part of the integrand, and the point masses inside the interval."""
    masses = []
    for delta in sp.ordered(f.atoms(sp.DiracDelta)):
        mark = context.fresh(f)
        weight, slope = f.xreplace({delta: mark}).diff(mark), delta.args[0].diff(x)
        if len(delta.args) > 1 or weight.has(mark, sp.DiracDelta) or slope.has(x):
            raise Stuck("a Dirac delta is not a simple point mass")
        if not context.is_nonzero(slope):
            raise context.stuck_on(slope)
        point = -delta.args[0].xreplace({x: 0}) / slope
        gaps = [
            gap for gap, end in ((point - low, low), (high - point, high)) if end not in INFINITIES
        ]
        if not all(map(context.is_nonzero, gaps)):
            raise context.stuck_on(next(gap for gap in gaps if not context.is_nonzero(gap)))
        if all(context.ask(gap) == POSITIVE for gap in gaps):
            below, above = (end_value(weight, x, point, side, context) for side in (-1, 1))
            if below in INFINITIES or not context.is_zero(below - above):
                raise Stuck("a point mass sits on a jump")
            masses.append(below / sp.Abs(slope))
        f = f.xreplace({delta: sp.S.Zero})
    return f, masses


def converges(f: sp.Expr, x: sp.Symbol, start: sp.Expr, end: sp.Expr, context: Context) -> bool:
    """Absolutely, by comparison at each end of each piece."""
    if start not in INFINITIES and end not in INFINITIES and is_regular(f, {x}, context):
        return is_regular(start, set(), context) and is_regular(end, set(), context)
    low, high = (start, end) if in_order(start, end, context) else (end, start)
    return all(
        is_regular(piece.expr, {x}, piece.inside, has_sign)
        and _is_integrable(piece.expr, x, piece.low, 1, context)
        and _is_integrable(piece.expr, x, piece.high, -1, context)
        for piece in pieces(f, x, low, high, context)
    )


def _is_integrable(f: sp.Expr, x: sp.Symbol, end: sp.Expr, side: int, context: Context) -> bool:
    value = None if end in INFINITIES else tried(end_value, f, x, end, side, context)
    return value not in (None, *INFINITIES) or is_small_enough(f, x, end, side, context)


def is_small_enough(f: sp.Expr, x: sp.Symbol, end: sp.Expr, side: int, context: Context) -> bool:
    """Whether f is O(1/(d·|log d|^(9/8))), with d the distance from the end, or from 0."""
    power = sp.S.NegativeOne if end in INFINITIES else sp.S.One
    yardstick = frozenset({(1, power), (2, sp.Rational(-9, 8))})

    def read(expansion: Expansion, series: Series) -> bool:
        if series.size is None or expansion.compare(series.size, yardstick) <= 0:
            return True
        if not series.terms:
            raise TooFewTerms("terms cancel")
        return False

    return by_series(read, f, x, end, side, context)
