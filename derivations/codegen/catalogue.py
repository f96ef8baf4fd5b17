"""Which functions a set of sheets asks for, and in which modules."""

from collections.abc import Container, Sequence
from dataclasses import dataclass
from pathlib import Path

from derivations.codegen.build import build
from derivations.codegen.manifest import Manifest
from derivations.codegen.printer import identifier
from derivations.codegen.problem import Problem, obstacle
from derivations.core.claim import Claim, Verdict, with_foundations
from derivations.core.errors import InputError
from derivations.core.export import Export
from derivations.core.sheet import Sheet
from derivations.models.stated.sheet import LawSheet

ROOT = Path(__file__).resolve().parents[2]
BUILT_IN_FOLDER = ROOT / "lifetime" / "_generated"


@dataclass(frozen=True)
class Module:
    name: str
    title: str
    problems: dict[str, Problem]  # By the function's name in Python.


@dataclass(frozen=True)
class GeneratedFunction:
    module: str
    name: str
    claim_ids: tuple[str, ...]
    worst_error: float | None  # Over max(1, condition number); None where it was not measured.
    method: str


def default_export(claim: Claim) -> Export:
    """A function named after the claim, of its symbols in alphabetical order."""
    used = claim.statement.free_symbols
    if claim.shown and claim.shown.lhs.is_Symbol:  # The unknown of an equation.
        used = claim.value.free_symbols
    symbols = sorted(used, key=lambda s: (s.name.casefold(), s.name))
    return Export(claim.id.partition(".")[2], claim, tuple(symbols))


def modules_of(sheets: Sequence[Sheet]) -> tuple[list[Module], list[str]]:
    """With a line for each result that is left out. Without any export, every result is one."""
    explicit = any(sheet.exports for sheet in sheets)
    modules: dict[str, Module] = {}
    notes = []
    for sheet in (sheet for sheet in sheets if not isinstance(sheet, LawSheet)):
        exports = list(sheet.exports)
        notes += sheet.dropped
        results = (c for c in sheet.claims.values() if c.steps or c in sheet.results)
        for claim in () if explicit else results:
            expected = claim.expect is Verdict.REFUTED
            if reason := "it is expected to be refuted" if expected else obstacle(claim):
                notes.append(f"skipped {claim.id}: {reason}")
            else:
                exports.append(default_export(claim))
        if not exports:
            continue
        module = Module(identifier(sheet.name), sheet.title, {})
        if modules.setdefault(module.name.casefold(), module) is not module:
            raise InputError(f"two sheets would both be generated as {module.name}.py")
        for export in exports:
            if (name := identifier(export.name)) in module.problems:
                raise InputError(f"sheet {sheet.name} has two functions called {name}")
            module.problems[name] = Problem(export)
    return list(modules.values()), notes


def generated_functions(
    script_sheets: list[Sheet] | None = None, doubted: Container[Claim] = ()
) -> list[GeneratedFunction]:
    """The built-in functions as last measured, or a script's as `generate` would measure them.

    A function that rests on a `doubted` claim is listed as refused.
    """
    if script_sheets is None:
        return listed(Manifest.read(BUILT_IN_FOLDER / "manifest.json"))
    try:
        modules, _ = modules_of(script_sheets)
    except InputError:  # `generate` explains it; an audit goes on.
        return []
    return [
        GeneratedFunction(module.name, name, tuple(problem.claim_ids), *_measured(problem, doubted))
        for module in modules
        for name, problem in module.problems.items()
    ]


def _measured(problem: Problem, doubted: Container[Claim]) -> tuple[float | None, str]:
    if any(claim in doubted for claim in with_foundations(problem.foundations)):
        return None, "refused: it rests on a refuted or undecided claim"
    try:
        built = build(problem)
    except InputError as error:
        return None, f"refused: {error}"
    return built.worst_error, "refused: too inaccurate" if built.fault else built.method


def listed(manifest: Manifest) -> list[GeneratedFunction]:
    return [
        GeneratedFunction(module, name, tuple(entry.claims), entry.worst_error, entry.method)
        for key, entry in manifest.functions.items()
        for module, _, name in [key.partition(".")]
    ]
