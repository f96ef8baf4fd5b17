"""A derivation: a definition, and named steps that lead from it to a result."""

from collections.abc import Callable
from typing import Any, Unpack

import sympy as sp

from derivations.core.claim import Claim
from derivations.core.domain import Domain
from derivations.core.errors import StepError
from derivations.core.sheet import ClaimOptions, Sheet, current_sheet
from derivations.core.statements import Relation, exact
from derivations.core.steps import algebra, integrals, limits
from derivations.core.steps.step import Step


class Derivation:
    """Steps act on the first integral or limit, or on the first one `containing` an expression."""

    def __init__(self, start: sp.Expr, where: Any = (), *, sheet: Sheet | None = None) -> None:
        self.start = exact(start)
        self.domain = Domain.of(where)
        self._sheet = sheet or current_sheet()
        self.steps: list[Step] = []

    @property
    def expr(self) -> sp.Expr:
        """Where the steps have got to."""
        return self.steps[-1].output if self.steps else self.start

    def take(self, step: Step) -> "Derivation":
        self.steps.append(step)
        return self

    def by_parts(
        self, u: sp.Expr, v: sp.Expr | None = None, *, containing: sp.Basic | None = None
    ) -> "Derivation":
        """Integrate by parts. v is found from the rest of the integrand unless it is given."""
        return self.take(integrals.by_parts(self.expr, exact(u), v, containing))

    def substitute(
        self,
        new: sp.Symbol,
        equals: sp.Expr,
        *,
        inverse: sp.Expr | None = None,
        containing: sp.Basic | None = None,
    ) -> "Derivation":
        """Change the variable of integration, with its limits and Jacobian."""
        return self.take(integrals.substitute(self.expr, new, exact(equals), inverse, containing))

    def split(self) -> "Derivation":
        """Split integrals of sums, and move constant factors outside."""
        return self.take(integrals.split(self.expr))

    def integrate(self, *, containing: sp.Basic | None = None) -> "Derivation":
        """Evaluate one integral through an antiderivative."""
        return self.take(integrals.integrate(self.expr, containing))

    def complete_square(self, variable: sp.Symbol) -> "Derivation":
        return self.take(algebra.complete_square(self.expr, variable))

    def differentiate(self) -> "Derivation":
        """Carry out the derivatives; those of integrals by Leibniz's rule."""
        return self.take(algebra.differentiate(self.expr))

    def limit(self) -> "Derivation":
        return self.take(limits.take_limits(self.expr))

    def lhopital(
        self, *, denominator: sp.Expr | None = None, containing: sp.Basic | None = None
    ) -> "Derivation":
        """One application of L'Hôpital's rule."""
        return self.take(limits.lhopital(self.expr, denominator, containing))

    def evaluate(self) -> "Derivation":
        """Carry out the remaining derivatives, integrals, sums and limits, a step each."""
        if self.expr.has(sp.Derivative):
            self.differentiate()
        while self.expr.has(sp.Integral):
            self.integrate()
        if self.expr.has(sp.Sum):
            self.rewrite(lambda expr: expr.doit(), "sum the series")
        return self.limit() if self.expr.has(sp.Limit) else self

    def rewrite(self, how: Callable[[sp.Expr], sp.Expr], title: str = "") -> "Derivation":
        """Rearrange with a function such as `sympy.factor`."""
        name = getattr(how, "__name__", "")
        title = title or (name.replace("_", " ") if name.isidentifier() else "rewrite")
        return self.take(Step(title, exact(how(self.expr))))

    def use(self, lemma: Claim) -> "Derivation":
        """Replace the left side of an earlier result by its right side."""
        known = lemma.relations[0]
        output = self.expr.subs(known.lhs, known.rhs)
        if known.op != "=" or output == self.expr:
            raise StepError(f"use: {lemma.id} is no equation for a part of {self.expr}")
        return self.take(Step(f"by {lemma.id}", output, rests_on=(lemma,)))

    def result(self, name: str, title: str = "", **options: Unpack[ClaimOptions]) -> Claim:
        """Record each step as a claim, and the claim that the start equals the last line."""
        domain = self.domain.also(options.get("where", ()))
        shared: ClaimOptions = {"where": domain}
        if "source" in options:
            shared["source"] = options["source"]
        claims, before = [], self.start
        for number, step in enumerate(self.steps, 1):
            own: ClaimOptions = {
                **shared,
                "rule": step.rule,
                "details": step.details,
                "rests_on": step.rests_on,
            }
            relation = step.relation or Relation(before, "=", step.output)
            claims.append(self._sheet.claim(f"{name}.{number}", step.title, relation, **own))
            before = step.output
        options["where"] = domain
        return self._sheet.claim(name, title, (self.start, self.expr), steps=claims, **options)

    def _repr_latex_(self) -> str:
        from derivations.core.display import chain_latex

        return f"$$ {chain_latex(self.start, [(s.output, s.title) for s in self.steps])} $$"
