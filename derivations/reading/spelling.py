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
        | _words("erf erfc erfi erfinv Ei Si Ci sign")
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
    ":=": r"\coloneqq \colonequals \coloneq \triangleq ≔ ≜ ≝",
    "=:": r"\eqqcolon",
    "\\approx": r"\simeq \cong \doteq \approxeq \thickapprox \lesssim \gtrsim ≈ ≃ ≅",
    "\\sim": r"\asymp ∼",
    "\\ll": "≪",
    "\\gg": "≫",
    "\\to": r"\rightarrow \longrightarrow →",
    "\\downarrow": r"\searrow",
    "\\uparrow": r"\nearrow",
    "\\in": "∈",
    "\\Rightarrow": r"\implies \Longrightarrow \therefore \leadsto ∴ ⇒ ⟹",
    "\\Leftrightarrow": r"\iff \Longleftrightarrow \Leftarrow \Longleftarrow "
    r"\impliedby \leftrightarrow \longleftrightarrow ⇔ ⟺",
    "\\dots": r"\ldots \cdots \dotsb \dotsc \dotsm \dotso \hdots \vdots … ⋯ ...",
    "\\quad": r"\qquad",
    "\\\\": r"\cr \newline \linebreak",
    "\\infty": "∞",
    "\\int": r"\intop ∫",
    "\\iint": r"\iintop ∬",
    "\\mid": "∣",
    "\\|": r"\Vert \lVert \rVert \parallel ‖",
    ":": r"\colon \vcentcolon",
    "\\wedge": r"\land ∧",
    "\\vee": r"\lor ∨",
    "\\notin": "∉",
    "\\mp": "∓",
    "\\top": r"\intercal ⊤",
    "\\mathbb": r"\mathds \mathbbm \Bbb \mathbbold",
    "\\mathbf": r"\boldsymbol \bm \pmb \symbf \mathbfit \bold",
    "\\langle": "⟨",
    "\\rangle": "⟩",
    "\\lfloor": "⌊",
    "\\rfloor": "⌋",
    "\\lceil": "⌈",
    "\\rceil": "⌉",
    "\\sum": "∑",
    "\\prod": "∏",
    "\\partial": "∂",
    "\\sqrt": "√",
    "\\pm": "±",
    "\\%": "%",
    "\\forall": "∀",
    **{f"\\{name}": rf"\up{name}" for name in _SMALL_GREEK.values()},
    **{f"\\{n}": rf"\var{n} \Up{n.lower()}" for n in map(str.capitalize, _SMALL_GREEK.values())},
    "\\begin{cases}": r"\begin{dcases} \begin{numcases}",
    "\\end{cases}": r"\end{dcases} \end{numcases}",
}
SYNONYMS = {other: usual for usual, others in _SPELLINGS.items() for other in others.split()}

SIZES = _commands(
    " ".join(size + side for size in ("big", "Big", "bigg", "Bigg") for side in ("", "l", "r", "m"))
)
# In ems.
SPACES = {
    "~": 0.33,
    "\\ ": 0.33,
    "\\,": 0.17,
    "\\:": 0.22,
    "\\>": 0.22,
    "\\;": 0.28,
    "\\!": -0.17,
} | {
    "\\enspace": 0.5,
    "\\space": 0.33,
    "\\hfill": 2,
}
INVISIBLE = {*SPACES, *SIZES, "£", "€", "∎", "□"} | _commands(
    "/ $ displaystyle textstyle scriptstyle scriptscriptstyle limits nolimits nonumber notag "
    "middle rm it sf thinspace medspace thickspace negthinspace allowbreak displaybreak qedhere "
    "mathstrut strut relax xspace tiny scriptsize small footnotesize normalsize large Large LARGE "
    "huge Huge mathop mathrel mathbin mathord mathopen mathclose mathinner nobreak protect "
    "pause noindent centering blacksquare square Box checkmark pounds euro textdollar hline "
    "smallskip medskip bigskip mathnormal normalfont unskip ignorespaces begingroup endgroup "
    "qed boldmath IEEEnonumber IEEEyesnumber footnotemark allowdisplaybreaks"
)
# Commands that vanish with so many arguments.
SKIPPED_ARGUMENTS = dict.fromkeys(
    _commands(
        "label tag hspace vspace phantom hphantom vphantom color mspace index footnote require "
        "marginnote tikzmark"
    ),
    1,
)
# Commands that stand for their last argument, and how many come before it.
UNWRAPPED = dict.fromkeys(
    _commands(
        "boxed ensuremath underbrace overbrace underbracket overbracket smash lefteqn shoveleft "
        "shoveright substack cancel bcancel xcancel mathclap mathllap mathrlap"
    ),
    0,
) | dict.fromkeys(_commands("textcolor stackrel overset underset class cssId"), 1)
UPRIGHT = _commands("mathrm operatorname mathit mathsf mathtt textsf texttt")
PROSE = _commands("text textrm textit textbf textnormal textup textsc emph mbox hbox intertext")
# Old switches of font, as in {\rm d}.
SWITCHES = {"\\rm": "\\mathrm", "\\sf": "\\mathrm", "\\cal": "\\mathcal", "\\bf": "\\mathbf"}
# How many groups a command takes. After any other that is known, braces print nothing.
ARGUMENTS = {"\\frac": 2, "\\binom": 2} | dict.fromkeys(
    (*ACCENTS, *_commands("sqrt dot ddot vec mathbb mathbf"), "^", "_"), 1
)

# Words after which a formula states a condition, and all words that join two formulas.
CONDITIONAL_WORDS = _words("for if when at provided whenever on as при если для когда")
CONNECTIVES = CONDITIONAL_WORDS | _words(
    "and or where with so then thus hence otherwise else elsewhere since because i.e. gives "
    "therefore "
    "где и или иначе тогда откуда"
)


def is_known(command: str) -> bool:
    """Whether the reader has a meaning for it with no macro."""
    tables = (SYNONYMS, _SPELLINGS, ACCENTS, OPENERS, CLOSERS, RELATIONS, INVISIBLE, UNWRAPPED)
    others = (SKIPPED_ARGUMENTS, UPRIGHT, PROSE, ARGUMENTS, OPERATIONS, _commands("left right lim"))
    return command[1:] in GREEK | COMMAND_WORDS or any(command in t for t in (*tables, *others))
