"""Classical definite integrals whose integrands have no antiderivative that we can write.

Each form is recognised by its logarithmic derivative, which fixes it up to a constant factor.
"""

import sympy as sp

from derivations.symbolic.attempt import Stuck, tried
from derivations.symbolic.context import Context
from derivations.symbolic.limits import INFINITIES, end_value
from derivations.symbolic.regularity import is_regular
from derivations.symbolic.signs import POSITIVE
from derivations.verify.proof.inequalities import has_sign


def standard_value(
    f: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr, context: Context
) -> sp.Expr:
    if low is -sp.oo:
        mirrored = f.xreplace({x: -x})
        if high is not sp.oo:
            return standard_value(mirrored, x, -high, sp.oo, context)
        return sum(standard_value(half, x, sp.S.Zero, sp.oo, context) for half in (f, mirrored))
    if (low, high) == (0, 1) and f.has(sp.log(x)):
        return standard_value(f.xreplace({x: sp.exp(-x)}) * sp.exp(-x), x, low, sp.oo, context)
    integral = _FromZero(f.xreplace({x: x + low}), x, high - low, context)
    forms = (integral.beta, integral.wallis, integral.bose_or_fermi, integral.cosine_transform)
    for form in (*forms, integral.inverse_gaussian, integral.damped_sinc):
        if (value := tried(form)) is not None:
            return value
    raise Stuck(f"no antiderivative was found for {f}")


class _FromZero:
    def __init__(self, f: sp.Expr, x: sp.Symbol, end: sp.Expr, context: Context) -> None:
        self._x, self._end, self._context = x, end, context
        if end is not sp.oo:
            self._require_positive(end)
        self._inside = context.between(x, sp.S.Zero, end)
        if not is_regular(f, {x}, self._inside, has_sign, analytic=True):
            raise Stuck("the integrand is not known to be smooth")
        self._f = f
        self._growth = self._inside.normal(f.diff(x) / f)

    def _require_positive(self, *exprs: sp.Expr) -> None:
        for expr in exprs:
            if not has_sign(expr, POSITIVE, self._context):
                raise self._context.stuck_on(expr)

    def _constant(self, expr: sp.Expr) -> sp.Expr:
        value = self._inside.normal(expr)
        if value.has(self._x) or not is_regular(value, set(), self._context):
            raise Stuck("not this form")
        return value

    def _at_zero(self, expr: sp.Expr) -> sp.Expr:
        if (value := end_value(expr, self._x, sp.S.Zero, 1, self._context)) in INFINITIES:
            raise Stuck("not this form")
        return self._constant(value)

    def _powers(self, near: sp.Expr, far: sp.Expr) -> tuple[sp.Expr, sp.Expr, sp.Expr]:
        """c, p and s with f = c·near**p·far**s, where `near` vanishes at 0 as x does."""
        p = self._at_zero(self._x * self._growth)
        s = self._constant((self._growth - p * near.diff(self._x) / near) * far / far.diff(self._x))
        return self._at_zero(self._f / (near**p * far**s)), p, s

    def beta(self) -> sp.Expr | None:
        """x**p·(1 + c·x**r)**s up to infinity, or up to the zero of the bracket."""
        x = self._x
        below = [f for f, k in self._inside.factors(self._growth)[1] if k < 0 and f.is_Add]
        bracket = self._inside.normal(sp.Mul(*(f for f in below if f.has(x))))
        if not bracket.has(x):
            return None
        bracket /= self._at_zero(bracket)
        r = self._constant(x * bracket.diff(x) / (bracket - 1))
        c = self._constant((bracket - 1) / x**r)
        weight, p, s = self._powers(x, 1 + c * x**r)
        a = (p + 1) / r
        if self._end is sp.oo:
            b = -s - a
        elif self._context.is_zero(1 + c * self._end**r):
            b, c = s + 1, -c
        else:
            return None
        self._require_positive(r, c, a, b)
        return weight * sp.gamma(a) * sp.gamma(b) / (sp.gamma(a + b) * r * c**a)

    def wallis(self) -> sp.Expr | None:
        """sin(x)**p·cos(x)**s over a quarter turn."""
        if self._end != sp.pi / 2:
            return None
        weight, p, s = self._powers(sp.sin(self._x), sp.cos(self._x))
        a, b = (p + 1) / 2, (s + 1) / 2
        self._require_positive(a, b)
        return weight * sp.gamma(a) * sp.gamma(b) / (2 * sp.gamma(a + b))

    def bose_or_fermi(self) -> sp.Expr | None:
        """x**p/(exp(a·x) ∓ 1)."""
        x = self._x
        if self._end is not sp.oo:
            return None
        a = self._constant(-end_value(self._growth, x, sp.oo, -1, self._context))
        self._require_positive(a)
        for sign in (-1, 1):
            power = self._f * (sp.exp(a * x) + sign)
            if (p := tried(self._constant, x * power.diff(x) / power)) is not None:
                self._require_positive(p)
                alternation = 1 - 2**-p if sign == 1 else 1
                value = sp.gamma(p + 1) * sp.zeta(p + 1) * alternation / a ** (p + 1)
                return self._constant(power / x**p) * value
        return None

    def cosine_transform(self) -> sp.Expr | None:
        """cos(b·x) times exp(−a·x²) or 1/(1 + a·x²)."""
        x = self._x
        waves = [wave for wave in self._f.atoms(sp.cos) if wave.has(x)]
        if self._end is not sp.oo or len(waves) != 1:
            return None
        b, bell = self._constant(waves[0].args[0] / x), self._f / waves[0]
        height = self._at_zero(bell)
        if (a := tried(self._constant, -bell.diff(x) / (2 * x * bell))) is not None:
            value = sp.sqrt(sp.pi / a) * sp.exp(-(b**2) / (4 * a))
        else:
            a = self._constant((height / bell - 1) / x**2)
            value = sp.pi * sp.exp(-sp.Abs(b) / sp.sqrt(a)) / sp.sqrt(a)
        self._require_positive(a)
        return height * value / 2

    def inverse_gaussian(self) -> sp.Expr | None:
        """exp(−a·x² − b/x²)."""
        x = self._x
        if self._end is not sp.oo:
            return None
        b = self._at_zero(x**3 * self._growth / 2)
        a = self._constant(b / x**4 - self._growth / (2 * x))
        self._require_positive(a, b)
        weight = self._constant(self._f * sp.exp(a * x**2 + b / x**2))
        return weight * sp.sqrt(sp.pi / a) * sp.exp(-2 * sp.sqrt(a * b)) / 2

    def damped_sinc(self) -> sp.Expr | None:
        """exp(−a·x)·sin(b·x)/x."""
        x = self._x
        waves = [wave for wave in self._f.atoms(sp.sin) if wave.has(x)]
        if self._end is not sp.oo or len(waves) != 1:
            return None
        b, damping = self._constant(waves[0].args[0] / x), self._f * x / waves[0]
        a = self._constant(-damping.diff(x) / damping)
        self._require_positive(a)
        return self._at_zero(damping) * sp.atan(b / a)
