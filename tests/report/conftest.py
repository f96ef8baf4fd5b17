import html
import json
import os
import re
import shutil
import subprocess

import pytest

BROWSER = next(
    filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
)


@pytest.fixture
def in_browser(tmp_path):
    """Evaluates a JavaScript function body on the page, in a frame of the given width."""
    if BROWSER is None:
        pytest.skip("no Chromium on PATH")

    def evaluate(page, body, width=1280):
        probe = f"<script>parent.postMessage(JSON.stringify((() => {{ {body} }})()), '*')</script>"
        (tmp_path / "report.html").write_text(page.replace("</body>", probe), encoding="utf-8")
        (tmp_path / "frame.html").write_text(
            "<meta charset=utf-8><pre id=answer></pre>"
            "<script>onmessage = (event) => answer.textContent = event.data</script>"
            f"<iframe src=report.html width={width} height=800></iframe>"
        )
        flags = "--headless --disable-gpu --no-first-run --disable-background-networking "
        flags += "--disable-component-update --disable-sync --virtual-time-budget=20000 --dump-dom"
        as_root = hasattr(os, "geteuid") and os.geteuid() == 0
        command = [BROWSER, *flags.split(), *["--no-sandbox"] * as_root]
        command += [f"--user-data-dir={tmp_path / 'profile'}", (tmp_path / "frame.html").as_uri()]
        dom = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=180).stdout
        return json.loads(html.unescape(re.search(r'<pre id="answer">(.*?)</pre>', dom, re.S)[1]))

    return evaluate
