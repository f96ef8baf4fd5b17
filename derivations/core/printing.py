"""Expressions as LaTeX and as one line of text. Users' names stay text in both."""

import re
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.printing.latex import LatexPrinter
from sympy.printing.pretty.pretty_symbology import greek_unicode
from sympy.printing.str import StrPrinter

from derivations.core.statements import Relation

_OPERATORS = {"!=": r"\ne", "<=": r"\le", ">=": r"\ge", "≈": r"\approx"}
_ESCAPES = {
    "\\": r"\backslash ",
    "^": r"\wedge ",
    "~": r"\sim ",
    "<": r"\lt ",
    ">": r"\gt ",
    "`": r"\prime ",
    **{character: "\\" + character for character in "{}$&#%_"},
}
_SAFE_NAME = re.compile(r"[^\W_]+('*)(_[^\W_]+)*|[-+]?[\d.]+(e[-+]?\d+)?")


def latex_text(text: str) -> str:
    """`text` set upright inside mathematics, with no character of it acting as markup."""
    pieces = re.split(f"([{re.escape(''.join(_ESCAPES))}])", " ".join(text.split()))
    return "".join(_ESCAPES.get(piece) or rf"\text{{{piece}}}" for piece in pieces if piece)


class Marked(sp.Expr):
    """A part to be shown in a box."""

    is_commutative = True


class _Latex(LatexPrinter):
    def _deal_with_super_sub(self, string: str, style: str = "plain") -> str:
        if not _SAFE_NAME.fullmatch(string):
            return latex_text(string)
        if string[0] in "+-.0123456789":
            return re.sub(r"e\+?(-?)0*(\d+)$", r" \\cdot 10^{\1\2}", string)
        return super()._deal_with_super_sub(string, style)

    def _print_Symbol(self, expr: sp.Symbol, style: str = "plain") -> str:
        return self._deal_with_super_sub(expr.name, style)

    def _hprint_Function(self, func: str) -> str:
        return super()._hprint_Function(func) if _SAFE_NAME.fullmatch(func) else latex_text(func)

    def _print_Marked(self, expr: Marked) -> str:
        return rf"\boxed{{{self._print(expr.args[0])}}}"

    def _as_ordered_terms(self, expr: sp.Add, order: Any = None) -> list[sp.Expr]:
        if expr.has(Marked):
            return list(expr.args)
        return _positive_first(super()._as_ordered_terms(expr, order))


class _Text(StrPrinter):
    def _print_Symbol(self, expr: sp.Symbol) -> str:
        return greek(expr.name)

    def _print_Function(self, expr: sp.Function) -> str:
        if isinstance(expr, AppliedUndef):
            return f"{greek(expr.name)}({self.stringify(expr.args, ', ')})"
        return super()._print_Function(expr)

    def _print_Limit(self, expr: sp.Limit) -> str:
        *arguments, side = expr.args
        one_sided = "" if arguments[2].is_infinite else f", '{side}'"
        return f"Limit({self.stringify(arguments, ', ')}{one_sided})"

    def _as_ordered_terms(self, expr: sp.Add, order: Any = None) -> list[sp.Expr]:
        return _positive_first(super()._as_ordered_terms(expr, order))


def _positive_first(terms: list[sp.Expr]) -> list[sp.Expr]:
    """People write a − b where SymPy has −b + a."""
    first = next((term for term in terms if not term.could_extract_minus_sign()), terms[0])
    index = terms.index(first)
    return [first, *terms[:index], *terms[index + 1 :]]


def greek(name: str) -> str:
    """`lambda_1` as `λ_1`."""
    head = re.split(r"[_\d]", name)[0]
    return greek_unicode.get(head.replace("ambda", "amda"), head) + name[len(head) :]


def operator_latex(op: str) -> str:
    return _OPERATORS.get(op, op)


def latex(item: sp.Basic | Relation) -> str:
    if isinstance(item, Relation):
        return f"{latex(item.lhs)} {operator_latex(item.op)} {latex(item.rhs)}"
    return _Latex({"ln_notation": True}).doprint(item)


def text(item: sp.Basic | Relation) -> str:
    if isinstance(item, Relation):
        return f"{text(item.lhs)} {item.op} {text(item.rhs)}"
    return _Text().doprint(item).replace("**", "^")
