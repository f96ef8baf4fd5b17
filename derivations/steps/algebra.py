"""Steps that rearrange or differentiate."""

from collections import defaultdict
from collections.abc import Mapping

import sympy as sp

from derivations.core.claim import Claim
from derivations.core.domain import Domain, sign_condition
from derivations.core.errors import StepError
from derivations.core.special import JointLimit, Root
from derivations.guesses.antiderivative_table import coefficients
from derivations.guesses.signs import margins, sign_on
from derivations.steps.step import Step, find, named

_OPAQUE = (sp.Function, sp.Integral, sp.Sum, sp.Limit, sp.Derivative, sp.Subs, JointLimit, Root)
_JUMPS = (sp.Heaviside, sp.sign, sp.floor, sp.ceiling)


def complete_square(expr: sp.Expr, domain: Domain, x: sp.Symbol) -> Step:
    """Write an exponent that is quadratic in x as c − (a·x − b)²/2."""
    for node in sp.preorder_traversal(expr):
        factors = sp.Mul.make_args(node) if isinstance(node, sp.Mul | sp.exp) else ()
        exponentials = [f for f in factors if isinstance(f, sp.exp) and f.has(x)]
        exponent = coefficients(sp.Add(*(f.args[0] for f in exponentials)), x)
        if exponent is not None and len(exponent) == 3:
            break
    else:
        raise StepError(f"completing the square: no exponent is quadratic in {x}")
    constant, linear, square = exponent
    if sign_on(square, domain.conditions) != -1:
        raise StepError(f"completing the square: {square} is not known to be negative")
    a = sp.sqrt(-2 * square)
    b = sp.expand(linear / a)
    c = sp.expand(constant + b**2 / 2)
    rest = sp.Mul(*(f for f in factors if f not in exponentials))
    completed = rest * sp.exp(c) * sp.exp(-((a * x - b) ** 2) / 2)
    return Step("complete the square", expr.xreplace({node: completed}), None, named(a=a, b=b, c=c))


def differentiate(expr: sp.Expr) -> Step:
    """Derivatives of undefined functions stay as they are."""

    def carried_out(node: sp.Derivative) -> sp.Expr:
        for integral in node.expr.atoms(sp.Integral):
            for jump in sp.ordered(integral.function.atoms(*_JUMPS)):
                if jump.free_symbols & (set(node.variables) - set(integral.variables)):
                    raise StepError(f"Leibniz's rule: the integrand is not continuous, for {jump}")
        return node.expr.diff(*node.variable_count)

    find(expr, sp.Derivative, None, "differentiation")
    under = any(node.expr.has(sp.Integral) for node in expr.atoms(sp.Derivative))
    return Step(
        "Leibniz's rule" if under else "differentiate",
        expr.replace(lambda node: isinstance(node, sp.Derivative), carried_out),
    )


def collect(expr: sp.Expr, parts: tuple[sp.Expr, ...], outside: sp.Expr) -> Step:
    """`outside` times a sum with one term for each product of powers of `parts`."""
    return Step("collect terms", collected(expr, parts, outside))


def collected(
    expr: sp.Expr, parts: tuple[sp.Expr, ...] = (), outside: sp.Expr = sp.S.One
) -> sp.Expr:
    names: dict[sp.Expr, sp.Symbol] = {}

    def frozen(node: sp.Expr) -> sp.Expr:
        """With a symbol for each function, so that its argument keeps its shape."""
        power = sp.S.One
        if isinstance(node, sp.exp):
            multiple, unit = node.args[0].as_coeff_Mul()
            if multiple.is_Integer:
                node, power = sp.exp(unit), multiple
        if isinstance(node, _OPAQUE) or (node.is_Pow and not node.exp.is_Integer):
            return names.setdefault(node, sp.Symbol(f"#{len(names):03}")) ** power
        return node.func(*map(frozen, node.args)) ** power if node.args else node**power

    wanted = set().union(*(frozen(part).free_symbols for part in parts))
    top, bottom = sp.fraction(sp.together(frozen(expr) / frozen(outside)))
    wanted = wanted or {name for node, name in names.items() if not node.is_number}
    bottom_rest, bottom_parts = bottom.as_independent(*wanted, as_Add=False)
    thaw = {name: node for node, name in names.items()}
    groups: dict[sp.Expr, sp.Expr] = defaultdict(lambda: sp.S.Zero)
    seen: dict[sp.Expr, sp.Expr] = {}
    for term in sp.Add.make_args(sp.expand(top)):
        coefficient, product = term.as_independent(*wanted, as_Add=False)
        groups[_usual_form((product / bottom_parts).xreplace(thaw), seen)] += coefficient
    terms = []
    for product, total in groups.items():
        factored = sp.factor(total / bottom_rest).xreplace(thaw)
        # SymPy spreads a lone −1 over a sum; beside a third factor it stays in front.
        sign = -1 if factored.is_Add and (-factored).count_ops() < factored.count_ops() else 1
        terms.append(sp.Mul(sign, sign * factored, product))
    return outside * sp.Add(*terms)


def _usual_form(product: sp.Expr, seen: dict[sp.Expr, sp.Expr]) -> sp.Expr:
    """With its exponentials written as the first equal ones were, and merged where terms cancel."""
    factors = [factor for factor in sp.Mul.make_args(product) if isinstance(factor, sp.exp)]
    exponent = sp.expand(sp.Add(*(factor.args[0] for factor in factors)))
    cancels = len(factors) > 1 and exponent.count_ops() < max(
        f.args[0].count_ops() for f in factors
    )
    form = seen.setdefault(exponent, sp.exp(exponent) if cancels else sp.Mul(*factors))
    return sp.Mul(*(f for f in sp.Mul.make_args(product) if f not in factors), form)


def use(expr: sp.Expr, domain: Domain, lemma: Claim, at: Mapping[sp.Symbol, sp.Expr]) -> Step:
    known = lemma.relations[0]
    if known.op != "=" or lemma.statement.op != "=":
        raise StepError(f"use: {lemma.id} is not an equation")
    if strangers := [str(symbol) for symbol in at if symbol not in lemma.free_symbols]:
        raise StepError(f"use: {lemma.id} has no free symbol {', '.join(strangers)}")
    _refuse_outside_domain(domain, lemma, at)
    old, new = (_substituted(side, at) for side in (known.lhs, known.rhs))
    output = expr.subs(old, new)
    if output == expr:  # The same integral, sum or limit may be written in another variable.
        twins = (node for node in expr.atoms(type(old)) if node.as_dummy() == old.as_dummy())
        output = expr.xreplace(dict.fromkeys(twins, new))
    if output == expr:
        raise StepError(f"use: {lemma.id} gives {old}, which is no part of {expr}")
    details = named(**{symbol.name: value for symbol, value in at.items()})
    return Step(f"by {lemma.id}", output, details=details, rests_on=(lemma,))


def _substituted(expr: sp.Expr, at: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr:
    """All at once, and without capture by a variable of integration."""
    incoming = set().union(*(value.free_symbols for value in at.values()))
    for node in expr.atoms(sp.Integral, sp.Sum):
        for x in incoming.intersection(node.variables):
            expr = expr.xreplace({node: node.xreplace({x: sp.Symbol(f"{x}′", **x.assumptions0)})})
    return expr.subs(at, simultaneous=True) if len(at) > 1 else expr.subs(at)


def _refuse_outside_domain(domain: Domain, lemma: Claim, at: Mapping[sp.Symbol, sp.Expr]) -> None:
    signs = [
        condition.func(symbol, 0, evaluate=False)
        for symbol in at
        if (condition := sign_condition(symbol)) is not None
    ]
    for condition in (*signs, *lemma.domain.conditions):
        for margin, strict in margins([condition]):
            sign = sign_on(_substituted(margin, at), domain.conditions)
            if sign == -1 or (strict and sign == 0):
                raise StepError(f"use: {lemma.id} needs {condition}, which fails here")
