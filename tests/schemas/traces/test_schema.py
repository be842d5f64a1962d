import sqlite3
from datetime import UTC, datetime

import pytest

from datasette_plugins.core.database.metadata import metadata_of
from datasette_plugins.core.runner.demo import build_demo
from datasette_plugins.schemas.traces import SCHEMA
from tests.schemas.traces.samples import (
    STORY,
    add,
    agent,
    call,
    cupid_file,
    figures,
    state,
    trace,
    write_as_cupid,
)
from tests.support import databases

COLUMNS = """
select m.name, c.name, upper(c.type), c."notnull", c.pk, upper(c.dflt_value)
from sqlite_master as m, pragma_table_info(m.name) as c where m.type = 'table'
"""
INDEXES = """
select m.name, m.tbl_name, c.name, c.desc
from sqlite_master as m, pragma_index_xinfo(m.name) as c where m.name like 'idx%' and c.key
"""


def test_init_has_all_of_cupids_columns_and_indexes_and_can_be_repeated(tmp_path, cli):
    ours, theirs = tmp_path / "ours.db", cupid_file(tmp_path / "theirs.db")
    for _ in range(2):
        cli("init", ours, "--schema", "traces")
    for listing in (COLUMNS, INDEXES):
        assert set(databases.sql(theirs, listing)) <= set(databases.sql(ours, listing))
    assert databases.sql(ours, "select id, sync_status from sync_metadata") == [(1, "idle")]
    with pytest.raises(sqlite3.IntegrityError):
        databases.sql(ours, "insert into sync_metadata (id) values (2)")


def test_the_metadata_describes_every_table_and_only_real_columns(tmp_path):
    path = databases.new(tmp_path / "a.db", "traces")
    described = metadata_of(SCHEMA).tables
    assert all(described[table].description for table in databases.contents(path))
    real = {(table, column) for table, column, *_ in databases.sql(path, COLUMNS)}
    named = {(t, c) for t, about in described.items() for c in [*about.columns, *about.links]}
    assert named <= real


def test_a_missing_parent_is_no_finding_in_either_kind_of_file(tmp_path):
    rows = [trace("t"), call("g", "absent")]
    assert databases.findings(add(tmp_path / "ours.db", rows)) == []
    assert databases.findings(cupid_file(tmp_path / "theirs.db", rows)) == []


@pytest.mark.parametrize(
    ("damage", "check"),
    [
        ("update traces set timestamp = 'noon' where id = 't1'", "unreadable_time"),
        ("update observations set start_time = 'noon' where id = 'g1'", "unreadable_time"),
        ("update observations set parent_observation_id = id where id = 'g1'", "own_parent"),
        ("update sync_metadata set sync_status = 'busy'", "unknown_sync_status"),
        ("update usage_quarters set cost_usd = 9", "totals_disagree"),
        ("delete from trace_stats where trace_id = 't3'", "trace_not_counted"),
        ("insert into model_calls select * from model_calls", "model_calls.call_id"),
        ("insert into agent_runs select * from agent_runs", "agent_runs.observation_id"),
        ("delete from traces where id = 't1'", "orphans_in_observations"),
    ],
)
def test_check_finds(tmp_path, damage, check):
    path = add(tmp_path / "a.db", STORY)
    databases.sql(path, damage)
    assert check in {finding.check_name for finding in databases.findings(path)}


@pytest.mark.parametrize("table", ["sessions", "traces", "observations", "sync_metadata"])
def test_check_finds_repeated_keys_in_a_copy_that_lost_its_constraints(tmp_path, table):
    path = cupid_file(tmp_path / "theirs.db", STORY)
    databases.script(
        path,
        f"""
        create table copy as select * from {table} union all select * from {table};
        drop table {table}; alter table copy rename to {table};
        """,
    )
    found = set(figures(path, "uniqueness_checks", "check_name copies"))
    assert [(name.partition(".")[0], copies) for name, copies in found] == [(table, 2)]


def test_adopting_keeps_every_figure_and_cupid_can_go_on_writing(tmp_path, cli):
    path = cupid_file(tmp_path / "cupid.db", STORY)
    databases.script(
        path,
        """
        alter table daily_metrics drop total_tokens;
        create view own_view as select count(*) from observations;
        """,
    )
    before = databases.query(path, "calls")
    cli("adopt", path)
    assert databases.query(path, "calls") == before
    assert databases.sql(path, "select * from own_view") == [(11,)]

    add(path, [call("early", "sent-later", trace="t9", tokens=(1, 1), cost=1)])
    write_as_cupid(path, [*STORY, agent("sent-later", trace="t9"), trace("t10", totalCost=2)])
    databases.sql(path, "update traces set total_cost = 0.5 where id = 't4'")
    cli("refresh", path)
    assert figures(path, "agent_leaderboard", "agent_name total_cost")[:3] == [
        ("(unattributed)", 2.5),
        ("sent-later", 1),
        ("Planner", 0.3),
    ]
    assert figures(path, "cost_by_session", "cost_usd traces") == [(0.35, 2), (None, 1)]
    assert len(databases.query(path, "search", q="lemonade")) == 2
    assert databases.findings(path) == []


def test_adopting_mends_orphans_and_survives_values_of_the_wrong_kind(tmp_path, cli):
    path = cupid_file(
        tmp_path / "cupid.db", [trace("t", sessionId="gone"), call("g", trace="gone")]
    )
    databases.script(
        path,
        """
        update traces set tags_json = '[', metadata_json = '{"mortal"', latency = 'slow';
        update observations set calculated_total_cost = 0.5, total_tokens = 'many',
          start_time = '2026-02-31T10:00:00+01:00', input_json = x'ff00', name = x'ff';
        """,
    )
    cli("adopt", path)
    assert figures(path, "headline", "traces sessions cost_usd") == [(2, 1, 0.5)]
    assert databases.findings(path) == []


async def test_datasette_serves_every_table_and_query_of_both_kinds_of_file(tmp_path, serve):
    ours, theirs = add(tmp_path / "ours.db", STORY), cupid_file(tmp_path / "theirs.db", STORY)
    before, client = databases.digest(theirs), (await serve(ours, theirs)).client
    for path in (ours, theirs):
        listed = (await client.get(f"/{path.stem}.json")).json()["tables"]
        for name in [*(table["name"] for table in listed), *databases.offered(path)]:
            assert (await client.get(f"/{path.stem}/{name}.json")).status_code == 200, name
        rows = (await client.get(f"/{path.stem}/agent_leaderboard.json?_shape=array")).json()
        assert [row["agent_name"] for row in rows] == ["(unattributed)", "Planner", "Writer"]
    assert databases.digest(theirs) == before


def test_the_demo_is_a_repeatable_month_that_fills_every_query(tmp_path):
    end = datetime(2026, 3, 31, 18, tzinfo=UTC)
    first, second = (next(build_demo(tmp_path / name, [SCHEMA], end)).path for name in "ab")
    assert state(first) == state(second)
    assert databases.findings(first) == []
    assert len(databases.query(first, "daily_usage")) == 30
    empty = {name for name in databases.offered(first) if not databases.query(first, name)}
    assert empty <= {
        "search",
        "search_sessions",
        "trace_scores",
        "uniqueness_checks",
        "integrity_checks",
        "unread",
    }
    assert databases.query(first, "search", q="lighthouse")
    [(calls, unpriced)] = figures(first, "headline", "calls unpriced_calls")
    assert 0 < unpriced < calls / 10
