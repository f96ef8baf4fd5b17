"""A notation file of version 1 means what it meant to the release that wrote `notation.json`."""

import json
from pathlib import Path

from derivations.reading.notation import read_notation

RELEASED = Path(__file__).parent / "released"


def test_version_1_is_read_as_it_was():
    notation = read_notation(RELEASED / "notation.toml")
    assert {
        "conditions": list(map(str, notation.conditions)),
        "symbols": sorted(notation.symbols),
        "functions": sorted(notation.functions),
        "aliases": notation.aliases,
        "units": {str(name): str(unit) for name, unit in notation.units.items()},
        "definitions": [[d.name, str(d.parameters), str(d.body)] for d in notation.definitions],
    } == json.loads((RELEASED / "notation.json").read_text(encoding="utf-8"))
