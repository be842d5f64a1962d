"""Spans that the first release misread are corrected from what it kept of them."""

import shutil

import pytest

from tests.schemas.traces.samples import figures
from tests.schemas.traces.test_real_senders import AGENTS, ANSWER, TOTALS, totals
from tests.support import databases, first_release

pytestmark = pytest.mark.xdist_group("format 1 spans")

#: The first release dropped these spans, or their usage details.
NOT_KEPT = ("bad-count", "same-span-id", "hour-cache-langfuse")
SYNC_EACH = """
import sys
from pathlib import Path
from datasette_plugins.core.books import create_book
from datasette_plugins.core.jobs import NoArguments
from datasette_plugins.core.operations import SYNC
from datasette_plugins.core.running import run_operation
from datasette_plugins.core.settings import Settings
from datasette_plugins.schemas.traces import SCHEMA

for file in Path(sys.argv[1]).glob("*.json"):
    settings = Settings({"sources": [{"type": "files", "path": str(file)}]})
    run_operation(create_book(file.with_suffix(".db"), SCHEMA), SYNC, NoArguments(), settings)
"""


@pytest.fixture(scope="module")
def stored(tmp_path_factory, shared_faults):
    code, folder = tmp_path_factory.mktemp("code"), tmp_path_factory.mktemp("spans")
    for file in (shared_faults / "traces").iterdir():
        shutil.copyfile(file, folder / file.name)
    (folder / "sync_each.py").write_text(SYNC_EACH)
    first_release.run_script(folder / "sync_each.py", code, folder)
    return folder


@pytest.mark.parametrize("name", [name for name in TOTALS if name not in NOT_KEPT])
def test_a_refresh_corrects_stored_spans(stored, name):
    path = stored / f"{name}.db"
    databases.run(path, "refresh")
    assert (totals(path), databases.findings(path)) == (TOTALS[name], [])
    if name in AGENTS:
        assert databases.sql(path, "select session_id, user_id from traces") == [AGENTS[name]]
        assert figures(path, "conversation", "text agent_name")[-1] == (ANSWER, "forecaster")


@pytest.mark.parametrize("name", NOT_KEPT)
def test_a_sync_reads_again_what_was_not_kept(stored, name):
    path = stored / f"{name}.db"
    assert totals(path) != TOTALS[name]
    sources = [{"type": "files", "path": str(path.with_suffix(".json"))}]
    databases.run(path, "sync", {"sources": sources})
    assert totals(path) == TOTALS[name]
