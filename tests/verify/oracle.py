"""The value of a claim's text by Python's own parser and mpmath, with no SymPy and no Arb.

Rational arithmetic is exact. Integrands may have kinks only at multiples of 1/2 and at the values
of the variables in scope, give or take whole numbers. Wherever it is unsure, it abstains.
"""

import ast
import math
import operator
from fractions import Fraction
from itertools import pairwise

from mpmath import MPContext
from mpmath.calculus.quadrature import GaussLegendre

mp = MPContext()
mp.dps = 40
EXACT = (int, Fraction)
ARITHMETIC = {ast.Add: operator.add, ast.Sub: operator.sub, ast.Mult: operator.mul}
SIGNS = {"<": {-1}, "<=": {-1, 0}, "=": {0}, "!=": {-1, 1}, ">=": {0, 1}, ">": {1}}
ORDERS = {ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">="}
RULES = [GaussLegendre(mp).calc_nodes(degree, 150) for degree in (2, 3)]
AT_ZERO = {"exp": 1, "cos": 1, "cosh": 1, "erfc": 1, "sin": 0, "atan": 0, "erf": 0, "tanh": 0}


class Abstain(Exception):
    pass


class NoValue(Exception):
    """Undefined at this point, as 1/0."""


class Missing(Exception):
    """A derivative or a limit that does not exist."""


def inexact(x):
    return mp.mpf(x.numerator) / x.denominator if isinstance(x, EXACT) else x


def both(a, b):
    return (a, b) if isinstance(a, EXACT) and isinstance(b, EXACT) else (inexact(a), inexact(b))


def sign(x):
    if not isinstance(x, EXACT) and (abs(x) < 1e-25 or mp.im(x)):
        raise Abstain
    return (x.real > 0) - (x.real < 0)


def order(a, b):
    return sign(operator.sub(*both(a, b)))


def floor(x):
    if isinstance(x, EXACT):
        return Fraction(math.floor(x))
    if mp.im(x) or abs(x - mp.nint(x)) < 1e-9 or abs(x) > 1e12:
        raise Abstain
    return Fraction(int(mp.floor(x.real)))


def divide(a, b):
    if isinstance(b, EXACT) and b == 0:
        raise NoValue
    if abs(b) < 1e-25 and not isinstance(b, EXACT):
        raise Abstain
    return operator.truediv(*both(a, b))


def power(a, b):
    if abs(b) > 200 or abs(a) > 1e30:
        raise Abstain
    if isinstance(b, EXACT) and b.denominator == 1:
        return a ** int(b) if b >= 0 else divide(Fraction(1), a ** int(-b))
    if not isinstance(a, EXACT) and abs(a) < 1e-25:
        raise Abstain
    return divide(a, Fraction(sign(b) > 0)) if a == 0 else mp.power(inexact(a), inexact(b))


def modulo(a, b):
    return operator.sub(*both(a, operator.mul(*both(b, floor(divide(a, b))))))


def binomial(n, k):
    if not isinstance(k, EXACT) or k.denominator != 1 or not 0 <= k < 50:
        raise Abstain
    return math.prod(((n - j) / (j + 1) for j in range(int(k))), start=n * 0 + 1)


def smooth(name):
    def function(x):
        if isinstance(x, EXACT) and x == 0 and name in AT_ZERO:
            return Fraction(AT_ZERO[name])
        if abs(x) > 1e3 or mp.im(inexact(x)):
            raise Abstain
        return getattr(mp, name)(inexact(x))

    return function


def logarithm(x):
    if not sign(x):
        raise NoValue
    return Fraction(0) if isinstance(x, EXACT) and x == 1 else mp.log(inexact(x))


def gamma(x):
    if sign(x) <= 0 and floor(x) == x:
        raise NoValue
    return smooth("gamma")(x)


FUNCTIONS = {
    **{name: smooth(name) for name in AT_ZERO},
    "Abs": abs,
    "sign": lambda x: Fraction(sign(x)),
    "Heaviside": lambda x: Fraction(sign(x) + 1, 2),
    "floor": floor,
    "ceiling": lambda x: -floor(-x),
    "frac": lambda x: modulo(x, Fraction(1)),
    "Mod": modulo,
    "Max": lambda a, b: a if order(a, b) > 0 else b,
    "Min": lambda a, b: b if order(a, b) > 0 else a,
    "sqrt": lambda x: power(x, Fraction(1, 2)),
    "log": logarithm,
    "gamma": gamma,
    "binomial": binomial,
    "acot": lambda x: mp.atan(1 / inexact(x)) if sign(x) else mp.pi / 2,
}


def value(text, point):
    try:
        return evaluate(ast.parse(text, mode="eval").body, point)
    except (OverflowError, LookupError, AttributeError, TypeError, ValueError, SyntaxError):
        raise Abstain from None


def evaluate(node, at):
    match node:
        case ast.Constant(number):
            return Fraction(str(number))
        case ast.Name(name):
            return {"pi": +mp.pi, "E": +mp.e, "oo": mp.inf, **at}[name]
        case ast.UnaryOp(ast.USub(), operand):
            return -evaluate(operand, at)
        case ast.BinOp(left, op, right):
            a, b = evaluate(left, at), evaluate(right, at)
            if type(op) in ARITHMETIC:
                return ARITHMETIC[type(op)](*both(a, b))
            return divide(a, b) if isinstance(op, ast.Div) else power(a, b)
        case ast.Call(ast.Name(name), args) if name in BINDERS:
            return BINDERS[name](at, *args)
        case ast.Call(ast.Name(name), args):
            return FUNCTIONS[name](*(evaluate(arg, at) for arg in args))
    raise Abstain


def piecewise(at, *arms):
    for result, condition in (arm.elts for arm in arms):
        if isinstance(condition, ast.Constant):
            return evaluate(result, at)
        left, right = evaluate(condition.left, at), evaluate(condition.comparators[0], at)
        if order(left, right) in SIGNS[ORDERS[type(condition.ops[0])]]:
            return evaluate(result, at)
    raise NoValue


def ranged(at, body, limits):
    name, *ends = limits.elts
    return lambda x: evaluate(body, {**at, name.id: x}), *(evaluate(end, at) for end in ends)


def total(at, body, limits):
    term, low, high = ranged(at, body, limits)
    if floor(low) != low or floor(high) != high or not -1 <= high - low < 200:
        raise Abstain
    result = Fraction(0)
    for k in range(int(low), int(high) + 1):
        result = operator.add(*both(result, term(Fraction(k))))
    return result


def integral(at, body, limits):
    f, low, high = ranged(at, body, limits)
    low, high = inexact(low), inexact(high)
    if mp.isinf(high):  # The claims damp such integrands with exp(-2*t).
        far, high = [5, 7, 10, 14, 19, 25], 4
    elif max(abs(low), abs(high)) < 9:
        far = []
    else:
        raise Abstain
    marks = {mp.mpf(k) / 2 for k in range(-18, 19)}
    marks |= {s * inexact(x) + k for x in at.values() for s in (1, -1) for k in range(-3, 4)}
    a, b = sorted((low, high))
    cuts = [a, *sorted(x for x in marks if a + 1e-20 < x < b - 1e-20), b, *far]
    try:
        rough, fine = (
            mp.fsum(
                w * (q - p) / 2 * inexact(f((p + q) / 2 + x * (q - p) / 2))
                for p, q in pairwise(cuts)
                if p < q
                for x, w in rule
            )
            for rule in RULES
        )
    except (NoValue, Missing):
        raise Abstain from None
    if abs(rough - fine) > 1e-8 * (1 + abs(fine)):
        raise Abstain
    return fine if low <= high else -fine


def settled(sample):
    """The limit of sample(h) as h falls to 0."""
    try:
        near, nearer = (inexact(sample(Fraction(1, 10**k))) for k in (8, 11))
    except NoValue:
        raise Abstain from None
    if abs(nearer) > 100 * (abs(near) + 1):
        raise Missing
    if abs(near - nearer) > 1e-6 * (1 + abs(near)):
        raise Abstain
    return nearer


def shifted(x, h):
    return operator.add(*both(x, h))


def derivative(at, body, name):
    x, here = at[name.id], evaluate(body, at)

    def quotient(h):
        return divide(operator.sub(*both(evaluate(body, {**at, name.id: shifted(x, h)}), here)), h)

    right, left = settled(quotient), settled(lambda h: quotient(-h))
    if abs(right - left) > 1e-3:
        raise Missing
    return right


def limit(at, body, name, place):
    x = evaluate(place, at)
    return settled(lambda h: evaluate(body, {**at, name.id: shifted(x, h)}))


BINDERS = {
    "Piecewise": piecewise,
    "Sum": total,
    "Integral": integral,
    "Derivative": derivative,
    "Limit": limit,
    "Subs": lambda at, body, name, place: evaluate(body, {**at, name.id: evaluate(place, at)}),
}


def holds(lhs, op, rhs, point):
    """True, False, or None where a side has no value or the oracle cannot tell."""
    values = []
    for side in (lhs, rhs):
        try:
            values.append(value(side, point))
        except (Abstain, NoValue):
            return None
        except Missing:
            values.append(None)
    if any(found is not None and mp.isinf(inexact(found)) for found in values):
        return None  # An infinite limit looks like a missing one here.
    if values.count(None):
        return False if values.count(None) == 1 and op == "=" else None
    a, b = both(*values)
    if isinstance(a, EXACT):
        return order(a, b) in SIGNS[op]
    if op != "=" and (mp.im(a) or mp.im(b)):
        return False
    size = 1 + abs(a) + abs(b)
    if abs(a - b) > 1e-5 * size:
        return op != "=" and order(a, b) in SIGNS[op]
    # Digits cannot show a tie, but they speak against a witness that shows a gap.
    return "close"
