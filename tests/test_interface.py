"""The page on the public interface is true, and leaves nothing out."""

import ast
import re
from collections import defaultdict
from importlib import import_module
from pathlib import Path

import pytest
from typer.main import get_command

import lifetime
from derivations.cli import app

ROOT = Path(__file__).parents[1]
PAGE = (ROOT / "docs" / "interface.md").read_text(encoding="utf-8")


def table(heading):
    listed = defaultdict(set)
    for row in PAGE.partition(f"## {heading}\n")[2].partition("\n## ")[0].splitlines():
        if row.startswith("| `"):
            owners, names = (re.findall("`([^`]+)`", cell) for cell in row.split("|")[1:3])
            for owner in owners:
                listed[owner].update(names)
    return listed


def test_commands_and_options():
    main = get_command(app)
    commands = {"derive": main} | {f"derive {name}": c for name, c in main.commands.items()}
    assert table("Commands") == {
        name: {option for p in command.params for option in p.opts if option.startswith("--")}
        for name, command in commands.items()
    }


@pytest.mark.parametrize(("name", "listed"), table("Python").items())
def test_names(name, listed):
    module = import_module(name)
    assert [each for each in listed if not hasattr(module, each)] == []
    if not name.startswith("derivations.papers"):  # Theirs lists the files that record the paper.
        assert set(getattr(module, "__all__", listed)) == listed


@pytest.mark.parametrize("owner", [lifetime.Law, lifetime.Fit])
def test_methods(owner):
    public = {name for name in vars(owner) if not name.startswith("_")}
    assert table("Methods")[f"lifetime.{owner.__name__}"] == public


def test_the_manual_and_the_course_import_only_what_is_public():
    files = [ROOT / "README.md", *ROOT.glob("docs/*.md"), *ROOT.glob("notebooks/*.ipynb")]
    texts = [file.read_text(encoding="utf-8") for file in [*files, *ROOT.glob("examples/*.py")]]
    lines = re.findall(r"from (?:derivations|lifetime)[\w.]* import \w[\w, ]*", "\n".join(texts))
    imports = [ast.parse(line).body[0] for line in lines]
    public = table("Python")
    used = {(each.module, alias.name) for each in imports for alias in each.names}
    assert len(used) > 20
    assert {(module, name) for module, name in used if name not in public[module]} == set()
