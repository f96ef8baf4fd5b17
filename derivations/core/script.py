"""Runs a user's derivation script and collects its sheets."""

import codecs
import contextlib
import importlib
import os
import re
import runpy
import sys
import traceback
from collections.abc import Iterator
from pathlib import Path
from types import ModuleType

from derivations.core.errors import InputError
from derivations.core.sheet import Sheet, recording_sheets

_COMPARISON_HINT = (
    "Python cannot decide this comparison. For 0 < p < 1, or conditions joined by `and`, "
    "write a list: [0 < p, p < 1]"
)
_NUMBER_HINT = "a function of math or NumPy was given a symbol: use SymPy's, as in sympy.exp(t)"
_HINTS = {
    "cannot determine truth value of Relational": _COMPARISON_HINT,
    "Cannot convert expression to float": _NUMBER_HINT,
    "loop of ufunc does not support": _NUMBER_HINT,
    "unsupported operand type(s) for ^": "a power is written **, not ^",
}
_siblings: set[str] = set()  # The modules that the last script imported from its own folder.


def load_script(path: Path) -> list[Sheet]:
    """The sheets that the script fills. An error in it is an InputError at the user's line."""
    if not path.is_file():
        raise InputError(f"{path}: no such file")
    if path.read_bytes().startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        raise InputError(f"{path} is saved as UTF-16, which Python cannot run: save it as UTF-8")
    already_loaded = set(sys.modules)
    try:
        # The script's prints must not end up inside JSON on standard output.
        with (
            _as_if_run_alone(path),
            recording_sheets(re.sub(r"[^\w-]|^-", "_", path.stem)) as sheets,
            contextlib.redirect_stdout(sys.stderr),
        ):
            runpy.run_path(str(path), run_name="__main__")
    except SystemExit as stop:
        if stop.code:
            raise InputError(f"{path}: the script exited with {stop.code!r}") from stop
    except Exception as error:
        raise InputError(_at_their_line(error, path)) from error
    built_in = [
        id(value)
        for name in set(sys.modules) - already_loaded
        if name.startswith("derivations.")
        for value in vars(sys.modules[name]).values()
    ]
    theirs = [s for s in sheets if not s.is_empty and id(s) not in built_in]
    if not theirs:
        raise InputError(f"{path} makes no claim: end a Derivation with .result(name, title)")
    return theirs


def load_models(name: str) -> ModuleType:
    """A module of the built-in models. An error in one is an InputError at its line."""
    try:
        return importlib.import_module(name)
    except Exception as error:
        models = Path(__file__).resolve().parents[1] / "models"
        raise InputError(
            _at_their_line(error, models / "__init__.py", models / "runtime")
        ) from error


@contextlib.contextmanager
def _as_if_run_alone(path: Path) -> Iterator[None]:
    """The script sees its siblings as they are now, and none of the command's arguments."""
    folder = path.resolve().parent
    while _siblings:
        sys.modules.pop(_siblings.pop(), None)
    importlib.invalidate_caches()
    loaded, working_folder = set(sys.modules), Path.cwd()
    saved = sys.path, sys.argv, sys.dont_write_bytecode
    # Bytecode is matched by size and whole seconds, so a quick edit of one digit would be missed.
    sys.path, sys.argv, sys.dont_write_bytecode = [str(folder), *sys.path], [str(path)], True
    try:
        yield
    finally:
        _siblings.update(name for name in set(sys.modules) - loaded if _is_sibling(name, folder))
        sys.path, sys.argv, sys.dont_write_bytecode = saved
        os.chdir(working_folder)


def _is_sibling(name: str, folder: Path) -> bool:
    """Imported through the folder itself: not from an environment or a checkout that lies there."""
    top = name.partition(".")[0]
    file = getattr(sys.modules.get(name), "__file__", None)
    if not file or top == __name__.partition(".")[0]:
        return False
    return Path(file) == folder / f"{top}.py" or Path(file).is_relative_to(folder / top)


def _at_their_line(error: Exception, path: Path, *other_folders: Path) -> str:
    if isinstance(error, SyntaxError):
        place = f"{error.filename or path}:{error.lineno or 1}"
        return f"{place}: {error.msg}\n    {(error.text or '').strip()}".rstrip()
    cause = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
    cause = next((f"{cause}\n  {hint}" for sign, hint in _HINTS.items() if sign in cause), cause)
    folders = (path.resolve().parent, *other_folders)
    frames = [
        frame
        for frame in traceback.extract_tb(error.__traceback__)
        if frame.filename == str(path) or Path(frame.filename).parent in folders
    ]
    if not frames:
        return f"{path}: {cause}"
    # The last line in each of their files, innermost first.
    last, *callers = reversed({frame.filename: frame for frame in frames}.values())
    lines = [f"{last.filename}:{last.lineno}: {cause}", f"    {last.line}"]
    return "\n".join([*lines, *(f"  reached from {f.filename}:{f.lineno}" for f in callers)])
