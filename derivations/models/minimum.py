"""The first failure among independent lifetimes, for any laws.

Independence is the definition here: the minimum outlives t when every lifetime does, so its
survival function is the product of theirs.
"""

import sympy as sp

from derivations.core.domain import Domain, Example, Hypothesis
from derivations.core.sheet import Model
from derivations.core.statements import Continuous, Relation
from derivations.models.symbols import UNITS, t, x
from derivations.steps.derivation import Derivation
from derivations.steps.step import Step

sheet = Model("minimum", "The minimum of independent lifetimes", units=UNITS)

first_distribution, second_distribution = sp.symbols("F_1 F_2", cls=sp.Function, real=True)
first_density, second_density = sp.symbols("f_1 f_2", cls=sp.Function, real=True)
distribution = sp.Function("F", real=True)  # F(i, t), of the i-th lifetime.
count, _index = sp.symbols("n i", integer=True, positive=True)


def minimum_distribution(*distributions: sp.Expr) -> sp.Expr:
    return 1 - sp.Mul(*(1 - each for each in distributions))


def _among(lifetimes: sp.Expr) -> sp.Expr:
    return 1 - sp.Product(1 - distribution(_index, t), (_index, 1, lifetimes))


distribution_of_many = Relation(sp.Function("G")(t), "=", _among(count))

_PAIRS = ((first_distribution, first_density), (second_distribution, second_density))


def _example(name: str, *laws: sp.Expr) -> Example:
    functions = []
    for (its_distribution, its_density), law in zip(_PAIRS, laws, strict=True):
        functions += [
            (its_distribution, sp.Lambda(t, law)),
            (its_density, sp.Lambda(t, law.diff(t))),
        ]
    return Example(name, tuple(functions))


TWO_LAWS = Domain(
    conditions=(t > 0,),
    hypotheses=tuple(
        hypothesis
        for law, slope in _PAIRS
        for hypothesis in (
            Hypothesis(
                f"{slope} is the density of {law}",
                Relation(law(t), "=", law(0) + sp.Integral(slope(x), (x, 0, t))),
                (t,),
                (t >= 0,),
            ),
            Hypothesis(
                f"{slope} is continuous", Continuous(slope(t), t, sp.S.Zero, sp.oo, open_start=True)
            ),
        )
    ),
    examples=(
        _example("an exponential and a normal law", 1 - sp.exp(-t), sp.erfc(3 - t / 2) / 2),
        _example("two Weibull laws", 1 - sp.exp(-(t**2)), 1 - sp.exp(-(t**3) / 8)),
    ),
)

_of_two = minimum_distribution(first_distribution(t), second_distribution(t))
work = Derivation(sp.Derivative(_of_two, t), TWO_LAWS, sheet=sheet)
work.differentiate()
_densities = {sp.Derivative(law(t), t): slope(t) for law, slope in _PAIRS}
work.take(Step("a density is the slope of its distribution", work.expr.xreplace(_densities)))
density_of_two = work.result("density-of-two", "The density of the first of two failures.")

work = Derivation(
    sp.Derivative(1 - (1 - first_distribution(t)) ** count, t),
    TWO_LAWS.also(first_distribution(t) < 1),
    sheet=sheet,
)
work.differentiate()
work.rewrite(sp.powsimp, "collect the powers")
work.take(Step("a density is the slope of its distribution", work.expr.xreplace(_densities)))
density_of_alike = work.result(
    "density-of-alike", "The density of the first failure among n devices of one law."
)

distribution_of_two = sheet.claim(
    "distribution-of-two",
    "One of two has failed: either, less both.",
    (
        _of_two,
        first_distribution(t)
        + second_distribution(t)
        - first_distribution(t) * second_distribution(t),
    ),
    where=TWO_LAWS,
)
