"""A cold audit against an unchanged one, and against the replay of its proofs."""

import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

TARGETS = {"unchanged": 1 / 30, "replay": 1 / 5}


def seconds_for(folder: str, *arguments: str | Path) -> float:
    start = time.perf_counter()
    subprocess.run(
        [sys.executable, "-m", "derivations", *arguments],
        env={**os.environ, "DERIVATIONS_CACHE_DIR": folder},
        capture_output=True,
        check=True,
    )
    return time.perf_counter() - start


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        cold, proofs = seconds_for(folder, "audit"), Path(folder, "proofs.json")
        times = {
            "unchanged": seconds_for(folder, "audit"),
            "derived again, verdicts cached": seconds_for(folder, "audit", "--proofs", proofs),
            "replay": seconds_for(folder, "recheck", proofs),
        }
    print(f"cold: {cold:.1f} s")
    for name, seconds in times.items():
        target = f" (target: at most {TARGETS[name]:.3f})" if name in TARGETS else ""
        print(f"{name}: {seconds:.1f} s, ratio {seconds / cold:.3f}{target}")
    bytes_a_unit = 1 if sys.platform == "darwin" else 1024
    largest = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * bytes_a_unit / 2**20
    print(f"largest process {largest:.0f} MB, of {(os.cpu_count() or 1) + 1} at most")
    sys.exit(any(times[name] / cold > target for name, target in TARGETS.items()))
