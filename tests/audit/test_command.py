"""The `derive` command, run as a user runs it."""

import json
import re

import pytest
from typer.main import get_command

from derivations.cli import app

SCRIPT = """
import sympy as sp
from derivations import Derivation

t, rate, horizon = sp.symbols("t rate horizon", positive=True)
print("chatter")
work = Derivation(sp.Integral(t * rate * sp.exp(-rate * t), (t, 0, horizon)))
work.by_parts(u=t)
work.evaluate()
partial_mean = work.result("partial_mean", "Mean failure time, with survivors counted as zero.")
"""
RECORD = """
from sympy import Integral, exp, symbols
from derivations import Paper, printed

t, r, h = symbols("t r h", positive=True)
paper = Paper("mine")
paper.claim("area", "[bold]Area", (Integral(exp(-r * t), (t, {low}, h)), {value}),
            source=printed("(1)"), {expect})
"""
FIFTH_PAPER = """
from sympy import Integral, exp, symbols
from derivations import Derivation, Paper
from derivations.models.quantities import MEAN_GOOD_TIME
from derivations.models.symbols import horizon

t, r, h = symbols("t r h", positive=True)
paper = Paper("fifth")
uptime = Derivation(Integral(exp(-r * t), (t, 0, h)), sheet=paper).evaluate().result("uptime")
paper.states(MEAN_GOOD_TIME, uptime, symbols={symbols})
"""


def test_a_script_is_audited_and_shown(derive, tmp_path):
    (tmp_path / "my model.py").write_text(SCRIPT)
    done = derive("audit", "my model.py", "--json")
    document = json.loads(done.stdout)
    assert (done.returncode, document["schema"]) == (0, 1)
    assert {claim["verdict"] for claim in document["claims"]} == {"proved"}
    last = document["claims"][-1]
    assert (last["id"], last["location"]) == ("my_model.partial_mean", "my model.py:10")
    assert last["rests_on"] == ["my_model.partial_mean.1", "my_model.partial_mean.2"]
    shown = derive("show", "my_model.partial_mean", "--script", "my model.py").stdout
    assert "integration by parts; u = t" in shown
    assert derive("audit", "my model.py", "--report", "audit.md").returncode == 0
    report = (tmp_path / "audit.md").read_text(encoding="utf-8")
    assert re.search(r"partial\\_mean \| \de-1[4-6] \|", report)


@pytest.mark.parametrize(
    ("low", "value", "expect", "verdict", "status"),
    [
        (0, "(1 - exp(-r * h)) / r", "", "proved", 0),
        (0, "(1 + exp(-r * h)) / r", "", "refuted", 1),
        (0, "(1 - exp(-r * h)) / (2 * r)", "", "refuted", 1),
        (1, "(1 - exp(-r * h)) / r", "", "refuted", 1),
        (0, "(1 + exp(-r * h)) / r", "expect='refuted'", "refuted", 0),
        (0, "(1 - exp(-r * h)) / r", "expect='refuted'", "proved", 1),
    ],
)
def test_an_expectation_sets_the_exit_status_only(
    derive, tmp_path, low, value, expect, verdict, status
):
    (tmp_path / "record.py").write_text(RECORD.format(low=low, value=value, expect=expect))
    done = derive("audit", "record.py")
    assert f"{verdict} mine.area" in done.stdout
    assert done.returncode == status
    assert ("[bold]Area" in done.stdout) == bool(status)


def test_a_fifth_paper_joins_the_comparison(audit, derive, tmp_path):
    symbols = "{r: MEAN_GOOD_TIME.symbols[0]}"
    (tmp_path / "fifth.py").write_text(FIFTH_PAPER.format(symbols=symbols))
    comparisons = json.loads(derive("audit", "fifth.py", "--json").stdout)["comparisons"]
    assert {c["first"]["paper"]: c["agreement"] for c in comparisons} == {
        "myasnikov": "equal in a limit",
        "storage": "equal in a limit",
        "sadykhov": "equal",
    }


def test_a_formula_in_other_symbols_is_not_called_different(derive, tmp_path):
    (tmp_path / "fifth.py").write_text(FIFTH_PAPER.format(symbols="{}"))
    done = derive("audit", "fifth.py")
    assert done.returncode == 2
    assert "fifth.py:10" in done.stderr
    assert "not of r" in done.stderr


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("x = 1\ny = (", "bad.py:2"),
        ("x = 1\n\n1 / 0", "bad.py:3: ZeroDivisionError"),
        ("x = 1", "makes no claim"),
        (SCRIPT.replace("by_parts(u=t)", "lhopital()"), "bad.py:8: L'Hôpital's rule"),
    ],
)
def test_an_error_in_a_script_is_shown_at_its_line(derive, tmp_path, source, message):
    (tmp_path / "bad.py").write_text(source, encoding="utf-8")
    done = derive("audit", "bad.py")
    assert done.returncode == 2
    assert message in done.stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["audit", "myasnikof"], "Did you mean myasnikov?"),
        (["audit", "missing.py"], "no such file"),
        (["audit", "--report", "audit.pdf"], ".html or .md"),
        (["audit", "--report", "nowhere/audit.html"], "folder that exists"),
        (["audit", "--jobs", "0"], "--jobs"),
        (["check", "x = x", "--timeout", "nan"], "--timeout"),
        (["check", "x = = 1"], "^"),
        (["check", "x = x", "--where", "x > 1, x < 0"], "empty"),
        (["show", "myasnikov.k-waer"], "myasnikov.k-wear"),
    ],
)
def test_bad_input(derive, arguments, message):
    done = derive(*arguments)
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr


def test_a_report_never_replaces_the_audited_document(derive, tmp_path):
    (tmp_path / "paper.md").write_text("$$ 1 + 1 = 2 $$")
    assert derive("audit", "paper.md", "--report", "./paper.md").returncode == 2
    assert (tmp_path / "paper.md").read_text() == "$$ 1 + 1 = 2 $$"


def test_a_script_in_utf_16(derive, tmp_path):
    (tmp_path / "wide.py").write_text(SCRIPT, encoding="utf-16")
    assert "UTF-16" in derive("audit", "wide.py").stderr


def test_check(derive):
    assert derive("check", "-x <= Abs(x)").returncode == 0
    assert derive("check", "Abs(x) < 1", "--where", "x > 0", "--where", "x < 1").returncode == 0
    done = derive("check", "sqrt(x^2) = x", "--json")
    result = json.loads(done.stdout)
    assert (done.returncode, result["verdict"]) == (1, "refuted")
    assert result["witness"]["point"]["x"].startswith("-")


def test_a_console_without_unicode(derive):
    done = derive("check", "λ + λ = 2*λ", PYTHONIOENCODING="ascii")
    assert done.returncode == 0
    assert "proved" in done.stdout
    assert "lambda" in done.stdout
    assert "\\u" not in done.stdout


def test_version_and_help(derive):
    assert re.fullmatch(r"derive \d+\.\d+\.\d+\n", derive("--version").stdout)
    for command in ("", *get_command(app).commands):
        words = derive(*command.split(), "--help").stdout
        assert f"derive {command}" in words.partition("Example")[2]
        assert not re.search(r"<[a-z]+>", words)
        assert len(words.splitlines()) <= 36


def test_the_summary_fits_a_screen_and_leads_with_the_conclusions(audit, derive):
    done = derive("audit")
    assert done.returncode == 0
    assert len(done.stdout.splitlines()) <= 40
    assert done.stdout.index("cross.mean-uptime") < done.stdout.index("myasnikov.k-wear")


def test_show_sets_printed_against_corrected(audit, derive):
    shown = derive("show", "myasnikov.k-wear").stdout
    assert all(word in shown for word in ("printed", "corrected", "witness", "transcript"))
    assert r"\begin{aligned}" in derive("show", "myasnikov.partial-mean", "--latex").stdout
    assert "says nothing on the printed" in derive("show", "baranov.linear-mean").stdout


def test_an_unchanged_audit_prints_the_same_without_deriving(derive, audit):
    looks = {"COLUMNS": "77", "PYTHONPROFILEIMPORTTIME": "1"}
    first, second = (derive("audit", "baranov", **looks) for _ in range(2))
    assert (second.returncode, second.stdout) == (0, first.stdout)
    assert "sympy" in first.stderr
    assert "sympy" not in second.stderr
    assert derive("audit", "baranov", "--json", **looks).stdout.startswith("{")
