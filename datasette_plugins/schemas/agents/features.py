"""What the agents schema offers."""

from datetime import datetime

from datasette_plugins.core.features import Features
from datasette_plugins.core.jobs import Job, Operation
from datasette_plugins.schemas.agents import retention, titles
from datasette_plugins.schemas.agents.derived import costs, sums, tool_totals, totals
from datasette_plugins.schemas.agents.evaluations.judges import EvaluationSettings
from datasette_plugins.schemas.agents.evaluations.request import Request
from datasette_plugins.schemas.agents.evaluations.runs import recover
from datasette_plugins.schemas.agents.importers.hook_logs import HOOK_LOGS
from datasette_plugins.schemas.agents.importers.logs.loading import log_importers
from datasette_plugins.schemas.agents.importers.logs.locations import AGENT_LOGS
from datasette_plugins.schemas.agents.importers.logs.replacing import on_format_changed
from datasette_plugins.schemas.agents.importers.telemetry.formats import TELEMETRY
from datasette_plugins.schemas.agents.importers.telemetry.settings import TelemetrySettings
from datasette_plugins.schemas.agents.routes.answers import AnswerSettings


def _evaluate(job: Job, request: Request) -> object:
    from datasette_plugins.schemas.agents.evaluations.evaluate import evaluate

    return evaluate(job, request)


EVALUATE = Operation(
    "evaluate",
    "Score tool calls, have a model judge replies or sessions, or look for regressions.",
    Request,
    _evaluate,
    positional=("evaluator",),
)


def _demo(job: Job, end: datetime) -> None:
    from datasette_plugins.schemas.agents.demo import evaluations, events, month

    for fill in (month.fill, events.fill, evaluations.evaluate_a_month):
        fill(job, end)
        job.derive()


def _routes() -> Features:
    from datasette_plugins.schemas.agents.routes import evaluation_api, hook_server, otlp

    endpoints = (*hook_server.ENDPOINTS, *evaluation_api.ENDPOINTS, *otlp.ENDPOINTS)
    return Features(endpoints=endpoints, feeds=(hook_server.STREAM,))


FEATURES = Features(
    importers=(*TELEMETRY, HOOK_LOGS),
    sources=(AGENT_LOGS,),
    importer_hooks=(log_importers,),
    format_changed=(on_format_changed,),
    upgrade=(costs.reprice, titles.retitle),
    settings=(AnswerSettings, EvaluationSettings, retention.RetentionSettings, TelemetrySettings),
    prune=(retention.prune,),
    derive=(retention.drop_returned_text, totals.derive, tool_totals.derive, sums.derive),
    recover=(recover,),
    operations=(EVALUATE,),
    route_hooks=(_routes,),
    demo=(_demo,),
)
