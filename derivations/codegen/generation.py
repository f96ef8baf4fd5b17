"""`derive generate`: verify, stabilise, measure, and only then write."""

import shlex
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Any

from derivations.codegen import emit
from derivations.codegen.accuracy import accuracy_page
from derivations.codegen.build import Built, build, load, movement
from derivations.codegen.catalogue import BUILT_IN_FOLDER, ROOT, default_export, modules_of
from derivations.codegen.folder import Folder
from derivations.codegen.manifest import Entry, Manifest
from derivations.codegen.problem import Problem, digest
from derivations.core.claim import Claim, Verdict, with_foundations
from derivations.core.errors import InputError
from derivations.core.export import Export
from derivations.core.files import write_atomically
from derivations.core.script import load_script
from derivations.workers.pool import verify_all

# Raise it when a change to the generator changes the code that it writes.
GENERATOR_VERSION = 5
_BRIEF_TIMEOUT = 6
_PACKAGE_FILE = '"""Functions generated from verified derivations."""\n'


@dataclass(frozen=True)
class Outcome:
    ok: bool
    lines: list[str]


@dataclass(frozen=True)
class Preview:
    """One generated function, without a file."""

    source: str
    function: Callable[..., Any]
    worst_error: float
    method: str


def generate(
    script: Path | None,
    out: Path | None,
    *,
    check: bool = False,
    jobs: int | None = None,
    timeout: float | None = None,
    cache: bool = True,
) -> Outcome:
    """Generate a script's functions, or the built-in ones; with `check`, only compare.

    Without `cache`, everything is verified, stabilised and measured afresh.
    """
    job = _Job(script and Path(script), out and Path(out))
    if check:
        return job.check()
    return job.run(reuse=cache, jobs=jobs, timeout=timeout, cache=cache)


def preview(what: Claim | Export, *, verify: bool = True) -> Preview:
    """The function that `derive generate` would write. Raises InputError where it would refuse."""
    problem = Problem(what if isinstance(what, Export) else default_export(what))
    faults = _unverified({problem.name: problem.foundations}) if verify else []
    if not faults:
        built = build(problem)
        faults = [f"{built.name} is too inaccurate: {built.fault}"] * bool(built.fault)
        faults = faults or (_unverified_rewrites({built.name: built.rewrites}) if verify else [])
    if faults:
        raise InputError("\n".join(faults))
    return Preview(built.source, load(built.name, built.source), built.worst_error, built.method)


def _unverified(needs: dict[str, list[Claim]], **options: Any) -> list[str]:
    """Lines on each refuted or undecided claim, and on the functions that rest on it."""
    results = verify_all([claim for claims in needs.values() for claim in claims], **options)
    lines = []
    for claim, result in results.items():
        if result.verdict in (Verdict.REFUTED, Verdict.UNDECIDED):
            users = [name for name, claims in needs.items() if claim in with_foundations(claims)]
            lines.append(f"{claim.id} is {result.verdict}; resting on it: {', '.join(users)}")
            lines.append(f"  {claim.statement}")
            lines += [f"  {label}: {text}" for label, text in result.remarks()]
    return lines


def _unverified_rewrites(needs: dict[str, list[Claim]], **options: Any) -> list[str]:
    """Most are settled at once, and the prover would spend a share of any limit on the rest."""
    brief = min(options.get("timeout") or _BRIEF_TIMEOUT, _BRIEF_TIMEOUT)
    faults = _unverified(needs, diagnose=False, **{**options, "timeout": brief})
    return faults and _unverified(needs, diagnose=False, **options)


def _fingerprint(problem: Problem) -> str:
    return digest(f"{GENERATOR_VERSION} {emit.support_source()} {problem.fingerprint}")


class _Job:
    def __init__(self, script: Path | None, out: Path | None) -> None:
        self._standalone = script is not None
        self._command = shlex.join(
            [
                "derive",
                "generate",
                *([str(script)] if script else []),
                *(["--out", str(out)] if out else []),
            ]
        )
        sheets = (
            load_script(script) if script else import_module("derivations.models.runtime").SHEETS
        )
        self._modules, self._notes = modules_of(sheets)
        if not self._modules:
            hint = "end a Derivation with .result(name, title), or call sheet.export(claim, ...)"
            raise InputError("\n".join([f"{script} has nothing to generate: {hint}", *self._notes]))
        default = script.with_name(f"{script.stem}_generated") if script else BUILT_IN_FOLDER
        self._folder = Folder(out or default, script)
        in_checkout = self._folder.path.resolve() == BUILT_IN_FOLDER and (ROOT / "docs").is_dir()
        in_checkout &= not script and (ROOT / "pyproject.toml").is_file()
        self._page = ROOT / "docs" / "accuracy.md" if in_checkout else None
        self._problems = {
            f"{module.name}.{name}": problem
            for module in self._modules
            for name, problem in module.problems.items()
        }
        self._entries = dict(self._folder.manifest.functions)
        self._sources = {
            key: self._folder.function_source(*key.split(".")) for key in self._problems
        }

    def _changed(self) -> list[str]:
        return [
            key
            for key, problem in self._problems.items()
            if not self._sources[key] or self._entries[key].fingerprint != _fingerprint(problem)
        ]

    def check(self) -> Outcome:
        folder, faults = self._folder, []
        for name in self._file_names():
            if folder.text(name) is None:
                faults.append(f"{folder.path / name} is missing")
            elif folder.is_edited(name):
                faults.append(f"{folder.path / name} is not as it was generated")
        faults += [
            f"{key} {'has changed' if key in self._entries else 'is new'}"
            for key in self._changed()
            if self._sources[key] or (key not in self._entries and self._entries)
        ]
        faults += [
            f"{key} is no longer exported" for key in self._entries if key not in self._problems
        ]
        if not faults and not self._changed():
            files, manifest = self._rendered()
            faults += [
                f"{folder.path / n} is out of date" for n in files if folder.text(n) != files[n]
            ]
            faults += [f"{self._page} is out of date"] * self._page_is_stale(manifest)
            if not faults:
                return Outcome(True, [f"{self._count()} in {folder.path}: up to date"])
        return Outcome(False, [*faults, f"The generated code is stale. Run: {self._command}"])

    def run(self, reuse: bool, **options: Any) -> Outcome:
        self._folder.require_ours(self._file_names())
        foundations = {key: problem.foundations for key, problem in self._problems.items()}
        if faults := _unverified(foundations, **options):
            return self._refusal(faults)
        fresh = {
            key: build(self._problems[key])
            for key in (self._changed() if reuse else self._problems)
        }
        faults = [f"{key} is too inaccurate: {b.fault}" for key, b in fresh.items() if b.fault]
        if faults:
            hint = "Give the export a better form in `forms`, or narrow its `ranges` or its domain."
            return self._refusal([*faults, hint])
        rewrites = {key: built.rewrites for key, built in fresh.items()}
        if faults := _unverified_rewrites(rewrites, **options):
            return self._refusal(faults)
        lines = [*self._notes, *self._adopt(fresh)]
        lines += [f"removed {key}" for key in self._entries if key not in self._problems]
        files, manifest = self._rendered()
        self._folder.require_ours(self._file_names())
        lines += self._folder.update(files)
        if not (package := self._folder.path / "__init__.py").exists():
            write_atomically(package, _PACKAGE_FILE)
        if self._page and self._page_is_stale(manifest):
            write_atomically(self._page, accuracy_page(manifest))
            lines.append(f"wrote {self._page}")
        worst = max(entry.worst_error for entry in manifest.functions.values())
        summary = f"{self._count()} in {self._folder.path}, worst error at most {worst:.0e}"
        return Outcome(True, [*lines, summary + ("" if lines != self._notes else ": up to date")])

    def _refusal(self, faults: Iterable[str]) -> Outcome:
        return Outcome(False, [*faults, f"Refused: nothing in {self._folder.path} was changed."])

    def _adopt(self, fresh: dict[str, Built]) -> Iterator[str]:
        for key, built in fresh.items():
            old, problem = self._sources[key], self._problems[key]
            accuracy = f"error at most {built.worst_error:.0e}; {built.method}"
            if old is None:
                yield f"{'restored' if key in self._entries else 'new'} {key} ({accuracy})"
            elif old != built.source:
                yield f"changed {key}: {movement(built, old)} ({accuracy})"
            self._sources[key] = built.source
            self._entries[key] = Entry(
                _fingerprint(problem),
                digest(built.source),
                problem.claim_ids,
                built.worst_error,
                built.sample.resolved,
                built.method,
            )

    def _count(self) -> str:
        return f"{len(self._problems)} function{'s' * (len(self._problems) != 1)}"

    def _file_names(self) -> list[str]:
        shared = [] if self._standalone else [emit.SUPPORT_MODULE]
        names = [*shared, *(module.name for module in self._modules)]
        return [*(f"{name}.py" for name in names), self._folder.manifest_name]

    def _rendered(self) -> tuple[dict[str, str], Manifest]:
        """Every file's text, the manifest's last."""
        stamp = [self._folder.stamp, "# Do not edit: change the derivation and generate again."]
        files = {}
        if not self._standalone:
            files[f"{emit.SUPPORT_MODULE}.py"] = "\n".join([*stamp, emit.support_source()])
        for module in self._modules:
            heading = [*stamp, *emit.docstring(module.title)]
            sources = [self._sources[f"{module.name}.{name}"] or "" for name in module.problems]
            text = emit.module_source(heading, sources, standalone=self._standalone)
            files[f"{module.name}.py"] = text
        manifest = Manifest(
            {name: digest(text) for name, text in files.items()},
            {key: self._entries[key] for key in self._problems},
        )
        return {**files, self._folder.manifest_name: manifest.text()}, manifest

    def _page_is_stale(self, manifest: Manifest) -> bool:
        if self._page is None:
            return False
        text = self._page.read_text(encoding="utf-8") if self._page.is_file() else ""
        return text != accuracy_page(manifest)
