"""The source of generated functions and of the modules that hold them."""

import ast
import re
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from importlib import resources

import sympy as sp
from sympy.logic.boolalg import Boolean

from derivations.codegen import nodes
from derivations.codegen.printer import WIDTH, Block, bracketed, identifier
from derivations.codegen.problem import Problem
from derivations.codegen.program import Operation, lower, operation
from derivations.codegen.regimes import Candidate
from derivations.codegen.sampling import closure
from derivations.codegen.stabilise import Plan
from derivations.core.claim import Verdict
from derivations.core.special import Root

SUPPORT_MODULE = "_support"
VERDICTS = {
    Verdict.PROVED: "Verdict: all that it rests on is proved",
    Verdict.SUPPORTED: "Verdict: some of what it rests on is only supported by numeric checks",
    Verdict.UNDECIDED: "Verdict: some of what it rests on is undecided, and was only measured",
}
_IMPORTS = (
    ("from collections.abc import {}", "Callable Sequence"),
    ("from typing import {}", "Any TypeAlias"),
    ("", ""),
    ("import numpy as {}", "np"),
    ("from numpy.typing import {}", "ArrayLike"),
    ("from scipy import {}", "special"),
)


def method_of(candidate: Candidate, written: sp.Expr) -> str:
    """In a few words, how a regime computes its values."""
    labels = []
    for node in nodes.parts(candidate.expr, nodes.Primitive, Root):
        if isinstance(node, nodes.Series):
            series = node.args[1]
            kind = "series" if series.step > 0 else "large-argument series"
            labels.append(f"{kind} of {sum(c != 0 for c in series.coefficients)} terms")
        else:
            labels.append("root by bisection" if isinstance(node, Root) else node.label)
    plain = "as written" if candidate.expr == written else "rearranged"
    return ", ".join(dict.fromkeys(labels)) or plain


def methods(plans: Sequence[Plan]) -> Iterator[tuple[tuple[Boolean, ...], Candidate, str]]:
    """Each regime in the order in which it is tried: its conditions, its form and its method."""
    for plan in plans:
        for regime in plan.regimes:
            conditions = (plan.piece.condition, *regime.conditions)
            method = method_of(regime.candidate, plan.piece.value)
            if plan.piece.edge:
                method = f"the limit {plan.piece.value}, {method}".removesuffix(", as written")
            yield tuple(c for c in conditions if c is not sp.true), regime.candidate, method


class FunctionWriter:
    def __init__(self, problem: Problem, plans: Sequence[Plan]) -> None:
        self._problem, self._regimes = problem, list(methods(plans))
        self.name = identifier(problem.name)
        self._names: dict[str, str] = {}
        for symbol in problem.arguments:
            self._names[symbol.name] = identifier(symbol.name, self._names.values())
        self._definitions: list[list[str]] = []

    def source(self) -> str:
        arguments = list(self._names.values())
        kernel = f"_{self.name}_regimes"
        public = [
            *bracketed(
                f"def {self.name}(", [f"{a}: ArrayLike" for a in arguments], ") -> Doubles:"
            ),
            *docstring(self._problem.claim.title or self.name, self._description(), "    "),
            *bracketed("return evaluate(", [kernel, *arguments], ")", "    "),
        ]
        definitions = [public, self._dispatch(kernel), *self._definitions]
        return "\n\n\n".join("\n".join(lines) for lines in definitions) + "\n"

    def _description(self) -> Iterator[str]:
        problem = self._problem
        ranges = {**problem.ranges, **problem.filters}
        yield f"Formula: {problem.claim.value}"
        yield f"Domain: {', '.join(map(str, problem.conditions)) or 'all real values'}"
        yield f"Claim: {problem.claim.id}"
        if ranges:
            spans = (f"|{key}| in {low:g}..{high:g}" for key, (low, high) in ranges.items())
            yield f"Measured for: {', '.join(spans)}"
        if len(self._regimes) == 1:
            yield f"Method: {self._regimes[0][2]}"
            return
        yield "Method, by the first line that applies:"
        for conditions, _, method in self._regimes:
            where = " and ".join(map(_condition_text, conditions)) or "otherwise"
            yield f"    {where}: {method}"

    def _dispatch(self, name: str) -> list[str]:
        domain = [c for c in map(closure, self._problem.conditions) if c is not sp.true]
        tests = list(dict.fromkeys(map(lower, domain)))
        checked = {
            n
            for c, test in zip(domain, map(lower, domain), strict=True)
            if c.is_Relational
            for n in test.names
        }
        for symbol in self._problem.arguments:
            if symbol.name not in checked:  # NaN fails every comparison.
                tests.append(lower(sp.Le(symbol, sp.oo, evaluate=False)))
        conditions = [_all([lower(c) for c in where]) for where, _, _ in self._regimes]
        block = Block([*tests, *conditions], self._names, self._inner)
        parameters = list(self._names)
        kernels = [self._define("form", lower(c.expr), parameters) for _, c, _ in self._regimes]
        rows = [
            f"({block.text(condition)}, {kernel})"
            for condition, kernel in zip(conditions, kernels, strict=True)
        ]
        table = ["    regimes = [", *(f"        {row}," for row in rows), "    ]"]
        return [
            *_signature(name, self._names.values()),
            *block.lines,
            *bracketed("domain = [", list(map(block.text, tests)), "]", "    "),
            *(table if len(rows) > 1 else bracketed("regimes = [", rows, "]", "    ")),
            *bracketed("return select(", ["domain", "regimes", *self._names.values()], ")", "    "),
        ]

    def _inner(self, body: Operation, parameters: list[str]) -> str:
        return self._define("inner", body, parameters)

    def _define(self, kind: str, body: Operation, parameters: list[str]) -> str:
        names = {p: self._names.get(p) or identifier(p, self._names.values()) for p in parameters}
        self._definitions.append(lines := [])
        name = f"_{self.name}_{kind}{len(self._definitions)}"
        block = Block([body], names, self._inner)
        lines += [*_signature(name, names.values()), *block.lines]
        result = block.text(body)
        if lines[-1].startswith(f"    {result} = "):
            result = lines.pop().partition(" = ")[2]
        elif lines[-1] == "    )":  # A call over several lines.
            start = max(n for n, line in enumerate(lines) if line.endswith("("))
            if lines[start].startswith(f"    {result} = "):
                lines[start] = f"    return {lines[start].partition(' = ')[2]}"
                return name
        lines.append(f"    return {result}")
        return name


def _condition_text(condition: Boolean) -> str:
    if not condition.is_Relational:
        return str(condition)
    level = condition.rhs
    right = f"{float(level):g}" if level.is_Rational and level.q > 16 else level
    return f"{nodes.defined(condition.lhs)} {condition.rel_op} {right}"


def _all(tests: Sequence[Operation]) -> Operation:
    if len(tests) > 1:
        return operation("&", _all(tests[:-1]), tests[-1])
    return tests[0] if tests else lower(sp.true)


def _signature(name: str, parameters: Iterable[str]) -> list[str]:
    return bracketed(f"def {name}(", [f"{p}: Doubles" for p in parameters], ") -> Doubles:")


def inert(text: str) -> str:
    """`text` on one line, with nothing that could end a docstring or a comment."""
    return "".join(c if c.isprintable() else " " for c in text).replace('"', "'")


def docstring(title: str, paragraphs: Iterable[str] = (), indent: str = "") -> list[str]:
    def wrapped(text: str, hanging: str) -> list[str]:
        width = WIDTH - 8 - len(indent)
        return textwrap.wrap(inert(text), width, subsequent_indent=hanging, break_on_hyphens=False)

    head = wrapped(title.strip().removesuffix(".") + ".", "")
    body = [line for text in paragraphs for line in wrapped(text, " " * 8)]
    first, *rest = [*head, *([""] if body else []), *body]
    opening = indent + "r" * any("\\" in line for line in (first, *rest)) + '"""' + first.strip()
    if not rest:
        return [f'{opening}"""']
    return [opening, *((indent + line).rstrip() for line in rest), f'{indent}"""']


def support_source() -> str:
    return resources.files(__package__).joinpath("support.py").read_text(encoding="utf-8")


@cache
def _support_definitions() -> dict[str, str]:
    """The source of each routine, with the comment above it."""
    definitions: dict[str, str] = {}
    for chunk in support_source().split("\n\n\n"):
        node = ast.parse(chunk).body[-1]
        target = node.targets[0] if isinstance(node, ast.Assign) else getattr(node, "target", node)
        name = target.name if isinstance(target, ast.FunctionDef) else ast.unparse(target)
        is_first = not definitions
        definitions[name] = (chunk.rpartition("\n\n")[2] if is_first else chunk).strip() + "\n"
    return definitions


def _names_in(sources: Iterable[str]) -> set[str]:
    trees = map(ast.parse, sources)
    return {node.id for tree in trees for node in ast.walk(tree) if isinstance(node, ast.Name)}


def module_source(heading: Sequence[str], functions: Sequence[str], *, standalone: bool) -> str:
    """A standalone module carries the support routines that it needs; others import them."""
    available = _support_definitions()
    used = _names_in(functions)
    carried: list[str] = []
    while standalone and len(carried) < len(
        needed := [s for n, s in available.items() if n in used]
    ):
        carried = needed
        used |= _names_in(carried)
    lines = [*heading, ""]
    for template, names in _IMPORTS:
        wanted = [name for name in names.split() if name in used]
        if wanted or (not names and lines[-1]):
            lines.append(template.format(", ".join(wanted)))
    if not standalone:
        shared = sorted(used & available.keys())
        lines += ["", *bracketed(f"from .{SUPPORT_MODULE} import (", shared, ")")]
        lines[-1] = re.sub(r"\((.*)\)", r"\1", lines[-1])
        return "\n\n".join(["\n".join(lines) + "\n", *functions])
    aliases = [source for source in carried if ": TypeAlias = " in source]
    routines = [source for source in carried if source not in aliases]
    return "\n\n".join(["\n".join([*lines, "", "".join(aliases)]), *functions, *routines])
