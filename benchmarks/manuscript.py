"""Time in proportion to size, and a real book in five minutes and 1 GB.

python benchmarks/manuscript.py          1,000 made-up displays against 100
python benchmarks/manuscript.py BOOK     a document of your own
"""

import os
import resource
import sys
import tempfile
import time
from pathlib import Path

from derivations.manuscripts import ManuscriptAudit, audit_manuscript
from derivations.workers.process import stop_idle_workers

SMALL, LARGE = 100, 1000
TARGET_RATIO = 12.5  # Linear time gives 10.
BOOK_SECONDS, BOOK_BYTES = 0.3, 10**9  # Seconds on the clock for each display.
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


def timed(path: Path) -> tuple[ManuscriptAudit, float, float]:
    """With the processor time, the workers' included, and the time on the clock."""
    processor, clock = sum(os.times()[:4]), time.perf_counter()
    audit = audit_manuscript(path, cache=False)
    stop_idle_workers()
    processor, clock = sum(os.times()[:4]) - processor, time.perf_counter() - clock
    print(f"{audit.formulas} displays: {processor:.1f} s of processor time, {clock:.1f} s in all")
    return audit, processor, clock


def made_up(formulas: int, folder: str) -> float:
    path = Path(folder) / f"{formulas}.md"
    sections = (SECTION.replace("N", str(formulas + n)) for n in range(formulas // 5))
    path.write_text("".join(sections), encoding="utf-8")
    audit, processor, _ = timed(path)
    assert audit.formulas_read == formulas and len(audit.results) >= 3 * formulas // 5
    assert all(result.as_expected for result in audit.results)
    return processor


def growth_is_linear() -> bool:
    with tempfile.TemporaryDirectory() as folder:
        small, large = (made_up(count, folder) for count in (SMALL, LARGE))
    print(f"ratio {large / small:.2f}")
    return large / small <= TARGET_RATIO


def book_is_quick(path: Path) -> bool:
    audit, _, clock = timed(path)
    own, worker = (
        resource.getrusage(who).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
        for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)
    )
    memory = own + (os.cpu_count() or 1) * worker
    decided = sum(entry.is_decided for entry in audit.entries)
    print(f"at most {memory / 1e6:.0f} MB; {decided} links decided, {len(audit.slips)} refuted")
    return clock <= BOOK_SECONDS * audit.formulas and memory <= BOOK_BYTES


if __name__ == "__main__":
    sys.exit(not (book_is_quick(Path(sys.argv[1])) if sys.argv[1:] else growth_is_linear()))
