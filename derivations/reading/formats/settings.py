"""Macros that a header or a project's settings give: LaTeX in YAML, and MathJax's tables."""

import re
from collections.abc import Iterator
from contextlib import suppress

import yaml

from derivations.reading.definitions import macro_definitions
from derivations.reading.formats.page import Include, Insert, Note, Page
from derivations.reading.formats.tex import take_commands
from derivations.reading.macros import Macro, simple_macro

SETTINGS = (
    "_quarto.yml",
    "_metadata.yml",
    "_bookdown.yml",
    "_output.yml",
    "_site.yml",
    "_config.yml",
    "myst.yml",
    "mkdocs.yml",
    "conf.py",
)
_FILE_KEYS = re.compile(r"(?:include-)?(?:in.header|before.body)|extra_javascript|header-includes")
_FILE_NAME = re.compile(r"(?!\w+://)[\w ./-]+\.(?:tex|sty|html|js|md|qmd|txt)")
_STRING = r"""r?(?:"(?:[^"\\\n]|\\.)*"|'(?:[^'\\\n]|\\.)*'|`[^`]*`)"""
_TABLE = re.compile(r"""[Mm]acros["'\]]*\s*[:=]\s*\{""")
_ENTRY = re.compile(
    rf"(?:\s|,|//[^\n]*|#[^\n]*)*(?P<name>\w+|{_STRING})\s*:\s*(?:(?P<body>{_STRING})"
    rf"|[\[(]\s*(?P<listed>{_STRING})\s*(?:,\s*(?P<count>\d)\s*)?(?:,\s*(?P<default>{_STRING})\s*)?,?[\])])"
)
_CHAPTER_KEYS = ("rmd_files", "chapters", "appendices", "part", "href", "file")
_MAX_NODES = 20_000  # Aliases can make a small file stand for an enormous tree.


def read_yaml(page: Page) -> None:
    for item in yaml_inserts(page.source):
        page.insert(0, item)


def chapters(text: str) -> list[str]:
    """The files that a book's settings list, in their order."""
    try:
        pending = [("", yaml.compose(text, yaml.SafeLoader))]
    except (yaml.YAMLError, RecursionError):
        return []
    found = []
    for _ in range(_MAX_NODES):
        if not pending:
            break
        key, node = pending.pop()
        if isinstance(node, yaml.MappingNode):
            pending += ((key if key == "rmd_files" else k.value, v) for k, v in node.value[::-1])
        elif isinstance(node, yaml.SequenceNode):
            pending += ((key, item) for item in node.value[::-1])
        elif key in _CHAPTER_KEYS and re.search(r"\.(?:[Rrq]?md|ipynb)$", node.value):
            found.append(node.value)
    return list(dict.fromkeys(found))


def read_script(page: Page) -> None:
    """HTML, JavaScript or Sphinx's conf.py. None of it is run."""
    tables = list(mathjax_macros(page.source))
    latex = re.sub(r"\\\\(?=[A-Za-z])", r"\\", page.source)
    for macro in (*(m for _, _, found in macro_definitions(latex) for m in found), *tables):
        page.insert(0, macro)


def mathjax_macros(script: str) -> Iterator[Macro]:
    for table in _TABLE.finditer(script):
        position = table.end()
        while entry := _ENTRY.match(script, position):
            position = entry.end()
            name, body = _unquoted(entry["name"]), _unquoted(entry["body"] or entry["listed"])
            default = _unquoted(entry["default"]) if entry["default"] else None
            yield _macro(name, body, int(entry["count"] or 0), default)


def _unquoted(literal: str) -> str:
    if literal[-1] not in "\"'`":
        return literal
    return literal[2:-1] if literal[0] == "r" else literal[1:-1].replace("\\\\", "\\")


def _macro(name: str, body: str, count: int = 0, default: str | None = None) -> Macro:
    count = max([count, *map(int, re.findall(r"#([1-9])", body))])
    return simple_macro("\\" + name.lstrip("\\"), body, min(count, 9), default)


def yaml_inserts(text: str) -> Iterator[Insert]:
    try:
        root = yaml.compose(text, yaml.SafeLoader)  # Nodes only: no tag constructs anything.
    except (yaml.YAMLError, RecursionError):
        yield Note("its YAML is not valid, so a table of macros in it is not read")
        yield from _latex_in(text)
        return
    pending: list[tuple[str, yaml.Node | None]] = [("", root)]
    for _ in range(_MAX_NODES):
        if not pending:
            return
        key, node = pending.pop()
        if isinstance(node, yaml.MappingNode) and key.lower() in ("macros", "math"):
            yield from _table(node)
        elif isinstance(node, yaml.MappingNode):
            named = ((str(name.value), value) for name, value in reversed(node.value))
            pending += ((key if name == "file" else name, value) for name, value in named)
        elif isinstance(node, yaml.SequenceNode):
            pending += ((key, item) for item in reversed(node.value))
        elif node and _FILE_KEYS.fullmatch(key) and _FILE_NAME.fullmatch(node.value):
            name = f"docs/{node.value}" if key == "extra_javascript" else node.value
            yield Include(name, macros_only=True, optional=key == "extra_javascript")
        elif node and "\\" in node.value:
            yield from _latex_in(node.value)


def _latex_in(text: str) -> Iterator[Insert]:
    take_commands(page := Page(text))
    for _, item in sorted(page.inserts, key=lambda pair: pair[0]):
        yield (
            Include(item.name, item.suffixes, True, item.optional)
            if isinstance(item, Include)
            else item
        )
    yield from mathjax_macros(text)


def _table(node: yaml.MappingNode) -> Iterator[Macro]:
    for name, value in node.value:
        if isinstance(value, yaml.MappingNode):  # MyST's long form.
            value = next((v for k, v in value.value if k.value == "macro"), value)
        parts = value.value if isinstance(value, yaml.SequenceNode) else [value]
        texts = [part.value for part in (name, *parts) if isinstance(part, yaml.ScalarNode)]
        with suppress(ValueError):
            key, body, *rest = texts
            yield _macro(key, body, int(rest[0]) if rest else 0, *rest[1:2])
