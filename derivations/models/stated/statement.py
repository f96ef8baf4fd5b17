"""A law as it was stated, with its support and its pieces worked out."""

import keyword
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cmp_to_key
from itertools import pairwise

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean

from derivations.core.building import guarded
from derivations.core.domain import Domain, plain_symbol
from derivations.core.errors import InputError
from derivations.core.special import spelled_out
from derivations.guesses.signs import between, sign_on

AGE = sp.Symbol("t", positive=True)
MOST_PARAMETERS, MOST_OPERATIONS, MOST_PIECES = 12, 300, 24
OPERATORS = (sp.Integral, sp.Sum, sp.Product, sp.Derivative, sp.Limit)
# Each kind of formula in words, and its value before and after the support.
KINDS = {
    "hazard": ("hazard", 0, sp.oo),
    "cumulative_hazard": ("cumulative hazard", 0, sp.oo),
    "survival": ("survival function", 1, 0),
    "cdf": ("distribution function", 0, 1),
    "density": ("density", 0, 0),
}


@dataclass(frozen=True)
class Piece:
    """The formula at the ages that meet `condition` and no earlier piece's.

    Its ends are None where the conditions do not settle the order of the breaks.
    """

    formula: sp.Expr
    condition: Boolean
    low: sp.Expr | None
    high: sp.Expr | None


@dataclass(frozen=True)
class Statement:
    """Symbols carry the signs that they have inside the domain; `stated` includes its edges."""

    name: str
    given: str
    written: sp.Expr  # In plain symbols, as are the conditions in `stated`.
    stated: tuple[Boolean, ...]
    parameters: Mapping[str, sp.Symbol]  # By the name that the class gives each.
    conditions: tuple[Boolean, ...]
    start: sp.Expr
    end: sp.Expr
    pieces: tuple[Piece, ...]
    breaks: tuple[sp.Expr, ...]

    @property
    def formula(self) -> sp.Expr:
        return sp.Piecewise(*((piece.formula, piece.condition) for piece in self.pieces))

    def within(self, piece: Piece) -> tuple[Boolean, ...]:
        """The conditions on the parameters and the age inside `piece`."""
        if piece.low is not None:
            return (*self.conditions, *ages_between(piece.low, piece.high))
        earlier = (~other.condition for other in self.pieces[: self.pieces.index(piece)])
        ages = ages_between(self.start, self.end)
        return Domain.of([*self.conditions, *ages, *earlier, piece.condition]).conditions

    def fresh(self, name: str, **assumptions: bool) -> sp.Symbol:
        taken = {symbol.name for symbol in self.parameters.values()}
        while name in taken:
            name += "_"
        return sp.Symbol(name, **assumptions)


def ages_between(low: sp.Expr, high: sp.Expr) -> tuple[Boolean, ...]:
    return between(AGE, low, high)[low == 0 :]


def plain(expr: sp.Basic) -> sp.Basic:
    return expr.xreplace({symbol: plain_symbol(symbol) for symbol in expr.atoms(sp.Symbol)})


@guarded()
def state(
    name: str,
    given: str,
    formula: sp.Expr,
    conditions: Sequence[Boolean],
    names: Mapping[str, sp.Symbol] | None = None,
) -> Statement:
    """`conditions` are all that is known: what the symbols assume of themselves is dropped."""
    if not (isinstance(name, str) and name.isidentifier()) or keyword.iskeyword(name):
        raise InputError(f"{name!r} cannot be the name of a class: use letters and digits")
    written = plain(spelled_out(formula))
    stated = Domain.of([plain(condition) for condition in conditions]).conditions
    age = plain_symbol(AGE)
    _check(written, stated, given)
    limiting = [condition for condition in stated if condition.has(age)]
    stated = tuple(condition for condition in stated if condition not in limiting)
    symbols = sp.Tuple(written, *limiting).free_symbols - {age}
    if stray := sorted(map(str, sp.Tuple(*stated).free_symbols - symbols)):
        raise InputError(f"the conditions name {stray[0]}, which is not in the formula")
    if len(symbols) > MOST_PARAMETERS:
        raise InputError(f"a law has at most {MOST_PARAMETERS} parameters, not {len(symbols)}")
    signed = {age: AGE, **{symbol: _with_sign(symbol, stated) for symbol in symbols}}
    inside = Domain.of([_interior(c).xreplace(signed) for c in stated]).conditions
    start, end = _support([condition.xreplace(signed) for condition in limiting], inside)
    if sign_on(end - start, inside) in (0, -1):
        raise InputError(f"the conditions leave no ages: t would be between {start} and {end}")
    if end is not sp.oo and sign_on(end - start, inside) is None:
        stated, inside = (*stated, plain(end) > plain(start)), (*inside, end > start)
    pieces, breaks = _pieces(_evaluated(written.xreplace(signed)), start, end, inside)
    if pieces[0].low is not None:
        pieces = _trimmed(pieces, given)
        start, end = pieces[0].low, pieces[-1].high
        breaks = [piece.low for piece in pieces[1:]]
    ordered = sorted(symbols, key=lambda symbol: (symbol.name.casefold(), symbol.name))
    named = names or {symbol.name: symbol for symbol in ordered}
    if {plain_symbol(symbol) for symbol in named.values()} != symbols:
        raise InputError(f"{name} names the parameters {list(named)}, but has {ordered}")
    parameters = {key: signed[plain_symbol(symbol)] for key, symbol in named.items()}
    return Statement(
        name, given, written, stated, parameters, inside, start, end, tuple(pieces), tuple(breaks)
    )


def _check(formula: sp.Expr, conditions: Sequence[Boolean], given: str) -> None:
    if calls := sorted(map(str, formula.atoms(AppliedUndef))):
        raise InputError(f"{calls[0]} calls a function that is not defined: write * for a product")
    if sp.count_ops(formula) > MOST_OPERATIONS:
        raise InputError(f"the formula has more than {MOST_OPERATIONS} operations")
    timeless = not any(s.name == AGE.name for s in sp.Tuple(formula, *conditions).free_symbols)
    if timeless and given != "hazard":
        raise InputError(f"the {KINDS[given][0]} {formula} does not depend on the age, which is t")


def _evaluated(formula: sp.Expr) -> sp.Expr:
    formula = formula.doit() if formula.has(*OPERATORS) else formula
    if left := sorted(map(str, formula.atoms(*OPERATORS))):
        raise InputError(f"no closed form was found for {left[0]}: the formula must be closed")
    return formula


def _interior(condition: Boolean) -> Boolean:
    """A parameter that may be 0 is derived as positive. At 0 the code is only measured."""
    if isinstance(condition, sp.Ge | sp.Le) and condition.lts == 0 and condition.gts.is_Symbol:
        return condition.gts > 0
    return condition


def _with_sign(symbol: sp.Symbol, conditions: Sequence[Boolean]) -> sp.Symbol:
    sign = sign_on(symbol, [_interior(condition) for condition in conditions])
    facts = {"positive": True} if sign == 1 else {"negative": True} if sign == -1 else {}
    return sp.Symbol(symbol.name, **facts, **{"integer" if symbol.is_integer else "real": True})


def crossing(relation: Relational, conditions: Sequence[Boolean]) -> tuple[sp.Expr, int] | None:
    """The one age at which the sides are equal, and the sign of left − right after it."""
    gap = relation.lhs - relation.rhs
    direction = sign_on(gap.diff(AGE), conditions)
    if direction not in (1, -1):
        return None
    if not gap.diff(AGE).has(AGE):
        return sp.factor_terms(-gap.subs(AGE, 0) / gap.diff(AGE)), direction
    try:
        roots = sp.solve(gap, AGE)
    except NotImplementedError:
        return None
    return (roots[0], direction) if len(roots) == 1 else None


def _support(limiting: list[Boolean], conditions: Sequence[Boolean]) -> tuple[sp.Expr, sp.Expr]:
    starts, ends = [sp.S.Zero], [sp.oo]
    for condition in limiting:
        if condition is sp.true:
            continue
        if condition is sp.false:
            raise InputError("the conditions leave no ages: t is not negative")
        order = isinstance(condition, sp.Lt | sp.Le | sp.Gt | sp.Ge)
        if not order or (found := crossing(condition, conditions)) is None:
            raise InputError(f"{condition} does not bound the age: write it as t < ... or t > ...")
        (starts if (found[1] > 0) == (condition.rel_op[0] == ">") else ends).append(found[0])
    starts = [start for start in starts[1:] if sign_on(start, conditions) == 1] or starts
    return sp.Max(*starts), sp.Min(*ends)


def _pieces(
    formula: sp.Expr, start: sp.Expr, end: sp.Expr, conditions: Sequence[Boolean]
) -> tuple[list[Piece], list[sp.Expr]]:
    kinked = (sp.Abs, sp.Min, sp.Max, sp.Heaviside, sp.sign)
    formula = formula.replace(
        lambda node: isinstance(node, kinked) and node.has(AGE), _as_piecewise
    )
    formula = sp.piecewise_fold(formula)
    if not formula.is_Piecewise:
        return [Piece(formula, sp.true, start, end)], []
    if len(formula.args) > MOST_PIECES:
        raise InputError(f"the formula has more than {MOST_PIECES} pieces")
    branches = [(value, condition.to_nnf()) for value, condition in formula.args]
    relations = {r for _, condition in branches for r in condition.atoms(Relational)}
    crossings = {r: crossing(r, conditions) if r.has(AGE) else None for r in sp.ordered(relations)}
    breaks = list(dict.fromkeys(found[0] for found in crossings.values() if found))
    ages = _in_order([start, *breaks, end], conditions)
    if ages is None or None in crossings.values():
        return [Piece(value, condition, None, None) for value, condition in branches], breaks

    def branch(position: float) -> sp.Expr:
        """At an age, given by its rank; or between two."""
        truths = {}
        for relation, found in crossings.items():
            assert found is not None
            rank = next(n for n, age in enumerate(ages) if _same(age, found[0]))
            truths[relation] = relation.func(sp.S(position - rank) * found[1], 0)
        return next((value for value, holds in branches if holds.xreplace(truths)), sp.nan)

    first, last = (next(n for n, age in enumerate(ages) if _same(age, x)) for x in (start, end))
    pieces: list[Piece] = []
    for rank in range(first, last):
        value, low, high = branch(rank + 0.5), ages[rank], ages[rank + 1]
        if pieces and pieces[-1].formula == value:
            low = pieces.pop().low
        keeps_break = branch(rank + 1) == value
        pieces.append(Piece(value, (sp.Le if keeps_break else sp.Lt)(AGE, high), low, high))
    return pieces, breaks


def _as_piecewise(node: sp.Expr) -> sp.Expr:
    if isinstance(node, sp.Heaviside | sp.sign):
        return sp.Piecewise((-int(isinstance(node, sp.sign)), node.args[0] < 0), (1, True))
    return node.rewrite(sp.Piecewise, deep=False)


def _same(a: sp.Expr, b: sp.Expr) -> bool:
    return a == b or sp.expand(a - b) == 0


def _in_order(ages: list[sp.Expr], conditions: Sequence[Boolean]) -> list[sp.Expr] | None:
    distinct = [a for n, a in enumerate(ages) if not any(_same(a, b) for b in ages[:n])]

    def compare(a: sp.Expr, b: sp.Expr) -> int:
        return sign_on(a - b, conditions) or 0

    ordered = sorted(distinct, key=cmp_to_key(compare))
    return ordered if all(compare(a, b) == -1 for a, b in pairwise(ordered)) else None


def _trimmed(pieces: list[Piece], given: str) -> list[Piece]:
    """Without the pieces before the first failure and after the last."""
    words, before, after = KINDS[given]
    while len(pieces) > 1 and pieces[0].formula in (before, sp.nan):
        pieces = pieces[1:]
    while len(pieces) > 1 and pieces[-1].formula in (after, sp.nan):
        pieces = pieces[:-1]
    if gaps := [piece for piece in pieces if piece.formula is sp.nan]:
        raise InputError(f"the {words} has no value between {gaps[0].low} and {gaps[0].high}")
    *others, last = pieces
    return [*others, Piece(last.formula, sp.true, last.low, last.high)]


def centres(statement: Statement) -> Iterator[sp.Expr]:
    """Ages at which t − m or log(t/m) vanishes in the formula: it may have a narrow peak there."""
    for piece in statement.pieces:
        for node in sp.preorder_traversal(piece.formula):
            if node.is_Add and node.has(AGE):
                for variable, undo in ((AGE, sp.S), (sp.log(AGE), sp.exp)):
                    constant, rest = node.as_independent(AGE, as_Add=True)
                    slope = sp.factor_terms(rest) / variable
                    if not slope.has(AGE) and (age := undo(-constant / slope)).is_positive != False:  # noqa: E712
                        yield age
            elif isinstance(node, sp.log) and node.has(AGE):
                for ratio in (AGE / node.args[0], AGE * node.args[0]):
                    if not ratio.has(AGE) and ratio != 1:
                        yield ratio
