"""`derive law`, from a formula to a package that is kept, edited and checked."""

import subprocess
import sys

import pytest

from derivations import InputError, law
from derivations.codegen import generate
from derivations.codegen.laws import making, module, vetting
from derivations.codegen.verdicts import Refusal
from derivations.models.stated import statement
from derivations.models.stated.quantities import Quantity
from derivations.models.stated.sheet import LawSheet

USE = """
import pickle, sys
from wear import Wear
law = pickle.loads(pickle.dumps(Wear(s=2)))
assert not {"sympy", "derivations", "mpmath"} & set(sys.modules)
print(round(law.mean(), 9))
"""


@pytest.fixture(autouse=True)
def _few_trials(monkeypatch):
    """In this process. The command itself measures at all of them."""
    monkeypatch.setattr(vetting, "_DECADES", vetting._DECADES[:2])


def test_a_formula_becomes_a_package_that_can_be_edited_and_checked(derive, tmp_path):
    def mean():
        command = [sys.executable, "-B", "-c", USE]
        return float(subprocess.check_output(command, cwd=tmp_path, text=True))

    made = derive(
        "law", "Wear", "--hazard", "1/s", "--where", "s > 0", "--out", "wear", "--jobs", 1
    )
    assert made.returncode == 0, made.stdout
    rows = {line.split()[0]: line.split()[1:4] for line in made.stdout.splitlines()}
    assert making.METHODS.keys() <= rows.keys()
    assert rows["mean"] == ["closed", "form", "proved"]
    assert rows["gamma_life"] == ["general", "route", "proved"]
    assert "Wear: measuring" in made.stderr
    assert mean() == 2
    definition = tmp_path / "wear" / "definition.py"
    assert generate(definition, None, check=True).ok
    assert "theorem of calculus" in derive("show", "wear.mean", "--script", definition).stdout

    definition.write_text(definition.read_text().replace("1/s", "2/s"))
    stale = generate(definition, None, check=True)
    assert not stale.ok
    assert "Wear has changed" in stale.lines
    assert any(
        "mean moved by up to 50%" in line for line in generate(definition, None, jobs=1).lines
    )
    assert mean() == 1
    with pytest.raises(InputError, match="holds the law Wear"):
        law("Other", hazard="1").write(tmp_path / "wear")


@pytest.mark.parametrize(
    ("formula", "where", "fault"),
    [
        ({"hazard": "a + b*t"}, "a > 0", "the hazard is not negative"),
        ({"survival": "exp(-a*t)/2"}, "a > 0", "starts at 1"),
        ({"density": "exp(-a*t)"}, "a > 0", "total is 1"),
        ({"cdf": "Piecewise((t/4, t < 1), (1 - exp(-t), True))"}, "", "has no jump at 1"),
    ],
)
def test_what_is_no_law_is_refused_with_a_witness_and_a_mend(tmp_path, formula, where, fault):
    outcome = law("Bad", **formula, where=where).write(tmp_path / "bad", jobs=1)
    text = "\n".join(outcome.lines)
    assert not outcome.ok
    assert all(words in text for words in (fault, "witness: ", "mend: ")), text
    assert not (tmp_path / "bad").exists()


def test_a_closed_form_of_the_stated_integral_is_verified(monkeypatch):
    def closed(sheet):
        return [r.verdict for c, r in making.require_a_law(sheet).items() if "closed" in c.id]

    stated = {"hazard": "Integral(a*x, (x, 0, t))", "where": "a > 0"}
    assert closed(law("Summed", **stated)) == ["proved"]
    evaluated = statement._evaluated
    monkeypatch.setattr(statement, "_evaluated", lambda formula: 2 * evaluated(formula))
    with pytest.raises(Refusal, match="closed form"):
        closed(law("Summed", **stated))


@pytest.mark.parametrize(
    ("name", "arguments", "cause"),
    [
        ("A", {}, "exactly one formula"),
        ("A", {"hazard": "1", "cdf": "t"}, "exactly one formula"),
        ("two words", {"hazard": "1"}, "name of a class"),
        ("A", {"survival": "exp(-x)"}, "does not depend on the age"),
        ("A", {"hazard": "a", "where": "a > 0, b > 0"}, "b, which is not in the formula"),
        ("A", {"hazard": "1", "where": "t > 2, t < 1"}, "leave no ages"),
    ],
)
def test_bad_input_names_its_cause(name, arguments, cause):
    with pytest.raises(InputError, match=cause):
        law(name, **arguments)


def test_a_foreign_package_is_not_overwritten(tmp_path):
    (tmp_path / "__init__.py").write_text("mine = 1\n")
    with pytest.raises(InputError, match="not overwritten"):
        law("A", hazard="1").write(tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["__init__.py"]


def test_a_mixed_law_is_never_written():
    def sheet_with(name, change):
        sheet = LawSheet(law("Mixed", survival="exp(-t^2)").statement, search=False)
        sheet.derive()[name] = Quantity((change(sheet.derive()["hazard"].values[0]),))
        return sheet

    made = making.make(sheet_with("mean_residual_life", lambda hazard: 1 / hazard), print, jobs=1)
    assert made.methods["mean_residual_life"]["route"] == "general route"
    assert "_mean_residual_life" not in module.source_of(made.design)
    with pytest.raises(Refusal, match="hazard is off"):
        making.make(sheet_with("hazard", lambda hazard: hazard + hazard / 10**11), print, jobs=1)
