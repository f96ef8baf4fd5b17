"""`derive generate`: verify, stabilise, measure, and only then write."""

import shlex
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from derivations.codegen import emit
from derivations.codegen.accuracy import accuracy_page
from derivations.codegen.build import build, load
from derivations.codegen.catalogue import BUILT_IN_FOLDER, ROOT, default_export, modules_of
from derivations.codegen.folder import Folder
from derivations.codegen.functions import Functions
from derivations.codegen.laws.classes import Classes
from derivations.codegen.manifest import Manifest
from derivations.codegen.problem import Problem, digest
from derivations.codegen.verdicts import Refusal, faults_in, verify_rewrites, weakest
from derivations.core.claim import Claim
from derivations.core.errors import InputError
from derivations.core.export import Export
from derivations.core.files import write_atomically
from derivations.core.script import load_models, load_script
from derivations.core.sheet import Sheet
from derivations.models.stated.sheet import LawSheet
from derivations.workers.pool import verify_all

DEFINITION = "definition.py"  # In a law's package, the script that states it.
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
    say: Callable[[str], object] | None = None,
) -> Outcome:
    """Generate a script's functions and laws, or the built-in ones; with `check`, only compare.

    Without `cache`, everything is verified, stabilised and measured afresh. `say` is told of
    progress.
    """
    script, out = script and Path(script), out and Path(out)
    sheets = load_script(script) if script else load_models("derivations.models.runtime").SHEETS
    job = _Job(sheets, script, out)
    return job.check() if check else job.run(say, jobs=jobs, timeout=timeout, cache=cache)


def generate_law(
    sheet: LawSheet,
    definition: str,
    out: Path,
    *,
    check: bool = False,
    say: Callable[[str], object] | None = None,
    **options: Any,
) -> Outcome:
    """Make `out` the package of one law, which keeps the script `definition`."""
    job = _Job([sheet], out / DEFINITION, None, definition)
    return job.check() if check else job.run(say, **options)


def preview(what: Claim | Export, *, verify: bool = True) -> Preview:
    """The function that `derive generate` would write. Raises InputError where it would refuse."""
    problem = Problem(what if isinstance(what, Export) else default_export(what))
    results = verify_all(problem.foundations) if verify else {}
    if verify and (faults := faults_in({problem.name: problem.foundations}, results)):
        raise InputError("\n".join(faults))
    built = build(problem)
    if built.fault:
        raise InputError(f"{built.name} is too inaccurate: {built.fault}")
    if verify:
        results |= verify_rewrites(built.rewrites)
        if faults := faults_in({built.name: built.rewrites}, results):
            raise InputError("\n".join(faults))
        built = built.labelled(weakest([*problem.foundations, *built.rewrites], results))
    return Preview(built.source, load(built.name, built.source), built.worst_error, built.method)


class _Job:
    def __init__(
        self, sheets: Sequence[Sheet], script: Path | None, out: Path | None, definition: str = ""
    ) -> None:
        self._standalone, self._definition = script is not None, definition
        arguments = [*([str(script)] if script else []), *(["--out", str(out)] if out else [])]
        self._command = shlex.join(["derive", "generate", *arguments])
        laws = [sheet for sheet in sheets if isinstance(sheet, LawSheet)]
        modules, self._notes = modules_of(sheets)
        if not (modules or laws):
            hint = "end a Derivation with .result(name, title), or call sheet.export(claim, ...)"
            raise InputError("\n".join([f"{script} has nothing to generate: {hint}", *self._notes]))
        default = script.with_name(f"{script.stem}_generated") if script else BUILT_IN_FOLDER
        if script and script.name == DEFINITION and laws:
            default = script.parent
        self._folder = Folder(out or default, script)
        in_checkout = self._folder.path.resolve() == BUILT_IN_FOLDER and (ROOT / "docs").is_dir()
        in_checkout &= not script and (ROOT / "pyproject.toml").is_file()
        self._page = ROOT / "docs" / "accuracy.md" if in_checkout else None
        hints = [export for law in laws for hint in law.hints for export in hint.exports]
        self._functions = Functions(modules, self._folder, hints)
        self._classes = Classes(laws, self._folder, self._functions)
        # A folder that is a package already keeps its own __init__.py.
        foreign = self._folder.text("__init__.py") is not None and not self._folder.is_ours(
            "__init__.py"
        )
        self._offers = bool(laws and script and (definition or not foreign))

    def check(self) -> Outcome:
        folder, functions, faults = self._folder, self._functions, []
        for name in self._file_names():
            if folder.text(name) is None:
                faults.append(f"{folder.path / name} is missing")
            elif folder.is_edited(name):
                faults.append(f"{folder.path / name} is not as it was generated")
        entries = functions.entries
        faults += [
            f"{key} {'has changed' if key in entries else 'is new'}"
            for key in functions.changed()
            if functions.sources[key] or (key not in entries and entries)
        ]
        faults += [f"{key} is no longer exported" for key in entries if key not in functions.wanted]
        faults += self._classes.staleness()
        if not faults and not functions.changed():
            files, manifest = self._rendered()
            faults += [
                f"{folder.path / n} is out of date" for n in files if folder.text(n) != files[n]
            ]
            faults += [f"{self._page} is out of date"] * self._page_is_stale(manifest)
            if not faults:
                return Outcome(True, [f"{self._count()} in {folder.path}: up to date"])
        mend = "the same command without --check" if self._definition else self._command
        return Outcome(False, [*faults, f"The generated code is stale. Run: {mend}"])

    def run(self, say: Callable[[str], object] | None, **options: Any) -> Outcome:
        folder, reuse = self._folder, options.get("cache", True)
        self._require_room()
        try:
            lines = [*self._notes, *self._functions.make(reuse, **options)]
            lines += self._classes.make(reuse, say or (lambda _: None), self._stamp(), **options)
        except Refusal as refusal:
            return Outcome(
                False, [*refusal.args, f"Refused: nothing in {folder.path} was changed."]
            )
        files, manifest = self._rendered()
        self._require_room()
        lines += self._keep_definition()
        lines += folder.update(files)
        if not (package := folder.path / "__init__.py").exists():
            write_atomically(package, _PACKAGE_FILE)
        if self._page and self._page_is_stale(manifest):
            write_atomically(self._page, accuracy_page(manifest))
            lines.append(f"wrote {self._page}")
        summary = (
            f"{self._count()} in {folder.path}, worst error at most {manifest.worst_error:.0e}"
        )
        settled = lines == self._notes
        if self._definition and settled:
            lines += self._classes.tables()
        return Outcome(True, [*lines, summary + ": up to date" * settled])

    def _require_room(self) -> None:
        folder = self._folder
        folder.require_ours(self._file_names())
        if self._definition and (
            others := folder.manifest.laws.keys() - self._classes.sheets.keys()
        ):
            name = folder.manifest.laws[min(others)].name
            raise InputError(
                f"{folder.path} holds the law {name}: choose another folder with --out"
            )
        if (
            self._definition
            and not folder.manifest.laws
            and folder.text(DEFINITION) not in (None, self._definition)
        ):
            raise InputError(
                f"{folder.path / DEFINITION} is not overwritten: move it, or choose another folder"
            )

    def _keep_definition(self) -> Iterator[str]:
        if self._definition and self._folder.text(DEFINITION) != self._definition:
            yield from self._folder.replace(DEFINITION, self._definition)

    def _count(self) -> str:
        counts = {"function": len(self._functions.wanted), "law": len(self._classes.sheets)}
        return " and ".join(f"{n} {noun}{'s' * (n != 1)}" for noun, n in counts.items() if n)

    def _file_names(self) -> list[str]:
        shared = [] if self._standalone else [emit.SUPPORT_MODULE]
        names = [
            *shared,
            *self._module_sources(),
            *self._classes.sheets,
            *["__init__"] * self._offers,
        ]
        return [*(f"{name}.py" for name in names), self._folder.manifest_name]

    def _module_sources(self) -> dict[str, tuple[str, list[str]]]:
        """The title and the functions of each module that has any."""
        functions = self._functions
        keys = {
            m.name: [k for k in functions.wanted if k.startswith(f"{m.name}.")]
            for m in functions.modules
        }
        return {
            m.name: (m.title, [functions.sources[key] or "" for key in keys[m.name]])
            for m in functions.modules
            if keys[m.name]
        }

    def _stamp(self) -> list[str]:
        return [self._folder.stamp, "# Do not edit: change the derivation and generate again."]

    def _rendered(self) -> tuple[dict[str, str], Manifest]:
        """Every file's text, the manifest's last."""
        stamp, functions, files = self._stamp(), self._functions, {}
        if not self._standalone:
            files[f"{emit.SUPPORT_MODULE}.py"] = "\n".join([*stamp, emit.support_source()])
        for name, (title, sources) in self._module_sources().items():
            heading = [*stamp, *emit.docstring(title)]
            files[f"{name}.py"] = emit.module_source(heading, sources, standalone=self._standalone)
        files |= {f"{name}.py": source or "" for name, source in self._classes.sources.items()}
        if self._offers:
            files["__init__.py"] = self._classes.package_source(stamp)
        manifest = Manifest(
            {name: digest(text) for name, text in files.items()},
            {key: functions.entries[key] for key in functions.wanted},
            {name: self._classes.entries[name] for name in self._classes.sheets},
            dict(sorted(functions.dropped.items())),
        )
        return {**files, self._folder.manifest_name: manifest.text()}, manifest

    def _page_is_stale(self, manifest: Manifest) -> bool:
        if self._page is None:
            return False
        text = self._page.read_text(encoding="utf-8") if self._page.is_file() else ""
        return text != accuracy_page(manifest)
