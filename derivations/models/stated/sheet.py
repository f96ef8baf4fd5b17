"""A sheet that holds one law. Its claims are derived when they are first asked for."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import sympy as sp

from derivations.core.building import guarded
from derivations.core.claim import Claim
from derivations.core.errors import InputError
from derivations.core.sheet import Sheet, calling_line, derived, domain_of
from derivations.models.stated.quantities import Quantities, Quantity
from derivations.models.stated.shortcuts import SURVIVED, Shortcut, spelt_out
from derivations.models.stated.statement import AGE, KINDS, Statement, plain, state
from derivations.models.stated.validity import requirements


class LawSheet(Sheet):
    """Without `search`, no closed form is looked for: the shortcuts give them."""

    def __init__(self, statement: Statement, name: str = "", title: str = "", search: bool = True):
        self._claims: dict[str, Claim] = {}
        self._requirements: list[Claim] | None = None
        self._quantities: dict[str, Quantity] | None = None
        self._recording = False
        name = name or re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "-", statement.name).lower()
        super().__init__(name, title or f"The {statement.name} law")
        self.statement, self.search, self._place = statement, search, calling_line()
        self.defaults: Mapping[str, float] = {}
        self.shortcuts: list[Shortcut] = []
        self.restart: Shortcut | None = None

    @property
    def hints(self) -> list[Shortcut]:
        return [*self.shortcuts, *([self.restart] if self.restart else [])]

    @property
    def is_empty(self) -> bool:
        return False

    @property
    def claims(self) -> dict[str, Claim]:
        if not self._recording:
            self.derive()
        return self._claims

    @claims.setter
    def claims(self, claims: dict[str, Claim]) -> None:
        self._claims = claims

    def claim(self, name: str, title: str, *statements: Any, **options: Any) -> Claim:
        outer, self._recording = self._recording, True
        try:
            return super().claim(
                name, title, *statements, **{"source": derived(self._place), **options}
            )
        finally:
            self._recording = outer

    def requirements(self) -> list[Claim]:
        """The claims that make it a law."""
        if self._requirements is None:
            with guarded():
                self._requirements = list(requirements(self.statement, self))
        return self._requirements

    def derive(self) -> dict[str, Quantity]:
        if self._quantities is None:
            self.requirements()
            with guarded():
                self._quantities = Quantities(self.statement, self, self.search).found
        return self._quantities

    def forget(self, name: str) -> None:
        """Leave out a closed form that was only a guess, and all that rests on it."""
        quantities = self.derive()
        gone = quantities.pop(name).claims
        for claim in gone:
            for part in (claim, *claim.steps):
                del self._claims[part.id]
        for other, quantity in list(quantities.items()):
            rests = any(lemma in gone for claim in quantity.claims for lemma in claim.rests_on)
            if rests and other in quantities:
                self.forget(other)


def one_formula(formulas: Mapping[str, Any]) -> tuple[str, Any]:
    given = [(kind, formula) for kind, formula in formulas.items() if formula is not None]
    if len(given) != 1 or given[0][0] not in KINDS:
        listed = ", ".join(KINDS).replace("_", "-")
        raise InputError(f"state a law by exactly one formula, which is one of: {listed}")
    return given[0]


class ModelLaw(LawSheet):
    """A built-in law. `parameters` names its symbols, which are positive unless `may_be_zero`."""

    def __init__(
        self,
        name: str,
        title: str,
        parameters: Mapping[str, sp.Symbol],
        *,
        may_be_zero: Sequence[sp.Symbol] = (),
        where: Any = (),
        defaults: Mapping[str, float] | None = None,
        search: bool = True,
        **formula: sp.Expr,
    ) -> None:
        signs = [
            (plain(s) >= 0) if s in may_be_zero else (plain(s) > 0) for s in parameters.values()
        ]
        statement = state(
            name, *one_formula(formula), [*signs, *domain_of(where).conditions], parameters
        )
        sheet = re.sub(r"(?<=[a-z])(?=[A-Z])", "-", name).lower()
        super().__init__(statement, f"{sheet}-class", title, search)
        self.defaults = defaults or {}

    @property
    def paper(self) -> str:
        return "models"

    def shortcut(self, method: str, value: sp.Expr, rests_on: Sequence[Claim] = ()) -> None:
        """A hint that `value`, in the age t and the parameters, computes `method` where not NaN.

        It is measured against the stated formula, and dropped if it disagrees.
        """
        self.shortcuts.append(Shortcut(method, plain(value), tuple(rests_on), calling_line()))

    def restarts(self, changes: Mapping[sp.Symbol, sp.Expr]) -> None:
        """A hint that a survivor of the age τ follows the same law, with these parameters."""
        law, t, age = self.statement, plain(AGE), plain(SURVIVED)
        new = {plain(old): plain(value) for old, value in changes.items()}
        formula = plain(law.pieces[0].formula)
        later = formula.subs(t, age + t)
        afresh = formula.xreplace({old: plain(spelt_out(value)) for old, value in new.items()})
        if law.given != "hazard":  # A survivor's density and survival are rescaled.
            later, afresh = later / later.subs(t, 0), afresh / afresh.subs(t, 0)
        signs = [plain(symbol) > 0 for symbol in (*law.parameters.values(), t, age)]
        where = [
            *map(plain, law.conditions),
            *signs,
            *([age < plain(law.end)] * (law.end != sp.oo)),
        ]
        title, place = "A survivor follows the same law.", calling_line()
        claim = self.claim("restart", title, (later, afresh), where=where, source=derived(place))
        values = (new.get(plain(symbol), plain(symbol)) for symbol in law.parameters.values())
        self.restart = Shortcut("restart", sp.Tuple(*values), (claim,), place)
