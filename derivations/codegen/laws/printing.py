"""Prints forms in the runtime's arithmetic, `fp`, and shortcuts in plain NumPy."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

import sympy as sp
from sympy.codegen.cfunctions import expm1
from sympy.core.relational import Relational
from sympy.printing.numpy import NumPyPrinter

from derivations.codegen.laws.forms import Call, Magnitude
from derivations.codegen.printer import bracketed
from derivations.core.errors import InputError
from derivations.core.export import Export
from derivations.models.stated.shortcuts import SHARE, Average, Generated, Where
from derivations.models.stated.statement import AGE

_LONGEST = 56
_SUM, _PRODUCT, _POWER, _ATOM = 1, 2, 3, 4
_OWN = ("exp", "log", "sin", "cos", "atan", "erf", "erfc", "gamma", "loggamma")
# Those that the runtime has only in doubles, by their names in NumPy or SciPy.
_IN_NUMPY = {sp.Max: "np.maximum", expm1: "np.expm1"}
_OTHERS = {
    **{name: name for name in ("erfi", "erfinv", "erfcinv", "floor", "zeta", "polygamma", "sign")},
    **{name: name for name in ("log_scaled_besseli", "log_scaled_besselk", "tan")},
    **{f"a{name}": f"arc{name}" for name in ("sin", "cos", "sinh", "cosh", "tanh")},
    **{"ceiling": "ceil", "Mod": "mod", "Ei": "expi", "LambertW": "lambertw"},
    **{"besselj": "jv", "bessely": "yv"},
}


class Function:
    """`names` gives each parameter's name in Python, by its name in the formula."""

    def __init__(self, body: sp.Basic, names: Mapping[str, str], place: Sequence[sp.Basic] = ()):
        self._names, self._at_place = names, place
        self._uses = Counter[sp.Basic]()
        self._count(body)
        self._known: dict[sp.Basic, tuple[str, int]] = {}
        self._lines: list[str] = []
        self._result = self._text(body)

    def source(self, name: str, leading: Sequence[str]) -> str:
        parameters = [f"{p}: Any" for p in ("fp", *leading, *self._names.values())]
        head = bracketed(f"def {name}(", parameters, ") -> Any:")
        return "\n".join([*head, *_returning(self._lines, self._result)]) + "\n"

    def _count(self, node: sp.Basic) -> None:
        self._uses[node] += 1
        if self._uses[node] == 1:
            for part in node.args:
                self._count(part)

    def _text(self, node: sp.Basic, at_least: int = 0) -> str:
        if node not in self._known:
            text, level = self._print(node)
            self._known[node] = text, level
            if self._uses[node] > 1 and node.free_symbols and node.args and (-node).args:
                self._known[node] = self._named(text), _ATOM
        text, level = self._known[node]
        if len(text) > _LONGEST:
            text, level = self._known[node] = self._named(text), _ATOM
        return text if level >= at_least else f"({text})"

    def _named(self, text: str) -> str:
        name = f"_{len(self._lines) + 1}"
        self._lines.append(f"    {name} = {text}")
        return name

    def _joined(self, texts: Sequence[str], operators: Sequence[str]) -> str:
        line = texts[0]
        for operator, text in zip(operators, texts[1:], strict=False):
            line = self._named(line) if len(line) + len(text) > 80 else line
            line = f"{line} {operator} {text}"
        return line

    def _call(self, name: str, *arguments: str) -> tuple[str, int]:
        if sum(map(len, arguments)) > _LONGEST:
            arguments = tuple(
                self._named(x) if len(x) > 20 and '"' not in x else x for x in arguments
            )
        return f"{name}({', '.join(arguments)})", _ATOM

    def _print(self, node: sp.Basic) -> tuple[str, int]:
        if node.is_Symbol:
            return "t" if node.name == AGE.name else self._names[node.name], _ATOM
        if node.is_Integer:
            return str(node), _ATOM if node >= 0 else _SUM
        if node.is_Rational:
            return f"fp.of({node.p}) / {node.q}", _PRODUCT
        if node in (sp.pi, sp.E):
            return "fp.pi()" if node is sp.pi else "fp.exp(1)", _ATOM
        if node.is_NumberSymbol or node is sp.oo:
            return f'fp.constant("{node.evalf(60)}")'.replace("oo", "inf"), _ATOM
        if node.is_Add:
            return self._sum(node)
        if node.is_Mul or (node.is_Pow and node.exp.is_Rational and node.exp < 0):
            return self._product(node)
        if node.is_Pow:
            if node.exp == sp.S.Half:
                return self._call("fp.sqrt", self._text(node.base))
            base = f"fp.of({node.base})" if node.base.is_Integer else self._text(node.base, _ATOM)
            return self._call("pow", base, self._text(node.exp))
        if isinstance(node, sp.logic.boolalg.Boolean):
            return self._condition(node)
        return self._function(node)

    def _sum(self, total: sp.Expr) -> tuple[str, int]:
        constant, rest = total.as_independent(AGE, as_Add=True)
        slope = sp.factor_terms(rest) / AGE
        if constant != 0 and rest != 0 and not slope.has(AGE):
            mark = sp.factor_terms(-constant / slope)
            if not mark.is_negative:
                since, _ = self._call("fp.since", self._text(mark))
                if abs(slope) == 1:
                    return (since, _ATOM) if slope == 1 else (f"-{since}", _SUM)
                return self._joined([self._text(slope, _PRODUCT), since], "*"), _PRODUCT
        terms = sorted(total.as_ordered_terms(), key=lambda term: term.could_extract_minus_sign())
        minus = [term.as_coeff_Mul()[0] < 0 for term in terms[1:]]
        texts = [
            self._text(-x if m else x, _PRODUCT) for x, m in zip(terms[1:], minus, strict=True)
        ]
        return self._joined(
            [self._text(terms[0]), *texts], ["-" if m else "+" for m in minus]
        ), _SUM

    def _product(self, product: sp.Expr) -> tuple[str, int]:
        number, factors = product.as_coeff_mul()
        above, below = (
            [sp.S(abs(number.p))] * (abs(number.p) != 1),
            [sp.S(number.q)] * (number.q != 1),
        )
        for factor in sorted(factors, key=lambda f: (f.has(AGE), sp.default_sort_key(f))):
            inverse = factor.is_Pow and factor.exp.is_Rational and factor.exp < 0
            (below if inverse else above).append(1 / factor if inverse else factor)
        texts = [self._text(factor, _POWER) for factor in above] or ["1"]
        line = self._joined(texts, "*" * len(above))
        if below:
            under = self._joined([self._text(factor, _POWER) for factor in below], "*" * len(below))
            under = self._named(under) if len(under) > _LONGEST else under
            line = self._joined(
                [line, f"({under})" if " " in under and len(below) > 1 else under], "/"
            )
        return (f"-{line}", _SUM) if number < 0 else (line, _PRODUCT)

    def _condition(self, condition: sp.Basic) -> tuple[str, int]:
        if isinstance(condition, sp.And | sp.Or):
            operator = "&" if isinstance(condition, sp.And) else "|"
            parts = [self._text(part, _ATOM) for part in sp.ordered(condition.args)]
            return self._joined(parts, operator * len(parts)), _SUM
        if not isinstance(condition, Relational):
            raise InputError(f"the condition {condition} cannot be generated")
        if condition in self._at_place:
            place = sp.Symbol(" place")
            self._names, names = {**self._names, place.name: "place"}, self._names
            sides = [self._text(side.xreplace({AGE: place})) for side in condition.args]
            self._names = names
        else:
            sides = [self._text(side) for side in condition.args]
        left, right = (f"fp.of({side}).value" for side in sides)
        return self._joined([left, right], [condition.rel_op]), 0

    def _function(self, node: sp.Basic) -> tuple[str, int]:
        name, arguments = node.func.__name__, [self._text(x) for x in node.args]
        if isinstance(node, Magnitude | sp.Abs):
            return self._call("abs", *arguments)
        if isinstance(node, sp.Max | sp.Min):
            text = arguments[0]
            for other in arguments[1:]:
                text, _ = self._call("fp.larger" if name == "Max" else "fp.smaller", text, other)
            return text, _ATOM
        if name in _OTHERS:
            return self._call("fp.other", f'"{_OTHERS[name]}"', *arguments)
        if isinstance(node, Call) or name in _OWN:
            return self._call(f"fp.{name}", *arguments)
        raise InputError(f"no NumPy or SciPy code is known for {node}")


def shortcut_source(
    name: str,
    leading: Sequence[str],
    value: sp.Basic,
    names: Mapping[str, str],
    functions: Mapping[Export, str],
) -> str:
    """A function in plain NumPy, which calls the generated `functions`."""
    lines: list[str] = []

    def text(node: sp.Basic) -> str:
        calls = {call: sp.Symbol(called(call)) for call in dict.fromkeys(_outermost(node))}
        renamed = {s: sp.Symbol(names.get(s.name, s.name)) for s in node.free_symbols}
        printed = NumPyPrinter().doprint(node.xreplace(renamed | calls)).replace("numpy.", "np.")
        return re.sub(r"(?<!\*)([*/])(?!\*)", r" \1 ", printed)

    def called(call: sp.Basic) -> str:
        if isinstance(call, Average):
            first = len(lines)
            result = text(call.args[0])
            body = [f"    {line}" for line in _returning(lines[first:], result)]
            lines[first:] = [f"    def at({SHARE}: Any) -> Any:", *body, ""]
            function, arguments = "average", ["at"]
        elif isinstance(call, Where):
            value, small, large = map(text, call.args)
            holds = f"{large} >= {small}" if call.args[1].is_number else f"{small} <= {large}"
            function, arguments = "np.where", [holds, value, "np.nan"]
        else:
            function = _IN_NUMPY.get(call.func) or functions[call.export]
            arguments = list(map(text, call.args))
        result = f"_{len(lines) + 1}"
        lines.extend(bracketed(f"{result} = {function}(", arguments, ")", "    "))
        return result

    parts = [text(part) for part in (value if isinstance(value, sp.Tuple) else [value])]
    result = f"[{', '.join(parts)}]" if isinstance(value, sp.Tuple) else parts[0]
    head = bracketed(
        f"def {name}(", [f"{p}: Any" for p in (*leading, *names.values())], ") -> Any:"
    )
    return "\n".join([*head, *_returning(lines, result)]) + "\n"


def _returning(lines: Sequence[str], result: str) -> list[str]:
    """With the last assignment made the return, if it is of the result."""
    for number, line in enumerate(lines):
        if line.startswith(assignment := f"    {result} = ") and not any(
            " = " in x for x in lines[number + 1 :]
        ):
            return [*lines[:number], line.replace(assignment, "    return "), *lines[number + 1 :]]
    return [*lines, f"    return {result}"]


def _outermost(node: sp.Basic) -> Iterator[sp.Basic]:
    if isinstance(node, Generated | Average | Where | sp.Max | expm1):
        yield node
    else:
        for part in node.args:
            yield from _outermost(part)
