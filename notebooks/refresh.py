"""Run the notebooks, or those named, and store their outputs with nothing that varies by run."""

import sys
from pathlib import Path

import nbformat
from nbclient import NotebookClient

from derivations.core.files import write_atomically

# A widget's id is random, and points at nothing once its kernel has gone.
_WIDGET_VIEW = "application/vnd.jupyter.widget-view+json"


def refresh(path: Path) -> None:
    notebook = nbformat.read(path, as_version=4)
    client = NotebookClient(
        notebook, record_timing=False, store_widget_state=False, coalesce_streams=True
    )
    client.execute(cwd=path.parent)
    notebook.metadata = {
        "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
        "language_info": {"name": "python"},
    }
    for cell in notebook.cells:
        for output in cell.get("outputs", ()):
            output.get("data", {}).pop(_WIDGET_VIEW, None)
    write_atomically(path, nbformat.writes(notebook) + "\n")


if __name__ == "__main__":
    for path in sorted(list(map(Path, sys.argv[1:])) or Path(__file__).parent.glob("*.ipynb")):
        print(path.name, flush=True)
        refresh(path)
