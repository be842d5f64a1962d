import re
import sqlite3
from contextlib import closing, suppress

import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from datasette_plugins.core.database.sql_functions import register_functions
from datasette_plugins.core.queries import Catalogue
from datasette_plugins.schemas.traffic import SCHEMA
from tests.schemas.traffic.exchanges import at
from tests.support.databases import load, new, run, sql
from tests.support.langley import DESCRIBED_TASKS, make_langley_file
from tests.wire.building import CHAT, QUESTION, entry, interaction

ASSIGNED = "select task_id, task_source from flows order by timestamp_mono"


def test_a_header_wins_over_metadata_and_that_over_inference(db, record):
    named = QUESTION | {"metadata": {"user_id": "user-1"}}
    record(
        entry(request=named, request_headers={"X-Langley-Task": "fix"}),
        entry(request=named),
        entry(),
    )
    explicit, metadata, inferred = sql(db, ASSIGNED)
    assert (explicit, metadata) == (("fix", "explicit"), ("user-1", "metadata"))
    assert re.fullmatch(r"anthropic-20260302-0900-\w{12}", inferred[0])
    assert inferred[1] == "inferred"


def test_a_pause_of_over_five_minutes_or_another_host_is_another_task(db, record):
    record(
        entry(at=at("09:00:00")),
        entry(CHAT, response={"choices": []}, at=at("09:01:00")),
        entry(at=at("09:05:00")),
        entry(at=at("09:10:01")),
    )
    first, other_host, same, later = sql(db, ASSIGNED)
    assert first == same
    assert len({first, other_host, later}) == 3


def test_a_later_recording_joins_the_tasks_that_it_bridges_even_over_midnight(db, record):
    record(entry(at=at("23:56:00")), entry(at="2026-03-03T00:04:00Z"))
    first, second = sql(db, ASSIGNED)
    assert first != second
    record(entry(at="2026-03-03T00:00:30Z"))
    assert sql(db, ASSIGNED) == [first] * 3


def test_recordings_with_no_date_are_separate_tasks(db, tmp_path):
    for name in "ab":
        calls = [interaction(QUESTION | {"system": name})] * 2
        (tmp_path / f"{name}.yaml").write_text(yaml.safe_dump({"interactions": calls}))
        load(db, tmp_path / f"{name}.yaml")
    run(db, "refresh", full=True)
    assert sql(db, "select flow_count from tasks_view") == [(2,), (2,)]


def literals(*values):
    return st.sampled_from([repr(value) if value is not None else "null" for value in values])


def statement(template, *parts):
    return st.tuples(*parts).map(lambda values: template.format(*values))


ids, task_ids = literals(*"abcd"), literals("t", "u", None)
tasks = st.sampled_from(["'t', 'explicit'", "'t', 'inferred'", "'u', 'explicit'", "null, null"])
times = literals("2026-03-01T10:00:00Z", "2026-03-01T09:00:00-05:00", "2026-03-02 08:00:00", "?")
counts, costs = literals(None, 0, 7), literals(None, 0.0, 0.1, 0.2, 1e-7, 5000.3)
states, sequences = literals("complete", "partial", None), literals(1, 2)
conflicts = st.sampled_from(["", "", "or replace", "or ignore", "or fail"])
tables = st.sampled_from(["flows", "events", "tool_invocations"])
new_flows = statement(
    "insert {} into flows (id, task_id, task_source, timestamp, duration_ms, input_tokens, "
    "output_tokens, cache_creation_tokens, cache_read_tokens, total_cost, flow_integrity, "
    "host, method, path, url) values ({}, {}, {}, {}, {}, {}, {}, {}, {}, {}, '', '', '', '')",
    *(conflicts, ids | ids | literals(None), tasks, times, *[counts] * 5, costs, states),
)
new_children = statement(
    "insert {} into events (id, flow_id, sequence, event_type, timestamp) "
    "values ({}, {}, {}, {}, '')",
    *(conflicts, ids, ids, sequences, literals("ping", "error")),
) | statement(
    "insert {} into tool_invocations (id, flow_id, task_id, success, tool_name, timestamp) "
    "values ({}, {}, {}, {}, '', '')",
    *(conflicts, ids, ids, task_ids, literals(0, 1)),
)
changes = st.one_of(
    new_flows,
    new_children,
    statement("update flows set (task_id, task_source) = ({}) where id >= {}", tasks, ids),
    statement(
        "update flows set total_cost = {}, input_tokens = {} where id = {}", costs, counts, ids
    ),
    statement(
        "update flows set timestamp = {}, flow_integrity = {} where id = {}", times, states, ids
    ),
    statement("update {} {} set id = {} where id = {}", conflicts, tables, ids, ids),
    statement("update {} events set flow_id = {} where id <= {}", conflicts, ids, ids),
    statement("update {} events set sequence = {} where id = {}", conflicts, sequences, ids),
    statement("update tool_invocations set flow_id = {} where id = {}", ids, ids),
    statement("update tool_invocations set task_id = {}, success = 0 where id = {}", task_ids, ids),
    statement("delete from {} where id = {}", tables, ids),
    statement("delete from {} where id is null or id > {}", tables, ids),
    statement("delete from {}", tables),
    statement("pragma {} = {}", literals("foreign_keys", "recursive_triggers"), literals(0, 1)),
)
histories = st.tuples(
    st.lists(new_flows, min_size=4, max_size=8),
    st.lists(new_children, min_size=5, max_size=10),
    st.lists(changes, min_size=10, max_size=25),
).map(lambda parts: [change for part in parts for change in part])


def in_memory(path):
    """Another program's connection, to a copy."""
    copy = sqlite3.connect(":memory:", isolation_level=None)
    with closing(sqlite3.connect(path)) as original:
        original.backup(copy)
    return closing(copy)


def assert_same(found, expected):
    """Sums of costs differ in their last bits, by the order in which they were added."""

    def rounded(rows):
        return [[f"{v:.9g}" if isinstance(v, float) else v for v in row] for row in rows]

    assert rounded(found) == rounded(expected)


@pytest.fixture(scope="module")
def managed(tmp_path_factory):
    return new(tmp_path_factory.mktemp("managed") / "traffic.db", "traffic")


@pytest.fixture(scope="module")
def foreign(tmp_path_factory):
    return make_langley_file(tmp_path_factory.mktemp("foreign") / "langley.db")


@pytest.fixture(scope="module", params=["restated", "as printed"])
def definition(request):
    if request.param == "restated":
        return DESCRIBED_TASKS
    spec = (request.getfixturevalue("shared_data").parent / "specs" / "traffic.md").read_text()
    return re.search(r"CREATE VIEW tasks_view AS(.*?);", spec, re.S)[1]


@settings(max_examples=30)
@given(history=histories)
def test_the_view_equals_its_definition_after_every_change(managed, definition, history):
    with in_memory(managed) as conn:
        for change in history:
            with suppress(sqlite3.IntegrityError):
                conn.execute(change)
            assert_same(
                conn.execute("select * from tasks_view order by 1, 2"),
                conn.execute(f"select * from ({definition}) order by 1, 2"),
            )
        behind = "select * from _tracebook_flow_figures except select * from flow_figures"
        assert conn.execute(behind).fetchall() == []


@settings(max_examples=20)
@given(history=histories, limit=st.integers(1, 3))
def test_the_foreign_queries_equal_the_definition(foreign, history, limit):
    with in_memory(foreign) as conn:
        register_functions(conn)
        queries, view = Catalogue(SCHEMA, conn), f"select * from ({DESCRIBED_TASKS})"
        for change in history:
            with suppress(sqlite3.IntegrityError):
                conn.execute(change)
            for name, values, clause in (
                ("tasks_view", {}, "order by 1, 2"),
                ("tasks_view", {"id": "t"}, "where id = 't' order by 2"),
                ("top_tasks", {"limit": limit}, f"order by total_cost desc, 1, 2 limit {limit}"),
            ):
                assert_same(queries[name].execute(conn, **values), conn.execute(f"{view} {clause}"))
