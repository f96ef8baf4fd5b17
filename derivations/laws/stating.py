"""`law(...)`: the one call that a law's definition needs."""

import sys
from pathlib import Path
from typing import Any

import sympy as sp

from derivations.checking import build_claim
from derivations.codegen.generation import Outcome, generate_law
from derivations.codegen.laws import making, module
from derivations.codegen.verdicts import Refusal
from derivations.core.claim import Claim
from derivations.core.errors import InputError
from derivations.core.statements import Relation
from derivations.models.stated.sheet import LawSheet, one_formula
from derivations.models.stated.statement import state
from derivations.reading.latex import looks_like_latex, parse_latex_claim
from derivations.reading.text import parse_expression


class UserLaw(LawSheet):
    """What `law` returns: a sheet of the law's claims, which can also build its class."""

    definition = ""  # A script that states the same law.

    @property
    def claims(self) -> dict[str, Claim]:
        """Without the closed forms that were guessed wrongly, through no fault of the author."""
        if not self._recording and self._quantities is None:
            making.verified_quantities(self)
        return self._claims

    @claims.setter
    def claims(self, claims: dict[str, Claim]) -> None:
        self._claims = claims

    def write(self, out: Path | str, **options: Any) -> Outcome:
        """What `derive law` does: make `out` a package that offers the class."""
        return generate_law(self, self.definition, Path(out), **options)

    def build(self, *, quiet: bool = False) -> type:
        """The vetted class, without any file. Raises InputError where `derive law` would refuse."""
        try:
            made = making.make(self, lambda line: quiet or print(line))
        except Refusal as refusal:
            raise InputError("\n".join(refusal.args)) from None
        if not quiet:
            print("\n".join([*made.notes, *making.table(made.methods)]))
        name = f"_lifetime_law_{making.fingerprint(self)}"  # Pickles find the class through it.
        built = module.loaded(module.source_of(made.design), name)
        return getattr(sys.modules.setdefault(name, built), self.statement.name)


def law(
    name: str,
    *,
    hazard: Any = None,
    cumulative_hazard: Any = None,
    survival: Any = None,
    cdf: Any = None,
    density: Any = None,
    where: Any = "",
) -> UserLaw:
    """State the law `name` by one formula in the age t: text, LaTeX or a SymPy expression.

    Every other symbol is a parameter. `where` holds their conditions, and may bound the age.
    """
    formulas = {"hazard": hazard, "cumulative_hazard": cumulative_hazard, "survival": survival}
    given, formula = one_formula({**formulas, "cdf": cdf, "density": density})
    claim = build_claim(Claim("law", (Relation(_read(formula), "=", sp.S.Zero),)), where)
    conditions = claim.stated_domain.conditions
    sheet = UserLaw(state(name, given, claim.relations[0].lhs, conditions))
    if not (isinstance(formula, str) and _is_text(where)):
        integers = [f"{s} integer" for s in sheet.statement.parameters.values() if s.is_integer]
        formula, where = str(claim.relations[0].lhs), [*map(str, conditions), *integers]
    sheet.definition = _script(name, given, formula, where)
    return sheet


def _is_text(where: Any) -> bool:
    return isinstance(where, str) or (
        isinstance(where, list | tuple) and all(isinstance(w, str) for w in where)
    )


def _read(formula: Any) -> Any:
    if not isinstance(formula, str):
        return formula
    if not looks_like_latex(formula):
        return parse_expression(formula)
    bare = (
        formula.strip()
        .removeprefix("\\[")
        .removesuffix("\\]")
        .removeprefix("\\(")
        .removesuffix("\\)")
    )
    links = parse_latex_claim(f"{bare.strip('$')} = 0")
    if len(links) != 1:
        raise InputError("give the formula alone, without an equals sign or a left side")
    return links[0].lhs


def _script(name: str, given: str, formula: str, where: Any) -> str:
    conditions = [where] if isinstance(where, str) else list(where)
    listed = repr(conditions[0]) if len(conditions) == 1 else repr(conditions)
    return f'''"""The definition of {name}. After a change, run `derive generate` on this file."""

from derivations import law

law(
    {name!r},
    {given}={formula!r},
    where={listed},
)
'''
