"""An equation in Office Math Markup, as LaTeX."""

import re
import unicodedata
from collections.abc import Callable
from xml.etree.ElementTree import Element

REMOVED = ("del", "moveFrom")  # Tracked changes.
_ESCAPES = str.maketrans(
    {"{": r"\{", "}": r"\}", "%": r"\%", "$": r"\$", "\\": r"\setminus ", "_": r"\_", "\n": " "}
    | dict.fromkeys("\u2061\u2062\u2063\u200b", "")
    | dict.fromkeys("\u2001\u2003", r"\quad ")
    | dict.fromkeys("\xa0\u2000\u2002\u2004\u2005", r"\ ")
    | dict.fromkeys(" \u205f", r"\:")
    | dict(zip("ⅆⅇⅈ~", "dei∼", strict=True))
)
_FENCES = {
    **{"": ".", "{": r"\{", "}": r"\}", "‖": r"\|", "∥": r"\|", "∣": "|", "〖": ".", "〗": "."},
    **{"⌊": r"\lfloor ", "⌋": r"\rfloor ", "⌈": r"\lceil ", "⌉": r"\rceil "},
    **dict.fromkeys("⟨〈〈", r"\langle "),
    **dict.fromkeys("⟩〉〉", r"\rangle "),
}
_ACCENTS = {
    **dict.fromkeys("\u0304\u0305¯‾", "bar"),
    **dict.fromkeys("\u0302^", "hat"),
    **dict.fromkeys("\u0303~", "tilde"),
    **{"\u0307": "dot", "\u0308": "ddot", "\u030c": "check", "\u20d7": "vec"},
}
_FONTS = {"double-struck": "mathbb", "script": "mathcal", "fraktur": "mathfrak"}


def name_of(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def child(element: Element, name: str) -> Element:
    return next((part for part in element if name_of(part) == name), Element("missing"))


def setting(properties: Element, name: str) -> str | None:
    """The value of a property; "on" for a switch that has none."""
    found = child(properties, name)
    if found.tag == "missing":
        return None
    return next((value for key, value in found.items() if key.endswith("val")), "on")


def latex_of(element: Element) -> str:
    text = "".join(map(_converted, element))
    return re.sub(r"(?<![\\A-Za-z])(lim|min|max)(?![A-Za-z])", r"\\\1 ", text)


def _converted(element: Element) -> str:
    name = name_of(element)
    if name.endswith("Pr") or name in REMOVED:
        return ""
    if name in _TEMPLATES:
        return re.sub(r"<(\w+)>", lambda slot: latex_of(child(element, slot[1])), _TEMPLATES[name])
    if name in _BUILDERS:
        return _BUILDERS[name](element, child(element, f"{name}Pr"))
    return latex_of(element)


def _is_on(properties: Element, name: str) -> bool:
    return setting(properties, name) in ("on", "1", "true")


def _parts(element: Element, name: str) -> list[str]:
    return [latex_of(part) for part in element if name_of(part) == name]


def _run(run: Element, properties: Element) -> str:
    parts = (part for outer in run if name_of(outer) not in REMOVED for part in outer.iter())
    written = "".join(part.text or "" for part in parts if name_of(part) == "t")
    text = re.sub("[⋅·∙]{3}", "⋯", written).translate(_ESCAPES)
    text = re.sub(r"[^\W\d]", lambda letter: _letter(letter[0]), text)
    if _is_on(properties, "nor") and re.search(r"[^\W\d]{2}", written):
        return f"\\text{{{text}}}"
    if font := _FONTS.get(setting(properties, "scr") or ""):
        return re.sub("[A-Za-z]", rf"\\{font}{{\g<0>}}", text)
    if setting(properties, "sty") == "b" and text.isalpha():
        return f"\\mathbf{{{text}}}"
    if setting(properties, "sty") == "p" and text in ("E", "P"):
        return f"\\mathrm{{{text}}}"
    return text


def _letter(letter: str) -> str:
    plain = unicodedata.normalize("NFKC", letter)
    return f"\\mathbb{{{plain}}}" if "DOUBLE-STRUCK" in unicodedata.name(letter, "") else letter


def _fraction(element: Element, properties: Element) -> str:
    above, below = (latex_of(child(element, name)) for name in ("num", "den"))
    if setting(properties, "type") == "noBar":
        return f"{{{above} \\atop {below}}}"
    if setting(properties, "type") == "lin":
        return f"{above}/{below}"
    return f"\\frac{{{above}}}{{{below}}}"


def _delimited(element: Element, properties: Element) -> str:
    signs = (setting(properties, name) for name in ("begChr", "sepChr", "endChr"))
    left, middle, right = (
        usual if sign is None else sign for sign, usual in zip(signs, "(|)", strict=True)
    )
    inside = middle.join(_parts(element, "e"))
    if left == "(" and re.fullmatch(r"\{.* \\atop .*\}", inside):
        return inside.replace("\\atop", "\\choose", 1)
    if (left, right) == ("{", "") and (
        rows := re.fullmatch(r"\\begin\{\w+\}(.*)\\end\{\w+\}", inside)
    ):
        return f"\\begin{{cases}}{rows[1]}\\end{{cases}}"
    return f"\\left{_FENCES.get(left, left)}{inside}\\right{_FENCES.get(right, right)}"


def _big_operator(element: Element, properties: Element) -> str:
    scripts = (
        f"{mark}{{{text}}}"
        for mark, name in (("_", "sub"), ("^", "sup"))
        if (text := latex_of(child(element, name)).strip())
        and not _is_on(properties, f"{name}Hide")
    )
    return f"{setting(properties, 'chr') or '∫'}{''.join(scripts)} {latex_of(child(element, 'e'))} "


def _root(element: Element, properties: Element) -> str:
    degree = "" if _is_on(properties, "degHide") else latex_of(child(element, "deg")).strip()
    return f"\\sqrt{f'[{degree}]' * bool(degree)}{{{latex_of(child(element, 'e'))}}}"


def _accented(element: Element, properties: Element) -> str:
    accent = _ACCENTS.get(setting(properties, "chr") or "^", "accent")
    return f"\\{accent}{{{latex_of(child(element, 'e'))}}}"


def _barred(element: Element, properties: Element) -> str:
    side = "over" if setting(properties, "pos") == "top" else "under"
    return f"\\{side}line{{{latex_of(child(element, 'e'))}}}"


def _rows(element: Element, _: Element) -> str:
    rows = (
        re.sub(r"#\s*(?:\\left)?\(?([\w.]+?)(?:\\right)?\)?\s*$", r"\\tag{\1}", row)
        for row in _parts(element, "e")
    )
    return "\\begin{aligned}" + " \\\\ ".join(rows) + "\\end{aligned}"


def _matrix(element: Element, _: Element) -> str:
    rows = [" & ".join(_parts(row, "e")) for row in element if name_of(row) == "mr"]
    aligned = any(re.search("[=<>≤≥≈]", row) for row in rows)
    kind = "aligned" if aligned else "matrix"
    return f"\\begin{{{kind}}}" + " \\\\ ".join(rows) + f"\\end{{{kind}}}"


def _with_limit(element: Element, _: Element) -> str:
    base, limit = (latex_of(child(element, name)) for name in ("e", "lim"))
    below = name_of(element) == "limLow"
    if limit.strip() in ("⏟", "⏞"):
        return f"\\underbrace{{{base}}}"
    if base.strip() in ("=", "≈", "≤", "≥", "∼", "→"):
        return f"\\{'under' if below else 'over'}set{{{limit}}}{{{base}}}"
    return f"{base}{'_' if below else '^'}{{{limit}}}"


def _phantom(element: Element, properties: Element) -> str:
    return "" if setting(properties, "show") in ("off", "0", "false") else latex_of(element)


_TEMPLATES = {
    "sSup": "{<e>}^{<sup>}",
    "sSub": "{<e>}_{<sub>}",
    "sSubSup": "{<e>}_{<sub>}^{<sup>}",
    "sPre": "{}_{<sub>}^{<sup>}<e>",
    "func": " <fName>{<e>} ",
    "groupChr": "\\underbrace{<e>}",
}
_BUILDERS: dict[str, Callable[[Element, Element], str]] = {
    "r": _run,
    "f": _fraction,
    "d": _delimited,
    "nary": _big_operator,
    "rad": _root,
    "acc": _accented,
    "bar": _barred,
    "eqArr": _rows,
    "m": _matrix,
    "limLow": _with_limit,
    "limUpp": _with_limit,
    "phant": _phantom,
}
