"""Keeping text for a time only, and not reading a log at all."""

import shutil
from datetime import timedelta

import pytest

from datasette_plugins.core.values.times import iso, now
from tests.core.privacy.test_forgetting_agents import event, session
from tests.schemas.agents.importers.samples import assistant
from tests.support import evaluations
from tests.support.databases import findings, run
from tests.support.markers import LONG, MARKER, files_holding

REPORTS = ("daily_usage", "project_usage", "tool_reliability", "event_types", "session_outcomes")


def test_old_text_is_dropped_for_good_and_the_figures_stay(logs):
    old, recent = (iso(now() - timedelta(days=days)) for days in (31, 29))
    failed = {"hook_event_name": "PostToolUseFailure", "tool_name": "Edit", "timestamp": old}
    logs.write("old.jsonl", *session("old", LONG, time=old))
    logs.write("new.jsonl", *session("new", "Fresh words", time=recent))
    logs.write("hooks.jsonl", event("hooked", "/srv/shop") | failed)
    logs.sync()
    analysis = evaluations.ANALYSIS | {"task_summary": MARKER, "issues": [MARKER]}
    row = {"session_id": "old", "source_app": "app", "status": "completed", "created_at": 1}
    row |= {"analysis_json": analysis, "summary": MARKER, "message_count": 2}
    evaluations.insert(logs.db, "session_analyses", row)
    figures = [logs.query(name) for name in REPORTS]

    run(logs.db, "prune")
    assert run(logs.db, "prune", {"keep_text_days": 30}, dry_run=True).counts["texts_dropped"] == 6
    assert logs.query("search", q=MARKER)
    run(logs.db, "prune", {"keep_text_days": 30})
    assert files_holding(logs.db) == []
    shutil.copy(logs.folder / "old.jsonl", logs.folder / "copy.jsonl")
    logs.sync()
    assert logs.query("search", q=MARKER) == []
    assert logs.query("search", q="fresh")
    assert ([logs.query(name) for name in REPORTS], findings(logs.db)) == (figures, [])


@pytest.mark.parametrize(
    "exclude",
    ["-srv-client", ["*client*"], ["work/-srv-client/"], ["**/-srv-client/**"], ["{top}/work/*"]],
)
def test_a_files_source_leaves_out_what_it_excludes(logs, exclude):
    logs.write("work/-srv-client/deep/a.jsonl", assistant("a", "m1", session="private"))
    logs.write("-srv-shop/b.jsonl", assistant("b", "m2", session="shop"))
    if isinstance(exclude, list):
        exclude = [pattern.format(top=logs.folder) for pattern in exclude]
    source = {"type": "files", "path": str(logs.folder), "exclude": exclude}
    run(logs.db, "sync", {"sources": [source]})
    assert logs.query("session_usage", "session_id") == [("shop",)]
    assert logs.sql("select count(*) from _tracebook_files") == [(1,)]
    logs.sync()
    assert len(logs.query("session_usage")) == 2
