"""Names in LaTeX: their subscripts and accents, and whether `f(…)` is a call or a product."""

import re
from bisect import bisect
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

from derivations.reading import spelling
from derivations.reading.tokens import Kind, Token, UnreadableError, argument_at, split_at

_END = Token(Kind.SIGN, "the end", 0, 0)
_DOTS = {"\\dot": 1, "\\ddot": 2}
_USUAL_FUNCTIONS = frozenset(["f", "g", "h", "u", "v", "w", "y", "phi", "varphi", "psi", "zeta"])
_OWN_PI = re.compile(
    r"(?:^|[,&] |quad )pi (?:& )?(?::?= (?!3\.1|4 |\\(?:sum|int|lim))|\\in )|1 - pi(?! [_^/(])"
    r"|pi (?:<|\\le) 1$|\\hat (?:\{ )?pi(?! \}? ?_)"
)
_PAGE = 2_000  # Characters.
_STARS = {"*": "star", "\\cdot": "star", "\\star": "star", "max": "max", "min": "min"}


class Cursor:
    def __init__(self, tokens: Sequence[Token]) -> None:
        self.tokens = list(tokens)
        self.index = 0

    @property
    def done(self) -> bool:
        return self.index >= len(self.tokens)

    def peek(self, ahead: int = 0) -> Token:
        index = self.index + ahead
        return self.tokens[index] if 0 <= index < len(self.tokens) else _END

    def take(self) -> Token:
        if self.done:
            raise self.error("the formula ends too soon")
        self.index += 1
        return self.tokens[self.index - 1]

    def accept(self, *marks: str) -> bool:
        found = self.peek().mark in marks
        self.index += found
        return found

    @property
    def here(self) -> Token:
        return self.tokens[min(self.index, len(self.tokens) - 1)] if self.tokens else _END

    def error(self, reason: str) -> UnreadableError:
        return UnreadableError(reason, self.here if self.tokens else None)

    def argument(self) -> list[Token]:
        r"""What TeX takes as one argument: a group, or one character, so \frac12 is 1/2."""
        token = self.peek()
        if token.kind is Kind.NUMBER and len(token.text) > 1:
            if not token.text.isdigit() or self.peek(-1).mark == "^":
                written = f"{self.peek(-1).text}{token.text}"
                raise self.error(f"{written} is typeset with one digit only: add braces")
            digits = [replace(token, text=token.text[0]), replace(token, text=token.text[1:])]
            self.tokens[self.index : self.index + 1] = digits
        start = self.index
        inner, self.index = argument_at(self.tokens, start)
        for _ in range(spelling.ARGUMENTS.get(token.mark, 0) if token.kind is Kind.COMMAND else 0):
            self.argument()
            inner = self.tokens[start : self.index]
        return inner

    def enclosed(self) -> list[Token]:
        """What stands between the bracket here and its partner."""
        opening, start, depth = self.peek(), self.index, 0
        while not self.done:
            token = self.take()
            depth += (token.mark in spelling.OPENERS) - (token.mark in spelling.CLOSERS)
            if depth == 0:
                if token.mark != spelling.OPENERS[opening.mark]:
                    raise UnreadableError(f"{opening.text} is closed by {token.text}", token)
                return self.tokens[start + 1 : self.index - 1]
        raise UnreadableError(f"{opening.text} is not closed", opening)

    def scripts(self) -> dict[str, list[Token]]:
        found: dict[str, list[Token]] = {}
        while (mark := self.peek().mark) in ("_", "^") and mark not in found:
            self.take()
            found[mark] = self.argument()
        return found


@dataclass(frozen=True)
class Name:
    text: str
    primes: int = 0  # Or dots, which mark a derivative in the same way.
    exponent: list[Token] | None = None


def starts_name(token: Token) -> bool:
    if token.kind is Kind.WORD:
        return token.text not in spelling.FUNCTIONS
    return token.kind in (Kind.LETTER, Kind.TEXT) or token.mark in (*spelling.ACCENTS, *_DOTS)


def read_name(cursor: Cursor) -> Name:
    token = cursor.take()
    text, primes, subscript, star = token.text, 0, "", ""
    exponent = None
    if token.mark:
        inner = Cursor(cursor.argument())
        name = read_name(inner) if starts_name(inner.peek()) else None
        if name is None or not inner.done or (name.exponent and "hat" not in token.mark):
            name = _covered(token, inner.tokens)
        exponent = name.exponent
        text, _, subscript = name.text.partition("_")
        text += spelling.ACCENTS.get(token.mark, "")
        primes = name.primes + _DOTS.get(token.mark, 0)
    elif text == "Delta" and cursor.peek().kind is Kind.LETTER:
        text += cursor.take().text
    while cursor.peek().mark in ("_", "^", "'"):
        mark = cursor.peek().mark
        if (mark == "_" and subscript) or (mark == "^" and exponent is not None):
            break
        if mark == "_" and cursor.peek().gap and _starts_life(cursor):
            break
        cursor.take()
        if mark == "'":
            primes += 1
        elif mark == "_":
            whole = cursor.peek().kind is Kind.NUMBER and cursor.peek().text.isdigit()
            subscript = label([cursor.take()] if whole else cursor.argument())
        elif (script := cursor.argument()) and all(part.mark == "'" for part in script):
            primes += len(script)
        elif len(script) == 1 and script[0].text in _STARS:
            star = _STARS[script[0].text]
        elif (
            len(script) == 1
            and script[0].kind in (Kind.WORD, Kind.TEXT)
            and script[0].text != "T"
            and text != "e"
        ):
            star = f"-{script[0].text}"  # A label, as in x^{obs}.
        else:
            exponent = script
    text = text.replace(" ", "-")
    if not re.fullmatch(r"\{.*\}|\w*", subscript):
        subscript = f"{{{subscript}}}"
    return Name(text + star + f"_{subscript}" * bool(subscript), primes, exponent)


def _covered(accent: Token, tokens: list[Token]) -> Name:
    """The name under an accent that covers several symbols."""
    if not tokens or accent.mark in _DOTS or any(t.mark in spelling.RELATIONS for t in tokens):
        raise UnreadableError(f"{accent.text} over more than one symbol is not supported", accent)
    if all(token.kind is Kind.LETTER for token in tokens) and not re.search(
        "line|bar", accent.mark
    ):
        return Name(label(tokens))
    return Name(f"[{label(tokens).replace('^', '**').replace('_', '.')}]")


def _starts_life(cursor: Cursor) -> bool:
    """Whether the subscript here is the t of ₜpₓ."""
    ahead = Cursor(cursor.tokens[cursor.index + 1 : cursor.index + 16])
    return bool(ahead.argument()) and ahead.peek().text in ("p", "q") and ahead.peek(1).mark == "_"


def label(tokens: Iterable[Token]) -> str:
    return "".join(token.text.lstrip("\\") for token in tokens if token.mark not in ("{", "}"))


@dataclass
class Vocabulary:
    """What is known of a document's names at the point where a formula is read."""

    aliases: dict[str, str] = field(default_factory=lambda: dict(spelling.VARIANTS))
    functions: set[str] = field(default_factory=set)  # Declared or defined as functions.
    constants: set[str] = field(default_factory=set)  # Declared or defined as plain symbols.
    called: set[str] = field(default_factory=set)  # Somewhere written as f(x).
    bare: set[str] = field(default_factory=set)  # Somewhere written with no bracket after them.
    indexed: set[str] = field(default_factory=set)  # Somewhere written as x[n].
    numbered: set[str] = field(
        default_factory=set
    )  # Somewhere written as x_k^1, which is no power.
    # Where each name is called, and where it is a plain symbol in a longer formula.
    call_places: dict[str, list[int]] = field(default_factory=dict)
    bare_places: dict[str, list[int]] = field(default_factory=dict)
    reused: set[str] = field(default_factory=set)  # "pi", if it is somewhere not the constant.
    decimal_marks: set[str] = field(default_factory=set)  # Those seen where there is no doubt.

    def resolve(self, name: str) -> str:
        stem, mark, subscript = name.partition("_")
        if stem in spelling.VARIANTS:
            name = self.aliases.get(stem, stem) + mark + subscript
        return self.aliases.get(name, name)

    def survey(self, formulas: Sequence[Sequence[Token]]) -> None:
        letters = {token.text for tokens in formulas for token in tokens}
        for variant, usual in spelling.VARIANTS.items():
            if {variant, usual} <= letters and self.aliases.get(variant) == usual:
                del self.aliases[variant]
        for tokens in formulas:
            if "pi" in letters and _OWN_PI.search(" ".join(token.text for token in tokens)):
                self.reused.add("pi")
            cursor = Cursor(tokens)
            while not cursor.done:
                try:
                    self._survey_next(cursor)
                except UnreadableError:
                    break

    def _survey_next(self, cursor: Cursor) -> None:
        token = cursor.peek()
        if not starts_name(token):
            if token.kind is Kind.NUMBER and "." in token.text:
                self.decimal_marks.add(".")
            elif re.fullmatch(r"0\{,\}\d+|\d+\{,\}(\d\d?|\d{4,})", token.text):
                self.decimal_marks.add(",")
            cursor.take()
            return
        differentiated = cursor.peek(-1).text in ("d", "\\partial")
        name = read_name(cursor)
        text, start = self.resolve(name.text), cursor.index
        bracket = cursor.peek().mark
        if "_" in text and label(name.exponent or []) == "1":
            self.numbered.add(text.partition("_")[0])
        if bracket in ("(", "[") and not name.exponent and is_plain_call(cursor.enclosed()):
            (self.called if bracket == "(" else self.indexed).add(text)
            self.call_places.setdefault(text, []).append(token.start)
        elif not differentiated and not name.primes and bracket != "(":
            self.bare.add(text)
            if len(cursor.tokens) > start or token is not cursor.tokens[0]:
                self.bare_places.setdefault(text, []).append(token.start)
        cursor.index = start
        cursor.tokens[start:start] = name.exponent or []

    def uses_near(self, name: str, offset: int) -> tuple[bool, bool]:
        """Whether the name is called within a page or so, and whether it is a plain symbol."""

        def near(places: list[int]) -> bool:
            return bisect(places, offset - _PAGE) < bisect(places, offset + _PAGE)

        return near(self.call_places.get(name, [])), near(self.bare_places.get(name, []))

    def is_call(self, name: str, inside: list[Token]) -> bool:
        """Whether `name(inside)` applies a function, rather than multiplies."""
        if len(split_at(inside, ",", ";", "\\mid")) > 1:
            return True
        if is_plain_call(inside):
            return name not in self.constants or inside[0].kind is not Kind.NUMBER
        if name in self.constants or any(token.text == name for token in inside):
            return name in self.functions and _nests(name, inside)
        if name in self.functions:
            return True
        if name in self.bare:
            if name in self.called and name not in _USUAL_FUNCTIONS and not name[0].isupper():
                return False
            return name in self.called
        stem, _, subscript = name.partition("_")
        if stem in ("p", "q", "m", "M") and subscript.strip("{")[:1].isupper():
            return True  # Named after a random variable.
        return name in self.called or stem in _USUAL_FUNCTIONS or stem[0].isupper()


def _nests(name: str, inside: list[Token]) -> bool:
    return any(a.text == name and b.mark == "(" for a, b in pairwise(inside))


def is_plain_call(inside: list[Token]) -> bool:
    """Nobody brackets one symbol or number, or a list, to multiply by it."""
    if len(split_at(inside, ",", ";")) > 1:
        return True
    cursor = Cursor(inside)
    if cursor.accept("\\mathbf", "\\vec"):
        return bool(cursor.argument()) and cursor.done
    if starts_name(cursor.peek()):
        return read_name(cursor).exponent is None and cursor.done
    return len(inside) == 1
