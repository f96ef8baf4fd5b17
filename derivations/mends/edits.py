"""The slips that people make in a formula, as edits that undo them."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import combinations, permutations

import numpy as np
import sympy as sp

from derivations.core.excerpt import excerpt
from derivations.core.special import NormalTail, Phi0
from derivations.mends.factors import Recogniser, factor_text
from derivations.mends.screen import Screen
from derivations.mends.tree import RANGED, EditNode, Path, Site, sites

_ZERO, _ONE, _MINUS = map(EditNode.of, (sp.S.Zero, sp.S.One, sp.S.NegativeOne))
_TWINS = ((sp.sin, sp.cos), (sp.sinh, sp.cosh), (sp.erf, sp.erfc), (sp.Min, sp.Max))
_MISTAKEN_FOR = {a: b for pair in (*_TWINS, (Phi0, NormalTail)) for a, b in permutations(pair)}


@dataclass(frozen=True)
class Edit:
    side: int
    changes: Mapping[Path, Callable[[EditNode], EditNode]]
    words: Callable[[], str]  # Printing is slow, and few edits are ever described.
    rewrites: bool = False  # It brings in something new, so it could simply copy the other side.


def edits(screen: Screen) -> Iterator[Edit]:
    """Smaller edits first, and the right side before the left."""
    left, right = _Side(screen, 0), _Side(screen, 1)
    for side in (right, left):
        yield from side.signs()
        yield from side.constants()
        yield from side.stray_factors()
        yield from side.limits()
        yield from side.symbols()
        yield from side.factors(plain=True)
        yield from side.functions()
    for side in (right, left):
        yield from side.sign_pairs()
    for side in (right, left):
        yield from side.factors(plain=False)
        yield from side.terms()


class _Side:
    def __init__(self, screen: Screen, side: int) -> None:
        self._screen, self._side = screen, side
        self._sites = list(sites(screen.sides[side]))
        self._free = list(sp.ordered(screen.points[0]))
        # Scaling a product's factor is scaling the product.
        self._scalable = [s for s in self._sites if s.within is not sp.Mul and s.expr != 0]

    @cached_property
    def _recogniser(self) -> Recogniser:
        return Recogniser(self._screen)

    def _replace(self, site: Site, new: sp.Expr, rewrites: bool = False) -> Edit:
        words = partial(_replacement, site, new)
        return Edit(self._side, {site.path: _put(EditNode.of(new))}, words, rewrites)

    def _scale(self, site: Site, factor: sp.Expr) -> Edit:
        changes = {site.path: partial(EditNode.times, factor=EditNode.of(factor))}
        return Edit(self._side, changes, partial(_scaling, site, factor), not factor.is_number)

    def _remove(self, site: Site) -> Edit:
        return Edit(self._side, {site.path: _put(_ZERO)}, lambda: f"remove {_name(site)}")

    def _flip(self, *places: Site) -> Edit:
        changes = {site.path: partial(EditNode.times, factor=_MINUS) for site in places}
        return Edit(self._side, changes, partial(_sign_changes, places))

    def signs(self) -> Iterator[Edit]:
        return map(self._flip, self._scalable)

    def sign_pairs(self) -> Iterator[Edit]:
        # Terms first: two of them are a plainer account than a bracket and the rest of its terms.
        pairs = sorted(
            combinations(self._scalable, 2), key=lambda p: sum(s.within is not sp.Add for s in p)
        )
        return (self._flip(*pair) for pair in pairs)

    def constants(self) -> Iterator[Edit]:
        for site in self._sites:
            if site.expr.is_Rational and not site.is_limit:
                p, q = site.expr.p, site.expr.q
                near = [(p + 1, q), (p - 1, q), (p, q + 1), (p, q - 1), (2 * p, q), (p, 2 * q)]
                numbers = dict.fromkeys(sp.Rational(a, b) for a, b in [*near, (q, p)] if a and b)
                numbers.pop(site.expr, None)
                if site.within is sp.Pow and site.path[-1] == 0:
                    numbers.pop(sp.S.One, None)  # That is removing a factor.
                if site.within is sp.Add:
                    yield self._remove(site)
                if site.within is sp.Mul:
                    assert site.parent
                    yield from (self._scale(site.parent, new / site.expr) for new in numbers)
                else:
                    yield from (self._replace(site, new) for new in numbers)

    def stray_factors(self) -> Iterator[Edit]:
        for site in self._sites:
            if site.parent and site.within is sp.Mul and not site.expr.has(*RANGED):
                words = partial(_stray, site.parent, site.expr)
                yield Edit(self._side, {site.path: _put(_ONE)}, words)

    def limits(self) -> Iterator[Edit]:
        for site in self._sites:
            if site.parent and site.is_limit:
                ends = [end.source for end in site.parent.node.parts[1:]]
                usual = [sp.S.Zero, sp.S.One, site.expr + 1, site.expr - 1, sp.oo, -sp.oo]
                for new in dict.fromkeys([*usual, *self._free, *site.bound]):
                    if new not in ends:
                        yield self._replace(site, new, rewrites=True)

    def symbols(self) -> Iterator[Edit]:
        places: dict[sp.Symbol, list[Path]] = {}
        for site in self._sites:
            if site.expr.is_Symbol:
                if site.expr not in site.bound:
                    places.setdefault(site.expr, []).append(site.path)
                for new in dict.fromkeys([*site.bound, *self._free]):
                    if new != site.expr:
                        yield self._replace(site, new, rewrites=True)
        for old, new in permutations(self._free, 2):
            changes = dict.fromkeys(places.get(old, ()), _put(EditNode.of(new)))
            if len(changes) > 1:
                words = partial(_naming, "replace every {} by {}", old, new)
                yield Edit(self._side, changes, words, rewrites=True)
            if changes and new in places and old.name < new.name:
                both = changes | dict.fromkeys(places[new], _put(EditNode.of(old)))
                yield Edit(self._side, both, partial(_naming, "exchange {} and {}", old, new), True)

    def factors(self, plain: bool) -> Iterator[Edit]:
        """A plain factor shortens the formula, or is no more than a constant and a symbol."""
        for site, factor in self._fitting_factors:
            base, power = factor.as_independent(sp.Symbol, as_Add=False)[1].as_base_exp()
            if plain == ((base.is_Atom and power.is_number) or _growth(site, factor) < 0):
                yield self._scale(site, factor)

    @cached_property
    def _fitting_factors(self) -> list[tuple[Site, sp.Expr]]:
        found = []
        for site in self._scalable:
            if site.bound:
                found += [(site, x**power) for x in site.bound for power in (1, -1)]
            if site.expr.is_infinite or (site.within in RANGED and not site.is_limit):
                continue
            factor = self._recogniser.factor(self._screen.factor_needed(self._side, site.path))
            if factor is not None and factor != 1 and not _swaps_whole(site.expr, factor):
                found.append((site, factor))
        return sorted(found, key=lambda pair: _growth(*pair))

    def functions(self) -> Iterator[Edit]:
        for site in self._sites:
            if twin := _MISTAKEN_FOR.get(site.node.kind):
                yield self._replace(site, twin(*site.expr.args), rewrites=True)

    def terms(self) -> Iterator[Edit]:
        for site in self._sites:
            if site.within is sp.Add:
                yield self._remove(site)
        gaps = self._screen.gap[self._screen.known].real * (1 if self._side else -1)
        if gaps.size and (term := self._recogniser.constant(np.median(gaps))) is not None:
            whole = self._sites[0]
            if not whole.expr.is_number or whole.expr == 0 or not self._free:
                change = _put(EditNode(sp.Add, (whole.node, EditNode.of(term))))
                yield Edit(self._side, {(): change}, partial(_naming, "add the constant {}", term))


def _put(new: EditNode) -> Callable[[EditNode], EditNode]:
    return lambda _old: new


def _swaps_whole(part: sp.Expr, factor: sp.Expr) -> bool:
    """Whether the factor is just new/old, which would mend any formula."""
    old, new = (
        {f.as_base_exp()[0] for f in sp.Mul.make_args(product) if not f.is_number}
        for product in (part, part * factor)
    )
    return bool(old and new) and not old & new and not factor.is_number


def _growth(site: Site, factor: sp.Expr) -> int:
    """How much longer the factor makes the formula."""
    return _size(site.expr * factor) - _size(site.expr)


def _size(expr: sp.Expr) -> int:
    return sum(1 for _ in sp.preorder_traversal(expr))


def _name(site: Site) -> str:
    """A place in words that a reader can find."""
    if site.parent is None:
        return "the whole side"
    outer = excerpt(site.parent.expr)
    if site.within in RANGED:
        body = "the integrand" if site.within is sp.Integral else "the summand"
        return f"{(body, 'the lower limit', 'the upper limit')[site.path[-1]]} of {outer}"
    if site.within is sp.Pow and site.path[-1] == 0 and site.parent.expr.exp == -1:
        return f"the denominator {excerpt(site.expr)}"
    if site.within is sp.exp or (site.within is sp.Pow and site.path[-1] == 1):
        return f"the exponent of {outer}"
    around = site.parent
    while around.parent and around.node.kind in (sp.Add, sp.Mul):
        if around.node.kind is sp.Add and around.within in (sp.Mul, sp.Pow):
            break
        around = around.parent
    what = f"the term {excerpt(site.expr)}" if site.within is sp.Add else excerpt(site.expr)
    outermost = around.parent is None and (
        around is site.parent or around.node.kind is sp.Derivative
    )
    if outermost and site.within in (sp.Add, sp.Derivative):
        return what
    if site.within is sp.Mul and around is not site.parent:
        return f"{what} in {_name(site.parent)}"
    return f"{what} in {excerpt(around.expr)}"


def _naming(form: str, *parts: sp.Expr) -> str:
    return form.format(*map(excerpt, parts))


def _sign_changes(places: tuple[Site, ...]) -> str:
    if len(places) == 1:
        return f"change the sign of {_name(places[0])}"
    return f"change two signs: of {_name(places[0])}, and of {_name(places[1])}"


def _replacement(site: Site, new: sp.Expr) -> str:
    if site.parent is None:
        return f"change {excerpt(site.expr)} to {excerpt(new)}"
    name = _name(site)
    old = f" from {excerpt(site.expr)}" if name.startswith(("the exp", "the low", "the up")) else ""
    return f"change {name}{old} to {excerpt(new)}"


def _scaling(site: Site, factor: sp.Expr) -> str:
    new = site.expr * factor
    if site.expr.is_Rational:
        return _replacement(site, new)
    old_number, new_number = site.expr.as_coeff_Mul()[0], new.as_coeff_Mul()[0]
    if _growth(site, factor) < 0:
        return _stray(site, 1 / factor)
    if factor.is_Rational and abs(old_number) != 1:
        return f"change the coefficient of {_name(site)} from {old_number} to {new_number}"
    return f"multiply {_name(site)} by the missing factor {factor_text(factor)}"


def _stray(site: Site, factor: sp.Expr) -> str:
    place = f" from {_name(site)}" if site.parent else ""
    return f"remove the stray factor {factor_text(factor)}{place}"
