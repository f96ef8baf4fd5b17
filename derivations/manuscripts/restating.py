"""A defined name set equal to something else: a slip, or the name given a new meaning?"""

import sympy as sp
from sympy.core.function import AppliedUndef

from derivations.manuscripts.expansion import Reading
from derivations.manuscripts.links import Link
from derivations.manuscripts.scope import CALCULUS, Form, Scope
from derivations.reading.nodes import variables


def is_restatement(link: Link, reading: Reading, old: Form, scope: Scope) -> bool:
    """Whether `link`, which disagrees with `old`, was meant to agree with it."""
    before, after = map(variables, reading.sides)
    if reading.undefined or old.body is None or not after <= before:
        return False
    if link.conditions and old.conditions and set(link.conditions) != set(old.conditions):
        return False  # Another piece of a function given by cases.
    cues, place = link.cues, link.place
    inputs = [form for form in reading.forms if form.name != old.name]
    just_given = any(
        form.place.display >= place.display - 1 > -1 and form.place.offset > old.place.offset
        for form in inputs
    )
    if cues.equation or (cues.new_model and not just_given and not cues.rewrites):
        return False
    nearby = all(form.place.offset < 0 for form in reading.forms) or any(
        form.place.section == place.section for form in reading.forms
    )
    if is_open(old.body, scope) and not link.relation.rhs.has(*CALCULUS, AppliedUndef):
        return nearby or cues.follows
    if old.place.offset < 0:
        return after == before and not cues.new_model
    return after == before and nearby and cues.rewrites and not cues.supposes


def is_open(body: sp.Expr, scope: Scope) -> bool:
    """Whether it is still to be worked out: it has an integral, or rests on other definitions."""
    named = any(scope.current(x.name) for x in variables(body))
    return named or body.has(*CALCULUS, AppliedUndef)
