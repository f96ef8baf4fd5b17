"""An export, checked and put in the terms that the generator works in."""

import hashlib
import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean

from derivations.codegen.nodes import defined, parts
from derivations.codegen.singularities import removable, with_positive_divisors
from derivations.codegen.verdicts import Refusal
from derivations.core.claim import Claim
from derivations.core.domain import Domain, plain_symbol
from derivations.core.errors import InputError
from derivations.core.export import Export
from derivations.core.statements import Relation, exact

MAX_ARGUMENTS = 12
MAX_OPERATIONS = 300
_WIDE, _SHAPE, _COUNT = (1e-12, 1e12), (0.05, 50.0), (1.0, 1000.0)
_HAVE_AN_ORDER = (sp.uppergamma, sp.lowergamma, sp.expint, sp.functions.special.bessel.BesselBase)


@dataclass(frozen=True)
class Form:
    """An expression that equals a piece's value where `conditions` hold."""

    expr: sp.Expr
    conditions: tuple[Boolean, ...] = ()


@dataclass(frozen=True)
class Piece:
    """The function's value at the points that meet `condition` and no earlier piece's."""

    condition: Boolean
    value: sp.Expr
    forms: tuple[Form, ...] = ()
    edge: tuple[str, Any] | None = None  # For a limit: the argument, and the point it is at.
    assumed: tuple[Boolean, ...] = ()  # Where a rewrite of the value has to hold.


class Problem:
    """Conditions are in plain real symbols, and values in symbols that carry the domain's signs."""

    def __init__(self, export: Export) -> None:
        _check(export)
        with explained(f"{export.claim.id} cannot be generated", ours=False):
            self._read(export)

    def _read(self, export: Export) -> None:
        self.export = export
        self.hints: dict[Claim, Any] = {}  # The form or the limit that each lemma vouches for.
        self.name, self.claim = export.name, export.claim
        self.arguments = tuple(map(plain_symbol, export.arguments))
        stated = self.claim.domain.stating({*self.claim.free_symbols, *export.arguments})
        self.conditions = self._on_arguments(stated.conditions)
        self._signs = {s: _with_sign(s, self.conditions) for s in self.arguments}
        self.foundations = [self.claim]
        self.claim_ids = [c.id for c in (self.claim, *export.forms) if isinstance(c, Claim)]
        value = _plain(self.claim.value)
        forms, limits = [], []
        for number, form in enumerate(export.forms, 1):
            known = len(self.foundations)
            forms.append(self._form(form, number))
            self.hints |= dict.fromkeys(self.foundations[known:], form)
        for limit in export.limits:
            limits.append(self._limit(*limit))
            self.hints[self.foundations[-1]] = limit
        self.gaps: list[tuple[str, sp.Expr]] = []  # Each argument and point at which it is 0/0.
        limits += self._filled_gaps(value, limits)
        self.pieces = (*limits, *self._branches(value, (*forms, *self._definition())))
        self.filters = {_plain(exact(key)): _range(key, r) for key, r in export.ranges.items()}
        self.ranges = {s: self.filters.get(s) or _default_range(s, value) for s in self.arguments}
        self.unlimited = [s for s, span in self.ranges.items() if span is _WIDE]
        for key in self.filters:
            self._require_arguments(key, "a range")

    @property
    def fingerprint(self) -> str:
        """Changes with everything that the generated function depends on."""
        content = (
            (self.name, self.claim.id, self.claim.title, self.claim.value, self.pieces),
            ([(s, s.is_integer) for s in self.arguments], self.conditions),
            (self.ranges, self.filters, self.claim_ids),
        )
        return digest(repr(content))

    def signed(self, expr: sp.Basic) -> sp.Basic:
        return _plain(expr).xreplace(self._signs)

    def lemma(self, suffix: str, title: str, relation: Relation, where: Iterable[Boolean]) -> Claim:
        """A claim that this function needs on top of the exported one."""
        return Claim(
            id=f"{self.claim.id}.{self.name}.{suffix}",
            relations=(relation,),
            domain=Domain.of(list(where)),
            title=title,
            paper=self.claim.paper,
            location=self.claim.location,
        )

    def _on_arguments(self, conditions: Iterable[Boolean]) -> tuple[Boolean, ...]:
        plain = dict.fromkeys(map(_plain, conditions))
        return tuple(c for c in plain if c.free_symbols and c.free_symbols <= set(self.arguments))

    def _require_arguments(self, expr: sp.Expr, what: str) -> None:
        if stray := sorted(map(str, expr.free_symbols - set(self.arguments))):
            raise InputError(f"{self.name}: {what} has {stray[0]}, which is not an argument")

    def _definition(self) -> Iterator[Form]:
        """The integral that the result was derived from."""
        start = _plain(self.claim.statement.lhs)
        usable = not start.has(AppliedUndef) and start.free_symbols <= set(self.arguments)
        if usable and self.claim.statement.op == "=" and start.has(sp.Integral):
            yield Form(self.signed(start))

    def _form(self, form: Claim | sp.Expr, number: int) -> Form:
        extra: tuple[Boolean, ...] = ()
        linked = False
        if isinstance(form, Claim):
            self.foundations.append(form)
            conditions = self._on_arguments(form.stated_domain.conditions)
            extra = tuple(c for c in conditions if c not in self.conditions)
            sides = (self.claim.statement.lhs, self.claim.value)
            linked = form.statement.op == self.claim.statement.op == "=" and (
                form.statement.lhs in sides and not form.domain.hypotheses
            )
            form = form.value
        expr = _plain(exact(form))
        self._require_arguments(expr, f"form {number}")
        if not linked:
            relation = Relation(_plain(self.claim.value), "=", expr)
            where = (*self.conditions, *extra)
            self.foundations.append(self.lemma(f"form-{number}", "A given form", relation, where))
        return Form(self.signed(expr), extra)

    def _limit(self, argument: sp.Symbol, point: Any, value: Any) -> Piece:
        symbol, point, value = _plain(argument), _plain(exact(point)), _plain(exact(value))
        self._require_arguments(symbol, "a limit")
        self._require_arguments(value, "a limit")
        self._require_arguments(point, "a limit")
        if point.has(symbol) or value.has(symbol):
            raise InputError(f"{self.name}: a limit's point and value cannot hold {symbol} itself")
        from_below = any(
            isinstance(c, Relational) and c.rel_op[0] in "<>" and (c.lts, c.gts) == (symbol, point)
            for c in self.conditions
        )
        limit = sp.Limit(_plain(self.claim.value), symbol, point, "-" if from_below else "+")
        where = tuple(c for c in self.conditions if not c.has(symbol))
        name = f"limit-{len(self.foundations)}"
        self.foundations.append(self.lemma(name, "An edge", Relation(limit, "=", value), where))
        at_edge = sp.Eq(symbol, point, evaluate=False)
        edge = (symbol.name, float(point) if point.is_number else point)
        return Piece(at_edge, self.signed(value), edge=edge, assumed=where)

    def _filled_gaps(self, value: sp.Expr, given: list[Piece]) -> Iterator[Piece]:
        """The limits that the formula needs amid its domain, unless the export has them."""
        self._require_arguments(value, "the formula")
        covered = [set(piece.condition.args) for piece in given]
        conditions = [self.signed(condition) for condition in self.conditions]
        for symbol, point, limit in removable(self.signed(value), conditions):
            self.gaps.append((symbol.name, point))
            if {_plain(symbol), _plain(point)} not in covered:
                yield self._limit(symbol, point, limit)

    def _branches(self, value: sp.Expr, forms: tuple[Form, ...]) -> Iterator[Piece]:
        value = with_positive_divisors(value, self.conditions)
        if value.has(sp.Piecewise) and not value.has(sp.Integral):
            value = sp.piecewise_fold(value)
        earlier: list[Boolean] = []
        for branch, condition in value.args if value.is_Piecewise else [(value, sp.true)]:
            assumed = (*self.conditions, *earlier, condition)
            yield Piece(condition, self.signed(branch), forms, assumed=assumed)
            earlier.append(~condition)


@contextmanager
def explained(what: str, ours: bool = True) -> Iterator[None]:
    """Any failure inside as an InputError that begins with `what`; `ours` includes InputErrors."""
    try:
        yield
    except Refusal:
        raise
    except InputError as error:
        raise InputError(f"{what}: {error}" if ours else str(error)) from error
    except Exception as error:  # SymPy gives up in many ways.
        raise InputError(f"{what}: {type(error).__name__}: {error}") from error


def digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:20]


def obstacle(claim: Claim) -> str:
    """Why no function can be made of `claim`, if that shows before any work is done."""
    if claim.statement.op not in ("=", "≈"):
        return "it is not an equation"
    if claim.value.has(AppliedUndef):
        return "its value holds an undefined function"
    if left := parts(claim.value, sp.Limit, sp.Derivative, sp.Sum, sp.Product):
        return f"its value still holds a {type(left[0]).__name__}"
    if sp.count_ops(claim.value) > MAX_OPERATIONS:
        return f"its value has more than {MAX_OPERATIONS} operations"
    return ""


def _check(export: Export) -> None:
    if not isinstance(export.claim, Claim):
        raise InputError(f"{export.name}: expected a claim to export, got {export.claim!r}")
    if reason := obstacle(export.claim):
        raise InputError(f"{export.claim.id} cannot be generated: {reason}")
    names = [s.name for s in export.arguments if type(s) is sp.Symbol]
    if len(set(names)) != len(export.arguments):
        raise InputError(f"{export.name}: the arguments must be symbols with different names")
    if len(names) > MAX_ARGUMENTS:
        raise InputError(f"{export.name}: a function takes at most {MAX_ARGUMENTS} arguments")
    if not all(isinstance(limit, tuple | list) and len(limit) == 3 for limit in export.limits):
        raise InputError(f"{export.name}: `limits` is a list of triples (argument, point, value)")
    if strangers := [limit[0] for limit in export.limits if not isinstance(limit[0], sp.Symbol)]:
        raise InputError(f"{export.name}: a limit starts with a symbol, not {strangers[0]!r}")


def _plain(expr: sp.Basic) -> sp.Basic:
    # A Dummy's number differs from run to run, and would change the fingerprint.
    expr = expr.xreplace({d: sp.Symbol(f"_{d.name}") for d in expr.atoms(sp.Dummy)})
    expr = defined(expr).xreplace({s: plain_symbol(s) for s in expr.atoms(sp.Symbol)})
    for function, basis in (
        ((sp.factorial, sp.binomial, sp.RisingFactorial, sp.FallingFactorial), sp.gamma),
        ((sp.coth, sp.sech, sp.csch), sp.exp),
        ((sp.cot, sp.sec, sp.csc), "sincos"),
        ((sp.Heaviside,), sp.Piecewise),
    ):
        expr = expr.xreplace({f: f.rewrite(basis) for f in expr.atoms(*function)})
    return expr


def _with_sign(symbol: sp.Symbol, conditions: tuple[Boolean, ...]) -> sp.Symbol:
    """Rewrites are found for the inside of the domain. Its edges are measured like any point."""

    def positive(expr: sp.Expr, depth: int) -> bool:
        if expr.is_number:
            return bool(expr.is_nonnegative)
        orders = (c for c in conditions if isinstance(c, Relational) and c.rel_op[0] in "<>")
        return depth > 0 and any(c.gts == expr and positive(c.lts, depth - 1) for c in orders)

    if positive(symbol, 4):
        return sp.Symbol(symbol.name, positive=True, integer=symbol.is_integer)
    return symbol


def _range(key: sp.Expr, ends: Any) -> tuple[float, float]:
    try:
        least, greatest = map(float, ends)
    except (TypeError, ValueError):
        least = greatest = math.nan
    if not 0 < least < greatest < math.inf:
        raise InputError(f"the range of {key} must be two magnitudes, 0 < least < greatest")
    return least, greatest


def _default_range(symbol: sp.Symbol, value: sp.Expr) -> tuple[float, float]:
    if symbol.is_integer:
        return _COUNT
    orders = [f.args[0] for f in value.atoms(*_HAVE_AN_ORDER, sp.gamma)]
    exponents = [power.exp for power in value.atoms(sp.Pow) if not power.base.is_number]
    return _SHAPE if any(e.has(symbol) for e in (*orders, *exponents)) else _WIDE
