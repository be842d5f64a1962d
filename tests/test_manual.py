"""The README's commands run as printed, and the manual's links lead somewhere."""

import os
import re
import shlex
import signal
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import httpx2
import pytest

from benchmarks import agents_corpus
from datasette_plugins.wire.demo.har import write_large_har
from tests.support.servers import free_port, wait_until

CHECKOUT = Path(__file__).parent.parent
PAGES = [CHECKOUT / "README.md", *sorted((CHECKOUT / "docs").glob("*.md"))]
BIN = Path(sys.executable).parent


def readme_commands():
    blocks = re.findall(r"```sh\n(.*?)```", PAGES[0].read_text(), re.S)
    return [line.partition("#")[0].strip() for block in blocks for line in block.splitlines()]


@contextmanager
def serving(command, port, log):
    with log.open("wb") as output:
        process = subprocess.Popen(
            ["bash", "-c", command], stdout=output, stderr=output, start_new_session=True
        )
    try:
        wait_until(lambda: process.poll() is not None or "running on" in log.read_text(), 180)
        assert process.poll() is None, log.read_text()
        yield lambda path: httpx2.get(f"http://127.0.0.1:{port}{path}", trust_env=False, timeout=60)
    finally:
        os.killpg(process.pid, signal.SIGTERM)
        process.wait()


def test_the_readmes_commands_work(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("PATH", f"{BIN}{os.pathsep}{os.environ['PATH']}")
    agents_corpus.write_corpus(tmp_path / ".claude", 0.3)
    write_large_har(tmp_path / "calls.har", 0.1, bulk=1)
    served = []
    for command in readme_commands():
        # The environment that runs this test is the one that these two make and enter.
        if command in ("make test", "source .venv/bin/activate"):
            continue
        if "serve" not in command:
            done = subprocess.run(["bash", "-c", command], capture_output=True, text=True)
            assert done.returncode == 0, f"{command}: {done.stderr}"
            continue
        port = free_port()
        if command == "make serve":
            options = ["-f", CHECKOUT / "Makefile", f"BIN={BIN}", "INSTALLED=", f"ARGS=-p {port}"]
        else:
            options = ["-p", port]
        with serving(f"{command} {shlex.join(map(str, options))}", port, tmp_path / "log") as get:
            assert get("/-/tracebook").status_code == 200
            assert get("/agents/daily_usage.json").json()["rows"]
            served.append(len(get("/-/databases.json").json()["databases"]))
    assert served == [5, 1, 2]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_to_a_file_and_a_heading(page):
    for target in re.findall(r"\]\((?!https?:)([^)]+)\)", page.read_text()):
        name, _, anchor = target.partition("#")
        path = page.parent / name if name else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", path.read_text())
            anchors = [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings]
            assert anchor in anchors, target


def test_the_readme_lists_every_page():
    listed = re.findall(r"\(docs/(\w+\.md)\)", PAGES[0].read_text())
    assert set(listed) == {page.name for page in PAGES[1:]}
