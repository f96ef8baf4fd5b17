"""A document's sections, theorems, proofs, exercises, slides and items."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from derivations.reading.delimiters import group_end
from derivations.reading.macros import Macro

_NAMES = {
    "theorem": "theorem thm theo lemma lem proposition prop prp corollary cor coro claim fact law "
    "conjecture cnj property теорема лемма следствие утверждение satz théorème teorema",
    "proof": "proof pf prf доказательство beweis preuve démonstration demostración",
    "definition": "definition def defn defi dfn notation axiom assumption определение définition",
    "example": "example examples eg ex exa exm exmp exam пример beispiel exemple ejemplo exemplo",
    "exercise": "exercise exercises exr exer exc xca problem prob question task homework quiz "
    "задача упражнение aufgabe exercice ejercicio problema",
    "solution": "solution solutions sol soln answer ans hint решение ответ lösung solución",
    "remark": "remark rem rmk observation замечание",
    "slide": "frame slide",
}
_KINDS = {name: kind for kind, names in _NAMES.items() for name in names.split()}
_PROSE_BLOCKS = frozenset(
    "admonition attention caution danger error hint important note tip warning seealso topic "  # noqa: SIM905
    "sidebar margin dropdown toggle container div card grid grid-item grid-item-card tab-set "
    "tab-item only epigraph compound algorithm criterion list-table function class method "
    "versionadded versionchanged".split()
)
_LISTS = re.compile(r"(?:enumerate|itemize|description|compact\w+|\w*parts|questions|tasks)\*?")
_LEVELS = ("chapter", "section", "subsection", "subsubsection", "paragraph")
_HEADS = "|".join(sorted((n for n in _KINDS if len(n) > 4 and _KINDS[n] != "slide"), reverse=True))
_MARK = re.compile(
    r"\\(?P<side>begin|end)\s*\{(?P<environment>[\w-]+\*?)\}(?:\[(?P<option>[^\]\n]{0,200})\])?"
    rf"|\\(?P<level>{'|'.join(_LEVELS)})\*?\s*(?:\[[^\]\n]*\]\s*)?(?=\{{)"
    r"|^[ \t]*(?P<hashes>#{1,6})[ \t]+(?P<title>[^\n]*)"
    r"|\\(?P<item>item|question|part|subpart)(?![A-Za-z])|\\(?P<frame>frame)\s*(?:\[[^\]]*\]\s*)?(?=\{)"
    r"|^(?:[ \t>*_{\[]|<(?:b|strong|em|i)>|\\(?:noindent|textbf|textit|textsc"
    r"|emph|underline|bf|it|em|large)\b){0,12}"
    rf"(?P<head>(?=(?-i:[^a-zа-я]))(?:{_HEADS})|(?-i:\\(?:problem|exercise|example|solution)))\b"
    r"(?=(?P<marked>[ ~]*(?:[\dA-Z][\d.]*[a-z]?)?[ ~]*(?:[.:*_{}(<\]\n]|\\label))?)",
    re.MULTILINE | re.IGNORECASE,
)
_LABEL = re.compile(r"\s*(?:\\label\{([^{}]*)\}|\{#([\w:.-]+))")


@dataclass
class Division:
    kind: str
    title: str
    start: int
    end: int
    level: int = 0  # Of a section, from 1; of an item, the depth of its list.
    label: str = ""


def kind_of(name: str) -> str:
    """The kind of division that an environment's name or a title stands for, if any."""
    word = re.search(r"[^\W\d_]+", re.sub(r"\\[A-Za-z]+", " ", name.lower()))
    return _KINDS.get(word[0], _KINDS.get(word[0].removeprefix("my"), "")) if word else ""


def holds_prose(directive: str) -> bool:
    return directive in _PROSE_BLOCKS or bool(kind_of(directive))


def divisions_of(text: str, macros: Iterable[Macro]) -> list[Division]:
    declared = {}
    for macro in macros:
        if macro.name.startswith("\\begin{"):
            name, theorem = macro.name[7:-1], macro.body.startswith("\\newtheorem")
            by_body = kind_of(macro.body.replace("\\begin", ""))
            declared[name] = (
                (by_body if len(name) < 5 else "")
                or kind_of(name)
                or by_body
                or "theorem" * theorem
            )
    outline = _Outline(text, declared)
    for match in _MARK.finditer(text):
        outline.take(match)
    outline.close(0, len(text))
    return outline.divisions


def _is_emphasised_number(match: re.Match[str]) -> bool:
    """A bold "Example" with a number after it, which code or a counter may give."""
    following = match.string[match.end() : match.end() + 9]
    return bool(re.search(r"\*\*|__|bf|<[bs]", match[0]) and re.match(r"[ ~]*[\d\\#]", following))


class _Outline:
    def __init__(self, text: str, declared: dict[str, str]) -> None:
        self._text, self._declared = text, declared
        self.divisions: list[Division] = []
        # What is open, each with its environment's name, or "" if no \end will close it.
        self._open: list[tuple[str, Division]] = []
        self._begun: dict[str, int] = {}  # Where each environment that is no division last began.

    def take(self, match: re.Match[str]) -> None:
        start = match.start()
        while self._open and self._open[-1][1].end <= start:
            self._open.pop()
        if match["environment"]:
            self._environment(match)
        elif match["hashes"]:
            title, _, rest = match["title"].partition("{#")
            self._heading(
                len(match["hashes"]), title.strip(" #"), start, match.end() - len(rest) - 2
            )
        elif match["level"] and (end := group_end(self._text, match.end(), 1000)):
            level = _LEVELS.index(match["level"].lower()) + 1
            self._heading(level, self._text[match.end() + 1 : end - 1], start, end)
        elif match["frame"] and (end := group_end(self._text, match.end())):
            self.divisions.append(Division("slide", "", start, end))
        elif match["item"]:
            self._close_loose(start, ("item",))
            depth = sum(division.kind == "list" for _, division in self._open)
            self._add("", Division("item", "", start, 0, max(depth, 1)), match.end())
        elif match["head"] and (match["marked"] or _is_emphasised_number(match)):
            kind = kind_of(match["head"].lstrip("\\"))
            self._close_loose(start, tuple(_NAMES))
            self._add("", Division(kind, match["head"].lstrip("\\"), start, 0), match.end())

    def close(self, depth: int, offset: int) -> None:
        for _, division in self._open[depth:]:
            division.end = offset
        del self._open[depth:]

    def _close_loose(self, offset: int, kinds: tuple[str, ...]) -> None:
        """End the outermost division of these kinds that only its successor can end."""
        depth = len(self._open)
        for index in reversed(range(len(self._open))):
            name, division = self._open[index]
            if name or division.kind == "section" or division.level < 0:
                break
            depth = index if division.kind in kinds else depth
        self.close(depth, offset)

    def _add(self, name: str, division: Division, after: int) -> None:
        division.end = len(self._text) + 1
        if label := _LABEL.match(self._text, after):
            division.label = label[1] or label[2] or ""
        self._open.append((name, division))
        if division.kind != "list":
            self.divisions.append(division)

    def _environment(self, match: re.Match[str]) -> None:
        name = match["environment"].rstrip("*")
        kind = "list" if _LISTS.fullmatch(name) else self._declared.get(name) or kind_of(name)
        if kind and match["side"] == "begin":
            if kind != "list":
                self._close_loose(match.start(), tuple(_NAMES))
            title = "" if kind == "slide" else match["option"] or ""
            self._add(name, Division(kind, title, match.start(), 0), match.end())
        elif kind and name in (names := [opened for opened, _ in self._open]):
            self.close(len(names) - 1 - names[::-1].index(name), match.end())
        elif match["side"] == "begin":
            self._begun[name] = match.start()
        elif (begun := self._begun.pop(name, None)) is not None:  # It ends a run-in head inside it.
            inside = (n for n, (_, d) in enumerate(self._open) if d.start > begun and d.level == 0)
            depth = next(inside, len(self._open))
            if all(division.kind != "section" for _, division in self._open[depth:]):
                self.close(depth, match.end())

    def _heading(self, level: int, title: str, start: int, end: int) -> None:
        title = " ".join(title.split())
        enclosed = any(name and division.kind != "list" for name, division in self._open)
        if enclosed and level > 1 and self._text[start] != "\\":  # Quarto's title of a theorem.
            return
        depth = 0
        for index, (_, division) in enumerate(self._open):
            if division.kind == "section" and division.level < level:
                depth = index + 1
        if depth < len(self._open) and self._open[depth][1].level < 0:
            depth += depth > 0 and self._open[depth][1].start == self._open[depth - 1][1].start
        self.close(depth, start)
        self._add("", Division("section", title, start, 0, level), end)
        if (kind := kind_of(title)) and re.match(
            rf"\W*(?:\d[\d.]*\W*)?(?:{_HEADS})\b", title, re.I
        ):
            self._add("", Division(kind, title, start, 0, -1), end)
