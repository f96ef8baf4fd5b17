"""What an author is shown of a manuscript: in the terminal, on the page and as SARIF."""

import json
import shlex
from pathlib import Path
from subprocess import CompletedProcess

import pytest
import yaml
from typer.testing import CliRunner

from derivations import InputError
from derivations.cli import app
from derivations.report.review import readable

PAPER = r"""\documentclass{article}
\newcommand{\surv}[1]{\bar{F}(#1)}
\begin{document}
\section{Wear <b>}
For $\hat\lambda > 0$ survival is <script>document.title='hit'</script>
\[ \surv{t} = e^{-\hat\lambda t}, \]
and so
\begin{proof}\begin{align}
  f(t) &= -\bar{F}'(t) = \hat\lambda e^{-\hat\lambda t}, \\
  \int_0^\infty t f(t)\,dt &= \frac{2}{\hat\lambda}. % the mean
\end{align}\end{proof}
\section{Beyond us}
\[ \oint_C \omega = 1 + x + x^2 + x^3 + x^4 + x^5 + x^6 + x^7 + x^8 + x^9 + x^{10} + x^{11} \]
\end{document}
"""
QUESTION = r"""\begin{example} Let \[ f(x) = x^2. \] \end{example}
\begin{example} Here \[ \int_0^1 f(x)\,dx = \frac{1}{2}. \] \end{example}
"""
RIGHT = "$$ \\int_0^1 x\\,dx = \\frac{1}{2} $$\n"
WRONG = RIGHT.replace("{2}", "{3}")


@pytest.fixture
def derive(tmp_path, monkeypatch):
    """In this process, which is quicker."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        done = CliRunner().invoke(app, [*arguments, "--jobs", "1"], env={"COLUMNS": "100"})
        if isinstance(done.exception, InputError):
            return CompletedProcess(arguments, 2, done.stdout, str(done.exception))
        assert done.exception is None or isinstance(done.exception, SystemExit), done.exception
        return CompletedProcess(arguments, done.exit_code, done.stdout, done.stderr)

    return run


@pytest.fixture(autouse=True)
def paper(tmp_path):
    (tmp_path / "paper.tex").write_text(PAPER)


def test_the_terminal_shows_only_what_needs_the_author(derive):
    heading, source, marks, witness, *rest = derive("audit", "paper.tex").stdout.splitlines()
    assert heading.startswith("paper.tex:10: refuted")
    assert source.endswith(PAPER.splitlines()[9])
    assert (marks.count("^"), source[marks.index("^")]) == (1, "2")
    assert "at λ\u0302 = " in witness
    assert any(line.endswith(r"\frac{1}{\hat\lambda}. % the mean") for line in rest)
    assert "1 slip, 0 questions. Checked 2 of 3 links; 1 not checked, because" in rest[-1]
    assert len(rest) <= 5
    assert "paper.tex:9: ✓ proved" in derive("audit", "paper.tex", "--all").stdout


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        ("Fbar′ is that of lambdahat_1", "F\u0304′ is that of λ\u0302_1"),
        ("the gamma law with theta > 0, in beta.tex", "the gamma law with θ > 0, in beta.tex"),
    ],
)
def test_names_are_shown_as_they_are_printed(ours, theirs):
    assert readable(ours) == theirs


def test_the_page_shows_the_document_with_its_links_marked(derive, tmp_path, in_browser):
    derive("audit", "paper.tex", "--report", "paper.html")
    page = (tmp_path / "paper.html").read_text(encoding="utf-8")
    seen = in_browser(
        page,
        """const all = (selector) => [...document.querySelectorAll(selector)];
        return {
            title: document.title,
            headings: all('.document :is(h3, h4)').map(e => e.textContent.trim()),
            text: document.querySelector('.document').textContent,
            marks: all('.document a.standing:not(.definition)').map(e => e.ariaLabel),
            listed: all('.overview li').map(e => e.getBoundingClientRect().bottom),
            forms: all('.slip .formula').map(e => e.querySelector('mfrac').textContent[0]),
            plots: all('.slip img').length,
            broken: all('a[href]').filter(e => !document.getElementById(e.hash.slice(1))).length,
            width: document.documentElement.scrollWidth,
        }""",
        width=375,
    )
    assert seen["title"] == "Audit of paper.tex"
    assert seen["headings"] == ["Wear <b>", "Beyond us"]
    assert "survival is <script>" in seen["text"]
    assert "Proof." in seen["text"]
    assert seen["marks"] == ["right", "wrong", "not checked"]
    assert len(seen["listed"]) == 1
    assert seen["listed"][0] < 600
    assert (seen["forms"], seen["plots"], seen["broken"]) == (["2", "1"], 1, 0)
    assert seen["width"] <= 375
    assert not any(name in page for name in ("Fbar", "lambdahat", 'src="http', 'href="http'))


def test_sarif_has_a_result_for_each_slip(derive, tmp_path):
    (tmp_path / "my notes.md").write_text(RIGHT + "\n" + WRONG)
    assert derive("audit", ".", "--sarif", "slips.sarif").returncode == 1
    log = json.loads((tmp_path / "slips.sarif").read_text(encoding="utf-8"))
    assert log["version"] == "2.1.0"
    note, result = log["runs"][0]["results"]
    places = [r["locations"][0]["physicalLocation"] for r in (note, result)]
    lines = [(place["artifactLocation"]["uri"], place["region"]["startLine"]) for place in places]
    assert lines == [("my%20notes.md", 3), ("paper.tex", 10)]
    (replacement,) = result["fixes"][0]["artifactChanges"][0]["replacements"]
    region = replacement["deletedRegion"]
    assert PAPER.splitlines()[9][region["startColumn"] - 1 : region["endColumn"] - 1] == "2"
    assert replacement["insertedContent"] == {"text": "1"}


def test_the_hook_audits_a_folder_once(derive, tmp_path):
    (hook,) = yaml.safe_load((Path(__file__).parents[2] / ".pre-commit-hooks.yaml").read_text())
    command = [*shlex.split(hook["entry"])[1:], *hook["args"]]
    (tmp_path / "paper.tex").write_text("\\input{macros}\\input{part}")
    (tmp_path / "macros.tex").write_text(r"\newcommand{\half}{\frac{1}{2}}")
    (tmp_path / "part.tex").write_text(r"\[ \int_0^1 x\,dx = \half \] \[ \oint_C \omega = 1 \]")
    (tmp_path / "README.md").write_text("No formulas.")
    (tmp_path / "script.py").write_text("raise SystemExit('it was run')")
    (tmp_path / ".old").mkdir()
    (tmp_path / ".old" / "draft.md").write_text(WRONG)
    done = derive(*command)
    assert (done.returncode, done.stdout.count("Checked")) == (0, 1)
    (tmp_path / "more.md").write_text(WRONG)
    assert derive(*command).returncode == 1


def test_an_interruption_prints_what_is_known(derive, monkeypatch):
    def interrupt(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr("derivations.edits.mend_manuscript", interrupt)
    done = derive("audit", "paper.tex")
    assert (done.returncode, done.stdout.startswith("paper.tex:10: refuted")) == (130, True)
    assert "no small edit" not in done.stdout


def test_a_question_is_no_slip(derive, tmp_path):
    (tmp_path / "a.tex").write_text(QUESTION)
    done = derive("audit", "a.tex", "--fail-on", "refuted", "--report", "a.md")
    assert (done.returncode, done.stdout.startswith("a.tex:2: question: ")) == (0, True)
    assert "| in question |" in (tmp_path / "a.md").read_text(encoding="utf-8")


def test_fail_on_refuted_lets_undecided_pass(derive, tmp_path):
    (tmp_path / "hard.py").write_text(
        "from sympy import Function, Symbol\nfrom derivations import Sheet\n"
        "Sheet('hard').claim('one', 'Unknown', (Function('f')(Symbol('x', real=True)), '>', 0))\n"
    )
    (claim,) = json.loads((done := derive("audit", "hard.py", "--json")).stdout)["claims"]
    assert (claim["verdict"], done.returncode) == ("undecided", 1)
    assert derive("audit", "hard.py", "--fail-on", "refuted").returncode == 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["paper.tex", "--diff", "--json"], "choose one"),
        (["paper.tex", "--sarif", "paper.tex"], "source file"),
        (["paper.tex", "--fail-on", "never"], "refuted"),
        (["empty"], "no document"),
    ],
)
def test_bad_input(derive, tmp_path, arguments, message):
    (tmp_path / "empty").mkdir()
    done = derive("audit", *arguments)
    assert (done.returncode, message in done.stderr) == (2, True)
    assert (tmp_path / "paper.tex").read_text() == PAPER
