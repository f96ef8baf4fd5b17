"""The cache's size limit."""

import math
import os
import re
import time
from contextlib import suppress
from pathlib import Path

from derivations.core.errors import InputError

_VARIABLE = "DERIVATIONS_CACHE_MB"
_DEFAULT_MB = "100"
_BLOCK = 4096  # The least that a file takes on most disks.
_KEPT_SHARE = 0.8
_DRAFT_SECONDS = 3600  # An older draft was left by a run that was killed.
# The user chooses the folder, so it may hold other files too.
_RESULT = re.compile(r"[0-9a-f]{64}\.json")
_DRAFT = re.compile(rf"\.{_RESULT.pattern}\.[0-9a-f]{{32}}\.tmp")
_sizes: dict[Path, int] = {}  # As last counted, and with what this process has added since.


def size_limit() -> float:
    """In bytes."""
    text = os.environ.get(_VARIABLE) or _DEFAULT_MB
    with suppress(ValueError):
        if float(text) >= 0:
            return float(text) * 10**6
    raise InputError(f"{_VARIABLE} must be a number of megabytes, such as 100; got {text!r}")


def on_disk(size: int) -> int:
    return math.ceil(size / _BLOCK) * _BLOCK


def prune(folder: Path, added: int, limit: float) -> None:
    """Remove the results used longest ago, if `added` bytes may have passed the limit."""
    if folder in _sizes and _sizes[folder] + added <= limit:
        _sizes[folder] += added
        return
    results = []
    with suppress(OSError), os.scandir(folder) as entries:
        for entry in entries:
            with suppress(OSError):  # Another run may be pruning too.
                status = entry.stat()
                if _RESULT.fullmatch(entry.name):
                    results.append((status.st_mtime_ns, on_disk(status.st_size), entry.path))
                elif (
                    _DRAFT.fullmatch(entry.name) and status.st_mtime < time.time() - _DRAFT_SECONDS
                ):
                    Path(entry.path).unlink()
    total = sum(size for _, size, _ in results)
    for _, size, path in sorted(results) if total > limit else ():
        if total <= _KEPT_SHARE * limit:
            break
        with suppress(OSError):
            Path(path).unlink()
        total -= size
    _sizes[folder] = total
