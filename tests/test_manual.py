"""The commands of the README and the guides run as printed, and every link leads somewhere."""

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
STARTED = re.compile("running on|Ctrl-C")


def commands_of(page):
    blocks = re.findall(r"```sh\n(.*?)```", (CHECKOUT / page).read_text(), re.S)
    return [line.partition("#")[0].strip() for block in blocks for line in block.splitlines()]


@contextmanager
def serving(command, port, log):
    with log.open("wb") as output:
        process = subprocess.Popen(
            ["bash", "-c", command], stdout=output, stderr=output, start_new_session=True
        )
    try:
        wait_until(lambda: process.poll() is not None or STARTED.search(log.read_text()), 180)
        assert process.poll() is None, log.read_text()
        yield lambda path: httpx2.get(f"http://127.0.0.1:{port}{path}", trust_env=False, timeout=60)
    finally:
        os.killpg(process.pid, signal.SIGTERM)
        process.wait()


@pytest.mark.parametrize(
    ("page", "databases"),
    [("README.md", [4, 5, 2, 2]), ("docs/tutorial.md", [4]), ("docs/how-to.md", [1])],
)
def test_the_commands_work(page, databases, user, monkeypatch):
    monkeypatch.chdir(user.home)
    monkeypatch.setenv("PATH", f"{BIN}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setenv("BROWSER", "true")
    agents_corpus.write_corpus(user.home / ".claude", 0.3)
    user.converse(project="/home/dev/project-0", folder=user.home / "laptop-logs")
    write_large_har(user.home / "calls.har", 0.1, bulk=1)
    served = []
    # The environment that runs this test is the one that these two would make.
    for command in filter(lambda c: c not in ("make test", "uv tool install ."), commands_of(page)):
        if "serve" not in command and command != "datasette-tracebook":
            done = subprocess.run(["bash", "-c", command], capture_output=True, text=True)
            assert done.returncode == 0, f"{command}: {done.stderr}"
            continue
        port = free_port()
        if command == "make serve":
            options = ["-f", CHECKOUT / "Makefile", f"BIN={BIN}", "INSTALLED=", f"ARGS=-p {port}"]
        else:
            options = ["--port", port]
        with serving(f"{command} {shlex.join(map(str, options))}", port, user.home / "log") as get:
            assert get("/-/tracebook").status_code == 200
            wait_until(lambda: get("/agents/daily_usage.json").json()["rows"], 90)
            served.append(len(get("/-/databases.json").json()["databases"]))
    assert served == databases
    assert not (user.home / "traffic").exists()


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
    listed = re.findall(r"\(docs/([\w-]+\.md)\)", PAGES[0].read_text())
    assert set(listed) == {page.name for page in PAGES[1:]}
