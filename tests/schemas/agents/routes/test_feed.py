import json

from datasette_plugins.schemas.agents.routes import feed
from tests.schemas.agents.routes.samples import event, insert
from tests.support import databases

NEW_RUN = (
    "insert into evaluation_runs (evaluator_type, scope_type, status, progress_total, created_at) "
    "values ('tool_success', 'global', ?, 2, 1)"
)


def following(path, *viewable):
    follower = feed.EventFollower(frozenset(["events", *viewable]))

    def poll():
        with databases.book(path).reading() as conn:
            return [tuple(json.loads(message).values()) for message in follower.poll(conn)]

    return poll


def test_a_client_gets_the_recent_events_and_then_each_new_one_once(db):
    poll = following(insert(db, event(n=1)))
    assert poll() == [("initial", [event(n=1) | {"id": 1, "timestamp": 1}])]
    insert(db, event(n=2) | {"timestamp": 9}, event(n=3))
    assert [(kind, data["id"]) for kind, data in poll()] == [("event", 2), ("event", 3)]
    assert poll() == []


def test_a_client_starts_again_after_a_reset_or_a_flood(db, cli, monkeypatch):
    poll = following(insert(db, event()))
    poll()
    cli("reset", db, "--yes")
    assert poll() == [("initial", [])]
    monkeypatch.setattr(feed, "MAX_BACKLOG", 1)
    insert(db, event(), event())
    assert [(kind, len(data)) for kind, data in poll()] == [("initial", 2)]


def test_each_step_of_a_run_is_told_once_to_those_who_may_view_runs(db):
    databases.sql(db, NEW_RUN, "completed")
    poll, barred = following(db, "evaluation_runs"), following(db)
    assert poll() == barred() == [("initial", [])]
    databases.sql(db, NEW_RUN, "running")
    progress = {"run_id": 2, "status": "running", "progress_current": 0, "progress_total": 2}
    assert poll() == [("evaluation_progress", progress)]
    assert poll() == barred() == []
    databases.sql(db, "update evaluation_runs set status = 'completed', progress_current = 2")
    databases.sql(db, NEW_RUN, "failed")
    told = [tuple(data.values()) for _, data in poll()]
    assert told == [(2, "completed", 2, 2), (3, "failed", 0, 2)]
    assert poll() == barred() == []
