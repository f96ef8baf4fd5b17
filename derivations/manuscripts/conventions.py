"""Letters that any statistician or actuary reads at sight, unless a document says otherwise."""

import re
from collections.abc import Callable
from dataclasses import dataclass

import sympy as sp

from derivations.manuscripts.laws import normal_cdf
from derivations.manuscripts.store import Survey
from derivations.reading.nodes import INVERSE, LIFE, fresh_symbol, function, symbol

_HALF = sp.S.Half


@dataclass(frozen=True)
class Convention:
    meaning: str
    words: str  # A pattern for the words that name it.
    ways: tuple[Callable[..., sp.Expr], ...]
    company: str = ""  # If the letter has many uses: a pattern that the document must have.


def _normal_density(z: sp.Expr) -> sp.Expr:
    return sp.exp(-(z**2) / 2) / sp.sqrt(2 * sp.pi)


def _beta(a: sp.Expr, b: sp.Expr) -> sp.Expr:
    return sp.gamma(a) * sp.gamma(b) / sp.gamma(a + b)


def _incomplete_beta(x: sp.Expr, a: sp.Expr, b: sp.Expr) -> sp.Expr:
    u = fresh_symbol(symbol("u"), sp.Tuple(x, a, b))
    return sp.Integral(u ** (a - 1) * (1 - u) ** (b - 1), (u, 0, x))


def _regularised_beta(x: sp.Expr, a: sp.Expr, b: sp.Expr) -> sp.Expr:
    return _incomplete_beta(x, a, b) / _beta(a, b)


_NORMAL = r"normal|gauss|laplace|probit|нормальн|лаплас"
_PHI = Convention("the standard normal density", _NORMAL, (_normal_density,), r"\\Phi|Φ")
_BETA = Convention("the beta function", r"beta|бета|euler", (_beta,))
_PSI = Convention(
    "the digamma function", r"[dt]r?igamma|polygamma|psi function", (sp.digamma,), r"\\Gamma|Γ"
)
# By name and number of arguments. The subscript of I_x(a, b) counts as the first.
CONVENTIONS: dict[tuple[str, int], Convention] = {
    ("B", 2): _BETA,
    ("Beta", 2): _BETA,
    ("B", 3): Convention(
        "the incomplete beta function", "incomplete", (_incomplete_beta,), "plete"
    ),
    ("I", 3): Convention("the regularised beta function", "beta", (_regularised_beta,), "plete"),
    ("psi", 1): _PSI,
    ("Psi", 1): _PSI,
    ("psi_1", 1): Convention("the trigamma function", "trigamma", (sp.trigamma,), "igamma"),
    ("phi", 1): _PHI,
    ("varphi", 1): _PHI,
    ("Phi", 1): Convention(
        "the standard normal distribution function",
        _NORMAL,
        (normal_cdf, lambda z: normal_cdf(z) - _HALF),  # Russian tables count from 0.
    ),
    ("Phi_0", 1): Convention("Laplace's function", _NORMAL, (lambda z: normal_cdf(z) - _HALF,)),
    (f"Phi{INVERSE}", 1): Convention(
        "the standard normal quantile", _NORMAL, (lambda p: sp.sqrt(2) * sp.erfinv(2 * p - 1),)
    ),
}


def doubt_about(name: str, convention: Convention, survey: Survey) -> str | None:
    """Empty if the letter surely has its usual meaning; None if the document gives it another."""
    letter = name.removesuffix(INVERSE)
    words = survey.described.get(letter)
    if name in survey.confirmed or (words and re.search(convention.words, words)):
        return ""
    if not convention.company and words is None:
        return ""
    if survey.has(convention.words) or (convention.company and survey.has(convention.company)):
        sure = words is None and survey.has(convention.words) and convention.company != "plete"
        return "" if sure else f"{letter} is {convention.meaning}"
    return None if convention.company else f"{letter} is {convention.meaning}"


def ways_of(convention: Convention, survey: Survey) -> tuple[Callable[..., sp.Expr], ...]:
    """Only Russian texts use Φ for Laplace's function."""
    return convention.ways if survey.has("[а-я]{4}|laplace function") else convention.ways[:1]


def subscript_value(text: str) -> sp.Expr | None:
    """The x + t of μ_{x+t}, as far as a name keeps it."""
    terms = re.findall(r"([-+]?)(\d*)([A-Za-z]?)", text := text.strip("{}"))[:-1]
    if not re.fullmatch(r"(\d+|\d*[A-Za-z])([-+](\d+|\d*[A-Za-z]))*", text):
        return None
    return sp.Add(
        *(int(sign + (n or "1")) * (symbol(letter) if letter else 1) for sign, n, letter in terms)
    )


survival = function(f"p{LIFE}")
force = function("mu_")


def life_table(name: str, age: sp.Expr, term: sp.Expr | None = None) -> sp.Expr | None:
    """An actuarial symbol in terms of ₜpₓ."""
    t = fresh_symbol(symbol("t"), age)
    alive, discount = survival(t, age), sp.exp(-symbol("delta") * t)
    if term is not None:
        return 1 - survival(term, age) if name == f"q{LIFE}" else None
    match name:
        case "p" | "q":
            return survival(1, age) if name == "p" else 1 - survival(1, age)
        case "abar":
            return sp.Integral(discount * alive, (t, 0, sp.oo))
        case "Abar":
            return sp.Integral(-discount * sp.Derivative(alive, t), (t, 0, sp.oo))
        case "mu":
            return sp.Limit(-sp.log(alive) / t, t, 0, "+")
    return None


def from_force(term: sp.Expr, age: sp.Expr) -> sp.Expr:
    s = fresh_symbol(symbol("s"), sp.Tuple(term, age))
    return sp.exp(-sp.Integral(force(age + s), (s, 0, term)))
