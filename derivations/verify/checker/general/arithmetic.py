"""What follows from relations by algebra alone, with calls and binders as unknown real numbers."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import combinations

import sympy as sp
from sympy.core.function import AppliedUndef

from derivations.core.statements import Relation
from derivations.symbolic.linear import Row, contradictory
from derivations.verify.checker.general.terms import Binder, IntegralTerm, is_finite, unknowns

_MOST_MULTIPLIED = 16  # Products of pairs of facts grow as the square of their number.
_CACHED = 4096


class Arithmetic:
    """Equations are used to eliminate an unknown each, and what is left is linear in monomials."""

    def __init__(self, facts: Sequence[Relation]) -> None:
        self._names: dict[sp.Expr, sp.Expr] = {}
        self._solved: list[tuple[sp.Expr, sp.Expr]] = []
        self._facts = [self._against_zero(fact) for fact in facts]
        # A fact's sides have values, so its denominators are not 0.
        self._facts += [(d, "!=") for e, _ in self._facts for d in _divisors(e)]
        self._collect()
        while self._eliminate():
            self._collect()

    @property
    def inconsistent(self) -> bool:
        return 0 in self._nonzero or self._absurd([])

    def implies(self, goal: Relation, *, products: bool = False) -> bool:
        """With `products`, pairs of facts are multiplied too, which is slower."""
        expr, op = self._against_zero(goal)
        for unknown, value in self._solved:
            expr = _settled(expr.xreplace({unknown: value}))
        if not is_finite(expr) or not all(map(self._is_nonzero, _divisors(expr))):
            return False
        top, bottom = _fraction(expr)
        if op == "!=":
            return self._is_nonzero(top)
        if op == "=":
            return self._above(top, False, products) and self._above(-top, False, products)
        return self._above(_expanded(top * (self._sign(bottom) or bottom)), op == ">", products)

    def _against_zero(self, relation: Relation) -> tuple[sp.Expr, str]:
        difference = _settled(self._opaque(relation.lhs) - self._opaque(relation.rhs))
        if relation.op in ("<", "<="):
            return -difference, relation.op.replace("<", ">")
        return difference, relation.op

    def _opaque(self, expr: sp.Expr) -> sp.Expr:
        """An integral becomes a difference of two values of a primitive: that is additivity."""
        if isinstance(expr, IntegralTerm):
            name = sp.Function(f"∫{len(self._names)}", real=True)
            primitive = self._names.setdefault(expr.between(), name)
            low, high = (self._opaque(end) if is_finite(end) else _far(end) for end in expr.ends)
            return primitive(high) - primitive(low)
        if isinstance(expr, Binder | sp.Piecewise):
            return self._names.setdefault(expr, sp.Symbol(f"∎{len(self._names)}", real=True))
        return expr.func(*map(self._opaque, expr.args)) if expr.has(Binder, sp.Piecewise) else expr

    def _collect(self) -> None:
        """Turn the facts into rows, those without denominators first."""
        self._rows = [Row({sp.S.One: Fraction(1)}, True)]
        self._nonzero: set[sp.Expr] = set()
        parts = [(*_fraction(expr), op) for expr, op in self._facts if is_finite(expr)]
        for top, bottom, op in sorted(parts, key=lambda part: not part[1].is_number):
            if op in ("!=", ">"):
                self._nonzero.update(_factors(top))
            if op == "=":
                self._rows += [_row(top, False), _row(-top, False)]
            elif op != "!=":
                signed = _expanded(top * (self._sign(bottom) or bottom))
                forms = dict.fromkeys([signed, self._without_signed_factors(signed)])
                self._rows += [_row(form, op == ">") for form in forms]

    def _without_signed_factors(self, expr: sp.Expr) -> sp.Expr:
        factors = [f for f in sp.Mul.make_args(_factored(expr)) if not f.is_number]
        if len(factors) < 2:
            return expr
        return _expanded(sp.Mul(*(self._sign(f) or f for f in sp.Mul.make_args(_factored(expr)))))

    def _eliminate(self) -> bool:
        """Solve one equation for its largest unknown. Small ones go first: they sit in others."""
        solutions = (self._solution(e) for e, op in self._facts if op == "=" and is_finite(e))
        found = min(filter(None, solutions), key=lambda pair: _size(pair[0]), default=None)
        if found is not None:
            self._solved.append(found)
            changed = ((_settled(expr.xreplace(dict([found]))), op) for expr, op in self._facts)
            self._facts = [(e, op) for e, op in changed if op != "=" or _fraction(e)[0] != 0]
        return found is not None

    def _solution(self, expr: sp.Expr) -> tuple[sp.Expr, sp.Expr] | None:
        for unknown, coefficient, rest in _linear_in(_fraction(expr)[0]):
            if self._is_nonzero(coefficient):
                return unknown, -rest / coefficient
        return None

    def _is_nonzero(self, expr: sp.Expr) -> bool:
        return all(f in self._nonzero or self._factor_sign(f) for f in _factors(expr))

    def _sign(self, expr: sp.Expr) -> int:
        """1 or −1 if `expr` is known to be positive or negative, and otherwise 0."""
        sign = 1
        for factor in sp.Mul.make_args(expr):
            base, power = _as_power(factor)
            if power % 2:
                sign *= self._factor_sign(base)
            elif not self._is_nonzero(base):
                return 0
        return sign

    def _factor_sign(self, expr: sp.Expr) -> int:
        if expr.is_Rational:
            return int(sp.sign(expr))
        if expr.is_Pow and not expr.exp.is_Integer and self._factor_sign(expr.base) == 1:
            return 1
        expr = _expanded(expr)
        return next((s for s in (1, -1) if self._exceeds(s * expr, strict=True)), 0)

    def _exceeds(self, expr: sp.Expr, strict: bool, more: Iterable[Row] = ()) -> bool:
        if strict and (expr in self._nonzero or -expr in self._nonzero):
            strict = False
        return self._absurd([_row(-expr, not strict), *more])

    def _absurd(self, more: list[Row]) -> bool:
        rows = [*self._rows, *more]
        monomials = dict.fromkeys(term for row in rows for term in row.terms)
        return contradictory([*rows, *filter(None, map(_evident, monomials))])

    def _above(self, expr: sp.Expr, strict: bool, products: bool) -> bool:
        if expr == 0 and not strict:
            return True
        if self._exceeds(expr, strict) or self._above_by_factors(expr, strict):
            return True
        if not products or len(self._rows) > _MOST_MULTIPLIED:
            return False
        return self._exceeds(expr, strict, (_product(*p) for p in combinations(self._rows[1:], 2)))

    def _above_by_factors(self, expr: sp.Expr, strict: bool) -> bool:
        factored = _factored(expr)
        if strict:
            return self._sign(factored) == 1
        sign = 1
        for base, power in map(_as_power, sp.Mul.make_args(factored)):
            if power % 2:
                sign *= next((s for s in (1, -1) if self._exceeds(_expanded(s * base), False)), 0)
        return sign == 1


def _far(end: sp.Expr) -> sp.Symbol:
    return sp.Symbol(f"∎{end}", real=True)


def _as_power(factor: sp.Expr) -> tuple[sp.Expr, int]:
    return (
        (factor.base, int(factor.exp)) if factor.is_Pow and factor.exp.is_Integer else (factor, 1)
    )


@lru_cache(maxsize=_CACHED)
def _expanded(expr: sp.Expr) -> sp.Expr:
    return sp.expand(expr)


@lru_cache(maxsize=_CACHED)
def _settled(expr: sp.Expr) -> sp.Expr:
    """With arguments expanded, so that calls at equal points are written alike."""
    if isinstance(expr, AppliedUndef):
        return expr.func(*map(_expanded, expr.args))
    return expr.func(*map(_settled, expr.args)) if expr.has(AppliedUndef) else expr


@lru_cache(maxsize=_CACHED)
def _fraction(expr: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    top, bottom = expr.as_numer_denom()
    expanded = _expanded(top)
    if _divisors(expanded):  # Expanding a power with a symbolic exponent can bring new ones.
        top, more = expanded.as_numer_denom()
        return _expanded(top), bottom * more
    return expanded, bottom


@lru_cache(maxsize=_CACHED)
def _divisors(expr: sp.Expr) -> tuple[sp.Expr, ...]:
    if not (expr.is_Add or expr.is_Mul or expr.is_Pow):
        return ()
    own = (expr.base.as_numer_denom()[0],) if expr.is_Pow and expr.exp.is_negative else ()
    return (*own, *(divisor for arg in expr.args for divisor in _divisors(arg)))


@lru_cache(maxsize=_CACHED)
def _factored(expr: sp.Expr) -> sp.Expr:
    terms = sp.Add.make_args(expr)
    is_product = any(t.is_Pow or sum(not f.is_number for f in t.args) > 1 for t in terms if t.args)
    return sp.factor(expr) if len(terms) > 1 and is_product else expr


def _factors(expr: sp.Expr) -> list[sp.Expr]:
    """Each up to its sign."""
    bases = (_expanded(_as_power(factor)[0]) for factor in sp.Mul.make_args(_factored(expr)))
    return [-base if base.could_extract_minus_sign() else base for base in bases]


@lru_cache(maxsize=_CACHED)
def _size(unknown: sp.Expr) -> tuple[int, int, str]:
    depth = 1 + max((_size(inner)[0] for inner in unknowns(*unknown.args)), default=0)
    is_call = isinstance(unknown, AppliedUndef) or unknown.name.startswith("∎")
    return depth * is_call, len(str(unknown)), str(unknown)


@lru_cache(maxsize=_CACHED)
def _linear_in(expr: sp.Expr) -> list[tuple[sp.Expr, sp.Expr, sp.Expr]]:
    """The ways to write `expr` as coefficient × unknown + rest, the largest unknown first."""
    ways = []
    for unknown in sorted({*unknowns(expr, deep=False), *expr.free_symbols}, key=_size)[::-1]:
        rest, holding = expr.as_independent(unknown, as_Add=True)
        coefficient = sp.Add(*(term / unknown for term in sp.Add.make_args(holding)))
        if coefficient != 0 and not coefficient.has(unknown):
            ways.append((unknown, coefficient, rest))
    return ways


@lru_cache(maxsize=_CACHED)
def _row(expr: sp.Expr, strict: bool) -> Row:
    terms = expr.as_coefficients_dict().items()
    return Row({monomial: Fraction(c.p, c.q) for monomial, c in terms if c != 0}, strict)


def _product(first: Row, second: Row) -> Row:
    sums = (sp.Add(*(sp.Mul(c, term) for term, c in row.terms.items())) for row in (first, second))
    return _row(_expanded(sp.Mul(*sums)), first.strict and second.strict)


@lru_cache(maxsize=_CACHED)
def _evident(monomial: sp.Expr) -> Row | None:
    """Squares and exponentials."""
    if monomial == 1 or not monomial.is_nonnegative:
        return None
    return Row({monomial: Fraction(1)}, bool(monomial.is_positive))
