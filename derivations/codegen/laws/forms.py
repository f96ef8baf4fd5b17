"""Equal ways to write a positive quantity, which cancel and overflow in different places.

The generated code takes the first whose running error bound is small, so a form may be useless at
some points. It may not be wrong: where its assumptions fail, it has no real value.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import lru_cache, reduce
from itertools import cycle, product

import sympy as sp
from sympy.logic.boolalg import Boolean

from derivations.codegen.algebra import distributed, merged, size
from derivations.codegen.nodes import parts
from derivations.codegen.rewrites import in_scaled_variables
from derivations.core.budget import within
from derivations.guesses.signs import sign_on
from derivations.models.stated.statement import AGE

_LONGEST = 900
_SIGN_SECONDS = 0.1


class Call(sp.Function):
    """A method of the runtime's arithmetic, which SymPy leaves as it is."""

    is_real = True


def _call(name: str) -> type[Call]:
    return type(name, (Call,), {})


Exp, Expm1, Log, Magnitude, Larger = map(_call, ("exp", "expm1", "log", "magnitude", "larger"))
LogRatio, LogAddExp, Log1mexp = map(_call, ("log_ratio", "logaddexp", "log1mexp"))
Erfc, LogHalfErfc, LogErfcx = map(_call, ("erfc", "log_half_erfc", "log_erfcx"))
LogGamma, LogUpper, LogLower = map(_call, ("loggamma", "log_upper_share", "log_lower_share"))
LogScaledUpper, LogI, LogK = map(
    _call, ("log_scaled_upper_gamma", "log_scaled_besseli", "log_scaled_besselk")
)
FailureExcess, AccruedExcess = map(_call, ("failure_excess", "accrued_excess"))
_POSITIVE = (sp.exp, sp.erfc, sp.uppergamma, sp.lowergamma, sp.expint, sp.besselk, sp.besseli)


def elementary(expr: sp.Expr) -> sp.Expr:
    """With the functions that the runtime lacks written through those that it has."""
    for kinds, basis in (
        ((sp.factorial, sp.binomial, sp.beta, sp.RisingFactorial, sp.FallingFactorial), sp.gamma),
        ((sp.sinh, sp.cosh, sp.tanh, sp.coth, sp.sech, sp.csch), sp.exp),
    ):
        expr = expr.replace(
            lambda f, kinds=kinds: isinstance(f, kinds),
            lambda f, basis=basis: f.rewrite(basis, deep=False),
        )
    return expr.replace(
        lambda f: isinstance(f, sp.Ei) and f.args[0].is_negative,
        lambda f: -sp.expint(1, -f.args[0]),
    )


class Forms:
    """Of the quantities on one piece of a law."""

    def __init__(self, conditions: Sequence[Boolean]) -> None:
        self._conditions = tuple(conditions)
        self._scaled = False  # Whether tails are split into an exponential and a slow factor.
        self._has_tails = False

    def of_value(self, expr: sp.Expr) -> list[sp.Expr]:
        spellings = list(self._spellings(expr))
        direct = [self._tidy(spelling) for spelling in spellings]
        if self._sign(expr) == -1 or expr == 0:
            return _distinct(direct)
        logs = [log for log in self._logs(spellings) if not isinstance(log, Log)]
        weighed = [form for spelling in spellings[:3] for form in self._by_weights(spelling)]
        return _distinct([*direct, *map(Exp, logs), *weighed, self._term_by_term(expr)])

    def as_written(self, expr: sp.Expr) -> list[sp.Expr]:
        """For a quantity of either sign."""
        found = [self._tidy(spelling) for spelling in self._spellings(expr)]
        return _distinct([*found, self._term_by_term(expr)])

    def _term_by_term(self, expr: sp.Expr) -> sp.Expr:
        """With what grows and what decays in each term set against each other."""
        self._scaled, self._has_tails = True, expr.has(*_POSITIVE[1:])
        found = self._tidy(distributed(elementary(expr)))
        self._scaled = False
        return found

    def of_logarithm(self, expr: sp.Expr) -> list[sp.Expr]:
        return _distinct(self._logs(list(self._spellings(expr))))

    def of_cumulative_hazard(self, survival: sp.Expr) -> list[sp.Expr]:
        late = [-log for log in self.of_logarithm(survival)]
        if not survival.has(sp.Add):
            return late
        spellings = list(self._spellings(1 - survival))
        early = [self._tidy(failed) for failed in spellings]
        early = [-LogRatio(1 - failed, 1, -failed) for failed in early]
        return _distinct([*late, *early, *(-Log1mexp(log) for log in self._logs(spellings)[:2])])

    def _logs(self, spellings: list[sp.Expr]) -> list[sp.Expr]:
        found = [_paired(self._log(spelling)) for spelling in spellings]
        self._scaled = True
        tailed = [s for s in spellings if s.has(*_POSITIVE, sp.Add)]
        self._has_tails = any(s.has(*_POSITIVE[1:]) for s in tailed)
        scaled = [_paired(self._log(spelling)) for spelling in tailed]
        found += [*scaled, *map(_squared, scaled[:2] if self._has_tails else ())]
        self._scaled = False
        return found

    def _spellings(self, expr: sp.Expr) -> Iterator[sp.Expr]:
        expr = elementary(expr)
        tails = parts(expr, sp.erf, sp.erfc, sp.uppergamma, sp.lowergamma)
        sides = product((True, False), repeat=len(tails)) if len(tails) < 3 else ((True,), (False,))
        turned = [
            expr.xreplace(dict(zip(tails, map(_by_tail, tails, cycle(s)), strict=True)))
            for s in sides
        ]
        seen = set()
        for start in dict.fromkeys([expr, *turned]):
            opened = start.replace(lambda e: e.is_Add, lambda e: sp.factor_terms(distributed(e)))
            options = [start, opened, sp.factor_terms(start), sp.factor_terms(sp.together(start))]
            if start.has(sp.gamma) and not start.has(AGE):
                options.append(sp.gammasimp(start))
            for option in options:
                if (option := in_scaled_variables(merged(option))) not in seen:
                    seen.add(option)
                    yield option

    def _sign(self, expr: sp.Expr) -> int | None:
        """Wherever `expr` is real and not zero."""
        if expr.is_Mul:
            signs = [self._sign(factor) for factor in expr.args]
            return None if None in signs else int(sp.Mul(*signs))
        if isinstance(expr, _POSITIVE):
            return 1
        if expr.is_Pow:
            base = self._sign(expr.base)
            if base == 1 or expr.exp.is_even or (expr.exp.is_Rational and not expr.exp.is_integer):
                return 1
            return base if expr.exp.is_odd else None
        if expr.is_Add:
            signs = [self._sign(term) for term in expr.args]
            if len(set(signs)) == 1 and signs[0] is not None:
                return signs[0]
            for one in (1, -1):
                if isinstance(rest := 1 - one * expr, sp.exp) and (
                    sign := self._sign(rest.args[0])
                ):
                    return -one * sign
        return _evident_sign(expr, self._conditions) if size(expr) < 60 else None

    def _tidy(self, expr: sp.Expr) -> sp.Expr:
        """The value itself, with each sum that starts from zero written as a sum of changes."""
        if not expr.args:
            return expr
        if expr.is_Add and (changes := self._from_zero(expr)) is not None:
            return changes
        if isinstance(expr, sp.log):
            return (
                self._log(expr.args[0])
                if self._sign(expr.args[0]) == 1
                else self._plain_log(expr.args[0])
            )
        if isinstance(expr, sp.exp):
            return Exp(self._tidy(expr.args[0]))
        if isinstance(expr, sp.erfc):
            return Erfc(self._tidy(expr.args[0]))
        if isinstance(expr, _POSITIVE):
            return Exp(self._log(expr))
        if expr.is_Mul and self._scaled and expr.has(AGE):
            if (sign := self._sign(expr)) and (weighed := next(self._by_weights(expr), None)):
                return sign * weighed
            tails = [f for f in expr.args if isinstance(f.base if f.is_Pow else f, _POSITIVE)]
            if len(tails) > 1:
                rest = sp.Mul(*(self._tidy(f) for f in expr.args if f not in tails))
                return rest * Exp(_paired(self._log(sp.Mul(*tails))))
        if isinstance(expr, sp.Piecewise):
            return expr
        return expr.func(*map(self._tidy, expr.args))

    def _from_zero(self, total: sp.Expr) -> sp.Expr | None:
        for one in (1, -1):
            rest = 1 - one * total
            if not rest.is_Add and _is_steep(rest) and self._sign(rest) == 1:
                return -one * Expm1(_paired(self._log(rest)))
        if not (total.has(AGE) and (_is_steep(total) or total.has(sp.log, sp.Pow))):
            return None
        firsts = [term.subs(AGE, 0) for term in total.args]
        if not any(firsts) or sp.Tuple(*firsts).has(sp.nan, sp.zoo, sp.oo, -sp.oo):
            return None
        if size(total) > 200 or sp.expand(sp.Add(*firsts)) != 0:
            return None
        changes = []
        for term, first in zip(total.args, firsts, strict=True):
            factor, varying = term.as_independent(AGE, as_Add=False)
            if first == 0 or not term.has(AGE):
                changes.append(self._tidy(term - first))
            elif isinstance(varying, sp.log):
                now, then = varying.args[0], varying.args[0].subs(AGE, 0)
                changes.append(self._tidy(factor) * self._ratio(now, then))
            elif self._sign(varying) is not None:
                growth = _paired(self._log(varying) - self._log(varying.subs(AGE, 0)))
                changes.append(self._tidy(first) * Expm1(growth))
            else:
                return None
        return sp.Add(*changes)

    def _ratio(self, top: sp.Expr, bottom: sp.Expr) -> sp.Expr:
        """log(top/bottom), for sides of one sign."""
        gap = min(top - bottom, sp.expand_mul(top - bottom), key=size)
        if self._sign(bottom) != 1:
            top, bottom, gap = top / bottom, sp.S.One, gap / bottom
        return LogRatio(self._tidy(top), self._tidy(bottom), self._tidy(gap))

    def _plain_log(self, expr: sp.Expr) -> sp.Expr:
        return self._ratio(expr, sp.S.One) if expr.is_Add else Log(self._tidy(expr))

    def _log(self, expr: sp.Expr) -> sp.Expr:
        """log |expr|, without forming `expr` where that can be avoided."""
        if expr.is_Rational:
            return (
                sp.S.Zero
                if abs(expr) == 1
                else Log(abs(expr))
                if expr.q == 1
                else self._log(sp.S(expr.p)) - Log(expr.q)
            )
        if expr.is_Mul:
            return sp.Add(*map(self._log, expr.args))
        if expr.is_Pow:
            return self._tidy(expr.exp) * self._log(expr.base)
        if expr.is_Add:
            return self._log_sum(expr)
        if isinstance(expr, sp.exp):
            return self._exponent(expr.args[0])
        if isinstance(expr, sp.gamma):
            return LogGamma(self._tidy(expr.args[0]))
        if isinstance(expr, _POSITIVE):
            return self._log_tail(expr)
        value = self._tidy(expr)
        return Log(value if self._sign(expr) == 1 else Magnitude(value))

    def _exponent(self, exponent: sp.Expr) -> sp.Expr:
        """Multiplied out when tails are scaled, so that their exponents can cancel."""
        if self._scaled and self._has_tails and size(exponent) < 80:
            return sp.Add(
                *map(self._tidy, sp.Add.make_args(sp.expand(exponent, log=False, power_base=False)))
            )
        return self._tidy(exponent)

    def _log_tail(self, tail: sp.Expr) -> sp.Expr:
        x, order = self._tidy(tail.args[-1]), self._tidy(tail.args[0])
        if isinstance(tail, sp.erfc):
            if self._scaled:
                return LogErfcx(x) - self._exponent(tail.args[0] ** 2)
            return LogHalfErfc(x) + Log(2)
        growth = self._exponent(tail.args[-1])
        if isinstance(tail, sp.besseli | sp.besselk):
            return (
                LogI(order, x) + growth if isinstance(tail, sp.besseli) else LogK(order, x) - growth
            )
        if isinstance(tail, sp.expint):
            return LogScaledUpper(1 - order, x) - growth
        if isinstance(tail, sp.lowergamma):
            return LogLower(order, x) + LogGamma(order)
        if self._scaled or self._sign(tail.args[0]) != 1:
            return LogScaledUpper(order, x) - growth + order * self._log(tail.args[1])
        return LogUpper(order, x) + LogGamma(order)

    def _log_sum(self, total: sp.Expr) -> sp.Expr:
        constant, rest = total.as_independent(AGE, as_Add=True)
        if not total.has(AGE):
            constant, rest = total.as_coeff_Add()
        if not (_is_steep(total) or (self._scaled and total.diff(AGE).has(AGE))):
            if (
                constant != 0
                and self._sign(total) is not None
                and self._sign(total) == self._sign(constant)
            ):
                sign = self._sign(total)
                return self._log(constant) + self._ratio(sign * total, sign * constant)
            value = self._tidy(total)
            return Log(value if self._sign(total) == 1 else Magnitude(value))
        terms = [*([constant] * (constant != 0)), *sp.Add.make_args(rest)]
        if any(term.is_Add and _is_steep(term) for term in terms):
            terms = list(total.args)
        signs = [self._sign(term) for term in terms]
        if None in signs:
            return Log(Magnitude(self._tidy(total)))
        logs = [Counter(sp.Add.make_args(self._log(term))) for term in terms]
        common = reduce(Counter.__and__, logs)
        sides = [
            [
                _paired(sp.Add(*(log - common).elements()))
                for log, s in zip(logs, signs, strict=True)
                if s == sign
            ]
            for sign in (1, -1)
        ]
        totals = [reduce(LogAddExp, side) for side in sides if side]
        shared = sp.Add(*common.elements())
        if len(totals) == 1:
            return shared + totals[0]
        gap = sp.factor_terms(totals[0] - totals[1])
        if self._scaled and (deep := self._log_less_one(terms)) is not None:
            return deep
        if 0 in totals and self._sign(total) == (1 if totals[0] == 0 else -1):
            return shared + Log1mexp(sp.Add(*totals))
        return shared + Larger(*totals) + Log1mexp(-Magnitude(gap))

    def _log_less_one(self, terms: Sequence[sp.Expr]) -> sp.Expr | None:
        """log |1 − p| by way of log |log p|, which stays in range where 1 − p underflows."""
        if len(terms) != 2 or abs(terms[0]) != 1:
            return None
        base, exponent = (-terms[1] / terms[0]).as_base_exp()
        sign = self._sign(exponent)
        if base is sp.E and sign:
            size, rise = _paired(self._log(exponent)), self._tidy(exponent) * int(sign > 0)
            return rise + size + FailureExcess(size)
        below_one = self._sign(base) == self._sign(1 - base) == 1
        if sign == 1 and below_one and not (1 - base).is_Add:
            share = _paired(self._log(1 - base))
            size = self._log(exponent) + share + AccruedExcess(share)
            return size + FailureExcess(size)
        return None

    def _by_weights(self, ratio: sp.Expr) -> Iterator[sp.Expr]:
        """A mixture's rate, with each term above the line divided into the sum below it."""
        factors = sp.Mul.make_args(ratio)
        sums = [
            f
            for f in factors
            if f.is_Pow and f.exp == -1 and f.base.is_Add and _is_steep(f) and f.has(AGE)
        ]
        if len(sums) != 1:
            return
        constant, top = sp.Mul(*(f for f in factors if f != sums[0])).as_independent(
            AGE, as_Add=False
        )
        terms = []
        for term in sp.Add.make_args(distributed(top)):
            growth = sp.Mul(*(f for f in sp.Mul.make_args(term) if isinstance(f, sp.exp)))
            below = sp.Add(*(merged(part / growth) for part in sums[0].base.args))
            if (sign := self._sign(rest := term / growth)) is None:
                terms.append(self._tidy(rest) * Exp(-_paired(self._log(below))))
            else:
                terms.append(sign * Exp(_paired(self._log(rest)) - _paired(self._log(below))))
        yield Magnitude(self._tidy(constant) * sp.Add(*terms))


@lru_cache(maxsize=5000)
def _evident_sign(expr: sp.Expr, conditions: tuple[Boolean, ...]) -> int | None:
    # An unknown sign is slow to give up on, and costs only a form.
    return within(_SIGN_SECONDS, lambda: sign_on(expr, conditions))


def _is_steep(expr: sp.Expr) -> bool:
    """Whether it may overflow or underflow at ordinary arguments."""
    powers = (p for p in expr.atoms(sp.Pow) if not p.exp.is_number)
    return expr.has(*_POSITIVE, sp.erf, sp.gamma) or any(powers)


def _by_tail(f: sp.Expr, upper: bool) -> sp.Expr:
    """An error or incomplete gamma function through one of its tails."""
    if isinstance(f, sp.erf | sp.erfc):
        side = 1 if upper else -1
        erf = side * (1 - _HeldErfc(side * f.args[0]))
        return erf if isinstance(f, sp.erf) else 1 - erf
    kind = sp.uppergamma if upper else sp.lowergamma
    if isinstance(f, kind) or not f.args[0].is_positive:
        return f
    return sp.gamma(f.args[0]) - kind(*f.args)


class _HeldErfc(sp.erfc):
    """SymPy would turn erfc(−x) into 2 − erfc(x)."""

    @classmethod
    def eval(cls, *_: sp.Expr) -> None:
        return None


def _paired(total: sp.Expr) -> sp.Expr:
    """k·log(t) − k·log(s) as k·log(t/s), which does not depend on the unit of time."""
    logs = [f for f in total.atoms(Log) if f.args[0].is_Symbol and f.args[0].is_positive]
    if len(logs) < 2:
        return total
    weights: dict[sp.Expr, list[sp.Expr]] = {}
    others = []
    for term in sp.Add.make_args(total):
        factor, varying = term.as_independent(*logs, as_Add=False)
        parts = [p.as_independent(*logs, as_Add=False) for p in sp.Add.make_args(varying)]
        if term.has(*logs) and all(log in logs for _, log in parts):
            for inner, log in parts:
                weights.setdefault(log.args[0], []).extend(
                    sp.Add.make_args(sp.expand_mul(factor * inner))
                )
        else:
            others.append(term)
    weights = {x: list(sp.Add.make_args(sp.Add(*ws))) for x, ws in weights.items()}
    order = sorted(weights, key=lambda x: (x != AGE, x.name))
    for number, top in enumerate(order):
        for bottom in order[number + 1 :]:
            shared = [w for w in weights[top] if -w in weights[bottom] and w != 0]
            weights[top] = [w for w in weights[top] if w not in shared]
            weights[bottom] = [w for w in weights[bottom] if -w not in shared]
            others.append(sp.Add(*shared) * LogRatio(top, bottom, top - bottom))
    return sp.Add(*others, *(sp.Add(*ws) * Log(x) for x, ws in weights.items()))


def _squared(total: sp.Expr) -> sp.Expr:
    """With its plain terms factored: the exponents of a bell and of a tail may make a square."""
    terms = [x for x in sp.Add.make_args(total) if not x.has(Call) and x.is_rational_function()]
    return total - sp.Add(*terms) + sp.factor(sp.Add(*terms)) if 2 < len(terms) < 7 else total


def _distinct(forms: Sequence[sp.Expr]) -> list[sp.Expr]:
    usable = [f for f in dict.fromkeys(forms) if not f.has(sp.nan, sp.zoo, sp.I)]
    return [f for f in usable if size(f) < _LONGEST] or usable[:1]
