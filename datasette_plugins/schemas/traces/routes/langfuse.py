"""The part of Langfuse's API that its SDKs write to. Their base URL is this database's address."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import msgspec

from datasette_plugins.core.endpoints import Access, Call, Endpoint, Reply, json_reply
from datasette_plugins.core.errors import InvalidInputError
from datasette_plugins.core.values.decoding import decode_json
from datasette_plugins.core.values.lenient import mapping
from datasette_plugins.core.values.times import iso, now
from datasette_plugins.schemas.traces.derived.refresh import refreshing
from datasette_plugins.schemas.traces.importers.langfuse.ingestion import (
    Event,
    store_event,
    store_score,
)
from datasette_plugins.schemas.traces.routes import replies
from datasette_plugins.schemas.traces.routes.otlp import OTLP


def _ingest(call: Call) -> Reply:
    batch = mapping(decode_json(call.body)).get("batch")
    if not isinstance(batch, list):
        raise InvalidInputError("the body must be an object with a list called batch")
    successes: list[dict[str, Any]] = []
    errors: list[dict[str, Any]] = []
    with refreshing(call.conn, call.settings) as trace_ids:
        for event in batch:
            event_id = str(mapping(event).get("id") or "unknown")
            try:
                if trace_id := store_event(call.conn, msgspec.convert(event, Event)):
                    trace_ids.add(trace_id)
            except (InvalidInputError, msgspec.ValidationError) as error:
                errors.append({"id": event_id, "status": 400, "message": str(error)})
            else:
                successes.append({"id": event_id, "status": 201})
    return json_reply({"successes": successes, "errors": errors}, 207)


def _add_scores(call: Call) -> Reply:
    body, at = decode_json(call.body), iso(now())
    if not isinstance(body, list):
        return json_reply({"id": store_score(call.conn, mapping(body), at)})
    errors = []
    for number, score in enumerate(body, 1):
        try:
            store_score(call.conn, mapping(score), at)
        except InvalidInputError as error:
            errors.append({"message": f"score {number}: {error}"})
    if not errors:
        return json_reply({"message": "Accepted"}, 202)
    counts = {"accepted": len(body) - len(errors), "rejected": len(errors)}
    return json_reply(counts | {"errors": errors}, 207)


def _projects(call: Call) -> Reply:
    named = {"id": "tracebook", "name": call.db.path.stem}
    return json_reply({"data": [named | {"organization": named, "metadata": {}}]})


def _error_reply(headers: Mapping[str, str], status: int, message: str) -> Reply:
    return json_reply({"message": message}, status)


LANGFUSE_API = (
    replace(OTLP, path="api/public/otel/v1/traces", summary="Receive a Langfuse SDK's spans."),
    Endpoint(
        "POST",
        "api/public/ingestion",
        "Receive a Langfuse ingestion batch. The reply lists each event's outcome.",
        _ingest,
        Access.INGEST,
        error_reply=_error_reply,
        responses={207: replies.IngestionReply},
    ),
    Endpoint(
        "POST",
        "api/public/scores",
        "Receive a score or a list of scores, as Langfuse's API takes them.",
        _add_scores,
        Access.INGEST,
        error_reply=_error_reply,
        responses={
            200: replies.ScoreReply,
            202: replies.ScoresAccepted,
            207: replies.ScoresOutcome,
        },
    ),
    Endpoint(
        "GET",
        "api/public/projects",
        "Name this database as the one project, which is how a Langfuse SDK checks its keys.",
        _projects,
        Access.INGEST,
        error_reply=_error_reply,
        responses={200: replies.LangfuseProjects},
    ),
)
