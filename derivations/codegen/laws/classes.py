"""The laws of one job: which have changed, and making those anew."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from derivations.codegen.emit import docstring
from derivations.codegen.folder import Folder
from derivations.codegen.functions import Functions
from derivations.codegen.laws import making
from derivations.codegen.laws.module import loaded, source_of
from derivations.codegen.laws.movement import movements
from derivations.codegen.manifest import LawEntry
from derivations.codegen.printer import bracketed, identifier
from derivations.core.claim import Verdict
from derivations.core.errors import InputError
from derivations.core.export import Export
from derivations.models.stated.sheet import LawSheet


class Classes:
    """Each is known by the name of its module."""

    def __init__(self, laws: Sequence[LawSheet], folder: Folder, functions: Functions) -> None:
        self.sheets: dict[str, LawSheet] = {}
        for sheet in laws:
            name = identifier(sheet.name) + "_law" * (sheet.paper != "models")
            if name in (*self.sheets, *(module.name for module in functions.modules)):
                raise InputError(f"two sheets would both be generated as {name}.py")
            self.sheets[name] = sheet
        self.entries, self._functions = dict(folder.manifest.laws), functions
        self.sources = {
            name: None if folder.is_edited(f"{name}.py") else folder.text(f"{name}.py")
            for name in self.sheets
        }
        self._old_functions = functions.as_modules() if laws else {}

    def _called(self, sheet: LawSheet) -> dict[Export, tuple[str, Verdict]]:
        exports = [export for hint in sheet.hints for export in hint.exports]
        return {
            problem.export: (key, self._functions.verdict(key))
            for key, problem in self._functions.wanted.items()
            if problem.export in exports
        }

    def _fingerprint(self, sheet: LawSheet) -> str:
        entries = (self._functions.entries.get(key) for key, _ in self._called(sheet).values())
        return making.fingerprint(sheet, [entry and entry.source for entry in entries])

    def _is_changed(self, name: str) -> bool:
        known = self.entries.get(name)
        return not known or known.fingerprint != self._fingerprint(self.sheets[name])

    def staleness(self) -> Iterator[str]:
        for name, sheet in self.sheets.items():
            if self._is_changed(name):
                state = "has changed" if name in self.entries else "is new"
                yield f"{sheet.statement.name} {state}"
        yield from (
            f"{e.name} is no longer stated" for n, e in self.entries.items() if n not in self.sheets
        )

    def make(
        self, reuse: bool, say: Callable[[str], object], stamp: Sequence[str], **options: Any
    ) -> list[str]:
        lines: list[str] = []
        for name, sheet in self.sheets.items():
            old, title = self.sources[name], sheet.statement.name
            if reuse and old and not self._is_changed(name):
                continue
            siblings = self._functions.as_modules()
            made = making.make(sheet, say, self._called(sheet), siblings, **options)
            self.sources[name] = source = source_of(made.design, [*stamp, *docstring(sheet.title)])
            lines += [
                f"{'changed' if old else 'new'} {title}",
                *(f"  {note}" for note in made.notes),
            ]
            lines += [f"  {line}" for line in making.table(made.methods)]
            if old:
                new = getattr(loaded(source, __name__, siblings), title)
                lines += [f"  {line}" for line in self._moves(old, new, made.trials)]
            self.entries[name] = LawEntry(title, self._fingerprint(sheet), made.methods)
        return lines

    def _moves(self, old: str, new: type, trials: Sequence[dict[str, float]]) -> list[str]:
        try:
            earlier = getattr(loaded(old, __name__, self._old_functions), new.__name__)
            return list(movements(earlier, new, trials))
        except (AttributeError, ImportError, NameError, TypeError):
            return ["the old code no longer runs, so it was not compared"]

    def tables(self) -> Iterator[str]:
        for name in self.sheets:
            yield from making.table(self.entries[name].methods)

    def package_source(self, stamp: Sequence[str]) -> str:
        names = {module: sheet.statement.name for module, sheet in sorted(self.sheets.items())}
        imports = [f"from .{module} import {name}" for module, name in names.items()]
        offered = bracketed("__all__ = [", [f'"{name}"' for name in sorted(names.values())], "]")
        title = docstring("Lifetime laws, which need only the package `lifetime`")
        return "\n".join([*stamp, *title, "", *imports, "", *offered, ""])
