"""`/evaluations` and the routes under it."""

from contextlib import suppress
from typing import Any, Literal

import msgspec

from datasette_plugins.core.database.sql import SqlFolder
from datasette_plugins.core.endpoints import Call, Reply, json_reply
from datasette_plugins.core.errors import InvalidInputError, RefusedError
from datasette_plugins.core.settings import convert
from datasette_plugins.core.values.decoding import decode_json
from datasette_plugins.core.values.times import now
from datasette_plugins.schemas.agents.evaluations.evaluate import EVALUATORS, check_request
from datasette_plugins.schemas.agents.evaluations.judges import judge_settings
from datasette_plugins.schemas.agents.evaluations.request import (
    Count,
    Days,
    EvaluatorName,
    Hours,
    Request,
)
from datasette_plugins.schemas.agents.evaluations.runs import SQL as EVALUATION_SQL
from datasette_plugins.schemas.agents.evaluations.runs import create_run, release_analyses
from datasette_plugins.schemas.agents.evaluations.stored import run_with_id, shown_rows
from datasette_plugins.schemas.agents.routes.protocol import whole_number
from datasette_plugins.schemas.agents.routes.stored import Shown

SQL = SqlFolder(__file__)
#: The hook server's clients know these, and show one card for each.
_PROTOCOL_EVALUATORS: tuple[EvaluatorName, ...] = (
    "tool_success",
    "transcript_quality",
    "reasoning_quality",
    "regression",
)


class RunScope(msgspec.Struct, forbid_unknown_fields=True):
    type: Literal["global", "all", "session", "agent", "time_window"]
    session_id: str | None = None
    session_ids: list[str] | None = None
    source_app: str | None = None


class RunOptions(msgspec.Struct, forbid_unknown_fields=True, omit_defaults=True):
    time_window_hours: Hours | None = None
    since: str | None = None
    until: str | None = None
    baseline_days: Days | None = None
    sample_limit: Count | None = None
    seed: int | None = None
    project_dir: str | None = None
    #: If given, it must be the configured model.
    provider: str | None = None


class RunOrder(msgspec.Struct, forbid_unknown_fields=True):
    evaluator_type: EvaluatorName
    scope: RunScope
    options: RunOptions | None = None


def queue(call: Call, request: Request, reply: Shown | None = None) -> Reply:
    """Add a pending run, to start when the database is free.

    Reply with `reply`, or else the run.
    """
    check_request(request, call.conn, call.settings)
    run_id = create_run(call.conn, request, now())
    body = run_with_id(call.conn, run_id) if reply is None else reply | {"run_id": run_id}
    order = {"evaluator": request.evaluator, "run_id": run_id}
    return Reply(msgspec.json.encode(body), 202, then_run=("evaluate", order))


def post_run(call: Call) -> Reply:
    order = convert(decode_json(call.body), RunOrder)
    scope, options = order.scope, msgspec.to_builtins(order.options or RunOptions())
    provider = options.pop("provider", None)
    if provider and EVALUATORS[order.evaluator_type].prompt:
        _require_configured(call, provider)
    sessions = tuple(scope.session_ids or filter(None, [scope.session_id]))
    request = Request(order.evaluator_type, sessions, scope.source_app or None, **options)
    # Read as "everything", a scope that names nothing would spend more than was meant.
    needs: dict[str, tuple[Any, str]] = {
        "session": (sessions, "scope.session_id or scope.session_ids"),
        "agent": (scope.source_app, "scope.source_app"),
        "time_window": (any(request.period(now())), "options.time_window_hours, since or until"),
    }
    if scope.type in needs and not needs[scope.type][0]:
        raise InvalidInputError(f"a scope of type {scope.type} needs {needs[scope.type][1]}")
    return queue(call, request)


def _require_configured(call: Call, provider: str) -> None:
    model = judge_settings(call.settings).model
    if provider != model:
        raise InvalidInputError(
            f"options.provider is {provider[:60]!r}, but the configured judge is {model!r}; "
            "a request cannot choose another"
        )


def get_config(call: Call) -> Reply:
    models = []
    with suppress(RefusedError):
        models.append(judge_settings(call.settings).model)
    return json_reply(
        {
            "api_key_configured": bool(models),
            "available_evaluators": [
                name for name in _PROTOCOL_EVALUATORS if models or not EVALUATORS[name].prompt
            ],
            "configured_providers": models,
            "providers": [{"name": model, "configured": True} for model in models],
        }
    )


def get_summary(call: Call) -> Reply:
    return json_reply([_summary(call, evaluator) for evaluator in _PROTOCOL_EVALUATORS])


def _summary(call: Call, evaluator: str) -> Shown:
    last, completed = (
        next(iter(_runs(call, evaluator, status, 1)), {}) for status in (None, "completed")
    )
    scored = completed.get("scored_items")
    if scored is None:
        [(scored, _)] = call.conn.execute(
            EVALUATION_SQL["run_scores"], {"run_id": completed.get("id")}
        )
    return {
        "evaluator_type": evaluator,
        "last_run_id": last.get("id"),
        "last_run_status": last.get("status"),
        "last_run_at": last.get("created_at"),
        "last_run_model": completed.get("model_name"),
        "last_run_prompt_version": completed.get("prompt_version"),
        "last_run_sample_count": scored,
        "summary": completed.get("summary_json"),
    }


def get_runs(call: Call) -> Reply:
    evaluator, status = (call.query.get(name) or None for name in ("evaluator_type", "status"))
    return json_reply(_runs(call, evaluator, status, whole_number(call, "limit", 50)))


def _runs(call: Call, evaluator: str | None, status: str | None, limit: int) -> list[Shown]:
    wanted = {"evaluator_type": evaluator, "status": status, "limit": limit}
    return shown_rows(call.conn.execute(SQL["list_runs"], wanted))


def get_run(call: Call) -> Reply:
    return json_reply(run_with_id(call.conn, call.path["id"]))


def get_results(call: Call) -> Reply:
    run = run_with_id(call.conn, call.path["id"])
    found = call.conn.execute(
        "select * from evaluation_results where run_id = ? order by id limit ? offset ?",
        (run["id"], whole_number(call, "limit", 100), whole_number(call, "offset", 0, 2**31)),
    )
    hidden = {"rationale": None} if call.query.get("include_rationale") == "false" else {}
    return json_reply([result | hidden for result in shown_rows(found)])


def delete_run(call: Call) -> Reply:
    """A run that is waiting never starts, and one under way stops at its next step."""
    run = run_with_id(call.conn, call.path["id"])
    call.conn.execute("delete from evaluation_runs where id = ?", (run["id"],))
    release_analyses(call.conn, f"run {run['id']} was deleted")
    return json_reply({"deleted": True})
