from datetime import UTC, datetime

import pytest

from datasette_plugins.core.runner.demo import build_demo
from datasette_plugins.schemas.prompts import SCHEMA
from datasette_plugins.schemas.prompts.demo import SEED
from datasette_plugins.wire.demo import tasks
from tests.support import databases as db

END = datetime(2026, 3, 31, 18, tzinfo=UTC)


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    (book,) = build_demo(tmp_path_factory.mktemp("demo"), [SCHEMA], END)
    return book.path


def test_the_demo_is_clean_and_gives_every_query_something_to_show(demo):
    asked = {"search": {"q": "the"}}
    empty = [name for name in db.offered(demo) if not db.query(demo, name, **asked.get(name, {}))]
    assert (empty, db.findings(demo)) == (["integrity_checks", "uniqueness_checks", "unread"], [])


def test_the_demos_figures_and_sessions_are_those_that_were_made_up(demo):
    made = tasks.month(END, SEED)
    answered = [call for call in made if call.fault is None]
    stored = [call for call in db.query(demo, "calls") if call["ok"]]
    for kind in ("input_tokens", "cache_write_tokens", "cache_read_tokens", "output_tokens"):
        assert sum(call[kind] for call in stored) == sum(getattr(c.usage, kind) for c in answered)
    (headline,) = db.query(demo, "headline")
    assert (headline["calls"], headline["failed_calls"]) == (len(made), len(made) - len(answered))
    assert headline["sessions"] == sum(not call.history for call in answered)
