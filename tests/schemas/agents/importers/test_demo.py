from datetime import UTC, datetime

from datasette_plugins.core.jobs import Job
from datasette_plugins.schemas.agents.demo.month import fill
from tests.support import databases


def test_the_demo_is_a_seeded_month_of_three_agents(logs, other):
    for made in (logs, other):
        book = databases.book(made.db)
        with book.writing() as conn:
            job = Job(book, conn)
            fill(job, datetime(2026, 3, 31, 18, tzinfo=UTC))
            job.derive()
        assert job.problems == []
    assert logs.state() == other.state()
    assert databases.findings(logs.db) == []
    days = logs.query("daily_usage", "day")
    assert ("2026-03-01",) <= days[0] < days[20] < days[-1] == ("2026-03-31",)
    assert sorted(logs.query("agent_usage", "agent")) == [
        ("claude-code",),
        ("codex",),
        ("gemini-cli",),
    ]
    assert len(logs.query("project_usage")) == 4
    assert logs.query("subagent_usage", "subagent_type") == [("Explore",)]
    (headline,) = logs.query("headline")
    assert 0 < headline["unpriced_calls"] < headline["calls"] / 10
