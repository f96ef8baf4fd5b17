import re
from collections import defaultdict
from pathlib import Path

import pytest

_FILES = sorted((Path(__file__).parent / "samples").glob("*.txt"))
PASSAGES = dict(
    part.split("\n", 1)
    for path in _FILES
    for part in path.read_text(encoding="utf-8").split("\n## ")[1:]
)


@pytest.mark.parametrize("title", PASSAGES)
def test_passage(title, audited):
    lines = [line.partition(" => ") for line in PASSAGES[title].splitlines()]
    audit = audited("\n".join(text for text, _, _ in lines))
    verdicts = {result.claim: result.verdict for result in audit.results}
    found = defaultdict(list)
    for entry in audit.entries:
        outcome = verdicts[entry.claim] if entry.status == "checked" else entry.status
        found[entry.location].append(re.sub("proved|supported", "true", outcome))
    expected = {f"paper.md:{n}": said.split() for n, (_, _, said) in enumerate(lines, 1) if said}
    assert found == expected, [(e.location, e.reason) for e in audit.entries if e.reason]
