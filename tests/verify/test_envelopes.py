import random

import mpmath
import pytest
import sympy as sp
from flint import arb, ctx

from derivations.balls.envelopes import _Envelopes, bounded_limit, bounded_tail
from derivations.balls.evaluate import scope_at
from derivations.balls.from_sympy import Lowering
from derivations.balls.scope import Divergent, Undefined, Unknown
from derivations.balls.tree import symbol
from derivations.reading.text import parse_expression

x = sp.Symbol("x", real=True)
X = symbol("x")


def tree(text):
    return Lowering().tree(parse_expression(text))


@pytest.mark.parametrize(
    ("body", "whole", "value"),
    [
        ("1/(1 + x^2)", False, mpmath.acot(64)),
        ("-x*exp(-x)", False, -65 * mpmath.exp(-64)),
        ("log(x)/x^2", False, (1 + mpmath.log(64)) / 64),
        ("1/x^2", True, mpmath.zeta(2, 64)),
        ("2^x/x!", True, mpmath.e**2 * mpmath.gammainc(64, 0, 2, regularized=True)),
    ],
)
def test_a_bounded_tail_holds_the_true_one(body, whole, value):
    ball = bounded_tail(tree(body), X, 64, scope_at({}), whole).real
    assert ball.contains(arb(float(value)))
    assert abs(ball) < 0.1


def test_divergence_is_shown_only_where_the_sign_is_sure():
    with pytest.raises(Divergent):
        bounded_tail(tree("(2 + sin(x))/x"), X, 64, scope_at({}))
    for body in ("sin(x)/x", "1/(x - 100)^2", "1/x - 1/(x + 1)", "sqrt(100 - x)/x^3"):
        with pytest.raises(Unknown):
            bounded_tail(tree(body), X, 64, scope_at({}))


def test_a_bounded_limit_holds_the_true_one():
    ball = bounded_limit(tree("x*sin(3/x) + erf(-x)"), X, 2**20, scope_at({})).real
    assert ball.contains(2)
    assert ball.rad() < 1e-6


def formula(rng, depth):
    if not depth:
        return rng.choice([x, x, -x, 1 / x, x - 20, x / 9, sp.Rational(rng.randint(1, 9), 2)])
    a, b = formula(rng, depth - 1), formula(rng, rng.randrange(depth))
    functions = [sp.exp, sp.log, sp.sin, sp.cos, sp.erf, sp.erfc, sp.atan, sp.tanh, sp.gamma]
    exponent = rng.choice([-2, -1, 2, 3, sp.S.Half, -sp.S.Half, -x / 7])
    forms = [lambda: a + b, lambda: a - b, lambda: a * b, lambda: a / b, lambda: a**exponent]
    return rng.choice([*forms, *[lambda: rng.choice(functions)(a)] * 3])()


def test_envelopes_of_random_formulas_hold_their_values():
    rng, checked = random.Random(5), 0
    for _ in range(500):
        expr, start = formula(rng, rng.randint(1, 3)), rng.choice([16, 64, 512])
        try:
            node = Lowering().tree(expr)
            envelope = _Envelopes(X, start, scope_at({})).of(node)
        except (Unknown, Undefined):
            continue
        low, high = envelope.ends
        for place in (start, start + 3, 3 * start, 1000 * start):
            with ctx.workprec(200):
                value = scope_at({"x": tree(str(place))}).value(node)
                scaled = value.real / arb(place) ** envelope.order
            assert value.imag.contains(0), expr
            assert not scaled < low, expr
            assert not scaled > high, expr
        checked += 1
    assert checked > 250
