"""reStructuredText, with Sphinx's directives. docutils finds the blocks, and runs no directive."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from docutils import frontend, nodes, utils
from docutils.parsers import rst
from docutils.parsers.rst import directives, states

from derivations.core.errors import InputError
from derivations.reading.formats.page import Include, Page
from derivations.reading.formats.tex import take_commands
from derivations.reading.outline import holds_prose, kind_of

_OPTION = re.compile(r"\s*:([\w-]+):(?:\s+(.*)|$)")
_TEXT = r"(?:[^`\n]|\n(?![ \t]*\n))+"
_INLINE = re.compile(
    rf"``{_TEXT}``|(?::(?P<role>[\w:+-]+):)?`(?P<text>{_TEXT})`(?::(?P<after>\w+):|(?P<link>__?))?"
)
_COMMENT = re.compile(r"\s*\.\.(?:\s|$)")


class _Block(nodes.container):
    """A directive: its name, its lines, and the numbers of those that hold options."""


class _PlainText(states.Inliner):
    """Roles are found in the source, which has their offsets."""

    def init_customizations(self, settings: Any) -> None:
        pass

    def adjust_uri(self, uri: str) -> str:
        return uri

    def parse(self, text: str, *_: Any) -> tuple[list[nodes.Node], list[nodes.Node]]:
        return [nodes.Text(text)], []


class _AnyDirective(rst.Directive):
    has_content = True

    def run(self) -> list[nodes.Node]:
        name = self.name.lower().rpartition(":")[2]
        first = self.lineno - 1
        block = _Block(name=name, first=first, stop=first + len(self.block_text.split("\n")))
        if holds_prose(name):
            self.state.nested_parse(self.content, self.content_offset, block)
        return [block]


@contextmanager
def _every_directive_known() -> Iterator[None]:
    """docutils has no other way to parse Sphinx's directives; Sphinx itself takes this one."""
    usual, lookup = directives.directive, vars(directives)
    lookup["directive"] = lambda *_: (_AnyDirective, [])
    try:
        yield
    finally:
        lookup["directive"] = usual


def read_rst(page: Page) -> None:
    settings: Any = frontend.get_default_settings(rst.Parser)
    settings.report_level = settings.halt_level = 5
    settings.file_insertion_enabled = settings.raw_enabled = False
    settings.line_length_limit = len(page.source) + 1
    tree = utils.new_document("", settings)
    try:
        with _every_directive_known():  # docutils breaks lines at more characters than \n.
            rst.Parser(inliner=_PlainText()).parse(
                re.sub("[\x1c-\x1e\x85\u2028\u2029]", " ", page.source), tree
            )
    except RecursionError:
        raise InputError("it is nested too deeply") from None
    if ":math:" in page.source or "math::" in page.source:  # Then a $ is a dollar.
        for match in re.finditer(r"(?<!\\)\$", page.source):
            page.hide(*match.span())
    _visit(page, tree, 0)
    _inline(page)
    take_commands(page)


def _visit(page: Page, node: nodes.Element, level: int) -> None:
    line = (node.line or 1) - 1
    if isinstance(node, _Block):
        _directive(page, node["name"], node["first"], node["stop"])
    elif isinstance(node, nodes.title) and isinstance(node.parent, nodes.section):
        page.insert(page.line_start(line - 1), "#" * min(level, 6) + " ")
        for rule in (line - 2, line):
            if re.fullmatch(r"(\W)\1+\s*", _line(page, max(rule, 0))):
                page.hide_lines(rule, rule + 1)
    elif isinstance(node, nodes.literal_block | nodes.doctest_block | nodes.comment):
        _hide(page, node, line)
    elif isinstance(node, nodes.bullet_list | nodes.enumerated_list):
        _items(page, node)
    if not isinstance(node, nodes.system_message | nodes.TextElement):
        for child in node.children:
            if isinstance(child, nodes.Element):
                _visit(page, child, level + isinstance(child, nodes.section))


def _line(page: Page, number: int) -> str:
    return page.source[page.line_start(number) : page.line_end(number)]


def _hide(page: Page, node: nodes.Element, line: int) -> None:
    """docutils gives some nodes their first line and others their last."""
    rows = node.astext().split("\n")
    for first in sorted(range(max(line - len(rows) - 2, 0), line + 2), key=lambda n: abs(n - line)):
        if all(
            row.split() == _COMMENT.sub("", _line(page, first + n), 1).split()
            or row.split() == _line(page, first + n).split()
            for n, row in enumerate(rows)
        ):
            words = node.astext() if isinstance(node, nodes.comment) else ""
            page.comment(page.line_start(first), page.line_start(first + len(rows)), words)
            return


def _items(page: Page, node: nodes.Element) -> None:
    starts = [item.line - 1 for item in node.children if item.line]
    if not starts:
        return
    margin = len(_line(page, starts[-1])) - len(_line(page, starts[-1]).lstrip())
    stop = starts[-1] + 1
    while stop < len(page.line_starts) and not _line(page, stop)[: margin + 1].strip():
        stop += 1
    page.insert(page.line_start(starts[0]), "\\begin{itemize}")
    for start in starts:
        page.insert(page.line_start(start), "\\item ")
    page.insert(page.line_end(stop - 1), "\\end{itemize}")


def _directive(page: Page, name: str, first: int, stop: int) -> None:
    head = _line(page, first)
    if "::" not in head:  # In a table's cell, lines are not those of the file.
        return
    start = page.line_start(first)
    argument = head.partition("::")[2].strip()
    if name == "include":
        page.insert(start, Include(argument, optional=argument.startswith("<")))
    elif name == "toctree":
        page.include_listed(first + 1, stop)
    if name != "math" and not holds_prose(name) and (name, argument) != ("raw", "latex"):
        page.hide_lines(first, stop)
        return
    page.hide(start, start + head.index("::") + 2)
    label, body = "", first + 1
    while body < stop and (option := _OPTION.match(_line(page, body))) and "`" not in option[0]:
        label = f"\\label{{{option[2]}}}" if option[1] in ("label", "name") else label
        page.hide_lines(body, body := body + 1)
    if name == "math":
        _displays(page, [*[first] * bool(argument), *range(body, stop)], label)
    elif kind := kind_of(name) or kind_of(argument):
        page.insert(start, f"\\begin{{{kind}}}{label}")
        page.insert(page.line_end(stop - 1), f"\\end{{{kind}}}")


def _displays(page: Page, lines: list[int], label: str) -> None:
    """A blank line parts two equations, except inside an environment."""
    depth, opened = 0, False
    for number, following in zip(lines, [*lines[1:], None], strict=False):
        text = _line(page, number)
        depth += text.count("\\begin{") - text.count("\\end{")
        if text.strip() and not opened:
            page.insert(page.line_start(number), "$$")
            opened = True
        if opened and (following is None or (depth <= 0 and not _line(page, following).strip())):
            page.insert(page.line_end(number), f"{label}$$")
            opened, label = False, ""


def _inline(page: Page) -> None:
    default = "math" if re.search(r"default-role::\s*math", page.source) else ""
    for match in _INLINE.finditer(page.text):
        role = match["role"] or match["after"] or match["link"] or default
        if role == "math" and match["text"]:
            page.replace(
                match.start(), match.start("text"), "$".rjust(match.start("text") - match.start())
            )
            page.replace(match.end("text"), match.end(), "$")
        elif role in ("eq", "math:numref"):
            page.replace(*match.span(), f"\\eqref{{{match['text']}}}")
        elif not match["text"]:
            page.hide(*match.span())
