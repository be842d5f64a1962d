"""The canned queries, on rows as the hook server writes them: as they are, and after `adopt`."""

from datetime import timedelta

import pytest

from datasette_plugins.core.values.times import epoch_ms
from tests.support.databases import findings, offered, query, sql
from tests.support.evaluations import (
    NOON,
    evaluate,
    insert,
    new_hook_server_file,
    tool_event,
)

#: For each query: some of its columns, and all its rows.
EXPECTED = {
    "recent_evaluations": (
        "run_id mean_score scale scored_items failed_items",
        [
            (6, None, None, 0, 0),
            (5, 2, "1 to 5", 1, 0),
            (4, 1, "1 to 5", 1, 0),
            (3, 4.5, "1 to 5", 2, 0),
            (2, 3, "1 to 5", 2, 1),
            (1, 0.75, "0 to 1", 4, 0),
        ],
    ),
    "tool_success_trend": (
        "evaluated_at calls success_rate",
        [("2026-03-20T13:00:00.000Z", 4, 0.75)],
    ),
    "score_trend": (
        "day evaluator judge_model mean_score items",
        [
            ("2026-03-10", "reasoning_quality", "judge", 2, 1),
            ("2026-03-10", "transcript_quality", "harsh", 1, 1),
            ("2026-03-10", "transcript_quality", "judge", 3, 2),
            ("2026-03-11", "transcript_quality", "judge", 5, 1),
        ],
    ),
    "score_dimensions": (
        "dimension judge_model mean_score items poor_rate",
        [
            ("depth", "judge", 2, 1, 1),
            ("accuracy", "harsh", 1, 1, 1),
            ("accuracy", "judge", 11 / 3, 3, 1 / 3),
        ],
    ),
    "worst_items": (
        "score item_id excerpt",
        [
            (1, "s1-0", "reply s1-0"),
            (2, "s1-0", None),
            (2, "s1-1", "reply s1-1"),
            (4, "s1-0", "reply s1-0"),
            (5, "s2-0", "reply s2-0"),
        ],
    ),
    "judge_failures": ("run_id item_id error_message", [(2, "s2-0", "HTTP 500")]),
    "regression_alerts": (
        "metric direction baseline_mean current_mean scale effect_size",
        [("tool_success_rate", "degraded", 0.9, 0.6, "0 to 1", -0.7)],
    ),
    "regression_report": ("run_id metric", [(6, "tool_success_rate")]),
    "session_outcomes": (
        "outcome sessions session_rate mean_quality_score",
        [("success", 2, 2 / 3, 4.5), ("failure", 1, 1 / 3, 1)],
    ),
    "analysed_sessions": (
        "session_id outcome issues new_messages",
        [
            ("gone", "success", "slow tests", 0),
            ("short", None, None, None),
            ("s2", "failure", "a; b", 0),
            ("s1", "success", "slow tests", 2),
        ],
    ),
    "latest_insight": (
        "kind finding",
        [
            ("summary", "It went well."),
            ("productivity", "Quick."),
            ("pattern", "small steps"),
            ("recommendation", "test less often"),
            ("recommendation", "read first"),
        ],
    ),
}


@pytest.fixture(scope="module", params=["foreign", "adopted"])
def filled(request, tmp_path_factory, cli):
    path = new_hook_server_file(tmp_path_factory.mktemp("queries") / "events.db")
    if request.param == "adopted":
        cli("adopt", path)
    return path


def figures(path, name, columns, **parameters):
    return [tuple(row[c] for c in columns.split()) for row in query(path, name, **parameters)]


@pytest.mark.parametrize("name", EXPECTED)
def test_figures(filled, name):
    columns, rows = EXPECTED[name]
    assert figures(filled, name, columns) == rows


def test_every_query_of_the_evaluation_tables_has_its_figures_asserted(db):
    ours = ("evaluation_", "session_analyses", "cross_session_insights")
    reading = {n for n, q in offered(db).items() if any(t.startswith(ours) for t in q.tables)}
    assert reading - {"uniqueness_checks", "integrity_checks"} == EXPECTED.keys()
    assert [name for name in EXPECTED if query(db, name)] == []


def test_filters(filled):
    assert figures(filled, "score_trend", "day", since="2026-03-12", tz="Pacific/Auckland") == [
        ("2026-03-12",)
    ]
    assert figures(filled, "worst_items", "score", session_id="s2") == [(5,)]
    assert figures(filled, "recent_evaluations", "run_id", evaluator="tool_success") == [(1,)]
    assert figures(filled, "session_outcomes", "outcome", until="2026-03-10") == [("success",)]
    assert figures(filled, "analysed_sessions", "session_id", outcome="failure") == [("s2",)]
    assert figures(filled, "regression_report", "run_id", run_id="6") == [(6,)]
    assert figures(filled, "judge_failures", "run_id", run_id="2") == [(2,)]
    assert query(filled, "judge_failures", run_id="3") == []
    assert query(filled, "regression_alerts", until="2026-03-19") == []


def test_scores_outlast_the_blanking_of_text_and_json(tmp_path):
    path = new_hook_server_file(tmp_path / "events.db")
    sql(path, "update evaluation_results set scores_json = '', rationale = null")
    sql(path, "update evaluation_runs set summary_json = ''")
    sql(path, "update session_analyses set analysis_json = ''")
    sql(path, "update cross_session_insights set analysis_json = ''")
    same = {name for name, (c, rows) in EXPECTED.items() if figures(path, name, c) == rows}
    assert same == {"recent_evaluations", "tool_success_trend", "score_trend", "worst_items"}


def test_the_hook_server_can_still_delete_a_run_from_an_adopted_file(tmp_path, cli):
    path = new_hook_server_file(tmp_path / "events.db")
    cli("adopt", path)
    insert(path, "events", *[tool_event(True, NOON - timedelta(days=2))] * 10)
    assert evaluate(path, "regression", until="2026-03-10")["id"] == 7
    failure = {"run_id": 7, "item_type": "session", "item_id": "s1", "created_at": epoch_ms(NOON)}
    insert(path, "evaluation_failures", failure)
    assert sql(path, "select run_id from evaluation_baselines") == [(7,)]
    sql(path, "delete from evaluation_runs")
    assert findings(path) == []


def test_the_newest_general_insight_is_shown_whatever_its_key(db):
    for made, key in enumerate(["latest", "cross-session-summary", "filtered:s1,s2"]):
        insight = {"insight_key": key, "analysis_json": {"overall_summary": key}}
        insert(db, "cross_session_insights", insight | {"created_at": made})
    assert figures(db, "latest_insight", "finding") == [("cross-session-summary",)]
    assert figures(db, "latest_insight", "finding", insight_key="latest") == [("latest",)]
