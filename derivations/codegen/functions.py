"""The functions of one job: which have changed, and making those anew."""

import re
from collections.abc import Container, Iterator, Mapping, Sequence
from dataclasses import replace
from types import SimpleNamespace
from typing import Any

from derivations.codegen import emit
from derivations.codegen.build import Built, build, load, movement
from derivations.codegen.catalogue import Module
from derivations.codegen.folder import Folder
from derivations.codegen.manifest import Entry
from derivations.codegen.problem import Problem, digest
from derivations.codegen.verdicts import Refusal, faults_in, verify_rewrites, weakest
from derivations.core.claim import Claim, Verdict, with_foundations
from derivations.core.errors import InputError
from derivations.core.export import Export
from derivations.core.result import Result
from derivations.workers.pool import verify_all

# Raise it when a change to the generator changes the code that it writes.
GENERATOR_VERSION = 5


def _fingerprint(problem: Problem) -> str:
    return digest(f"{GENERATOR_VERSION} {emit.support_source()} {problem.fingerprint}")


class Functions:
    """Each is known by its key, "module.name". `hints` are exports that a law can do without."""

    def __init__(self, modules: Sequence[Module], folder: Folder, hints: Container[Export]) -> None:
        self.modules = modules
        self._stated = {f"{m.name}.{name}": p for m in modules for name, p in m.problems.items()}
        self._hints = {key for key, problem in self._stated.items() if problem.export in hints}
        self.entries = dict(folder.manifest.functions)
        self.sources = {key: folder.function_source(*key.split(".")) for key in self._stated}
        self.dropped = {
            key: mark
            for key, mark in folder.manifest.dropped.items()
            if key in self._hints and mark == _fingerprint(self._stated[key])
        }

    @property
    def wanted(self) -> dict[str, Problem]:
        return {key: problem for key, problem in self._stated.items() if key not in self.dropped}

    def changed(self) -> list[str]:
        return [
            key
            for key, problem in self.wanted.items()
            if not self.sources[key] or self.entries[key].fingerprint != _fingerprint(problem)
        ]

    def as_modules(self) -> dict[str, SimpleNamespace]:
        """The functions as they now stand, without any file."""
        modules = {module.name: SimpleNamespace() for module in self.modules}
        for key, source in self.sources.items():
            module, _, name = key.partition(".")
            if source:
                setattr(modules[module], name, load(name, source))
        return modules

    def make(self, reuse: bool, **options: Any) -> list[str]:
        """Verify all, and build those that changed. Raises Refusal."""
        self.dropped = self.dropped if reuse else {}
        problems, lines = self.wanted, list[str]()
        results = verify_all([c for p in problems.values() for c in p.foundations], **options)
        for key in sorted(self._hints & problems.keys()):
            lines += self._drop_false_hints(key, problems, results)
        results |= verify_all(
            [c for p in problems.values() for c in p.foundations if c not in results], **options
        )
        if faults := faults_in({key: p.foundations for key, p in problems.items()}, results):
            raise Refusal(*faults)
        unlabelled = [key for key in problems if "Verdict: " not in (self.sources[key] or "")]
        fresh = {}
        for key in [k for k in problems if not reuse or k in (*self.changed(), *unlabelled)]:
            try:
                fresh[key] = build(problems[key])
            except InputError as error:
                if key not in self._hints:
                    raise
                lines.append(self._drop(key, str(error)))
            if key in self._hints and key in fresh and fresh[key].fault:
                lines.append(self._drop(key, f"it is too inaccurate: {fresh.pop(key).fault}"))
        if faults := [f"{key} is too inaccurate: {b.fault}" for key, b in fresh.items() if b.fault]:
            hint = "Give the export a better form in `forms`, or narrow its `ranges` or its domain."
            raise Refusal(*faults, hint)
        results |= verify_rewrites(
            [c for built in fresh.values() for c in built.rewrites], **options
        )
        for key in sorted(self._hints & fresh.keys()):
            if faults := faults_in({key: fresh[key].rewrites}, results):
                lines.append(self._drop(key, faults[0]))
                del fresh[key]
        if faults := faults_in({key: built.rewrites for key, built in fresh.items()}, results):
            raise Refusal(*faults)
        for key, built in fresh.items():
            verdict = weakest([*problems[key].foundations, *built.rewrites], results)
            lines += self._adopt(key, built.labelled(verdict))
        return [*lines, *(f"removed {key}" for key in self.entries if key not in self.wanted)]

    def _drop(self, key: str, reason: str) -> str:
        self.dropped[key], self.sources[key] = _fingerprint(self._stated[key]), None
        return f"dropped the hint {key} ({self._stated[key].claim.location}): {reason}"

    def _drop_false_hints(
        self, key: str, problems: dict[str, Problem], results: Mapping[Claim, Result]
    ) -> Iterator[str]:
        problem = problems[key]
        false = [c for c in with_foundations([problem.claim]) if not results[c].as_expected]
        if false:
            del problems[key]
            yield self._drop(
                key, f"{false[0].id} ({false[0].location}) is {results[false[0]].verdict}"
            )
            return
        export, place = problem.export, problem.claim.location
        gone = [hint for claim, hint in problem.hints.items() if not results[claim].as_expected]
        for hint in gone:
            words = (
                "the limit {2} as {0} → {1}".format(*hint)
                if isinstance(hint, tuple)
                else f"the form {hint}"
            )
            yield f"dropped a hint of {key} ({export.location or place}): {words} no longer holds"
        if gone:
            forms = [form for form in export.forms if form not in gone]
            limits = [limit for limit in export.limits if limit not in gone]
            problems[key] = Problem(replace(export, forms=forms, limits=limits))

    def _adopt(self, key: str, built: Built) -> Iterator[str]:
        old, problem = self.sources[key], self._stated[key]
        accuracy = f"error at most {built.worst_error:.0e}; {built.method}"
        if old is None:
            yield f"{'restored' if key in self.entries else 'new'} {key} ({accuracy})"
        elif old not in (built.source, re.sub(r" *Verdict: .*\n", "", built.source)):
            yield f"changed {key}: {movement(built, old)} ({accuracy})"
        self.sources[key] = built.source
        self.entries[key] = Entry(
            _fingerprint(problem),
            digest(built.source),
            problem.claim_ids,
            built.worst_error,
            built.sample.resolved,
            built.method,
        )

    def verdict(self, key: str) -> Verdict:
        supported = emit.VERDICTS[Verdict.SUPPORTED] in (self.sources[key] or "")
        return Verdict.SUPPORTED if supported else Verdict.PROVED
