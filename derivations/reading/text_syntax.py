"""The grammar of formula text, and errors that point at the place."""

from functools import cache

from lark import Lark, Token, Tree, UnexpectedCharacters, UnexpectedInput

from derivations.core.errors import InputError

MAX_LENGTH = 10_000
MAX_DEPTH = 60
_EXCERPT = 36

# A Greek letter stands alone, so that `λt` is a missing product and not a new symbol.
_GRAMMAR = r"""
items: test ((","|";") test)* (","|";")?
?test: either
?either: both (_OR both)*
?both: negation (_AND negation)*
?negation: _NOT negation -> denial
    | comparison
    | sum _IS? KIND+ -> kind
    | sum _IN (NAME | SINGLETON) -> kind
    | sum _IN bracket sum "," sum bracket -> interval
!bracket: "(" | "[" | ")" | "]"
?comparison: sum (RELATION sum)*
?sum: product (SIGN product)*
?product: signed (TIMES signed)*
?signed: SIGN signed | power
?power: postfix (_POWER signed)?
    | "√" postfix -> root
?postfix: atom
    | postfix BANG -> factorial
    | postfix SUPERSCRIPT -> superscript
?atom: NUMBER -> number
    | (NAME | SINGLETON) -> name
    | STRING -> string
    | NAME "(" [argument ("," argument)* ","?] ")" -> call
    | "(" test ")"
    | "[" test "]"
    | "(" test ("," test)+ ","? ")" -> group
?argument: test
    | DIRECTION STRING -> direction

_OR.2: /or\b|\|\|?|∨/
_AND.2: /and\b|&&?|∧/
_NOT.2: /not\b|~|¬/
_IN.2: /in\b|∈/
_IS.2: /(is|are)( an?)?\b/
KIND.2: /(integers?|reals?|positive|negative|non-?negative|non-?positive|non-?zero)\b/
DIRECTION.2: /dir\s*=/
_POWER.2: "**" | "^"
RELATION.2: /<=|>=|==|!=(?!=)|[=<>≤≥≠⩽⩾]/
BANG: /!!?/
SIGN: /[-+]/
TIMES: /[*\/]/
SUPERSCRIPT: /⁻?[⁰¹²³⁴⁵⁶⁷⁸⁹]+/
NUMBER: /([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?/
SINGLETON.2: /∞|S\.[A-Z][A-Za-z0]+/
NAME: /[Α-ωϑϕϵ][0-9₀-₉]*(_[^\W⁰¹²³⁴-⁹]+)?/
    | /[^\W\d_Α-ωϑϕϵ⁰¹²³⁴-⁹₀-₉¼-¾⅐-⅞][^\W_Α-ωϑϕϵ⁰¹²³⁴-⁹¼-¾⅐-⅞]*(_[^\W⁰¹²³⁴-⁹]+)?/
STRING: /'[-+]*'|"[-+]*"/
%ignore /\s+/
"""

# One character for one, so that positions stay those of the text as typed.
_LOOK_ALIKES = str.maketrans("−–‑·⋅×∗÷⁄µ‘’“”\u200b\ufeff", "---****//μ''\"\"  ")
_HINTS = {
    "|": "write Abs(x) for |x|",
    "'": "write Derivative(f, x) for a derivative, and '+', '-' or '+-' for a limit's side",
    "≈": "an approximation cannot be checked: bound its error, as in Abs(a - b) < 0.001",
    "{": "group with round brackets",
    ".": "attributes and methods are not part of a formula",
    "%": "write Mod(a, b) for a remainder, and 0.05 for 5%",
}


class TextError(InputError):
    """A fault at a place in the text, shown under it by a caret."""

    def __init__(self, problem: str, text: str, position: int) -> None:
        super().__init__(problem, text, position)
        self.problem, self.text, self.position = problem, text, position

    def __str__(self) -> str:
        start, end = max(0, self.position - _EXCERPT), self.position + _EXCERPT
        before = "…" * (start > 0) + self.text[start : self.position]
        line = before + self.text[self.position : end] + "…" * (end < len(self.text))
        line = "".join(char if char.isprintable() else " " for char in line)
        return f"{self.problem} (column {self.position + 1})\n  {line}\n  {' ' * len(before)}^"


def parse_tree(text: str) -> Tree:
    """The comma-separated items of `text`."""
    if not isinstance(text, str):
        raise InputError(f"expected text, got {text!r}")
    if len(text) > MAX_LENGTH:
        raise InputError(f"the text is too long: {len(text):,} characters, limit {MAX_LENGTH:,}")
    if not text.strip():
        raise InputError("the formula is empty")
    _check_brackets(text)
    try:
        tree = _parser().parse(text.translate(_LOOK_ALIKES))
    except UnexpectedInput as error:
        raise _explained(error, text) from None
    level = [tree]
    for _ in range(MAX_DEPTH + 1):
        level = [child for node in level for child in node.children if isinstance(child, Tree)]
    if level:
        raise _too_deep(text, position_of(level[0]))
    return tree


def position_of(node: Tree | Token) -> int:
    return (node.start_pos or 0) if isinstance(node, Token) else node.meta.start_pos


@cache
def _parser() -> Lark:
    return Lark(
        _GRAMMAR, start="items", parser="lalr", propagate_positions=True, maybe_placeholders=False
    )


def _too_deep(text: str, position: int) -> TextError:
    return TextError(f"nested too deeply: the limit is {MAX_DEPTH} levels", text, position)


def _check_brackets(text: str) -> None:
    opened: list[int] = []
    for position, char in enumerate(text):
        if char in "([":
            opened.append(position)
            if len(opened) > MAX_DEPTH:
                raise _too_deep(text, position)
        elif char in ")]":
            if not opened:
                raise TextError("syntax error: this bracket closes nothing", text, position)
            opened.pop()
    if opened:
        raise TextError("syntax error: this bracket is never closed", text, opened[-1])


def _explained(error: UnexpectedInput, text: str) -> TextError:
    token = None if isinstance(error, UnexpectedCharacters) else getattr(error, "token", None)
    if token is not None and token.type == "$END":
        problem, position = "the formula ends too soon", len(text.rstrip())
        return TextError(f"syntax error: {problem}", text, position)
    position = error.pos_in_stream or 0
    char, previous = text[position], text[:position].rstrip()[-1:]
    hint = _HINTS.get(char, "")
    if (char.isalnum() or char in "([√∞") and (previous.isalnum() or previous in tuple(")]!")):
        hint = "write * for a product, and brackets round a function's argument"
    found = f"syntax error: unexpected {text[position : position + len(token or char)]!r}"
    return TextError(f"{found}; {hint}" if hint else found, text, position)
