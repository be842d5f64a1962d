import asyncio
import json
import time
from datetime import timedelta

import pytest
from websockets.sync.client import connect

from datasette_plugins.core.jobs.log import JobLog
from datasette_plugins.core.values.times import iso, now
from tests.support.databases import digest, run, sql
from tests.support.evaluations import (
    ANALYSIS,
    GRADES,
    INSIGHT,
    converse,
    insert,
    judged_by,
    new_hook_server_file,
    tool_event,
)
from tests.support.servers import bearer, live_server, plugin_config

BASE = "/-/tracebook/agents"
EVERYTHING = {"evaluator_type": "tool_success", "scope": {"type": "global"}}
JUDGED = EVERYTHING | {"evaluator_type": "transcript_quality"}


async def get(datasette, path):
    response = await datasette.client.get(f"{BASE}/{path}")
    assert response.status_code == 200, response.text
    return response.json()


async def post(datasette, path, body=None):
    return await datasette.client.post(f"{BASE}/{path}", json=body, headers=bearer())


async def ended(datasette, run_id):
    deadline = time.monotonic() + 90
    while not (found := await get(datasette, f"evaluations/runs/{run_id}"))["completed_at"]:
        assert time.monotonic() < deadline
        await asyncio.sleep(0.05)
    return found


async def test_a_run_waits_for_the_database_then_is_read_and_deleted(db, serve):
    insert(db, "events", tool_event(True), tool_event(False), tool_event(True, session="s2"))
    datasette = await serve(db)
    order = EVERYTHING | {"scope": {"type": "session", "session_id": "s1"}}
    with JobLog(db).exclusive():
        response = await post(datasette, "evaluations/run", order)
        assert (response.status_code, response.json()["status"]) == (202, "pending")
    assert (await ended(datasette, 1))["summary_json"]["overall_rate"] == 0.5
    [result] = await get(datasette, "evaluations/runs/1/results?limit=1&offset=1")
    assert (result["id"], result["metadata_json"]["tool_name"]) == (2, "Bash")
    assert (await get(datasette, "evaluations/summary"))[0]["last_run_sample_count"] == 2

    deleted = await datasette.client.delete(f"{BASE}/evaluations/runs/1", headers=bearer())
    assert deleted.json() == {"deleted": True}
    assert sql(db, "select * from evaluation_results") == []
    for path in ("1", "1/results", "x", "9" * 30):
        missing = await datasette.client.get(f"{BASE}/evaluations/runs/{path}")
        assert (missing.status_code, list(missing.json())) == (404, ["error"])


async def test_analyses_and_insights_are_made_by_a_post_and_never_by_a_get(db, serve, judge):
    converse(db, "s1", 1)
    converse(db, "s/2", 1)
    datasette = await serve(db, config=plugin_config(agents=judged_by()))
    assert (await get(datasette, "evaluations/config"))["configured_providers"] == ["judge"]
    assert await get(datasette, "session-analysis/s1") == {"status": "not_found"}
    assert (await get(datasette, "insights/ai"))["error"] == "insufficient_data"
    assert (await post(datasette, "session-analysis/unheard/reanalyze")).status_code == 404
    for session in ("s1", "s1", "s%2F2"):
        response = await post(datasette, f"session-analysis/{session}/reanalyze")
        assert (response.status_code, response.json()["status"]) == (202, "reanalyzing")
        await ended(datasette, response.json()["run_id"])
    found = await get(datasette, "session-analysis/s%2F2")
    assert (found["status"], found["analysis_json"]["outcome"]) == ("completed", "success")
    assert (await get(datasette, "insights/ai"))["error"] == "not_generated"
    assert len(judge.requests) == 3

    await ended(datasette, (await post(datasette, "insights/ai?session_ids=s1,s/2")).json()["id"])
    made = await get(datasette, "insights/ai?session_ids=s/2,s1")
    assert made["outcome_distribution"] == {"success": 2}


async def test_a_queued_run_whose_judge_is_unknown_fails_with_the_cause(db, serve, judge):
    converse(db, "s1", 1)
    datasette = await serve(db, config=plugin_config(agents=judged_by("misspelt")))
    await post(datasette, "session-analysis/s1/reanalyze")
    assert "no model 'misspelt'" in (await ended(datasette, 1))["error_message"]
    assert (await get(datasette, "session-analysis/s1"))["status"] == "failed"


async def test_a_request_cannot_choose_the_model_or_spend_without_leave(db, serve, judge):
    converse(db, "s1", 1)
    datasette = await serve(db, config=plugin_config(agents=judged_by(max_items=5)))
    for body, cause in [
        (JUDGED | {"options": {"provider": "other-judge"}}, "a request cannot choose another"),
        (JUDGED | {"options": {"model": "other-judge"}}, "unknown field `model`"),
        (JUDGED | {"options": {"api_base": judge.url}}, "unknown field `api_base`"),
        (JUDGED | {"options": {"sample_limit": 6}}, "judge.max_items allows 5"),
        (JUDGED | {"options": {"since": "never"}}, "'never' is not a time"),
        (JUDGED | {"scope": {"type": "session"}}, "needs scope.session_id"),
        (JUDGED | {"scope": {"type": "agent"}}, "needs scope.source_app"),
        (JUDGED | {"scope": {"type": "time_window"}}, "needs options.time_window_hours"),
        (JUDGED | {"evaluator_type": "vibes"}, "'vibes'"),
        ([], "Expected `object`"),
    ]:
        response = await post(datasette, "evaluations/run", body)
        assert (response.status_code, cause in response.json()["error"]) == (400, True), body
    for headers in ({}, bearer(agents=["tracebook-ingest", "view-database"])):
        for method, path in [
            ("POST", "evaluations/run"),
            ("POST", "session-analysis/s1/reanalyze"),
            ("POST", "insights/ai"),
            ("DELETE", "evaluations/runs/1"),
        ]:
            response = await datasette.client.request(
                method, f"{BASE}/{path}", json=JUDGED, headers=headers
            )
            assert response.status_code == 403
    assert (judge.requests, sql(db, "select * from evaluation_runs")) == ([], [])


async def test_with_no_judge_the_routes_say_what_to_set(db, serve):
    converse(db, "s1", 1)
    datasette = await serve(db)
    config = await get(datasette, "evaluations/config")
    assert config["available_evaluators"] == ["tool_success", "regression"]
    assert (await get(datasette, "insights/ai"))["error"] == "no_provider"
    for path in ("evaluations/run", "session-analysis/s1/reanalyze"):
        response = await post(datasette, path, JUDGED)
        assert (response.status_code, "judge.model" in response.json()["error"]) == (409, True)
    assert await get(datasette, "session-analysis") == []


async def test_a_foreign_file_is_read_and_never_written(tmp_path, serve):
    path = new_hook_server_file(tmp_path / "agents.db")
    before, datasette = digest(path), await serve(path)
    runs = await get(datasette, "evaluations/runs?evaluator_type=transcript_quality&limit=2")
    assert [found["id"] for found in runs] == [4, 3]
    assert await get(datasette, "evaluations/runs?status=failed") == []
    summary = await get(datasette, "evaluations/summary")
    assert [(s["last_run_id"], s["last_run_sample_count"]) for s in summary] == [
        (1, 4),
        (4, 1),
        (5, 1),
        (6, 0),
    ]
    for options, rationale in (("", "Sound."), ("?include_rationale=false", None)):
        first = (await get(datasette, f"evaluations/runs/2/results{options}"))[0]
        assert (first["scores_json"], first["rationale"]) == ({"accuracy": 4}, rationale)
    assert (await get(datasette, "session-analysis/s1"))["analysis_json"] == ANALYSIS
    assert len(await get(datasette, "session-analysis?status=completed&limit=3")) == 3
    assert await get(datasette, "insights/ai") == INSIGHT
    refused = await post(datasette, "evaluations/run", EVERYTHING)
    assert (refused.status_code, "adopt" in refused.json()["error"]) == (409, True)
    assert digest(path) == before


@pytest.mark.parametrize("adopted", [False, True])
async def test_historical_figures_never_mix_scales(tmp_path, serve, cli, adopted):
    path = new_hook_server_file(tmp_path / "agents.db")
    yesterday = (now() - timedelta(days=1)).replace(hour=12)
    converse(path, "s3", 1, yesterday)
    if adopted:
        cli("adopt", path)
    history = await get(await serve(path), "insights/historical")
    assert history["kpis"] == {
        "total_sessions": 3,
        "total_messages": 8,
        "avg_messages_per_session": 2.7,
        "active_days": 3,
        "avg_quality_score": (4 + 2 + 5 + 1 + 2) / 5,
        "total_tokens": 22,
        "unique_models": 1,
        "tool_success_rate": 75,
    }
    assert history["session_volume"] == [{"day": iso(yesterday)[:10], "session_count": 1}]
    assert history["token_by_model"][0] == {
        "model": "a-model",
        "total_input": 20,
        "total_output": 2,
        "total_tokens": 22,
    }
    assert [point["avg_score"] for point in history["quality_trend"]] == [3, 4.5, 1, 2]
    assert history["tool_reliability"] == [
        {"tool_name": "Bash", "success_count": 3, "failure_count": 1, "total_count": 4}
    ]
    assert history["activity_by_hour"] == [
        {"hour": 12, "event_count": 3},
        {"hour": 13, "event_count": 1},
    ]


@pytest.mark.parametrize(
    ("table", "path"),
    [
        ("evaluation_results", "evaluations/runs/1/results"),
        ("session_analyses", "session-analysis"),
        ("cross_session_insights", "insights/ai"),
        ("responses", "insights/historical"),
    ],
)
async def test_a_hidden_table_is_not_shown(db, serve, table, path):
    datasette = await serve(
        db, config={"databases": {"agents": {"tables": {table: {"allow": False}}}}}
    )
    response = await datasette.client.get(f"{BASE}/{path}")
    assert (response.status_code, table in response.json()["error"]) == (403, True)


def test_progress_reaches_the_stream_and_a_killed_server_leaves_no_run_unfinished(db, judge):
    converse(db, "s1", 3)
    judge.reply = lambda _: (len(judge.requests) < 3 or judge.released.wait()) and GRADES
    with live_server(db, config=plugin_config(agents=judged_by(concurrency=1))) as server:
        with connect(f"{server.url.replace('http', 'ws')}{BASE}/stream", proxy=None) as stream:
            stream.recv(60)
            server.client.post(f"{BASE}/evaluations/run", json=JUDGED, headers=bearer())
            wanted = {"run_id": 1, "status": "running", "progress_current": 2, "progress_total": 3}
            while (told := json.loads(stream.recv(60)))["data"] != wanted:
                assert told["type"] == "evaluation_progress"
        server.client.post(f"{BASE}/evaluations/run", json=EVERYTHING, headers=bearer())
        assert sql(db, "select status from evaluation_runs where id = 2") == [("pending",)]
        server.process.kill()
        server.process.wait()
    with JobLog(db).exclusive(timeout=60):
        pass  # The server's worker has gone too.
    run(db, "recover")
    assert sql(db, "select status, scored_items from evaluation_runs order by id") == [
        ("failed", 2),
        ("failed", 0),
    ]
