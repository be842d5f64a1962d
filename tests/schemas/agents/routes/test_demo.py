from datasette_plugins.core.runner.demo import build_demo
from datasette_plugins.schemas.agents import SCHEMA
from tests.support import databases


def test_the_demo_has_a_waiting_question_and_counts_mirrored_calls_once(tmp_path):
    [path] = [book.path for book in build_demo(tmp_path, [SCHEMA])]
    assert [row["type"] for row in databases.query(path, "pending_questions")] == ["choice"]
    [(transcribed, hooked)] = databases.sql(
        path,
        "select (select count(*) from tool_calls where outcome in ('success', 'failure')), "
        "(select count(*) from events where tool_outcome is not null)",
    )
    assert hooked > 100
    calls = sum(row["calls"] for row in databases.query(path, "tool_reliability"))
    assert calls == transcribed + 4, "only the session under way has no transcript"
    assert databases.findings(path) == []
