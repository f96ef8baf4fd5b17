"""Which functions are densities, distribution functions and the like, and of which variable."""

import re

from derivations.manuscripts.store import Place, Role, Store

# The words for each role, the longer first, and the letters that it usually has.
_ROLES = {
    "cumulative hazard": (r"(?:cumulative|integrated) (?:hazard|failure rate)", "H Lambda"),
    "hazard": (r"hazard|failure rate|интенсивност\w+ отказ", "h lambda r z mu"),
    "mgf": (r"moment.generating|mgf", "M m psi phi"),
    "pgf": (r"probability.generating|pgf", "G P g"),
    "quantile": (r"quantile|квантил", "Q q"),
    "mass": (r"mass function|p\.?m\.?f|probability function", "p f P q g"),
    "density": (r"densit|p\.?d\.?f|плотност", "f g p q pi"),
    "survival": (
        r"surviv(?:al|or) (?:function|probabilit)|reliability|функци\w+ над[её]жности"
        r"|вероятност\w+ безотказной",
        "S R P Fbar Gbar s",
    ),
    "cdf": (r"distribution function|c\.?d\.?f|функци\w+ распределения", "F G H Q"),
}
_WORDS = re.compile(
    "|".join(f"(?P<g{n}>\\b(?:{words}))" for n, (words, _) in enumerate(_ROLES.values())), re.I
)
ROLE_WORDS = "|".join(words for words, _ in _ROLES.values())
_CUSTOM = {
    **dict.fromkeys("fp", "density"),
    "F": "cdf",
    **dict.fromkeys(("S", "R", "Fbar"), "survival"),
    **dict.fromkeys(("h", "lambda"), "hazard"),
    **dict.fromkeys(("H", "Lambda"), "cumulative hazard"),
    "M": "mgf",
    "G": "pgf",
    "Q": "quantile",
}
_USAGE = Place("usage")
_LINK = r"(?:\]\([^()]*\)|[\]}*])*"  # The end of a Markdown link, or of emphasis.
_TAIL = rf"\w*\.?(?: (?:function|rate))*{_LINK}(?: \(\w+\))?"
_NAMES_IT = re.compile(rf"{_TAIL}(?: of (?:\w+ ){{0,2}}\$[^$]*\$)?,?(?: (?:is|be|by))?\s*$", re.I)
_IS = re.compile(
    r"\s*,?\s*(?:be|is|denotes?|for|—|-+)?\s*(?:an?|the|its|their|any)?\s*\[?(?:[\w-]+ ){0,2}\[?$"
)
_VARIABLE = re.compile(r"\$\s*([A-Z](?:_\{?\w\}?)?)\s*\$")


def _kinds(text: str) -> list[tuple[str, re.Match[str]]]:
    kinds = list(_ROLES)
    return [(kinds[int(str(match.lastgroup)[1:])], match) for match in _WORDS.finditer(text)]


def customary_role(name: str) -> Role | None:
    stem, _, subscript = name.partition("_")
    return Role(_CUSTOM[stem], subscript, _USAGE) if stem in _CUSTOM else None


def role_of(name: str, store: Store) -> Role | None:
    """The role that the text gives a name, or that its subscript does, as in f_X."""
    if name in store.roles:
        return store.roles[name]
    role = customary_role(name)
    if role is None or not re.fullmatch("[A-Z]", role.variable) or name[0] in "hH":
        return None
    known = role.variable in store.laws or role.variable in store.survey.random
    return role if known or store.survey.has("random|probabilit|densit|lifetime") else None


def described(name: str, before: str, after: str, defining: bool, place: Place) -> Role | None:
    """From the sentence around `name`. If that goes on to give its formula, `defining`."""
    stem, _, subscript = name.partition("_")
    before, after = " ".join(before.split()), " ".join(after.split())
    kind = ""
    for found, match in _kinds(before):
        adjacent = _NAMES_IT.match(before, match.end())
        if (adjacent or defining) and stem in _ROLES[found][1].split():
            kind = found
    for found, match in _kinds(after)[:1] if not kind and not defining else ():
        says = _IS.match(after[: match.start()]) and not re.search(
            r"\b(?:with|and|has|of|then)\b", after[: match.start()]
        )
        if says and stem in _ROLES[found][1].split():
            kind, before = found, before + after[: match.end() + 30]
    if not kind:
        return None
    letters = [letter.replace("{", "").replace("}", "") for letter in _VARIABLE.findall(before)]
    variables = {letter for letter in letters if letter[0] in "NTUVWXYZ"}
    variable = subscript or (variables.pop() if len(variables) == 1 else "")
    return Role(kind, variable, place)
