"""`derive generate` on scripts: what it writes, what it refuses, and what it leaves alone."""

import json
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import mpmath
import numpy as np
import pytest

from derivations import InputError, Verdict
from derivations.codegen import generate, generated_functions
from derivations.core.script import load_script
from derivations.workers.pool import verify_all

EXAMPLE = Path(__file__).parents[2] / "examples" / "weibull.py"
SCRIPT = """
import sympy as sp
from derivations import Derivation
rate, h, t = sp.symbols("rate h t", positive=True)
Derivation(sp.Integral({integrand}, (t, 0, h))).evaluate(){more}.result("area", "An area")
Derivation(sp.Derivative(h**3, h)).evaluate().result("slope", "A slope")
"""


class Project:
    def __init__(self, folder):
        self.script, self.out = folder / "law.py", folder / "not yet" / "there"
        self.module = self.out / "law.py"
        self.write()

    def write(self, integrand="sp.exp(-rate * t)", more=""):
        self.script.write_text(SCRIPT.format(integrand=integrand, more=more))

    def run(self, **options):
        outcome = generate(self.script, self.out, jobs=1, **options)
        return outcome.ok, "\n".join(outcome.lines)

    def files(self):
        return {path.name: path.read_bytes() for path in self.out.iterdir()}


@pytest.fixture
def project(tmp_path):
    return Project(tmp_path)


@pytest.fixture
def generated(project):
    assert project.run()[0]
    return project


def test_the_built_in_code_is_up_to_date():
    outcome = generate(None, None, check=True)
    assert outcome.ok, "\n".join(outcome.lines)
    functions = generated_functions(None)
    assert functions
    assert all(function.claim_ids and function.worst_error <= 1e-13 for function in functions)


def test_results_become_functions_of_their_symbols_in_alphabetical_order(generated):
    area = runpy.run_path(generated.module)["area"]
    assert area(3, 1e-20) == area(rate=1e-20, h=3) == pytest.approx(3, rel=1e-15)
    assert generated.run(check=True)[0]
    assert "up to date" in generated.run()[1]
    listed = generated_functions(load_script(generated.script))
    assert [(f.name, f.claim_ids) for f in listed] == [
        ("area", ("law.area",)),
        ("slope", ("law.slope",)),
    ]


def test_check_writes_nothing_and_names_the_command(project):
    ok, text = project.run(check=True)
    assert not ok
    assert "derive generate" in text
    assert "--out" in text
    assert not project.out.parent.exists()


def test_a_changed_formula_is_stale_and_its_movement_is_reported(generated):
    generated.write("2 * sp.exp(-rate * t)")
    ok, text = generated.run(check=True)
    assert not ok
    assert "law.area has changed" in text
    ok, text = generated.run()
    assert ok
    assert "changed law.area: values moved by up to 50%" in text
    assert "slope" not in text


def test_a_refuted_step_is_refused_and_the_old_files_stay(generated):
    before = generated.files()
    generated.write(more=".rewrite(lambda expr: expr + 1)")
    ok, text = generated.run()
    assert not ok
    assert "is refuted; resting on it: law.area" in text
    assert generated.files() == before


def test_an_undecided_claim_is_refused(project):
    ok, text = project.run(timeout=1e-4, cache=False)
    assert not ok
    assert "is undecided" in text
    assert not project.out.exists()


def test_an_inaccurate_function_is_refused(project):
    project.script.write_text(
        "import sympy as sp\nfrom derivations import Sheet\n"
        "x = sp.Symbol('x', positive=True)\nsheet = Sheet('law')\n"
        "tail = sp.zeta(x + 2) - 1\nsheet.export(sheet.claim('tail', '', (tail, tail)), x)\n"
    )
    ok, text = project.run()
    assert not ok
    assert "law.tail is too inaccurate" in text
    assert not project.out.exists()


@pytest.mark.parametrize("name", ["law.py", "law.manifest.json"])
def test_a_foreign_file_is_never_overwritten(project, name):
    project.out.mkdir(parents=True)
    (project.out / name).write_bytes(b"mine = '\xff'\n")
    with pytest.raises(InputError, match="not overwritten"):
        project.run()
    assert project.files() == {name: b"mine = '\xff'\n"}


def test_a_file_is_not_a_folder(project):
    with pytest.raises(InputError, match="is not a folder"):
        generate(project.script, project.script / "out")


def test_a_hand_edit_is_stale_and_is_kept_aside(generated):
    original = generated.module.read_text(encoding="utf-8")
    edited = original.replace("3 * h**2", "4 * h**2")
    generated.module.write_text(edited, encoding="utf-8")
    assert not generated.run(check=True)[0]
    assert "kept as" in generated.run()[1]
    assert generated.module.read_text(encoding="utf-8") == original
    assert (generated.out / "law.py.edited").read_text(encoding="utf-8") == edited


def test_a_damaged_manifest_costs_only_time(generated):
    before = generated.files()
    (generated.out / "law.manifest.json").write_bytes(before["law.manifest.json"][:90])
    assert not generated.run(check=True)[0]
    assert generated.run()[0]
    assert generated.files() == before


def test_only_its_own_obsolete_files_are_removed(generated):
    (generated.out / "copy.py").write_bytes(generated.module.read_bytes())
    (generated.out / "__init__.py").write_text("mine = 1\n")
    other = generated.script.with_name("other.py")
    other.write_bytes(generated.script.read_bytes())
    assert generate(other, generated.out, jobs=1).ok
    generated.script.write_text(
        generated.script.read_text() + "from derivations import Sheet\nsheet = Sheet('renamed')\n"
        "sheet.export(sheet.claim('twice', '', (h + h, 2 * h)), h)\n"
    )
    assert generated.run()[0]
    modules = sorted(name for name in generated.files() if name.endswith(".py"))
    assert modules == ["__init__.py", "copy.py", "other.py", "renamed.py"]
    assert (generated.out / "__init__.py").read_text() == "mine = 1\n"


def test_titles_and_names_stay_text(project):
    project.script.write_text(
        r'''
import sympy as sp
from derivations import Sheet
symbols = [sp.Symbol(n, positive=True) for n in ("lambda", "np", "a'\nb", "l", "H", "2λ")]
title = 'Ends """ early\nimport os \\N{x} \\'
sheet = Sheet("class", title)
value = 1 - sp.exp(-sp.Mul(*symbols)) + sp.exp(-symbols[1] ** 2 / symbols[0] ** 4)
sheet.export(sheet.claim("select", title, (value, value), where=symbols[4] <= symbols[0]), *symbols)
''',
        encoding="utf-8",
    )
    assert project.run()[0]
    module = runpy.run_path(project.out / "class_.py")
    assert "import os \\N{x}" in module["select_"].__doc__
    assert module["select_"](1e-3, 1e-3, 1e-3, 1e-3, 1e-3, 1e-3) == pytest.approx(
        1e-18, abs=0, rel=1e-14
    )
    assert_clean(project.out)


def assert_clean(folder):
    config = EXAMPLE.parents[1] / "pyproject.toml"
    for command in (["check"], ["format", "--diff"]):
        done = subprocess.run(
            [sys.executable, "-m", "ruff", *command, "--no-cache", "--config", config, folder],
            capture_output=True,
            encoding="utf-8",
        )
        assert done.returncode == 0, done.stdout + done.stderr


def test_the_weibull_example(derive, tmp_path):
    (sheet,) = load_script(EXAMPLE)
    assert {r.verdict for r in verify_all(sheet.claims.values()).values()} == {Verdict.PROVED}
    done = derive("generate", EXAMPLE, "--out", "1", PYTHONHASHSEED="1")
    assert done.returncode == 0, done.stdout
    # The function with the most rewrites comes out the same under another order of hashes.
    manifest = shutil.copytree(tmp_path / "1", tmp_path / "2") / "weibull.manifest.json"
    entries = json.loads(manifest.read_text(encoding="utf-8"))
    del entries["functions"]["weibull.residual_life"]
    manifest.write_text(json.dumps(entries), encoding="utf-8")
    done = derive("generate", EXAMPLE, "--out", "2", PYTHONHASHSEED="2")
    assert "new weibull.residual_life" in done.stdout
    for name in ("weibull.py", "weibull.manifest.json"):
        assert (tmp_path / "1" / name).read_bytes() == (tmp_path / "2" / name).read_bytes()
    assert_clean(tmp_path / "1")

    alone = "import sys, weibull; print({'sympy', 'mpmath', 'derivations'} & set(sys.modules))"
    loaded = subprocess.check_output([sys.executable, "-c", alone], cwd=tmp_path / "1", text=True)
    assert loaded.strip() == "set()"

    weibull = runpy.run_path(tmp_path / "1" / "weibull.py")
    with mpmath.workdps(30):

        def life_left(age):
            scale = 1 / (1 + age**1.5)
            points = [0, scale, 10 * scale, 100 * scale, mpmath.inf]
            return mpmath.quad(lambda u: mpmath.exp(age**2.5 - (age + u) ** 2.5), points)

        truth = [float(life_left(mpmath.mpf(age))) for age in (0, 0.5, 3, 1000)]
        short = float(mpmath.quad(lambda t: mpmath.exp(-(t**2.5)), [0, 0.5]))
    np.testing.assert_allclose(
        weibull["residual_life"]([0, 0.5, 3, 1000], 1, 2.5), truth, rtol=3e-15
    )
    np.testing.assert_allclose(
        weibull["restricted_mean"]([0, 0.5, np.inf], 1, 2.5), [0, short, truth[0]], rtol=3e-15
    )
    assert weibull["mean"](1, 2.5) == pytest.approx(truth[0], rel=1e-15)


def test_a_folder_of_the_first_release_is_current_and_gains_its_verdicts(tmp_path):
    shutil.copytree(Path(__file__).with_name("released"), tmp_path, dirs_exist_ok=True)
    script, module = tmp_path / "decay.py", tmp_path / "decay_generated" / "decay.py"
    assert generate(script, None, check=True).ok
    assert generate(script, None, jobs=1).ok
    assert "Verdict: all that it rests on is proved" in module.read_text()
    assert not list(module.parent.glob("*.edited*"))
    assert runpy.run_path(str(module))["area"](h=2, rate=1e-20) == 2


def function_from(project, line, name):
    symbols = 'a, b, c, k, q, s, t = sp.symbols("a b c k q s t", positive=True)'
    project.script.write_text(f"{SCRIPT.partition('rate, h')[0]}{symbols}\n{line}.result({name!r})")
    ok, text = project.run()
    assert ok, text
    return runpy.run_path(str(project.module))[name]


def test_a_result_with_no_steps_is_generated(project):
    survival = function_from(project, "Derivation((1 + t / b) ** -a)", "survival")
    assert survival(a=2, b=1, t=3) == 1 / 16


@pytest.mark.parametrize(
    ("cdf", "exact"),
    [
        ("1 / (1 + (s / t) ** k)", lambda q: 3 * (q / (1 - q)) ** 0.5),
        ("(1 - sp.exp(-t / s)) ** k", lambda q: -3 * mpmath.log1p(-(q**0.5))),
        (
            "1 - sp.exp(-k * t - s * t**2 / 2)",
            lambda q: ((4 - 6 * mpmath.log1p(-q)) ** 0.5 - 2) / 3,
        ),
    ],
)
def test_a_quantile_does_not_take_its_unknown(project, cdf, exact):
    quantile = function_from(project, f"Derivation({cdf}, q < 1).solve(t, q)", "quantile")
    with mpmath.workdps(60):
        for q in (1e-20, 0.5, 0.99):
            assert quantile(2, q, 3) == pytest.approx(float(exact(mpmath.mpf(q))), rel=1e-13, abs=0)


def test_a_root_may_depend_on_parameters_and_so_may_its_bracket(project):
    line = "Derivation(t / s + (t / s) ** 5, c < 10).solve(t, c, between=(0, 2 * s))"
    age = function_from(project, line, "age")
    assert age(c=[2, 0.53125], s=7) == pytest.approx([7, 3.5], rel=1e-15)


def test_a_failure_inside_the_generator_is_an_input_error(project, monkeypatch):
    monkeypatch.setattr("derivations.codegen.build.stabilise", lambda _: 1 / 0)
    with pytest.raises(InputError, match=r"law\.area cannot be generated: ZeroDivisionError"):
        project.run()
