"""The cache's folder: one sealed file an entry. Any fault is a miss, so it costs time only."""

import hashlib
import json
import os
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

import platformdirs

from derivations.core.files import write_atomically
from derivations.workers.pruning import on_disk, prune, size_limit

_FORMAT = 1


class Store:
    def __init__(self) -> None:
        chosen = os.environ.get("DERIVATIONS_CACHE_DIR")
        self._folder = Path(chosen or platformdirs.user_cache_dir("lifetime-workbench"))
        self._limit, self._added = size_limit(), 0

    def load(self, key: str) -> Any:
        """None on a miss."""
        with suppress(Exception):
            stored = json.loads(self._path(key).read_bytes())
            # The seal shows damage that leaves the JSON valid, and a file under another's name.
            if stored["format"] == _FORMAT and stored["seal"] == digest([key, stored["entry"]]):
                with suppress(OSError):
                    os.utime(self._path(key))  # Pruning goes by this time.
                return stored["entry"]
        return None

    def save(self, key: str, entry: Any) -> None:
        with suppress(OSError, TypeError, ValueError):
            stored = {"format": _FORMAT, "seal": digest([key, entry]), "entry": entry}
            self._folder.mkdir(parents=True, exist_ok=True)
            text = json.dumps(stored, default=asdict)
            write_atomically(self._path(key), text)
            self._added += on_disk(len(text))

    def prune(self) -> None:
        """Bring the folder back within its limit, if this run has added to it."""
        if self._added:
            prune(self._folder, self._added, self._limit)

    def _path(self, key: str) -> Path:
        return self._folder / f"{key}.json"


def digest(data: Any) -> str:
    return hashlib.sha256(json.dumps(data, default=asdict).encode()).hexdigest()


def source_digests(*folders: str) -> list[str]:
    """Of the modules in those folders of `derivations`."""
    package = Path(__file__).parent.parent
    sources = sorted(path for folder in folders for path in (package / folder).rglob("*.py"))
    return [hashlib.sha256(path.read_bytes()).hexdigest() for path in sources]
