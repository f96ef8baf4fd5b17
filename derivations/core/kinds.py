"""One symbol a name, real or an integer, and a variable of its own for whatever binds a name."""

from collections.abc import Callable, Iterator, Mapping, Set

import sympy as sp

from derivations.core.errors import InputError
from derivations.core.special import JointLimit, Root

_Spelling = Callable[[sp.Symbol], str]
_RANGED = (sp.Integral, sp.Sum, sp.Product)


def counted_symbols(expr: sp.Basic) -> set[sp.Symbol]:
    """The free symbols that must be whole for the ends of the sums and products to be so."""
    found: set[sp.Symbol] = set()
    if isinstance(expr, _RANGED):
        found = counted_symbols(expr.function)
        for x, *ends in expr.limits:
            found -= {x} if ends else set()
            for end in ends:
                found |= counted_symbols(end)
                whole = end.is_polynomial() and all(n.is_Integer for n in end.atoms(sp.Number))
                found |= end.free_symbols if whole and not isinstance(expr, sp.Integral) else set()
        return found
    found = found.union(*map(counted_symbols, expr.args))
    return found & expr.free_symbols if found else found


class Kinds:
    """Gives each symbol the kind that it has where it stands.

    A sum's end makes a free symbol an integer, and says nothing of a limit, an integral or a
    substitution that binds the same name. `declared` names are integers in limits at infinity too.
    """

    def __init__(
        self, names: Mapping[str, str], integers: Set[str], declared: Set[str], key: _Spelling
    ) -> None:
        self._names, self._integers, self._declared, self._key = names, integers, declared, key

    def __call__(self, expr: sp.Basic) -> sp.Basic:
        return self._visit(expr, frozenset(self._integers))

    def _visit(self, node: sp.Basic, whole: frozenset[str]) -> sp.Basic:
        if node.is_Symbol:
            key = self._key(node)
            if key not in self._names:
                return node
            return sp.Symbol(self._names[key], **{"integer" if key in whole else "real": True})
        if isinstance(node, _RANGED):
            return self._ranged(node, whole)
        if isinstance(node, sp.Derivative):
            self._refuse_integers([x for x, _ in node.variable_count if x.is_Symbol], whole)
        inner = whole
        for x, is_whole in self._bound(node):
            inner = inner | {self._key(x)} if is_whole else inner - {self._key(x)}
        outside = 2 if isinstance(node, sp.Limit | sp.Subs) else len(node.args)
        args = tuple(
            self._visit(a, inner if i < outside else whole) for i, a in enumerate(node.args)
        )
        return node if args == node.args else node.func(*args)

    def _bound(self, node: sp.Basic) -> Iterator[tuple[sp.Symbol, bool]]:
        if isinstance(node, sp.Limit):
            body, x, point, _ = node.args
            counts = self._key(x) in self._declared or x in counted_symbols(body)
            yield x, bool(point.is_infinite and counts)
        elif isinstance(node, sp.Subs):
            yield from ((x, False) for x in node.variables)
        elif isinstance(node, Root | JointLimit):
            yield from ((x, x.is_integer is True) for x in node.bound_symbols)

    def _ranged(self, node: sp.Expr, whole: frozenset[str]) -> sp.Expr:
        limits = []
        for x, *ends in reversed(node.limits):
            ends = [self._visit(end, whole) for end in ends]
            if not isinstance(node, sp.Integral):
                whole |= {self._key(x)}
            elif ends and not x.is_integer and x not in counted_symbols(node.function):
                whole -= {self._key(x)}
            else:
                self._refuse_integers([x], whole | {self._key(x)} if ends else whole)
            limits.append((self._visit(x, whole), *ends))
        return node.func(self._visit(node.function, whole), *reversed(limits))

    def _refuse_integers(self, variables: list[sp.Symbol], whole: frozenset[str]) -> None:
        if clashes := whole & set(map(self._key, variables)):
            raise InputError(f"{min(clashes)} is an integer, so calculus cannot be done in it")
