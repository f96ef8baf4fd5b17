"""Runs a user's derivation script and collects its sheets."""

import contextlib
import re
import runpy
import sys
import traceback
from pathlib import Path

from derivations.core.errors import InputError
from derivations.core.sheet import Sheet, recording_sheets


def load_script(path: Path) -> list[Sheet]:
    """The sheets that the script fills. An error in it is an InputError at the user's line."""
    if not path.is_file():
        raise InputError(f"{path}: no such file")
    folder = str(path.resolve().parent)
    already_loaded = set(sys.modules)
    sys.path.insert(0, folder)
    try:
        # The script's prints must not end up inside JSON on standard output.
        with (
            recording_sheets(re.sub(r"[^\w-]|^-", "_", path.stem)) as sheets,
            contextlib.redirect_stdout(sys.stderr),
        ):
            runpy.run_path(str(path), run_name="__main__")
    except SystemExit as stop:
        if stop.code:
            raise InputError(f"{path}: the script exited with {stop.code!r}") from stop
    except Exception as error:
        raise InputError(_at_their_line(error, path)) from error
    finally:
        sys.path.remove(folder)
    built_in = [
        id(value)
        for name in set(sys.modules) - already_loaded
        if name.startswith("derivations.")
        for value in vars(sys.modules[name]).values()
    ]
    theirs = [s for s in sheets if (s.claims or s.exports) and id(s) not in built_in]
    if not theirs:
        raise InputError(f"{path} makes no claim: end a Derivation with .result(name, title)")
    return theirs


def _at_their_line(error: Exception, path: Path) -> str:
    if isinstance(error, SyntaxError):
        place = f"{error.filename or path}:{error.lineno or 1}"
        return f"{place}: {error.msg}\n    {(error.text or '').strip()}".rstrip()
    cause = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
    frames = [f for f in traceback.extract_tb(error.__traceback__) if f.filename == str(path)]
    if not frames:
        return f"{path}: {cause}"
    return f"{path}:{frames[-1].lineno}: {cause}\n    {frames[-1].line}"
