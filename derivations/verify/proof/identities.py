"""Identities between kernels that the normal form treats as unrelated."""

from collections import defaultdict
from itertools import combinations

import sympy as sp

from derivations.symbolic.attempt import tried
from derivations.symbolic.context import Context
from derivations.symbolic.signs import NONNEGATIVE, POSITIVE, REAL

_MAX_SQUARINGS = 3
_MAX_MULTIPLE = 64


def by_identity(difference: sp.Expr, context: Context) -> str | None:
    difference = context.normal(difference)
    if difference.has(sp.gamma) and tried(_by_gamma_formulas, difference, context):
        return "the gamma function's reflection and duplication formulas"
    if difference.has(sp.atan, sp.log) and tried(_by_combining, difference, context):
        return "combining logarithms and angles"
    return "comparing squares" if tried(_by_squares, sp.numer(difference), context, 0) else None


def _by_gamma_formulas(difference: sp.Expr, context: Context) -> bool:
    for left, right in combinations(sp.ordered(difference.atoms(sp.gamma)), 2):
        a, b = left.args[0], right.args[0]
        total, gap = context.normal(a + b), context.normal(b - a - sp.S.Half)
        if total.is_Integer and context.is_nonzero(sp.sin(sp.pi * a)):
            value = sp.rf(1 - a, total - 1) * sp.pi / (sp.sin(sp.pi * a) * left)
        elif gap.is_Integer and context.knows(a, POSITIVE):
            doubled = 2 ** (1 - 2 * a) * sp.sqrt(sp.pi) * sp.gamma(2 * a)
            value = sp.rf(a + sp.S.Half, gap) * doubled / left
        else:
            continue
        rest = context.normal(difference.xreplace({right: value}))
        fewer = len(rest.atoms(sp.gamma)) < len(difference.atoms(sp.gamma))
        if rest == 0 or (fewer and _by_gamma_formulas(rest, context)):
            return True
    return False


def _by_combining(difference: sp.Expr, context: Context) -> bool:
    """Terms that share a cofactor and a kind must cancel among themselves."""
    groups: dict[tuple[sp.Expr, bool], sp.Expr] = defaultdict(int)
    for term in context.terms(difference):
        weight, rest = term.as_coeff_Mul(rational=True)
        parts = [p for p in sp.Mul.make_args(rest) if isinstance(p, sp.log | sp.atan) or p is sp.pi]
        if not parts:
            return False
        groups[rest / parts[-1], isinstance(parts[-1], sp.log)] += weight * parts[-1]
    for (_, is_log), group in groups.items():
        if not is_log:
            if not _by_adding_angles(group, context):
                return False
        elif (rest := context.without_logs(group.primitive()[1])) is None or not context.is_zero(
            rest
        ):
            return False
    return True


def _by_adding_angles(difference: sp.Expr, context: Context) -> bool:
    """A sum of arctangents and multiples of π is zero if it is small and its tangent is zero."""
    terms = [term.as_coeff_Mul() for term in context.terms(difference)]
    if not all(angle is sp.pi or isinstance(angle, sp.atan) for _, angle in terms):
        return False
    if any(angle.has(sp.I) or not context.knows(angle, REAL) for _, angle in terms):
        return False
    scale = sp.ilcm(1, *(weight.q for weight, _ in terms))
    if any(abs(weight * scale) > _MAX_MULTIPLE for weight, _ in terms):
        return False
    turn = sp.Mul(*((1 + sp.I * a.args[0]) ** (w * scale) for w, a in terms if a is not sp.pi))
    return all(
        context.knows(sp.pi + side * scale * difference, POSITIVE) for side in (1, -1)
    ) and context.is_zero(turn - turn.xreplace({sp.I: -sp.I}))


def _by_squares(difference: sp.Expr, context: Context, depth: int) -> bool:
    """One term with a square root equals the rest, if both have one sign and one square."""
    terms = sp.Add.make_args(difference)
    rooted = [t for t in terms if any(p.is_Pow and p.exp == sp.S.Half for p in sp.Mul.make_args(t))]
    if not rooted or len(terms) > 8 or depth == _MAX_SQUARINGS:
        return False
    root = max(sp.ordered(rooted), key=sp.count_ops)
    rest = root - difference
    if not any(
        context.knows(side * root, NONNEGATIVE) and context.knows(side * rest, NONNEGATIVE)
        for side in (1, -1)
    ):
        return False
    squares = sp.numer(context.normal(root**2 - rest**2))
    return squares == 0 or _by_squares(squares, context, depth + 1)
