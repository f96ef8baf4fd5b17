"""Spells out what a console's encoding lacks: `lambda` for λ."""

import codecs
import io
import sys
import unicodedata

_SPELLINGS = {
    **dict(zip("−–—·×⋅′‘’“”∼⁄", "---***'''\"\"~/", strict=True)),
    **{"≤": "<=", "≥": ">=", "≠": "!=", "≈": "~=", "≟": "=?", "→": "->", "⇒": "=>", "±": "+-"},
    **{"∞": "oo", "√": "sqrt", "∫": "Integral", "∑": "Sum", "∂": "d", "∈": "in", "″": "''"},
    **{"✓": "+", "✗": "x", "≪": "<<", "≫": ">>", "‖": "||", "⁻": "^-"},
}


def spelled(character: str) -> str:
    if character in _SPELLINGS:
        return _SPELLINGS[character]
    if "\udc80" <= character <= "\udcff":  # A byte of an argument that the locale could not decode.
        return f"\\x{ord(character) - 0xDC00:02x}"
    plain = unicodedata.normalize("NFKD", character)
    name = unicodedata.name(plain[0], "")
    if name.startswith("GREEK") and " LETTER " in name:
        word = name.split()[-1].lower().replace("lamda", "lambda")
        return word.capitalize() if "CAPITAL" in name else word
    if plain[0].isascii():
        mark = {"<super>": "^", "<sub>": "_"}.get(
            unicodedata.decomposition(character).split()[0], ""
        )
        return mark + "".join(c if c.isascii() else _SPELLINGS.get(c, "") for c in plain)
    if name.startswith("COMBINING"):
        return {"MACRON": "bar", "OVERLINE": "bar", "CIRCUMFLEX": "hat"}.get(name.split()[1], "~")
    return character.encode("ascii", "backslashreplace").decode()


def _spell(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    return "".join(map(spelled, error.object[error.start : error.end])), error.end


def decoded(argument: str) -> str:
    """An argument in UTF-8, which an ASCII locale hands over as bytes."""
    return argument.encode(errors="surrogateescape").decode(errors="replace")


def spell_out_on_the_console() -> None:
    codecs.register_error("spell", _spell)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="spell")
