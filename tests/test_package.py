"""The built wheel works outside the checkout, and edits to a recorded paper change its verdicts."""

import json
import os
import subprocess
import sys
import zipfile
from pathlib import Path

import nbformat
import pytest
from hatchling.builders.wheel import WheelBuilder
from nbclient import NotebookClient

ROOT = Path(__file__).parents[1]


@pytest.fixture
def installed(tmp_path):
    """The wheel's contents, in the folder where `run` and `derive` look first."""
    (wheel,) = WheelBuilder(str(ROOT)).build(
        directory=str(tmp_path / "dist"), versions=["standard"]
    )
    zipfile.ZipFile(wheel).extractall(tmp_path)
    return tmp_path


def test_the_wheel_is_complete(audit, installed, derive):
    code = (
        "import derivations, lifetime; print(derivations.__file__, lifetime.Exponential(2).mean())"
    )
    done = subprocess.run(
        [sys.executable, "-c", code], cwd=installed, capture_output=True, text=True
    )
    assert done.stdout == f"{installed}{os.sep}derivations{os.sep}__init__.py 0.5\n"
    assert all((installed / name / "py.typed").exists() for name in ("derivations", "lifetime"))
    assert derive("audit", "baranov", "--report", "audit.html").returncode == 0
    assert derive("generate", "--check").returncode == 0


def test_a_notebook_runs_from_the_wheel(installed, derive, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(installed))
    assert derive("notebooks", "course").returncode == 0
    copied = sorted(path.name for path in (installed / "course").glob("*.ipynb"))
    assert copied == sorted(path.name for path in (ROOT / "notebooks").glob("*.ipynb"))
    notebook = nbformat.read(installed / "course" / copied[0], 4)
    notebook.cells.append(nbformat.v4.new_code_cell("import course, derivations as d; d.__file__"))
    NotebookClient(notebook).execute(cwd=installed / "course")
    assert str(installed) in notebook.cells[-1].outputs[0].data["text/plain"]


def test_the_runtime_installs_alone(tmp_path):
    builder = WheelBuilder(str(ROOT / "lifetime"))
    (wheel,) = builder.build(directory=str(tmp_path / "dist"), versions=["standard"])
    zipfile.ZipFile(wheel).extractall(tmp_path)
    needs = builder.metadata.core.dependencies
    assert [need.partition(">")[0] for need in needs] == ["numpy", "scipy"]
    assert set(needs) <= set(WheelBuilder(str(ROOT)).metadata.core.dependencies)
    assert (ROOT / "lifetime" / "LICENSE").read_text() == (ROOT / "LICENSE").read_text()
    code = (
        "import sys; sys.modules.update(derivations=None, sympy=None, mpmath=None); "
        "import lifetime as l; print(l.__file__, l.fit(l.Uniform, [1, 3]).law)"
    )
    done = subprocess.run(
        [sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.stdout == f"{tmp_path / 'lifetime' / '__init__.py'} Uniform(upper=3.0)\n"


EDITS = [
    pytest.param(
        "sudden.py",
        "\nT = (1 - _alive * (rate * h + 1)) / rate",
        "\nT = (1 - _alive * (rate * h - 1)) / rate",
        "myasnikov.partial-mean",
        "refuted",
        id="a sign",
    ),
    pytest.param(
        "sudden.py",
        "- _alive / rate + 1 / rate",
        "- _alive / rate + 2 / rate",
        "myasnikov.partial-mean.2",
        "refuted",
        id="a factor",
    ),
    pytest.param(
        "sudden.py",
        "sp.Integral(sp.exp(-rate * t), (t, 0, h))",
        "sp.Integral(sp.exp(-rate * t), (t, 0, sp.oo))",
        "myasnikov.partial-mean.1",
        "refuted",
        id="a limit",
    ),
    pytest.param(
        "wear_integral.py",
        "_half + Phi0(-m / sigma)",
        "_half + Phi0(m / sigma)",
        "myasnikov.boundary-term",
        "proved",
        id="a fault corrected",
    ),
]


@pytest.mark.parametrize(("file", "old", "new", "claim_id", "verdict"), EDITS)
def test_the_audit_can_fail(audit, installed, derive, file, old, new, claim_id, verdict):
    record = installed / "derivations" / "papers" / "myasnikov" / file
    source = record.read_text(encoding="utf-8")
    assert source.count(old) == 1
    record.write_text(source.replace(old, new), encoding="utf-8")
    done = derive("audit", "myasnikov", "--json")
    verdicts = {claim["id"]: claim["verdict"] for claim in json.loads(done.stdout)["claims"]}
    assert audit.result(claim_id).verdict != verdict
    assert (verdicts[claim_id], done.returncode) == (verdict, 1)
