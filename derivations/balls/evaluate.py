"""The value of a tree as an Arb ball."""

from collections.abc import Callable, Mapping

from flint import acb, arb, ctx, fmpq

from derivations.balls.balls import NO_VALUE, is_real, sign_of, size
from derivations.balls.cuts import has_delicate_integral
from derivations.balls.extended import total
from derivations.balls.functions import FUNCTIONS, function_value, power_value
from derivations.balls.integrals import integral_value
from derivations.balls.limits import common_value, infinite, limit_value
from derivations.balls.roots import root_value
from derivations.balls.scope import (
    Divergent,
    Run,
    Scope,
    Trust,
    Undefined,
    Unknown,
)
from derivations.balls.sums import product_value, sum_value
from derivations.balls.tree import (
    KINK,
    MINUS_ONE,
    ONE,
    ZERO,
    Node,
    add,
    div,
    fresh_symbol,
    make,
    mul,
    neg,
    number,
    parts,
    sub,
    substitute,
)

_CONSTANTS: dict[str, Callable[[], acb]] = {
    "pi": acb.pi,
    "I": lambda: acb(0, 1),
    "EulerGamma": lambda: acb(arb.const_euler()),
    "Catalan": lambda: acb(arb.const_catalan()),
}
_UNSUPPORTED_INFINITY = "a function of an infinite or divergent value cannot be evaluated"


def scope_at(point: Mapping[str, Node | acb], allowance: int = 150_000, cutoff: int = 0) -> Scope:
    """A scope for one evaluation at the working precision."""
    return Scope(Run(_RULES, allowance, cutoff), point)


def _symbol(node: Node, scope: Scope) -> acb:
    bound = scope.bindings.get(node.data)
    if bound is None:
        raise Unknown(f"no value is given for {node.data}")
    return (scope.parent or scope).value(bound) if isinstance(bound, Node) else bound


def _add(node: Node, scope: Scope) -> acb:
    if node.needs_limit:
        return total(scope.value, node.args)
    ball = scope.value(node.args[0])
    for term in node.args[1:]:
        ball = ball + scope.value(term)
    return ball


def _mul(node: Node, scope: Scope) -> acb:
    ball, endless = acb(1), []
    for factor in node.args:
        try:
            ball = ball * scope.value(factor)
        except Divergent as error:
            endless.append(error)
    if not endless:
        return ball
    sign = sign_of(ball)
    if not sign:
        raise Undefined
    for endless_factor in endless:
        sign *= endless_factor.sign
    raise _resigned(endless[0], sign)


def _resigned(error: Divergent, sign: int) -> Divergent:
    if sign and error.sign:
        return infinite(sign) if str(error).endswith("oo") else Divergent(str(error), sign)
    return type(error)(str(error))


def _finite_arguments(rule: Callable[[Node, Scope], acb]) -> Callable[[Node, Scope], acb]:
    """A function of an infinite value is its limit there."""

    def guarded(node: Node, scope: Scope) -> acb:
        try:
            return rule(node, scope)
        except Divergent as error:
            if not error.sign:
                raise
        far, changes = fresh_symbol(), []
        for arg in node.args:
            try:
                scope.value(arg)
                changes.append(arg)
            except Divergent as error:
                changes.append(mul(ONE if error.sign > 0 else MINUS_ONE, far))
        if sum(bool(far.free & arg.free) for arg in changes) > 1 or changes[0] is ONE:
            raise Unknown(_UNSUPPORTED_INFINITY)
        return limit_value(make("limit", make(node.op, *changes), far, data=False), scope)

    return guarded


def _branch(node: Node, scope: Scope) -> acb:
    switch, below, at, above = node.args
    try:
        ball = scope.value(switch)
    except Divergent as error:
        if not error.sign:
            raise
        return scope.value(above if error.sign > 0 else below)
    if not ball.is_finite():
        return NO_VALUE
    if not (scope.analytic or ball.imag.contains(0)):
        return _off_the_real_line(node, ball, scope)
    if not (scope.analytic or ball.imag.is_zero()):
        return NO_VALUE
    real = ball.real
    if real > 0 or real < 0 or ball.is_zero():
        return scope.value(above if real > 0 else below if real < 0 else at)
    if scope.analytic:
        return NO_VALUE
    arms = [below] * (not real >= 0) + [above] * (not real <= 0)
    try:
        hull = scope.value(arms[0]).union(scope.value(arms[-1]))
        return hull if at is KINK and scope.sweeping else hull.union(scope.value(at))
    except (Undefined, Divergent):
        return NO_VALUE


def _off_the_real_line(node: Node, z: acb, scope: Scope) -> acb:
    """Of what branches on a sign, only the modulus, the sign and a binomial have values there."""
    switch, below, at, above = node.args
    if at is ZERO and above is switch and scope.value(below).overlaps(-z):
        return acb(abs(z))
    if (below, at, above) == (MINUS_ONE, ZERO, ONE):
        return z / abs(z)
    if below is at and at.op == "rising":
        return scope.value(above)
    raise Undefined


def _floor(node: Node, scope: Scope) -> acb:
    ball = scope.value(node.args[0])
    if not (scope.analytic or is_real(ball)):
        return NO_VALUE
    return ball.real_floor(analytic=scope.analytic)


def _derivative(node: Node, scope: Scope) -> acb:
    body, x, place, slope = node.args
    if scope.sweeping:
        return scope.value(slope)
    here = scope.where(x, place)
    has_value = not body.needs_limit and all(part.op != "primitive" for part in parts(body))
    if has_value and not here.value(body).is_finite():
        return NO_VALUE
    try:
        ball = scope.value(slope)
        if not (has_delicate_integral(body, x) and ball.is_finite()):
            return ball
        if _matches_quotients(ball, body, x, place, scope):
            return ball
    except (Undefined, Divergent):
        here.value(body)
    return _by_quotients(body, x, place, scope)


def _matches_quotients(slope: acb, body: Node, x: Node, place: Node, scope: Scope) -> bool:
    """Whether differentiating under the sign gave what the difference quotients close in on.

    It need not: as x nears a point, an integrand's mass can escape to infinity or to a pole.
    """
    if scope.run.cutoff:
        scope.at_most(Trust.ESTIMATED)
    centre = scope.value(place)
    scale = 0 if centre.contains(0) else min(size(centre), 0)
    misses = []
    for bits in (16, 28):
        step = number(fmpq(2) ** (scale - bits))
        with ctx.workprec(bits + 48), scope.aside():
            try:
                here = scope.where(x, place).value(body)
                beside = [scope.where(x, add(place, way)).value(body) for way in (step, neg(step))]
            except Unknown:
                break
            rises = (beside[0] - here, here - beside[1])
            errors = [rise / scope.current().value(step) - slope for rise in rises]
        if not all(error.is_finite() for error in errors):
            break
        misses.append(max(error.abs_lower() for error in errors))
        if not misses[-1] * 256 > (misses[0] if len(misses) > 1 else slope.abs_upper()):
            return True
    if len(misses) < 2:
        scope.at_most(Trust.WEAK)
    return len(misses) < 2


def _by_quotients(body: Node, x: Node, place: Node, scope: Scope) -> acb:
    """The derivative from its definition."""
    far, paths = fresh_symbol(), []
    for side in (ONE, MINUS_ONE):
        rise = sub(substitute(body, {x: add(place, div(side, far))}), substitute(body, {x: place}))
        paths.append(make("limit", mul(side, far, rise), far, data=False))
    try:
        return common_value(make("common", *paths), scope)
    except Divergent as error:
        if not error.sign:
            raise
        if any(part.op in ("branch", "floor") for part in parts(body, x)):
            raise Divergent("does not exist") from None  # A jump, as of sign(x) at 0.
        raise Undefined from None


def _impulse(node: Node, scope: Scope) -> acb:
    sign = sign_of(scope.value(node.args[0]))
    if sign == 0:
        raise Undefined
    return acb(0) if sign else NO_VALUE


def _raising(error: Callable[[], Exception]) -> Callable[[Node, Scope], acb]:
    def rule(_node: Node, _scope: Scope) -> acb:
        raise error()

    return rule


_RULES: dict[str, Callable[[Node, Scope], acb]] = {
    **dict.fromkeys(FUNCTIONS, _finite_arguments(function_value)),
    "number": lambda node, _: acb(node.data),
    "constant": lambda node, _: _CONSTANTS[node.data](),
    "symbol": _symbol,
    "add": _add,
    "mul": _mul,
    "pow": _finite_arguments(power_value),
    "branch": _branch,
    "floor": _floor,
    "impulse": _impulse,
    "derivative": _derivative,
    "integral": integral_value,
    "sum": sum_value,
    "product": product_value,
    "limit": limit_value,
    "common": common_value,
    "root": root_value,
    "infinity": _raising(lambda: infinite(1)),
    "undefined": _raising(Undefined),
    "kink": _raising(Undefined),
    "primitive": _raising(lambda: Unknown("an indefinite integral has no single value")),
}
