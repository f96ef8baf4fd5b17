import pytest

from derivations.manuscripts import audit_manuscript


@pytest.fixture
def audited(tmp_path):
    """Audits a manuscript given as text or bytes."""

    def audit(content, notation=None, name="paper.md"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        if notation is not None:
            path.with_suffix(".toml").write_text(notation, encoding="utf-8")
        return audit_manuscript(path, jobs=1)

    return audit
