"""Small helpers on Arb balls."""

from flint import acb, arb, ctx, fmpq, fmpz

from derivations.balls.scope import Divergent, Scope, Undefined
from derivations.balls.tree import Node

NO_VALUE = acb(arb.nan(), arb.nan())
NEGLIGIBLE = -(2**40)  # The `size` of zero. Arb's bounds stop shrinking somewhere below it.
_GUARD_BITS = 14


def goal() -> int:
    """The bits that an integral, a sum or a limit aims for at the working precision."""
    return ctx.prec - _GUARD_BITS


def two_to(exponent: int) -> arb:
    return arb((1, exponent))


def size(ball: acb | arb) -> int:
    """About log2 of the largest modulus in a finite ball."""
    mantissa, exponent = ball.abs_upper().man_exp()
    return max(int(exponent + mantissa.bit_length()), NEGLIGIBLE) if mantissa else NEGLIGIBLE


def is_real(ball: acb) -> bool:
    return ball.imag.is_zero() and ball.is_finite()


def sign_of(ball: acb) -> int | None:
    """The sign of a real ball, if it has but one."""
    if not is_real(ball):
        return None
    real = ball.real
    return 1 if real > 0 else -1 if real < 0 else 0 if real.is_zero() else None


def widened(ball: acb, error: acb | arb) -> acb:
    spread = arb(0, error.abs_upper())
    return ball + (spread if is_real(ball) else acb(spread, spread))


def rational(exact: arb) -> fmpq:
    mantissa, exponent = exact.mid().man_exp()
    return fmpq(mantissa) * fmpq(2) ** int(exponent)


def only_integer(ball: arb) -> fmpz | None:
    """If it holds just one. Arb's own test aborts the process on exponents of astronomical size."""
    if not ball.is_finite() or size(ball) > 4_000 or not ball.rad() < 2:
        return None
    near = 0 if size(ball.mid()) < 0 else rational(ball).floor()
    inside = [n for n in range(int(near) - 3, int(near) + 5) if ball.contains(n)]
    return fmpz(inside[0]) if len(inside) == 1 else None


def simplest_between(low: fmpq, high: fmpq) -> fmpq:
    """The fraction of least height in [low, high]."""
    if low <= 0 <= high:
        return fmpq(0)
    if high < 0:
        return -simplest_between(-high, -low)
    terms = []
    while low.ceil() > high:
        whole = low.floor()
        terms.append(whole)
        low, high = 1 / (high - whole), 1 / (low - whole)
    result = fmpq(low.ceil())
    for whole in reversed(terms):
        result = whole + 1 / result
    return result


def value_or_nan(node: Node, scope: Scope) -> acb:
    """The value, or a ball that is not finite where there is none."""
    try:
        return scope.value(node)
    except (Undefined, Divergent):
        return NO_VALUE


def sharp(body: Node, variable: Node, place: Node | acb, scope: Scope, depth: int) -> acb:
    """`body` at `place`, with the precision raised to outlast cancellation at that depth."""
    base, wanted = ctx.prec, goal() - (14 if body.needs_limit else 4)
    ceiling = base + (1_500 if body.needs_limit else 24_000)
    for extra in (0, 2 * depth + 32, 5 * depth + 128, 13 * depth + 512):
        with ctx.workprec(min(base + extra, ceiling)):
            ball = scope.where(variable, place).value(body)
        if base + extra >= ceiling or (
            ball.is_finite()
            and (ball.rel_accuracy_bits() >= wanted or size(ball) < NEGLIGIBLE // 2)
        ):
            break
    return ball
