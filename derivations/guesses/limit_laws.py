"""The value of a limit by the limit laws, with signs taken from the domain.

SymPy guesses a sign that it does not know, so it is asked only about an indeterminate form, and
only once the signs that matter there are settled.
"""

from itertools import combinations

import sympy as sp
from sympy.core.function import AppliedUndef

from derivations.core.domain import Domain
from derivations.core.errors import StepError
from derivations.core.special import Abbreviation, JointLimit, spelled_out
from derivations.core.statements import Relation
from derivations.guesses.growth import leading_term
from derivations.guesses.quotient_series import quotient_series
from derivations.guesses.signs import margins, sign_on, solved_for_gap

LIMITS = (sp.Limit, JointLimit)
_CONTINUOUS = (sp.exp, sp.erf, sp.erfc, sp.atan, sp.tanh, sp.sinh, sp.cosh, sp.Abs, sp.Min, sp.Max)
_BOUNDED = (sp.sin, sp.cos, sp.erf, sp.erfc, sp.atan, sp.tanh, Abbreviation)


class _NoValue(Exception):
    """The laws give this part no limit, though a larger part may have one."""


def limit_value(limit: sp.Expr, domain: Domain, outer: "_Laws | None" = None) -> sp.Expr:
    """The value of a Limit or JointLimit: an expression, ∞ or −∞."""
    if isinstance(limit, JointLimit):
        approaches = {x: (point, "+") for x, point in limit.args[1:]}
    else:
        _, x, point, side = limit.args
        if str(side) == "+-":
            left, right = (limit_value(sp.Limit(*limit.args[:3], s), domain, outer) for s in "-+")
            if left != right:
                raise StepError(f"limit: {limit} is {left} from the left, {right} from the right")
            return left
        approaches = {x: (point, str(side))}
    laws = _Laws(approaches, domain, outer)
    try:
        return laws.value(without_limits(limit.args[0], domain, laws))
    except _NoValue:
        raise StepError(f"limit: no value was found for {limit}") from None


def without_limits(expr: sp.Expr, domain: Domain, outer: "_Laws | None" = None) -> sp.Expr:
    """`expr` with each limit replaced by its value."""
    if isinstance(expr, LIMITS):
        return limit_value(expr, domain, outer)
    if not expr.has(*LIMITS):
        return expr
    found = expr.func(*(without_limits(part, domain, outer) for part in expr.args))
    if found.has(sp.nan, sp.zoo):
        raise StepError(f"limit: the limits in {expr} combine to an indeterminate form")
    return found


class _Laws:
    def __init__(
        self,
        approaches: dict[sp.Symbol, tuple[sp.Expr, str]],
        domain: Domain,
        outer: "_Laws | None",
    ) -> None:
        self.approaches = approaches
        self.domain = domain
        self.outer = outer  # The limit that is taken after this one.
        self.nearby = [*domain.conditions]
        for x, (point, side) in approaches.items():
            above = point is sp.oo or (side == "+" and not point.is_infinite)
            bound = sp.S.Zero if point.is_infinite else point
            self.nearby.append((sp.Gt if above else sp.Lt)(x, bound, evaluate=False))

    def moves(self, expr: sp.Expr) -> bool:
        return not self.approaches.keys().isdisjoint(expr.free_symbols)

    def value(self, expr: sp.Expr) -> sp.Expr:
        if not self.moves(expr):
            return expr
        if expr.is_Symbol:
            return self.approaches[expr][0]
        if (assumed := self._assumed(expr)) is not None:
            return assumed
        try:
            found = self._by_law(expr)
        except _NoValue:
            found = self._indeterminate(expr)
        except StepError:  # A sign that is open in one part may not matter to the whole.
            if (found := self._by_growth(expr)) is None:
                raise
        if found.has(sp.nan, sp.zoo, sp.AccumBounds):
            raise _NoValue
        return found

    def _assumed(self, expr: sp.Expr) -> sp.Expr | None:
        """The limit of an undefined function, where a hypothesis gives it."""
        for hypothesis in self.domain.hypotheses:
            known = hypothesis.statement
            if isinstance(known, Relation) and known.op == "=" and isinstance(known.lhs, sp.Limit):
                body, variable, point, side = known.lhs.args
                for x, approach in self.approaches.items():
                    if approach == (point, str(side)):
                        ratio = expr / body.subs(variable, x)
                        if not self.moves(ratio) and known.rhs.is_finite:
                            return ratio * known.rhs
        return None

    def _sign(self, expr: sp.Expr) -> int:
        sign = sign_on(expr, self.domain.conditions)
        if sign is None and self.outer is not None:  # Then only the eventual sign matters.
            eventual = self.outer.value(expr)
            sign = sign_on(expr, self.outer.nearby) or self.outer._sign(eventual) or None
        if sign is None:
            raise StepError(
                f"limit: it depends on the sign of {expr}, which the domain leaves open"
            )
        return sign

    def _by_law(self, expr: sp.Expr) -> sp.Expr:
        if expr.is_Add:
            values = [self.value(term) for term in expr.args]
            infinite = {value for value in values if value in (sp.oo, -sp.oo)}
            if len(infinite) > 1:
                raise _NoValue
            return infinite.pop() if infinite else sp.Add(*values)
        if expr.is_Mul:
            return self._product(expr.args)
        if expr.is_Pow:
            return self._power(*expr.args)
        if isinstance(expr, sp.Integral) and not self.moves(expr.function):
            ends = [(x, *map(self.value, bounds)) for x, *bounds in expr.limits]
            return sp.Integral(expr.function, *ends)
        if isinstance(expr, sp.lowergamma | sp.uppergamma) and not self.moves(expr.args[0]):
            shape, end = expr.args[0], self.value(expr.args[1])
            if end is sp.oo:
                return sp.gamma(shape) if isinstance(expr, sp.lowergamma) else sp.S.Zero
            if not end.is_infinite and sign_on(shape, self.domain.conditions) == 1:
                return expr.func(shape, end)
        if not isinstance(expr, (*_CONTINUOUS, *_BOUNDED, sp.log, AppliedUndef)):
            raise _NoValue
        values = [self.value(argument) for argument in expr.args]
        infinite_argument = any(value.is_infinite for value in values)
        if isinstance(expr, sp.log) and values[0] == 0:
            return -sp.oo
        if infinite_argument and isinstance(expr, AppliedUndef | sp.sin | sp.cos):
            raise _NoValue
        return spelled_out(expr.func(*values)) if infinite_argument else expr.func(*values)

    def _product(self, factors: tuple[sp.Expr, ...]) -> sp.Expr:
        values, unsettled = [], False
        for factor in factors:
            try:
                values.append(self.value(factor))
            except _NoValue:
                if not isinstance(factor, _BOUNDED):
                    raise
                unsettled = True
        vanishes = any(value == 0 for value in values)
        if any(value.is_infinite for value in values):
            sign = 0 if vanishes or unsettled else self._sign(sp.Mul(*map(_finite_part, values)))
            if sign == 0:
                raise _NoValue
            return sign * sp.oo
        if unsettled and not vanishes:
            raise _NoValue
        return sp.Mul(*values)

    def _power(self, base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
        if self.moves(exponent):
            if sign_on(base, self.nearby) != 1:
                raise _NoValue
            return sp.exp(self.value(exponent * sp.log(base)))
        value = self.value(base)
        if value != 0 and not value.is_infinite:
            return value**exponent
        direction = self._sign(exponent)
        if (value == 0) == (direction > 0):
            return sp.S.Zero
        sign = sign_on(value if value.is_infinite else base, self.nearby)
        if exponent.is_even or sign == 1:
            return sp.oo
        if exponent.is_odd and sign == -1:
            return -sp.oo
        raise _NoValue

    def _indeterminate(self, expr: sp.Expr) -> sp.Expr:
        if expr.is_Add and (joined := sp.factor_terms(sp.together(expr))).is_Mul:
            try:
                return self._product(joined.args)
            except _NoValue:
                pass
        moving = [x for x in self.approaches if x in expr.free_symbols]
        if len(moving) != 1 or expr.has(AppliedUndef, sp.Integral):
            raise _NoValue
        if expr.is_Mul and self._decays(expr, moving[0]):
            return sp.S.Zero
        found = self._by_growth(expr)
        if found is None:
            found = self._by_series(expr, moving[0])
        return self._ask_sympy(expr, moving[0]) if found is None else found

    def _by_growth(self, expr: sp.Expr) -> sp.Expr | None:
        x, *others = (x for x in self.approaches if x in expr.free_symbols)
        if others or self.approaches[x][0] is not sp.oo:
            return None
        leading = leading_term(expr, x, self._sign)
        return leading and leading.limit(self._sign)

    def _by_series(self, expr: sp.Expr, x: sp.Symbol) -> sp.Expr | None:
        point, side = self.approaches[x]
        terms = None if point.is_infinite else quotient_series(expr.subs(x, point + x), x, 0)
        if terms is None:
            return None
        lowest = min(terms, default=0)
        if lowest == 0:
            return terms.get(lowest, sp.S.Zero)
        sign = self._sign(terms[lowest])
        return sign * sp.oo if sign and side == "+" else None

    def _decays(self, product: sp.Expr, x: sp.Symbol) -> bool:
        """Whether a falling exponential beats the powers and bounded factors beside it."""
        exponent = sp.Add(*(f.args[0] for f in product.args if isinstance(f, sp.exp)))
        others = [f for f in product.args if not isinstance(f, (sp.exp, *_BOUNDED))]
        if not exponent.is_rational_function(x) or self.value(exponent) is not -sp.oo:
            return False
        try:
            return all(f.is_rational_function(x) or self.value(f).is_finite for f in others)
        except _NoValue:
            return False

    def _ask_sympy(self, expr: sp.Expr, x: sp.Symbol) -> sp.Expr:
        exponents = [node.args[0] for node in sp.ordered(expr.atoms(sp.exp)) if node.has(x)]
        for first, second in combinations(exponents, 2):
            if (gap := sp.factor_terms(first - second)).is_rational_function(x):
                self.value(gap)  # Refuses where the domain does not say which one dominates.
        body = spelled_out(expr)
        restore: list[tuple[sp.Symbol, sp.Expr]] = []
        point, side = self.approaches[x]
        pending = margins(self.domain.conditions)
        while pending:
            margin, strict = pending.pop(0)
            gap = sp.Symbol(f"gap {len(restore)}", positive=True)
            for symbol, value in (
                solved_for_gap(margin, gap) if strict and not margin.has(x) else ()
            ):
                if margin.diff(symbol).is_positive:
                    body, point = body.subs(symbol, value), point.subs(symbol, value)
                    pending = [(other.subs(symbol, value), s) for other, s in pending]
                    restore.append((gap, margin))
                    break
        try:
            found = sp.limit(body, x, point, side)
        except (NotImplementedError, ValueError, TypeError, sp.PoleError):
            raise _NoValue from None
        found = found.subs(restore[::-1])
        if found.has(sp.Limit, sp.AccumBounds, sp.nan, sp.zoo):
            raise _NoValue
        if found.is_Mul and any(factor.is_infinite for factor in found.args):
            rest = sp.Mul(*map(_finite_part, found.args)).replace(sp.sign, lambda inner: inner)
            return self._sign(rest) * sp.oo
        return found


def _finite_part(value: sp.Expr) -> sp.Expr:
    return sp.sign(value) if value.is_infinite else value
