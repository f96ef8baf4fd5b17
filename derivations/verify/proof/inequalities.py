"""Signs that the quick tests miss, from factors, squares, monotonicity and interval arithmetic."""

from collections.abc import Iterator
from itertools import combinations

import sympy as sp

from derivations.guesses.roots import simple_roots
from derivations.guesses.samples import sampled_signs
from derivations.symbolic import signs as sg
from derivations.symbolic.attempt import tried
from derivations.symbolic.constants import is_positive_on_box
from derivations.symbolic.context import Context, Fact
from derivations.symbolic.expansion import final_sign
from derivations.symbolic.limits import INFINITIES, end_value
from derivations.symbolic.nodes import KINKS, OPERATORS, outermost, switches, unkinked
from derivations.symbolic.regularity import is_regular
from derivations.symbolic.signs import NEGATIVE, NONNEGATIVE, NONZERO, POSITIVE, REAL, ZERO
from derivations.verify.proof.reductions import has_no_root, in_one_variable, reductions
from derivations.verify.proof.taylor import is_positive_from_end

_REACHES = (0, 2, 9)  # Short arguments are tried first, as a wrong turn can be long.
_LONG_SUM = 8  # Terms: too many to differentiate away one by one.
_MAX_SIZE = 60  # Terms of a factor.
_MAX_GOALS = 250
_ISOLATED = (sp.log, sp.erf, sp.erfi, sp.atan, sp.asin, sp.expint, sp.uppergamma, sp.Ei, sp.Si)
_MONOTONE = "monotonicity from a known value"


def has_sign(expr: sp.Expr, allowed: int, context: Context) -> str | None:
    """The argument by which `expr` keeps to the allowed signs, if one is found."""
    for reach in _REACHES:
        search = _Search(reach)
        if (method := tried(search.signed, expr, allowed, context, 0)) or not search.was_cut_short:
            return method
    return None


class _Search:
    def __init__(self, reach: int) -> None:
        self._reach = reach
        self.was_cut_short = False
        self._goals = 0
        self._known: dict[tuple[sp.Expr, int, Context], str | None] = {}

    def _is_too_deep(self, depth: int) -> bool:
        self.was_cut_short |= depth > self._reach
        return depth > self._reach

    def signed(self, expr: sp.Expr, allowed: int, context: Context, depth: int) -> str | None:
        if context.knows(expr, allowed):
            return "signs of the terms" if expr.free_symbols else "Arb enclosure"
        if expr in INFINITIES or allowed == ZERO or expr.has(*OPERATORS):
            return None
        constant, factors = context.factors(expr)
        if context.is_empty:
            return "signs of the terms"
        if sampled_signs(expr, context) & ~allowed:
            return None
        if depth == self._reach == 0 and allowed & NONZERO != NONZERO:
            # As it is written, it may have a simpler slope than its numerator has.
            upright = expr if allowed & POSITIVE else -expr
            written = unkinked(upright.xreplace(context.values), context)
            if (
                not all(k > 0 or f.is_Symbol for f, k in factors)
                and not written.has(*KINKS)
                and (
                    method := tried(self._monotone, written, allowed & ZERO | POSITIVE, context, 1)
                )
            ):
                return method
        # A factor's sign is needed only as sharply as the product's.
        total, method = sg.of_number(constant), "signs of the factors"
        for factor, times in factors:
            signs = context.sign(factor)
            slack = ZERO if allowed & ZERO or times < 0 else 0
            needs_side = times % 2 and allowed & NONZERO != NONZERO and signs & NONZERO == NONZERO
            if needs_side or signs & ZERO & ~slack:
                for side in _sides(sampled_signs(factor, context)):
                    turned = factor if side == POSITIVE else -factor
                    if found := self._positive(turned, POSITIVE | slack, context, depth):
                        signs, method = side | slack, found
                        break
                else:
                    return self._by_cases(expr, allowed, context, depth, factors)
            total = sg.of_product(total, sg.of_power(signs, times))
        return None if total & ~allowed else method

    def _by_cases(
        self, expr: sp.Expr, allowed: int, context: Context, depth: int, factors: list
    ) -> str | None:
        """Factors that change sign together, as in x·(exp(x) − 1)."""
        unknown = [f for f, k in factors if k % 2 and context.sign(f) & NONZERO == NONZERO]
        simple = [f for f in unknown if f.is_polynomial()]
        if len(unknown) < 2 or not simple or allowed & NONZERO == NONZERO:
            return None
        top = sp.Mul(context.factors(expr)[0], *(f ** abs(k) for f, k in factors))
        return self._split(top, allowed, context, depth, simple[0])

    def _split(
        self, expr: sp.Expr, allowed: int, context: Context, depth: int, switch: sp.Expr
    ) -> str | None:
        method = None
        if self._is_too_deep(depth) or not context.knows(switch, REAL):
            return None
        for side in (ZERO, NEGATIVE, POSITIVE):
            if side & context.sign(switch):
                case = context.given_that(Fact(switch, side))
                if not (method := tried(self.signed, expr, allowed, case, depth + 1)):
                    return None
        return method

    def _positive(self, f: sp.Expr, allowed: int, context: Context, depth: int) -> str | None:
        """For one irreducible factor; `allowed` is POSITIVE or NONNEGATIVE."""
        key = (f, allowed, context)
        self._goals += 1
        if key in self._known or not f.free_symbols:
            return self._known.get(key)
        if self._is_too_deep(depth) or self._goals > _MAX_GOALS or not context.knows(f, REAL):
            return None
        if depth and len(sp.Add.make_args(f)) > _MAX_SIZE:
            return None
        self._known[key] = None
        for kink in outermost(f, KINKS):
            if isinstance(kink, sp.Abs | sp.Min | sp.Max) and context.knows(kink.args[0], REAL):
                # The kink equals one of its branches, so it is enough that each will do.
                branches = kink.args if len(kink.args) > 1 else (kink.args[0], -kink.args[0])
                goals = [f.xreplace({kink: branch}) for branch in branches]
                if not any(sampled_signs(goal, context) & NEGATIVE for goal in goals):
                    methods = [self.signed(goal, allowed, context, depth) for goal in goals]
                    if all(methods):
                        return methods[0]
            for switch in switches(kink):
                if context.sign(switch) not in (NEGATIVE, ZERO, POSITIVE):
                    return self._split(f, allowed, context, depth, switch)
        tactics = (
            self._algebraic,
            self._ordered,
            self._monotone,
            self._turning,
            self._one_hump,
            self._subdivided,
        )
        for tactic in tactics:
            if method := tried(tactic, f, allowed, context, depth + 1):
                self._known[key] = method
                return method
        return None

    def _algebraic(self, f: sp.Expr, allowed: int, context: Context, depth: int) -> str | None:
        if has_no_root(f, context):
            return "root isolation"
        if len(f.args) > _LONG_SUM and tried(
            is_positive_from_end, f, context, bool(allowed & ZERO)
        ):
            return "Taylor's theorem, with the remainder enclosed by Arb"
        if depth == 1 and (simpler := in_one_variable(f, context)):
            goal, wider = simpler
            if found := self.signed(goal, allowed, wider, depth - 1):
                return found
        for method, goals in reductions(f, context, depth):
            if all(self.signed(goal, allowed, context, depth) for goal in goals):
                return method
        return None

    def _ordered(self, f: sp.Expr, allowed: int, context: Context, depth: int) -> str | None:
        """A polynomial that vanishes on the diagonal may be plain once its variables are sorted."""
        symbols = list(sp.ordered(f.free_symbols))
        if f.is_polynomial() and f.xreplace(dict.fromkeys(symbols, symbols[0])).expand() == 0:
            for x, y in combinations(symbols, 2):
                if context.sign(x - y) & NONZERO == NONZERO:
                    return self._split(f, allowed, context, depth - 1, x - y)
        return None

    def _monotone(self, f: sp.Expr, allowed: int, context: Context, depth: int) -> str | None:
        for x in _variables(f):
            if x.is_integer:
                y = context.fresh(f)
                facts = (Fact(fact.expr.xreplace({x: y}), fact.signs) for fact in context.facts)
                wider = context.workspace.context(facts)
                return self.signed(f.xreplace({x: y}), allowed, wider, depth)
            for side, bounds in zip((1, -1), context.limits_of(x), strict=True):
                for anchor in bounds or [Fact(-side * sp.oo, NONZERO)]:
                    if tried(self._from_anchor, f, allowed, context, depth, x, anchor, side):
                        return _MONOTONE
        return None

    def _from_anchor(
        self,
        f: sp.Expr,
        allowed: int,
        context: Context,
        depth: int,
        x: sp.Symbol,
        anchor: Fact,
        side: int,
    ) -> bool:
        """`f` starts at or above zero, and grows as `x` moves away to that side."""
        start = anchor.expr
        path = path_to(context, x, start, side)
        for g in self._forms(f, x, path, depth):
            slope = side * g.diff(x)
            if sampled_signs(slope, path) & NEGATIVE:
                continue
            if not is_regular(g, {x}, path, analytic=True):
                continue
            value = tried(end_value, g, x, start, side, path)
            if value is None or not self.signed(value, NONNEGATIVE, context, depth):
                continue
            if not self.signed(slope, NONNEGATIVE, path, depth):
                continue
            if allowed & ZERO or (
                path.knows(value, POSITIVE)
                or _leaves_zero(g, x, start, side, path)
                or self.signed(slope, POSITIVE, path, depth)
                or self.signed(value, POSITIVE, context, depth)
            ):
                return self._at_end(f, allowed, context, depth, x, anchor)
        return False

    def _at_end(
        self, f: sp.Expr, allowed: int, context: Context, depth: int, x: sp.Symbol, end: Fact
    ) -> bool:
        if not end.signs & ZERO or context.is_nonzero(x - end.expr):
            return True
        return bool(self.signed(f, allowed, context.given_that(Fact(x - end.expr, ZERO)), depth))

    def _forms(self, f: sp.Expr, x: sp.Symbol, path: Context, depth: int) -> Iterator[sp.Expr]:
        """`f` over positive factors. A lone logarithm or the like goes in one derivative."""
        terms = sp.Add.make_args(f)
        for kernel in sp.ordered(k for k in f.atoms(*_ISOLATED) if k.has(x)):
            weight = sp.Add(*(term / kernel for term in terms if kernel in sp.Mul.make_args(term)))
            if weight.has(x) and not weight.has(kernel):
                for positive in (weight, -weight):
                    if self.signed(positive, POSITIVE, path, depth + 2):
                        yield f / positive
                        break
        yield f

    def _turning(self, f: sp.Expr, allowed: int, context: Context, depth: int) -> str | None:
        """Split the domain at a point where the slope may change sign."""
        for x in _variables(f):
            points = [sp.S.Zero, sp.S.One, *sp.ordered(f.free_symbols - {x})]
            points = [p for p in points if tried(context.is_zero, f.xreplace({x: p}))]
            for factor, _ in context.factors(f.diff(x))[1]:
                points += simple_roots(factor, x, context)
            for point in dict.fromkeys(points):
                if context.sign(x - point) & NONZERO == NONZERO:
                    if method := self._split(f, allowed, context, depth, x - point):
                        return method
                    break
        return None

    def _one_hump(self, f: sp.Expr, allowed: int, context: Context, depth: int) -> str | None:
        """`f` rises and then falls, so it is least at an end."""
        for x in _variables(f):
            lows, highs = context.limits_of(x)
            low, high = (lows or [Fact(-sp.oo, NONZERO)])[-1], (highs or [Fact(sp.oo, NONZERO)])[-1]
            inside = context.without(x).between(x, low.expr, high.expr)
            if x.is_integer or not is_regular(f, {x}, inside, analytic=True):
                continue
            ends = ((low.expr, 1), (high.expr, -1))
            if (
                all(self._ends_above(f, x, end, inside, depth) for end in ends)
                and self._crosses_down(f.diff(x), x, ends, inside, depth)
                and (allowed & ZERO or _leaves_zero(f, x, *ends[0], inside))
                and all(self._at_end(f, allowed, context, depth, x, end) for end in (low, high))
            ):
                return "the sign changes of its derivatives, and its values at the ends"
        return None

    def _ends_above(
        self, f: sp.Expr, x: sp.Symbol, end: tuple[sp.Expr, int], inside: Context, depth: int
    ) -> bool:
        value = tried(end_value, f, x, *end, inside)
        return value is not None and bool(self.signed(value, NONNEGATIVE, inside, depth))

    def _crosses_down(
        self, g: sp.Expr, x: sp.Symbol, ends: tuple, inside: Context, depth: int
    ) -> bool:
        """Whether `g` never turns from negative to positive."""
        constant, factors = inside.factors(g)
        for factor, times in factors:
            if (signs := inside.sign(factor)) in (NEGATIVE, POSITIVE):
                constant *= (1 if signs == POSITIVE else -1) ** times
            else:
                constant *= factor**times
        if self._is_too_deep(depth + 2) or not is_regular(constant, {x}, inside, analytic=True):
            return False
        for form in self._forms(constant, x, inside, depth):
            slope = form.diff(x)
            if self.signed(-slope, NONNEGATIVE, inside, depth + 3):
                return True
            for sense, end in zip((1, -1), ends, strict=True):
                if self._ends_above(sense * form, x, end, inside, depth):
                    return self._crosses_down(sense * slope, x, ends, inside, depth + 1)
        return False

    def _subdivided(self, f: sp.Expr, allowed: int, context: Context, depth: int) -> str | None:
        box = {x: context.span(x) for x in f.free_symbols}
        if is_positive_on_box(f, box):
            return "Arb enclosures over a subdivision"
        if len(box) > 1 or depth > 3:
            return None
        # Arb can cover the middle, and monotonicity the ends, where f vanishes or x is unbounded.
        ((x, (low, high)),) = box.items()
        if low.is_infinite:
            cuts = [sp.S.Zero if high.is_infinite else high - 16]
        elif high.is_infinite:
            cuts = [low + 16] if depth < 2 else []
        else:
            margin = sp.Min((high - low) / 4, sp.Rational(1, 4))
            gaps = ((low, low + margin), (high, high - margin))
            cuts = [cut for end, cut in gaps if not context.knows(f.subs(x, end), POSITIVE)]
        return self._split(f, allowed, context, depth - 1, x - cuts[0]) if cuts else None


def _sides(sampled: int) -> list[int]:
    return [side for side in (POSITIVE, NEGATIVE) if not sampled & sg.negated(side)]


def _variables(f: sp.Expr) -> list[sp.Symbol]:
    """Those that occur in the fewest places first: their derivatives are the simplest."""
    return sorted(f.free_symbols, key=lambda x: (f.count(x), x.name))


def path_to(context: Context, x: sp.Symbol, start: sp.Expr, side: int) -> Context:
    """A context that holds, with each point of this one, the way to it from `start`."""
    beyond = context.limits_of(x)[side > 0]
    path = context.without(x).given_that(*(Fact(x - end.expr, end.signs) for end in beyond))
    return path.between(x, *((start, sp.oo) if side > 0 else (-sp.oo, start)))


def _leaves_zero(f: sp.Expr, x: sp.Symbol, end: sp.Expr, side: int, context: Context) -> bool:
    """Whether `f` is positive next to the end, and so, if analytic, vanishes on no interval."""
    y = context.fresh(f, end)
    return tried(final_sign, f.xreplace({x: y}), y, end, side, context) == POSITIVE
