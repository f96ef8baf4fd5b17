"""A derivation: a definition, and named steps that lead from it to a result."""

from collections.abc import Callable, Mapping
from functools import wraps
from typing import Any, ParamSpec, Unpack

import sympy as sp

from derivations.core.budget import step_seconds, within
from derivations.core.claim import Claim, map_expressions
from derivations.core.errors import StepError
from derivations.core.sheet import (
    ClaimOptions,
    Sheet,
    current_sheet,
    domain_of,
    refuse_rounded_fractions,
    require_claim,
)
from derivations.core.statements import exact
from derivations.guesses.limit_laws import LIMITS
from derivations.steps import algebra, approximations, equations, integrals, limits, sums
from derivations.steps.assumptions import refuse_namesakes, with_signs
from derivations.steps.chain import assertion
from derivations.steps.step import Neglect, Solution, Step, Truncation

_Arguments = ParamSpec("_Arguments")


def _limited(step: Callable[_Arguments, "Derivation"]) -> Callable[_Arguments, "Derivation"]:
    @wraps(step)
    def limited(*args: _Arguments.args, **options: _Arguments.kwargs) -> "Derivation":
        seconds = step_seconds.get()
        if (done := within(seconds, lambda: step(*args, **options))) is None:
            raise StepError(
                f"{step.__name__}: no result within the time limit of {seconds:g} s. "
                "Take smaller steps, or give a longer --timeout"
            )
        return done

    return limited


class Derivation:
    """Steps act on the first integral or limit, or on the first one `containing` an expression."""

    def __init__(self, start: sp.Expr, where: Any = (), *, sheet: Sheet | None = None) -> None:
        if isinstance(where, Sheet):
            raise StepError("the second argument holds conditions: give the sheet as sheet=...")
        self.start = _given(start)
        self.domain = domain_of(where)
        self._sheet = sheet or current_sheet()
        self.steps: list[Step] = []

    @property
    def expr(self) -> sp.Expr:
        """Where the steps have got to."""
        return self.steps[-1].output if self.steps else self.start

    @property
    def error(self) -> sp.Expr:
        """By how much the last line exceeds the start: 0 unless a step was an approximation."""
        lines = zip((self.start, *(step.output for step in self.steps)), self.steps, strict=False)
        return sp.Add(
            *(
                step.error if isinstance(step, Neglect) else step.output - before
                for before, step in lines
                if isinstance(step, Neglect | Truncation)
            )
        )

    def take(self, step: Step) -> "Derivation":
        solved = any(isinstance(earlier, Solution) for earlier in self.steps)
        if solved and type(step) is not Step:
            raise StepError(f"{step.title}: only exact steps may follow solving; start anew")
        if isinstance(step, Solution) and any(type(s) is not Step for s in self.steps):
            raise StepError("solving: only exact steps may come before it; start anew")
        self.steps.append(step)
        return self

    def _apply(self, step: Callable[..., Step], *arguments: Any) -> "Derivation":
        """Take `step(expr, domain, *arguments)`, with SymPy told of the domain's signs."""
        refuse_namesakes((self.expr, *arguments))
        there = with_signs(self.expr, self.domain)
        if not there:
            return self.take(step(self.expr, self.domain, *arguments))
        back = {signed: symbol for symbol, signed in there.items()}
        given = map_expressions((self.expr, self.domain, *arguments), lambda e: e.xreplace(there))
        return self.take(map_expressions(step(*given), lambda e: e.xreplace(back)))

    @_limited
    def by_parts(
        self, u: sp.Expr, v: sp.Expr | None = None, *, containing: sp.Basic | None = None
    ) -> "Derivation":
        """Integrate by parts. v is found from the rest of the integrand unless it is given."""
        v = None if v is None else _given(v)
        return self._apply(integrals.by_parts, _given(u), v, containing)

    @_limited
    def substitute(
        self,
        new: sp.Symbol,
        equals: sp.Expr,
        *,
        inverse: sp.Expr | None = None,
        containing: sp.Basic | None = None,
    ) -> "Derivation":
        """Change the variable of integration, with its limits and Jacobian."""
        new, equals = _symbol(new, "substitution"), _given(equals)
        inverse = None if inverse is None else _given(inverse)
        return self._apply(integrals.substitute, new, equals, inverse, containing)

    @_limited
    def split(self) -> "Derivation":
        """Split integrals of sums and move constants outside; with no integrals, for limits."""
        if self.expr.has(sp.Limit) and not self.expr.has(sp.Integral):
            return self.take(limits.split(self.expr))
        return self.take(integrals.split(self.expr))

    @_limited
    def integrate(
        self,
        *,
        through: sp.FunctionClass = sp.erf,
        containing: sp.Basic | None = None,
        antiderivative: sp.Expr | None = None,
    ) -> "Derivation":
        """Evaluate one integral by an antiderivative; that of a bell curve is written `through`."""
        return self._apply(integrals.integrate, through, containing, antiderivative)

    @_limited
    def complete_square(self, variable: sp.Symbol) -> "Derivation":
        variable = _symbol(variable, "completing the square")
        return self._apply(algebra.complete_square, variable)

    @_limited
    def differentiate(self) -> "Derivation":
        """Carry out the derivatives; those of integrals by Leibniz's rule."""
        return self.take(algebra.differentiate(self.expr))

    @_limited
    def limit(self, *, containing: sp.Basic | None = None) -> "Derivation":
        """Take all the limits, or one, by the limit laws. Signs come from the domain."""
        return self._apply(limits.take_limits, containing)

    @_limited
    def lhopital(
        self, *, denominator: sp.Expr | None = None, containing: sp.Basic | None = None
    ) -> "Derivation":
        """One application of L'Hôpital's rule."""
        return self._apply(limits.lhopital, denominator, containing)

    @_limited
    def evaluate(self) -> "Derivation":
        """Carry out the remaining derivatives, integrals, sums and limits, a step each."""
        if self.expr.has(sp.Derivative):
            step = algebra.differentiate(self.expr)
            if step.output != self.expr:
                self.take(step)
        while self.expr.has(sp.Integral):
            self.integrate()
        while self.expr.has(sp.Sum):
            self._apply(sums.add_up)
        return self.limit() if self.expr.has(*LIMITS) else self

    @_limited
    def collect(self, *parts: sp.Expr, outside: sp.Expr = sp.S.One) -> "Derivation":
        """Group by powers of `parts` (by default, of every function), and factor each group."""
        return self.take(algebra.collect(self.expr, tuple(map(_given, parts)), _given(outside)))

    @_limited
    def rewrite(self, how: Callable[[sp.Expr], sp.Expr], title: str = "") -> "Derivation":
        """Rearrange with a function such as `sympy.factor`."""
        if not callable(how) or isinstance(how, sp.Basic):
            raise StepError(f"rewriting: give a function such as sympy.factor, not {how}")
        name = getattr(how, "__name__", "")
        title = title or (name.replace("_", " ") if name.isidentifier() else "rewrite")
        return self.take(Step(title, _given(how(self.expr))))

    @_limited
    def use(self, lemma: Claim, at: Mapping[sp.Symbol, Any] | None = None) -> "Derivation":
        """Replace the left side of an earlier result by its right side, `at` other values."""
        values = {_symbol(symbol, "use"): _given(value) for symbol, value in (at or {}).items()}
        return self.take(algebra.use(self.expr, self.domain, require_claim(lemma), values))

    @_limited
    def series(self, variable: sp.Symbol, point: Any = 0, order: int = 2) -> "Derivation":
        """Keep the powers of variable − point below `order`. The result is an approximation."""
        variable = _symbol(variable, "series")
        return self.take(approximations.series(self.expr, variable, _given(point), order))

    @_limited
    def neglect(self, part: sp.Expr, regime: Mapping[sp.Symbol, Any]) -> "Derivation":
        """Replace `part` by its limit in `regime`. The result is an approximation."""
        points = {_symbol(s, "approximation"): _given(point) for s, point in regime.items()}
        return self.take(approximations.neglect(self.expr, self.domain, _given(part), points))

    @_limited
    def solve(
        self, unknown: sp.Symbol, equals: Any = 0, *, between: tuple[Any, Any] | None = None
    ) -> "Derivation":
        """Go on to the value of `unknown`: a closed form, or the root `between` two numbers."""
        bracket = None if between is None else (_given(between[0]), _given(between[1]))
        unknown = _symbol(unknown, "solving")
        return self._apply(equations.solve, unknown, _given(equals), bracket)

    def result(self, name: str, title: str = "", **options: Unpack[ClaimOptions]) -> Claim:
        """Record each step as a claim, and the claim that leads from the start to the last line."""
        domain = self.domain.also(domain_of(options.get("where", ())))
        shared: ClaimOptions = {"source": options["source"]} if "source" in options else {}
        claims, before = [], self.start
        for number, step in enumerate(self.steps, 1):
            link = assertion(before, [step], domain)
            own: ClaimOptions = {
                **shared,
                "where": link.domain,
                "rule": step.rule,
                "details": step.details,
                "rests_on": step.rests_on,
            }
            claims.append(
                self._sheet.claim(
                    f"{name}.{number}", step.title, *link.relations, shown=link.shown, **own
                )
            )
            before = step.output
        whole = assertion(self.start, self.steps, domain)
        options["where"] = whole.domain
        result = self._sheet.claim(
            name, title, *whole.relations, shown=whole.shown, steps=claims, **options
        )
        self._sheet.results.append(result)
        return result

    def __repr__(self) -> str:
        return f"<Derivation from {self.start} to {self.expr}>"

    def _repr_latex_(self) -> str:
        from derivations.display import chain_latex

        lines, before = [], self.start
        for step in self.steps:
            link = assertion(before, [step], self.domain)
            lines.append((link.shown or link.relations[0], step.title))
            before = step.output
        return f"$$ {chain_latex(self.start, lines)} $$"


def _given(value: Any) -> sp.Expr:
    if isinstance(value, sp.Eq):
        raise StepError("steps work on one side: write Derivation(left).solve(unknown, right)")
    refuse_rounded_fractions(value)
    return exact(value)


def _symbol(value: Any, step: str) -> sp.Symbol:
    if not isinstance(value, sp.Symbol):
        raise StepError(f"{step}: expected a SymPy symbol, got {value!r}")
    return value
