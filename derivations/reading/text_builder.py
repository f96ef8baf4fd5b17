"""From a syntax tree to SymPy objects."""

import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import sympy as sp
from lark import Token, Tree
from sympy.logic.boolalg import Boolean

from derivations.core.errors import InputError
from derivations.core.statements import Operator, Relation
from derivations.reading.text_names import called, named
from derivations.reading.text_numbers import checked, number, power
from derivations.reading.text_syntax import TextError, position_of

_OPERATORS: dict[str, Operator] = {
    **dict.fromkeys(("=", "==", "Eq"), "="),
    **dict.fromkeys(("!=", "≠", "Ne"), "!="),
    **dict.fromkeys(("<", "Lt"), "<"),
    **dict.fromkeys((">", "Gt"), ">"),
    **dict.fromkeys(("<=", "≤", "⩽", "Le"), "<="),
    **dict.fromkeys((">=", "≥", "⩾", "Ge"), ">="),
}
_CONNECTIVES = {"And": sp.And, "Or": sp.Or, "Not": sp.Not}
SIGNS = {
    "positive": sp.Gt,
    "negative": sp.Lt,
    "nonnegative": sp.Ge,
    "nonpositive": sp.Le,
    "nonzero": sp.Ne,
}
_SETS = {
    **dict.fromkeys(("integer", "integers", "Integers", "Z"), ("integer",)),
    **dict.fromkeys(("real", "reals", "Reals", "R"), ()),
    "Naturals": ("integer", "positive"),
    "Naturals0": ("integer", "nonnegative"),
    **{sign: (sign,) for sign in SIGNS},
}
_MAY_DIVERGE = (sp.Integral, sp.Sum, sp.Product, sp.Limit)
# These can vanish, or have no value, on a whole stretch. If they cancelled, that would go unseen.
_STEPPED = (sp.Piecewise, sp.Max, sp.Min, sp.floor, sp.ceiling, sp.Heaviside, sp.sign, sp.Abs)


@dataclass(frozen=True)
class Links:
    """Comparisons as they were written; SymPy's own would evaluate themselves."""

    relations: tuple[Relation, ...]


class Builder:
    """Builds the nodes of one text. Each `_on_…` method takes a grammar rule's children."""

    def __init__(self, text: str) -> None:
        self._text = text
        # Integrals, sums and limits that SymPy's arithmetic dropped, as in A - A and 0*A.
        self.cancelled: dict[sp.Expr, Tree] = {}

    def error(self, problem: str, node: Tree | Token) -> TextError:
        return TextError(problem, self._text, position_of(node))

    def value(self, node: Tree) -> Any:
        with self._blaming(node):
            result = getattr(self, f"_on_{node.data}")(*node.children)
            return checked(result) if isinstance(result, sp.Expr) else result

    def expression(self, node: Tree) -> sp.Expr:
        result = self.value(node)
        if not isinstance(result, sp.Expr):
            raise self.error("expected an expression here", node)
        return result

    def condition(self, node: Tree) -> Boolean:
        result = self.value(node)
        if isinstance(result, Links):
            with self._blaming(node):
                links = result.relations
                return sp.And(*(sp.Rel(r.lhs, r.rhs, "==" if r.op == "=" else r.op) for r in links))
        if isinstance(result, sp.Expr) or not isinstance(result, Boolean):
            raise self.error("expected a condition here, such as x > 0", node)
        return result

    @contextmanager
    def _blaming(self, node: Tree | Token) -> Iterator[None]:
        try:
            yield
        except TextError:
            raise
        except InputError as error:
            raise self.error(str(error), node) from None
        except RecursionError:
            raise self.error("nested too deeply for SymPy", node) from None
        except Exception as error:  # SymPy refuses bad arguments with errors of every type.
            detail = " ".join(str(error).split())[:200] or type(error).__name__
            raise self.error(f"this cannot be built: {detail}", node) from None

    def _keeping(self, result: sp.Expr, parts: list[Any], node: Tree) -> sp.Expr:
        for part in parts:
            if isinstance(part, sp.Expr):
                lost = (item for item in part.atoms(*_MAY_DIVERGE) if not result.has(item))
                self.cancelled.update(dict.fromkeys(sp.ordered(lost), node))
        return result

    def _on_number(self, token: Token) -> sp.Expr:
        return number(str(token))

    def _on_name(self, token: Token) -> sp.Basic:
        return named(str(token))

    def _on_string(self, token: Token) -> str:
        return token[1:-1]

    def _on_direction(self, _keyword: Token, token: Token) -> str:
        return self._on_string(token)

    def _on_group(self, *nodes: Tree) -> tuple[Any, ...]:
        return tuple(map(self.value, nodes))

    def _on_signed(self, sign: Token, node: Tree) -> sp.Expr:
        return -self.expression(node) if sign == "-" else self.expression(node)

    def _on_sum(self, first: Tree, *rest: Any) -> sp.Expr:
        terms = [self.expression(first), *map(self._on_signed, rest[::2], rest[1::2])]
        return self._keeping(_joined(sp.Add, terms), terms, first)

    def _on_product(self, first: Tree, *rest: Any) -> sp.Expr:
        factors = [self.expression(first)]
        coefficient = sp.S.One
        for operator, node in zip(rest[::2], rest[1::2], strict=True):
            factor = self.expression(node)
            with self._blaming(operator):
                factors.append(checked(1 / factor) if operator == "/" else factor)
                coefficient = checked(coefficient * factors[-1].as_coeff_Mul(rational=True)[0])
        return self._keeping(_joined(sp.Mul, factors), factors, first)

    def _on_power(self, base: Tree, exponent: Tree) -> sp.Expr:
        parts = [self.expression(base), self.expression(exponent)]
        return self._keeping(power(*parts), parts, base)

    def _on_superscript(self, base: Tree, digits: Token) -> sp.Expr:
        exponent = unicodedata.normalize("NFKC", digits).replace("−", "-")
        parts = [self.expression(base), number(exponent)]
        return self._keeping(power(*parts), parts, base)

    def _on_root(self, node: Tree) -> sp.Expr:
        return called("sqrt", [self.expression(node)])

    def _on_factorial(self, node: Tree, marks: Token) -> sp.Expr:
        return called("factorial" if marks == "!" else "factorial2", [self.expression(node)])

    def _on_call(self, name: Token, *nodes: Tree) -> Any:
        if name in _CONNECTIVES:
            return _CONNECTIVES[name](*map(self.condition, nodes))
        if name == "Piecewise":
            return self._piecewise(nodes)
        if name in _OPERATORS or name == "Contains":
            if len(nodes) != 2:
                raise InputError(f"{name} takes 2 arguments")
            if name != "Contains":
                return self._on_comparison(nodes[0], name, nodes[1])
            if nodes[1].data != "name":
                raise self.error("expected Integers or Reals", nodes[1])
            return self._on_kind(nodes[0], *nodes[1].children)
        arguments = list(map(self.value, nodes))
        result = called(str(name), arguments)
        if isinstance(result, _MAY_DIVERGE):  # SymPy merges nested ones, and loses nothing by it.
            return result
        return self._keeping(result, arguments, nodes[0])

    def _piecewise(self, nodes: tuple[Any, ...]) -> sp.Expr:
        if not nodes or any(node.data != "group" or len(node.children) != 2 for node in nodes):
            raise InputError("write Piecewise((value, condition), ..., (value, True))")
        pairs = (node.children for node in nodes)
        return sp.Piecewise(*((self.expression(v), self.condition(c)) for v, c in pairs))

    def _on_comparison(self, *parts: Any) -> Links:
        sides = pairwise(map(self.expression, parts[::2]))
        links = zip(sides, parts[1::2], strict=True)
        return Links(tuple(Relation(lhs, _OPERATORS[op], rhs) for (lhs, rhs), op in links))

    def _on_either(self, *nodes: Tree) -> Boolean:
        return sp.Or(*map(self.condition, nodes))

    def _on_both(self, *nodes: Tree) -> Boolean:
        return sp.And(*map(self.condition, nodes))

    def _on_denial(self, node: Tree) -> Boolean:
        return sp.Not(self.condition(node))

    def _on_interval(self, node: Tree, left: Tree, low: Tree, high: Tree, right: Tree) -> Links:
        above = "<=" if left.children == ["["] else "<"
        below = "<=" if right.children == ["]"] else "<"
        return self._on_comparison(low, above, node, below, high)

    def _on_kind(self, node: Tree, *words: Any) -> Boolean:
        subject, conditions = self.expression(node), []
        for word in words:
            name = unicodedata.normalize("NFKC", word).removeprefix("S.").replace("-", "")
            if name not in _SETS:
                advice = "write, for instance, n integer, n >= 0"
                raise self.error(f"unknown or ambiguous set {word}: {advice}", word)
            for kind in _SETS[name]:
                if kind != "integer":
                    conditions.append(SIGNS[kind](subject, 0))
                elif subject.is_Symbol:
                    conditions.append(sp.Contains(subject, sp.S.Integers, evaluate=False))
                else:
                    raise InputError("only a symbol can be declared an integer")
        return sp.And(*conditions)


def _joined(kind: type[sp.Expr], parts: list[sp.Expr]) -> sp.Expr:
    result = kind(*parts)
    kept = result.atoms(*_STEPPED) >= sp.Tuple(*parts).atoms(*_STEPPED)
    return result if kept else kind(*parts, evaluate=False)
