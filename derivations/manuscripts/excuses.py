"""Why a link that fails may be no fault: most relations in a paper are not identities."""

import sympy as sp
from sympy.core.function import AppliedUndef

from derivations.manuscripts import probe
from derivations.manuscripts.entries import Status
from derivations.manuscripts.expansion import Reading
from derivations.manuscripts.links import Link, Ruling
from derivations.manuscripts.scope import CALCULUS, Scope
from derivations.reading.nodes import Evaluated, variables
from derivations.verify.budget import within

TO_BE_SOLVED = Ruling(Status.EQUATION, "an equation to be solved, or a condition")
_ROOT_SECONDS = 3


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
    if opaque := [x for x in sp.ordered(symbols) if "[" in x.name or x.name.endswith("'")]:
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
    return _mixed_models(reading, scope) or _stale_values(link, reading, scope)


def undefined(names: tuple[sp.Expr, ...]) -> Ruling:
    listed = ", ".join(dict.fromkeys(map(str, names)))
    return Ruling(Status.EQUATION, f"no formula is given for {listed}", names)


def _imaginary_units(sides: sp.Tuple) -> set[sp.Symbol]:
    in_exponent = sp.Tuple(*sides.atoms(sp.exp)).free_symbols
    return {x for x in sides.free_symbols if x.name == "i" or (x.name == "j" and x in in_exponent)}


def _mixed_models(reading: Reading, scope: Scope) -> Ruling | None:
    """A function written out for an earlier model may not hold for the present one."""
    for changed in reading.forms:
        place, parameters = scope.changes.get(changed.name, (None, set()))
        for form in reading.forms if place else ():
            older = form.place.offset >= 0 and place and form.place.offset < place.offset
            explicit = form.body is not None and not form.body.has(AppliedUndef)
            if (
                older
                and explicit
                and form.body is not None
                and form.body.free_symbols & parameters - set(form.parameters)
            ):
                if not any(scope.current(x.name) for x in variables(form.body) & _defined(reading)):
                    return Ruling(
                        Status.EQUATION,
                        f"{changed.name} was defined anew after {form.name} was given at "
                        f"{form.place}, so that formula may no longer hold",
                    )
    return None


def _defined(reading: Reading) -> set[sp.Symbol]:
    return {sp.Symbol(form.name, real=True) for form in reading.forms}


def _stale_values(link: Link, reading: Reading, scope: Scope) -> Ruling | None:
    for symbol in sp.ordered(reading.values.keys() - link.values.keys()):
        value = scope.values[symbol]
        fresh = value.place.display == link.place.display
        lasting = value.firm and value.place.section == link.place.section
        if link.cues.equation or not (fresh or (lasting and symbol not in scope.arguments)):
            given = f"{symbol} = {value.expr} from {value.place}"
            return Ruling(Status.EQUATION, f"it does not hold with {given}, which may not be meant")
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
    if announced and not (link.cues.rewrites and is_worked(link)):
        return TO_BE_SOLVED
    if only_left and only_right:
        return _ties(only_left | only_right, scope)
    worked = is_worked(link) or link.position > 0 or (not alone and bool(reading.forms))
    if private := only_left | only_right:
        strangers = {x for x in only_right if not _is_independent(x, link, scope)}
        if strangers or not worked or link.cues.supposes or link.cues.equation:
            return _ties(strangers or private, scope)
        return None
    if worked or (not alone and link.relation.op == "="):
        return None
    names = all(side.is_Symbol or isinstance(side, AppliedUndef) for side in link.chain)
    suggested = link.solved or link.cues.supposes or _follows_equation(link, left | right, scope)
    if names or (suggested and not link.cues.rewrites) or (link.solved and not link.cues.for_all):
        return TO_BE_SOLVED
    return (
        None
        if link.cues.for_all or link.relation.op != "=" or _may_be_rewriting(lhs, rhs)
        else TO_BE_SOLVED
    )


def _ties(symbols: set[sp.Symbol], scope: Scope) -> Ruling:
    listed = ", ".join(sorted(map(str, symbols)))
    known = scope.parameters | scope.arguments
    new = tuple(x for x in sp.ordered(symbols - known) if x.name not in scope.declared)
    reason = f"an equation, or a definition is missing: {listed} on one side only"
    return Ruling(Status.EQUATION, reason, new if len(new) == 1 else ())


def _is_independent(symbol: sp.Symbol, link: Link, scope: Scope) -> bool:
    """A symbol that is known as a free parameter, and not one that the prose may have defined."""
    if link.relation.rhs == symbol or symbol in scope.values:
        return False
    return symbol.name in scope.declared or symbol in scope.parameters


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


def _may_be_rewriting(lhs: sp.Expr, rhs: sp.Expr) -> bool:
    """Not so x² = 2x + 3, with nothing to work out, nor eˣ = 1 + x, whose sides differ in kind."""
    algebraic = [side.is_algebraic_expr(*variables(side)) for side in (lhs, rhs)]
    if algebraic[0] != algebraic[1]:
        return False
    flat = (not any(term.has(sp.Add) for term in sp.Add.make_args(side)) for side in (lhs, rhs))
    return not (algebraic[0] and all(flat))


def consequence(link: Link, reading: Reading, scope: Scope) -> Ruling | None:
    """Whether it holds wherever an earlier equation does."""
    if link.relation.op != "=":
        return None
    for equation in reversed(scope.equations):
        related = variables(sp.Tuple(equation.relation.lhs, equation.relation.rhs)) & variables(
            reading.sides
        )
        if related and within(
            _ROOT_SECONDS,
            lambda: probe.follows_from(equation.relation, reading.relation),  # noqa: B023
        ):
            where = equation.place
            return Ruling(Status.CONDITIONAL, f"it holds where the equation at {where} does")
    return None
