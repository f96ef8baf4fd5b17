"""Ways to evaluate the integrals of a law without hints, tried one after another."""

from collections.abc import Callable, Iterator

import sympy as sp

from derivations.guesses.antiderivative_table import power_of
from derivations.steps.derivation import Derivation

Way = Callable[[Derivation], object]


def ways(integrand: sp.Expr, x: sp.Symbol, new: sp.Symbol, whole: bool) -> Iterator[Way]:
    """The likeliest first, as SymPy's own search may take all the time that there is."""
    if (known := _first_passage(integrand, x)) is not None:
        yield lambda work: work.integrate(antiderivative=known).evaluate()
    exponents = [f.args[0] for f in sp.ordered(integrand.atoms(sp.exp)) if f.has(x)]
    logs = [f for e in exponents for f in sp.ordered(e.atoms(sp.log)) if f.has(x)]
    growths = [f for e in exponents for f in sp.ordered(e.atoms(sp.exp)) if f.has(x)]
    reciprocal = [1 / x for e in exponents if (power_of(e, x) or sp.S.One).is_negative]
    # Over the whole support, a power of a line gives a beta integral, which is shorter.
    powers = [] if exponents or whole else sp.ordered(integrand.atoms(sp.Pow))
    lines = [p.base for p in powers if not p.exp.is_number and _is_shifted(p.base, x)]
    for inner in dict.fromkeys([*logs[:1], *growths[:1], *reciprocal[:1], *lines[:1]]):
        variable = sp.Symbol(new.name, **{"positive" if inner.is_positive else "real": True})
        yield lambda work, inner=inner, y=variable: work.substitute(y, inner).evaluate()  # type: ignore[misc]
    yield Derivation.evaluate


def _is_shifted(base: sp.Expr, x: sp.Symbol) -> bool:
    return base.is_Add and base.has(x) and not base.diff(x).has(x)


def _first_passage(integrand: sp.Expr, x: sp.Symbol) -> sp.Expr | None:
    """An antiderivative of (p·x^(−3/2) + q·x^(−1/2))·exp(c − a·x − b/x)."""
    factors = sp.Mul.make_args(integrand)
    exponent = sp.expand(sp.Add(*(f.args[0] for f in factors if isinstance(f, sp.exp))))
    a, b = sp.factor(-exponent.coeff(x, 1)), sp.factor(-exponent.coeff(x, -1))
    c = sp.expand(exponent + a * x + b / x)
    if not (a.is_positive and b.is_positive) or sp.Tuple(a, b, c).has(x):
        return None
    line = sp.expand(sp.Mul(*(f for f in factors if not isinstance(f, sp.exp))) * sp.sqrt(x) ** 3)
    p, q = line.coeff(x, 0), line.coeff(x, 1)
    if sp.expand(line - p - q * x) != 0 or sp.Tuple(p, q).has(x):
        return None
    terms = (
        sp.factor(sp.sqrt(sp.pi) * (p / sp.sqrt(b) - side * q / sp.sqrt(a)) / 2)
        * sp.exp(c + 2 * side * sp.sqrt(a * b))
        * sp.erfc(sp.sqrt(b / x) * (1 + side * sp.sqrt(a / b) * x))
        for side in (-1, 1)
    )
    return sp.Add(*terms)
