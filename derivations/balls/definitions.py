"""SymPy's other functions, in terms of those that Arb evaluates."""

from collections.abc import Callable
from functools import reduce

from derivations.balls.scope import Unknown
from derivations.balls.tree import (
    HALF,
    MINUS_ONE,
    ONE,
    PI,
    TWO,
    UNDEFINED,
    ZERO,
    Node,
    add,
    branch,
    call,
    div,
    make,
    mul,
    neg,
    parts,
    power,
    sub,
)


def _factorial(n: Node) -> Node:
    return call("gamma", add(n, ONE))


def _over_factorial(n: Node) -> Node:
    return call("rgamma", add(n, ONE))


def absolute(z: Node) -> Node:
    if any(part.data == "I" for part in parts(z) if part.op == "constant"):
        return power(add(power(call("re", z), TWO), power(call("im", z), TWO)), HALF)
    return branch(z, neg(z), ZERO, z)


def _atan2(y: Node, x: Node) -> Node:
    angle, quarter = call("atan", div(y, x)), mul(HALF, PI)
    left = add(angle, branch(y, neg(PI), PI, PI))
    return branch(x, left, branch(y, neg(quarter), UNDEFINED, quarter), angle)


def _harmonic(n: Node, order: Node = ONE) -> Node:
    if order is ONE:
        return sub(call("polygamma", ZERO, add(n, ONE)), call("polygamma", ZERO, ONE))
    return sub(call("zeta", order, ONE), call("zeta", order, add(n, ONE)))


def _lambert(z: Node, sheet: Node = ZERO) -> Node:
    if sheet not in (ZERO, MINUS_ONE):
        raise Unknown("only the real branches of LambertW can be evaluated")
    return call("LambertW" if sheet is ZERO else "lower_LambertW", z)


DEFINITIONS: dict[str, Callable[..., Node]] = {
    "Add": add,
    "Mul": mul,
    "Pow": power,
    "UnevaluatedExpr": lambda z: z,
    "log": lambda z, base=None: div(call("log", z), call("log", base) if base else ONE),
    "cot": lambda z: div(call("cos", z), call("sin", z)),
    "sec": lambda z: div(ONE, call("cos", z)),
    "csc": lambda z: div(ONE, call("sin", z)),
    "coth": lambda z: div(ONE, call("tanh", z)),
    "sech": lambda z: div(ONE, call("cosh", z)),
    "csch": lambda z: div(ONE, call("sinh", z)),
    "sinc": lambda z: branch(z, div(call("sin", z), z), ONE, div(call("sin", z), z)),
    "acot": lambda z: branch(
        z, call("atan", div(ONE, z)), mul(HALF, PI), call("atan", div(ONE, z))
    ),
    "asec": lambda z: call("acos", div(ONE, z)),
    "acsc": lambda z: call("asin", div(ONE, z)),
    "acoth": lambda z: call("atanh", div(ONE, z)),
    "asech": lambda z: call("acosh", div(ONE, z)),
    "acsch": lambda z: call("asinh", div(ONE, z)),
    "atan2": _atan2,
    "arg": lambda z: call("im", call("log", z)),
    "expm1": lambda z: sub(call("exp", z), ONE),
    "log1p": lambda z: call("log", add(ONE, z)),
    "erf2": lambda a, b: sub(call("erf", b), call("erf", a)),
    "li": lambda z: call("Ei", call("log", z)),
    "factorial": _factorial,
    "binomial": lambda n, k: mul(_factorial(n), _over_factorial(k), _over_factorial(sub(n, k))),
    "RisingFactorial": lambda x, k: mul(call("gamma", add(x, k)), call("rgamma", x)),
    "FallingFactorial": lambda x, k: mul(_factorial(x), _over_factorial(sub(x, k))),
    "beta": lambda a, b: mul(call("gamma", a), call("gamma", b), call("rgamma", add(a, b))),
    "digamma": lambda z: call("polygamma", ZERO, z),
    "trigamma": lambda z: call("polygamma", ONE, z),
    "harmonic": _harmonic,
    "zeta": lambda s, a=ONE: call("zeta", s, a),
    "LambertW": _lambert,
    "Abs": absolute,
    "sign": lambda z: branch(z, MINUS_ONE, ZERO, ONE),
    "Heaviside": lambda z, at=HALF: branch(z, ZERO, at, ONE),
    "KroneckerDelta": lambda i, j: branch(sub(i, j), ZERO, ONE, ZERO),
    "DiracDelta": lambda z, order=ZERO: make("impulse", z) if order is ZERO else UNDEFINED,
    "Min": lambda *args: reduce(lambda a, b: branch(sub(a, b), a, a, b), args),
    "Max": lambda *args: reduce(lambda a, b: branch(sub(a, b), b, a, a), args),
    "floor": lambda z: call("floor", z),
    "ceiling": lambda z: neg(call("floor", neg(z))),
    "frac": lambda z: sub(z, call("floor", z)),
    "Mod": lambda a, b: sub(a, mul(b, call("floor", div(a, b)))),
}
