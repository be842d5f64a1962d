"""What every log format must do. A new format adds a sample in `conformance/`."""

import os
import shutil

import pytest

from datasette_plugins.schemas.agents.importers.logs import reading
from datasette_plugins.schemas.agents.importers.logs.registry import log_formats
from tests.schemas.agents.importers.conformance import all_samples, plugin
from tests.support import databases

SAMPLES = all_samples()


def state_of(logs):
    """Without the folder's name, which is the project of a log that lies in it."""
    state = logs.state()
    return {
        table: [repr(row).replace(str(logs.folder), "") for row in state[table]] for table in state
    }


@pytest.fixture(autouse=True)
def plugin_formats(register):
    register(plugin)


@pytest.fixture(params=SAMPLES, ids=lambda sample: sample.format)
def sample(request):
    return request.param


@pytest.fixture
def whole(sample, other):
    """The state that one reading of the whole log gives."""
    sample.write(other.folder, sample.steps, "one")
    assert other.sync().problems == []
    assert other.totals() == sample.totals
    assert other.sql("select distinct format from _tracebook_logs") == [(sample.format,)]
    assert (other.query("unread"), databases.findings(other.db)) == ([], [])
    return state_of(other)


def test_every_format_has_a_sample():
    assert {sample.format for sample in SAMPLES} == {kind.name for kind in log_formats()}


def test_reading_twice_changes_nothing(whole, other):
    other.load()
    assert state_of(other) == whole
    assert other.sync().counts.keys() == {"files_unchanged"}


def test_a_copy_of_a_log_in_another_folder_adds_nothing(sample, whole, other):
    sample.write(other.folder / "copy", sample.steps, "one")
    other.sync()
    assert other.totals() == sample.totals


def test_the_order_of_logs_does_not_matter(sample, logs, other):
    for sessions, target in ((("one", "two"), logs), (("two", "one"), other)):
        for session in sessions:
            sample.write(target.folder, sample.steps, session)
            target.sync()
    assert state_of(logs) == state_of(other)
    assert logs.totals() == tuple(total and 2 * total for total in sample.totals)


def test_a_log_that_grows_gives_what_the_whole_gives(sample, whole, logs, monkeypatch):
    monkeypatch.setattr(reading, "BATCH_WEIGHT", 1)
    for steps in range(1, sample.steps + 1):
        sample.write(logs.folder, steps, "one")
        assert logs.sync().problems == []
    assert state_of(logs) == whole


def test_a_log_cut_anywhere_gives_the_same_once_it_is_whole(sample, whole, logs):
    sample.write(logs.folder, sample.steps, "one")
    files = {path: path.read_bytes() for path in logs.folder.rglob("*") if path.is_file()}
    times = {path: path.stat().st_mtime_ns for path in files}  # Some logs have no other date.
    for sixths in range(1, 7):
        for path, content in files.items():
            path.write_bytes(content[: len(content) * sixths // 6])
            os.utime(path, ns=(times[path], times[path]))
        logs.sync()
    assert state_of(logs) == whole
    assert logs.query("unread") == []


def test_a_log_that_is_rewritten_or_deleted_keeps_its_rows(sample, whole, other):
    for steps in (sample.steps, 1):
        shutil.rmtree(other.folder)
        sample.write(other.folder, steps, "one")
        other.sync()
        assert other.totals() == sample.totals
    shutil.rmtree(other.folder)
    other.folder.mkdir()
    other.sync()
    assert other.totals() == sample.totals


def test_state_that_cannot_be_decoded_means_start_again(whole, other):
    for damage in ("x'c1'", "'text'", "null", "x'81a6726561646572c401c3'"):
        other.sql(f"update _tracebook_logs set cursor = {damage}")
        other.sql("delete from responses")
        other.load()
        assert state_of(other) == whole


def test_a_new_version_replaces_the_rows(sample, whole, other, monkeypatch):
    other.sql("update responses set output_tokens = 999, model = 'misread'")
    other.sql("update messages set content = 'misread', precedence = 99")
    other.sql("update tool_calls set outcome = 'refused'")
    other.sql("update sessions set agent = 'misread', project_dir = '/misread'")
    (kind,) = (kind for kind in log_formats() if kind.name == sample.format)
    monkeypatch.setattr(kind, "version", kind.version + 1)
    other.sync()
    assert state_of(other) == whole
