"""Run an evaluation request, or estimate it in a dry run."""

import sqlite3
from collections.abc import Callable
from datetime import datetime

from datasette_plugins.core.jobs import Job
from datasette_plugins.core.settings import Settings
from datasette_plugins.core.values.times import now
from datasette_plugins.schemas.agents.evaluations.analyses import SessionAnalysis
from datasette_plugins.schemas.agents.evaluations.evaluation import (
    Assignment,
    Evaluation,
    JudgedEvaluation,
)
from datasette_plugins.schemas.agents.evaluations.insights import Insights
from datasette_plugins.schemas.agents.evaluations.judges import (
    Judge,
    configured_judge,
    judge_settings,
)
from datasette_plugins.schemas.agents.evaluations.quality import ReasoningQuality, TranscriptQuality
from datasette_plugins.schemas.agents.evaluations.regression import Regression
from datasette_plugins.schemas.agents.evaluations.request import EvaluatorName, Request, Scope
from datasette_plugins.schemas.agents.evaluations.runs import Run, create_run, pending_request
from datasette_plugins.schemas.agents.evaluations.stored import run_with_id
from datasette_plugins.schemas.agents.evaluations.tool_success import ToolSuccess
from datasette_plugins.schemas.agents.routes.stored import Shown

EVALUATORS: dict[EvaluatorName, type[Evaluation]] = {
    "tool_success": ToolSuccess,
    "transcript_quality": TranscriptQuality,
    "reasoning_quality": ReasoningQuality,
    "regression": Regression,
    "session_analysis": SessionAnalysis,
    "insights": Insights,
}


def evaluate(job: Job, request: Request) -> Shown:
    """Returns the finished run, or the estimate of a dry run."""
    if request.run_id is None:
        check_request(request, job.conn, job.settings)
        asked = request
    else:
        asked = pending_request(job.conn, request.run_id, request.evaluator)
    if request.dry_run:
        return _estimate(job, asked)
    run = Run(job, request.run_id or create_run(job.conn, asked, now()))
    carry_out(run, asked, lambda: configured_judge(job.settings))
    return run_with_id(job.conn, run.id)


def check_request(request: Request, conn: sqlite3.Connection, settings: Settings) -> None:
    """Validate a request early, so that one which cannot work creates no run."""
    request.period(now())
    evaluator = EVALUATORS[request.evaluator]
    if issubclass(evaluator, JudgedEvaluation):
        evaluator.sample_limit(request, judge_settings(settings))
    request.check_sessions(conn)


def carry_out(run: Run, request: Request, find_judge: Callable[[], Judge]) -> None:
    """Execute a pending run. An error is recorded on the run, and raised."""
    prompt = EVALUATORS[request.evaluator].prompt
    with run.failing_on_error():
        judge = find_judge() if prompt else None
        run.start(judge.name if judge else None, prompt.version if prompt else None)
        evaluation = _select(run.job, request, run.clock(), judge)
        run.expect(evaluation.items)
        run.complete(evaluation.carry_out(run))


def _select(job: Job, request: Request, at: datetime, judge: Judge | None) -> Evaluation:
    scope = Scope.of(request, job.conn, at)
    return EVALUATORS[request.evaluator](Assignment(job, request, scope, at, judge))


def _estimate(job: Job, request: Request) -> Shown:
    prompt, at = EVALUATORS[request.evaluator].prompt, now()
    judge = configured_judge(job.settings, needs_key=False) if prompt else None
    evaluation = _select(job, request, at, judge)
    calls = [prompt.expected_usage(q.material) for q in evaluation.questions] if prompt else []
    costs = [job.prices.cost(judge.name, usage, at) for usage in calls] if judge else []
    return {
        "dry_run": True,
        "evaluator_type": request.evaluator,
        "model_name": judge.name if judge else None,
        "items": evaluation.items,
        "judge_calls": len(calls),
        "estimated_input_tokens": sum(usage.prompt_tokens for usage in calls),
        "estimated_output_tokens": sum(usage.output_tokens or 0 for usage in calls),
        "estimated_cost_usd": None if None in costs else round(sum(filter(None, costs)), 6),
        "unpriced_calls": costs.count(None),
    }
