"""Every canned query on `samples.STORY`, as we store it and as Cupid does."""

import shutil

import pytest

from tests.schemas.traces.samples import DAY, STORY, add, at, call, cupid_file, figures, trace
from tests.support import databases
from tests.support.filtering import FILTER_QUERIES

T3, T4 = at(2 * DAY), at(2 * DAY + 13 * 3600)
SCORE_QUERIES = {"score_summary", "daily_scores", "latest_scores", "trace_scores"}
USAGE = "calls input_tokens output_tokens cost_usd unpriced_calls"
AGENT = (
    "agent_name execution_count total_latency_ms avg_latency_ms total_cost total_tokens "
    "error_count success_rate last_execution_at unpriced_calls"
)
SESSION = (
    "session_id started_at duration_ms user_id mortal_name match_name chapter is_complete traces "
    "failed_traces calls total_tokens cost_usd unpriced_calls"
)
S1 = ("s1", at(0), 1_206_000, "u1", "Heron", "Otter", 5, 1, 2, 1, 3, 385, 0.35, 0)
S2 = ("s2", T3, 3000, "u2", None, None, 0, 0, 1, 0, 1, 44, None, 1)

#: The query, its parameters, some of its columns, and their values.
CASES = [
    (
        "calls",
        {},
        "call_id called_at session_id model input_tokens output_tokens cost_usd duration_ms ok",
        [
            ("t4", T4, None, None, None, None, 0.4, 20_000, None),
            ("g4", T3, "s2", "small", 40, 4, None, 3000, 1),
            ("g3", at(1204), "s1", "small", 50, 5, 0.05, 1000, 1),
            ("g2", at(5), "s1", "big", 200, 20, 0.2, 4000, 1),
            ("g1", at(1.5), "s1", "big", 100, 10, 0.1, 2000, 1),
        ],
    ),
    (
        "daily_usage",
        {},
        f"day {USAGE}",
        [("2026-03-02", 3, 350, 35, 0.35, 0), ("2026-03-04", 2, 40, 4, 0.4, 1)],
    ),
    (
        "daily_usage",
        {"tz": "Asia/Kolkata", "since": "2026-03-04"},
        "day calls cost_usd",
        [("2026-03-04", 1, None), ("2026-03-05", 1, 0.4)],
    ),
    # Both ends of this period are inside a quarter of an hour.
    ("daily_usage", {"since": at(2), "until": at(1203)}, USAGE, [(1, 200, 20, 0.2, 0)]),
    (
        "model_leaderboard",
        {},
        f"model {USAGE}",
        [(None, 1, None, None, 0.4, 0), ("big", 2, 300, 30, 0.3, 0), ("small", 2, 90, 9, 0.05, 1)],
    ),
    (
        "agent_leaderboard",
        {},
        AGENT,
        [
            ("(unattributed)", 0, None, None, 0.4, None, 0, None, None, 0),
            ("Planner", 2, 14_000, 7000, 0.3, 330, 1, 50, at(1200), 0),
            ("Writer", 2, 5000, 2500, 0.05, 99, 0, 100, T3, 1),
        ],
    ),
    (
        "agent_leaderboard",
        {"since": at(2), "until": at(1203)},
        AGENT,
        [("Planner", 1, 6000, 6000, 0.2, 220, 1, 0, at(1200), 0)],
    ),
    (
        "agent_leaderboard",
        {"since": "2026-03-03"},
        "agent_name total_cost",
        [("(unattributed)", 0.4), ("Writer", None)],
    ),
    (
        "headline",
        {},
        "traces sessions calls total_tokens cost_usd unpriced_calls cost_per_session_usd "
        "avg_duration_ms failure_rate completion_rate",
        [(4, 2, 5, 429, 0.75, 1, 0.35, 9750, 0.25, 0.5)],
    ),
    ("headline", {"until": at(600)}, "traces sessions calls cost_usd", [(1, 1, 2, 0.3)]),
    (
        "daily_traces",
        {},
        "day traces failed_traces avg_duration_ms cost_usd unpriced_calls",
        [
            ("2026-03-02", 2, 1, 8000, 0.35, 0),
            ("2026-03-03", 0, 0, None, 0, 0),
            ("2026-03-04", 2, 0, 11_500, 0.4, 1),
        ],
    ),
    (
        "cost_by_chapter",
        {},
        "stage traces failed_traces avg_duration_ms total_tokens cost_usd unpriced_calls",
        [
            ("chapter_0", 2, 0, 6500, 374, 0.3, 1),
            ("chapter_5", 1, 1, 6000, 55, 0.05, 0),
            ("digest", 1, 0, 20_000, None, 0.4, 0),
        ],
    ),
    (
        "cost_by_user",
        {},
        "user_id sessions traces total_tokens cost_usd unpriced_calls last_seen_at",
        [
            (None, 0, 1, None, 0.4, 0, T4),
            ("u1", 1, 2, 385, 0.35, 0, at(1200)),
            ("u2", 1, 1, 44, None, 1, T3),
        ],
    ),
    ("cost_by_session", {}, SESSION, [S1, S2]),
    ("latest_sessions", {}, SESSION, [S2, S1]),
    ("latest_sessions", {"status": "incomplete"}, "session_id", [("s2",)]),
    ("latest_sessions", {"q": "otter"}, "session_id", [("s1",)]),
    ("latest_sessions", {"q": "%"}, "session_id", []),
    ("session_summary", {}, SESSION, [S2]),
    ("session_summary", {"session_id": "s1"}, SESSION, [S1]),
    (
        "session_traces",
        {"session_id": "s1"},
        "trace_id chapter duration_ms observations errors calls cost_usd",
        [("t1", 0, 10_000, 5, 0, 2, 0.3), ("t2", 5, 6000, 4, 1, 1, 0.05)],
    ),
    (
        "session_progress",
        {"limit": 2},
        "unit step sessions_reached sessions_stopped reach_rate",
        [("chapter", 0, 2, 1, 1), ("chapter", 1, 1, 0, 0.5)],
    ),
    (
        "cost_by_trace",
        {},
        "trace_id cost_usd unpriced_calls",
        [("t4", 0.4, 0), ("t1", 0.3, 0), ("t2", 0.05, 0), ("t3", None, 1)],
    ),
    ("slowest_traces", {"limit": 2}, "trace_id duration_ms", [("t4", 20_000), ("t1", 10_000)]),
    ("latest_traces", {"user_id": "u1"}, "trace_id started_at", [("t2", at(1200)), ("t1", at(0))]),
    (
        "cost_differences",
        {},
        "trace_id cost_usd plain_sum_cost_usd repeated_cost_usd plain_sum_tokens repeated_tokens",
        [("t1", 0.3, 0.6, 0.3, 660, 330)],
    ),
    (
        "latency_percentiles",
        {},
        "kind name samples p50_ms p90_ms max_ms",
        [
            ("agent", "Planner", 2, 6000, 8000, 8000),
            ("agent", "Writer", 2, 2000, 3000, 3000),
            ("model", "big", 2, 2000, 4000, 4000),
            ("model", "small", 2, 1000, 3000, 3000),
            ("trace", "digest", 1, 20_000, 20_000, 20_000),
            ("trace", "turn", 3, 6000, 10_000, 10_000),
        ],
    ),
    ("latency_percentiles", {"kind": "model", "sample": 1}, "name p99_ms", [("small", 3000)]),
    (
        "latest_agent_runs",
        {"agent_name": "Planner"},
        "observation_id duration_ms ok calls total_tokens cost_usd",
        [("a2", 6000, 0, 0, None, None), ("a1", 8000, 1, 2, 330, 0.3)],
    ),
    ("agent_runs_by_hour", {}, "hour runs failed_runs", [(10, 4, 1)]),
    ("agent_runs_by_hour", {"tz": "Asia/Kathmandu"}, "hour runs", [(15, 2), (16, 2)]),
    (
        "tool_leaderboard",
        {},
        "tool_name calls failures success_rate avg_duration_ms max_duration_ms cost_usd",
        [("weather", 2, 1, 0.5, 2000, 3000, None)],
    ),
    (
        "latest_errors",
        {},
        "failed_at type name trace_id",
        [(at(1200.5), "TOOL", "weather", "t2")],
    ),
    ("trace_summary", {}, "trace_id cost_usd input_json", [("t4", 0.4, '"lemonade?"')]),
    (
        "trace_summary",
        {"trace_id": "t1"},
        "observations calls total_tokens cost_usd plain_sum_cost_usd",
        [(5, 2, 330, 0.3, 0.6)],
    ),
    (
        "trace_waterfall",
        {"trace_id": "t2"},
        "position depth observation_id offset_ms duration_ms ok agent_name cost_usd",
        [
            (1, 0, "a2", 0, 6000, 1, None, None),
            (2, 1, "x2", 500, 3000, 0, None, None),
            (3, 1, "a3", 4000, 2000, 1, None, None),
            (4, 2, "g3", 4000, 1000, 1, "Writer", 0.05),
        ],
    ),
    (
        "conversation",
        {"session_id": "s1"},
        "role text agent_name chapter cost_usd",
        [
            ("user", "Plan a picnic", None, 0, None),
            ("assistant", None, "Planner", 0, 0.1),
            ("assistant", "Bring\nlemonade.", "Planner", 0, 0.2),
            ("user", "Write it up", None, 5, None),
            ("assistant", "Done.", "Writer", 5, 0.05),
        ],
    ),
    (
        "search",
        {"q": "Lemonade"},
        "trace_id observation_id session_id",
        [("t4", None, None), ("t1", "g2", "s1")],
    ),
    ("search", {"q": '"a picnic"', "until": at(3)}, "observation_id", [("g1",)]),
    ("search", {"q": "') OR NEAR("}, "trace_id", []),
    ("search", {}, "trace_id", []),
    ("search_sessions", {"q": "lemonades"}, "group_id matches", [("t4", 1), ("s1", 1)]),
    (
        "score_summary",
        {},
        "name category scores mean lowest highest",
        [
            ("quality", None, 2, 0.75, 0.5, 1),
            ("solved", None, 1, 1, 1, 1),
            ("tone", "warm", 1, None, None, None),
        ],
    ),
    (
        "daily_scores",
        {},
        "day name scores mean",
        [("2026-03-02", "quality", 2, 0.75), ("2026-03-04", "solved", 1, 1)],
    ),
    (
        "latest_scores",
        {"name": "quality"},
        "value comment session_id trace_cost_usd",
        [(1, None, "s1", 0.05), (0.5, "thin", "s1", 0.3)],
    ),
    (
        "trace_scores",
        {"trace_id": "t1"},
        "name value string_value",
        [("quality", 0.5, None), ("tone", None, "warm")],
    ),
    ("uniqueness_checks", {}, "key", []),
    ("integrity_checks", {}, "key", []),
]


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("story")
    return {
        "managed": add(folder / "ours.db", STORY),
        "foreign": cupid_file(folder / "theirs.db", STORY),
    }


@pytest.mark.parametrize(
    ("kind", "name", "parameters", "columns", "expected"),
    [
        pytest.param(kind, *case, id=f"{kind}-{case[0]}-{'-'.join(case[1])}")
        for kind in ("managed", "foreign")
        for case in CASES
        if kind == "managed" or case[0] not in SCORE_QUERIES
    ],
)
def test_figures(files, kind, name, parameters, columns, expected):
    assert figures(files[kind], name, columns, **parameters) == expected


def test_every_query_has_a_case_and_cupid_lacks_only_scores(files):
    assert set(databases.offered(files["managed"])) - FILTER_QUERIES == {
        case[0] for case in CASES
    } | {"unread"}
    assert (
        set(databases.offered(files["foreign"])) - FILTER_QUERIES
        == {case[0] for case in CASES} - SCORE_QUERIES
    )


def test_a_query_has_the_same_columns_on_both_kinds_of_file(files):
    ours, theirs = databases.offered(files["managed"]), databases.offered(files["foreign"])
    with (
        databases.book(files["managed"]).reading() as managed,
        databases.book(files["foreign"]).reading() as foreign,
    ):
        for name, query in theirs.items():
            assert query.columns(foreign) == ours[name].columns(managed), name
        cache = [row[1] for row in managed.execute("pragma table_info(agent_stats_cache)")]
        assert ours["agent_leaderboard"].columns(managed) == cache


def test_every_query_runs_on_empty_files(tmp_path):
    for path in (databases.new(tmp_path / "ours.db", "traces"), cupid_file(tmp_path / "theirs.db")):
        with databases.book(path).reading() as conn:
            rows = {name: query.rows(conn) for name, query in databases.offered(path).items()}
        assert {name for name in rows if rows[name]} == {"headline"}
        assert (rows["headline"][0]["traces"], rows["headline"][0]["cost_usd"]) == (0, 0)


def test_a_file_without_the_games_columns_answers_the_same_queries(files, tmp_path):
    path = shutil.copy(files["foreign"], tmp_path / "plain.db")
    databases.script(
        path,
        """
        drop index idx_traces_chapter; drop table agent_stats_cache; drop table daily_metrics;
        alter table traces drop chapter; alter table traces drop mortal_name;
        alter table traces drop match_name; update traces set tags_json = null; drop table sessions;
        """,
    )
    assert set(databases.offered(path)) == set(databases.offered(files["foreign"]))
    assert figures(path, "cost_by_chapter", "stage cost_usd") == [("digest", 0.4), ("turn", 0.35)]
    assert figures(path, "session_progress", "unit step sessions_reached") == [
        ("trace", 1, 2),
        ("trace", 2, 1),
    ]
    assert figures(path, "headline", "completion_rate") == [(None,)]


def test_percentiles_are_by_nearest_rank(tmp_path):
    path = add(tmp_path / "a.db", [call(f"g{n}", takes=n) for n in range(1, 201)])
    assert figures(path, "latency_percentiles", "p50_ms p90_ms p95_ms p99_ms", kind="model") == [
        (100_000, 180_000, 190_000, 198_000)
    ]


def test_search_reads_escaped_text_and_follows_changes(tmp_path):
    said = '{"tool": "{\\"note\\": \\"first\\\\ncaf\\\\u00e9\\"}"}'
    path = add(tmp_path / "a.db", [call("g", output=said, updatedAt=at(1)), trace("t")])
    assert figures(path, "search", "observation_id", q="café first") == [("g",)]
    assert figures(path, "search", "observation_id", q="note") == []
    add(path, [call("g", output="second thoughts", updatedAt=at(2))])
    assert figures(path, "search", "excerpt", q="thought*") == [('"second thoughts"',)]
    assert figures(path, "search", "observation_id", q="café") == []
