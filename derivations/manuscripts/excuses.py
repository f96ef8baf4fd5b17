"""Why a link that fails may be no fault: most relations in a paper are not identities."""

from contextlib import suppress
from functools import partial

import sympy as sp
from sympy.core.function import AppliedUndef

from derivations.core.budget import within
from derivations.manuscripts import probe
from derivations.manuscripts.entries import Status
from derivations.manuscripts.expansion import Reading
from derivations.manuscripts.links import Link, Ruling
from derivations.manuscripts.scope import CALCULUS, Form, Scope
from derivations.reading.nodes import Evaluated, decimals, is_statistic, symbol, variables

TO_BE_SOLVED = Ruling(Status.EQUATION, "an equation to be solved, or a condition")
_ROOT_SECONDS = 3
_CONSEQUENCE_SECONDS = 5
_EXPANSION_SECONDS = 1
_LARGEST_COEFFICIENT = 4
_UNIT_FACTORS = (12, 24, 60, 100, 365, 1000, 3600, 8760, 10**6, 10**9)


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
    if link.cues.denies:
        return Ruling(Status.EQUATION, "the text does not claim that it is true")
    if link.cues.restricts:
        return Ruling(Status.EQUATION, "it may hold under a condition that is given in words")
    if link.cues.other_algebra and not is_worked(link) and not reading.forms:
        return Ruling(Status.UNREAD, "the text suggests that its symbols are not real numbers")
    if link.has_unit and (factor := _conversion(reading)):
        return Ruling(Status.EQUATION, f"its sides differ by {factor}, as in a change of unit")
    if _is_differential_equation(link, reading):
        return Ruling(Status.EQUATION, "a differential equation")
    if side := _infinite_side(reading):
        return Ruling(Status.CONDITIONAL, f"true from {side}, or if ∞ has no sign")
    if _lacks_limits(link):
        return Ruling(Status.EQUATION, "the limits of the integral seem to be left out")
    written = link.relation.lhs, link.relation.rhs
    if link.cues.general and all(side.has(AppliedUndef) for side in written):
        return Ruling(Status.EQUATION, "a general property, which the present formulas lack")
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
    if reading.values and (link.cues.equation or link.solved) and link.length == 1:
        return TO_BE_SOLVED
    return _mixed_models(reading, scope)


def unknown_support(reading: Reading) -> Ruling | None:
    """A density such as 2x holds on a range, which only the prose may give."""
    ends = sp.Tuple(*(node.limits for node in reading.sides.atoms(sp.Integral)))
    for form in reading.forms if ends.has(sp.oo, -sp.oo) else ():
        everywhere = form.parameters and not form.conditions
        if everywhere and form.body is not None and form.body.is_polynomial(*form.parameters):
            return Ruling(Status.EQUATION, f"no formula gives the range on which {form.name} holds")
    return None


def _lacks_limits(link: Link) -> bool:
    """∫ t f(t) dt = 1/λ is over the whole range."""
    integral, value = link.relation.lhs, link.relation.rhs
    if not isinstance(integral, sp.Integral) or len(integral.limits[-1]) > 1:
        return False
    return not value.has(sp.Integral, *integral.variables) and symbol("C") not in variables(value)


def _conversion(reading: Reading) -> int | None:
    """The factor between two units that would explain why two numbers differ."""
    if variables(reading.sides):
        return None
    left, right = (probe.value(side, {}) for side in reading.sides)
    if not (left and right):
        return None
    ratio = max(left / right, right / left)
    return next((factor for factor in _UNIT_FACTORS if abs(ratio / factor - 1) < 0.02), None)


def _is_differential_equation(link: Link, reading: Reading) -> bool:
    """y″ + y = sin x seeks a new y, whatever an earlier example called by that name."""
    sides = sp.Tuple(link.relation.lhs, link.relation.rhs)
    if link.cues.rewrites or link.length > 1:
        return False
    announced = link.cues.equation or link.cues.other_model

    def is_old(form: Form) -> bool:
        earlier = not form.parameters and form.place.display < link.place.display - 1
        return form.place.offset >= 0 and (earlier or form.place.section != link.place.section)

    return any(
        len(_orders(sides, form.name)) > 1 and (announced or is_old(form)) for form in reading.forms
    )


def _orders(expr: sp.Basic, name: str) -> set[int]:
    """Of the derivatives of `name` in `expr`, with 0 for the name itself."""
    if isinstance(expr, sp.Derivative) and getattr(expr.expr, "name", "") == name:
        return {expr.derivative_count}
    if isinstance(expr, sp.Symbol | AppliedUndef):
        return {expr.name.count("'")} if expr.name.rstrip("'") == name else set()
    return set().union(*(_orders(part, name) for part in expr.args))


def _infinite_side(reading: Reading) -> str | None:
    """Many books write lim 1/x = ∞ at 0, although it is +∞ from one side only."""
    limit, value = reading.sides
    if not (isinstance(limit, sp.Limit) and value is sp.oo and str(limit.args[3]) == "+-"):
        return None

    def ends() -> tuple[sp.Expr, ...]:
        with suppress(NotImplementedError, ValueError, TypeError, sp.PoleError):
            return tuple(sp.limit(*limit.args[:3], side) for side in "+-")
        return ()

    sides: dict[object, str] = {(sp.oo, -sp.oo): "above", (-sp.oo, sp.oo): "below"}
    return sides.get(within(_ROOT_SECONDS, ends))


def undefined(names: tuple[sp.Expr, ...]) -> Ruling:
    listed = ", ".join(dict.fromkeys(map(str, names)))
    return Ruling(Status.EQUATION, f"no formula is given for {listed}", names)


def _imaginary_units(sides: sp.Tuple) -> set[sp.Symbol]:
    in_exponent = sp.Tuple(*sides.atoms(sp.exp)).free_symbols
    likely = variables(sides) if len(variables(sides)) == 1 else in_exponent
    return {x for x in sides.free_symbols if x.name == "i" or (x.name == "j" and x in likely)}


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
        slip = _leaks_its_variable(lhs, only_left, only_right) and not link.cues.supposes
        return None if slip else _ties(only_left | only_right, scope)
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


def _leaks_its_variable(total: sp.Expr, lost: set[sp.Symbol], new: set[sp.Symbol]) -> bool:
    """The result of an integral up to T, or of a sum up to n, has t or k in its place."""
    if not isinstance(total, sp.Integral | sp.Sum):
        return False
    x, *ends = total.limits[-1]
    return new == {x} and lost <= set(ends)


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
    return is_flat(lhs) != is_flat(rhs) and any(map(variables, left & right))


def is_flat(side: sp.Expr) -> bool:
    return not any(term.has(sp.Add) for term in sp.Add.make_args(side))


def _may_be_rewriting(lhs: sp.Expr, rhs: sp.Expr) -> bool:
    """Not so x² = 2x + 3, with nothing to work out, nor eˣ = 1 + x, whose sides differ in kind."""
    algebraic = [bool(side.is_algebraic_expr(*variables(side))) for side in (lhs, rhs)]
    if algebraic[0] != algebraic[1]:
        return False
    return not (algebraic[0] and is_flat(lhs) and is_flat(rhs))


def consequence(link: Link, reading: Reading, scope: Scope) -> Ruling | None:
    """Whether it holds wherever an earlier equation does."""
    if link.relation.op != "=":
        return None

    def search() -> Ruling | None:
        for equation in reversed(scope.equations):
            test = partial(probe.follows_from, equation.relation, reading.relation)
            related = equation.relation.free_symbols & variables(reading.sides)
            if related and bool(within(_ROOT_SECONDS, test)):
                reason = f"it holds where the equation at {equation.place} does"
                return Ruling(Status.CONDITIONAL, reason)
        return None

    return within(_CONSEQUENCE_SECONDS, search)
