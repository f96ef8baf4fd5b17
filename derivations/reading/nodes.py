"""What LaTeX can say and SymPy has no node for, and substitution that respects bound variables."""

import re
from collections.abc import Callable, Mapping
from typing import Any

import sympy as sp
from sympy.core.symbol import Str

from derivations.core.rules import value_or_limit
from derivations.reading.text_names import called
from derivations.reading.text_numbers import number, power

INVERSE = "^-1"  # Ends the name of an inverse function.
LIFE = "_life"  # Ends the names of ₜpₓ and ₜqₓ, which are called with t and x.
_DECIMAL = re.compile(r"\d+\.?\d*")
_RANGED = (sp.Integral, sp.Sum, sp.Product)


def symbol(name: str) -> sp.Symbol:
    return sp.Symbol(name, real=True)


def function(name: str) -> sp.FunctionClass:
    return sp.Function(name, real=True)


def decimal(digits: str) -> sp.Symbol:
    """A printed decimal. It stays a symbol so that its number of digits is not lost."""
    return sp.Symbol(digits, positive=True)


def decimals(expr: sp.Basic) -> set[sp.Symbol]:
    return {atom for atom in expr.atoms(sp.Symbol) if _DECIMAL.fullmatch(atom.name)}


def is_statistic(x: sp.Symbol) -> bool:
    """E[X] or P[T>t]: a name, which has a value only if a document gives it one."""
    return "[" in x.name


def variables(expr: sp.Basic) -> set[sp.Symbol]:
    return {atom for atom in expr.free_symbols if not _DECIMAL.fullmatch(atom.name)}


def sole_variable(expr: sp.Basic) -> sp.Symbol | None:
    """Its only symbol, or else its x or t: the rest are constants, as in Ce^{kx}."""
    found = variables(expr)
    candidates = found if len(found) == 1 else found & {symbol("x"), symbol("t")}
    return candidates.pop() if len(candidates) == 1 else None


def with_exact_decimals(expr: sp.Basic) -> sp.Basic:
    return substituted(expr, {atom: number(atom.name) for atom in decimals(expr)})


class Infinitesimal(sp.Function):
    """dx, until an integral or a derivative claims it."""

    def _sympystr(self, printer: Any) -> str:
        return f"d({printer._print(self.args[0])})"

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        return rf"\mathrm{{d}}\left({printer._print(self.args[0])}\right)"


class Statistic(sp.Expr):
    """E[X²], Cov(X, Y), P(T > t | T > s) or p(y | θ): a head, its operands, and what is given.

    An operand is an expression, or an event `(left, Str(operator), right)`.
    """

    is_commutative = True
    is_real = True

    def __new__(cls, head: str | Str, operands: Any, given: Any = ()) -> "Statistic":
        return super().__new__(cls, Str(str(head)), sp.Tuple(*operands), sp.Tuple(*given))

    @property
    def head(self) -> str:
        return self.args[0].name

    @property
    def operands(self) -> tuple[sp.Basic, ...]:
        return self.args[1].args

    @property
    def given(self) -> tuple[sp.Basic, ...]:
        return self.args[2].args

    @property
    def is_number(self) -> bool:
        return False

    def _inside(self, show: Callable[[sp.Basic], str], signs: Mapping[str, str]) -> str:
        def shown(item: sp.Basic) -> str:
            if not isinstance(item, sp.Tuple):
                return show(item)
            left, operator, right = item
            return f"{show(left)} {signs.get(operator.name, operator.name)} {show(right)}"

        parts = (", ".join(map(shown, part)) for part in (self.operands, self.given) if part)
        return f" {signs.get('|', '|')} ".join(parts)

    def _sympystr(self, printer: Any) -> str:
        return f"{self.head}[{self._inside(printer._print, {})}]"

    def _latex(self, printer: Any) -> str:
        signs = {"|": r"\mid", "<=": r"\le", ">=": r"\ge", "!=": r"\ne"}
        head = printer._print(symbol(self.head))
        return rf"\mathrm{{{head}}}\left[{self._inside(printer._print, signs)}\right]"


class Evaluated(sp.Function):
    """`Evaluated(f, x, a)` is f at x = a, and `Evaluated(f, x, a, b)` is f(b) − f(a)."""

    @property
    def free_symbols(self) -> set[sp.Symbol]:
        expr, x, *ends = self.args
        return (expr.free_symbols - {x}).union(*(end.free_symbols for end in ends))

    @property
    def is_number(self) -> bool:
        return False

    def value(self) -> sp.Expr:
        expr, x, *ends = self.args
        expr = with_derivatives_taken(expr)
        sides = ("-" if ends[0] is sp.oo else "+", "+" if ends[-1] is -sp.oo else "-")
        values = [_at(expr, x, end, side) for end, side in zip(ends, sides, strict=False)]
        return values[0] if len(values) == 1 else values[1] - values[0]

    def _sympystr(self, printer: Any) -> str:
        expr, x, *ends = map(printer._print, self.args)
        return f"[{expr}]({x} = {'..'.join(ends)})"

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        expr, x, low, *high = map(printer._print, self.args)
        text = rf"\left[{expr}\right]_{{{x} = {low}}}" + "".join(f"^{{{end}}}" for end in high)
        return text if exp is None else rf"\left({text}\right)^{{{exp}}}"


def _at(expr: sp.Expr, x: sp.Symbol, end: sp.Expr, side: str) -> sp.Expr:
    if not end.has(x):
        value = value_or_limit(expr, x, end, side)
        return value if isinstance(value, sp.Limit) else substituted(expr, {x: end})
    return substituted(expr, {x: end})


def with_derivatives_taken(expr: sp.Expr) -> sp.Expr:
    return expr.replace(
        lambda node: isinstance(node, sp.Derivative), lambda node: node.doit(deep=False)
    )


def bound_by(node: sp.Basic) -> list[sp.Symbol]:
    """The variables that `node` binds in its first argument."""
    if isinstance(node, _RANGED):
        return [limit[0] for limit in node.limits if len(limit) == 3]
    return [node.args[1]] if isinstance(node, sp.Limit | Evaluated) else []


def rebuilt(node: sp.Basic, arguments: list[Any]) -> sp.Basic:
    """`node` with other arguments, unless that asks for an enormous number."""
    if tuple(arguments) == node.args:
        return node
    if node.is_Pow:
        return power(*arguments)
    if isinstance(node, sp.exp | sp.factorial | sp.gamma | sp.binomial):
        return called(type(node).__name__, arguments)
    return node.func(*arguments)


def substituted(expr: sp.Basic, values: Mapping[sp.Symbol, sp.Expr]) -> sp.Basic:
    """`expr` with free symbols replaced. A bound variable is renamed before it can capture one."""
    if expr.is_Symbol:
        return values.get(expr, expr)
    values = {name: value for name, value in values.items() if name != value and expr.has(name)}
    if not values:
        return expr
    if isinstance(expr, sp.Derivative) and set(expr.variables) & set(values):
        if isinstance(taken := with_derivatives_taken(expr), sp.Derivative):
            return sp.Subs(taken, tuple(values), tuple(values.values()))
        return substituted(taken, values)
    if not (bound := bound_by(expr)):
        return rebuilt(expr, [substituted(argument, values) for argument in expr.args])
    if isinstance(expr, _RANGED):
        *inner_limits, (x, *ends) = expr.limits
        body = expr.func(expr.function, *inner_limits) if inner_limits else expr.function
    else:
        body, x, *ends = expr.args
    inner = {name: value for name, value in values.items() if name != x and body.has(name)}
    if any(x in value.free_symbols for value in inner.values()):
        inner[x] = x = fresh_symbol(x, sp.Tuple(expr, *values.values(), *bound))
    body, ends = substituted(body, inner), [substituted(end, values) for end in ends]
    return expr.func(body, (x, *ends)) if isinstance(expr, _RANGED) else expr.func(body, x, *ends)


def fresh_symbol(like: sp.Symbol, avoid: sp.Basic) -> sp.Symbol:
    taken = {atom.name for atom in avoid.atoms(sp.Symbol)}
    name = like.name
    while name in taken:
        name += "'"
    return sp.Symbol(name, **like.assumptions0)


def counters(expr: sp.Basic) -> set[sp.Symbol]:
    """Indices of sums and products, and the symbols that bound them: all are integers."""
    found = set()
    for node in expr.atoms(sp.Sum, sp.Product):
        for index, *ends in node.limits:
            found.add(index)
            found.update(*(variables(end) for end in ends if end.is_polynomial()))
    return found


def indexed_by_bound(node: sp.Basic) -> list[sp.Symbol]:
    """Symbols such as x_i under a sum over i: terms of a sequence, and not constants."""
    indices = {x.name for x in bound_by(node)}
    return [
        atom
        for atom in sp.ordered(node.args[0].free_symbols)
        if indices & set(re.findall(r"[A-Za-z]", "".join(re.split(r"[_\[]", atom.name)[1:])))
    ]
