"""The manual's examples run, and its links hold."""

import doctest
import re
import shlex
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def text_of(page):
    return page.read_text(encoding="utf-8")


@pytest.mark.parametrize("page", [p for p in PAGES if ">>>" in text_of(p)], ids=lambda p: p.name)
def test_python_examples(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    source = re.sub(r"^```$", "", text_of(page), flags=re.M)  # A fence ends the expected output.
    examples = doctest.DocTestParser().get_doctest(source, {}, page.name, str(page), 0)
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    assert runner.run(examples).failed == 0


def commands_in(page):
    """Each `$ derive …` line of a console block, with the output that the page shows for it."""
    blocks = re.findall(r"^```console\n(.*?)^```", text_of(page), re.M | re.S)
    return re.findall(r"^\$ derive (.*)\n((?:(?!\$ ).*\n)*)", "".join(blocks), re.M)


@pytest.mark.parametrize("page", [p for p in PAGES if commands_in(p)], ids=lambda p: p.name)
def test_command_examples(audit, page, derive, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    for command, shown in commands_in(page):
        done = derive(*shlex.split(command, comments=True))
        output = done.stdout + done.stderr * (done.returncode == 2)
        flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
        if shown.strip():
            assert doctest.OutputChecker().check_output(shown, output, flags), output
        else:
            assert done.returncode == 0, output


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    prose = re.sub(r"```.*?```|`[^`]*`", "", text_of(page), flags=re.S)
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_readme_lists_every_page():
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in text_of(PAGES[0])] == []
