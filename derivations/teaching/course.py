"""Copies the notebook course out of the package."""

from pathlib import Path

from derivations.core.errors import InputError
from derivations.core.files import write_atomically

# The wheel holds the notebooks beside this file, and a checkout at its top.
_HOMES = (Path(__file__).parent / "notebooks", Path(__file__).parents[2] / "notebooks")


def copy_course(folder: Path) -> dict[Path, str]:
    """What became of each file: "written", "already there", or "kept" if it has been changed."""
    home = next((home for home in _HOMES if (home / "course.py").is_file()), None)
    if home is None:
        raise InputError("this installation lacks the notebooks: install the package again")
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file: the notebooks need a folder")
    folder.mkdir(parents=True, exist_ok=True)
    outcomes = {}
    for source in [*sorted(home.glob("*.ipynb")), home / "course.py"]:
        copy, text = folder / source.name, source.read_text(encoding="utf-8")
        if not (copy.exists() or copy.is_symlink()):
            write_atomically(copy, text)
            outcomes[copy] = "written"
        else:
            same = copy.is_file() and copy.read_bytes() == text.encode()
            outcomes[copy] = "already there" if same else "kept"
    return outcomes
