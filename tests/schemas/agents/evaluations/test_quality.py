"""The judged evaluators, through the real `llm` library and a loopback model server."""

import json
import sqlite3
import sys
import threading
from collections import Counter
from contextlib import closing
from datetime import timedelta

import pytest

from datasette_plugins.core.errors import InvalidInputError, RefusedError, SourceError
from tests.support.databases import contents, findings, query, run, sql
from tests.support.evaluations import (
    GRADES,
    NOON,
    converse,
    evaluate,
    insert,
    judged_by,
    message,
)
from tests.support.model_server import Refusal
from tests.support.servers import plugin_config


def grade(db, settings=None, **arguments):
    return evaluate(db, "transcript_quality", settings or judged_by(), **arguments)


def scored(db, finished):
    found = sql(db, "select item_id from evaluation_results where run_id = ?", finished["id"])
    return {item for (item,) in found}


def failures(db):
    return dict(sql(db, "select item_id, error_message from evaluation_failures"))


def test_good_replies_become_scores_with_their_cost(db, judge):
    converse(db, "s1", 3)
    finished = grade(db, judged_by("short", options={"temperature": 0}))
    assert finished["summary_json"] == {
        "avg_input_clarity": 1,
        "avg_input_context": 2,
        "avg_helpfulness": 3,
        "avg_accuracy": 4,
        "avg_conciseness": 5,
        "sample_count": 3,
        "already_judged": 0,
        "errors": 0,
    }
    assert (finished["status"], finished["progress_current"], finished["progress_total"]) == (
        "completed",
        3,
        3,
    )
    assert (finished["model_name"], finished["prompt_version"]) == ("judge", "transcript-quality-1")
    assert (finished["mean_score"], finished["input_tokens"]) == (4, 3000)
    assert finished["cost_usd"] == pytest.approx(3 * (0.002 + 0.001))
    assert {"request": "ask s1-1", "reply": "reply s1-1"} in judge.materials
    assert [request["temperature"] for request in judge.requests] == [0, 0, 0]
    assert findings(db) == []


def test_reasoning_is_judged_only_where_there_is_thinking(db, judge):
    converse(db, "s1", 2)
    later = NOON + timedelta(hours=1)
    insert(
        db,
        "messages",
        message("note", "user", "a reminder that the agent added", later, kind="context"),
        message("thought", "assistant", "", later, thinking="Is it the cache?"),
    )
    finished = evaluate(db, "reasoning_quality", judged_by())
    assert judge.materials == [{"request": "ask s1-1", "thinking": "Is it the cache?", "reply": ""}]
    assert finished["mean_score"] == (2 + 2 + 5) / 3
    assert scored(db, grade(db)) == {"s1-0", "s1-1"}


def test_a_malformed_reply_is_a_failure_and_never_a_score(db, judge):
    good = json.dumps(GRADES)
    replies = [
        f"Here you are:\n```json\n{good}\n```",
        f"<think>Perhaps {{3}}?</think>{good}",
        GRADES | {"accuracy": "4"},
        "I cannot grade this.",
        good[:-9],
        GRADES | {"accuracy": 0},
        GRADES | {"accuracy": 4.5},
        {"rationale": "No scores."},
        '{"rationale": ' + "[" * 5000 + "}",
    ]
    converse(db, "s1", len(replies))
    judge.reply = lambda material: replies[int(material["reply"][-1])]
    record = run(db, "evaluate", judged_by(), evaluator="transcript_quality")
    assert scored(db, record.result) == {"s1-0", "s1-1", "s1-2"}
    assert (record.result["mean_score"], record.result["failed_items"]) == (4, 6)
    assert record.problem_count == 6
    assert "no JSON object: 'I cannot grade this.'" in failures(db)["s1-3"]
    assert ">= 1 - at `$.accuracy`" in failures(db)["s1-5"]
    assert record.result["input_tokens"] == 9000, "a useless reply is still paid for"

    judge.reply = lambda material: GRADES
    assert grade(db)["judge_calls"] == 6


def test_a_slow_reply_is_given_up_on_and_the_rest_are_kept(db, judge):
    converse(db, "s1", 1)
    grade(db)  # The first call loads the client, which must not count against the time limit.
    converse(db, "s1", 2, first=1)
    judge.reply = lambda m: (m["reply"] == "reply s1-1" and judge.released.wait()) or GRADES
    finished = grade(db, judged_by(timeout=3))
    assert scored(db, finished) == {"s1-0", "s1-2"}
    assert failures(db) == {"s1-1": "no reply in 3 seconds"}
    assert (finished["status"], finished["unpriced_calls"]) == ("completed", 1)


def test_a_rate_limit_is_waited_out_but_not_for_ever(db, judge):
    converse(db, "s1", 2)
    tries = Counter()

    def limited(material):
        tries[material["reply"]] += 1
        # More refusals than the provider's own client would sit through.
        passes = material["reply"] == "reply s1-0" and tries[material["reply"]] > 4
        return GRADES if passes else Refusal(429, "Slow down")

    judge.reply = limited
    finished = grade(db, judged_by(retries=1))
    assert scored(db, finished) == {"s1-0"}
    assert "Slow down" in failures(db)["s1-1"]


def test_a_judge_that_is_down_fails_the_run_early_and_its_key_is_not_stored(db, judge):
    converse(db, "s1", 30)
    judge.reply = lambda _: Refusal(401, "Bad key sk-ant-" + "a1B2" * 10)
    with pytest.raises(SourceError, match=r"10 failed calls in a row to judge, with 20 items left"):
        grade(db, judged_by(concurrency=1))
    assert len(judge.requests) == 10
    [listed] = query(db, "recent_evaluations")
    assert (listed["status"], listed["mean_score"], listed["failed_items"]) == ("failed", None, 10)
    assert "Bad key" in listed["error_message"]
    assert "a1B2" not in str(contents(db))


def test_a_run_whose_every_call_failed_has_failed(db, judge):
    converse(db, "s1", 2)
    judge.reply = lambda _: "No."
    with pytest.raises(SourceError, match="every call to judge failed"):
        grade(db)
    assert sql(db, "select status from evaluation_runs") == [("failed",)]


def test_an_item_is_paid_for_once_by_each_judge_and_prompt(db, judge):
    converse(db, "s1", 2)
    first = grade(db)
    converse(db, "s1", 1, first=2)
    second = grade(db, judged_by("short"))
    assert (len(judge.requests), second["scored_items"], second["judge_calls"]) == (3, 3, 1)
    assert sql(
        db, "select metadata_json ->> 'judged_in_run' from evaluation_results where run_id = 2"
    ) == [(first["id"],), (first["id"],), (None,)]
    assert grade(db, judged_by("other-judge"))["judge_calls"] == 3
    sql(db, "update evaluation_runs set prompt_version = 'an earlier one'")
    assert grade(db)["judge_calls"] == 3


def test_the_sample_is_seeded_and_even_over_sessions(db, judge):
    converse(db, "long", 40)
    converse(db, "middle", 5)
    converse(db, "short", 1)
    drawn = scored(db, grade(db, sample_limit=7))
    assert Counter(item.partition("-")[0] for item in drawn) == {"long": 3, "middle": 3, "short": 1}
    sql(db, "update messages set id = 1000 - id")
    assert scored(db, grade(db, sample_limit=7)) == drawn
    assert scored(db, grade(db, sample_limit=4)) < drawn
    assert scored(db, grade(db, sample_limit=7, seed=1)) != drawn


def test_a_dry_run_counts_and_prices_but_sends_and_stores_nothing(db, judge):
    converse(db, "s1", 5)
    grade(db, sample_limit=2)
    before, sent = contents(db), judge.requests[0]["messages"]
    estimate = grade(db, dry_run=True)
    assert (len(judge.requests), contents(db)) == (2, before)
    assert (estimate["items"], estimate["judge_calls"]) == (5, 3)
    tokens = 3 * (sum(len(part["content"]) for part in sent) // 4)
    assert estimate["estimated_input_tokens"] == pytest.approx(tokens, abs=3)
    assert estimate["estimated_cost_usd"] == pytest.approx(tokens * 2e-6 + 300 * 1e-5, abs=1e-5)
    unpriced = grade(db, judged_by("keyed-judge"), dry_run=True)
    assert (unpriced["estimated_cost_usd"], unpriced["unpriced_calls"]) == (None, 5)


@pytest.mark.parametrize(
    "evaluator", ["transcript_quality", "reasoning_quality", "session_analysis"]
)
def test_secrets_are_redacted_before_text_is_cut_and_sent(db, judge, evaluator):
    key = "sk-ant-" + "Zq9x" * 12
    text = f"{key} " * 400  # Wherever this is cut, the cut falls in a key.
    insert(
        db,
        "messages",
        message("ask", "user", text),
        message("reply", "assistant", text, thinking=text),
    )
    evaluate(db, evaluator, judged_by())
    [request] = judge.requests
    material = request["messages"][-1]["content"]
    assert "Zq9x" not in material
    assert "characters left out" in material
    assert len(material) < 6500


def test_calls_overlap_and_progress_is_committed_with_no_lock_held(db, judge):
    converse(db, "s1", 4)
    pair, seen = threading.Barrier(2, timeout=30), []

    def look_in(_):
        pair.wait()
        with closing(sqlite3.connect(db, timeout=5)) as conn, conn:
            conn.execute("begin immediate")
            seen.extend(conn.execute("select status, progress_current from evaluation_runs"))
        return GRADES

    judge.reply = look_in
    assert grade(db, judged_by(concurrency=2))["scored_items"] == 4
    assert min(seen) == ("running", 0)
    assert max(seen) >= ("running", 2)


@pytest.mark.parametrize(
    ("settings", "advice"),
    [
        ({"prices": []}, r"set plugins.datasette-tracebook.databases.<name>.judge.model"),
        (judged_by("no-such-model"), r"llm knows no model 'no-such-model'; `llm models` lists"),
        (judged_by("keyed-judge"), r"llm keys set absent"),
        (judged_by(options={"warmth": 1}), r"judge.options: .*warmth"),
    ],
)
def test_a_judge_that_cannot_be_used_says_what_to_set(db, judge, settings, advice):
    converse(db, "s1", 1)
    with pytest.raises(RefusedError, match=advice):
        grade(db, settings)
    assert judge.requests == []
    assert sql(db, "select id from evaluation_runs where status != 'failed'") == []


def test_a_broken_set_up_of_llm_is_named_as_the_cause(db, judge, tmp_path):
    (tmp_path / "extra-openai-models.yaml").write_text("- [")
    with pytest.raises(RefusedError, match="llm cannot load its models"):
        grade(db)


def test_without_the_extra_the_message_says_what_to_install(db, monkeypatch):
    monkeypatch.setitem(sys.modules, "llm", None)
    with pytest.raises(RefusedError, match=r"pip install 'datasette-tracebook\[judges\]'"):
        grade(db)


def test_the_configuration_caps_what_a_run_spends(db, judge):
    converse(db, "s1", 5)
    with pytest.raises(InvalidInputError, match=r"judge\.max_items allows 2"):
        grade(db, judged_by(max_items=2), sample_limit=3)
    assert grade(db, judged_by(max_items=2))["judge_calls"] == 2


def test_the_command_prints_the_run_and_exits_1_on_a_failed_item(db, judge, cli, tmp_path):
    converse(db, "s1", 2)
    config = tmp_path / "config.json"
    config.write_text(json.dumps(plugin_config(agents=judged_by())))
    judge.reply = lambda material: GRADES if material["reply"] == "reply s1-0" else "No."
    result = cli("evaluate", db, "transcript_quality", "-c", config, exits=1)
    assert "assistant_message s1-1: the reply holds no JSON object" in result.stderr
    assert '"avg_accuracy": 4.0' in result.stdout
    assert "tool_success" in cli("evaluate", db, "nonsense", exits=2).stderr
