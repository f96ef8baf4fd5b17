"""Macros, expanded as text and never run."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache

from derivations.reading.tokens import Kind, Token, UnreadableError, argument_at, raw_tokens

MAX_EXPANSIONS = 2_000
MAX_TOKENS = 5_000
_ABSENT = "\\NoValue"


@dataclass(frozen=True)
class Parameter:
    """Mandatory if it has no opening; a switch such as * if it has no closing."""

    opening: str = ""
    closing: str = ""
    default: str | None = None


@dataclass(frozen=True)
class Macro:
    name: str
    body: str
    parameters: tuple[Parameter, ...] = ()
    alias: bool = False  # From \let: the body is a command as LaTeX itself defines it.
    weak: bool = False  # From \providecommand.


def simple_macro(name: str, body: str, count: int = 0, default: str | None = None) -> Macro:
    """With a default, the first argument is optional."""
    first = () if default is None or not count else (Parameter("[", "]", default),)
    return Macro(name, body, first + (Parameter(),) * (count - len(first)))


def _texts(tokens: list[Token]) -> list[str]:
    return [token.text for token in tokens]


def _is_true(test: list[Token]) -> bool:
    r"""The test of \ifthenelse."""
    if test and test[0].mark in ("\\equal", "\\isempty"):
        first, end = argument_at(test, 1)
        return _texts(first) == _texts(argument_at(test, end)[0] if end < len(test) else [])
    raise UnreadableError("this test of \\ifthenelse is not supported", test[0] if test else None)


# Each takes what it tests, and then one branch or two.
_TESTS: dict[str, Callable[[list[Token]], bool]] = {
    "IfValue": lambda tokens: _texts(tokens) != [_ABSENT],
    "IfBoolean": lambda tokens: _texts(tokens) != [_ABSENT],
    "IfNoValue": lambda tokens: _texts(tokens) == [_ABSENT],
    **dict.fromkeys(("IfBlank", "ifblank", "ifstrempty", "ifempty"), lambda tokens: not tokens),
    "ifthenelse": _is_true,
}
_TEST = re.compile(rf"\\({'|'.join(_TESTS)})(TF|T|F|)")


def expanded(tokens: list[Token], macros: Mapping[str, Macro]) -> list[Token]:
    """`tokens` with every macro replaced; what a macro brings in takes the macro's place."""
    tokens = list(tokens)
    index = expansions = 0
    while index < len(tokens):
        if len(tokens) > MAX_TOKENS:
            raise UnreadableError(f"the formula is longer than {MAX_TOKENS} symbols", tokens[0])
        use = tokens[index]
        if use.kind is Kind.COMMAND and (test := _TEST.fullmatch(use.text)):
            _branch(tokens, index, test[1], test[2] or "TF")
            continue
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
        if macro.body == "\\unsupported":
            raise UnreadableError(f"the way in which {macro.name} is defined is not supported", use)
        arguments, end = _arguments(macro, tokens, index + 1)
        body = _substituted(macro, arguments, use, tokens[end - 1].end)
        if len(body) > 1 and index and tokens[index - 1].mark in ("^", "_"):
            body = [*_placed("{", use), *body, *_placed("}", body[-1])]
        tokens[index:end] = body
        index += macro.alias
    return tokens


def _substituted(
    macro: Macro, arguments: dict[str, list[Token]], use: Token, end: int
) -> list[Token]:
    """Arguments keep their own places, but for the outer ends, which reach over the whole use."""
    body = [
        part for token in _placed(macro.body, use) for part in arguments.get(token.mark, [token])
    ]
    if body and arguments:
        body[0] = replace(body[0], start=use.start, spaced=True)
        body[-1] = replace(body[-1], end=end)
    return body


def _branch(tokens: list[Token], index: int, test: str, branches: str) -> None:
    subject, end = argument_at(tokens, index + 1)
    outcome, taken = "T" if _TESTS[test](subject) else "F", []
    for branch in branches:
        body, end = argument_at(tokens, end)
        taken += body * (branch == outcome)
    tokens[index:end] = taken


_body_tokens = lru_cache(maxsize=4096)(raw_tokens)


def _placed(source: str, use: Token) -> list[Token]:
    return [
        Token(token.kind, token.text, use.start, use.end, token.spaced or token.start == 0)
        for token in _body_tokens(source)
    ]


def _arguments(macro: Macro, tokens: list[Token], index: int) -> tuple[dict[str, list[Token]], int]:
    use, arguments = tokens[index - 1], []
    for parameter in macro.parameters:
        if not parameter.opening:
            _split_digits(tokens, index)
            argument, index = argument_at(tokens, index)
        elif (end := _optional_end(parameter, tokens, index)) is not None:
            argument, index = tokens[index + 1 : end - 1], end
        else:
            argument = _placed(_ABSENT if parameter.default is None else parameter.default, use)
        arguments.append(argument)
    return {f"#{number}": argument for number, argument in enumerate(arguments, 1)}, index


def _split_digits(tokens: list[Token], index: int) -> None:
    """An argument with no braces is one digit."""
    if index < len(tokens) and len((token := tokens[index]).text) > 1 and token.text.isdigit():
        tokens[index : index + 1] = [
            replace(token, text=token.text[0], end=token.start + 1),
            replace(token, text=token.text[1:], start=token.start + 1),
        ]


def _optional_end(parameter: Parameter, tokens: list[Token], index: int) -> int | None:
    if index >= len(tokens) or tokens[index].mark != parameter.opening:
        return None
    if not parameter.closing:
        return index + 1
    depth = 0
    for end in range(index, len(tokens)):
        depth += (tokens[end].mark == parameter.opening) - (tokens[end].mark == parameter.closing)
        if depth == 0:
            return end + 1
    return None
