"""`record` as a user runs it, with its two processes."""

import os
import pty
import re
import signal
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import psutil
import pytest

from conformance.program import Workspace
from conformance.recording.checks import record_command, record_variables
from conformance.recording.sdks import SDKS
from datasette_plugins.core.values.times import now
from datasette_plugins.proxy.messages import Ended
from datasette_plugins.proxy.relay import backlog
from datasette_plugins.wire.entry import Entry
from tests.proxy.rig import BODY, CHUNKED, EVENTS, Listener, chunk, connect, request, response
from tests.support.databases import query, sql
from tests.support.servers import wait_until

STREAM = b"".join(EVENTS)


@pytest.mark.parametrize("sdk", SDKS[:2], ids=lambda sdk: sdk.name)
def test_a_real_sdk_finishes_its_job_and_both_databases_equal_the_ledger(sdk, tmp_path):
    workspace = Workspace(tmp_path, sdk.name)
    sdk.run(workspace, Path(sys.executable))
    assert [one.differences for one in sdk.compare(workspace)] == [[], []]
    calls = query(workspace.output / "data" / "traffic.db", "calls")
    tokens = sum(count or 0 for c in calls for name, count in c.items() if name.endswith("_tokens"))
    last_line = (workspace.output / "program.log").read_text().splitlines()[-1]
    assert last_line.startswith(f"Recorded {len(calls)} calls, {tokens:,} tokens, $0.0")
    assert last_line.endswith(f"/traffic/task?id={calls[0]['session_id']}")


@pytest.fixture
def upstream():
    listener = Listener()
    yield listener
    listener.close()


@pytest.fixture
def started(folder, upstream):
    @contextmanager
    def started(*words, **options):
        command = [*record_command(upstream.url)[:-1], *words]
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        options = pipes | {"env": record_variables(folder) | {"HOME": str(folder)}} | options
        with subprocess.Popen(command, text=True, start_new_session=True, **options) as process:
            try:
                yield process
            finally:
                process.kill()

    return started


def start_call(port, upstream):
    client = connect(port)
    client.send(request())
    server = upstream.accept()
    server.message()
    return client, server


def integrities(folder):
    return [row[0] for row in sql(folder / "traffic.db", "select flow_integrity from flows")]


def test_by_itself_it_prints_settings_outlives_its_recorder_and_stores_all_when_stopped(
    started, upstream, folder
):
    (folder / "datasette.yml").write_text(
        f"plugins: {{datasette-tracebook: {{upstreams: {{ollama: '{upstream.url}'}}}}}}"
    )
    with started("--port", "0") as process:
        port = int(re.search(r":(\d+)", process.stdout.readline())[1])
        cut = start_call(port, upstream)
        wait_until(lambda: integrities(folder) == [None])

        [recorder] = psutil.Process(process.pid).children()
        recorder.kill()
        lost = start_call(port, upstream)
        lost[1].send(response(STREAM))
        assert lost[0].message()[1] == STREAM
        wait_until(lambda: psutil.Process(process.pid).children() not in ([], [recorder]))

        cut[1].send(CHUNKED + chunk(EVENTS[0]))
        cut[0].head()
        whole = start_call(port, upstream)
        whole[1].send(response(STREAM))
        whole[0].message()
        process.send_signal(signal.SIGINT)
        output, errors = process.stdout.read(), process.stderr.read()
        assert process.wait() == 0
    assert f"export OPENAI_BASE_URL=http://127.0.0.1:{port}/openai/v1\n" in output
    assert f"export OLLAMA_HOST=http://127.0.0.1:{port}/ollama\n" in output
    assert f"codex -c openai_base_url=http://127.0.0.1:{port}/openai/v1\n" in output
    reasons = sql(folder / "traffic.db", "select reason from drop_log")
    # The recorder may have been replaced before that call ended.
    assert reasons in ([], [("recorder_stopped",)])
    assert sorted(integrities(folder)) == ["complete"] * (2 - len(reasons)) + ["partial"]
    assert f"Recorded {3 - len(reasons)} calls" in errors.splitlines()[-1]


def test_after_a_kill_the_open_flow_is_marked(started, upstream, folder):
    with started("--port", "0") as process:
        port = int(re.search(r":(\d+)", process.stdout.readline())[1])
        ends = start_call(port, upstream)
        wait_until(lambda: integrities(folder) == [None])
        process.kill()
        process.stderr.read()  # The recorder shares it.
    assert integrities(folder) == ["interrupted"]
    assert ends[0].read() == b""


def test_the_program_has_the_terminal_gets_each_signal_once_and_gives_the_exit_code(started):
    script = (
        "trap 'echo interrupt' INT; trap 'echo terminate; exit 7' TERM; "
        "test -t 0 && echo ready $1; while true; do sleep 0.05; done"
    )
    terminal, device = pty.openpty()
    name = os.ttyname(device)
    command = ("--", "/bin/sh", "-c", script, "sh", "--port")
    # A session's leader takes the first terminal that it opens.
    with started(*command, stdin=device, preexec_fn=lambda: open(name).close()) as process:
        assert process.stdout.readline() == "ready --port\n"
        os.write(terminal, b"\x03")
        assert process.stdout.readline() == "interrupt\n"
        process.terminate()
        assert (process.stdout.read(), process.wait()) == ("terminate\n", 7)
        assert re.fullmatch(r"Recorded 0 calls, 0 tokens, \$0.00\. .*\n", process.stderr.read())
    os.close(terminal)
    os.close(device)


def test_a_missing_program_exits_as_in_a_shell(started):
    with started("--", "no-such-program") as process:
        assert process.stderr.read() == "datasette-tracebook: no-such-program: command not found\n"
        assert process.wait() == 127


@pytest.mark.parametrize("option", ["openai", "http://127.0.0.1:9/?a=b", "a b=http://127.0.0.1:9"])
def test_a_bad_upstream_is_misuse(cli, option):
    assert "--upstream" in cli("record", "--upstream", option, "--", "true", exits=2).output


def test_a_port_that_is_taken_is_named(cli, upstream, user):
    assert "cannot be used" in cli("record", "--port", upstream.port, exits=1).output


def test_calls_that_find_the_backlog_full_are_counted(recording, monkeypatch):
    monkeypatch.setattr(backlog, "MAX_WAITING_BYTES", 100_000)
    waiting = backlog.Backlog(recording.run, print)
    url = "http://127.0.0.1:9/v1/messages"
    entry = Entry(method="POST", url=url, request_body=BODY, status=200, response_body=STREAM)
    entry.started_at = now()
    for number, size in enumerate([1000, 200_000, 200_000, 1000]):
        assert waiting.put(Ended(number, entry, [], False, ()), size) == (size == 1000)
    totals = waiting.finish(print)
    assert (totals.calls, totals.losses) == (2, {"queue_full": 2})
    assert sql(recording.traffic, "select reason from drop_log") == [("queue_full",)] * 2
