"""Dimensional analysis. A symbol without a declared unit could have any, so it is never blamed."""

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.core.relational import Relational

from derivations.core.claim import Claim
from derivations.core.excerpt import excerpt

_KEEP_UNIT = (sp.Abs, sp.floor, sp.ceiling, sp.re, sp.im, sp.conjugate, sp.UnevaluatedExpr)


def unit_faults(claim: Claim) -> tuple[str, ...]:
    """Each place where unlike units are added or compared, or a pure number is needed."""
    if not claim.units:
        return ()
    analysis = _Analysis({symbol.name: sp.S(unit) for symbol, unit in claim.units.items()})
    for relation in claim.relations:
        analysis.common((relation.lhs, relation.rhs), "the two sides have unlike units", True)
    return tuple(dict.fromkeys(analysis.faults))


def _words(unit: sp.Expr) -> str:
    return "a pure number" if unit == 1 else f"in {unit}"


class _Analysis:
    """A unit is a product of powers of base units; None is one that is not known."""

    def __init__(self, units: dict[str, sp.Expr]) -> None:
        self._units: dict[str, sp.Expr | None] = {
            name: unit.xreplace({s: sp.Symbol(s.name, positive=True) for s in unit.free_symbols})
            for name, unit in units.items()
        }
        self.faults: list[str] = []

    def common(
        self, parts: tuple[sp.Expr, ...], fault: str | sp.Expr, measured: bool = False
    ) -> sp.Expr | None:
        """The unit that `parts` share. With `measured`, a bare number takes any, as in h = 36."""
        seen: dict[sp.Expr, sp.Expr] = {}
        for part in parts:
            unit = self._unit(part)
            if unit is not None and not (measured and not part.has(sp.Symbol)):
                seen.setdefault(unit, part)
        if len(seen) > 1:
            place = fault if isinstance(fault, str) else f"{excerpt(fault)} mixes unlike units"
            listed = ", ".join(f"{excerpt(part)} is {_words(unit)}" for unit, part in seen.items())
            self.faults.append(f"{place}: {listed}")
        return next(iter(seen)) if len(seen) == 1 else None

    def _unit(self, expr: sp.Basic) -> sp.Expr | None:
        if expr.is_Symbol:
            return self._units.get(expr.name)
        if expr in (sp.S.Zero, sp.oo, -sp.oo) or not isinstance(expr, sp.Expr):
            return None
        if expr.is_Atom:
            return sp.S.One
        if isinstance(expr, sp.Add):
            return self.common(tuple(expr.as_ordered_terms()), expr)
        if isinstance(expr, sp.Min | sp.Max):
            return self.common(expr.args, expr, measured=True)
        if isinstance(expr, sp.Mul):
            return _product([self._unit(factor) for factor in expr.args])
        if isinstance(expr, sp.Pow):
            self._pure(expr.exp, "the exponent")
            return _product([self._unit(expr.base)], expr.exp)
        if isinstance(expr, sp.Piecewise):
            for comparison in sp.ordered(expr.atoms(Relational)):
                self.common(comparison.args, comparison, measured=True)
            return self.common(tuple(piece.expr for piece in expr.args), expr, measured=True)
        if isinstance(expr, sp.Derivative):
            steps = [_product([self._unit(x)], -order) for x, order in expr.variable_count]
            return _product([self._unit(expr.expr), *steps])
        if isinstance(expr, sp.Integral):
            return self._integral(expr)
        if isinstance(expr, (sp.Sum, sp.Limit, sp.Subs, *_KEEP_UNIT)):
            return self._unit(expr.args[0])
        return self._function(expr) if isinstance(expr, sp.Function) else None

    def _integral(self, integral: sp.Integral) -> sp.Expr | None:
        """The variable has the unit of its limits, whatever its name means outside."""
        outside = dict(self._units)
        steps = []
        for variable, *ends in reversed(integral.limits):
            fault = f"the limits of {excerpt(integral)} have unlike units"
            unit = self.common(tuple(ends), fault, measured=True)
            steps.append(self._unit(variable) if unit is None else unit)
            self._units[variable.name] = steps[-1]
        result = _product([self._unit(integral.function), *steps])
        self._units = outside
        return result

    def _function(self, call: sp.Function) -> sp.Expr | None:
        if isinstance(call, AppliedUndef | sp.log | sp.sign | sp.Heaviside | sp.DiracDelta):
            # log(a) - log(b) is sound, so a logarithm may take a unit.
            for argument in call.args:
                self._unit(argument)
            return None if isinstance(call, AppliedUndef | sp.DiracDelta) else sp.S.One
        if isinstance(call, sp.Mod | sp.atan2):
            unit = self.common(call.args, call, measured=True)
            return unit if isinstance(call, sp.Mod) else sp.S.One
        for argument in call.args:
            self._pure(argument, f"the argument of {call.func.__name__},")
        return sp.S.One

    def _pure(self, expr: sp.Expr, role: str) -> None:
        unit = self._unit(expr)
        if unit is not None and unit != 1:
            shown = excerpt(expr) + "," * role.endswith(",")
            self.faults.append(f"{role} {shown} is {_words(unit)} but must be a pure number")


def _product(units: list[sp.Expr | None], exponent: sp.Expr = sp.S.One) -> sp.Expr | None:
    if any(unit is None for unit in units):
        return None
    powers = sp.powsimp(sp.Mul(*units) ** exponent).as_powers_dict()
    return sp.Mul(*(base ** sp.cancel(power) for base, power in powers.items()))
