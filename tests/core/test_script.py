"""Loading a user's script."""

import sys
from pathlib import Path

import pytest

from derivations import InputError
from derivations.core.script import load_script

SCRIPT = """from derivations import Derivation
from shared_constants import ORDER
Derivation(ORDER).result("order")
"""


def project(folder, constants, script=SCRIPT):
    folder.mkdir(exist_ok=True)
    (folder / "shared_constants.py").write_text(constants)
    (folder / "law.py").write_text(script)
    return folder / "law.py"


def test_a_sibling_is_read_afresh_from_the_scripts_own_folder(tmp_path):
    for folder, order in (("one", 1), ("one", 2), ("other", 3)):
        [sheet] = load_script(project(tmp_path / folder, f"ORDER = {order}"))
        assert sheet["order"].value == order


def test_an_error_in_a_sibling_is_shown_at_its_line(tmp_path):
    with pytest.raises(InputError, match=r"(?s)shared_constants\.py:2: Zero.*from .*law\.py:2"):
        load_script(project(tmp_path, "\nORDER = 1 / 0"))


def test_a_script_sees_no_arguments_and_cannot_move_the_command(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "argv", ["derive", "generate", "--check"])
    before = Path.cwd()
    opening = "import argparse, os\nargparse.ArgumentParser().parse_args()\nos.chdir('..')\n"
    load_script(project(tmp_path, "ORDER = 1", opening + SCRIPT))
    assert (Path.cwd(), sys.argv[-1]) == (before, "--check")


@pytest.mark.parametrize(
    ("line", "advice"),
    [("0 < p < 1", "write a list"), ("math.exp(p)", r"sympy\.exp"), ("p^2", r"\*\*")],
)
def test_pythons_own_errors_come_with_advice(tmp_path, line, advice):
    script = f"import math, sympy\np = sympy.Symbol('p', real=True)\n{line}"
    with pytest.raises(InputError, match=rf"(?s)law\.py:3.*{advice}"):
        load_script(project(tmp_path, "", script))
