import sys
from datetime import timedelta

from datasette_plugins.core.runner.demo import build_demo
from datasette_plugins.schemas.agents import SCHEMA
from tests.support.databases import findings, query
from tests.support.evaluations import NOON


def test_the_demo_has_a_month_of_runs_and_an_alert_without_llm(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "llm", None)
    [built] = build_demo(tmp_path, [SCHEMA], NOON)
    path = built.path
    runs = query(path, "recent_evaluations", limit=1000)
    assert {(r["status"], r["judge_model"]) for r in runs} == {
        ("completed", None),
        ("completed", "made-up-judge"),
    }
    assert runs[-1]["started_at"] < (NOON - timedelta(days=25)).isoformat()
    alerts = [(alert["metric"], alert["direction"]) for alert in query(path, "regression_alerts")]
    assert alerts.count(("avg_conciseness", "degraded")) == 1
    for name in ("judge_failures", "session_outcomes", "latest_insight", "tool_success_trend"):
        assert query(path, name), name
    assert findings(path) == []
