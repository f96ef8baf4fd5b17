r"""Simple macros: \newcommand, \def and \DeclareMathOperator, expanded as text and never run."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

from derivations.reading.tokens import Token, UnreadableError, argument_at, raw_tokens

MAX_EXPANSIONS = 2_000
MAX_TOKENS = 5_000
_MAX_BODY = 2_000


@dataclass(frozen=True)
class Macro:
    name: str
    body: str
    arguments: int = 0
    default: str | None = None  # Of the first argument, which is then optional.
    short: str | None = None  # The body when no braces follow for the last argument.


# Defined by common packages, and by most authors in the same way.
USUAL_MACROS = {
    macro.name: macro
    for macro in (
        *(Macro(name, r"\mathrm{d}#1", 1) for name in ("\\dd", "\\dif")),
        *(
            Macro(
                name, rf"\frac{{{d}^#1 #2}}{{{d} #3^#1}}", 3, "1", rf"\frac{{{d}^#1}}{{{d} #2^#1}}"
            )
            for name, d in (("\\dv", "d"), ("\\odv", "d"), ("\\pdv", r"\partial"))
        ),
        Macro("\\abs", r"\left|#1\right|", 1),
        Macro("\\num", "#1", 1),
        Macro("\\SI", r"#1\text{#2}", 2),
    )
}

_DEFINITION = re.compile(
    r"\\(?:(?:re)?newcommand|providecommand|DeclareRobustCommand)\*?\s*"
    r"(?:\{\s*(?P<braced>\\[A-Za-z]+)\s*\}|(?P<bare>\\[A-Za-z]+))\s*"
    r"(?:\[\s*(?P<count>[0-9])\s*\]\s*)?(?:\[(?P<default>[^\]\n]{0,200})\]\s*)?(?=\{)"
    r"|\\DeclareMathOperator\*?\s*\{?\s*(?P<operator>\\[A-Za-z]+)\s*\}?\s*(?=\{)"
    r"|\\def\s*(?P<primitive>\\[A-Za-z]+)\s*(?P<parameters>(?:#[1-9])*)\s*(?=\{)"
)
_BRACE = re.compile(r"\\.|[{}]", re.DOTALL)


def macro_definitions(text: str) -> Iterator[tuple[int, int, Macro]]:
    """Each definition in `text`, with where it starts and ends."""
    position = 0
    while match := _DEFINITION.search(text, position):
        position, depth = match.end(), 0
        for brace in _BRACE.finditer(text, match.end(), match.end() + _MAX_BODY):
            depth += {"{": 1, "}": -1}.get(brace[0], 0)
            if depth == 0:
                position = brace.end()
                yield match.start(), position, _macro(match, text[match.end() + 1 : position - 1])
                break


def _macro(match: re.Match[str], body: str) -> Macro:
    if match["operator"]:
        return Macro(match["operator"], f"\\operatorname{{{body}}}")
    if match["primitive"]:
        return Macro(match["primitive"], body, len(match["parameters"]) // 2)
    return Macro(match["braced"] or match["bare"], body, int(match["count"] or 0), match["default"])


def expanded(tokens: list[Token], macros: Mapping[str, Macro]) -> list[Token]:
    """`tokens` with every macro replaced; what a macro brings in takes the macro's place."""
    tokens = list(tokens)
    index = expansions = 0
    while index < len(tokens):
        if len(tokens) > MAX_TOKENS:
            raise UnreadableError(f"the formula is longer than {MAX_TOKENS} symbols", tokens[0])
        use = tokens[index]
        if (macro := macros.get(use.mark)) is None:
            index += 1
            continue
        expansions += 1
        if expansions > MAX_EXPANSIONS:
            raise UnreadableError(
                f"{macro.name} is still expanding after {MAX_EXPANSIONS} steps: "
                "is it defined through itself?",
                use,
            )
        macro = _variant(macro, tokens, index + 1)
        arguments, end = _arguments(macro, tokens, index + 1)
        body = [
            part
            for token in _placed(macro.body, use)
            for part in arguments.get(token.mark, [token])
        ]
        if len(body) > 1 and index and tokens[index - 1].mark in ("^", "_"):
            body = [*_placed("{", use), *body, *_placed("}", use)]
        tokens[index:end] = body
    return tokens


def _variant(macro: Macro, tokens: list[Token], index: int) -> Macro:
    r"""\dv{f}{x} is df/dx, and \dv{x} is d/dx."""
    if macro.short is None:
        return macro
    short = replace(macro, body=macro.short, arguments=macro.arguments - 1)
    _, end = _arguments(short, tokens, index)
    if end == len(tokens) or tokens[end].mark != "{":
        return short
    _, end = argument_at(tokens, end)
    if end < len(tokens) and tokens[end].mark == "{":
        raise UnreadableError(f"{macro.name} with three arguments is not supported", tokens[end])
    return macro


def _placed(source: str, use: Token) -> list[Token]:
    return [
        replace(token, start=use.start, end=use.end, spaced=token.spaced or token.start == 0)
        for token in raw_tokens(source)
    ]


def _arguments(macro: Macro, tokens: list[Token], index: int) -> tuple[dict[str, list[Token]], int]:
    arguments: list[list[Token]] = []
    if macro.default is not None:
        marks = [token.mark for token in tokens[index:]]
        if marks[:1] == ["["] and "]" in marks:
            end = index + marks.index("]")
            arguments.append(tokens[index + 1 : end])
            index = end + 1
        else:
            arguments.append(_placed(macro.default, tokens[index - 1]))
    while len(arguments) < macro.arguments:
        argument, index = argument_at(tokens, index)
        arguments.append(argument)
    return {f"#{number}": argument for number, argument in enumerate(arguments, 1)}, index
