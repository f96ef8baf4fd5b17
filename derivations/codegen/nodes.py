"""SymPy nodes for the functions that stable forms are built from.

SymPy leaves them as they are written, where it would turn erfc(-x) into 2 - erfc(x). Each has a
definition in ordinary functions, through which a form that uses it is verified.
"""

import sympy as sp
from sympy.logic.boolalg import Boolean

from derivations.core.special import Abbreviation


class Primitive(sp.Function):
    """A function that the generated code computes directly."""

    is_real = True
    label = ""  # What the docstring calls it.

    def definition(self) -> sp.Expr:
        raise NotImplementedError

    def guard(self) -> Boolean:
        """Where the code for it is right."""
        return sp.true

    def _eval_evalf(self, prec: int) -> sp.Expr:
        return self.definition()._eval_evalf(prec)


class Expm1(Primitive):
    label = "expm1"

    def definition(self) -> sp.Expr:
        return sp.exp(self.args[0]) - 1


class Exprel(Primitive):
    label = "exprel"
    is_positive = True

    def definition(self) -> sp.Expr:
        return (sp.exp(self.args[0]) - 1) / self.args[0]


class Log1p(Primitive):
    label = "log1p"

    def definition(self) -> sp.Expr:
        return sp.log(1 + self.args[0])


class Erfc(Primitive):
    label = "erfc"
    is_positive = True

    def definition(self) -> sp.Expr:
        return sp.erfc(self.args[0])


class Erfcx(Primitive):
    label = "erfcx"
    is_positive = True

    def definition(self) -> sp.Expr:
        return sp.exp(self.args[0] ** 2) * sp.erfc(self.args[0])


class ErfcxRemainder(Primitive):
    """How far sqrt(pi) z erfcx(z) falls short of its limit, 1."""

    label = "continued fraction for erfcx"

    def definition(self) -> sp.Expr:
        return 1 - sp.sqrt(sp.pi) * self.args[0] * Erfcx(self.args[0]).definition()

    def guard(self) -> Boolean:
        return sp.Ge(self.args[0], 1, evaluate=False)


class ErfcxSlope(Primitive):
    label = "erfcx"

    def definition(self) -> sp.Expr:
        return 2 * self.args[0] * Erfcx(self.args[0]).definition() - 2 / sp.sqrt(sp.pi)


class LogHalfErfc(Primitive):
    label = "log-space normal tail"

    def definition(self) -> sp.Expr:
        return sp.log(sp.erfc(self.args[0]) / 2)


class ScaledUpperGamma(Primitive):
    label = "scaled upper incomplete gamma"
    is_positive = True

    def definition(self) -> sp.Expr:
        a, x = self.args
        return sp.exp(x) * x**-a * sp.uppergamma(a, x)


class ScaledLowerGamma(Primitive):
    label = "scaled lower incomplete gamma"
    is_positive = True

    def definition(self) -> sp.Expr:
        a, x = self.args
        return sp.exp(x) * x**-a * sp.lowergamma(a, x)

    def guard(self) -> Boolean:
        return sp.Le(self.args[1], 2, evaluate=False)


class UpperGammaShare(Primitive):
    label = "regularised upper incomplete gamma"

    def definition(self) -> sp.Expr:
        return sp.uppergamma(*self.args) / sp.gamma(self.args[0])


class LowerGammaShare(Primitive):
    label = "regularised lower incomplete gamma"

    def definition(self) -> sp.Expr:
        return sp.lowergamma(*self.args) / sp.gamma(self.args[0])


class Truncated(sp.AtomicExpr):
    """A function of `variable`, and a polynomial in variable**step that matches it to the last bit.

    They match for |variable| <= reach, or, where `step` is negative, for variable >= reach.
    """

    is_commutative = True
    variable = sp.Symbol("x", real=True)

    def __new__(
        cls, function: sp.Expr, coefficients: sp.Tuple, step: int, reach: sp.Rational
    ) -> "Truncated":
        self = super().__new__(cls)
        self.function, self.coefficients = function, coefficients
        self.step, self.reach = sp.Integer(step), reach
        return self

    def _hashable_content(self) -> tuple[sp.Basic, ...]:
        return self.function, self.coefficients, self.step, self.reach

    def _sympystr(self, printer: object) -> str:
        return f"[{self.function}, {self.reach}]"


class Series(Primitive):
    """`Series(argument, truncated)`."""

    def definition(self) -> sp.Expr:
        argument, series = self.args
        return series.function.xreplace({series.variable: argument})

    def guard(self) -> Boolean:
        argument, series = self.args
        if series.step < 0:
            return sp.Ge(argument, series.reach, evaluate=False)
        size = argument if argument.is_nonnegative else sp.Abs(argument, evaluate=False)
        return sp.Le(size, series.reach, evaluate=False)


class Quadrature(Primitive):
    """`Quadrature(integrand, u, width)`: the integral over u from 0 to `width`."""

    label = "adaptive quadrature"

    @property
    def free_symbols(self) -> set[sp.Symbol]:
        integrand, variable, width = self.args
        return (integrand.free_symbols - {variable}) | width.free_symbols

    @property
    def is_number(self) -> bool:
        return False

    def definition(self) -> sp.Expr:
        integrand, variable, width = self.args
        return sp.Integral(integrand, (variable, 0, width))


class GaussLegendre(Quadrature):
    label = "Gauss-Legendre quadrature"


def defined(expr: sp.Basic) -> sp.Basic:
    """`expr` in SymPy's own functions."""
    while expr.has(Primitive, Abbreviation):
        expr = expr.replace(
            lambda node: isinstance(node, Primitive | Abbreviation), lambda node: node.definition()
        )
    return expr


def parts(expr: sp.Basic, *kinds: type) -> list[sp.Basic]:
    """The distinct subexpressions of these kinds, outermost first, in an order free of hashes."""
    found = (node for node in sp.preorder_traversal(expr) if isinstance(node, kinds))
    return list(dict.fromkeys(found))


def guards(expr: sp.Expr) -> tuple[Boolean, ...]:
    conditions = (node.guard() for node in parts(expr, Primitive))
    return tuple(dict.fromkeys(c for c in conditions if c is not sp.true))
