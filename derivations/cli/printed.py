"""What an audit of built-in papers printed, kept so that an unchanged one answers at once.

Such an audit depends on nothing but our own source, the libraries and the options. A script may
read anything, so it is run each time, and only its verdicts are cached.
"""

import json
import sys
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from derivations.workers.store import Store, digest, source_digests

_LIBRARIES = ("sympy", "mpmath", "flint", "rich")


class Printed:
    def __init__(self, *options: Any) -> None:
        self._store = Store()
        self._key = digest([options, source_digests("."), sys.version, *map(_stamp, _LIBRARIES)])

    def load(self) -> str | None:
        return self._store.load(self._key)

    def save(self, text: str) -> None:
        self._store.save(self._key, text)
        self._store.prune()


def _stamp(library: str) -> str:
    """Changes when it is installed anew. Importing it would take longer than all the rest."""
    with suppress(OSError, AttributeError, TypeError):
        origin = find_spec(library).origin  # type: ignore[union-attr]
        status = Path(origin).stat()  # type: ignore[arg-type]
        return json.dumps([origin, status.st_mtime_ns, status.st_ctime_ns])
    return ""
