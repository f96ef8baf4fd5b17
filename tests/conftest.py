import gc
import os
import shutil
import subprocess
import sys
import tempfile

import pytest

CACHE_VARIABLE = "DERIVATIONS_CACHE_DIR"


def pytest_configure(config):
    """Each run starts with an empty cache, which its parallel workers share."""
    if not hasattr(config, "workerinput"):
        folder = os.environ[CACHE_VARIABLE] = tempfile.mkdtemp(prefix="derivations-tests-")
        config.add_cleanup(lambda: shutil.rmtree(folder, ignore_errors=True))


def pytest_collection_finish():
    """As in the workers: searching SymPy's lasting objects for cycles would take much time."""
    gc.freeze()
    gc.set_threshold(100_000)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Keep on one worker the tests that share the whole audit, and the cells of a notebook."""
    for item in items:
        if "audit" in getattr(item, "fixturenames", ()):
            item.add_marker(pytest.mark.xdist_group("audit"))
        elif item.path.suffix == ".ipynb":
            item.add_marker(pytest.mark.xdist_group(item.path.stem))


@pytest.fixture(scope="session")
def audit():
    """The audit of all that is built in."""
    from derivations.audit import run_audit

    return run_audit()


@pytest.fixture
def derive(tmp_path):
    """Runs the command in an empty folder, as a user would."""

    def run(*arguments, **environment):
        done = subprocess.run(
            [sys.executable, "-m", "derivations", *map(str, arguments)],
            cwd=tmp_path,
            env={**os.environ, "PYTHONUTF8": "1", "COLUMNS": "100", **environment},
            capture_output=True,
            encoding="utf-8",
            timeout=600,
        )
        assert "Traceback" not in done.stderr, done.stderr
        return done

    return run
