"""The counting rules, against faults that have been reported of Langfuse, its users and Cupid."""

import random
import sqlite3

import pytest

from datasette_plugins.schemas.traces.derived import refresh, search
from tests.schemas.traces.samples import (
    DAY,
    STORY,
    add,
    agent,
    at,
    call,
    cupid_file,
    figures,
    span,
    state,
    trace,
    write_as_cupid,
)
from tests.support import databases

PRICES = {"prices": [{"model": "own-model", "input": 1000, "output": 2000, "cache_read": 100}]}


@pytest.fixture(params=["managed", "foreign"])
def stored(request, tmp_path):
    """Stores rows in either kind of file: the rules are the same."""
    make = add if request.param == "managed" else cupid_file
    return lambda *rows: make(tmp_path / "traces.db", [trace("t", sessionId="s"), *rows])


def agents(path, columns="total_cost"):
    rows = figures(path, "agent_leaderboard", f"agent_name {columns}")
    return {name: rest[0] if len(rest) == 1 else tuple(rest) for name, *rest in rows}


def test_an_agent_that_repeats_its_calls_usage_does_not_double_the_cost(stored):
    path = stored(
        agent("A", tokens=(30, 3), cost=0.09526),
        call("g1", "A", tokens=(10, 1), cost=0.04),
        call("g2", "A", tokens=(20, 2), cost=0.05526),
    )
    assert figures(path, "cost_differences", "cost_usd plain_sum_cost_usd") == [(0.09526, 0.19052)]


def test_cost_that_is_only_on_an_agent_reaches_its_session(stored):
    path = stored(agent("A", cost=2.42), call("g", "A"))
    assert figures(path, "cost_by_session", "cost_usd calls unpriced_calls") == [(2.42, 1, 0)]


def test_an_agents_cost_is_shared_among_calls_that_have_only_tokens(stored):
    path = stored(agent("A", cost=2.0), call("g1", "A", tokens=(25, 0)))
    path = write_more(path, call("g2", "A", start=1, tokens=(70, 5), model="gpt-4o"))
    assert figures(path, "calls", "call_id cost_usd") == [("g2", 1.5), ("g1", 0.5)]


def write_more(path, *rows):
    managed = "model_calls" in databases.contents(path)
    return add(path, rows) if managed else write_as_cupid(path, rows)


def test_calls_inside_tools_go_to_the_nearest_agent_and_the_rest_to_no_one(stored):
    path = stored(
        agent("Outer"),
        span("tool", "TOOL", "Outer"),
        call("in-tool", "tool", tokens=(1, 1), cost=0.1),
        agent("Inner", "tool"),
        span("step", parent="Inner"),
        call("deep", "step", tokens=(1, 1), cost=0.2),
        span("paid-search", "TOOL", "Inner", cost=0.01),
        call("loose", "never-sent", tokens=(1, 1), cost=0.4),
    )
    assert agents(path) == {"Outer": 0.1, "Inner": 0.21, "(unattributed)": 0.4}
    assert figures(path, "daily_usage", "calls cost_usd") == [(4, 0.71)]


def test_a_run_with_several_calls_has_its_latency_and_its_failure_once(stored):
    path = stored(agent("A", takes=2.19, level="ERROR"), call("g1", "A"), call("g2", "A"))
    assert agents(path, "total_latency_ms error_count success_rate") == {"A": (2190, 1, 0)}


def test_a_failure_inside_a_run_fails_that_run_alone(stored):
    path = stored(agent("Outer"), agent("Inner", "Outer"), call("g", "Inner", level="ERROR"))
    assert agents(path, "error_count") == {"Outer": 0, "Inner": 1}


def test_a_generation_that_stands_in_for_a_streamed_run_counts_once_for_its_agent(stored):
    marked = {"metadata": {"workaround": "streaming_usage_capture"}}
    path = stored(
        agent("Story"),
        call("child", "Story", name="Story", tokens=(1, 1), cost=0.1, **marked),
        call("marked", name="Story", tokens=(1, 1), cost=0.2, **marked),
        span("wrapper", start=1, **marked),
        call("wrapped", "wrapper", name="Story", tokens=(1, 1), cost=0.4),
        trace("t2", **marked),
        call("in-marked-trace", trace="t2", name="Story", tokens=(1, 1), cost=0.8),
    )
    assert agents(path, "execution_count total_cost") == {"Story": (1, 1.5)}


def test_chapters_are_numbers_and_the_highest_wins(stored):
    path = stored(
        trace("a", sessionId="one", tags=["chapter_2", "chapter_10"]),
        trace("b", sessionId="two", tags=["chapter_final", "chapter_3b"]),
        trace("c", sessionId="three", tags=["chapter_4"]),
        trace("d", sessionId="four"),
        agent("End", trace="d"),
    )
    assert set(figures(path, "latest_sessions", "session_id chapter is_complete")) == {
        ("s", None, 0),
        ("one", 10, 1),
        ("two", None, 0),
        ("three", 4, 0),
        ("four", None, 1),
    }
    assert figures(path, "cost_by_chapter", "chapter") == [(4,), (10,), (None,)]


def test_a_traces_cost_shows_before_its_observations_and_never_twice(stored):
    path = stored(trace("late", totalCost=0.5))
    assert figures(path, "calls", "call_id cost_usd") == [("late", 0.5)]
    write_more(path, call("g1", trace="late", start=1, tokens=(1, 1), cost=0.2))
    assert figures(path, "calls", "call_id cost_usd") == [("g1", 0.2), ("late", 0.3)]
    write_more(path, call("g2", trace="late", start=2, tokens=(1, 1), cost=0.299999999999))
    assert figures(path, "daily_usage", "calls cost_usd") == [(2, 0.5)]


@pytest.mark.parametrize(
    ("details", "expected"),
    [
        ({"input": 5, "input_cached_tokens": 130_208, "output": 7}, (5, None, 130_208, 7)),
        ({"input": 5, "cache_creation_input_tokens": 9, "output": 7}, (5, 9, None, 7)),
        ({"input": 5, "output": 7, "output_reasoning": 3, "total": 15}, (5, None, None, 10)),
        # The total shows that these buckets overlap.
        ({"input": 9, "input_cache_read": 4, "output": 7, "total": 16}, (5, None, 4, 7)),
        ({"input": 5, "output": 7, "output_reasoning": 3, "total": 12}, (5, None, None, 7)),
        ({"prompt_tokens": 9, "prompt_tokens_details": {"cached_tokens": 4}}, (5, None, 4, None)),
        ({"input": "5", "output": "7", "web_search_requests": 2}, (5, None, None, 7)),
        ({"input": 5, "prompt_tokens": 5, "output": 7, "output_tokens": 7}, (5, None, None, 7)),
        ({"input": 0, "output": 0, "total": 0}, (None, None, None, None)),
    ],
)
def test_langfuses_buckets_become_four_counts_that_do_not_overlap(tmp_path, details, expected):
    path = add(tmp_path / "a.db", [call("g", usageDetails=details)])
    kinds = "input_tokens cache_write_tokens cache_read_tokens output_tokens"
    assert figures(path, "calls", kinds) == [expected]


@pytest.mark.parametrize("latency", [1.5, 1500])
def test_duration_comes_from_the_times_whatever_the_latency_says(tmp_path, latency):
    path = add(tmp_path / "a.db", [call("g", takes=1.5, latency=latency)])
    assert figures(path, "calls", "duration_ms") == [(1500,)]


@pytest.mark.parametrize("order", [(0, 1, 2), (2, 1, 0), (1, 0, 1, 2, 0)])
def test_the_newest_version_of_an_observation_wins_and_a_partial_one_erases_nothing(
    tmp_path, order
):
    versions = [
        call("g", tokens=(90, 9), cost=0.9, input="kept", updatedAt=at(1)),
        call("g", tokens=(20, 2), cost=0.2, updatedAt=at(2)),
        call("g", model=None, level="ERROR", updatedAt=at(3)),
    ]
    for number in order:
        path = add(tmp_path / "a.db", [versions[number]])
    assert figures(path, "calls", "model input_tokens cost_usd ok") == [("own-model", 20, 0.2, 0)]
    assert databases.sql(path, "select input_json from observations") == [('"kept"',)]


@pytest.mark.parametrize("step", [1, -1])
def test_of_two_versions_of_one_age_the_fuller_wins_in_either_order(tmp_path, step):
    versions = [
        [call("g", metadata={"note": "a long note"}), call("h"), trace("t", tags=["a", "b"])],
        [call("g", metadata={"note": "a lo"}), call("h", level="ERROR"), trace("t", tags=["b"])],
    ]
    for rows in versions[::step]:
        path = add(tmp_path / "a.db", rows)
    assert databases.sql(path, "select metadata_json, level from observations order by id") == [
        ('{"note":"a long note"}', "DEFAULT"),
        (None, "ERROR"),
    ]
    assert databases.sql(path, "select tags_json from traces") == [('["a","b"]',)]


def test_a_trace_that_gives_no_figures_is_unknown_in_every_total_and_not_zero(stored):
    path = stored(trace("free", DAY, sessionId="z", tags=["chapter_5"], totalCost=0, latency=2))
    assert figures(path, "latest_sessions", "cost_usd duration_ms") == [(0, 2000), (None, None)]
    assert figures(path, "daily_traces", "cost_usd") == [(None,), (0,)]
    assert figures(path, "cost_by_chapter", "chapter cost_usd") == [(5, 0), (None, None)]


def test_another_programs_times_are_compared_as_instants(tmp_path):
    times = {"startTime": "2026-03-02T23:00:00-05:00", "endTime": "2026-03-02T23:00:01-05:00"}
    path = add(tmp_path / "a.db", [trace("t")])
    write_more(path, call("g", level="ERROR", input="picnic", **times))
    day = {"since": "2026-03-03", "until": "2026-03-03"}
    assert figures(path, "latest_errors", "failed_at", **day) == [("2026-03-03T04:00:00.000Z",)]
    assert figures(path, "search", "observation_id", q="picnic", **day) == [("g",)]


def test_two_instrumentations_of_one_response_are_one_call(tmp_path):
    reply = {"output": {"id": "chatcmpl-1"}, "tokens": (10, 1)}
    rows = [
        call("a", **reply),
        call("b", start=0.1, cost=0.3, **reply),
        call("c", start=5, **reply),
    ]
    assert figures(add(tmp_path / "a.db", rows), "calls", "call_id") == [("c",), ("b",)]


def test_a_reported_cost_wins_over_the_price_list_and_prices_follow_the_settings(tmp_path):
    rows = [
        call("listed", start=3, tokens=(100, 10), cost=0),
        call("free", start=2, tokens=(100, 10), cost=0, costDetails={"total": 0}),
        call("paid", start=1, tokens=(100, 10), cost=7),
    ]
    path = add(tmp_path / "a.db", rows)
    assert figures(path, "calls", "cost_usd") == [(None,), (0,), (7,)]
    databases.run(path, "refresh", PRICES)
    assert figures(path, "calls", "cost_usd") == [(0.12,), (0,), (7,)]
    add(path, [call("listed", start=3, cost=0.5)], PRICES)
    assert figures(path, "calls", "cost_usd") == [(0.5,), (0,), (7,)]


def test_the_closing_chapter_is_a_setting(tmp_path):
    path = add(tmp_path / "a.db", STORY)
    databases.run(path, "refresh", {"complete_at_chapter": 6})
    assert figures(path, "latest_sessions", "is_complete") == [(0,), (0,)]


def test_cupids_own_columns_and_caches_are_filled(tmp_path):
    path = add(tmp_path / "a.db", STORY)
    columns = "trace_count, total_cost, avg_latency, first_trace_at, last_trace_at, tags_json"
    assert databases.sql(path, f"select {columns} from sessions where id = 's1'") == [
        (2, 0.35, 8, at(0), at(1200), '["chapter_0","chapter_2","chapter_5"]')
    ]
    found = state(path)
    assert found["daily_metrics"] == [
        ("2026-03-02", 1, 2, 0.35, 8, 385, 0),
        ("2026-03-04", 1, 2, 0.4, 11.5, 44, 1),
    ]
    assert ("Planner", 2, 14_000, 7000, 0.3, 330, 1, 50, at(1200), 0) in found["agent_stats_cache"]


def test_spans_that_are_each_others_parents_lose_nothing(tmp_path):
    rows = [agent("A", "b"), span("b", parent="A"), call("g", "b", tokens=(1, 1), cost=0.1)]
    path = add(tmp_path / "a.db", rows)
    assert figures(path, "daily_usage", "cost_usd") == [(0.1,)]
    assert len(databases.query(path, "trace_waterfall")) == 3


def random_rows(seed):
    chance = random.Random(seed)
    rows = []
    for number in range(12):
        start, name = chance.randrange(3 * DAY), f"t{number}"
        about = {"sessionId": f"s{number % 4}", "tags": [f"chapter_{chance.randrange(7)}"]}
        rows.append(trace(name, start, totalCost=chance.choice([0, 0.5, 9]), latency=60, **about))
        ids = ["absent", None]
        for id_ in (f"{name}-{n}" for n in range(chance.randrange(12))):
            fields = {
                "name": chance.choice(["One", "Two", "End", "Agent workflow"]),
                "model": chance.choice(["own-model", "other-model", None]),
                "level": chance.choice(["DEFAULT"] * 5 + ["ERROR"]),
                "tokens": chance.choice([None, (chance.randrange(1, 99), 3)]),
                "cost": chance.choice([0, 0, chance.randrange(1, 64) / 64]),
            }
            kind = chance.choice(["AGENT", "GENERATION", "GENERATION", "TOOL", "SPAN"])
            if kind == "GENERATION" and fields["cost"]:
                # Only a managed file would take the missing counts from a wrapper.
                fields["tokens"] = fields["tokens"] or (7, 3)
            began = start + chance.randrange(50)
            rows.append(span(id_, kind, chance.choice(ids), trace=name, start=began, **fields))
            ids += [id_, id_]
    return rows


@pytest.mark.parametrize("seed", range(4))
def test_the_rules_in_python_and_in_sql_agree_on_random_trees(tmp_path, seed):
    rows = random_rows(seed)
    ours, theirs = add(tmp_path / "ours.db", rows), cupid_file(tmp_path / "theirs.db", rows)
    for name in ("calls", "agent_leaderboard", "latest_traces", "latest_sessions", "daily_traces"):
        columns = " ".join(databases.query(ours, name)[0].keys() - {"updated_at"})
        assert set(figures(ours, name, columns)) == set(figures(theirs, name, columns)), name


@pytest.mark.parametrize("seed", range(3))
def test_any_order_of_arrival_gives_what_a_full_refresh_gives(tmp_path, seed):
    rows = random_rows(seed)
    whole = add(tmp_path / "whole.db", rows, PRICES)
    random.Random(seed).shuffle(rows)
    for start in range(0, len(rows), 15):
        pieces = add(tmp_path / "pieces.db", rows[start : start + 15], PRICES)
    assert state(pieces) == state(whole)
    databases.run(pieces, "refresh", PRICES, full=True)
    assert state(pieces) == state(whole)
    assert databases.findings(pieces) == []


def test_deleting_everything_empties_every_total(tmp_path):
    path = add(tmp_path / "a.db", STORY)
    databases.script(path, "delete from observations; delete from traces; delete from scores")
    databases.run(path, "refresh")
    assert {table for table, rows in state(path).items() if rows} == {"sessions"}
    assert databases.sql(path, "select sum(trace_count), sum(total_cost) from sessions") == [(0, 0)]


def test_a_refresh_touches_only_what_has_changed(tmp_path):
    path = add(tmp_path / "a.db", STORY)
    databases.sql(path, "update trace_stats set name = 'untouched'")
    add(path, [call("new", trace="t3", start=2 * DAY)])
    assert figures(path, "latest_traces", "trace_id", name="turn") == [("t3",)]


@pytest.mark.parametrize("full", [False, True])
def test_a_refresh_that_fails_changes_nothing_and_is_done_by_the_next(tmp_path, monkeypatch, full):
    path = add(tmp_path / "a.db", STORY)
    databases.sql(path, "update observations set calculated_total_cost = 1.05 where id = 'g3'")
    before = databases.contents(path)

    def fail(conn):
        raise sqlite3.InterfaceError

    with monkeypatch.context() as patch, pytest.raises(sqlite3.InterfaceError):
        patch.setattr(refresh.search, "index_batch", fail)
        databases.run(path, "refresh", full=full)
    assert databases.contents(path) == before
    assert databases.findings(path) == []
    databases.run(path, "refresh")
    assert figures(path, "headline", "cost_usd") == [(1.75,)]


def test_the_search_index_does_not_grow_for_ever_while_cupid_rewrites_rows(tmp_path, monkeypatch):
    monkeypatch.setattr(search, "_TOLERATED_DOCUMENTS", 0)
    path = databases.new(tmp_path / "a.db", "traces")
    for number in range(9):
        write_as_cupid(path, [trace("t"), call("g", output=f"draft{number}")])
        databases.run(path, "refresh")
    assert databases.sql(path, "select count(*) <= 4 from _tracebook_search") == [(1,)]
    assert figures(path, "search", "observation_id", q="draft*") == [("g",)]
    assert figures(path, "search", "observation_id", q="draft7") == []
