"""The evaluator's own expression trees: small, shared, and simplified by rational arithmetic only.

SymPy's constructors are slow, and rewrite by the very rules that the search is meant to check.

| `op` | `args` | Means |
|---|---|---|
| branch | switch, below, at, above | one of three arms, by the sign of `switch` |
| integral, sum, product, root | body, variable, low, high | |
| limit | body, variable | the variable grows for ever; through integers if `data` is true |
| common | limits | their value, if they all have the same |
| derivative | body, variable, place, slope | `slope` by the chain rule, valid away from kinks |
| primitive | integrand, variable | an indefinite integral: it has a slope and no value |
"""

from collections.abc import Iterable, Iterator, Mapping
from itertools import count
from typing import Any
from weakref import WeakValueDictionary

from flint import fmpq

_BINDERS = frozenset({"integral", "sum", "product", "root", "limit", "derivative"})
_INFINITE_PROCESSES = frozenset({"integral", "sum", "product", "limit", "infinity"})
_TOTAL = frozenset(
    "number symbol constant add mul branch exp sin cos sinh cosh erf erfc erfi".split()  # noqa: SIM905
)
_AT_ZERO = dict.fromkeys(("exp", "cos", "cosh", "erfc"), 1) | dict.fromkeys(
    ("sin", "tan", "sinh", "tanh", "asin", "atan", "asinh", "atanh", "erf", "erfi"), 0
)
_LARGEST_FOLDED_BITS = 20_000
_NO_NAMES = frozenset[str]()


class Node:
    """Equal trees are one object, so identity is equality."""

    __slots__ = ("__weakref__", "args", "data", "free", "needs_limit", "op", "total")

    def __init__(self, op: str, args: tuple["Node", ...], data: Any) -> None:
        self.op, self.args, self.data = op, args, data
        # One loop, as making nodes is much of the search's time.
        free, needs_limit, total = _NO_NAMES, op in _INFINITE_PROCESSES, True
        for arg in args:
            free = free | arg.free if free else arg.free
            needs_limit |= arg.needs_limit
            total &= arg.total
        if op == "symbol":
            free = frozenset([data])
        self.free: frozenset[str] = free - args[1].free if op in _BINDERS else free
        self.needs_limit: bool = needs_limit
        natural_power = op == "pow" and is_integer(args[1]) and args[1].data >= 0
        # Finite everywhere, so that 0 times it is 0.
        self.total: bool = total and (op in _TOTAL or natural_power)


_nodes: WeakValueDictionary[tuple[Any, ...], Node] = WeakValueDictionary()
_serial = count()


def make(op: str, *args: Node, data: Any = None) -> Node:
    key = (op, args, (data.p, data.q) if op == "number" else data)
    node = _nodes.get(key)
    if node is None:
        node = _nodes[key] = Node(op, args, data)
    return node


def number(value: Any, denominator: int = 1) -> Node:
    return make("number", data=fmpq(value) / denominator if denominator != 1 else fmpq(value))


def symbol(name: str) -> Node:
    return make("symbol", data=name)


def fresh_symbol() -> Node:
    return symbol(f"#{next(_serial)}")


def is_integer(node: Node) -> bool:
    return node.op == "number" and node.data.q == 1


ZERO, ONE, TWO, MINUS_ONE, HALF = number(0), number(1), number(2), number(-1), number(1, 2)
PI = make("constant", data="pi")
INFINITY = make("infinity")
UNDEFINED = make("undefined")
KINK = make("kink")  # Stands for a slope where the chain rule does not apply.


def _flat(op: str, nodes: Iterable[Node]) -> Iterator[Node]:
    for node in nodes:
        yield from node.args if node.op == op else (node,)


def _coefficient(term: Node) -> tuple[fmpq, Node]:
    if term.op == "number":
        return term.data, ONE
    if term.op == "mul" and term.args[0].op == "number":
        rest = term.args[1:]
        return term.args[0].data, rest[0] if len(rest) == 1 else make("mul", *rest)
    return ONE.data, term


def add(*nodes: Node) -> Node:
    collected: dict[Node, fmpq] = {}
    for term in _flat("add", nodes):
        coefficient, rest = _coefficient(term)
        collected[rest] = collected.get(rest, 0) + coefficient
    terms = [rest if c == 1 else mul(number(c), rest) for rest, c in collected.items()]
    terms = [term for term in terms if term is not ZERO] or [ZERO]
    return terms[0] if len(terms) == 1 else make("add", *terms)


def mul(*nodes: Node) -> Node:
    coefficient, factors = ONE.data, []
    for factor in _flat("mul", nodes):
        if factor.op == "number":
            coefficient = coefficient * factor.data
        else:
            factors.append(factor)
    if coefficient == 0:
        factors = [factor for factor in factors if not factor.total]
    if coefficient != 1 or not factors:
        if len(factors) == 1 and factors[0].op == "add":
            return add(*(mul(number(coefficient), term) for term in factors[0].args))
        factors.insert(0, number(coefficient))
    return factors[0] if len(factors) == 1 else make("mul", *factors)


def neg(node: Node) -> Node:
    return mul(MINUS_ONE, node)


def sub(left: Node, right: Node) -> Node:
    return add(left, neg(right))


def div(top: Node, bottom: Node) -> Node:
    return mul(top, power(bottom, MINUS_ONE))


def power(base: Node, exponent: Node) -> Node:
    if exponent is ONE:
        return base
    if (exponent is ZERO and base.total) or (base is ONE and exponent.total):
        return ONE
    if base.op == exponent.op == "number":
        value, (p, q) = base.data, (exponent.data.p, exponent.data.q)
        if value == 0:
            return ZERO if p > 0 else UNDEFINED
        if q == 2 and value > 0 and (value.p * value.q).is_square():
            value, q = fmpq(value.p.isqrt(), value.q.isqrt()), 1
        if q == 1 and abs(p) * value.height_bits() < _LARGEST_FOLDED_BITS:
            return number(value ** int(p))
    return make("pow", base, exponent)


def branch(switch: Node, below: Node, at: Node, above: Node) -> Node:
    if switch.op == "number":
        return at if switch is ZERO else above if switch.data > 0 else below
    if below is at is above and switch.total:
        return at
    return make("branch", switch, below, at, above)


def call(name: str, *args: Node) -> Node:
    first = args[0]
    if first is ZERO and name in _AT_ZERO:
        return number(_AT_ZERO[name])
    if name == "log" and first is ONE:
        return ZERO
    if name == "floor" and first.op == "number":
        return number(first.data.floor())
    return make(name, *args)


_BUILDERS: dict[str, Any] = {"add": add, "mul": mul, "pow": power, "branch": branch}


def rebuilt(node: Node, args: Iterable[Node]) -> Node:
    if node.op in _BUILDERS:
        return _BUILDERS[node.op](*args)
    return call(node.op, *args) if node.data is None else make(node.op, *args, data=node.data)


def substitute(node: Node, changes: Mapping[Node, Node]) -> Node:
    """`node` with subtrees replaced. Each subtree to replace has a free symbol."""
    names = frozenset().union(*(old.free for old in changes))
    done = dict(changes)

    def visit(part: Node) -> Node:
        if part not in done:
            untouched = names.isdisjoint(part.free) or not part.args
            done[part] = part if untouched else rebuilt(part, map(visit, part.args))
        return done[part]

    return visit(node)


def parts(node: Node, variable: Node | None = None) -> list[Node]:
    """The subtrees, or those that depend on `variable`, each after its own subtrees."""
    seen: dict[Node, None] = {}

    def visit(part: Node) -> None:
        if part not in seen and (variable is None or variable.data in part.free):
            for arg in part.args:
                visit(arg)
            seen[part] = None

    visit(node)
    return list(seen)


def depends(node: Node, variable: Node) -> bool:
    return variable.data in node.free
