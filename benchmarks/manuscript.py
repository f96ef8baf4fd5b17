"""A manuscript of 1,000 formulas against one of 250. Linear time gives 4; the target is 5."""

import os
import sys
import tempfile
import time
from pathlib import Path

from derivations.manuscripts import audit_manuscript
from derivations.workers.process import stop_idle_workers

TARGET = 5
# Five formulas. Each section defines S anew and adds names of its own; no two claims are alike.
SECTION = r"""
# Model N
Let $\lambda > 0$. Consider the law
$$S(t) = e^{-N \lambda t}.$$
$$f_{N}(t) = -S'(t) = N \lambda e^{-N \lambda t}$$
$$T_{N} = \int_0^\infty S(t)\,dt = \frac{1}{N \lambda}$$
The median solves
$$S(t) = \frac12.$$
$$(x + N)(x - N) = x^2 - N^2$$
"""


def seconds_to_audit(formulas: int, folder: str) -> tuple[float, float]:
    """Processor time with that of the workers, and time on the clock."""
    path = Path(folder) / f"{formulas}.md"
    sections = (SECTION.replace("N", str(formulas + n)) for n in range(formulas // 5))
    path.write_text("".join(sections), encoding="utf-8")
    processor, clock = sum(os.times()[:4]), time.perf_counter()
    audit = audit_manuscript(path, cache=False)
    stop_idle_workers()
    assert audit.formulas_read == formulas and len(audit.results) == 3 * formulas // 5
    assert all(result.as_expected for result in audit.results)
    return sum(os.times()[:4]) - processor, time.perf_counter() - clock


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        times = {count: seconds_to_audit(count, folder) for count in (250, 1000)}
    for count, (processor, clock) in times.items():
        print(f"{count} formulas: {processor:.1f} s of processor time, {clock:.1f} s on the clock")
    ratio = times[1000][0] / times[250][0]
    print(f"ratio {ratio:.2f}")
    sys.exit(ratio > TARGET)
