"""What users stored with release 0.1.0 still opens, and its JSON only gains keys."""

import json
import pickle
import shutil
from pathlib import Path

import pytest
from numpy.testing import assert_allclose

RELEASED = Path(__file__).parent / "released"


def stored(name):
    return pickle.loads((RELEASED / name).read_bytes())


def test_pickled_laws():
    pairs = stored("laws.pickle")
    assert len({type(law) for law, _ in pairs}) == 10
    for law, survival in pairs:
        assert_allclose(law.sf([0.5, 2, 7]), survival, rtol=1e-13)
        assert pickle.loads(pickle.dumps(law)) == law


def test_pickled_fits_can_still_be_tested():
    for fit, outcome in stored("fits.pickle"):
        assert fit.goodness_of_fit(9) == pytest.approx(outcome)
        for name, (low, high) in fit.intervals.items():
            assert low < getattr(fit.law, name) < high


def lost(old, new, path=""):
    """The keys of `old` that `new` lacks, or holds with another type."""
    if old is None or new is None or path == "point":  # A witness's symbols are data.
        return []
    if type(old) is not type(new):
        return [path]
    if isinstance(old, dict):
        missing = [f"{path}.{key}" for key in old.keys() - new.keys()]
        return missing + [p for k in old.keys() & new.keys() for p in lost(old[k], new[k], k)]
    if isinstance(old, list):
        return [p for item in old for other in new for p in lost(item, other, path)]
    return []


def test_the_json_only_gains_keys(audit, derive, tmp_path):
    shutil.copy(RELEASED / "paper.tex", tmp_path)
    old = json.loads((RELEASED / "audit.json").read_text(encoding="utf-8"))
    new = json.loads(derive("audit", "baranov", "cross", "paper.tex", "--json").stdout)
    assert (lost(old, new), new["schema"]) == ([], 1)
    assert all(new[key] for key, value in old.items() if value)
    verdicts = {claim["id"]: claim["verdict"] for claim in new["claims"]}
    assert all(verdicts[claim["id"]] == claim["verdict"] for claim in old["claims"])
