"""A sheet collects the claims of one model or script, and gives them their ids."""

import re
import sys
import traceback
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path
from types import FrameType
from typing import Any, TypedDict, Unpack

import sympy as sp

from derivations.core.claim import Claim, Provenance, Verdict
from derivations.core.decimals import decimal, rounds_to
from derivations.core.domain import Domain
from derivations.core.errors import InputError
from derivations.core.export import Export
from derivations.core.rules import Rule
from derivations.core.special import JointLimit
from derivations.core.statements import Relation, exact

TIME = sp.Symbol("time", positive=True)
_OUR_TOOLS = tuple(f"derivations.{name}." for name in ("core", "steps", "models.stated", "laws"))


@dataclass(frozen=True)
class Source:
    """Where a claim stands, and how well we can read it there."""

    location: str
    provenance: Provenance
    copy: str = ""


def printed(location: str, copy: str = "") -> Source:
    return Source(location, Provenance.PRINTED, copy)


def reconstructed(location: str) -> Source:
    return Source(location, Provenance.RECONSTRUCTED)


def derived(location: str) -> Source:
    return Source(location, Provenance.DERIVED)


class ClaimOptions(TypedDict, total=False):
    where: Any
    source: Source
    expect: Verdict | str
    rests_on: Iterable[Claim]
    rule: Rule | None
    details: Iterable[Relation]


class Sheet:
    """Claims in the order in which they were made, and the functions to generate from them."""

    def __init__(
        self, name: str, title: str = "", *, units: Mapping[sp.Symbol, sp.Expr] | None = None
    ) -> None:
        self.name = _checked_name(name)
        self.title = title or name
        self.units = {symbol: exact(unit) for symbol, unit in (units or {}).items()}
        self.claims: dict[str, Claim] = {}
        self.exports: list[Export] = []
        self.results: list[Claim] = []  # Those of `claims` with which a derivation ends.
        self.dropped: list[str] = []  # A line on each hint that no longer applies.
        if (recording := _recording.get()) is not None:
            recording.append(self)

    @property
    def paper(self) -> str:
        """The heading under which its claims are counted."""
        return self.name

    @property
    def is_empty(self) -> bool:
        return not (self.claims or self.exports)

    def __getitem__(self, name: str) -> Claim:
        return self.claims[f"{self.name}.{name}"]

    def claim(
        self,
        name: str,
        title: str,
        *statements: Any,
        shown: Relation | None = None,
        steps: Sequence[Claim] = (),
        **options: Unpack[ClaimOptions],
    ) -> Claim:
        """Record that all `statements` hold: each is `(lhs, rhs)`, `(lhs, op, rhs)` or Eq, Lt, …"""
        if unknown := sorted(options.keys() - ClaimOptions.__annotations__.keys()):
            raise InputError(f"claim {name!r}: unknown option {unknown[0]!r}")
        if not statements:
            raise InputError(f"claim {name!r} states nothing: give a name, a title and a relation")
        if not isinstance(title, str):
            raise InputError(f"claim {name!r}: a title in quotes comes second, not {title}")
        refuse_rounded_fractions(statements)
        source = options.get("source") or derived(calling_line())
        expect = options.get("expect")
        if expect is not None and expect not in tuple(Verdict):
            raise InputError(f"claim {name!r}: `expect` is one of {', '.join(Verdict)}")
        if not isinstance(source, Source):
            raise InputError(f"claim {name!r}: write source=printed({source!r})")
        claim = Claim(
            id=f"{self.name}.{_checked_name(name)}",
            relations=tuple(map(Relation.of, statements)),
            domain=domain_of(options.get("where", ())),
            title=title,
            paper=self.paper,
            location=source.location,
            provenance=source.provenance,
            copy=source.copy,
            expect=None if expect is None else Verdict(expect),
            rule=options.get("rule"),
            rests_on=(*steps, *map(require_claim, _listed(options.get("rests_on", ())))),
            steps=tuple(steps),
            units=self.units,
            shown=shown,
            details=tuple(options.get("details", ())),
        )
        if claim.id in self.claims and self is not _SCRATCH:
            raise InputError(f"two claims have the id {claim.id}")
        self.claims[claim.id] = claim
        return claim

    def number(
        self,
        name: str,
        title: str,
        value: sp.Expr,
        digits: int | str = 6,
        **options: Unpack[ClaimOptions],
    ) -> Claim:
        """That `value` rounds to `digits`: a printed decimal, or how many digits to compute."""
        text = digits if isinstance(digits, str) else decimal(value, digits)
        shown = Relation(value, "≈", sp.Symbol(text))  # A symbol keeps the digits as printed.
        return self.claim(name, title, rounds_to(value, text), shown=shown, **options)

    def approximation(
        self,
        name: str,
        title: str,
        value: sp.Expr,
        approximate: sp.Expr,
        *,
        error: sp.Expr,
        regime: Mapping[sp.Symbol, sp.Expr],
        **options: Unpack[ClaimOptions],
    ) -> Claim:
        """That `approximate` exceeds `value` by exactly `error`, which vanishes in `regime`."""
        return self.claim(
            name,
            title,
            (approximate - value, error),
            (limit_in(error, regime), 0),
            shown=Relation(value, "≈", approximate),
            **options,
        )

    def export(
        self, claim: Claim, *arguments: sp.Symbol, name: str | None = None, **options: Any
    ) -> Export:
        """Ask for a numeric function of `arguments`. The options are those of Export."""
        require_claim(claim)
        if unknown := sorted(options.keys() - {"forms", "limits", "ranges"}):
            raise InputError(f"export: {unknown[0]!r} is none of name, forms, limits and ranges")
        if not isinstance(name, str | None):
            raise InputError(f"export: a name is text, not {name!r}")
        if "forms" in options:
            options["forms"] = _listed(options["forms"])
        if not isinstance(options.get("ranges", {}), Mapping):
            raise InputError("export: write ranges={argument: (least, greatest)}")
        name = name or re.sub(r"\W", "_", claim.id.rpartition(".")[2])
        self.exports.append(Export(name, claim, arguments, **options, location=calling_line()))
        return self.exports[-1]


class Model(Sheet):
    """A built-in lifetime law or family of theorems."""

    @property
    def paper(self) -> str:
        return "models"

    @contextmanager
    def hint(self, name: str) -> Iterator[None]:
        """Steps that a law can do without: if one no longer applies, the rest are skipped."""
        try:
            yield
        except InputError as error:
            frame = traceback.extract_tb(error.__traceback__)[1]
            place = f"{Path(frame.filename).name}:{frame.lineno}"
            self.dropped.append(f"dropped the hint {self.name}.{name} ({place}): {error}")


def limit_in(expr: sp.Expr, regime: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr:
    """The limit as each symbol tends to its point; finite points are approached from above."""
    approaches = list(regime.items())
    return sp.Limit(expr, *approaches[0]) if len(approaches) == 1 else JointLimit(expr, *approaches)


def domain_of(where: Any) -> Domain:
    """The conditions that an author gave. Python's own `!=` would be dropped without a word."""
    for condition in (conditions := _listed(where)):
        if isinstance(condition, str):
            raise InputError(
                f"`where` takes SymPy conditions here, not the text {condition!r}. Write them "
                "without quotes, a comparison each: where=[0 < p, p < 1, sympy.Ne(a, b)]"
            )
        if isinstance(condition, bool):
            raise InputError(
                f"a condition in `where` is Python's {condition}: for a != b and a == b, write "
                "sympy.Ne(a, b) and sympy.Eq(a, b)"
            )
    return Domain.of(conditions)


def refuse_rounded_fractions(value: Any) -> None:
    """Python makes 1/3 a float. Arithmetic on that can drift from the fraction that was meant."""
    if isinstance(value, tuple | list):
        for part in value:
            refuse_rounded_fractions(part)
    elif isinstance(value, float | sp.Basic):
        for number in sp.sympify(value).atoms(sp.Float):
            written = sp.Rational(str(number))
            meant = written.limit_denominator(1000)
            if 0 < abs(written - meant) < abs(meant) / 10**14:
                raise InputError(
                    f"{number} is Python's rounding of {meant}: "
                    f"write sympy.Rational({meant.p}, {meant.q})"
                )


def require_claim(value: Any) -> Claim:
    if not isinstance(value, Claim):
        raise InputError(f"expected a claim, such as `.result(name)` returns, got {value!r}")
    return value


def _listed(value: Any) -> list[Any]:
    """The items of a collection, or a single one that was given without brackets."""
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def _checked_name(name: str) -> str:
    if not isinstance(name, str) or not re.fullmatch(r"\w[\w.-]*", name):
        raise InputError(f"{name!r} cannot be an id: use letters, digits, '_', '-' and '.'")
    return name


def calling_line() -> str:
    frame: FrameType | None = sys._getframe()
    while frame and frame.f_globals.get("__name__", "").startswith(_OUR_TOOLS):
        frame = frame.f_back
    return f"{Path(frame.f_code.co_filename).name}:{frame.f_lineno}" if frame else ""


_recording: ContextVar[list[Sheet] | None] = ContextVar("recording", default=None)
_SCRATCH = Sheet("scratch")  # For notebooks, where running a cell twice redefines its claims.


def current_sheet() -> Sheet:
    """Where a derivation without a sheet of its own records its claims."""
    recording = _recording.get()
    return recording[0] if recording else _SCRATCH


@contextmanager
def recording_sheets(name: str) -> Iterator[list[Sheet]]:
    """Collect the sheets made inside. The first is the default one, called `name`."""
    sheets: list[Sheet] = []
    token = _recording.set(sheets)
    try:
        Sheet(name)
        yield sheets
    finally:
        _recording.reset(token)
