"""Each query's figures, against a small history worked out independently.

call  when (UTC)    session  model    in / write / read / out        cost    with no cache
m1    2 Mar 10:01   s1       Sonnet   1,000 / 20,000 / 0 / 1,000     0.093   0.078
m2    2 Mar 10:02   s1:7f    Haiku    10,000 / 0 / 0 / 2,000         0.020   0.020
m3    2 Mar 14:59   s1       Sonnet   0 / 0 / 100,000 / 2,000        0.060   0.330  incomplete
m4    2 Mar 15:00   s1       unknown  5 / 0 / 0 / 5
c1    31 Mar 23:30  c1       gpt-5    8,000 / 0 / 8,000 / 1,000      0.021   0.030
"""

import pytest

from tests.schemas.agents.evaluations import test_queries as evaluations
from tests.schemas.agents.importers import samples
from tests.schemas.agents.importers.samples import (
    HAIKU,
    SONNET,
    TOKENS,
    Logs,
    assistant,
    at,
    result,
    side,
    text,
    thinking,
    tool_use,
    user,
)
from tests.schemas.agents.routes import samples as live
from tests.schemas.agents.savings import test_explaining as savings
from tests.support import databases
from tests.support.filtering import FILTER_QUERIES

LATE = "2026-03-31T23:30:00.000Z"
FIRST = (1000, 20_000, 0, 1000)
SPENT = ("calls", "cost_usd", "unpriced_calls")


@pytest.fixture(scope="module")
def history(tmp_path_factory):
    logs = Logs(tmp_path_factory.mktemp("history"))
    logs.write(
        "s1.jsonl",
        user("u1", "Why is the basket slow?"),
        assistant("a1", "m1", thinking("Perhaps a missing index"), tokens=FIRST),
        assistant("a2", "m1", text("I will ask about the café basket, basket"), tokens=FIRST),
        assistant("a3", "m1", tool_use("t1", "Task", prompt="look\nunderneath"), tokens=FIRST),
        result("r1", "t1", time="10:03", toolUseResult={"agentId": "7f"}),
        assistant("a4", "m3", tool_use("t2", command="x"), "14:59", (0, 0, 100_000, 2000), None),
        result("r2", "t2", "Exit code 1", "14:59:05", error=True),
        assistant("a5", "m4", time="15:00", tokens=(5, 0, 0, 5), model="home-made"),
    )
    answer = assistant("x1", "m2", text("Traced"), "10:02", (10_000, 0, 0, 2000), model=HAIKU)
    logs.write("agent-7f.jsonl", side(answer, "7f"))
    logs.write("agent-7f.meta.json", {"agentType": "Explore", "description": "Trace it"})
    start = samples.codex_start("c1", LATE)
    start[0]["payload"]["cwd"] = "/srv/site"
    prompt = samples.codex_say("user", "Empty the basket when an order has been paid for", LATE)
    logs.write("c1.jsonl", *start, prompt, samples.codex_count((16_000, 8000, 1000), time=LATE))
    logs.load()
    return logs


FIGURES = {
    "calls": (
        ("session_id", "provider", "model", "output_tokens", "cost_usd"),
        [
            ("c1", "openai", "gpt-5", 1000, 0.021),
            ("s1", "anthropic", "home-made", 5, None),
            ("s1", "anthropic", SONNET, 2000, 0.06),
            ("s1", "anthropic", HAIKU, 2000, 0.02),
            ("s1", "anthropic", SONNET, 1000, 0.093),
        ],
    ),
    "daily_usage": (
        ("day", *TOKENS, *SPENT),
        [
            ("2026-03-02", 11_005, 20_000, 100_000, 5005, 4, 0.173, 1),
            ("2026-03-31", 8000, 0, 8000, 1000, 1, 0.021, 0),
        ],
    ),
    "weekly_usage": (
        ("week", *SPENT, "incomplete_calls"),
        [("2026-03-02", 4, 0.173, 1, 1), ("2026-03-30", 1, 0.021, 0, 0)],
    ),
    "monthly_usage": (("month", *SPENT), [("2026-03", 5, 0.194, 1)]),
    "hourly_usage": (("hour", "calls"), [(10, 2), (14, 1), (15, 1), (23, 1)]),
    "daily_model_usage": (
        ("day", "model", "calls"),
        [
            ("2026-03-02", HAIKU, 1),
            ("2026-03-02", SONNET, 2),
            ("2026-03-02", "home-made", 1),
            ("2026-03-31", "gpt-5", 1),
        ],
    ),
    "model_leaderboard": (
        ("model", *SPENT),
        [
            (SONNET, 2, 0.153, 0),
            ("gpt-5", 1, 0.021, 0),
            (HAIKU, 1, 0.02, 0),
            ("home-made", 1, None, 1),
        ],
    ),
    "project_usage": (
        ("project_dir", "sessions", *SPENT),
        [("/srv/shop", 1, 4, 0.173, 1), ("/srv/site", 1, 1, 0.021, 0)],
    ),
    "agent_usage": (("agent", *SPENT), [("claude-code", 4, 0.173, 1), ("codex", 1, 0.021, 0)]),
    "session_usage": (
        ("session_id", *SPENT, "incomplete_calls", "subagent_calls", "subagent_cost_usd"),
        [("s1", 4, 0.173, 1, 1, 1, 0.02), ("c1", 1, 0.021, 0, 0, 0, None)],
    ),
    "subagent_usage": (("subagent_type", "subagents", *SPENT), [("Explore", 1, 1, 0.02, 0)]),
    "five_hour_blocks": (
        ("starts_at", "ends_at", "agent", "is_open", *SPENT),
        [
            ("2026-03-31T23:00:00", "2026-04-01T04:00:00", "codex", 0, 1, 0.021, 0),
            ("2026-03-02T15:00:00", "2026-03-02T20:00:00", "claude-code", 0, 1, None, 1),
            ("2026-03-02T10:00:00", "2026-03-02T15:00:00", "claude-code", 0, 3, 0.173, 0),
        ],
    ),
    "cache_savings": (
        ("model", "cache_hit_rate", "uncached_cost_usd", "savings_usd"),
        [
            (SONNET, 100 / 121, 0.408, 0.255),
            ("gpt-5", 0.5, 0.03, 0.009),
            (HAIKU, 0, 0.02, 0),
            ("home-made", 0, None, None),
        ],
    ),
    "headline": (
        ("sessions", "projects", *SPENT, "incomplete_calls", "cache_hit_rate", "cache_savings_usd"),
        [(2, 2, 5, 0.194, 1, 1, 108_000 / 147_005, 0.264)],
    ),
    "latest_sessions": (
        ("session_id", "started_at", "ended_at", "prompts", "tool_calls", *SPENT),
        [
            ("c1", LATE, LATE, 1, 0, 1, 0.021, 0),
            ("s1", at("10:00"), at("15:00"), 1, 2, 4, 0.173, 1),
        ],
    ),
    "costliest_calls": (("cost_usd",), [(0.093,), (0.06,), (0.021,), (0.02,)]),
    "slowest_tool_calls": (("tool_name", "duration_ms"), [("Task", 120_000), ("Bash", 5000)]),
    "session_summary": (("session_id", "models", *SPENT), [("c1", "gpt-5", 1, 0.021, 0)]),
    "conversation": (("kind", "cost_usd"), [("prompt", None), ("response", 0.021)]),
    "search": ((), []),
    "uniqueness_checks": ((), []),
    "unread": ((), []),
    "integrity_checks": ((), []),
}
FIGURES |= {"day_usage": FIGURES["daily_usage"], "model_usage": FIGURES["model_leaderboard"]}


def close_to(rows):
    return [pytest.approx(row) for row in rows]


@pytest.mark.parametrize("name", FIGURES)
def test_figures(history, name):
    columns, rows = FIGURES[name]
    assert history.query(name, *columns) == close_to(rows)


def test_every_query_has_its_figures_asserted_and_runs_on_an_empty_file(logs):
    elsewhere = {*live.QUERIES, *evaluations.EXPECTED, "usage_gaps"}
    elsewhere |= {*savings.QUERIES, "search_sessions", "conversation_outline", "person_usage"}
    assert databases.offered(logs.db).keys() - FILTER_QUERIES == {*FIGURES, *elsewhere}
    answers = {name: logs.query(name) for name in FIGURES}
    (headline,) = answers.pop("headline")
    assert (headline["calls"], headline["cost_usd"]) == (0, 0)
    assert not any(answers.values())


def test_days_weeks_months_and_blocks_follow_the_time_zone(history):
    east, west = {"tz": "Asia/Kolkata"}, {"tz": "Pacific/Pago_Pago"}
    assert history.query("daily_usage", "day", **east) == [("2026-03-02",), ("2026-04-01",)]
    assert history.query("monthly_usage", "month", "calls", **east) == [
        ("2026-03", 4),
        ("2026-04", 1),
    ]
    assert history.query("weekly_usage", "week", "calls", **west)[0] == ("2026-02-23", 2)
    assert history.query("five_hour_blocks", "starts_at", **east)[0] == ("2026-04-01T04:30:00",)


def test_filters_narrow_the_figures(history):
    assert history.query("headline", "calls", until="2026-03-02") == [(4,)]
    assert history.query("monthly_usage", "calls", agent="codex") == [(1,)]
    assert history.query("session_usage", "session_id", project_dir="/srv/site") == [("c1",)]
    assert history.query("latest_sessions", "session_id", limit=1) == [("c1",)]
    assert history.query("five_hour_blocks", "calls", since="2026-03-02T12:00Z") == [(1,), (1,)]
    assert len(history.query("calls", session_id="s1")) == 4


def test_a_conversation_has_each_cost_once_and_links_its_subagent(history):
    columns = ("item_id", "kind", "cost_usd", "is_complete", "tool_use_id", "outcome")
    assert history.query("conversation", *columns, session_id="s1") == close_to(
        [
            ("u1", "prompt", None, None, None, None),
            ("a2", "reply", 0.093, 1, None, None),
            ("t1", "tool_call", None, None, "t1", "success"),
            ("s1:7f", "subagent", 0.02, 1, "t1", None),
            ("t2", "tool_call", 0.06, 0, "t2", "failure"),
            ("a5", "reply", None, 1, None, None),
        ]
    )
    assert history.query("conversation", "content", session_id="s1:7f") == [("Traced",)]
    columns = ("subagents", "messages", "tool_failures", "cost_usd", "subagent_cost_usd")
    assert history.query("session_summary", *columns, session_id="s1") == close_to(
        [(1, 3, 1, 0.173, 0.02)]
    )


def test_a_search_result_leads_to_the_page_that_holds_it(history):
    ((session, item),) = history.query("search", "session_id", "item_id", q="underneath")
    page = {"session_id": session, "limit": 2}
    rows = history.query("conversation", "position", "items", "item_id", item_id=item, **page)
    assert rows == [(3, 6, "t1"), (4, 6, "s1:7f")]
    assert history.query("conversation", "position", offset=5, **page) == [(6,)]


def test_search_ranks_and_marks_messages_thinking_and_tool_inputs(history):
    # The newest message has the word once, among the most others.
    assert history.query("search", "session_id", q="basket") == [("s1",), ("s1",), ("c1",)]
    assert history.query("search", "snippet", q="MISSING ind*") == [
        ("Perhaps a «missing» «index»",)
    ]
    assert history.query("search", "item_id", q="cafe") == [("a2",)]
    assert history.query("search", "item_id", q='"basket slow"') == [("u1",)]
    assert history.query("search", "session_id", q="basket", project_dir="/srv/site") == [("c1",)]
    assert history.query("search", "item_id", q="traced", session_id="s1") == [("x1",)]
    assert history.query("search", q="traced", session_id="c1") == []


@pytest.mark.parametrize(
    "typed", ['"slow', "slow?!", "(slow)", "-slow", "why: slow", "^slow\0", "slow*"]
)
def test_any_typed_text_is_a_valid_search(history, typed):
    assert history.query("search", "item_id", q=typed) == [("u1",)]
    assert history.query("search", q=f"{typed} AND NOT NEAR(") == []
