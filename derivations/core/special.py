"""Expression nodes that SymPy lacks."""

from typing import Any

import sympy as sp


class Abbreviation(sp.Function):
    """A function that is displayed by name and verified through its definition."""

    latex_name: str

    def definition(self) -> sp.Expr:
        raise NotImplementedError

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        z = sp.Dummy(real=True)
        return self.func(z).definition().diff(z).subs(z, self.args[0])

    def _eval_evalf(self, prec: int) -> sp.Expr:
        return self.definition()._eval_evalf(prec)

    def _eval_is_extended_real(self) -> bool | None:
        return self.args[0].is_extended_real

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        call = rf"{self.latex_name}\left({printer._print(self.args[0])}\right)"
        return call if exp is None else f"{call}^{{{exp}}}"


class Phi0(Abbreviation):
    """Laplace's function: the standard normal probability between 0 and z."""

    latex_name = r"\Phi_0"

    def definition(self) -> sp.Expr:
        return sp.erf(self.args[0] / sp.sqrt(2)) / 2


class NormalTail(Abbreviation):
    """Q(z): the standard normal probability above z."""

    latex_name = "Q"

    def definition(self) -> sp.Expr:
        return sp.erfc(self.args[0] / sp.sqrt(2)) / 2


def spelled_out(expr: sp.Basic) -> sp.Basic:
    """`expr` with every abbreviation replaced by its definition."""
    return expr.replace(lambda node: isinstance(node, Abbreviation), lambda f: f.definition())


class _Binder(sp.Expr):
    """A number defined by an expression in variables that it binds."""

    is_commutative = True

    @property
    def bound_symbols(self) -> list[sp.Symbol]:
        raise NotImplementedError

    @property
    def free_symbols(self) -> set[sp.Symbol]:
        return set().union(*(arg.free_symbols for arg in self.args)) - set(self.bound_symbols)

    @property
    def is_number(self) -> bool:
        return False  # Keeps SymPy from trying to evaluate it.

    def _eval_subs(self, old: sp.Basic, new: sp.Basic) -> sp.Expr | None:
        return self if old in self.bound_symbols else None


class Root(_Binder):
    """`Root(f, x, low, high)`: the only zero of f for low <= x <= high.

    The verifier establishes that there is exactly one before it uses the value.
    """

    is_real = True

    def __new__(cls, expr: sp.Expr, variable: sp.Symbol, low: Any, high: Any) -> "Root":
        return super().__new__(cls, expr, variable, sp.Rational(str(low)), sp.Rational(str(high)))

    @property
    def bound_symbols(self) -> list[sp.Symbol]:
        return [self.args[1]]

    def _latex(self, printer: Any) -> str:
        expr, x, low, high = map(printer._print, self.args)
        return rf"\operatorname*{{root}}_{{{low} \le {x} \le {high}}}\left({expr}\right)"


class JointLimit(_Binder):
    """`JointLimit(f, (s, 0), (m, oo))`: the limit along every path; finite points from above."""

    def __new__(cls, expr: sp.Expr, *approaches: Any) -> "JointLimit":
        return super().__new__(cls, expr, *(sp.Tuple(*approach) for approach in approaches))

    @property
    def bound_symbols(self) -> list[sp.Symbol]:
        return [variable for variable, _ in self.args[1:]]

    def _latex(self, printer: Any) -> str:
        below = r",\; ".join(
            rf"{printer._print(x)} \to {printer._print(point)}" for x, point in self.args[1:]
        )
        return rf"\lim_{{{below}}}\left({printer._print(self.args[0])}\right)"


class Row(sp.Expr):
    """Values side by side, as in a table. For display only."""

    is_commutative = True

    def __new__(cls, *values: Any) -> "Row":
        return super().__new__(cls, *(sp.sympify(value, strict=True) for value in values))

    def _latex(self, printer: Any) -> str:
        return r",\; ".join(map(printer._print, self.args))

    def _sympystr(self, printer: Any) -> str:
        return ", ".join(map(printer._print, self.args))
