"""A built-in hazard is edited in a copy of the project, and nothing else."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import mpmath as mp
import pytest

ROOT = Path(__file__).parents[2]
# Only this law is regenerated, which spares verifying all the others, and at few trials.
ONE_LAW = """
from derivations.models.runtime import linear_ageing_law
from derivations.codegen.laws import vetting
SHEETS = [linear_ageing_law.sheet, linear_ageing_law.law]
vetting._DECADES = vetting._DECADES[:2]
"""
CALLS = """
import json, sys, lifetime
law = lifetime.LinearAgeing(0.5, 0.8)
print(json.dumps([getattr(law, name)(*arguments) for name, arguments in json.load(sys.stdin)]))
"""


@pytest.fixture
def edited(tmp_path):
    for package in ("derivations", "lifetime"):
        shutil.copytree(ROOT / package, tmp_path / package)
    (tmp_path / "derivations/models/runtime/__init__.py").write_text(ONE_LAW)

    def run(*arguments, text=None):
        environment = {**os.environ, "PYTHONPATH": str(tmp_path), "PYTHONUTF8": "1"}
        command = [sys.executable, *arguments]
        options = {"capture_output": True, "encoding": "utf-8", "input": text}
        return subprocess.run(command, cwd=tmp_path, env=environment, **options)

    def generate(hazard):
        model = tmp_path / "derivations/models/linear_ageing.py"
        text = model.read_text(encoding="utf-8").replace("= rate + slope * t", f"= {hazard}")
        model.write_text(text, encoding="utf-8")
        done = run("-m", "derivations", "generate", "--jobs", "1")
        generated = "lifetime/_generated"
        for path in (ROOT / generated).glob("*.py"):  # The other laws, which it has removed.
            if not (tmp_path / generated / path.name).exists():
                shutil.copy(path, tmp_path / generated)
        return done

    return generate, run


def test_every_method_follows_the_new_hazard(edited):
    generate, run = edited
    done = generate("rate * (1 + slope * t)")
    assert done.returncode == 0, done.stdout + done.stderr
    assert "the form 2*H/" in done.stdout
    assert "no longer holds" in done.stdout
    assert "var moved by up to" in done.stdout

    def hazard(t):
        return 0.5 * (1 + mp.mpf("0.8") * t)

    def sf(t):
        return mp.exp(-mp.quad(hazard, [0, t], method="gauss-legendre"))

    def area(low, high=16, weight=lambda t: 1):
        return mp.quad(
            lambda t: weight(t) * sf(t), mp.linspace(low, high, 5), method="gauss-legendre"
        )

    def when(alive):
        return mp.findroot(lambda t: mp.log(sf(t) / alive), 1)

    with mp.workdps(20):
        mean, partial = area(0), area(0, 1, lambda t: t * hazard(t))
        variance = area(0, weight=lambda t: 2 * t) - mean**2
        expected = {
            **{("sf", 1): sf(1), ("cdf", 1): 1 - sf(1), ("pdf", 1): hazard(1) * sf(1)},
            **{("logsf", 1): mp.log(sf(1)), ("logcdf", 1): mp.log(1 - sf(1))},
            **{("logpdf", 1): mp.log(hazard(1) * sf(1)), ("hazard", 1): hazard(1)},
            **{
                ("cumulative_hazard", 1): -mp.log(sf(1)),
                ("equivalent_rate", 2): -mp.log(sf(2)) / 2,
            },
            **{("ppf", 0.25): when(0.75), ("isf", 0.25): when(0.25), ("median",): when(0.5)},
            **{("mean",): mean, ("var",): variance, ("std",): mp.sqrt(variance)},
            **{("moment", 3): area(0, weight=lambda t: 3 * t * t), ("partial_mean", 1): partial},
            **{("conditional_mean", 1): partial / (1 - sf(1)), ("restricted_mean", 1): area(0, 1)},
            **{("uptime_fraction", 2): area(0, 2) / 2, ("mean_residual_life", 1): area(1) / sf(1)},
            ("gamma_life", 0.5, 1): when(sf(1) / 2) - 1,
        }
    calls = json.dumps([[name, arguments] for name, *arguments in expected])
    found = dict(zip(expected, json.loads(run("-c", CALLS, text=calls).stdout), strict=True))
    assert found == pytest.approx({call: float(x) for call, x in expected.items()}, rel=1e-13)


def test_a_step_that_no_longer_applies_stops_with_its_file_and_line(edited):
    done = edited[0]("rate + slope * sp.sqrt(t)")
    assert done.returncode == 2
    assert "linear_ageing.py:" in done.stderr
    assert "work.complete_square(t)" in done.stderr
