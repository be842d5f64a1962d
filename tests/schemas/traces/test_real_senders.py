"""What real instrumentation libraries sent for one two-call agent, whose usage is known."""

import pytest

from tests.schemas.traces.samples import figures, state
from tests.support import databases

ANTHROPIC = (2, 3040, 1500, 5200, 240, 0.019905)
OPENAI = (2, 1428, 0, 3072, 420, 0.006369)
TOTALS = {
    "pydantic-ai-anthropic": ANTHROPIC,
    "openinference-anthropic": ANTHROPIC,
    "openllmetry-anthropic-stream": ANTHROPIC,
    "vercel-6-anthropic": ANTHROPIC,
    "vercel-7-anthropic": ANTHROPIC,
    "litellm-anthropic": ANTHROPIC,
    "claude-spans": ANTHROPIC,
    "openllmetry-openai": OPENAI,
    "openai-agents-named-workflow": OPENAI,
    "langfuse-sdk": OPENAI,
    "codex-spans": OPENAI,
    "gemini-spans": (2, 0, 0, 0, 0, 0),
    # Claude Sonnet 4.5, a million: $3, $3.75 written ($6 for an hour), $0.30 read and $15 out.
    "cache-read-tokens": (1, 100, 200, 600, 10, 0.00138),
    "cache-write-input-tokens": (1, 4000, 10_000, 30_000, 500, 0.066),
    "hour-cache-otlp": (1, 100, 40_000, 0, 200, 0.2433),
    "hour-cache-langfuse": (1, 100, 40_000, 0, 200, 0.2433),
    "flat-wrapper": (1, 1000, 0, 0, 50, 0.00375),
    "bad-count": (1, 900, 0, 0, 10, 0.00285),
    "same-span-id": (2, 2000, 0, 0, 100, 0.0075),
    # GPT-5: $1.25 and $10.
    "mlflow": (1, 900, 0, 0, 10, 0.001225),
}
#: The session and the user, where the sender has them.
AGENTS = {
    "pydantic-ai-anthropic": ("pydantic-anth-plain", None),
    "openinference-anthropic": ("openinference-anth-plain", "u-7"),
    "openllmetry-anthropic-stream": ("openllmetry-anth-stream", "u-7"),
    "openllmetry-openai": ("openllmetry-chat-plain", "u-7"),
    "vercel-6-anthropic": ("vercel6-anth-plain", "u-7"),
    "vercel-7-anthropic": (None, None),
    "openai-agents-named-workflow": ("oaagents-resp-plain", "u-7"),
    "langfuse-sdk": ("langfuse-chat-plain", "u-7"),
}
QUESTION, ANSWER = "What is the weather in Oslo?", "It is 21 degrees in Oslo."


@pytest.fixture
def imported(shared_faults, tmp_path):
    def load(name):
        path = databases.new(tmp_path / "a.db", "traces")
        assert databases.load(path, shared_faults / "traces" / f"{name}.json").problems == []
        return path

    return load


def totals(path):
    counts = (
        "input_tokens",
        "cache_write_tokens",
        "cache_read_tokens",
        "output_tokens",
        "cost_usd",
    )
    sums = ", ".join(f"round(total({column}), 9)" for column in counts)
    return databases.sql(path, f"select count(*), {sums} from model_calls")[0]


@pytest.mark.parametrize("name", TOTALS)
def test_calls_tokens_and_cost(imported, name):
    path = imported(name)
    assert totals(path) == TOTALS[name]
    bad = [("gen_ai.usage.cache_read.input_tokens (bad value)",)] if name == "bad-count" else []
    assert (figures(path, "unread", "name"), databases.findings(path)) == (bad, [])


@pytest.mark.parametrize("name", AGENTS)
def test_session_user_agent_tool_and_conversation(imported, name):
    path = imported(name)
    assert databases.sql(path, "select session_id, user_id from traces") == [AGENTS[name]]
    assert databases.sql(path, "select agent_name, calls from agent_runs") == [("forecaster", 2)]
    assert figures(path, "tool_leaderboard", "tool_name calls") == [("weather", 1)]
    assert figures(path, "conversation", "role text") == [
        ("user", QUESTION),
        ("assistant", None),
        ("assistant", ANSWER),
    ]


def test_litellms_calls_have_their_user_and_words(imported):
    path = imported("litellm-anthropic")
    assert figures(path, "cost_by_user", "user_id cost_usd") == [("u-7", 0.019905)]
    assert figures(path, "conversation", "text") == [(QUESTION,), (ANSWER,)]
    databases.sql(path, "update observations set session_id = 's'")
    databases.run(path, "refresh")
    assert figures(path, "conversation", "text") == [(QUESTION,), (None,), (ANSWER,)]


def test_an_older_pydantic_ai_run_is_an_agent(shared_data, tmp_path):
    path = databases.new(tmp_path / "a.db", "traces")
    databases.load(path, *shared_data.glob("traces/*/pydantic-ai-tools-*"))
    assert sorted(databases.sql(path, "select agent_name, calls from agent_runs")) == [
        ("evaluator_agent", 1),
        ("joke_agent", 1),
        ("joke_agent", 2),
    ]


def test_the_order_of_the_files_changes_nothing(shared_faults, tmp_path):
    # The other inputs are different spans under one id.
    files = [
        shared_faults / "traces" / f"{name}.json" for name in (*AGENTS, "same-span-id", "mlflow")
    ]
    forwards, backwards = (databases.new(tmp_path / name, "traces") for name in ("a.db", "b.db"))
    for first, last in zip(files, reversed(files), strict=True):
        databases.load(forwards, first)
        databases.load(backwards, last)
    assert state(forwards) == state(backwards)
    assert databases.load(forwards, *files).counts == {"files": len(files)}
