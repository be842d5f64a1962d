"""A push finds what has changed in a database, and knows which missing calls to remove."""

import shutil
import socket
from datetime import UTC, datetime

import pytest

from datasette_plugins.warehouse import local_calls
from datasette_plugins.wire.demo import har, tasks
from tests.schemas.agents.importers.samples import user
from tests.support import databases, langley, notes
from tests.warehouse.teams import assert_equal, call, overview_of

CALLS = [c for c in tasks.month(datetime(2026, 3, 31, tzinfo=UTC)) if c.fault is None][:12]
DEAR = {"prices": [{"model": "*", "input": 1000, "output": 1000}]}


def record(path, schema, calls):
    har.write_har(path.with_suffix(".har"), calls)
    databases.load(databases.new(path, schema), path.with_suffix(".har"))
    return path


def triggers(path):
    return databases.sql(path, "select name from sqlite_master where name glob '_tracebook_push_*'")


def test_only_a_pushed_database_logs_changes_and_only_those_are_read(team, machine):
    ann = machine("ann", *(call(f"m{n}", time=f"10:{n:02}") for n in range(30)))
    assert triggers(ann.db) == ann.sql("select * from _tracebook_changed_calls") == []
    assert team.push(ann.db).compared == 30
    before = databases.digest(ann.db)
    assert (team.push(ann.db).compared, databases.digest(ann.db)) == (0, before)
    ann.append("s1.jsonl", call("later", time="11:00"), call("m3", 25, time="10:03"))
    ann.load()
    result = team.push(ann.db)
    assert (result.compared, result.new, result.changed) == (2, 1, 1)
    assert team.totals() == (31, 31 * 20 + 5)
    assert ann.sql("select * from _tracebook_changed_calls") == []


def test_no_text_is_sent(team, machine):
    ann = machine(
        "ann",
        user("u1", "a private question"),
        call("m1", block={"type": "text", "text": "a private answer"}),
    )
    team.push(ann.db)
    assert "m1" in team.everything() and "private" not in team.everything()


@pytest.mark.parametrize("schema", ["agents", "traces", "traffic", "prompts"])
async def test_repriced_and_forgotten_calls_follow(team, serve, demo_folder, tmp_path, schema):
    path = shutil.copy(demo_folder / f"{schema}.db", tmp_path)
    team.push(path)
    (cost,) = team.totals("cost_usd")
    databases.run(path, "refresh", DEAR)
    new, changed, removed = team.sent(path)
    assert (new, removed) == (0, 0) and changed and team.totals("cost_usd")[0] > cost
    calls = databases.query(path, "calls")
    databases.run(path, "forget", since=calls[40]["called_at"], yes=True)
    left = {row["call_id"] for row in databases.query(path, "calls")}
    assert team.sent(path) == (0, 0, len(calls) - len(left))
    assert_equal(team.figures(), await overview_of(await serve(path)))
    assert {id for (id,) in team.sql("select call_id from tracebook_copies")} - {""} == left


def test_a_call_that_is_replaced_or_moved_is_not_counted_twice(team, machine):
    ann = machine("ann", user("u0"))
    ann.sql(
        "insert into messages (session_id, source_app, role, content, timestamp, model, uuid, "
        "input_tokens, output_tokens) "
        "values ('s1', 'hooks', 'assistant', 'Done', '2026-03-01T09:00:00Z', 'm', 'a-m1', 1, 2)"
    )
    databases.run(ann.db, "refresh")
    assert team.sent(ann.db) == (1, 0, 0)
    ann.append("s1.jsonl", call("m1"))
    ann.load()
    assert (team.sent(ann.db), team.totals()) == ((1, 0, 1), (1, 20))
    for time, day in ((None, None), ("2026-04-01T00:00:00.000Z", "2026-04-01")):
        ann.sql("update responses set called_at = ?", time)
        team.push(ann.db)
        assert team.calls_by("day") == {day: 1}


def test_a_calls_person_and_project_follow(team, machine):
    ann = machine("ann", call("m1"), call("m2", time="10:02"))
    team.push(ann.db, "ann")
    ann.sql("update responses set person = 'signed-in' where response_id = 'm2'")
    assert team.sent(ann.db) == (0, 1, 0)
    assert team.calls_by("person") == {"ann": 1, "signed-in": 1}
    ann.sql("update sessions set project_dir = 'C:\\src\\till'")
    databases.run(ann.db, "refresh")
    assert (team.sent(ann.db), team.calls_by("project")) == ((0, 2, 0), {"till": 2})
    team.push(ann.db, "")
    assert team.calls_by("person") == {None: 1, "signed-in": 1}


def test_pruned_calls_stay_until_they_are_forgotten(team, tmp_path):
    path = record(tmp_path / "traffic.db", "traffic", CALLS)
    team.push(path)
    databases.run(path, "refresh", DEAR)
    old = [row["call_id"] for row in databases.query(path, "calls")][-5:]
    for id in old:
        databases.sql(path, "update flows set expires_at = '2020-01-01' where id = ?", id)
    databases.run(path, "prune")
    assert len(databases.query(path, "calls")) == 7
    assert team.sent(path)[2] == team.sent(path, "a new name compares everything")[2] == 0
    assert team.totals("calls") == (12,)
    databases.run(path, "forget", since="2026-01-01", yes=True)
    assert (team.sent(path), team.totals("calls")) == ((0, 0, 12), (0,))


def test_restore_and_reset_lose_nothing_and_miss_nothing(team, machine, cli):
    ann = machine("ann", call("m1", 1))
    team.push(ann.db)
    backup = databases.run(ann.db, "backup").result["file"]
    ann.load(ann.write("s2.jsonl", call("m2", 2, session="s2", time="10:02")))
    ann.load(ann.write("s3.jsonl", call("m3", 4, session="s3", time="10:03")))
    team.push(ann.db)
    databases.run(ann.db, "forget", session="s3", yes=True)
    cli("restore", ann.db, backup)
    ann.load(ann.write("s4.jsonl", call("m4", 8, session="s4", time="10:04")))
    assert (team.sent(ann.db), team.totals()) == ((1, 0, 1), (3, 1 + 2 + 8))
    cli("reset", ann.db, "--yes")
    ann.load()
    assert (team.sent(ann.db), team.figures().databases) == ((0, 0, 0), 1)


def test_a_moved_database_is_the_same_and_a_copy_is_another(team, machine, tmp_path, monkeypatch):
    ann = machine("ann", call("m1"))
    team.push(ann.db)
    moved = shutil.move(ann.db, tmp_path / "agents.db")
    assert (team.sent(moved), team.figures().databases) == ((0, 0, 0), 1)
    near, far = (shutil.copy(moved, tmp_path / f"{name}.db") for name in ("near", "far"))
    assert (team.sent(near), team.figures().databases) == ((1, 0, 0), 2)
    with monkeypatch.context() as elsewhere:
        elsewhere.setattr(socket, "gethostname", lambda: "another-machine")
        team.push(far)
    team.push(moved)
    assert (team.totals("calls", "duplicate_calls"), team.figures().databases) == ((1, 2), 3)
    for path, calls in ((moved, 1), (near, 1), (far, 0)):
        databases.run(path, "forget", session="s1", yes=True)
        team.push(path)
        assert team.totals("calls") == (calls,)


def test_an_emptied_warehouse_and_dropped_triggers_are_noticed(team, machine):
    ann = machine("ann", call("m1"))
    team.push(ann.db)
    team.empty()
    assert team.sent(ann.db) == (1, 0, 0)
    ann.sql("drop trigger _tracebook_push_responses_update")
    ann.sql("update responses set output_tokens = 9")
    assert (team.sent(ann.db), team.totals()) == ((0, 1, 0), (1, 9))


def test_a_foreign_file_is_compared_and_never_written(team, tmp_path, monkeypatch):
    monkeypatch.setattr(local_calls, "CALLS_AT_ONCE", 2)
    path = langley.make_langley_file(tmp_path / "langley.db")
    for number, day in enumerate("1222345"):
        time = f"2026-03-0{day}T10:00:00Z"
        langley.insert(path, "flows", id=f"f{number}", timestamp=time, output_tokens=1)
    before = databases.digest(path), sorted(tmp_path.iterdir())
    assert (team.sent(path), team.sent(path)) == ((7, 0, 0), (0, 0, 0))
    assert (databases.digest(path), sorted(tmp_path.iterdir())) == before
    databases.sql(path, "delete from flows where id in ('f0', 'f4')")
    databases.sql(path, "update flows set output_tokens = 10 where id = 'f6'")
    assert (team.sent(path), team.totals()) == ((0, 1, 1), (6, 15))
    # Its calls have no response ids, yet under the same name they are known for the same.
    (tmp_path / "elsewhere").mkdir()
    team.push(shutil.copy(path, tmp_path / "elsewhere"))
    assert team.totals() == (6, 15)


def test_a_file_that_may_not_be_written_is_not(team, machine):
    ann = machine("ann", call("m1"))
    before = databases.digest(ann.db)
    assert team.sent(ann.db, may_write=False) == (1, 0, 0)
    assert databases.digest(ann.db) == before
    assert (team.sent(ann.db), team.figures().databases) == ((0, 0, 0), 1)


def test_odd_values_are_sent_as_what_can_be_made_of_them(team, machine):
    ann = machine("ann", call("m1"), call("m2"), call("m3"))
    ann.sql("update responses set model = cast(x'6dff0a22' as text), cost_usd = 9e999")
    ann.sql("update responses set called_at = 'soon', output_tokens = '7' where response_id = 'm1'")
    ann.sql("update responses set called_at = '0001-01-01T00:00:00.000Z' where response_id = 'm2'")
    team.push(ann.db)
    assert team.totals("calls", "output_tokens", "unpriced_calls") == (3, 47, 3)
    assert team.calls_by("day") == {None: 2, "2026-03-02": 1}
    assert team.calls_by("model", model='m\ufffd\n"') == {'m\ufffd\n"': 3}


async def test_a_plugins_schema_needs_nothing_more(team, serve, notes_schema, tmp_path):
    path = notes.filled(tmp_path)
    assert (team.sent(path), team.sent(path)) == ((4, 0, 0), (0, 0, 0))
    assert_equal(team.figures(), await overview_of(await serve(path)))
