"""A cold audit against an unchanged one. The target is a ratio of at most 0.1."""

import os
import resource
import subprocess
import sys
import tempfile
import time

TARGET = 0.1


def seconds_to_audit(cache_folder: str) -> float:
    start = time.perf_counter()
    subprocess.run(
        [sys.executable, "-m", "derivations", "audit"],
        env={**os.environ, "DERIVATIONS_CACHE_DIR": cache_folder},
        capture_output=True,
        check=True,
    )
    return time.perf_counter() - start


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        cold, unchanged = seconds_to_audit(folder), seconds_to_audit(folder)
    bytes_a_unit = 1 if sys.platform == "darwin" else 1024
    largest = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * bytes_a_unit / 2**20
    print(f"cold {cold:.1f} s, unchanged {unchanged:.1f} s, ratio {unchanged / cold:.3f}")
    print(f"largest process {largest:.0f} MB, of {(os.cpu_count() or 1) + 1} at most")
    sys.exit(unchanged / cold > TARGET)
