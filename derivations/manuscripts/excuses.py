"""Why a link that fails may be no fault: most relations in a paper are not identities."""

from functools import partial

import sympy as sp
from sympy.core.function import AppliedUndef

from derivations.manuscripts import probe
from derivations.manuscripts.entries import Status
from derivations.manuscripts.expansion import Reading
from derivations.manuscripts.links import Link, Ruling
from derivations.manuscripts.scope import CALCULUS, Scope
from derivations.reading.nodes import Evaluated, decimals, is_statistic, symbol, variables
from derivations.verify.budget import within

TO_BE_SOLVED = Ruling(Status.EQUATION, "an equation to be solved, or a condition")
_ROOT_SECONDS = 3
_EXPANSION_SECONDS = 1
_LARGEST_COEFFICIENT = 4


def is_worked(link: Link) -> bool:
    """Whether it takes an integral, derivative, sum or limit, which is seldom left to be solved."""
    sides = sp.Tuple(link.relation.lhs, link.relation.rhs)
    primed = any(call.name.endswith("'") for call in sides.atoms(AppliedUndef))
    return (
        primed
        or sides.has(*CALCULUS, Evaluated)
        or any(x.name.endswith("'") for x in sides.free_symbols)
    )


def unsettled(link: Link, reading: Reading, scope: Scope) -> Ruling | None:
    """Reasons that lie in what the names mean, whatever the link's shape."""
    symbols = variables(reading.sides)
    if link.doubt:
        return Ruling(Status.EQUATION, link.doubt)
    if opaque := [x for x in sp.ordered(symbols) if is_statistic(x) or x.name.endswith("'")]:
        return undefined(tuple(opaque))
    for unit in symbols & _imaginary_units(reading.sides):
        if unit.name not in scope.declared:
            return Ruling(
                Status.UNREAD, f"{unit} may be the imaginary unit, which is not supported"
            )
    if link.cues.approximates and not is_worked(link):
        return Ruling(Status.APPROXIMATION, "the text calls it an approximation")
    for form in reading.forms:
        kin = [f for f in scope.forms(form.name) if f.generation == form.generation]
        if all(other.approximate for other in kin):
            return Ruling(Status.APPROXIMATION, f"{form.name} is known only approximately")
    if reading.values and link.cues.equation and link.length == 1:
        return TO_BE_SOLVED
    return _mixed_models(reading, scope)


def undefined(names: tuple[sp.Expr, ...]) -> Ruling:
    listed = ", ".join(dict.fromkeys(map(str, names)))
    return Ruling(Status.EQUATION, f"no formula is given for {listed}", names)


def _imaginary_units(sides: sp.Tuple) -> set[sp.Symbol]:
    in_exponent = sp.Tuple(*sides.atoms(sp.exp)).free_symbols
    return {x for x in sides.free_symbols if x.name == "i" or (x.name == "j" and x in in_exponent)}


def _mixed_models(reading: Reading, scope: Scope) -> Ruling | None:
    """A formula written out for an earlier model may not hold for the present one."""
    defined = {symbol(form.name) for form in reading.forms}
    explicit = [
        (form, variables(form.body) - set(form.parameters))
        for form in reading.forms
        if form.body is not None and not form.body.has(AppliedUndef, *defined)
    ]
    for name in sorted({form.name for form in reading.forms} & scope.changes.keys()):
        place, old_parameters = scope.changes[name]
        for form, parameters in explicit:
            if 0 <= form.place.offset < place.offset and parameters & old_parameters:
                reason = f"{name} has a new meaning, so {form.name} from {form.place} may not hold"
                return Ruling(Status.EQUATION, reason)
    return None


def shape(link: Link, reading: Reading, point: probe.Point, scope: Scope) -> Ruling | None:
    """Whether it looks like something to be solved, rather than one side worked into the other."""
    lhs, rhs = reading.sides
    left, right = variables(lhs), variables(rhs)
    if not left | right:
        return TO_BE_SOLVED if link.cues.equation and link.relation.op != "=" else None
    only_left = probe.dependence(lhs, point) - right if left - right else set()
    only_right = probe.dependence(rhs, point) - left if right - left else set()
    alone = link.length == 1
    announced = (link.cues.equation and alone) or (
        link.cues.equates and link.position == link.length - 1
    )
    if not (left and right):
        varies = only_left | only_right
        return TO_BE_SOLVED if varies and (announced or not _is_evaluation(link, reading)) else None
    if announced and (link.cues.equates or not _is_worked_out(link, scope)):
        return TO_BE_SOLVED
    if only_left and only_right:
        return _ties(only_left | only_right, scope)
    worked = is_worked(link) or link.position > 0 or (not alone and bool(reading.forms))
    if private := only_left | only_right:
        strangers = {x for x in only_right if not _is_independent(x, link, scope)}
        if _has_data(rhs if only_left else lhs, lhs if only_left else rhs):
            listed = ", ".join(sorted(map(str, private)))
            return Ruling(
                Status.EQUATION, f"it seems to use a value of {listed} that no formula gives"
            )
        if strangers or not worked or link.cues.supposes or link.cues.equation:
            return _ties(strangers or private, scope)
        return None
    if worked or (not alone and link.relation.op == "="):
        return None
    names = all(side.is_Symbol or isinstance(side, AppliedUndef) for side in link.chain)
    if is_botched_expansion(reading) and not (link.solved or link.cues.supposes or names):
        return None
    suggested = link.solved or link.cues.supposes or _follows_equation(link, left | right, scope)
    if names or (suggested and not link.cues.rewrites) or (link.solved and not link.cues.for_all):
        return TO_BE_SOLVED
    return (
        None
        if link.cues.for_all or link.relation.op != "=" or _may_be_rewriting(lhs, rhs)
        else TO_BE_SOLVED
    )


def _is_worked_out(link: Link, scope: Scope) -> bool:
    """An integral or a derivative on the left, and a closed form on the right."""
    result = link.relation.rhs
    return is_worked(link) and (
        link.cues.rewrites or not (result.is_Atom or scope.is_unworked(result))
    )


def _has_data(side: sp.Expr, other: sp.Expr) -> bool:
    """Whether `side` has numbers that look measured, and that `other` lacks."""
    large = {n for n in side.atoms(sp.Rational) if max(abs(n.p), n.q) > _LARGEST_COEFFICIENT}
    return bool((decimals(side) | large) - other.atoms())


def _ties(symbols: set[sp.Symbol], scope: Scope) -> Ruling:
    listed = ", ".join(sorted(map(str, symbols)))
    known = scope.parameters | scope.arguments
    new = tuple(x for x in sp.ordered(symbols - known) if x.name not in scope.declared)
    reason = f"an equation, or a definition is missing: {listed} on one side only"
    return Ruling(Status.EQUATION, reason, new if len(new) == 1 else ())


def _is_independent(x: sp.Symbol, link: Link, scope: Scope) -> bool:
    """A symbol that is known as a free parameter, and not one that the prose may have defined."""
    if link.relation.rhs == x or x in scope.values:
        return False
    return x.name in scope.declared or x in scope.parameters


def _is_evaluation(link: Link, reading: Reading) -> bool:
    """A limit, or a total said to be 1 that has no constant or end left to be solved for."""
    lhs, rhs = reading.sides
    if link.relation.op != "=" or link.cues.supposes:
        return False
    if isinstance(lhs, sp.Limit):
        return rhs in (0, 1, sp.oo)
    if not isinstance(lhs, sp.Integral | sp.Sum) or rhs != 1:
        return False
    ends = sp.Tuple(*(limit[1:] for limit in lhs.limits))
    return not variables(ends) and not any(
        lhs.function.is_rational_function(x) for x in variables(lhs)
    )


def _follows_equation(link: Link, symbols: set[sp.Symbol], scope: Scope) -> bool:
    return any(
        equation.place.display >= link.place.display - 1
        and equation.place.section == link.place.section
        and equation.relation.free_symbols & symbols
        for equation in scope.equations
    )


def is_botched_expansion(reading: Reading) -> bool:
    """(x + 1)² = x² + 1 has a term of the right result, and 2(x + 1) = 2x + 1 has no solution."""
    lhs, rhs = reading.sides
    if reading.relation.op != "=" or lhs.is_Symbol:
        return False
    left, right = (
        set(sp.Add.make_args(within(_EXPANSION_SECONDS, partial(side.expand, func=True)) or side))
        for side in (lhs, rhs)
    )
    if not any(map(variables, left ^ right)):
        return True
    return _is_flat(lhs) != _is_flat(rhs) and any(map(variables, left & right))


def _is_flat(side: sp.Expr) -> bool:
    return not any(term.has(sp.Add) for term in sp.Add.make_args(side))


def _may_be_rewriting(lhs: sp.Expr, rhs: sp.Expr) -> bool:
    """Not so x² = 2x + 3, with nothing to work out, nor eˣ = 1 + x, whose sides differ in kind."""
    algebraic = [bool(side.is_algebraic_expr(*variables(side))) for side in (lhs, rhs)]
    if algebraic[0] != algebraic[1]:
        return False
    return not (algebraic[0] and _is_flat(lhs) and _is_flat(rhs))


def consequence(link: Link, reading: Reading, scope: Scope) -> Ruling | None:
    """Whether it holds wherever an earlier equation does."""
    if link.relation.op != "=":
        return None
    for equation in reversed(scope.equations):
        test = partial(probe.follows_from, equation.relation, reading.relation)
        related = equation.relation.free_symbols & variables(reading.sides)
        if related and bool(within(_ROOT_SECONDS, test)):
            reason = f"it holds where the equation at {equation.place} does"
            return Ruling(Status.CONDITIONAL, reason)
    return None
