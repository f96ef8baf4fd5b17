"""nbval runs the notebooks. These tests keep that check strict."""

import importlib
import re
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_notebook, new_output
from nbval.plugin import comment_markers, get_sanitize_patterns

ROOT = Path(__file__).parents[1]
FOLDER = ROOT / "notebooks"
NOTEBOOKS = {path.name: nbformat.read(path, 4) for path in sorted(FOLDER.glob("*.ipynb"))}
each_notebook = pytest.mark.parametrize("notebook", NOTEBOOKS.values(), ids=NOTEBOOKS)


def code_cells(notebook):
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def shown(cell):
    """All of a cell's stored output that is not a picture."""
    bundles = (output.get("data") or {"text": output.get("text", "")} for output in cell.outputs)
    return "\n".join(str(v) for bundle in bundles for k, v in bundle.items() if k != "image/png")


def has_picture(cell):
    return any("image/png" in output.get("data", ()) for output in cell.outputs)


def test_the_course_is_whole_and_listed():
    assert [name[:2] for name in NOTEBOOKS] == [f"{number:02}" for number in range(1, 11)]
    page = (ROOT / "docs" / "notebooks.md").read_text(encoding="utf-8")
    assert [name for name in NOTEBOOKS if name not in page] == []


def test_the_test_run_includes_the_notebooks_in_strict_mode(pytestconfig):
    assert "notebooks" in pytestconfig.getini("testpaths")
    assert pytestconfig.option.nbval
    assert not pytestconfig.option.nbval_lax


def test_a_wrong_stored_output_fails(tmp_path):
    def cell(kind, stored):
        source = f"display({{'{kind}': '1.7933'}}, raw=True)"
        output = new_output("display_data", {kind: stored})
        return new_code_cell(source, execution_count=1, outputs=[output])

    kinds = ("text/plain", "text/latex", "text/markdown")
    cells = [cell(kind, stored) for kind in kinds for stored in ("1.7933", "1.7934")]
    path = tmp_path / "stored.ipynb"
    nbformat.write(new_notebook(cells=cells), path)
    done = subprocess.run(
        [sys.executable, "-m", "pytest", "-vrN", "--color=no", "-c", "pyproject.toml", path],
        cwd=ROOT,
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert re.findall(r"Cell \d (PASSED|FAILED)", done.stdout) == ["PASSED", "FAILED"] * 3
    assert done.stdout.count(": Cell outputs differ") == 3


def test_the_sanitiser_touches_only_windows_paths(pytestconfig):
    rules = (ROOT / pytestconfig.option.nbval_sanitize_with).read_text(encoding="utf-8")
    ((pattern, replacement),) = get_sanitize_patterns(rules)
    stored = "\n".join(shown(cell) for nb in NOTEBOOKS.values() for cell in code_cells(nb))
    on_windows = stored.replace("shelf_code/", "shelf_code\\")
    assert on_windows != stored
    assert not re.search(pattern, stored)
    assert re.sub(pattern, replacement, on_windows) == stored


@each_notebook
def test_every_cell_was_run_in_order_and_is_compared(notebook):
    cells = code_cells(notebook)
    assert [cell.execution_count for cell in cells] == list(range(1, len(cells) + 1))
    for cell in cells:
        assert not cell.metadata, "tags can switch nbval off, and timings vary"
        assert not any(marker in cell.source for marker in comment_markers)


@each_notebook
def test_nothing_stored_belongs_to_one_run_or_machine(notebook):
    assert notebook.metadata.keys() == {"kernelspec", "language_info"}
    assert notebook.metadata.kernelspec.name == "python3"
    for cell in code_cells(notebook):
        assert not re.search(
            r"0x[0-9a-f]{6}|model_id|/(home|tmp|Users|var)/|\b[A-Z]:\\", shown(cell)
        )
        assert not any(o.output_type == "error" or o.get("name") == "stderr" for o in cell.outputs)


@each_notebook
def test_each_exercise_is_left_open_and_has_a_proved_solution(notebook):
    split = next(i for i, cell in enumerate(notebook.cells) if "## Solutions" in cell.source)

    def marks(cells):
        """What the marking of each question showed last."""
        asked = ((re.search(r"^mark\(\s*(\w+)", cell.source, re.M), cell) for cell in cells)
        return {question[1]: shown(cell) for question, cell in asked if question}

    exercises = marks(cell for cell in notebook.cells[:split] if "answer=..." in cell.source)
    solutions = marks(notebook.cells[split:])
    assert exercises
    assert exercises.keys() == solutions.keys()
    assert all("Not answered yet" in text for text in exercises.values())
    assert all("Right: proved" in text for text in solutions.values())


@each_notebook
def test_no_verdict_is_left_open_and_sliders_have_a_static_figure(notebook):
    cells = code_cells(notebook)
    assert not any(re.search("undecided|supported", shown(cell)) for cell in cells)
    dragged = [index for index, cell in enumerate(cells) if "sliders(" in cell.source]
    assert dragged
    assert all(any(map(has_picture, cells[max(i - 2, 0) : i])) for i in dragged)


@pytest.mark.parametrize(("name", "count"), [("myasnikov", 14), ("storage", 7), ("baranov", 4)])
def test_every_figure_of_the_papers_is_redrawn(name, count):
    drawn = {
        int(number)
        for notebook in NOTEBOOKS.values()
        for cell in filter(has_picture, code_cells(notebook))
        for numbers in re.findall(rf"^redraw\({name}, (.*)\)$", cell.source, re.M)
        for number in numbers.split(", ")
    }
    figures = importlib.import_module(f"derivations.papers.{name}").paper.figures
    assert drawn == figures.keys() == set(range(1, count + 1))
