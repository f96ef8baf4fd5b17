"""Which store is in force where: a definition holds for its exercise, proof, slide or section."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable
from dataclasses import dataclass, field

from derivations.manuscripts.statements import Statement
from derivations.manuscripts.store import Store
from derivations.reading.documents import Division, Document

_SEQUELS = {"proof": ("theorem",), "solution": ("exercise", "example")}


@dataclass
class Scope:
    division: Division | None
    store: Store
    first_step: int = 0
    statements: list[Statement] = field(default_factory=list)
    parent: "Scope | None" = None  # The theorem of a proof, or the exercise of a solution.
    closed: "Scope | None" = None  # The latest theorem or exercise to have ended inside it.

    @property
    def kind(self) -> str:
        return self.division.kind if self.division else ""


class Scopes:
    def __init__(self, document: Document, store: Store, on_close: Callable[[Scope], None]) -> None:
        self._document, self._on_close = document, on_close
        self.open = [Scope(None, store)]
        kinds = {kind for parents in _SEQUELS.values() for kind in parents}
        self._starts = [d.start for d in document.divisions if d.kind in kinds]

    @property
    def store(self) -> Store:
        return self.open[-1].store

    @property
    def argument(self) -> Scope | None:
        """The innermost theorem or proof."""
        return next((s for s in reversed(self.open) if s.kind in ("theorem", "proof")), None)

    def move_to(self, offset: int, steps: int) -> None:
        """`steps` is how many have been taken so far."""
        divisions = [d for d in self._document.divisions_at(offset) if d.kind != "definition"]
        pairs = zip(self.open[1:], divisions, strict=False)
        kept = next((n for n, (s, d) in enumerate(pairs) if s.division is not d), None)
        kept = min(len(divisions), len(self.open) - 1) if kept is None else kept
        while len(self.open) > kept + 1:
            self._on_close(scope := self.open.pop())
            if scope.kind not in _SEQUELS:
                self.open[-1].closed = scope
        for division in divisions[kept:]:
            parent = self._parent(division)
            store = (parent or self.open[-1]).store.copy()
            if division.kind in _SEQUELS["solution"]:
                store.entered = division.start
            self.open.append(Scope(division, store, steps, parent=parent))

    def _parent(self, division: Division) -> Scope | None:
        scope = self.open[-1].closed
        if (
            scope is None
            or scope.division is None
            or scope.kind not in _SEQUELS.get(division.kind, ())
        ):
            return None
        between = bisect_left(self._starts, division.start) - bisect_right(
            self._starts, scope.division.start
        )
        return None if between else scope
