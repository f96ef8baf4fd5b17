"""The claims that make a formula a law."""

from collections.abc import Iterator
from itertools import pairwise

import sympy as sp

from derivations.core.claim import Claim
from derivations.core.sheet import Sheet
from derivations.guesses.signs import between
from derivations.models.stated.statement import AGE, KINDS, OPERATORS, Piece, Statement, plain


def requirements(statement: Statement, sheet: Sheet) -> Iterator[Claim]:
    """On the stated domain, with its edges. Each title completes "It is no law unless"."""
    words, at_start, _ = KINDS[statement.given]
    t, given, pieces = plain(AGE), statement.given, statement.pieces
    formula, start, end = plain(statement.formula), plain(statement.start), plain(statement.end)
    where = statement.stated

    def on(piece: Piece) -> list[sp.Basic]:
        return [*where, t > 0, *(plain(c) for c in statement.within(piece) if c.has(AGE))]

    for number, piece in enumerate(pieces, 1):
        suffix, value = f"-{number}" * (len(pieces) > 1), plain(piece.formula)
        ages = (
            on(piece) if piece.low is not None else [*where, *map(plain, statement.within(piece))]
        )
        if statement.written.has(*OPERATORS):
            title = f"the {words} has the closed form that SymPy gives it"
            yield sheet.claim(f"closed{suffix}", title, (statement.written, value), where=ages)
        if given in ("hazard", "density", "survival"):
            title = f"the {words} is not negative"
            yield sheet.claim(f"not-negative{suffix}", title, (value, ">=", 0), where=ages)
        if given == "cdf":
            yield sheet.claim(
                f"at-most-1{suffix}", f"the {words} is at most 1", (value, "<=", 1), where=ages
            )
        if given not in ("hazard", "density"):
            verb, sign = ("rises", "<=") if given == "survival" else ("falls", ">=")
            slope = (value.diff(t), sign, 0)
            yield sheet.claim(f"monotone{suffix}", f"the {words} never {verb}", slope, where=ages)
    ordered = pieces[0].low is not None
    if given == "density":
        spans = [(p.formula, p.low, p.high) for p in pieces] if ordered else [(formula, start, end)]
        total = sp.Add(*(plain(sp.Integral(f, (AGE, low, high))) for f, low, high in spans))
        yield sheet.claim("total", "the density's total is 1", (total, 1), where=where)
        return
    first = plain(pieces[0].formula) if ordered else formula
    if given == "hazard":
        if _value_at(first, start) is sp.nan:
            high = plain(pieces[0].high) if ordered else end
            x = statement.fresh("x", real=True)
            early = (sp.Integral(first.subs(t, x), (x, start, t)), "<", sp.oo)
            title = "the survival starts at 1, which takes a hazard with a finite integral"
            yield sheet.claim("start", title, early, where=[*where, *between(t, start, high)])
        return
    title = f"the {words} starts at {at_start}"
    yield sheet.claim("start", title, (_limit(first, start, "+"), at_start), where=where)
    if ordered:
        sides = [(plain(a.formula), plain(b.formula), plain(b.low)) for a, b in pairwise(pieces)]
    else:
        sides = [(formula, formula, plain(age)) for age in statement.breaks]
    for number, (left, right, age) in enumerate(sides, 1):
        meets = (_limit(left, age, "-"), _limit(right, age, "+"))
        inside = [c for c in (age > start, age < end) if not ordered and c is not sp.false]
        title = f"the {words} has no jump at {age}"
        yield sheet.claim(f"no-jump-{number}", title, meets, where=[*where, *inside])


def _value_at(formula: sp.Expr, age: sp.Expr) -> sp.Expr:
    """NaN unless it is evidently the limit there."""
    t = plain(AGE)
    powers = [p for p in formula.atoms(sp.Pow) if p.has(t) and not (p.exp.is_positive)]
    edges = [*(p.base for p in powers), *(f.args[0] for f in formula.atoms(sp.log) if f.has(t))]
    if formula.has(sp.Piecewise) or any(sp.expand(e.subs(t, age)) in (0, sp.zoo) for e in edges):
        return sp.nan
    value = formula.subs(t, age)
    return sp.nan if value.has(sp.zoo, sp.nan, sp.oo) else value


def _limit(formula: sp.Expr, age: sp.Expr, side: str) -> sp.Expr:
    value = _value_at(formula, age)
    return sp.Limit(formula, plain(AGE), age, side) if value is sp.nan else value
