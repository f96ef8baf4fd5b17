"""The conditions under which a link is checked, and those that it may lack."""

from collections.abc import Iterator, Sequence
from itertools import islice, permutations

import sympy as sp
from sympy.logic.boolalg import Boolean

from derivations.manuscripts import probe
from derivations.manuscripts.links import Conditions, Link
from derivations.manuscripts.readings import Reading
from derivations.manuscripts.store import Store
from derivations.reading.nodes import substituted, variables, with_exact_decimals

_MAX_NARROWINGS = 5


def stated(link: Link, reading: Reading, store: Store) -> Conditions:
    """Those beside the link and in the notation file; the first prevail where the two clash."""
    own = _relevant(link.conditions, reading)
    general = _relevant([*store.assumed, *reading.ledger.conditions], reading)
    both = tuple(dict.fromkeys((*own, *general)))
    return both if not own or not general or probe.points(reading.sides, both, 1) else own


def assumed(link: Link, reading: Reading, store: Store) -> Conditions:
    """With those that the prose and the definitions gave, as far as they can all hold."""
    conditions = stated(link, reading, store)
    symbols = variables(reading.sides)
    given = [c for form in reading.forms for c in form.conditions if variables(c) <= symbols]
    ranges = (limit for node in reading.sides.atoms(sp.Sum, sp.Product) for limit in node.limits)
    given += [
        last >= first
        for _, first, last in sp.ordered(ranges)
        if last.is_finite and first.is_finite and variables(last - first) <= symbols
    ]
    extra = _relevant([*given, *store.bounds_on(symbols)], reading)
    wider = tuple(dict.fromkeys((*conditions, *extra)))
    return wider if wider == conditions or probe.points(reading.sides, wider, 1) else conditions


def _relevant(conditions: Sequence[Boolean], reading: Reading) -> Conditions:
    """Those that bear on the link's symbols, directly or through one another."""
    exact = [with_exact_decimals(substituted(c, reading.values)) for c in conditions]
    sizes = {n: sp.S(size) for n, size in reading.ledger.sizes.items()}
    exact = [part for c in exact for part in sp.And.make_args(substituted(c, sizes))]
    symbols = variables(reading.sides)
    for _ in range(2):
        symbols = symbols.union(*(c.free_symbols for c in exact if c.free_symbols & symbols))
    return tuple(c for c in exact if c.free_symbols & symbols)


def positive_at(point: probe.Point, conditions: Conditions) -> Conditions:
    """x > 0 for each symbol that is positive at `point` and has no lower bound of its own."""
    signed = {
        x
        for c in conditions
        if len(c.free_symbols) == 1 and not isinstance(c, sp.Contains)
        for x in c.free_symbols
        if not any(probe.meets([c], {x: sp.Rational(n, 7)}) for n in (-1, -100))
    }
    return tuple(x > 0 for x in sp.ordered(set(point) - signed) if point[x] > 0)


def narrowings(
    reading: Reading, conditions: Conditions, evidence: probe.Samples
) -> tuple[Conditions, ...]:
    """Conditions that keep a point where the link holds and none where it fails; mildest first."""
    good = evidence.holds or evidence.unknown
    if not good:
        return ()
    positive = positive_at(good[0], conditions)
    whole = tuple(
        sp.Contains(n, sp.S.Integers, evaluate=False)
        for n in sp.ordered(
            probe.likely_integers(reading.sides) - probe.integers_of(reading.sides, conditions)
        )
        if good[0][n].is_Integer
    )
    bad = evidence.fails + evidence.unknown * bool(evidence.holds)
    fitting = (
        candidate
        for extra in _bounds(sorted(good[0], key=str))
        if (candidate := (*_not_implied(positive, extra), *whole, *extra))
        and any(probe.meets(candidate, point) for point in good)
        and not any(probe.meets(candidate, point) for point in bad)
    )
    found = tuple(islice(fitting, _MAX_NARROWINGS))
    if len(positive) > 1 and found[:1] == (positive,):
        needed = tuple(c for c in positive if not _holds_when_negative(reading, good[0], c.lhs))
        return (needed, *found) if needed and needed != positive else found
    return found


def needs_sign(reading: Reading, point: probe.Point, conditions: Conditions) -> bool:
    """Whether it fails, or an integral diverges, once a symbol with no bound is negative."""
    vague = None if reading.sides.has(sp.Integral, sp.Sum, sp.Limit) else False
    mirrored = (point | {c.lhs: -point[c.lhs]} for c in positive_at(point, conditions))
    allowed = (other for other in mirrored if probe.meets(bounds(conditions), other))
    return any(probe.holds_at(reading.relation, other) in (False, vague) for other in allowed)


def bounds(conditions: Conditions) -> Conditions:
    return tuple(c for c in conditions if not isinstance(c, sp.Contains))


def _not_implied(positive: Conditions, extra: Conditions) -> Conditions:
    above = {c.lhs for c in extra if c.rel_op == ">" and c.rhs.is_positive}
    return tuple(c for c in positive if c.lhs not in above)


def _holds_when_negative(reading: Reading, point: probe.Point, symbol: sp.Symbol) -> bool:
    return bool(probe.holds_at(reading.relation, point | {symbol: -point[symbol]}))


def _bounds(symbols: list[sp.Symbol]) -> Iterator[Conditions]:
    yield ()
    yield from ((x < 1,) for x in symbols)
    yield from ((a < b,) for a, b in permutations(symbols, 2))
    yield from ((x > n,) for n in (1, 2, 3) for x in symbols)
    yield from ((x < 0,) for x in symbols)
    yield from ((x < bound,) for bound in (sp.pi / 2, sp.pi) for x in symbols)
    yield from ((a * b < 1,) for a, b in permutations(symbols, 2) if a.name < b.name)
    yield tuple(x < 1 for x in symbols)
    yield tuple(x > 1 for x in symbols)


def condition_text(condition: Boolean) -> str:
    """As a notation file takes it."""
    if isinstance(condition, sp.Contains):
        return f"{condition.args[0]} integer"
    return str(condition)
