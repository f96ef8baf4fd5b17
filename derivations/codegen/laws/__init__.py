"""Writes the module of a law, and holds it against the stated formula."""

import sys
from importlib import import_module, util

try:
    import_module("lifetime")
except (ImportError, SyntaxError):
    # Its generated laws are missing or damaged. Writing them anew needs only its other modules.
    if _spec := util.find_spec("lifetime"):
        sys.modules["lifetime"] = util.module_from_spec(_spec)
