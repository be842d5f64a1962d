"""A large input is read in other processes, with the result that one thread gives."""

import os
import signal
from contextlib import contextmanager

import psutil
import pytest

from benchmarks.agents_corpus import write_corpus
from datasette_plugins.core.errors import InvalidInputError, TracebookError
from datasette_plugins.core.ingest import batches
from datasette_plugins.core.jobs import Job
from datasette_plugins.schemas.agents.importers.logs import reading
from datasette_plugins.wire.demo.har import write_large_har
from tests.support import databases


@contextmanager
def in_processes():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(batches, "PROCESS_BYTES", 0)
        patch.setattr(batches, "core_count", lambda: 2)
        yield


def logs(folder):
    write_corpus(folder, 1)
    log = min(folder.rglob("*.jsonl"))
    log.write_bytes(log.read_bytes() + b'{"type": "assistant", oops}\n{"type":"new","tokens":5}\n')
    return folder


def recording(folder):
    write_large_har(folder / "a.har", 0.5, 1)
    (folder / "a.har").write_bytes((folder / "a.har").read_bytes()[:-100])
    return folder / "a.har"


@pytest.mark.parametrize(
    ("schema", "make"), [("agents", logs), ("traffic", recording), ("prompts", recording)]
)
def test_processes_store_and_report_what_a_thread_does(tmp_path, monkeypatch, schema, make):
    monkeypatch.setattr(reading, "_SHARE_BYTES", 100_000)
    (tmp_path / "in").mkdir()
    source = make(tmp_path / "in")
    one, two = (databases.new(tmp_path / name, schema) for name in ("one.db", "two.db"))
    expected = databases.load(one, source)
    monkeypatch.setattr(batches, "read_ahead", None)  # It must not fall back on a thread.
    with in_processes():
        found = databases.load(two, source)

    assert expected.problems and (found.problems, found.problem_count) == (expected.problems, 1)
    assert (found.counts, found.unread) == (expected.counts, expected.unread)
    assert databases.steady_contents(two) == databases.steady_contents(one)


def numbers(job, part):
    for number in range(part):
        job.problem(f"{part}.{number}")
        yield os.getpid(), part, number
    if part == 4:
        raise InvalidInputError("the fourth is damaged")
    if part == 5:
        os.kill(os.getpid(), signal.SIGKILL)


@pytest.fixture
def job(tmp_path):
    db = databases.book(databases.new(tmp_path / "a.db", "traffic"))
    before = set(psutil.Process().children())
    with db.writing() as conn, in_processes():
        yield Job(db, conn)
    assert set(psutil.Process().children()) <= before


def test_batches_come_in_order_and_before_an_error(job):
    seen = []
    with pytest.raises(InvalidInputError, match="the fourth is damaged"):
        batches.run_readers(job, numbers, [2, 0, 1, 4, 3], seen.append, input_bytes=1)
    assert [batch[1:] for batch in seen] == [(2, 0), (2, 1), (1, 0), *((4, n) for n in range(4))]
    assert len({os.getpid(), *(batch[0] for batch in seen)}) == 3
    assert job.problems == [f"{part}.{number}" for _, part, number in seen]


def test_a_killed_reader_fails_the_job(job):
    with pytest.raises(TracebookError, match="run this again to resume"):
        batches.run_readers(job, numbers, [5], len, input_bytes=1)


def test_what_cannot_be_sent_to_a_process_is_read_here(job):
    seen = []
    batches.run_readers(job, lambda *given: numbers(*given), [1], seen.append, input_bytes=1)
    assert seen == [(os.getpid(), 1, 0)]
