"""One file as its reader sees it. What is hidden is blanked, so that offsets stay."""

import re
from dataclasses import dataclass, field

from derivations.reading.macros import Macro

# Stands for a number that the document's code would compute.
COMPUTED = "\\Sexpr "
_DIRECTIVE = re.compile(r"\s*derive:(.*)", re.DOTALL)


@dataclass(frozen=True)
class Include:
    name: str
    suffixes: tuple[str, ...] = ()  # To try after the name.
    macros_only: bool = False
    optional: bool = False  # A package or a class, which is usually installed and not local.
    folder: str = ""  # Where \import makes the included file look for its own.


@dataclass(frozen=True)
class Directive:
    """A comment addressed to the audit."""

    text: str


@dataclass(frozen=True)
class Note:
    text: str


Insert = str | Include | Macro | Directive | Note


def blank(text: str) -> str:
    return re.sub(r"[^\n]", " ", text)


@dataclass
class Page:
    source: str
    inserts: list[tuple[int, Insert]] = field(default_factory=list)

    def __post_init__(self) -> None:
        self._characters = list(self.source)
        self.line_starts = [0, *(match.end() for match in re.finditer("\n", self.source))]

    @property
    def text(self) -> str:
        return "".join(self._characters)

    def line_start(self, line: int) -> int:
        """Lines are counted from 0."""
        return self.line_starts[line] if line < len(self.line_starts) else len(self.source)

    def line_end(self, line: int) -> int:
        return (
            self.line_starts[line + 1] - 1 if line + 1 < len(self.line_starts) else len(self.source)
        )

    def insert(self, offset: int, item: Insert) -> None:
        self.inserts.append((offset, item))

    def hide(self, start: int, end: int) -> None:
        self._characters[start:end] = blank(self.source[start:end])

    def hide_lines(self, first: int, stop: int) -> None:
        self.hide(self.line_start(first), self.line_start(stop))

    def replace(self, start: int, end: int, text: str) -> None:
        self.hide(start, end)
        if len(text) <= end - start and "\n" not in self.source[start : start + len(text)]:
            self._characters[start : start + len(text)] = text
        else:
            self.insert(start, text)

    def include_listed(self, first: int, stop: int) -> None:
        """The pages in the lines of Sphinx's toctree."""
        for line in range(first, stop):
            entry = self.source[self.line_start(line) : self.line_end(line)].strip()
            name = entry.rpartition("<")[2].removesuffix(">")
            if name not in ("", "self") and not re.search(r"[:*`]|^---", name):
                self.insert(self.line_start(line), Include(name, (".rst", ".md", ".ipynb")))

    def comment(self, start: int, end: int, words: str) -> None:
        self.hide(start, end)
        if match := _DIRECTIVE.fullmatch(words):
            self.insert(start, Directive(" ".join(match[1].split())))
