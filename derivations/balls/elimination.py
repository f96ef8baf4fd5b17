"""Fourier–Motzkin elimination: the bounds that conditions imply, and whether they conflict.

Each nonlinear term counts as an unknown of its own, so a conflict found is a true one.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice, product
from math import lcm
from typing import Any

import sympy as sp
from sympy.core.relational import Relational

_MOST_ROWS = 200
_MOST_CASES = 64


@dataclass(frozen=True)
class _Row:
    """`expr` > 0 if `strict`, else `expr` >= 0."""

    expr: sp.Expr
    strict: bool

    def coefficient(self, term: sp.Expr) -> sp.Rational:
        return self.expr.as_coefficients_dict().get(term, sp.S.Zero)

    @property
    def terms(self) -> list[sp.Expr]:
        return [term for term in self.expr.as_coefficients_dict() if term != 1]


def _rows(conditions: Sequence[Any]) -> list[_Row]:
    rows = []
    for condition in conditions:
        if isinstance(condition, Relational) and not condition.has(sp.oo, -sp.oo):
            gap, op = condition.lhs - condition.rhs, condition.rel_op
            rows += [_Row(gap, op == ">")] * (op in (">", ">=", "=="))
            rows += [_Row(-gap, op == "<")] * (op in ("<", "<=", "=="))
    return rows


def _tightened(row: _Row) -> _Row:
    """A row in integers alone cannot hold by less than a whole step."""
    if not row.terms or not all(term.is_integer for term in row.terms):
        return row
    constant, rest = row.expr.as_coeff_Add()
    scale = lcm(*(row.coefficient(term).q for term in row.terms))
    content, rest = (rest * scale).as_content_primitive()
    bound = constant * scale / content
    return _Row(rest + (sp.ceiling(bound) - 1 if row.strict else sp.floor(bound)), False)


def _consequences(rows: list[_Row], terms: Sequence[sp.Expr]) -> list[_Row]:
    """The new rows met on eliminating `terms` in turn."""
    found: list[_Row] = []
    for term in terms:
        rising = [row for row in rows if row.coefficient(term) > 0]
        falling = [row for row in rows if row.coefficient(term) < 0]
        new = [
            _Row(a.expr / a.coefficient(term) - b.expr / b.coefficient(term), a.strict or b.strict)
            for a, b in islice(product(rising, falling), _MOST_ROWS)
        ]
        rows = list(dict.fromkeys([*(row for row in rows if not row.coefficient(term)), *new]))
        found += new
    return found


def _terms(rows: list[_Row]) -> list[sp.Expr]:
    terms = {term for row in rows for term in row.terms if term.free_symbols}
    return sorted(terms, key=sp.default_sort_key)


def _known_bounds(rows: list[_Row]) -> list[_Row]:
    bounds = []
    for term in _terms(rows):
        if term.is_nonnegative:
            bounds.append(_Row(term, bool(term.is_positive)))
        if isinstance(term, sp.sin | sp.cos | sp.erf | sp.tanh):
            bounds += [_Row(1 + sign * term, False) for sign in (1, -1)]
    return bounds


def implied_conditions(conditions: Sequence[Any]) -> list[Any]:
    """Conditions on fewer symbols that follow from those given."""
    rows = _rows(conditions)
    if all(len(row.expr.free_symbols) < 2 for row in rows):
        return []
    rows += _known_bounds(rows)
    orders = (_terms(rows)[::-1], _terms(rows))
    implied = dict.fromkeys(row for order in orders for row in _consequences(rows, order))
    return [
        (sp.Gt if row.strict else sp.Ge)(row.expr, 0, evaluate=False)
        for row in implied
        if row.expr.free_symbols and row not in rows
    ]


def conflicts(conditions: Sequence[Any]) -> bool:
    """Whether the conditions are shown to have no point in common."""
    whole = {
        c.args[0]: sp.Dummy(integer=True)
        for c in conditions
        if isinstance(c, sp.Contains) and c.args[0].is_Symbol and c.args[1] == sp.S.Integers
    }
    cases = _cases([condition.xreplace(whole) for condition in conditions])
    return all(map(_case_conflicts, cases))


def _cases(conditions: Sequence[Any]) -> list[list[Any]]:
    cases: list[list[Any]] = [[]]
    for condition in conditions:
        if isinstance(condition, sp.Ne):
            options = [[op(*condition.args, evaluate=False)] for op in (sp.Lt, sp.Gt)]
        elif isinstance(condition, sp.Or):
            options = [case for arg in condition.args for case in _cases([arg])]
        else:
            options = _cases(condition.args) if isinstance(condition, sp.And) else [[condition]]
        if len(cases) * len(options) <= _MOST_CASES:  # To leave a condition out is safe.
            cases = [case + option for case in cases for option in options]
    return cases


def _case_conflicts(conditions: list[Any]) -> bool:
    if sp.false in conditions:
        return True
    rows = _rows(conditions)
    rows = list(map(_tightened, rows + _known_bounds(rows)))
    return any(
        row.expr.is_number and (row.expr.is_negative or (row.strict and row.expr.is_zero))
        for row in rows + _consequences(rows, _terms(rows))
    )
