"""Equation or identity? What the shape of a link that fails says of its author's intent."""

from functools import partial
from itertools import islice, product

import sympy as sp
from sympy.core.function import AppliedUndef

from derivations.core.budget import within
from derivations.manuscripts import probe
from derivations.manuscripts.entries import Status
from derivations.manuscripts.links import TO_BE_SOLVED, Link, Ruling
from derivations.manuscripts.readings import Reading
from derivations.manuscripts.store import CALCULUS, Store, is_operator, name_of
from derivations.reading.nodes import (
    Evaluated,
    Statistic,
    bound_by,
    decimals,
    is_statistic,
    variables,
)

_SPECIAL = (sp.gamma, sp.digamma, sp.polygamma, sp.lowergamma, sp.uppergamma, sp.factorial, sp.erf)
_MOST_TERMS = 4
_EXPANSION_SECONDS = 1
_LARGEST_COEFFICIENT = 4


def is_worked(link: Link) -> bool:
    """Whether it takes an integral, derivative, sum or limit, which is seldom left to be solved."""
    sides = sp.Tuple(link.relation.lhs, link.relation.rhs)
    primed = any(call.name.endswith("'") for call in sides.atoms(AppliedUndef))
    compound = any(node.has(sp.Add) for node in sides.atoms(Statistic) if is_operator(node))
    return (
        primed
        or compound
        or sides.has(*CALCULUS, Evaluated)
        or any(x.name.endswith("'") for x in sides.free_symbols)
    )


def shape(link: Link, reading: Reading, point: probe.Point, store: Store) -> Ruling | None:
    """Whether it looks like something to be solved, rather than one side worked into the other."""
    lhs, rhs = reading.sides
    left, right = variables(lhs), variables(rhs)
    written = (
        {c.func for c in side.atoms(AppliedUndef)}
        for side in (link.relation.lhs, link.relation.rhs)
    )
    if reading.ledger.points and link.position and len(set(map(frozenset, written))) == 1:
        return None  # The same functions on both sides, though their values may cancel.
    if not left | right:
        return TO_BE_SOLVED if link.cues.equation and link.relation.op != "=" else None
    only_left = probe.dependence(lhs, point) - right if left - right else set()
    only_right = probe.dependence(rhs, point) - left if right - left else set()
    if any(not x.name.startswith("Cov") for x in only_left & reading.ledger.free):
        return _ties(only_left, store)  # Words may have given their values.
    alone = link.length == 1
    unknown = (lhs.is_Symbol and not link.position) or (rhs.is_Symbol and alone)
    if unknown and left & right and not is_worked(link):
        return TO_BE_SOLVED
    announced = (link.cues.equation and alone) or (
        link.cues.equates and link.position == link.length - 1
    )
    if link.relation.op != "=" and link.cues.for_all and not link.cues.supposes:
        return None  # It is said to hold everywhere, and was seen to hold nowhere.
    if not (left and right):
        varies = only_left | only_right
        return TO_BE_SOLVED if varies and (announced or not _is_evaluation(link, reading)) else None
    if announced and (link.cues.equates or not _is_worked_out(link, store)):
        return TO_BE_SOLVED
    if only_left and only_right:
        return _ties(only_left | only_right, store)
    worked = is_worked(link) or link.position > 0 or (not alone and bool(reading.forms))
    if private := only_left | only_right:
        strangers = {x for x in only_right if not _is_independent(x, link, store)}
        if _has_data(rhs if only_left else lhs, lhs if only_left else rhs):
            listed = ", ".join(sorted(map(str, private)))
            return Ruling(
                Status.EQUATION, f"it seems to use a value of {listed} that no formula gives"
            )
        if strangers or not worked or link.cues.supposes or link.cues.equation:
            return _ties(strangers or private, store)
        return None
    if worked or (not alone and link.relation.op == "="):
        return None
    names = all(side.is_Symbol or isinstance(side, AppliedUndef) for side in link.chain)
    if is_botched_expansion(reading) and not (link.solved or link.cues.supposes or names):
        return None
    suggested = link.solved or link.cues.supposes or _follows_equation(link, left | right, store)
    if names or (suggested and not link.cues.rewrites) or (link.solved and not link.cues.for_all):
        return TO_BE_SOLVED
    return (
        None
        if link.cues.for_all or link.relation.op != "=" or _may_be_rewriting(lhs, rhs)
        else TO_BE_SOLVED
    )


def _is_worked_out(link: Link, store: Store) -> bool:
    """An integral or a derivative on the left, and a closed form on the right."""
    result = link.relation.rhs
    return is_worked(link) and (
        link.cues.rewrites or not (result.is_Atom or store.is_unworked(result))
    )


def _has_data(side: sp.Expr, other: sp.Expr) -> bool:
    """Whether `side` has numbers that look measured, and that `other` lacks."""
    large = {n for n in side.atoms(sp.Rational) if max(abs(n.p), n.q) > _LARGEST_COEFFICIENT}
    return bool((decimals(side) | large) - other.atoms())


def _ties(symbols: set[sp.Symbol], store: Store) -> Ruling:
    listed = ", ".join(sorted(map(str, symbols)))
    known = store.parameters | store.arguments
    new = tuple(
        x
        for x in sp.ordered(symbols - known)
        if x.name not in store.declared and not is_statistic(x)
    )
    reason = f"an equation, or a definition is missing: {listed} on one side only"
    return Ruling(Status.EQUATION, reason, new if len(new) == 1 else ())


def _is_independent(x: sp.Symbol, link: Link, store: Store) -> bool:
    """A symbol that is known as a free parameter, and not one that the prose may have defined."""
    if link.relation.rhs == x or x in store.values:
        return False
    if is_statistic(x):
        return False
    if any(x in variables(node) for node in link.chain.atoms(Statistic)):
        return True
    return x.name in store.declared or x in store.parameters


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


def _follows_equation(link: Link, symbols: set[sp.Symbol], store: Store) -> bool:
    return any(
        equation.place.display >= link.place.display - 1
        and equation.place.section == link.place.section
        and equation.relation.free_symbols & symbols
        for equation in store.equations
    )


def is_botched_expansion(reading: Reading) -> bool:
    """(x + 1)² = x² + 1 has a term of the right result, and 2(x + 1) = 2x + 1 has no solution."""
    lhs, rhs = reading.sides
    if reading.relation.op != "=" or lhs.is_Symbol:
        return False
    if _raises_terms(lhs, rhs) or _raises_terms(rhs, lhs):
        return True
    left, right = (
        set(sp.Add.make_args(within(_EXPANSION_SECONDS, partial(side.expand, func=True)) or side))
        for side in (lhs, rhs)
    )
    if not any(map(variables, left ^ right)):
        return True
    return is_flat(lhs) != is_flat(rhs) and any(map(variables, left & right))


def _raises_terms(power: sp.Expr, other: sp.Expr) -> bool:
    """(a + b)² = a + b²: the brackets are lost, and the power goes to some terms only."""
    if not (power.is_Pow and power.base.is_Add and len(power.base.args) <= _MOST_TERMS):
        return False
    choices = product(*((term, term**power.exp) for term in power.base.args))
    return other in (sp.Add(*terms) for terms in islice(choices, 1, None))


def is_flat(side: sp.Expr) -> bool:
    return not any(term.has(sp.Add) for term in sp.Add.make_args(side))


def _may_be_rewriting(lhs: sp.Expr, rhs: sp.Expr) -> bool:
    """Not so x² = 2x + 3, with nothing to work out, nor eˣ = 1 + x, whose sides differ in kind."""
    if sp.Tuple(lhs, rhs).has(*_SPECIAL):
        return True
    algebraic = [bool(side.is_algebraic_expr(*variables(side))) for side in (lhs, rhs)]
    if algebraic[0] != algebraic[1]:
        return False
    return not (algebraic[0] and is_flat(lhs) and is_flat(rhs))


def may_be_solved(link: Link, reading: Reading) -> bool:
    """One unknown on both sides, and no word or sign to say that they are always equal."""
    lhs, rhs = reading.sides
    bare = link.length == 1 and not is_worked(link) and link.relation.op == "="
    unsaid = not (link.cues.rewrites or link.cues.for_all or link.conditions)
    one_unknown = variables(lhs) == variables(rhs) and _has_one_unknown(reading)
    return bare and unsaid and one_unknown and not is_botched_expansion(reading)


def _has_one_unknown(reading: Reading) -> bool:
    """One symbol, or two that occur only as λt or t/η, with nothing to be worked out."""
    sides, symbols = reading.sides, variables(reading.sides)
    if len(symbols) != 2:
        return len(symbols) == 1
    left, right = (side.atoms(sp.Function) for side in sides)
    if reading.forms or not all(map(is_flat, sides)) or (left - right and right - left):
        return False
    a, b = sp.ordered(symbols)
    return any(not sides.xreplace({a: joint}).has(b) for joint in (a / b, a * b))


def escaped(link: Link, reading: Reading) -> set[sp.Symbol]:
    """Variables that a sum or an integral binds on the left, and that are free on the right."""
    lhs, rhs = link.relation.lhs, link.relation.rhs
    named = [form.body for form in reading.forms[:1] if name_of(lhs) and form.body is not None]
    left = sp.Tuple(lhs, *named)
    bound = {x for node in left.atoms(sp.Integral, sp.Sum, sp.Product) for x in bound_by(node)}
    valued = set(reading.values) | {
        x for x in bound for form in reading.forms if form.name == x.name
    }
    new = variables(rhs) - variables(left) - valued
    strangers = new - bound & variables(reading.relation.rhs) - variables(reading.relation.lhs)
    return set() if rhs.is_Symbol or strangers else new & bound


def wrong_letter(link: Link, reading: Reading, point: probe.Point) -> tuple[sp.Symbol, ...]:
    """A symbol of one side only, and the one of the other side with which the link holds."""
    sides = reading.sides
    for side, other in (sides[::-1], sides):
        strays = variables(side) - variables(other) - reading.ledger.free
        for stray in strays if len(strays) == 1 and link.relation.op == "=" else ():
            for meant in sp.ordered(variables(other) - reading.ledger.free):
                same = link.relation.lhs.xreplace({stray: meant}) == link.relation.rhs.xreplace(
                    {stray: meant}
                )
                merged = point | {stray: point[meant]}
                if (
                    not same
                    and probe.holds_at(reading.relation, merged)
                    and probe.value(side, merged)
                ):
                    return stray, meant
    return ()
