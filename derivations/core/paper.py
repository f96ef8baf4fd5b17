"""A paper as we record it: its claims, and what we have to say about them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum

import sympy as sp

from derivations.core.claim import Claim
from derivations.core.domain import Domain
from derivations.core.errors import InputError
from derivations.core.sheet import Sheet
from derivations.core.statements import Relation


@dataclass(frozen=True, eq=False)
class Figure:
    """Curves of one variable, as formulas. Labels are plain text."""

    title: str
    variable: sp.Symbol
    span: tuple[float, float]
    curves: Mapping[str, sp.Expr]
    x_label: str
    y_label: str
    y_span: tuple[float, float] | None = None
    marks: Mapping[str, sp.Expr] = field(default_factory=dict)  # Vertical lines, by their x.


class Origin(StrEnum):
    """Whose matter a finding is."""

    PAPER = "in the paper"
    TRANSCRIPT = "seen only in the transcript, so it may not be the author's"
    RECONSTRUCTION = "in a formula that we rebuilt, so it says nothing on the printed original"
    BETWEEN_PAPERS = "between the papers"
    OURS = "our own observation, no fault of the paper"


@dataclass(frozen=True, eq=False)
class Finding:
    """What is wrong, the correction, and whether the paper's conclusion changes."""

    id: str
    paper: str
    title: str
    claims: tuple[Claim, ...]  # The first is the one that the correction replaces.
    correction: Claim
    explanation: str
    effect: str
    origin: Origin
    changes_conclusion: bool = False
    figure: Figure | None = None

    def __repr__(self) -> str:
        return f"<Finding {self.id}: {self.title}>"

    def _repr_markdown_(self) -> str:
        from derivations.display import finding_markdown

        return finding_markdown(self)


class Standing(StrEnum):
    CLAIM = "claim"
    DEFINITION = "definition"
    LOST = "lost from our text and not recoverable"


@dataclass(frozen=True)
class Equation:
    """How one numbered equation is accounted for."""

    number: int
    standing: Standing
    claims: tuple[Claim, ...] = ()
    description: str = ""
    formula: Relation | None = None


@dataclass(frozen=True)
class Quantity:
    """Something for which papers give formulas. Formulas for one name are compared.

    Where two differ, each of `regimes` is tried as a limit in which they might agree.
    """

    name: str
    title: str
    symbols: tuple[sp.Symbol, ...]
    regimes: tuple[Mapping[sp.Symbol, sp.Expr], ...] = ()


@dataclass(frozen=True)
class Formula:
    """A paper's formula for a quantity: the right side of `claim`, in the quantity's symbols."""

    quantity: Quantity
    paper: str
    claim: Claim
    label: str
    value: sp.Expr
    domain: Domain


@dataclass(frozen=True)
class Term:
    """A glossary line; the two notations are LaTeX."""

    theirs: str
    ours: str
    meaning: str


class Paper(Sheet):
    """A sheet with findings, notes, figures and an account of its `numbered` equations."""

    def __init__(
        self,
        name: str,
        title: str = "",
        *,
        citation: str = "",
        about: str = "",
        numbered: int = 0,
        units: Mapping[sp.Symbol, sp.Expr] | None = None,
    ) -> None:
        super().__init__(name, title, units=units)
        self.citation = citation
        self.about = about  # What it concludes, and the state of our text.
        self.numbered = numbered
        self.findings: list[Finding] = []
        self.notes: list[str] = []
        self.equations: dict[int, Equation] = {}
        self.formulas: list[Formula] = []
        self.glossary: list[Term] = []
        self.figures: dict[int, Figure] = {}

    def finding(
        self,
        name: str,
        title: str,
        *claims: Claim,
        correction: Claim,
        explanation: str,
        effect: str,
        origin: Origin = Origin.PAPER,
        changes_conclusion: bool = False,
        figure: Figure | None = None,
    ) -> Finding:
        if not claims:
            raise InputError(f"finding {name!r} must explain at least one claim")
        finding = Finding(
            f"{self.name}.{name}",
            self.name,
            title,
            claims,
            correction,
            explanation,
            effect,
            origin,
            changes_conclusion,
            figure,
        )
        self.findings.append(finding)
        return finding

    def note(self, text: str) -> None:
        """A remark on wording: listed, never counted as verified."""
        self.notes.append(text)

    def equation(self, number: int, claim: Claim, *more: Claim) -> None:
        self._account_for(Equation(number, Standing.CLAIM, (claim, *more), claim.title))

    def definition(self, number: int, description: str, formula: Relation | None = None) -> None:
        self._account_for(Equation(number, Standing.DEFINITION, (), description, formula))

    def lost(self, number: int, description: str) -> None:
        self._account_for(Equation(number, Standing.LOST, (), description))

    def _account_for(self, equation: Equation) -> None:
        if equation.number in self.equations or not 1 <= equation.number <= self.numbered:
            raise InputError(
                f"{self.name}: equation ({equation.number}) is accounted for twice, "
                f"or is not among its {self.numbered} numbered equations"
            )
        self.equations[equation.number] = equation

    @property
    def unaccounted(self) -> list[int]:
        return [n for n in range(1, self.numbered + 1) if n not in self.equations]

    def states(
        self,
        quantity: Quantity,
        claim: Claim,
        label: str = "",
        *,
        symbols: Mapping[sp.Symbol, sp.Expr] | None = None,
    ) -> None:
        """Say that `claim.value` is this paper's formula for `quantity`.

        `symbols` gives the paper's own symbols in terms of the quantity's, where names differ.
        """
        shared = {symbol.name: symbol for symbol in quantity.symbols}

        def translated(expr: sp.Basic) -> sp.Basic:
            expr = expr.subs(symbols or {}, simultaneous=True)
            return expr.xreplace({s: shared.get(s.name, s) for s in expr.free_symbols})

        value = translated(claim.value)
        if foreign := sorted(map(str, value.free_symbols - set(quantity.symbols))):
            raise InputError(
                f"{claim.id}: {quantity.name} is a function of {', '.join(shared)}, not of "
                f"{', '.join(foreign)}. Translate with symbols={{yours: ours}}"
            )
        domain = Domain.of(map(translated, claim.domain.conditions))
        label = label or claim.title
        self.formulas.append(Formula(quantity, self.name, claim, label, value, domain))

    def term(self, theirs: str, ours: str, meaning: str) -> None:
        self.glossary.append(Term(theirs, ours, meaning))
