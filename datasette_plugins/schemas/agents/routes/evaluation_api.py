"""The hook server's routes for evaluations, regression alerts and session insights."""

from functools import partial

from datasette_plugins.core.endpoints import Access
from datasette_plugins.schemas.agents.routes import history, insight_routes, replies, run_routes
from datasette_plugins.schemas.agents.routes.protocol import endpoint

_read = partial(endpoint, "GET")
_write = partial(endpoint, access=Access.WRITE)
_RUNS = ("evaluation_runs",)
_RESULTS = ("evaluation_runs", "evaluation_results")
_SESSION_IDS = {"session_ids": "only these sessions, separated by commas"}

ENDPOINTS = (
    _write(
        "POST",
        "evaluations/run",
        "Start an evaluation; answers 202 with the pending run.",
        run_routes.post_run,
        body=run_routes.RunOrder,
        responses={202: replies.Run},
    ),
    _read(
        "evaluations/config",
        "The evaluators that can run here.",
        run_routes.get_config,
        responses={200: replies.EvaluationConfig},
    ),
    _read(
        "evaluations/summary",
        "The latest run of each evaluator.",
        run_routes.get_summary,
        tables=_RESULTS,
        responses={200: list[replies.EvaluatorSummary]},
    ),
    _read(
        "evaluations/runs",
        "Evaluation runs, the newest first.",
        run_routes.get_runs,
        tables=_RUNS,
        parameters={
            "limit": "how many; 50 by default",
            "evaluator_type": "only this evaluator's",
            "status": "pending, running, completed or failed",
        },
        responses={200: list[replies.Run]},
    ),
    _read(
        "evaluations/runs/{id}",
        "One run, with its progress.",
        run_routes.get_run,
        tables=_RUNS,
        responses={200: replies.Run},
    ),
    _read(
        "evaluations/runs/{id}/results",
        "The items that a run scored.",
        run_routes.get_results,
        tables=_RESULTS,
        parameters={
            "limit": "how many; 100 by default",
            "offset": "how many to pass over",
            "include_rationale": "false to leave out the judge's reasons",
        },
        responses={200: list[replies.ScoredItem]},
    ),
    _write(
        "DELETE",
        "evaluations/runs/{id}",
        "Delete a run and its results, stopping it if it is under way.",
        run_routes.delete_run,
        responses={200: replies.Deleted},
    ),
    _read(
        "session-analysis",
        "Model-judged analyses of sessions, the newest first.",
        insight_routes.get_analyses,
        tables=("session_analyses",),
        parameters={
            "limit": "how many; 100 by default",
            "status": "pending, running, completed or failed",
        },
        responses={200: list[replies.SessionAnalysis]},
    ),
    _read(
        "session-analysis/{session_id}",
        "The model-judged analysis of one session.",
        insight_routes.get_analysis,
        tables=("session_analyses",),
        responses={200: replies.SessionAnalysis},
    ),
    _write(
        "POST",
        "session-analysis/{session_id}/reanalyze",
        "Have the judge analyse a session, even if its analysis is current.",
        insight_routes.reanalyze,
        responses={202: replies.Reanalyzing},
    ),
    _read(
        "insights/ai",
        "The stored model-judged insight across sessions.",
        insight_routes.get_insight,
        tables=("cross_session_insights", "session_analyses"),
        parameters=_SESSION_IDS,
        responses={200: replies.Insight},
    ),
    _write(
        "POST",
        "insights/ai",
        "Have the judge bring the insight up to date; answers 202 with the pending run.",
        insight_routes.post_insight,
        parameters=_SESSION_IDS,
        responses={202: replies.Run},
    ),
    _read(
        "insights/historical",
        "Totals and trends of sessions, tokens, tools and scores.",
        history.get_history,
        tables=("events", "messages", *_RESULTS),
        optional_tables=("responses", "tool_calls"),
        responses={200: replies.History},
    ),
)
