"""The ways in which LaTeX defines a macro."""

import re
from collections.abc import Iterator
from dataclasses import replace

from derivations.reading.delimiters import group_end
from derivations.reading.macros import Macro, Parameter, simple_macro

_MAX_BODY = 5_000
_NAME = r"\\(?:[A-Za-z@]+|[^\sA-Za-z@])"
_DEFINER = re.compile(
    r"\\(?:(?P<command>(?:(?:re)?new|provide)(?:command|robustcmd)x?|DeclareRobustCommand)"
    r"|(?P<operator>DeclareMathOperator)|(?P<primitive>[egx]?def)|(?P<alias>let|LetLtxMacro|\w+CommandCopy)"
    r"|(?P<paired>DeclarePairedDelimiter(?:X|XPP)?)"
    r"|(?P<specified>(?:New|Renew|Provide|Declare)(?:Expandable)?DocumentCommand)"
    r"|(?P<environment>(?:re)?newenvironment)|(?P<theorem>(?:sp)?newtheorem|newmdtheoremenv))"
    r"(?![A-Za-z@])\*?"
)
_DEFINED = re.compile(rf"\s*(?:\{{\s*({_NAME}|[\w*]+)\s*\}}|({_NAME}))")
_OPTION = re.compile(r"\s*\[((?:[^\]{}]|\{[^{}]*\}){0,200})\]")
_SINGLE = re.compile(rf"\s*=?\s*({_NAME}|[^\s{{}}])")
_PARAMETER_TEXT = re.compile(r"[^{}\n]{0,100}\s*(?=\{)")
_SPECIFIER = re.compile(
    r"\s*[+!]?(?:(?P<plain>[mosg])|t(?P<sign>\S)|(?P<kind>[OG]|[rdRD]\S\S)(?:\s*\{(?P<default>[^{}]*)\})?)"
)


class _Scanner:
    def __init__(self, text: str, position: int) -> None:
        self.text, self.position = text, position

    def take(self, pattern: re.Pattern[str]) -> str | None:
        if match := pattern.match(self.text, self.position):
            self.position = match.end()
            return match[match.lastindex or 0]
        return None

    def group(self) -> str:
        """A braced group, or one token. Raises LookupError if there is neither."""
        if (single := self.take(_SINGLE)) is not None:
            return single
        start = self.text.find("{", self.position, self.position + 500)
        if start < 0 or self.text[self.position : start].strip():
            raise LookupError
        if (end := group_end(self.text, start, _MAX_BODY)) is None:
            raise LookupError
        self.position = end
        return self.text[start + 1 : end - 1]


def macro_definitions(text: str) -> Iterator[tuple[int, int, list[Macro]]]:
    """Where each definition in `text` starts and ends, and what it defines."""
    position = 0
    while match := _DEFINER.search(text, position):
        scanner, position = _Scanner(text, match.end()), match.end()
        if (name := scanner.take(_DEFINED)) is None:
            continue
        try:
            macros = _macros(str(match.lastgroup), match[0].rstrip("*"), name, scanner)
        except LookupError:
            continue
        position = scanner.position
        weak = "provide" in match[0].lower()
        yield match.start(), position, [replace(macro, weak=weak) for macro in macros]


def _macros(kind: str, definer: str, name: str, scanner: _Scanner) -> list[Macro]:
    if kind == "operator":
        return [Macro(name, f"\\operatorname{{{scanner.group()}}}")]
    if kind == "alias":
        return [Macro(name, scanner.group(), alias=True)]
    if kind == "specified":
        parameters = _specified(scanner.group())
        body = scanner.group()
        return [_unknown(name) if parameters is None else Macro(name, body, parameters)]
    if kind == "primitive":
        return [_primitive(name, (scanner.take(_PARAMETER_TEXT) or "").strip(), scanner.group())]
    first = (scanner.take(_OPTION) or "").strip()
    count, default = int(first) if first.isdigit() and len(first) == 1 else 0, scanner.take(_OPTION)
    if kind == "theorem":
        title = scanner.group()
        scanner.take(_OPTION)
        return [Macro(f"\\begin{{{name.rstrip('*')}}}", f"\\newtheorem {title}")]
    if kind == "environment":
        opening = simple_macro(f"\\begin{{{name}}}", scanner.group(), count, default)
        return [opening, Macro(f"\\end{{{name}}}", scanner.group())]
    if kind == "paired":
        before = scanner.group() if definer.endswith("PP") else ""
        left, right = scanner.group(), scanner.group()
        after = scanner.group() if definer.endswith("PP") else ""
        inside = scanner.group() if "X" in definer else "#1"
        body = f"{before}\\left{left} {inside} \\right{right} {after}"
        shifted = re.sub(r"#([1-7])", lambda number: f"#{int(number[1]) + 2}", body)
        return [
            Macro(name, shifted, _specified("so" + "m" * (count if "X" in definer else 1)) or ())
        ]
    if definer.endswith("x") and default:  # xargs: [1=a, 3=b]
        defaults = dict(re.findall(r"(\d)\s*(?:=\s*\{?([^,{}]*))?", default))
        found = (defaults.get(str(number + 1)) for number in range(count))
        listed = tuple(Parameter() if d is None else Parameter("[", "]", d) for d in found)
        return [Macro(name, scanner.group(), listed)]
    return [simple_macro(name, scanner.group(), count, default)]


def _unknown(name: str) -> Macro:
    """It stays as it is, and so is unread, whatever an earlier definition said."""
    return Macro(name, "\\unsupported")


def _primitive(name: str, pattern: str, body: str) -> Macro:
    if re.fullmatch(r"(?:#[1-9])*", pattern):
        return simple_macro(name, body, len(pattern) // 2)
    if bracketed := re.fullmatch(r"([(\[])#1([)\]])", pattern):
        return Macro(name, body, (Parameter(bracketed[1], bracketed[2], ""),))
    return _unknown(name)


def _specified(specification: str) -> tuple[Parameter, ...] | None:
    """The parameters of \\NewDocumentCommand."""
    parameters, position = [], 0
    while match := _SPECIFIER.match(specification, position):
        position = match.end()
        kind = match["plain"] or match["kind"] or "t"
        if kind == "m":
            parameters.append(Parameter())
        elif kind in "st":
            parameters.append(Parameter(match["sign"] or "*"))
        else:
            ends = {"o": "[]", "g": "{}"}.get(kind.lower(), kind[1:])
            parameters.append(Parameter(ends[0], ends[1], match["default"]))
    return None if specification[position:].strip() else tuple(parameters)
