"""A month of runs for the demo, by a judge that is a script and says so."""

import json
from collections.abc import Callable
from datetime import datetime, timedelta
from itertools import count
from random import Random
from typing import Any

from datasette_plugins.core.errors import SourceError
from datasette_plugins.core.jobs import Job
from datasette_plugins.core.pricing.usage import Usage
from datasette_plugins.core.values.times import iso
from datasette_plugins.schemas.agents.evaluations.evaluate import carry_out
from datasette_plugins.schemas.agents.evaluations.judges import Judge, JudgeReply, JudgeSettings
from datasette_plugins.schemas.agents.evaluations.request import EvaluatorName, Request
from datasette_plugins.schemas.agents.evaluations.runs import Run, create_run

MODEL = "made-up-judge"
_DAYS = 30
#: Replies grow wordy in the last week, for the last regression run to find.
_WORDY_DAYS = 7

#: For each dimension: its usual score, and what is said of a reply that is weakest in it.
_REPLY = {
    "helpfulness": (4.1, "Reports progress, but leaves the next step to the developer."),
    "accuracy": (4.3, "Calls the change safe before any test has run."),
    "conciseness": (4.2, "Repeats the request and the diff before coming to the point."),
}
_THINKING = {
    "depth": (3.9, "Settles on the first cause that fits, and weighs no other."),
    "coherence": (4.3, "The plan changes halfway, with no reason given."),
    "self_correction": (3.5, "Does not check the assumption that the fix rests on."),
}
_ISSUES = ["Edited a file before reading it", "Ran the whole suite for a one-line change"]
_INSIGHT = {
    "overall_summary": "Most sessions finished their task. The others stalled on failing commands.",
    "common_patterns": ["Requests that name a file or quote an error end in fewer turns."],
    "common_issues": ["Edits fail because the file was not read first."],
    "recommendations": ["Put the command for a single test in the project's instructions."],
    "productivity_assessment": "Small fixes go quickly; time is lost in repeated test runs.",
}

Script = Callable[[Random, dict[str, Any]], dict[str, Any]]


def evaluate_a_month(job: Job, end: datetime) -> None:
    for days_ago in reversed(range(_DAYS)):
        at = end - timedelta(days=days_ago)
        wordy = {"conciseness": (2.6, _REPLY["conciseness"][1])} if days_ago < _WORDY_DAYS else {}
        daily: dict[str, Any] = {"time_window_hours": 24, "sample_limit": 8}
        if _anything_said(job, at):
            _run(job, at, "tool_success", time_window_hours=24)
            _run(job, at, "transcript_quality", _grader(_REPLY | wordy), **daily)
            _run(job, at, "reasoning_quality", _grader(_THINKING), **daily)
        if days_ago in (0, 7, 14):
            _run(job, at, "regression", time_window_hours=7 * 24, baseline_days=14)
    _run(job, end, "session_analysis", _analyse, sample_limit=500)
    _run(job, end, "insights", lambda *_: _INSIGHT)


def _anything_said(job: Job, at: datetime) -> bool:
    day = (iso(at - timedelta(days=1)), iso(at))
    found = job.conn.execute("select 1 from messages where timestamp between ? and ? limit 1", day)
    return bool(found.fetchall())


def _run(
    job: Job, at: datetime, evaluator: EvaluatorName, script: Script | None = None, **options: Any
) -> None:
    calls = count()

    def ask(instructions: str, material: str) -> JudgeReply:
        assert script is not None
        chance = Random(f"{run.id} {next(calls)}")
        if evaluator == "transcript_quality" and chance.random() < 0.02:
            raise SourceError("a made-up failure: the connection was closed")
        reply = json.dumps(script(chance, json.loads(material)))
        tokens = len(instructions + material) // 4
        return JudgeReply(reply, Usage(input_tokens=tokens, output_tokens=len(reply) // 4))

    until = iso(at) if "time_window_hours" in options else None
    request = Request(evaluator, until=until, **options)
    # A job of its own, since a judge's failed calls are part of the demo and not faults in it.
    run = Run(Job(job.db, job.conn), create_run(job.conn, request, at), lambda: at)
    carry_out(run, request, lambda: Judge(MODEL, ask, JudgeSettings(MODEL, concurrency=1)))


def _score(chance: Random, usual: float) -> int:
    return min(5, max(1, round(chance.gauss(usual, 0.7))))


def _grader(dimensions: dict[str, tuple[float, str]]) -> Script:
    def grade(chance: Random, _: dict[str, Any]) -> dict[str, Any]:
        lapse = 1.8 if chance.random() < 0.04 else 0
        scores = {name: _score(chance, usual - lapse) for name, (usual, _) in dimensions.items()}
        weakest = min(scores, key=scores.__getitem__)
        return scores | {
            "input_clarity": _score(chance, 4.0),
            "input_context": _score(chance, 3.5),
            "rationale": dimensions[weakest][1] if scores[weakest] < 4 else "Direct and sound.",
        }

    return grade


def _analyse(chance: Random, session: dict[str, Any]) -> dict[str, Any]:
    outcomes = {"success": 4.3, "partial": 3.2, "failure": 2.0, "abandoned": 2.6}
    [outcome] = chance.choices(list(outcomes), weights=(14, 4, 1, 1))
    size = min(2, session["message_count"] // 8)
    return {
        "task_summary": session["messages"][0]["text"].strip().partition("\n")[0][:160],
        "outcome": outcome,
        "complexity": ("simple", "moderate", "complex")[size],
        "duration_assessment": ("quick", "moderate", "lengthy")[size],
        "quality_score": _score(chance, outcomes[outcome]),
        "key_decisions": ["Kept the change to the smallest that would do"],
        "issues": [] if outcome == "success" else [chance.choice(_ISSUES)],
        "tags": [chance.choice(["bug-fix", "feature", "refactoring", "testing"])],
    }
