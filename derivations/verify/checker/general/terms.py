"""The prover's own form of expressions.

SymPy splits integrals that may diverge, and captures variables when it substitutes. Here a binder
is inert, and its variable is named by its depth, so equal terms are equal as written.
"""

from collections.abc import Iterator, Mapping
from functools import lru_cache

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import Boolean

from derivations.core.statements import Relation
from derivations.symbolic.attempt import Stuck

_PRIME = "′"
_CACHED = 4096
_FOREIGN = (sp.Integral, sp.Sum, sp.Product, sp.Limit, sp.Derivative, sp.Subs, sp.Lambda)


class Binder(sp.Expr):
    """`args` are the bound variable, the body, and what lies outside the variable's reach."""

    is_commutative = True
    is_number = False

    @classmethod
    def over(cls, x: sp.Symbol, body: sp.Expr, *outside: sp.Expr) -> "Binder":
        inner = {int(b.args[0].name[1:]) for b in body.atoms(Binder)}
        bound = sp.Symbol(f"#{max(inner, default=0) + 1}", **x.assumptions0)
        return cls(bound, body.xreplace({x: bound}), *outside)

    @property
    def body(self) -> sp.Expr:
        return self.args[1]

    @property
    def ends(self) -> tuple[sp.Expr, ...]:
        return self.args[2:]

    @property
    def free_symbols(self) -> set[sp.Symbol]:
        inside = self.body.free_symbols - {self.args[0]}
        return inside.union(*(end.free_symbols for end in self.ends))

    def at(self, value: sp.Expr) -> sp.Expr:
        return substitute(self.body, {self.args[0]: value})

    def between(self, *ends: sp.Expr) -> "Binder":
        return self.func(*self.args[:2], *ends)

    def _sympystr(self, printer: object) -> str:
        return str(written(self))


class IntegralTerm(Binder):
    """A definite integral."""

    is_real = True


class SumTerm(Binder):
    """A sum over the integers between two ends."""

    is_real = True


class DerivativeTerm(Binder):
    """The derivative of the body at a point."""

    is_real = True


class LimitTerm(Binder):
    """The limit at a point, from the side 1 (above), −1 (below) or 0 (both)."""

    is_real = True


_SIDES = {"+": 1, "-": -1, "+-": 0}


def read(expr: sp.Expr) -> sp.Expr:
    if isinstance(expr, AppliedUndef):
        return sp.Function(expr.func.__name__, real=True)(*map(read, expr.args))
    if isinstance(expr, sp.Integral | sp.Sum):
        return _read_iterated(expr)
    if isinstance(expr, sp.Limit):
        body, x, point, side = expr.args
        return LimitTerm.over(x, read(body), read(point), sp.Integer(_SIDES[str(side)]))
    if isinstance(expr, sp.Derivative):
        result = read(expr.expr)
        for x, order in expr.variable_count:
            if not order.is_Integer:
                raise Stuck(expr, " is of no fixed order")
            for _ in range(order):
                result = _read_derivative(result, read(x))
        return result
    if isinstance(expr, sp.Subs):
        values = dict(zip(expr.variables, map(read, expr.point), strict=True))
        return substitute(read(expr.expr), values)
    if isinstance(expr, _FOREIGN) or getattr(expr, "bound_symbols", None):
        raise Stuck(f"{type(expr).__name__} is not supported with undefined functions")
    return expr.func(*map(read, expr.args)) if expr.args else expr


def _read_iterated(expr: sp.Integral | sp.Sum) -> sp.Expr:
    result = read(expr.function)
    for x, *ends in expr.limits:
        if len(ends) != 2:
            raise Stuck(expr, " needs both limits")
        is_sum = isinstance(expr, sp.Sum)
        variable = sp.Dummy(integer=True) if is_sum else sp.Dummy(real=True)
        body = substitute(result, {x: variable})
        result = (SumTerm if is_sum else IntegralTerm).over(variable, body, *map(read, ends))
    return result


def _read_derivative(expr: sp.Expr, x: sp.Expr) -> sp.Expr:
    if isinstance(expr, AppliedUndef) and x in expr.args and sum(a.has(x) for a in expr.args) == 1:
        return partial(expr, expr.args.index(x))
    if not x.is_Symbol or x.is_integer:
        raise Stuck("a derivative by ", x, " is not supported")
    return DerivativeTerm.over(x, expr, x)


def read_relation(relation: Relation) -> Relation:
    if relation.op == "≈":
        raise Stuck("an approximation is proved through its error term")
    return Relation(read(relation.lhs), relation.op, read(relation.rhs))


def written(expr: sp.Expr, depth: int = 1) -> sp.Expr:
    """As SymPy writes it."""
    if not isinstance(expr, Binder):
        return expr.func(*(written(arg, depth) for arg in expr.args)) if expr.has(Binder) else expr
    x = sp.Symbol(f"ξ{_PRIME * depth}", **expr.args[0].assumptions0)
    body = written(expr.at(x), depth + 1)
    first, *rest = (written(end, depth + 1) for end in expr.ends)
    if isinstance(expr, DerivativeTerm):
        return sp.Subs(sp.Derivative(body, x), x, first)
    if isinstance(expr, LimitTerm):
        return sp.Limit(body, x, first, next(s for s, n in _SIDES.items() if n == rest[0]))
    return (sp.Sum if isinstance(expr, SumTerm) else sp.Integral)(body, (x, first, *rest))


def partial(call: AppliedUndef, position: int) -> AppliedUndef:
    """The function's derivative by one argument, at the same point."""
    index = str(position + 1) if len(call.args) > 1 else ""
    return sp.Function(f"{call.func.__name__}{_PRIME}{index}", real=True)(*call.args)


def is_derivative(expr: sp.Expr) -> bool:
    return isinstance(expr, AppliedUndef) and _PRIME in expr.func.__name__


def undifferentiated(call: AppliedUndef) -> sp.FunctionClass:
    return sp.Function(call.func.__name__.rpartition(_PRIME)[0], real=True)


def substitute(expr: sp.Expr, values: Mapping[sp.Expr, sp.Expr]) -> sp.Expr:
    """Replace whole subterms, all at once and without capture."""
    return _substitute(expr, tuple((old, new) for old, new in values.items() if old != new))


@lru_cache(maxsize=_CACHED)
def _substitute(expr: sp.Expr, pairs: tuple[tuple[sp.Expr, sp.Expr], ...]) -> sp.Expr:
    for old, new in pairs:
        if expr == old:
            return new
    if not expr.has_xfree({old for old, _ in pairs}):
        return expr
    if isinstance(expr, Binder):
        x = sp.Dummy(**expr.args[0].assumptions0)
        body = _substitute(expr.body.xreplace({expr.args[0]: x}), pairs)
        return expr.over(x, body, *(_substitute(end, pairs) for end in expr.ends))
    return expr.func(*(_substitute(arg, pairs) for arg in expr.args))


def substitute_relation(relation: Relation, values: Mapping[sp.Expr, sp.Expr]) -> Relation:
    return Relation(substitute(relation.lhs, values), relation.op, substitute(relation.rhs, values))


def as_relational(relation: Relation) -> Boolean:
    return sp.Rel(relation.lhs, relation.rhs, "==" if relation.op == "=" else relation.op)


def _walk(expr: sp.Expr, deep: bool) -> Iterator[sp.Expr]:
    if isinstance(expr, sp.Piecewise):  # A branch that is not taken need not have a value.
        return
    is_unknown = isinstance(expr, AppliedUndef | Binder)
    if is_unknown:
        yield expr
    if deep or not is_unknown:
        for arg in expr.ends if isinstance(expr, Binder) else expr.args:
            yield from _walk(arg, deep)


@lru_cache(maxsize=_CACHED)
def unknowns(*exprs: sp.Expr, deep: bool = True) -> tuple[sp.Expr, ...]:
    """The calls and binders that are not in a binder's body; without `deep`, the outermost."""
    return tuple(dict.fromkeys(term for expr in exprs for term in _walk(expr, deep)))


def divisors(*exprs: sp.Expr) -> list[sp.Expr]:
    """What closed forms divide by, wherever they are evaluated. Under a derivative counts."""
    found = []
    for expr in exprs:
        if isinstance(expr, DerivativeTerm):
            found += divisors(expr.at(*expr.ends))
        elif not isinstance(expr, Binder | sp.Piecewise):
            if expr.is_Pow and expr.exp.is_negative and not expr.base.has(Binder):
                found.append(expr.base)
            found += divisors(*expr.args)
    return [base for base in dict.fromkeys(found) if not base.is_number]


def is_infinite(expr: sp.Expr) -> bool:
    return expr in (sp.oo, -sp.oo)


def is_finite(expr: sp.Expr) -> bool:
    """Whether no infinity shows, but as the end of a binder."""
    if isinstance(expr, Binder):
        return True
    if is_infinite(expr) or expr in (sp.nan, sp.zoo) or isinstance(expr, sp.AccumBounds):
        return False
    return all(map(is_finite, expr.args))
