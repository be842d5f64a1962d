"""Every query's figures, worked out independently from `story`, on our file and on TigerHill's."""

import re
from pathlib import Path

import pytest
from pytest import approx

from tests.schemas.prompts import story
from tests.schemas.prompts.story import COSTS, SONNET
from tests.support import databases as db
from tests.support.filtering import FILTER_QUERIES
from tests.wire.building import entry


class Asker:
    """Runs queries, with the story's names in place of ids."""

    def __init__(self, path, priced):
        self.path, self.priced = path, priced
        ids = db.sql(path, "select id from llm_requests order by julianday(timestamp)")
        self.ids = dict(zip(story.NAMES, (id for (id,) in ids), strict=True))
        self.names = {id: name for name, id in self.ids.items()}

    def __call__(self, name, columns, **parameters):
        given = {key: self.ids.get(value, value) for key, value in parameters.items()}
        return [
            tuple(self.names.get(row[column], row[column]) for column in columns.split())
            for row in db.query(self.path, name, **given)
        ]

    def cost(self, *calls):
        """The cost of these calls, and how many have no price."""
        known = [COSTS[call] for call in calls if call in COSTS and self.priced]
        return approx(sum(known)) if known else None, len(calls) - len(known)


@pytest.fixture(scope="module", params=["managed", "foreign", "adopted"])
def ask(request, tmp_path_factory, cli):
    folder = tmp_path_factory.mktemp(request.param)
    path = story.imported(folder)
    if request.param != "managed":
        path = story.as_tigerhill_writes_it(path, folder / "dashboard.db")
    if request.param == "adopted":
        cli("adopt", path)
    before = db.digest(path)
    yield Asker(path, priced=request.param != "foreign")
    assert db.digest(path) == before


A = ("a0", "a1", "a2", "a3")
TOKENS = "input_tokens cache_write_tokens cache_read_tokens output_tokens"
SECTIONS = "system_tokens tool_tokens history_tokens new_tokens"


def test_every_query_has_a_test_here_and_runs_on_an_empty_file(ask, tmp_path):
    empty = db.new(tmp_path / "empty.db", "prompts")
    tested = set(re.findall(r"def test_(\w+)\(", Path(__file__).read_text()))
    assert (
        db.offered(ask.path).keys() | {"unread"}
        == db.offered(empty).keys()
        <= tested | FILTER_QUERIES
    )
    assert {name for name in db.offered(empty) if db.query(empty, name)} == {"headline"}


def test_calls(ask):
    assert ask("calls", f"call_id session_id provider {TOKENS} cost_usd duration_ms ok") == [
        ("d0", "d0", "unknown", 7, 0, 0, 1, None, 50, 1),
        ("c0", "c0", "openai", 40, 0, 60, 10, ask.cost("c0")[0], 500, 1),
        ("b0", "b0", "anthropic", 1120, 0, 0, 64, ask.cost("b0")[0], 3000, 1),
        ("a3", "a0", "anthropic", 29, 0, 1200, 20, ask.cost("a3")[0], 4000, 1),
        ("a2", "a0", "anthropic", None, None, None, None, None, 100, 0),
        ("a1", "a0", "anthropic", 2428, 0, 0, 50, ask.cost("a1")[0], 2000, 1),
        ("a0", "a0", "anthropic", 1110, 0, 0, 30, ask.cost("a0")[0], 1000, 1),
    ]
    assert ask("calls", "called_at", model="gpt-4o") == [("2026-03-02T23:30:00.000Z",)]


def test_daily_usage(ask):
    assert ask("daily_usage", f"day calls {TOKENS} cost_usd unpriced_calls") == [
        ("2026-03-02", 6, 4727, 0, 1260, 174, *ask.cost(*A, "b0", "c0")),
        ("2026-03-03", 1, 7, 0, 0, 1, None, 1),
    ]
    assert ask("daily_usage", "calls", tz="Europe/Paris") == [(5,), (2,)]


def test_model_leaderboard(ask):
    assert ask("model_leaderboard", f"model calls {TOKENS} cost_usd unpriced_calls") == [
        (SONNET, 5, 4687, 0, 1200, 164, *ask.cost(*A, "b0")),
        ("gpt-4o", 1, 40, 0, 60, 10, *ask.cost("c0")),
        ("homemade", 1, 7, 0, 0, 1, None, 1),
    ]


def test_headline(ask):
    assert ask("headline", f"sessions calls failed_calls {TOKENS} cost_usd unpriced_calls") == [
        (4, 7, 1, 4734, 0, 1260, 175, *ask.cost(*story.NAMES))
    ]
    assert ask("headline", "success_rate cache_read_rate resent_rate mean_duration_ms") == [
        approx((6 / 7, 1260 / 5994, 1 - 145 / 5907, 10_650 / 7))
    ]
    assert ask("headline", "calls", since="2026-03-03") == [(1,)]


def test_token_breakdown(ask):
    # The provider counted twice the estimate for a1, and fifty times it for c0.
    assert ask("token_breakdown", "section estimated_tokens share_rate prompt_tokens") == [
        ("system", 5000, approx(5000 / 5907), 5000),
        ("tools", 500, approx(500 / 5907), 500),
        ("history", 262, approx(262 / 5907), 152),
        ("new", 145, approx(145 / 5907), 342),
    ]
    in_b = ask("token_breakdown", "estimated_tokens", session_id="b0")
    assert in_b == [(1000,), (100,), (0,), (20,)]


def test_daily_token_breakdown(ask):
    assert ask("daily_token_breakdown", "day section estimated_tokens", until="2026-03-02") == [
        ("2026-03-02", "history", 262),
        ("2026-03-02", "new", 142),
        ("2026-03-02", "system", 5000),
        ("2026-03-02", "tools", 500),
    ]


def test_context_growth(ask):
    columns = "turn_number request_id calls prompt_tokens estimated_tokens growth_tokens"
    assert ask("context_growth", f"{columns} cost_usd unpriced_calls", session_id="a0") == [
        (0, "a1", 2, 2428, 1214, None, *ask.cost("a0", "a1")),
        (1, "a3", 2, 1229, 1229, -1199, *ask.cost("a2", "a3")),
    ]
    assert ask("context_growth", "session_id") == [("d0",)]


def test_uncached_prefixes(ask):
    columns = "session_id calls prompt_tokens repeated_tokens cache_read_tokens missed_tokens"
    # a1 resent all of a0. b0 has the instructions and tools of a3, 100 seconds before it.
    assert ask("uncached_prefixes", columns) == [
        ("a0", 1, 2428, 2220, 0, 2220),
        ("b0", 1, 1120, 1100, 0, 1100),
    ]
    assert ask("uncached_prefixes", "session_id", minutes=1) == [("a0",)]
    assert ask("uncached_prefixes", "session_id", min_tokens=1101) == [("a0",)]


def test_latency_percentiles(ask):
    assert ask("latency_percentiles", "model calls p50_ms p90_ms p95_ms p99_ms max_ms") == [
        (SONNET, 4, 2000, 4000, 4000, 4000, 4000),
        ("gpt-4o", 1, 500, 500, 500, 500, 500),
        ("homemade", 1, 50, 50, 50, 50, 50),
    ]


def test_error_breakdown(ask):
    assert ask("error_breakdown", "error_type model failed_calls sessions last_failed_at") == [
        ("rate_limit", SONNET, 1, 1, "2026-03-02T09:01:00.000Z")
    ]


def test_recent_errors(ask):
    columns = "request_id error_type status_code error_code error_message retry_after_ms"
    assert ask("recent_errors", columns) == [
        ("a2", "rate_limit", 429, "rate_limit_error", "Slow down.", 15_000)
    ]
    assert ask("recent_errors", columns, error_type="timeout") == []


def test_slowest_requests(ask):
    rows = ask("slowest_requests", "request_id duration_ms prompt_tokens", limit=2)
    assert rows == [("a3", 4000, 1229), ("b0", 3000, 1120)]


def test_largest_prompts(ask):
    assert ask("largest_prompts", f"request_id prompt_tokens {SECTIONS}", limit=2) == [
        ("a1", 2428, 1000, 100, 14, 100),
        ("a3", 1229, 1000, 100, 124, 5),
    ]


def test_finish_reasons(ask):
    assert ask("finish_reasons", "finish_reason calls mean_output_tokens") == [
        ("end_turn", 2, 35),
        ("max_tokens", 1, 64),
        ("stop", 1, 10),
        ("stop", 1, 1),
        ("tool_use", 1, 30),
    ]


def test_recent_sessions(ask):
    assert ask("recent_sessions", "session_id", limit=3) == [("d0",), ("c0",), ("b0",)]
    columns = "title status turns models calls failed_calls prompt_tokens output_tokens"
    assert ask("recent_sessions", f"{columns} cost_usd unpriced_calls", q="OBAN") == [
        (story.ASKED, "success", 2, SONNET, 4, 1, 4767, 100, *ask.cost(*A))
    ]
    assert ask("recent_sessions", "session_id", provider="openai") == [("c0",)]
    assert ask("recent_sessions", "session_id", model=SONNET, until="2026-03-02T09:02Z") == [
        ("a0",)
    ]


def test_session_leaderboard(ask):
    columns = "session_id calls prompt_tokens largest_prompt_tokens cache_read_rate"
    assert ask("session_leaderboard", f"{columns} cost_usd unpriced_calls", limit=2) == [
        ("a0", 4, 4767, 2428, approx(1200 / 4767), *ask.cost(*A)),
        ("b0", 1, 1120, 1120, 0, *ask.cost("b0")),
    ]


def test_session_requests(ask):
    columns = f"step turn_number request_id {SECTIONS} error_type"
    assert ask("session_requests", columns, session_id="a0") == [
        (0, 0, "a0", 1000, 100, 0, 10, None),
        (1, 0, "a1", 1000, 100, 14, 100, None),
        (2, 1, "a2", 1000, 100, 124, 5, "rate_limit"),
        (3, 1, "a3", 1000, 100, 124, 5, None),
    ]


def test_search(ask):
    assert ask("search", "kind snippet", q="slowed") == [("error", "«Slow» down.")]
    assert ask("search", "kind", q="slowed", model="another") == []
    assert ask("search", "kind request_id", q="a2") == [("id", "a2")]
    ((session, title),) = ask("recent_sessions", "session_id title", limit=1)
    assert (session, "title") in ask("search", "session_id kind", q=title)


def test_tool_overhead(ask):
    columns = "tool_name times_offered definition_tokens calls"
    assert ask("tool_overhead", columns) == [("tides", 5, 500, 1)]
    assert ask("tool_overhead", columns, requests=3) == [("tides", 1, 100, 0)]


def test_output_breakdown(ask):
    columns = "span_type name spans estimated_tokens"
    assert ask("output_breakdown", columns) == [
        ("text", None, 6, 8),
        ("tool_call", "tides", 1, 4),
        ("code_block", "python", 1, 3),
    ]
    assert ask("output_breakdown", columns, since="2026-03-03") == [("text", None, 1, 1)]


def test_request_detail(ask):
    columns = "previous_request_id next_request_id protocol temperature max_tokens status_code"
    assert ask(
        "request_detail", f"{columns} estimated_tokens repeated_tokens", request_id="a1"
    ) == [("a0", "a2", "anthropic", 0.5, 64, 200, 1214, 1110)]
    assert ask("request_detail", "request_id protocol") == [("d0", "openai_compatible")]
    assert ask("request_detail", "request_id", request_id="no such") == []


def test_request_anatomy(ask):
    columns = "section component_type tool_name estimated_tokens share_rate content"
    assert ask("request_anatomy", columns, request_id="a1") == [
        ("system", "system", None, 1000, approx(1000 / 1214), story.SYSTEM),
        ("tools", "tool_definition", None, 100, approx(100 / 1214), "tides"),
        ("history", "user", None, 10, approx(10 / 1214), story.ASKED),
        ("history", "tool_call", "tides", 4, approx(4 / 1214), '{"port":"Oban"}'),
        ("new", "tool_result", "tides", 100, approx(100 / 1214), "r" * 400),
    ]


def test_request_changes(ask):
    assert ask("request_changes", "change estimated_tokens", request_id="a2") == [
        *(("kept", size) for size in (1000, 100, 10, 4, 100)),
        ("added", 10),
        ("added", 5),
    ]
    assert set(ask("request_changes", "change", request_id="a3")) == {("kept",)}
    assert set(ask("request_changes", "change", request_id="a0")) == {("added",)}


def test_response_anatomy(ask):
    columns = "span_type language start_char end_char content"
    assert ask("response_anatomy", columns, request_id="a1") == [
        ("text", None, 0, 10, "Run this:\n"),
        ("code_block", "python", 20, 31, "print(6.17)"),
        ("text", None, 36, 40, "End."),
    ]


def test_unread(tmp_path):
    asked = entry("https://api.openai.com/v1/soothsaying", {"model": "gpt-5"}, {"id": "1"})
    found = db.query(story.imported(tmp_path, asked), "unread")
    assert found == [{"kind": "request", "name": "api.openai.com/v1/soothsaying", "count": 1}]


def test_uniqueness_checks(ask, tmp_path):
    assert db.findings(ask.path) == []
    ours = story.imported(tmp_path, story.ENTRIES[0])
    path = db.script(
        story.as_tigerhill_writes_it(ours, tmp_path / "twice.db"),
        """
        insert into turns (id, session_id, turn_number) select 'x', session_id, 0 from turns;
        insert into llm_responses (id, request_id) select 'x', id from llm_requests;
        update prompt_components set order_index = 0;
        insert into response_spans (id, response_id, order_index)
        select 'x', response_id, 0 from response_spans;
        """,
    )
    assert {row["check_name"]: row["copies"] for row in db.query(path, "uniqueness_checks")} == {
        "turn_number": 2,
        "response_per_request": 2,
        "component_order": 3,
        "span_order": 2,
    }
    assert len(db.query(path, "calls")) == 1


def test_integrity_checks(tmp_path):
    path = db.script(
        story.imported(tmp_path, story.ENTRIES[0]),
        """
        update llm_responses set output_tokens = -1;
        update llm_requests set timestamp = 'Monday';
        update response_spans set end_char = -1;
        """,
    )
    found = [row["check_name"] for row in db.query(path, "integrity_checks")]
    assert found == ["negative_tokens", "unreadable_time", "span_position"]
