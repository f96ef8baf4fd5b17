"""Rules that theorems with undefined functions need."""

from dataclasses import dataclass

import sympy as sp

from derivations.core.rules import Premise, Rule, value_or_limit
from derivations.core.statements import Continuous, Converges, Relation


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
