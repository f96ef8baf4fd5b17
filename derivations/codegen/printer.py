"""Prints programs as Python statements, in the layout that `ruff format` would give them."""

import keyword
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence

import sympy as sp

from derivations.codegen import support
from derivations.codegen.program import BINDERS, Operation, walk

WIDTH = 100
_LONGEST_EXPRESSION = 60
_ATOM = 9
_PRECEDENCE = {"|": 2, "&": 3, "+": 4, "-": 4, "*": 5, "/": 5, "neg": 5, "**": 7}
_PRECEDENCE |= dict.fromkeys(("<", "<=", ">", ">=", "==", "!="), 1)
_WORDS = {"+": "_plus_", "-": "_minus_", "*": "_", "/": "_per_", "**": "_to_"}
_NOUNS = {"+": "total", "-": "difference", "*": "product", "/": "ratio", "**": "power"}
_TAKEN = {
    *(name for name in vars(support) if not name.startswith("_")),
    *("domain", "regimes", "l", "I", "O"),
    # The built-in names that the support routines use, and a function must not hide.
    *(
        "all",
        "any",
        "enumerate",
        "float",
        "int",
        "isinstance",
        "len",
        "list",
        "range",
        "sum",
        "zip",
    ),
}


def identifier(text: str, taken: Iterable[str] = ()) -> str:
    """A Python name for a user's symbol, function or sheet."""
    text = unicodedata.normalize("NFKC", text)
    name = "".join(c if f"a{c}".isidentifier() else "_" for c in text).strip("_")[:40] or "x"
    name = name if name.isidentifier() else f"n{name}"
    while keyword.iskeyword(name) or name in _TAKEN or name in taken:
        name += "_"
    return name


def bracketed(opening: str, items: Sequence[str], closing: str, indent: str = "") -> list[str]:
    """On one line if that fits, or else an item a line."""
    line = f"{indent}{opening}{', '.join(items)}{closing}"
    if len(line) <= WIDTH:
        return [line]
    return [indent + opening, *(f"{indent}    {item}," for item in items), indent + closing]


def number(value: float) -> str:
    if isinstance(value, bool):
        return str(value)
    if value.is_integer() and abs(value) < 1e6:
        return str(int(value))
    return repr(value).replace("e+", "e").replace("inf", "np.inf").replace("nan", "np.nan")


def _coefficient(value: sp.Rational) -> str:
    fraction = f"{value.p} / {value.q}"
    return fraction if value.q > 1 and len(fraction) < 18 else number(float(value))


class Block:
    """The statements that compute `roots`. What is used twice, or is long, gets a name.

    `define` is given a binder's function and its parameters, and returns the name to call it by.
    """

    def __init__(
        self,
        roots: Sequence[Operation],
        names: Mapping[str, str],
        define: Callable[[Operation, list[str]], str],
    ) -> None:
        self.lines: list[str] = []
        self._names, self._define = names, define
        self._taken = set(names.values())
        self._printed: dict[Operation, tuple[str, int]] = {}
        steps = list(walk(*roots, into_binders=False))
        uses = Counter([*roots, *(operand for step in steps for operand in step.operands)])
        for step in steps:
            self._printed[step] = self._print(step)
            if step.op == "number" and step.data[1]:
                self._name(step, f"  # {step.data[1]}" * (len(step.data[1]) < 50))
            elif uses[step] > 1 and any(operand.names for operand in step.operands):
                self._name(step)

    def text(self, step: Operation, at_least: int = 0) -> str:
        text, precedence = self._printed[step]
        return text if precedence >= at_least else f"({text})"

    def _print(self, step: Operation) -> tuple[str, int]:
        if step.op == "name":
            return self._names[step.data], _ATOM
        if step.op == "number":
            return number(step.data[0]), _ATOM
        if step.op == "polynomial":
            table = self._fresh("terms")
            items = [_coefficient(coefficient) for coefficient in step.data]
            self.lines += bracketed(f"{table} = [", items, "]", "    ")
            return self._fitted(step, step.operands, lambda x: f"polynomial({x}, {table})")
        if step.op in BINDERS:
            body, *ends = step.operands
            free = [name for name in self._names if name in body.names - {step.data}]
            function = self._define(body, [step.data, *free])
            items = [function, *map(self.text, ends), *(self._names[name] for name in free)]
            name = self._fresh("root" if step.op == "find_root" else "integral")
            self.lines += bracketed(f"{name} = {step.op}(", items, ")", "    ")
            return name, _ATOM
        if step.op not in _PRECEDENCE:
            return self._fitted(step, step.operands, lambda *xs: f"{step.op}({', '.join(xs)})")
        return self._fitted(step, step.operands, lambda *_: self._infix(step))

    def _infix(self, step: Operation) -> str:
        level = _PRECEDENCE[step.op]
        if step.op == "neg":
            text, first = self.text(step.operands[0], level), step.operands[0]
            while first.op in ("*", "/") and self._printed[first][1] == level:
                first = first.operands[0]
            if self._printed[first][1] == _PRECEDENCE["**"]:  # -(x**2), never -x**2.
                return f"-({self.text(first)}){text.removeprefix(self.text(first))}"
            return f"-{text}"
        left = self.text(step.operands[0], level + (step.op == "**"))
        right = self.text(step.operands[1], level + 1)
        if level == 1 and left.isupper() and re.search(r"\b[a-z]", right):
            # Linters take a name in capitals for a constant, which they want on the right.
            return f"{right} {step.op.translate(str.maketrans('<>', '><'))} {left}"
        hugs = step.op == "**" and all(
            re.fullmatch(r"[\w.]+|[\d.]+e-\d+", x) for x in (left, right)
        )
        return f"{left}**{right}" if hugs else f"{left} {step.op} {right}"

    def _fitted(
        self, step: Operation, operands: Sequence[Operation], write: Callable[..., str]
    ) -> tuple[str, int]:
        for operand in sorted(operands, key=lambda operand: -len(self.text(operand))):
            if len(write(*map(self.text, operands))) > _LONGEST_EXPRESSION:
                self._name(operand)
        return write(*map(self.text, operands)), _PRECEDENCE.get(step.op, _ATOM)

    def _name(self, step: Operation, comment: str = "") -> None:
        if not (text := self.text(step)).isidentifier():
            name = self._fresh(self._description(step))
            self.lines.append(f"    {name} = {text}{comment}")
            self._printed[step] = name, _ATOM

    def _description(self, step: Operation) -> str:
        """Such as rate_h or exp_minus_rate_h."""
        function = step.op.rpartition(".")[2]
        if step.op == "number":
            return "constant"
        words = [self._words(operand) for operand in step.operands[step.op in BINDERS :]]
        if step.op == "**" and words[1] == "2":
            name = f"{words[0]}_squared"
        elif step.op in _WORDS:
            name = _WORDS[step.op].join(words)
        else:
            name = "_".join(["minus" if step.op == "neg" else function, *words])
        if name.isidentifier() and len(name) <= 24:
            return name
        return _NOUNS.get(step.op) or (f"{function}_term" if function.isidentifier() else "holds")

    def _words(self, step: Operation) -> str:
        text = self.text(step)
        return text.rstrip("_") if re.fullmatch(r"[\w.]+", text) else self._description(step)

    def _fresh(self, wish: str) -> str:
        name, count = wish, 1
        while name in self._taken or name in _TAKEN:
            count += 1
            name = f"{wish}_{count}"
        self._taken.add(name)
        return name
