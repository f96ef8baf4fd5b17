"""Theorems of calculus that a step may cite.

A rule is data. The verifier accepts only those in `RULES`, and proves a rule's premises before it
uses its conclusion, so citing the wrong rule can cost a proof but cannot produce one.
"""

from dataclasses import dataclass
from typing import ClassVar

import sympy as sp
from sympy.logic.boolalg import Boolean

from derivations.core.statements import Continuous, Converges, Relation, Statement


@dataclass(frozen=True)
class Premise:
    """A condition of a rule, to hold on the claim's domain narrowed by `conditions`."""

    name: str
    statement: Statement
    conditions: tuple[Boolean, ...] = ()


@dataclass(frozen=True)
class Rule:
    name: ClassVar[str]

    def conclusion(self) -> Relation:
        raise NotImplementedError

    def premises(self) -> tuple[Premise, ...]:
        raise NotImplementedError


def is_undefined(value: sp.Expr) -> bool:
    return value.has(sp.nan, sp.zoo, sp.oo, -sp.oo, sp.AccumBounds) and not value.has(sp.Integral)


def value_or_limit(expr: sp.Expr, x: sp.Symbol, end: sp.Expr, side: str) -> sp.Expr:
    """`expr` at an end of an interval: its value, or a limit where it has none."""
    if not end.is_infinite and not is_undefined(value := expr.subs(x, end)):
        return value
    return sp.Limit(expr, x, end, side)


@dataclass(frozen=True)
class _OnIntegral(Rule):
    integral: sp.Integral

    def _ends(self, expr: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
        x, low, high = self.integral.limits[0]
        return value_or_limit(expr, x, low, "+"), value_or_limit(expr, x, high, "-")

    def _inside(self, name: str, relation: Relation) -> Premise:
        x, low, high = self.integral.limits[0]
        bounds = [sp.Gt(x, low, evaluate=False), sp.Lt(x, high, evaluate=False)]
        return Premise(name, relation, tuple(b for b in bounds if not b.rhs.is_infinite))

    def _regular(self, name: str, expr: sp.Expr) -> tuple[Premise, ...]:
        """`expr` is the integral of its own derivative, up to the ends."""
        x, low, high = self.integral.limits[0]
        open_ends = [isinstance(end, sp.Limit) for end in self._ends(expr)]
        return (
            Premise("the limits of integration are in order", Relation(low, "<=", high)),
            Premise(f"{name} is continuous", Continuous(expr, x, low, high, *open_ends)),
            Premise(
                f"{name} is differentiable",
                Continuous(expr.diff(x), x, low, high, True, True, piecewise=True),
            ),
        )


@dataclass(frozen=True)
class Antiderivative(_OnIntegral):
    name = "fundamental theorem of calculus"
    antiderivative: sp.Expr

    def conclusion(self) -> Relation:
        at_low, at_high = self._ends(self.antiderivative)
        return Relation(self.integral, "=", at_high - at_low)

    def premises(self) -> tuple[Premise, ...]:
        slope = self.antiderivative.diff(self.integral.variables[0])
        return (
            self._inside("F′ is the integrand", Relation(slope, "=", self.integral.function)),
            *self._regular("F", self.antiderivative),
        )


@dataclass(frozen=True)
class ByParts(_OnIntegral):
    name = "integration by parts"
    u: sp.Expr
    v: sp.Expr

    @property
    def remainder(self) -> sp.Integral:
        limits = self.integral.limits[0]
        return sp.Integral(self.u.diff(limits[0]) * self.v, limits)

    def conclusion(self) -> Relation:
        at_low, at_high = self._ends(self.u * self.v)
        return Relation(self.integral, "=", at_high - at_low - self.remainder)

    def premises(self) -> tuple[Premise, ...]:
        product = self.u * self.v.diff(self.integral.variables[0])
        return (
            self._inside("u·v′ is the integrand", Relation(product, "=", self.integral.function)),
            *self._regular("u·v", self.u * self.v),
            Premise("the remaining integral converges", Converges(self.remainder)),
        )


@dataclass(frozen=True)
class Substitution(_OnIntegral):
    """The variable of `transformed` equals `mapping`, a strictly monotone function of the old."""

    name = "substitution"
    mapping: sp.Expr
    transformed: sp.Integral
    increasing: bool

    def conclusion(self) -> Relation:
        return Relation(self.integral, "=", self.transformed)

    def premises(self) -> tuple[Premise, ...]:
        x = self.integral.variables[0]
        y, new_low, new_high = self.transformed.limits[0]
        sign = 1 if self.increasing else -1
        slope = sign * self.mapping.diff(x)
        pulled_back = self.transformed.function.subs(y, self.mapping) * slope
        to_low, to_high = self._ends(self.mapping)[::sign]
        return (
            self._inside("the substitution is strictly monotone", Relation(slope, ">", 0)),
            *self._regular("the substitution", self.mapping),
            self._inside(
                "the new integrand times the Jacobian is the old one",
                Relation(pulled_back, "=", self.integral.function),
            ),
            Premise("the new lower limit is right", Relation(to_low, "=", new_low)),
            Premise("the new upper limit is right", Relation(to_high, "=", new_high)),
            Premise("the new integral converges", Converges(self.transformed)),
        )


@dataclass(frozen=True)
class LHopital(Rule):
    """The conclusion holds where its right side, the limit of the derivatives' ratio, exists."""

    name = "L'Hôpital's rule"
    limit: sp.Limit
    numerator: sp.Expr
    denominator: sp.Expr
    denominator_limit: sp.Expr

    def _limit_of(self, expr: sp.Expr) -> sp.Limit:
        return sp.Limit(expr, *self.limit.args[1:])

    def conclusion(self) -> Relation:
        x = self.limit.args[1]
        ratio = self.numerator.diff(x) / self.denominator.diff(x)
        return Relation(self.limit, "=", self._limit_of(ratio))

    def premises(self) -> tuple[Premise, ...]:
        quotient = Relation(self.numerator / self.denominator, "=", self.limit.args[0])
        bottom = self.denominator_limit if self.denominator_limit.is_infinite else sp.S.Zero
        premises = [
            Premise("the quotient is the expression", quotient),
            Premise(
                f"the denominator tends to {bottom}",
                Relation(self._limit_of(self.denominator), "=", bottom),
            ),
        ]
        if bottom == 0:
            top = Relation(self._limit_of(self.numerator), "=", 0)
            premises.append(Premise("the numerator tends to 0", top))
        return tuple(premises)


@dataclass(frozen=True)
class ChangeOfVariable(Rule):
    """The variable of `integral` is `mapping`, a function of the variable of `transformed`.

    Unlike Substitution it needs no inverse, so the mapping may stand still: a device may be idle.
    """

    name = "change of variable"
    integral: sp.Integral
    mapping: sp.Expr
    transformed: sp.Integral

    def conclusion(self) -> Relation:
        return Relation(self.transformed, "=", self.integral)

    def premises(self) -> tuple[Premise, ...]:
        x, old_low, old_high = self.integral.limits[0]
        y, low, high = self.transformed.limits[0]
        outer, slope = self.integral.function.subs(x, self.mapping), self.mapping.diff(y)
        inside = (sp.Gt(y, low, evaluate=False), sp.Lt(y, high, evaluate=False))
        premises = [
            Premise("the limits of integration are in order", Relation(low, "<=", high)),
            Premise("the substitution is continuous", Continuous(self.mapping, y, low, high)),
            Premise(
                "the substitution is differentiable",
                Continuous(slope, y, low, high, True, True, piecewise=True),
            ),
            Premise("the integrand is continuous along it", Continuous(outer, y, low, high)),
            Premise(
                "the new integrand is the old one times the Jacobian",
                Relation(outer * slope, "=", self.transformed.function),
                tuple(bound for bound in inside if not bound.rhs.is_infinite),
            ),
            Premise("the old integral converges", Converges(self.integral)),
        ]
        for new, old, side in ((low, old_low, "+"), (high, old_high, "-")):
            reached = value_or_limit(self.mapping, y, new, side)
            premises.append(Premise("the limits correspond", Relation(reached, "=", old)))
            if new.is_infinite:  # A finite limit could be neared from outside the old interval.
                premises.append(
                    Premise("an infinite limit stays so", Relation(abs(old), "=", sp.oo))
                )
        return tuple(premises)


# A rule's premises are trusted to imply its conclusion, so no other class counts, nor a subclass.
RULES = (Antiderivative, ByParts, Substitution, ChangeOfVariable, LHopital)
