"""LaTeX as MathML, which browsers typeset with no script and no download."""

import html
from functools import cache
from xml.etree.ElementTree import Element, tostring

from latex2mathml.converter import convert_to_element
from markupsafe import Markup

_BREAK_BEFORE = frozenset("=≈≤≥<>≠+−")
_UNSAFE_ATTRIBUTES = ("href", "style", "class", "id")


@cache
def typeset(latex: str, displayed: bool = True) -> Markup:
    """The formula in pieces, cut at its outer signs: browsers do not wrap a single one."""
    try:
        root = convert_to_element(latex, display="block" if displayed else "inline")
    except Exception:  # The converter has no common error class.
        return Markup("<code>{}</code>").format(latex)
    for node in root.iter():
        node.text = node.text and html.unescape(node.text)  # It stores entities as text.
        for name in _UNSAFE_ATTRIBUTES:
            node.attrib.pop(name, None)
        if node.tag == "mi" and node.text and node.text in "ΦΓΔΛΘΩΨΣΠΞ":
            node.set("mathvariant", "normal")
        if node.tag == "mover" and node[-1].tag == "mo":  # Else the bar of F̄ shrinks to a dot.
            node.set("accent", "true")
    pieces: list[Element] = []
    depth = 0
    for node in root[0]:
        depth = max(depth + (node.text in ("(", "[")) - (node.text in (")", "]")), 0)
        is_sign = node.tag == "mo" and node.text in _BREAK_BEFORE and not depth
        if not pieces or pieces[-1][-1].text == "," or (is_sign and pieces[-1][-1].tag != "mo"):
            if is_sign and pieces:
                node.set("form", "infix")
            pieces.append(Element("math", displaystyle=str(displayed).lower()))
        pieces[-1].append(node)
    return Markup("<wbr>".join(tostring(piece, encoding="unicode") for piece in pieces))
