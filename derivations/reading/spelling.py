"""The LaTeX that the reader knows, as tables."""

import sympy as sp


def _commands(names: str) -> frozenset[str]:
    return frozenset(f"\\{name}" for name in names.split())


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


_GREEK_NAMES = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho "
    "sigma tau upsilon phi chi psi omega"
)
_SMALL_GREEK = dict(zip("αβγδεζηθικλμνξοπρστυφχψω", _GREEK_NAMES.split(), strict=True))
GREEK_LETTERS = _SMALL_GREEK | {
    letter.upper(): name.capitalize() for letter, name in _SMALL_GREEK.items()
}
# The same letter in another shape, unless a document uses both shapes.
VARIANTS = {f"var{name}": name for name in ("epsilon", "phi", "theta", "rho", "kappa", "sigma")}
GREEK = frozenset({*GREEK_LETTERS.values(), *VARIANTS, "varpi", "ell", "hbar"})

FUNCTIONS = {
    **{
        name: getattr(sp, name)
        for name in _words("exp log sin cos tan cot sec csc sinh cosh tanh coth sech csch sqrt")
        | _words("erf erfc erfi Ei Si Ci sign")
    },
    **{
        prefix + name: getattr(sp, f"a{name}")
        for name in _words("sin cos tan cot sinh cosh tanh")
        for prefix in (("arc", "ar") if name.endswith("h") else ("arc",))
    },
    "ln": sp.log,
    "lg": lambda x: sp.log(x, 10),
    "tg": sp.tan,
    "ctg": sp.cot,
    "arctg": sp.atan,
    "arcctg": sp.acot,
    "cosec": sp.csc,
    "cth": sp.coth,
    "sh": sp.sinh,
    "ch": sp.cosh,
    "th": sp.tanh,
    "sgn": sp.sign,
    "min": sp.Min,
    "max": sp.Max,
}
CIRCULAR = _words("sin cos tan cot sec csc tg ctg arcsin arccos arctan arctg")
LOGARITHMS = _words("ln log lg")
# Operators on events and random variables: what they enclose is part of a name.
STATISTICS = _words("E P Pr Prob Var var Cov cov Corr D M V SD")
# Recognised without a backslash. Two letters are more often a product: t·h, t·g.
WORDS = frozenset(name for name in {*FUNCTIONS, *STATISTICS} if len(name) > 2) | {"ln", "const"}
COMMAND_WORDS = frozenset({*FUNCTIONS, "Pr", "Var", "Cov"}) - {"sqrt"}

ACCENTS = {
    "\\bar": "bar",
    "\\overline": "bar",
    "\\hat": "hat",
    "\\widehat": "hat",
    "\\tilde": "tilde",
    "\\widetilde": "tilde",
    "\\check": "check",
    "\\underline": "under",
    "\\mathcal": "cal",
    "\\mathscr": "scr",
    "\\mathfrak": "frak",
}
OPENERS = {"(": ")", "[": "]", "{": "}", "\\{": "\\}"} | {
    f"\\l{name}": f"\\r{name}" for name in ("vert", "floor", "ceil", "angle")
}
CLOSERS = frozenset(OPENERS.values())
PRODUCTS = frozenset({"\\cdot", "*"})
OPERATIONS = frozenset({"+", "-", "/", "\\pm", "\\mp", *PRODUCTS})
ORDERS = {"<": "<", ">": ">", "\\le": "<=", "\\ge": ">=", "\\ne": "!="}
RELATIONS = {
    **ORDERS,
    "=": "=",
    "\\equiv": "=",
    "≟": "≟",  # Asked or demanded, and not asserted.
    ":=": ":=",
    "=:": "=:",
    "\\approx": "≈",
    "\\sim": "∼",
    "\\propto": "∝",
    "\\ll": "≪",
    "\\gg": "≫",
    "\\to": "→",
    "\\in": "∈",
}
IMPLICATIONS = _commands("Rightarrow Leftrightarrow")

_SPELLINGS = {
    "\\frac": r"\dfrac \tfrac \cfrac \nicefrac \sfrac",
    "\\binom": r"\dbinom \tbinom",
    "\\cdot": r"\times \cdotp \ast · × ⋅ ∙ ∗",
    "/": r"\div ÷ ∕ ⁄",
    "-": "− – ‐ ‑",
    "'": r"\prime ′ ’",
    "|": r"\vert",
    "(": r"\lparen",
    ")": r"\rparen",
    "[": r"\lbrack",
    "]": r"\rbrack",
    "\\{": r"\lbrace",
    "\\}": r"\rbrace",
    "<": r"\lt",
    ">": r"\gt",
    "\\le": r"\leq \leqslant \leqq ≤ ⩽ <=",
    "\\ge": r"\geq \geqslant \geqq ≥ ⩾ >=",
    "\\ne": r"\neq ≠",
    "\\equiv": "≡",
    ":=": r"\coloneqq \coloneq \triangleq ≔",
    "=:": r"\eqqcolon",
    "\\approx": r"\simeq \cong \doteq \approxeq \thickapprox \lesssim \gtrsim ≈ ≃ ≅",
    "\\sim": r"\asymp ∼",
    "\\ll": "≪",
    "\\gg": "≫",
    "\\to": r"\rightarrow \longrightarrow →",
    "\\downarrow": r"\searrow",
    "\\uparrow": r"\nearrow",
    "\\in": "∈",
    "\\Rightarrow": r"\implies \Longrightarrow \therefore ⇒ ⟹",
    "\\Leftrightarrow": r"\iff \Longleftrightarrow \Leftarrow ⇔ ⟺",
    "\\dots": r"\ldots \cdots \dotsb \dotsc \dotsm \vdots … ⋯ ...",
    "\\quad": r"\qquad",
    "\\\\": r"\cr \newline",
    "\\infty": "∞",
    "\\int": r"\intop ∫",
    "\\sum": "∑",
    "\\prod": "∏",
    "\\partial": "∂",
    "\\sqrt": "√",
    "\\pm": "±",
    "\\%": "%",
    "\\forall": "∀",
    "\\Gamma": r"\varGamma",
    "\\Phi": r"\varPhi",
    "\\Lambda": r"\varLambda",
    "\\begin{cases}": r"\begin{dcases}",
    "\\end{cases}": r"\end{dcases}",
}
SYNONYMS = {other: usual for usual, others in _SPELLINGS.items() for other in others.split()}

_SIZES = [size + side for size in ("big", "Big", "bigg", "Bigg") for side in ("", "l", "r", "m")]
INVISIBLE = {"~"} | _commands(
    ", ; : ! > / displaystyle textstyle scriptstyle limits nolimits nonumber notag middle rm it "
    "thinspace medspace thickspace enspace negthinspace hfill allowbreak displaybreak qedhere "
    "mathstrut strut relax xspace small footnotesize normalsize large Large mathop mathrel "
    "mathbin mathord nobreak protect boldmath " + " ".join(_SIZES)
)
# Commands that vanish with so many arguments.
SKIPPED_ARGUMENTS = dict.fromkeys(
    _commands("label tag hspace vspace phantom hphantom vphantom color mspace"), 1
)
# Commands that stand for their last argument, and how many come before it.
UNWRAPPED = dict.fromkeys(
    _commands("boxed ensuremath underbrace overbrace smash lefteqn shoveleft shoveright substack"),
    0,
) | dict.fromkeys(_commands("textcolor stackrel overset underset"), 1)
UPRIGHT = _commands("mathrm operatorname mathit mathsf mathtt")
PROSE = _commands("text textrm textit textbf textnormal textup textsc mbox hbox intertext")

# Words after which a formula states a condition, and all words that join two formulas.
CONDITIONAL_WORDS = _words("for if when at provided whenever on as при если для когда")
CONNECTIVES = CONDITIONAL_WORDS | _words(
    "and or where with so then thus hence otherwise else since because i.e. gives "
    "где и или иначе тогда откуда"
)


def is_known(command: str) -> bool:
    """Whether the reader has a meaning for it with no macro."""
    tables = (SYNONYMS, _SPELLINGS, ACCENTS, OPENERS, CLOSERS, RELATIONS, INVISIBLE, UNWRAPPED)
    others = (SKIPPED_ARGUMENTS, UPRIGHT, PROSE, _commands("left right lim mathbb mathbf dot"))
    return command[1:] in GREEK | COMMAND_WORDS or any(command in t for t in (*tables, *others))
