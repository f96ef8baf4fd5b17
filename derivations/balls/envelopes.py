"""Rigorous bounds on all that lies beyond a point: a tail of an integral or a series, or a limit.

Each part of a formula is enclosed as x**order times an interval, for every x from `start` on.
The bounds are coarse and cancellation defeats them, so they serve only to certify a witness.
"""

from dataclasses import dataclass

from flint import acb, arb, fmpq

from derivations.balls.balls import is_real
from derivations.balls.functions import FUNCTIONS
from derivations.balls.intervals import (
    Ends,
    Unbounded,
    ends_of,
    exp_ends,
    log_ends,
    product_ends,
)
from derivations.balls.scope import Divergent, Scope
from derivations.balls.tree import TWO, Node, call, depends, neg, power

_STEEP = fmpq(24)  # The power of x that stands for an exponential.
_GENTLE = fmpq(1, 8)  # And for a logarithm: log(x) < 3*x**(1/8).
_FLAT = fmpq(0)
_ZERO, _ONE, _INFINITY = arb(0), arb(1), arb.pos_inf()


@dataclass(frozen=True)
class _Envelope:
    order: fmpq
    ends: Ends

    def __mul__(self, other: "_Envelope") -> "_Envelope":
        return _Envelope(self.order + other.order, product_ends(self.ends, other.ends))

    @property
    def sign(self) -> int:
        return 1 if self.ends[0] > 0 else -1 if self.ends[1] < 0 else 0

    @property
    def ball(self) -> acb:
        if not all(end.is_finite() for end in self.ends):
            raise Unbounded
        return acb(self.ends[0].union(self.ends[1]))


def _between(*values: arb) -> _Envelope:
    return _Envelope(_FLAT, ends_of(*values))


def bounded_tail(body: Node, x: Node, start: int, scope: Scope, whole: bool = False) -> acb:
    """The integral from `start` on or, if `whole`, the sum over the integers from there."""
    envelope = _Envelopes(x, start, scope).of(body)
    rise = envelope.order + 1
    if rise >= 0:
        raise Divergent("diverges", envelope.sign) if envelope.sign else Unbounded
    least, most = (arb(end) ** rise / -rise for end in (start, start - whole))
    return (envelope * _between(least, most)).ball


def bounded_limit(body: Node, x: Node, start: int, scope: Scope) -> acb:
    """A ball that holds the limit, if there is one."""
    envelope = _Envelopes(x, start, scope).of(body)
    if envelope.order > 0:
        sign = envelope.sign
        raise Divergent("oo" if sign > 0 else "-oo", sign) if sign else Unbounded
    ball = envelope.ball
    return acb(0) if envelope.order else ball


class _Envelopes:
    def __init__(self, x: Node, start: int, scope: Scope) -> None:
        self.x, self.start, self.scope = x, arb(start), scope
        self.known = {x: _Envelope(fmpq(1), (_ONE, _ONE))}

    def of(self, node: Node) -> _Envelope:
        if node not in self.known:
            self.known[node] = self._find(node)
        return self.known[node]

    def _find(self, node: Node) -> _Envelope:
        if not depends(node, self.x):
            try:
                ball = self.scope.value(node)
            except Divergent:
                raise Unbounded from None
            return _real(ball)
        if node.op == "add":
            return self._sum([self.of(term) for term in node.args])
        if node.op == "mul":
            return self._product(node.args)
        if (exponent := self._exponent(node)) is not None:
            return self._exp(exponent)
        if node.op == "pow":
            return self._power(self.of(node.args[0]), node.args[1])
        if node.op == "branch" and (sign := self.of(node.args[0]).sign):
            return self.of(node.args[2 + sign])
        if node.op in FUNCTIONS and len(node.args) == 1:
            return self._function(node.op, node.args[0])
        raise Unbounded

    def _as_order(self, envelope: _Envelope, order: fmpq) -> Ends:
        excess = envelope.order - order
        if not excess:
            return envelope.ends
        factor = ends_of(self.start**excess, _INFINITY if excess > 0 else _ZERO)
        return product_ends(envelope.ends, factor)

    def _sum(self, terms: list[_Envelope]) -> _Envelope:
        order = max(term.order for term in terms)
        lows, highs = zip(*(self._as_order(term, order) for term in terms), strict=True)
        return _Envelope(order, ends_of(sum(lows, _ZERO), sum(highs, _ZERO)))

    def _product(self, factors: tuple[Node, ...]) -> _Envelope:
        """Exponentials are weighed against each other first, as in 2**n/n!."""
        result, exponents = _between(_ONE), [_between(_ZERO)]
        for factor in factors:
            if depends(factor, self.x) and (exponent := self._exponent(factor)) is not None:
                exponents.append(exponent)
            else:
                result *= self.of(factor)
        return result * self._exp(self._sum(exponents))

    def _exponent(self, node: Node) -> _Envelope | None:
        """The logarithm of a part that is an exponential or grows like one."""
        if node.op == "exp":
            return self.of(node.args[0])
        if node.op == "pow":
            base, exponent = node.args
            inner = self._exponent(base) if depends(base, self.x) else None
            if inner is None and depends(exponent, self.x):
                inner = self._log(self.of(base))
            return inner and inner * self.of(exponent)
        if node.op in ("gamma", "rgamma") and (z := self.of(node.args[0])).order > 0:
            least = self._as_order(z, _FLAT)[0]
            if least > 8:  # Stirling: log(gamma(z)) > (z - 1/2)*log(z) - z.
                slope = _between((1 - 1 / (2 * least)) * least.log() - 1, _INFINITY)
                return z * slope * _between(_ONE if node.op == "gamma" else -_ONE)
        return None

    def _exp(self, z: _Envelope) -> _Envelope:
        if z.order > 0 and z.sign:
            gentlest = z.ends[z.sign < 0] * self.start**z.order
            if abs(gentlest) * z.order > _STEEP:  # From here on it outruns the power.
                order = z.sign * _STEEP
                ends = exp_ends(ends_of(gentlest, z.sign * _INFINITY))
                return _Envelope(order, product_ends(ends, ends_of(self.start**-order)))
        return _Envelope(_FLAT, exp_ends(self._as_order(z, _FLAT)))

    def _log(self, z: _Envelope) -> _Envelope:
        if z.sign <= 0:
            raise Unbounded
        rest = _Envelope(_FLAT, log_ends(z.ends))
        growth = _Envelope(_GENTLE, ends_of(_ZERO, arb(3 * z.order)))
        return self._sum([rest, growth]) if z.order else rest

    def _power(self, base: _Envelope, exponent: Node) -> _Envelope:
        if exponent.op != "number":
            raise Unbounded
        q, (low, high) = exponent.data, base.ends
        if low > 0 or (low >= 0 and q > 0):
            ends = exp_ends(product_ends(log_ends(base.ends), ends_of(arb(q))))
            return _Envelope(base.order * q, ends)
        if q.q != 1 or (q < 0 and not high < 0):
            raise Unbounded
        sizes = ends_of(-high if high < 0 else _ZERO, abs(low), abs(high))
        signs = [_ONE] if q.p % 2 == 0 else [-_ONE] if high < 0 else [-_ONE, _ONE]
        return self._power(_Envelope(base.order, sizes), exponent) * _between(*signs)

    def _function(self, name: str, argument: Node) -> _Envelope:
        z = self.of(argument)
        if name == "log":
            return self._log(z)
        if z.order <= 0:
            ball = _Envelope(_FLAT, self._as_order(z, _FLAT)).ball
            if name == "sin" and z.order:
                return z * _between(1 - ball.real.abs_upper() ** 2 / 6, _ONE)
            return _real(FUNCTIONS[name].value(ball))
        if name in ("sin", "cos"):
            return _between(-_ONE, _ONE)
        if name == "erfc" and z.sign > 0:
            return self.of(call("exp", neg(power(argument, TWO)))) * _between(_ZERO, _ONE)
        final = {"erf": _ONE, "tanh": _ONE, "atan": arb.pi() / 2, "erfc": arb(-2)}.get(name)
        if final is None or not z.sign:
            raise Unbounded
        first = FUNCTIONS[name].value(acb(self._as_order(z, _FLAT)[z.sign < 0]))
        return _between(first.real, z.sign * final)


def _real(ball: acb) -> _Envelope:
    if not is_real(ball):
        raise Unbounded
    return _between(ball.real)
