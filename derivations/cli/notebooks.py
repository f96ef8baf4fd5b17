"""`derive notebooks`."""

from pathlib import Path
from typing import Annotated

import typer


def notebooks(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="It is made if it is missing.")],
) -> None:
    """Copy the notebook course into a folder. No file is overwritten.

    Example: derive notebooks course
    """
    from importlib.util import find_spec

    from derivations.teaching.course import copy_course

    for path, outcome in copy_course(folder).items():
        changed = "kept, as it differs from the course's; delete it to get a fresh copy"
        print(f"{path}: {changed if outcome == 'kept' else outcome}")
    if not (find_spec("jupyterlab") and find_spec("ipywidgets")):
        print("To run them, install Jupyter: pip install jupyterlab ipywidgets")
    print(f"Open them with: jupyter lab {folder}")
