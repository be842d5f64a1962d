"""Whatever is pushed, in whatever order and however it is interrupted, each call counts once."""

import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime
from itertools import count

import pytest

from datasette_plugins.warehouse import local_calls
from datasette_plugins.warehouse.connection import Connection, WarehouseError
from datasette_plugins.wire.demo import har, tasks
from tests.schemas.agents.importers.samples import user
from tests.schemas.agents.importers.test_stated_totals import cost_state
from tests.support import databases
from tests.warehouse.teams import assert_equal, call, overview_of

CALLS = tasks.month(datetime(2026, 3, 31, tzinfo=UTC))[:90]


@pytest.fixture(scope="module")
def originals(tmp_path_factory):
    """Three databases that overlap. Some copies lack a price or tokens, or have another day."""
    folder = tmp_path_factory.mktemp("overlapping")
    parts = {"a": ("traffic", CALLS[:60]), "b": ("prompts", CALLS[30:]), "c": ("prompts", CALLS)}
    for name, (schema, calls) in parts.items():
        har.write_har(folder / f"{name}.har", calls)
        databases.load(databases.new(folder / f"{name}.db", schema), folder / f"{name}.har")
    databases.script(
        folder / "b.db",
        """
        update request_summaries set cost_usd = null where rowid % 3 = 0;
        update request_summaries set output_tokens = output_tokens + 5 where rowid % 2 = 0;
        update request_summaries set called_at = '2026-02-20T18:30:00.000Z' where rowid % 5 = 0;
        update request_summaries set called_at = null where rowid % 14 = 0;
        """,
    )
    return [folder / f"{name}.db" for name in parts]


@pytest.fixture
def files(originals, tmp_path):
    return [shutil.copy(path, tmp_path) for path in originals]


async def test_every_schema_equals_the_overview(team, serve, demo_folder, tmp_path):
    files = [shutil.copy(path, tmp_path) for path in demo_folder.glob("*.db")]
    for path in files:
        assert team.sent(path) == (len(databases.query(path, "calls")), 0, 0)
    overview = await overview_of(await serve(*files))
    assert_equal(team.figures(), overview)
    assert team.sql("select count() from tracebook_calls") == [(overview["totals"]["calls"],)]
    assert [team.sent(path) for path in files] == [(0, 0, 0)] * 5


@pytest.mark.parametrize("order", [(0, 1, 2), (2, 1, 0)])
async def test_overlaps_equal_the_overview_in_any_order(team, serve, files, order):
    for number in order * 2:
        team.push(files[number])
    overview = await overview_of(await serve(*files))
    assert overview["totals"]["duplicate_calls"] > 90
    assert_equal(team.figures(), overview)


async def test_files_of_one_name_share_their_calls_with_no_response_id(
    team, serve, machine, files, tmp_path
):
    (tmp_path / "elsewhere").mkdir()
    ann, bob = (machine(name, user("u1"), call("m1", 0), cost_state(3)) for name in ("ann", "bob"))
    databases.sql(files[0], "update flow_figures set response_id = null")
    paths = [ann.db, bob.db, files[0], shutil.copy(files[0], tmp_path / "elsewhere")]
    for path in paths:
        team.push(path)
    assert team.totals("calls", "duplicate_calls", "unlogged_tokens") == (61, 61, 2990)
    assert_equal(team.figures(), await overview_of(await serve(*paths)))


@pytest.mark.parametrize("others", [None, 0])
async def test_a_count_that_only_a_duplicate_has_is_unknown(team, serve, machine, others):
    ann, bob = machine("ann", call("m1", 30)), machine("bob", call("m1", 5), call("m2"))
    ann.sql("update responses set cache_read_tokens = null")
    bob.sql("update responses set cache_read_tokens = iif(response_id = 'm1', 3, ?)", others)
    for logs in (ann, bob):
        databases.run(logs.db, "refresh", full=True)
        team.push(logs.db)
    overview = await overview_of(await serve(ann.db, bob.db))
    assert (overview["totals"]["calls"], overview["totals"]["cache_read_tokens"]) == (2, others)
    assert_equal(team.figures(), overview)


def test_a_project_is_its_repository_on_every_machine(team, machine):
    folders = (
        "/home/a/shop",
        "C:\\src\\shop",
        "/home/c/shop/.claude/worktrees/fix",
        "/home/d/till",
    )
    for number, folder in enumerate(folders):
        team.push(machine(f"m{number}", call(f"m{number}", cwd=folder)).db)
    assert team.calls_by("project") == {"shop": 3, "till": 1}


async def test_days_and_periods_follow_the_time_zone(team, serve, files):
    for path in files:
        team.push(path, "ann")
    datasette = await serve(*files)
    day = str(CALLS[45].started_at.date())
    for period in (
        {"tz": "Asia/Kolkata", "since": "2026-02-21", "until": "2026-02-21"},
        {"tz": "Asia/Kathmandu", "since": day},
        {"tz": "America/Los_Angeles", "until": day},
        {"tz": "utc", "since": "1001-01-01", "until": "9998-01-01"},
        {"tz": "Pacific/Auckland"},
    ):
        overview = await overview_of(datasette, **period)
        assert_equal(team.figures(**period), overview)
        assert_equal(team.figures(**period, person="ann"), overview)


async def test_a_killed_push_resumes_over_http(team, server, serve, files, cli):
    team.push(files[0])
    small_batches = "import datasette_plugins.warehouse.local_calls as l; l.CALLS_AT_ONCE = 30"
    program = f"{small_batches}; from datasette_plugins.cli.executable import main; main()"
    copies_stored = count(1)

    def kill_in_the_second_batch(statement):
        if statement.startswith("insert into tracebook_copies") and next(copies_stored) == 2:
            process.kill()

    server.after = kill_in_the_second_batch
    process = subprocess.Popen(
        [sys.executable, "-c", program, "push", files[2], "--to", server.url]
    )
    assert process.wait() == -9
    assert cli("push", files[2], "--to", server.url).stdout == "c.db: new calls 30\n"
    cli("push", *files, "--to", server.url)
    assert_equal(team.figures(), await overview_of(await serve(*files)))


def before_write(monkeypatch, number, action):
    """Call `action` before the statement that is this far into the writes of the next push."""
    writes = count()

    def counted(real):
        def write(*arguments, **parameters):
            if next(writes) == number:
                action()
            return real(*arguments, **parameters)

        return write

    for name in ("run", "insert"):
        monkeypatch.setattr(Connection, name, counted(getattr(Connection, name)))


def fail():
    raise WarehouseError("the connection was lost")


#: After the origin and the batch: its keys, its copies, duplicates, two rollups, and dropping it.
WRITES = range(2, 8)


@pytest.mark.parametrize("step", WRITES)
def test_another_machine_may_push_between_any_two_steps(team, machine, monkeypatch, step):
    ann = machine("ann", call("m1", 5), call("m2", 20))
    bob = machine("bob", call("m1", 30, "2026-03-05T10:00:00Z"), call("m2", 7), call("m3", 100))
    cat = machine("cat", call("m1", 9), call("m3", 200, "2026-03-06T10:00:00Z"))
    team.push(ann.db, "ann")
    before_write(monkeypatch, step, lambda: team.push(cat.db, "cat"))
    team.push(bob.db, "bob")
    assert team.totals("calls", "output_tokens", "duplicate_calls") == (3, 250, 4)
    assert team.calls_by("person") == {"ann": 1, "bob": 1, "cat": 1}


@pytest.mark.parametrize("step", WRITES)
def test_a_push_that_fails_at_any_step_is_completed(team, machine, monkeypatch, step):
    ann, bob = machine("ann", call("m1", 5)), machine("bob", call("m0", 1))
    team.push(ann.db, "ann")
    team.push(bob.db, "bob")
    bob.append("s1.jsonl", call("m1", 30, "2026-03-05T10:00:00Z"))
    bob.load()
    before_write(monkeypatch, step, fail)
    with pytest.raises(WarehouseError):
        team.push(bob.db)
    team.push(bob.db)
    assert (team.totals(), team.calls_by("person")) == ((2, 31), {"bob": 2})


def test_an_abandoned_batch_is_named_and_any_push_completes_it(team, machine, monkeypatch):
    ann, bob = machine("ann", call("m1", 5)), machine("bob", call("m1", 30))
    team.push(ann.db)
    before_write(monkeypatch, 5, fail)
    with pytest.raises(WarehouseError):
        team.push(bob.db)
    with team.warehouse.connect(write=True) as conn:
        conn.run(
            "alter table tracebook_incoming update received_at = received_at - 120 where true "
            "settings mutations_sync = 1"
        )
    assert "interrupted" in team.figures().warnings[0]
    team.push(ann.db)
    assert (team.totals(), team.figures().warnings) == ((1, 30), [])


async def test_machines_may_push_at_once(team, serve, files, monkeypatch):
    monkeypatch.setattr(local_calls, "CALLS_AT_ONCE", 25)
    with ThreadPoolExecutor(4) as threads:
        results = list(threads.map(team.push, [*files, files[0]]))
    assert results[0].new + results[3].new == 60
    assert_equal(team.figures(), await overview_of(await serve(*files)))


def test_a_forgotten_copy_gives_way_to_another_machines(team, machine):
    ann, bob = machine("ann", call("m1", 30)), machine("bob", call("m1", 5))
    team.push(ann.db, "ann")
    team.push(bob.db, "bob")
    databases.run(ann.db, "forget", session="s1", yes=True)
    team.push(ann.db)
    assert (team.totals(), team.calls_by("person")) == ((1, 5), {"bob": 1})


def test_usage_that_no_log_has_is_kept_current(team, machine):
    ann = machine("ann", user("u1"), call("m1", 0), cost_state(3))
    assert team.sent(ann.db) == (1, 0, 0)
    assert team.totals("calls", "unpriced_calls", "unlogged_tokens") == (1, 0, 2990)
    ann.append("s1.jsonl", call("m2", 0, time="10:02"), call("m3", 0, time="10:03"))
    ann.load()
    assert team.sent(ann.db) == (2, 0, 0)
    assert team.totals("calls", "unlogged_tokens") == (3, 2970)


@pytest.mark.parametrize("agent", ["claude", "codex", "gemini"])
async def test_telemetry_and_a_transcript_count_once(team, serve, shared_data, tmp_path, agent):
    folder = shared_data / "agents" / "telemetry" / agent
    inputs = {"server": [folder / "logs.json"], "laptop": [*folder.glob("*.jsonl")]}
    inputs["both"] = inputs["server"] + inputs["laptop"]
    for name, paths in inputs.items():
        databases.load(databases.new(tmp_path / f"{name}.db", "agents"), *paths)
    team.push(tmp_path / "server.db")
    team.push(tmp_path / "laptop.db")
    (expected,) = databases.query(tmp_path / "both.db", "daily_usage")
    columns = ("calls", "input_tokens", "cache_read_tokens", "output_tokens")
    assert team.totals(*columns) == tuple(expected[column] for column in columns)
    datasette = await serve(tmp_path / "server.db", tmp_path / "laptop.db")
    assert_equal(team.figures(), await overview_of(datasette))
