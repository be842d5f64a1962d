"""Exports from several machines merge without duplicates or id clashes, in any order."""

from itertools import permutations

import pytest

from datasette_plugins.core.export import merging
from datasette_plugins.core.jobs import Job
from datasette_plugins.core.publish import publishing
from tests.support import databases
from tests.support.sharing import SCHEMAS, copy, demo, merge, source_rows, write_export

EVENT = "insert into events (source_app, session_id, hook_event_type, payload, timestamp) values"
RUN = "insert into evaluation_runs (evaluator_type, scope_type, status, created_at) values"
RESULT = (
    "insert into evaluation_results (run_id, item_id, numeric_score, session_id, source_app, "
    "item_type, scores_json, created_at) select *, 's', 'app', 'tool_use', '{}', 1 from (values"
)
RESPONSE = (
    "insert into responses (response_id, session_id, called_at, output_tokens, is_complete) values"
)
SCORES = (
    "select evaluator_type, item_id, numeric_score from evaluation_results "
    "join evaluation_runs as run on run.id = run_id order by 1, 2"
)


def machine(folder, name, script):
    path = databases.script(databases.new(folder / f"{name}.db", "agents"), script)
    return write_export(path, folder / f"{name}.ndjson")


@pytest.fixture(scope="module")
def machines(tmp_path_factory):
    """All count their ids from 1. Two have the same run, and a copy each of one response."""
    folder = tmp_path_factory.mktemp("machines")
    scripts = {
        "desk": f"""
            {EVENT} ('app', 'desk', 'Stop', '{{}}', 1000), ('app', 'desk', 'Stop', '{{}}', 1000);
            {RUN} ('regression', 'all', 'completed', 5), ('tool_success', 'all', 'completed', 6);
            {RESULT} (1, 'x', 0.1), (2, 'y', 0.2));
            {RESPONSE} ('shared', 'desk', '2026-03-01T00:00:00.000Z', 8, 0);
        """,
        "laptop": f"""
            {EVENT} ('app', 'laptop', 'Stop', '{{}}', 1000);
            {RUN} ('tool_success', 'all', 'completed', 6);
            {RESULT} (1, 'y', 0.2), (1, 'z', 0.3));
            {RESPONSE} ('shared', 'desk', '2026-03-01T00:00:00.000Z', 120, 1);
        """,
        "server": f"""
            {RUN} ('reasoning_quality', 'all', 'completed', 7);
            {RESULT} (1, 'x', 0.4));
            {RESPONSE} ('own', 'server', '2026-03-02T00:00:00.000Z', 5, 1);
        """,
    }
    return [machine(folder, name, script) for name, script in scripts.items()]


@pytest.mark.parametrize("order", list(permutations(range(3))))
def test_machines_merge_alike_in_any_order(machines, tmp_path, order):
    team = databases.new(tmp_path / "team.db", "agents")
    assert merge(team, *(machines[n] for n in order)).problems == []
    assert databases.sql(team, SCORES) == [
        ("reasoning_quality", "x", 0.4),
        ("regression", "x", 0.1),
        ("tool_success", "y", 0.2),
        ("tool_success", "z", 0.3),
    ]
    events = databases.sql(team, "select session_id from events order by 1")
    assert events == [("desk",), ("desk",), ("laptop",)]
    responses = databases.sql(team, "select response_id, output_tokens from responses order by 1")
    assert responses == [("own", 5), ("shared", 120)]
    before = source_rows(team)
    assert merge(team, *machines).counts["rows_added"] == 0
    assert source_rows(team) == before


def test_a_merge_that_is_stopped_anywhere_can_be_run_again(machines, tmp_path, monkeypatch):
    start = databases.new(tmp_path / "start.db", "agents")
    merge(start, machines[2])
    monkeypatch.setattr(merging, "_BATCH_ROWS", 1)
    undisturbed, steps = copy(start, tmp_path / "undisturbed.db"), []
    monkeypatch.setattr(Job, "progress", lambda *report: steps.append(report))
    merge(undisturbed, machines[0])
    assert len(steps) > 10
    for stop in range(len(steps)):
        team, left = copy(start, tmp_path / f"{stop}.db"), iter(range(stop))
        monkeypatch.setattr(Job, "progress", lambda *_, left=left: 1 / (next(left, -1) + 1))
        with pytest.raises(ZeroDivisionError):
            merge(team, machines[0])
        assert databases.sql(team, "pragma foreign_key_check") == []
        monkeypatch.setattr(Job, "progress", lambda *_: None)
        merge(team, machines[0])
        assert databases.sql(team, SCORES) == databases.sql(undisturbed, SCORES)
        assert databases.sql(team, "select count(*) from events") == [(2,)]


def test_exports_joined_into_one_file_are_all_read(machines, tmp_path):
    joined = tmp_path / "joined.ndjson"
    joined.write_bytes(b"".join(file.read_bytes() for file in machines))
    team = databases.new(tmp_path / "team.db", "agents")
    assert merge(team, joined).problems == []
    assert len(databases.sql(team, SCORES)) == 4


def test_a_row_is_not_tied_to_a_stranger_with_its_parents_id(machines, tmp_path):
    team = databases.new(tmp_path / "team.db", "agents")
    lone = write_export(
        machines[2].with_suffix(".db"), tmp_path / "lone.ndjson", tables=["evaluation_results"]
    )
    assert merge(team, machines[0], lone).problems == [
        "lone.ndjson: line 2: evaluation_results: "
        "the row of evaluation_runs that it refers to is not imported"
    ]
    assert len(databases.sql(team, SCORES)) == 2


def test_a_clash_beside_the_greatest_id_finds_a_free_one(tmp_path):
    script = "{} ('{}', 'all', 'completed', 1); update evaluation_runs set id = 9223372036854775807"
    files = [machine(tmp_path, name, script.format(RUN, name)) for name in ("a", "b")]
    team = databases.new(tmp_path / "team.db", "agents")
    assert merge(team, *files).problems == []
    runs = databases.sql(team, "select id, evaluator_type from evaluation_runs order by id")
    assert runs == [(1, "b"), (2**63 - 1, "a")]


def test_a_foreign_files_events_are_not_added_twice(tmp_path):
    theirs = databases.script(
        tmp_path / "theirs.db",
        f"""
        create table events (id integer primary key, source_app text, session_id text,
          hook_event_type text, payload text, timestamp integer);
        {EVENT} ('app', 's', 'Stop', '{{}}', 1000), ('app', 's', 'Stop', '{{}}', 1000);
        """,
    )
    file, team = (
        write_export(theirs, tmp_path / "a.json"),
        databases.new(tmp_path / "t.db", "agents"),
    )
    assert merge(team, file, file).problems == []
    assert databases.sql(team, "select count(*) from events") == [(2,)]


@pytest.mark.parametrize("order", [1, -1])
def test_a_public_copys_row_does_not_replace_the_whole_one(order, tmp_path):
    payload, session = '{"prompt": "Hello"}', "5c0375b4-57a5-4f26-b12d-d022ee4e51b7"
    whole = machine(tmp_path, "desk", f"{EVENT} ('app', '{session}', 'Stop', '{payload}', 1000)")
    (done,) = publishing.publish([databases.book(tmp_path / "desk.db")], tmp_path / "public")
    files = [whole, write_export(done.path, tmp_path / "public.ndjson")]
    team = databases.new(tmp_path / "team.db", "agents")
    merge(team, *files[::order])
    assert databases.sql(team, "select payload from events") == [(payload,)]


def test_another_machines_place_in_its_sync_is_not_taken(tmp_path):
    ours, theirs = (databases.new(tmp_path / f"{n}.db", "traces") for n in "ab")
    databases.sql(ours, "insert into sessions (id, created_at) values ('s', '2026-01-01')")
    databases.sql(theirs, "update sync_metadata set last_trace_timestamp = '2026-03-01'")
    merge(ours, write_export(theirs, tmp_path / "b.json"))
    assert databases.sql(ours, "select last_trace_timestamp from sync_metadata") == [(None,)]


@pytest.mark.parametrize("name", SCHEMAS)
def test_overlapping_periods_add_up_to_the_whole(name, tmp_path, tmp_path_factory):
    original, team = demo(tmp_path_factory, name), databases.new(tmp_path / "team.db", name)
    late = write_export(original, tmp_path / "late.json", since="2026-03-14")
    early = write_export(original, tmp_path / "early.ndjson", until="2026-03-16")
    job = merge(team, late, early)
    assert (job.problems, job.counts["rows_already_here"] > 0) == ([], True)
    assert source_rows(team) == source_rows(original)


#: By schema: how to turn some calls into what they were before they had finished.
UNFINISHED = {
    "agents": "update responses set output_tokens = 1, is_complete = 0",
    "forecasts": "update decisions set error_message = '__IN_PROGRESS__', tokens_input = null",
    "prompts": "update llm_responses set completeness = 0; "
    "update response_usage set output_tokens = 1",
    "traces": "update observations set completion_tokens = 1, updated_at = null, end_time = null",
    "traffic": "update flows set flow_integrity = 'partial', output_tokens = null",
}


@pytest.mark.parametrize("name", SCHEMAS)
def test_totals_follow_a_better_copy_in_either_order(name, tmp_path, tmp_path_factory):
    later = databases.new(tmp_path / "later.db", name)
    part = write_export(demo(tmp_path_factory, name), tmp_path / "part.json", since="2026-03-29")
    databases.load(later, part)
    earlier = databases.script(copy(later, tmp_path / "earlier.db"), UNFINISHED[name])
    databases.run(earlier, "refresh", full=True)
    usage = databases.query(later, "daily_usage")
    assert databases.query(earlier, "daily_usage") != usage
    old, new = (write_export(path, path.with_suffix(".ndjson")) for path in (earlier, later))
    for path, file in ((earlier, new), (later, old)):
        assert databases.load(path, file).problems == []
        assert databases.query(path, "daily_usage") == [pytest.approx(day) for day in usage]


@pytest.mark.parametrize("order", [("before", "after"), ("after", "before")])
def test_two_states_of_a_real_arena_merge_to_the_later(order, shared_data, tmp_path):
    states = {
        n: copy(shared_data / f"forecasts/resolution-pass/{n}.db", tmp_path / n) for n in order
    }
    team = databases.new(tmp_path / "team.db", "forecasts")
    files = [write_export(states[name], tmp_path / f"{name}.json") for name in order]
    assert merge(team, *files).problems == []
    assert source_rows(team, like=states["after"]) == source_rows(states["after"])


def test_a_market_keeps_its_trades_under_another_id(shared_data, tmp_path):
    theirs = copy(shared_data / "forecasts/forecaster.db", tmp_path / "theirs.db")
    ours = databases.new(tmp_path / "ours.db", "forecasts")
    merge(ours, write_export(theirs, tmp_path / "markets.json", tables=["markets"]))
    databases.sql(ours, "update markets set id = 'ours-' || id")
    assert merge(ours, write_export(theirs, tmp_path / "all.json")).problems == []
    traded = (
        "select t.id, polymarket_id from trades t join markets m on m.id = market_id order by 1"
    )
    assert databases.sql(ours, traded) == databases.sql(theirs, traded) != []
    assert databases.sql(ours, "select count(*) from markets") == [(15,)]


def test_a_refused_row_takes_its_dependants_and_leaves_the_rest(shared_data, tmp_path):
    theirs = copy(shared_data / "forecasts/forecaster.db", tmp_path / "theirs.db")
    ours = databases.new(tmp_path / "ours.db", "forecasts")
    databases.sql(
        ours,
        "insert into cohorts (id, cohort_number, started_at, benchmark_config_id) "
        "select 'ours', 2, '2020-01-05', min(id) from benchmark_configs",
    )
    job = merge(ours, write_export(theirs, tmp_path / "all.ndjson"))
    assert "cohorts: UNIQUE constraint failed: cohorts.cohort_number" in job.problems[0]
    assert databases.sql(ours, "pragma foreign_key_check") == []
    assert databases.sql(ours, "select count(*) from agents") == [(28,)]
