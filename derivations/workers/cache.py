"""Results kept on disk by content. Any fault of the cache is a miss, so it costs time only."""

import hashlib
import json
import os
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, fields, is_dataclass
from functools import cache
from pathlib import Path
from typing import Any

import flint
import mpmath
import platformdirs
import sympy as sp
from sympy.core.function import UndefinedFunction

from derivations.core.claim import Claim, Verdict
from derivations.core.files import write_atomically
from derivations.core.result import Mend, Result, Witness
from derivations.core.special import Abbreviation
from derivations.workers.pruning import on_disk, prune, size_limit

_FORMAT = 1
_VERIFIER = ("core", "balls", "symbolic", "guesses", "verify", "mends", "workers")
_DUMMY = re.compile(r"\0\d+\0")  # Names are written with repr, so none holds this character.


class Cache:
    """One file a result, for a run with the given time limit."""

    def __init__(self, timeout: float, diagnose: bool) -> None:
        self._timeout, self._diagnose = timeout, diagnose
        chosen = os.environ.get("DERIVATIONS_CACHE_DIR")
        self._folder = Path(chosen or platformdirs.user_cache_dir("lifetime-workbench"))
        self._keys: dict[Claim, str] = {}
        self._writer = _ContentWriter()
        self._limit, self._added = size_limit(), 0

    def load(self, claim: Claim, lemmas: Sequence[Claim]) -> Result | None:
        """The stored result, given the proved `lemmas`. Foundations must be loaded first."""
        with suppress(Exception):
            parts = (claim.relations, claim.domain, claim.rule, claim.units)
            foundations = [(self._keys[lemma], lemma in lemmas) for lemma in claim.rests_on]
            self._keys[claim] = _digest([_verifier(), self._writer.content(parts), foundations])
            stored = json.loads(self._path(claim).read_bytes())
            entry = stored["entry"]
            if stored["format"] == _FORMAT and stored["seal"] == self._seal(claim, entry):
                with suppress(OSError):
                    os.utime(self._path(claim))  # Pruning goes by this time.
                return self._usable(claim, entry)
        return None

    def save(self, result: Result) -> None:
        """Keep a decided result; an undecided claim gets another try on the next run."""
        if result.verdict is Verdict.UNDECIDED or result.claim not in self._keys:
            return
        found = {f.name: getattr(result, f.name) for f in fields(result) if f.name != "claim"}
        entry = {"timeout": self._timeout, "diagnosed": self._diagnose, "result": found}
        with suppress(OSError, TypeError, ValueError):
            stored = {"format": _FORMAT, "seal": self._seal(result.claim, entry), "entry": entry}
            self._folder.mkdir(parents=True, exist_ok=True)
            text = json.dumps(stored, default=asdict)
            write_atomically(self._path(result.claim), text)
            self._added += on_disk(len(text))

    def prune(self) -> None:
        """Bring the folder back within its limit, if this run has added to it."""
        if self._added:
            prune(self._folder, self._added, self._limit)

    def _path(self, claim: Claim) -> Path:
        return self._folder / f"{self._keys[claim]}.json"

    def _seal(self, claim: Claim, entry: dict[str, Any]) -> str:
        """Shows damage that leaves the JSON valid, and a file under another claim's name."""
        return _digest([self._keys[claim], entry])

    def _usable(self, claim: Claim, entry: dict[str, Any]) -> Result | None:
        found = entry["result"]
        verdict, witness, mend = Verdict(found["verdict"]), found["witness"], found["mend"]
        unmended = verdict is Verdict.REFUTED and self._diagnose and not mend
        if unmended and not entry["diagnosed"]:
            return None
        if (unmended or verdict is Verdict.SUPPORTED) and self._timeout > entry["timeout"]:
            return None  # More time may find the proof or the mend.
        mend = Mend(**mend | {"verdict": Verdict(mend["verdict"])}) if mend else None
        typed = {
            "verdict": verdict,
            "witness": Witness(**witness) if witness else None,
            "mend": mend if self._diagnose else None,
            "unit_faults": tuple(found["unit_faults"]),
        }
        return Result(claim, **found | typed)


def _digest(data: Any) -> str:
    return hashlib.sha256(json.dumps(data, default=asdict).encode()).hexdigest()


@cache
def _verifier() -> str:
    """Changes with the verifier's source and with the libraries that it computes with."""
    package = Path(__file__).parent.parent
    sources = sorted(path for part in _VERIFIER for path in (package / part).rglob("*.py"))
    texts = [hashlib.sha256(path.read_bytes()).hexdigest() for path in sources]
    return _digest([_FORMAT, texts, sp.__version__, mpmath.__version__, flint.__version__])


class _ContentWriter:
    """Text that differs whenever content does. Unlike `srepr`, it writes a shared part once."""

    def __init__(self) -> None:
        self._written: dict[int, tuple[sp.Basic, str]] = {}  # Holding the node keeps its id valid.

    def content(self, data: Any) -> str:
        numbers: dict[str, int] = {}  # A dummy's own index is different in every run.
        text = self._write(data)
        return _DUMMY.sub(lambda mark: f"#{numbers.setdefault(mark[0], len(numbers))}", text)

    def _write(self, item: Any) -> str:
        if isinstance(item, sp.Basic):
            if id(item) not in self._written:
                self._written[id(item)] = item, self._write_node(item)
            return self._written[id(item)][1]
        if isinstance(item, UndefinedFunction):
            return f"Function({item.__name__!r}, {sorted(item._kwargs.items())})"
        if isinstance(item, type):
            return f"{item.__module__}.{item.__qualname__}"
        if isinstance(item, tuple | list):
            return f"({','.join(map(self._write, item))})"
        if isinstance(item, Mapping):
            return f"{{{','.join(sorted(map(self._write, item.items())))}}}"
        if is_dataclass(item):
            values = [getattr(item, field.name) for field in fields(item)]
            return self._write(type(item)) + self._write(values)
        if item is None or isinstance(item, str | int):
            return repr(item)
        raise TypeError(f"no stable text for {type(item)}")

    def _write_node(self, node: sp.Basic) -> str:
        if node.is_Symbol:
            index = f"\0{node.dummy_index}\0" if node.is_Dummy else ""
            facts = sorted(node.assumptions0.items())
            return f"{node.name!r}{index}:{_digest(facts)[:16]}"
        if node.is_Rational:
            return f"{node.p:x}/{node.q:x}"
        if not node.args:
            return self._write(type(node)) + sp.srepr(node)
        meaning = self._write(node.definition()) if isinstance(node, Abbreviation) else ""
        return self._write(type(node)) + self._write(node.args) + meaning
