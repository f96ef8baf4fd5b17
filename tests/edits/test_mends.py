"""Mends as edits of the author's source."""

import json
import re
import subprocess
from pathlib import Path

import pytest
from typer.testing import CliRunner

from derivations.cli import app
from derivations.edits import mend_manuscript, unified_diff
from derivations.edits.slips import changed
from derivations.manuscripts import audit_manuscript
from derivations.report.review import suggestion

MACROS = r"""\newcommand{\rate}{\lambda}
\newcommand{\surv}[1]{e^{-\rate #1}}
\newcommand{\sq}[1]{#1^2}
\newcommand{\half}[1]{\frac{#1}{2}}
"""
LINES = (Path(__file__).parent / "slips.txt").read_text(encoding="utf-8").splitlines()[1:]
SLIP = r"\int_0^1 x^2\,dx = \frac{1}{«2|3»}"


def versions(text):
    """With its slips, and without."""
    return [re.sub("«([^|»]*)\\|([^»]*)»", rf"\{group}", text) for group in (1, 2)]


def paper(body):
    head = "\\documentclass{article}\n" + MACROS + "\\begin{document}\n"
    return head + f"Let $\\rate > 0$ and $\\tau > 0$.\n{body}\n\\end{{document}}\n"


def mendings_of(path):
    audit = audit_manuscript(path, jobs=1)
    return audit, mend_manuscript(audit, jobs=1)


def git_apply(folder, patch):
    subprocess.run(["git", "apply"], input=patch, cwd=folder, check=True, capture_output=True)


@pytest.mark.parametrize("line", LINES)
def test_the_faulty_characters_are_changed(line, tmp_path):
    wrong, right = versions(f"\\[ {line} \\]")
    (tmp_path / "paper.tex").write_text(paper(wrong))
    audit, mendings = mendings_of(tmp_path / "paper.tex")
    changes = [change for mending in mendings for edit in mending.edits for change in edit.changes]
    assert right in changed(audit.document.text, changes)


def test_a_diff_is_applied_and_the_paper_audits_clean(tmp_path, monkeypatch):
    def derive(*arguments):
        return CliRunner().invoke(app, [*arguments, "--jobs", "1"], env={"COLUMNS": "100"})

    subprocess.run(["git", "init", "-q", tmp_path], check=True)
    (folder := tmp_path / "paper").mkdir()
    monkeypatch.chdir(folder)
    chapter = r"""The mean life is
\begin{align}
  M &= \int_0^\infty t^2 \surv{t}\,dt \nonumber \\  % by parts
    &= \frac{2}{\rate} \int_0^\infty t \surv{t}\,dt \\
    &= \frac{2}{\rate}\cdot\frac{«3|1»}{\rate^2} \\
    &= \frac{«6|2»}{\rate^3}.
\end{align}
Hence \[ \rate M = \frac{«6|2»}{\rate^2}. \]"""
    files = {
        "main.tex": paper(f"\\[ {SLIP} \\]\n\\input{{my parts/one}}"),
        "my parts/one.tex": chapter,
    }
    (folder / "my parts").mkdir()
    for name, text in files.items():
        (folder / name).write_text(versions(text)[0])
    said = derive("audit", ".").stdout
    assert re.findall(r"^(.*): refuted", said, re.M) == ["main.tex:8", "my parts/one.tex:5"]
    assert re.findall(r"one.tex:(\d) carries it", said) == ["6", "8"]
    done = derive("audit", "main.tex", "--diff")
    assert (done.exit_code, done.stderr) == (1, "")
    assert all((folder / name).read_text() == versions(text)[0] for name, text in files.items())
    git_apply(folder, done.stdout.encode())
    assert all((folder / name).read_text() == versions(text)[1] for name, text in files.items())
    done = derive("audit", "main.tex", "--diff")
    assert (done.exit_code, done.stdout) == (0, "")


def test_a_long_document_is_read_again_only_where_it_matters(tmp_path, monkeypatch):
    monkeypatch.setattr("derivations.edits.mending._LONG_DOCUMENT", 5)
    monkeypatch.setattr("derivations.edits.mending._NEAR", 3)
    filler = "".join(f"\\[ c_{{{n}}} := {n} \\]\n" for n in range(8))
    body = (
        f"\\[ g(x) := x^2 \\]\n{filler}\\[ \\int_0^1 g(x)\\,dx = \\frac{{1}}{{«2|3»}} \\]\n{filler}"
    )
    wrong, right = versions(paper(body))
    (tmp_path / "a.tex").write_text(wrong)
    _, (mending,) = mendings_of(tmp_path / "a.tex")
    assert changed(wrong, mending.edits[0].changes) == right


def notebook(text):
    cell = {"cell_type": "markdown", "metadata": {}, "source": text.splitlines(keepends=True)}
    return json.dumps({"cells": [cell], "nbformat": 4}, indent=1).encode()


@pytest.mark.parametrize(
    ("name", "saved"),
    [
        ("a.tex", lambda text: text.replace("\n", "\r\n").encode("utf-8-sig")),
        ("a.tex", lambda text: text.replace("e\u0301 😀", "срок службы").encode("windows-1251")),
        ("заметки.md", lambda text: text.rstrip().encode()),
        ("a.ipynb", notebook),
    ],
)
def test_every_other_byte_stays(name, saved, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    wrong, right = map(saved, versions(f"One\n\ne\u0301 😀 $$ {SLIP} $$\n"))
    Path(name).write_bytes(wrong)
    audit, (mending,) = mendings_of(Path(name))
    patch, problems = unified_diff((audit.document, edit.changes) for edit in mending.edits)
    git_apply(tmp_path, patch)
    assert (Path(name).read_bytes(), problems) == (right, [])


def test_copying_one_side_onto_the_other_is_no_mend(tmp_path):
    (tmp_path / "a.md").write_text(r"For all $u > 0$, $$ \sin(u) = \cos u $$")
    _, (mending,) = mendings_of(tmp_path / "a.md")
    assert (mending.edits, suggestion(mending)) == ([], "")


def test_a_line_that_carries_a_slip_is_named_if_it_cannot_be_mended(tmp_path):
    chain = "\\frac{d}{dx}\\sinh x &= \\sinh x \\\\\n&= \\frac{\\tanh x}{\\operatorname{sech} x}"
    (tmp_path / "a.tex").write_text(paper(f"\\begin{{align}}\n{chain}\n\\end{{align}}"))
    _, (mending,) = mendings_of(tmp_path / "a.tex")
    assert len(mending.edits) == 1
    assert [entry.location for entry in mending.unmended] == ["a.tex:10"]


def test_an_edit_that_only_passes_the_probe_is_dropped(tmp_path, monkeypatch):
    (tmp_path / "a.md").write_text(r"$$ \int_0^1 x^2\,dx = \sin 1 $$")
    audit = audit_manuscript(tmp_path / "a.md", jobs=1)
    monkeypatch.setattr(type(audit), "reread", lambda *_: True)
    assert [mending.edits for mending in mend_manuscript(audit, jobs=1)] == [[]]
