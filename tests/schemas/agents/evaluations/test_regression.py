import json
import random
import statistics
from datetime import timedelta

import pytest

from datasette_plugins.core.jobs import Job
from datasette_plugins.core.values.times import epoch_ms, iso
from datasette_plugins.schemas.agents.evaluations.evaluate import evaluate as evaluate_in
from datasette_plugins.schemas.agents.evaluations.request import Request
from tests.support.databases import book, query, sql
from tests.support.evaluations import (
    NOON,
    evaluate,
    insert,
    message,
    stored_result,
    stored_run,
    tool_event,
)

EARLIER, LATELY = NOON - timedelta(days=3), NOON - timedelta(hours=3)


def regress(db, **arguments):
    return evaluate(db, "regression", until=iso(NOON), **arguments)["summary_json"]


def by_metric(summary):
    return {(c["metric"], c["model_name"], c["prompt_version"]): c for c in summary["comparisons"]}


def flagged_trials(db, current_rate, sessions):
    """Of 100 seeded trials with 500 calls a window and a baseline of 95%, through the operation."""
    chance, opened, directions = random.Random(7), book(db), []
    with opened.writing() as conn:
        for _ in range(100):
            conn.execute("begin")
            conn.executemany(
                "insert into events (source_app, session_id, hook_event_type, payload, timestamp) "
                """values ('app', ?, ?, '{"tool_name": "Bash"}', ?)""",
                [
                    (
                        f"{at} {n % sessions}",
                        "PostToolUse" if chance.random() < rate else "PostToolUseFailure",
                        epoch_ms(at) + n,
                    )
                    for at, rate in ((EARLIER, 0.95), (LATELY, current_rate))
                    for n in range(500)
                ],
            )
            found = evaluate_in(Job(opened, conn), Request("regression", until=iso(NOON)))
            conn.execute("rollback")
            [compared] = found["summary_json"]["comparisons"]
            assert (compared["baseline_count"], compared["current_count"]) == (500, 500)
            directions += [alert["direction"] for alert in found["summary_json"]["alerts"]]
    return directions


def test_a_fall_from_95_to_85_percent_is_flagged_in_at_least_95_of_100_trials(db):
    assert flagged_trials(db, 0.85, sessions=10).count("degraded") >= 95


def test_an_unchanged_rate_is_flagged_in_at_most_5_of_100_trials(db):
    # In one session there is no allowance for sessions, which is where alarms come most easily.
    assert len(flagged_trials(db, 0.95, sessions=1)) <= 5


def judge_replies(db, run_id, name, at, accuracies, model="judge", version="v1"):
    """A run, made now, that scored replies which were said `at`."""
    insert(
        db,
        "evaluation_runs",
        stored_run(run_id, "transcript_quality", model_name=model, prompt_version=version),
    )
    for n, accuracy in enumerate(accuracies):
        if not sql(db, "select 1 from messages where uuid = ?", f"{name}{n}"):
            insert(db, "messages", message(f"{name}{n}", "assistant", "text", at))
        scores = {"accuracy": accuracy, "helpfulness": 4 + n % 2} if accuracy else {"error": "500"}
        insert(db, "evaluation_results", stored_result(run_id, f"{name}{n}", accuracy, scores))


def test_each_dimension_is_compared_by_the_time_of_its_items_each_once(db):
    before, after = [3, 4, 4, 5, 5, 5] * 2, [1, 2, 2, 1, 2, 2, 1, 3]
    judge_replies(db, 1, "old", EARLIER, before)
    judge_replies(db, 2, "new", LATELY, [*after, 0, 0])
    judge_replies(db, 3, "new", LATELY, after)
    judge_replies(db, 4, "ancient", NOON - timedelta(days=8, seconds=1), [1] * 5)
    summary = regress(db)
    [alert] = summary["alerts"]
    assert (alert["metric"], alert["direction"]) == ("avg_accuracy", "degraded")
    assert (alert["baseline_count"], alert["current_count"]) == (12, 8)
    assert (alert["baseline_mean"], alert["current_mean"]) == pytest.approx((26 / 6, 14 / 8))
    pooled = (11 * statistics.variance(before) + 7 * statistics.variance(after)) / 18
    assert alert["effect_size"] == pytest.approx((14 / 8 - 26 / 6) / pooled**0.5)
    assert alert["adjusted_p_value"] == pytest.approx(2 * alert["p_value"])
    assert by_metric(summary)["avg_helpfulness", "judge", "v1"]["direction"] == "no_clear_change"
    assert (summary["metrics_checked"], summary["metrics_flagged"]) == (2, 1)

    [(*figures, percentiles)] = sql(
        db,
        "select window_start, window_end, sample_count, mean_score, stddev_score, percentile_json "
        "from evaluation_baselines where metric_name = 'avg_accuracy'",
    )
    window = [epoch_ms(NOON - timedelta(days=days)) for days in (8, 1)]
    assert figures[:2] == window
    assert figures[2:] == pytest.approx([12, 26 / 6, statistics.stdev(before)])
    assert json.loads(percentiles) == {"p5": 3, "p25": 4, "p50": 4.5, "p75": 5, "p95": 5}


@pytest.mark.parametrize("other", [{"model": "other"}, {"version": "v2"}])
def test_scores_of_another_judge_or_prompt_are_not_compared(db, other):
    judge_replies(db, 1, "old", EARLIER, [5] * 12)
    judge_replies(db, 2, "new", LATELY, [1] * 12, **other)
    summary = regress(db)
    assert (summary["alerts"], summary["metrics_checked"]) == ([], 0)
    assert {c["direction"] for c in summary["comparisons"]} == {"too_little_data"}


def test_too_little_data_is_reported_as_such(db):
    insert(db, "events", *[tool_event(True, EARLIER)] * 30, *[tool_event(False, LATELY)] * 4)
    summary = regress(db)
    assert (summary["alerts"], summary["metrics_with_too_little_data"]) == ([], 1)
    [listed] = query(db, "regression_report")
    assert (listed["direction"], listed["baseline_items"], listed["current_items"]) == (
        "too_little_data",
        30,
        4,
    )
    assert listed["adjusted_p_value"] is None


def test_scope_windows_and_refusals_are_respected(db):
    insert(
        db,
        "events",
        *[tool_event(False, EARLIER, "a", "mending")] * 20,
        *[tool_event(True, LATELY, "b", "mending")] * 20,
        *[tool_event(True, at, "c", "steady") for at in (EARLIER, LATELY)] * 20,
        *[tool_event(False, LATELY, "c", "steady", is_interrupt=True)] * 20,
    )
    assert [a["direction"] for a in regress(db, source_app="mending")["alerts"]] == ["improved"]
    steady = regress(db, source_app="steady")
    assert (steady["alerts"], steady["metrics_checked"]) == ([], 1)
    assert regress(db, baseline_days=1)["comparisons"][0]["baseline_count"] == 0
    assert regress(db, time_window_hours=96)["comparisons"][0]["current_count"] == 80
