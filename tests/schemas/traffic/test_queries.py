"""Every canned query, on the same rows in a foreign and a managed file, against known answers."""

import json

import pytest
from pytest import approx

from tests.schemas.traffic.exchanges import at, conversation
from tests.support.databases import new, offered, query, run, sql
from tests.support.filtering import FILTER_QUERIES
from tests.support.langley import insert, make_langley_file
from tests.wire.building import QUESTION, entry

CHAT_REPLY = json.dumps({"usage": {"prompt_tokens_details": {"cached_tokens": 800}}}, indent=1)
GEMINI_STREAM = "".join(
    f'data: {{"usageMetadata":{{"cachedContentTokenCount":150000,"thoughtsTokenCount":{n}}}}}\n\n'
    for n in (5, 30)
)
COLUMNS = (
    "id task_id timestamp provider model status_code duration_ms "
    "input_tokens cache_creation_tokens cache_read_tokens output_tokens total_cost"
)
N = None
FLOWS = [
    ("a1", "fix", "2026-03-01T10:00:00Z", "anthropic", "big", 429, 100, N, N, N, N, N),
    ("a2", "fix", "2026-03-01T10:00:05Z", "anthropic", "big", 200, 2000, 10, 90, N, 20, 0.5),
    ("a3", "fix", "2026-03-01T10:00:20Z", "anthropic", "big", 200, 31000, 20, N, 180, 40, 1.5),
    # On the next day in UTC.
    ("o1", "ask", "2026-03-01T19:30:00-05:00", "openai", "mid", 200, 700, 1000, N, N, 5, 0.25),
    ("g1", "sum", "2026-03-02T08:00:00Z", "gemini", "long", 200, 900, 200000, N, N, 10, N),
    ("s1", "sum", "2026-03-02T09:00:00Z", "anthropic", "big", 200, 50, N, N, N, N, N),
    ("x1", N, "2026-03-01T08:00:00Z", "other", N, 204, 5, N, N, N, N, N),
]
FURTHER = {
    "o1": {"response_body": CHAT_REPLY, "path": "/v1/chat/completions"},
    "g1": {"response_body": GEMINI_STREAM, "path": "/m:streamGenerateContent"},
    "s1": {"is_sse": 1, "events_dropped_count": 2, "request_body": "{}"},
    "x1": {"path": "/api/telemetry"},
}
TOOLS = [
    ("t1", "a2", "read", "2026-03-01T10:00:07Z", 1000, 1, N),
    ("t2", "a2", "read", "2026-03-01T10:00:08Z", 3000, 0, "No such file."),
    ("t3", "a3", "edit", "2026-03-01T10:00:51Z", N, N, N),
]
USAGE = (
    "calls input_tokens cache_write_tokens cache_read_tokens output_tokens cost_usd unpriced_calls"
)
BIG, MID, LONG = (
    (4, 30, 90, 180, 60, 2.0, 2),
    (1, 200, N, 800, 5, 0.25, 0),
    (1, 50000, N, 150000, 40, N, 1),
)
TASKS = "task_id flows cost_usd unpriced_calls duration_ms"
FIX, ASK, SUM = ("fix", 3, 2.0, 1, 33100), ("ask", 1, 0.25, 0, 700), ("sum", 2, N, 2, 950)
VIEW = "id flow_count flows_with_events event_count tool_count total_input_tokens total_cost"
VIEWED = [
    ("fix", 3, 0, 0, 3, 30, 2.0),
    ("ask", 1, 0, 0, 0, 1000, 0.25),
    ("sum", 2, 1, 2, 0, 200000, N),
]

#: The query, its parameters, some of its columns, and their rows.
ANSWERS = [
    (
        "calls",
        {},
        "call_id called_at session_id input_tokens cache_read_tokens output_tokens ok",
        [
            ("s1", "2026-03-02T09:00:00.000Z", "sum", N, N, N, 0),
            ("g1", "2026-03-02T08:00:00.000Z", "sum", 50000, 150000, 40, 1),
            ("o1", "2026-03-02T00:30:00.000Z", "ask", 200, 800, 5, 1),
            ("a3", "2026-03-01T10:00:20.000Z", "fix", 20, 180, 40, 1),
            ("a2", "2026-03-01T10:00:05.000Z", "fix", 10, N, 20, 1),
            ("a1", "2026-03-01T10:00:00.000Z", "fix", N, N, N, 0),
        ],
    ),
    (
        "daily_usage",
        {},
        f"day {USAGE}",
        [
            ("2026-03-01", 3, 30, 90, 180, 60, 2.0, 1),
            ("2026-03-02", 3, 50200, N, 150800, 45, 0.25, 2),
        ],
    ),
    (
        "daily_usage",
        {"tz": "America/New_York"},
        "day calls",
        [("2026-03-01", 4), ("2026-03-02", 2)],
    ),
    ("model_leaderboard", {}, f"model {USAGE}", [("big", *BIG), ("mid", *MID), ("long", *LONG)]),
    (
        "provider_leaderboard",
        {},
        f"provider {USAGE} failure_rate",
        [("anthropic", *BIG, 0.5), ("openai", *MID, 0), ("gemini", *LONG, 0)],
    ),
    (
        "headline",
        {},
        f"{USAGE} failed_calls cache_hit_rate tasks tool_calls",
        [(6, 50230, 90, 150980, 105, 2.25, 3, 2, 150980 / 201300, 3, 3)],
    ),
    ("headline", {"since": "2026-03-02"}, "calls tasks tool_calls", [(3, 2, 0)]),
    (
        "cache_efficiency",
        {},
        "model cache_hit_rate reads_per_write",
        [("big", 0.6, 2), ("mid", 0.8, N), ("long", 0.75, N)],
    ),
    (
        "daily_cache",
        {},
        "day cache_hit_rate",
        [("2026-03-01", 0.6), ("2026-03-02", 150800 / 201000)],
    ),
    ("tasks_view", {}, VIEW, sorted(VIEWED)),
    ("tasks_view", {"id": "fix"}, VIEW, VIEWED[:1]),
    ("tasks", {}, VIEW, sorted(VIEWED)),
    ("tasks", {"id": "fix"}, VIEW, VIEWED[:1]),
    ("top_tasks", {}, VIEW, VIEWED),
    ("task_leaderboard", {}, TASKS, [FIX, ASK, SUM]),
    ("task_leaderboard", {"since": "2026-03-02", "limit": 1}, TASKS, [ASK]),
    ("latest_tasks", {}, TASKS, [SUM, ASK, FIX]),
    (
        "task",
        {"id": "fix"},
        f"{USAGE} elapsed_ms model_ms failed_calls tool_calls failed_tool_calls models",
        [(3, 30, 90, 180, 60, 2.0, 1, 51000, 33100, 1, 3, 1, "big")],
    ),
    ("task", {}, "task_id calls", [("sum", 2)]),
    ("task", {"id": "' or 1"}, "task_id", []),
    (
        "task_timeline",
        {"id": "fix"},
        "kind id name offset_ms duration_ms ok error",
        [
            ("call", "a1", "big", 0, 100, 0, "HTTP 429"),
            ("call", "a2", "big", 5000, 2000, 1, N),
            ("tool", "t1", "read", 7000, 1000, 1, N),
            ("tool", "t2", "read", 8000, 3000, 0, "No such file."),
            ("call", "a3", "big", 20000, 31000, 1, N),
            ("tool", "t3", "edit", 51000, N, N, N),
        ],
    ),
    ("flow", {}, "flow_id ok request_body", [("s1", 0, "{}")]),
    ("flow", {"id": "o1"}, "input_tokens cost_usd response_body", [(200, 0.25, CHAT_REPLY)]),
    ("flow_events", {}, "sequence event_type", [(1, "message_start"), (2, "error")]),
    ("latest_flows", {"until": "2026-03-01"}, "flow_id", [("a3",), ("a2",), ("a1",), ("x1",)]),
    ("slowest_calls", {"limit": 2}, "flow_id duration_ms", [("a3", 31000), ("a2", 2000)]),
    ("costliest_calls", {}, "flow_id cost_usd", [("a3", 1.5), ("a2", 0.5), ("o1", 0.25)]),
    ("errors", {}, "error failed_calls", [("http_429", 1), ("stream_error", 1)]),
    ("failed_calls", {}, "flow_id status_code", [("s1", 200), ("a1", 429)]),
    (
        "retries",
        {},
        "flow_id retry_id after_ms matched_by retry_ok",
        [("a1", "a2", 5000, "address", 1)],
    ),
    ("retries", {"within_seconds": 4}, "flow_id", []),
    (
        "anomalies",
        {"tool_calls": 1},
        "flow_id anomaly value",
        [
            ("s1", "dropped_events", 2),
            ("g1", "large_prompt", 200000),
            ("a3", "high_cost", 1.5),
            ("a3", "slow_reply", 31000),
            ("a2", "failed_tools", 1),
            ("a2", "many_tool_calls", 2),
        ],
    ),
    (
        "bursts",
        {"at_least": 2},
        "task_id calls_in_a_minute started_at",
        [("fix", 3, "2026-03-01T10:00:00.000Z")],
    ),
    (
        "tool_reliability",
        {},
        "tool_name calls failures unanswered success_rate mean_duration_ms",
        [("read", 2, 1, 0, 0.5, 2000), ("edit", 1, 0, 1, N, N)],
    ),
    ("tool_failures", {}, "tool_name error_message flow_id", [("read", "No such file.", "a2")]),
    (
        "cost_by_tool",
        {},
        "tool_name calls cost_usd unpriced_calls",
        [("read", 2, N, 2), ("edit", 1, N, 1)],
    ),
    ("dropped_events", {}, "reason events flows", [("queue_full", 2, 1)]),
    ("lost_records", {}, "missing", []),  # Dropped events are not among them.
    # What these two find is tested with the files that have it.
    ("uniqueness_checks", {}, "key", []),
    ("unread", {}, "name", []),
    ("integrity_checks", {}, "key", []),
]


def fill(path):
    for values in FLOWS:
        flow = dict(zip(COLUMNS.split(), values, strict=True))
        source = flow["task_id"] and "explicit"
        insert(path, "flows", **flow, task_source=source, **FURTHER.get(flow["id"], {}))
    for values in TOOLS:
        names = (
            "id",
            "flow_id",
            "tool_name",
            "timestamp",
            "duration_ms",
            "success",
            "error_message",
        )
        insert(path, "tool_invocations", task_id="fix", **dict(zip(names, values, strict=True)))
    for sequence, kind in enumerate(("message_start", "error"), 1):
        insert(
            path, "events", id=kind, flow_id="s1", sequence=sequence, event_type=kind, timestamp=""
        )
        insert(path, "drop_log", flow_id="s1", reason="queue_full")


@pytest.fixture(scope="module", params=["foreign", "managed, before a refresh", "managed"])
def filled(request, tmp_path_factory):
    path = tmp_path_factory.mktemp("filled") / "traffic.db"
    fill(make_langley_file(path) if request.param == "foreign" else new(path, "traffic"))
    if request.param == "managed":
        run(path, "refresh")
    return path


@pytest.mark.parametrize(
    ("name", "parameters", "columns", "rows"), ANSWERS, ids=[a[0] for a in ANSWERS]
)
def test_figures(filled, name, parameters, columns, rows):
    if name == "unread" and not sql(filled, "pragma table_info(_tracebook_unread)"):
        pytest.skip("a foreign file has no imports")
    found = [tuple(row[c] for c in columns.split()) for row in query(filled, name, **parameters)]
    assert found == [approx(row) for row in rows]


def test_every_query_has_its_figures_asserted_and_runs_on_an_empty_file(db, tmp_path):
    assert set(offered(db)) - FILTER_QUERIES == {answer[0] for answer in ANSWERS}
    for path in (db, make_langley_file(tmp_path / "langley.db")):
        assert [name for name in offered(path) if query(path, name)] == ["headline"]


def test_a_retry_is_known_by_its_request_or_its_signature(db, record):
    tools = QUESTION | {"tools": [{"name": "tides"}]}
    refused = {"response": {"error": {"message": "Slow down."}}, "status": 429}
    record(
        entry(at=at("09:00:00"), **refused),
        entry(request=QUESTION | {"system": "Another."}, at=at("09:00:01")),
        entry(at=at("09:00:02")),
        entry(request=tools, at=at("09:01:00"), **refused),
        entry(request=tools | {"model": "claude-haiku-4-5"}, at=at("09:01:07")),
    )
    assert [(row["matched_by"], row["after_ms"]) for row in query(db, "retries")] == [
        ("signature", 7000),
        ("request", 2000),
    ]
    assert {(row["error"], row["error_message"]) for row in query(db, "failed_calls")} == {
        ("rate_limit", "Slow down.")
    }


def test_a_timeline_shows_what_imported_tools_were_given_and_gave(db, record):
    record(*conversation())
    steps = [(r["offset_ms"], r["arguments"], r["result"]) for r in query(db, "task_timeline")]
    assert steps == [
        (0, N, N),
        (1000, '{"port":"Oban"}', "06:10"),
        (5000, N, N),
        (6000, "{}", "Cloudy."),
        (15000, N, N),
    ]


def test_another_programs_edit_to_a_tool_call_shows_at_once(db, record):
    record(*conversation())
    sql(db, "update tool_invocations set success = 0")
    assert [row["failures"] for row in query(db, "tool_reliability")] == [1, 1]
