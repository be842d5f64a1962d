"""Codex's events. Input includes the cache, and output includes reasoning."""

from datasette_plugins.core.database.unread import UnreadCounts
from datasette_plugins.core.pricing.classifier import Convention
from datasette_plugins.core.pricing.names import service_tier
from datasette_plugins.core.values import lenient
from datasette_plugins.schemas.agents.importers.formats.codex_content import call_outcome
from datasette_plugins.schemas.agents.importers.formats.codex_lines import AGENT
from datasette_plugins.schemas.agents.importers.telemetry import events
from datasette_plugins.schemas.agents.importers.telemetry.events import Event, Sender
from datasette_plugins.wire.otlp.attributes import Attributes

_CONVENTION = Convention(omits_zeros=True)
#: How the id of a step of an `exec` script starts. The script is the call, as in a rollout.
_STEP = "exec-"


def _stream_event(attributes: Attributes, unread: UnreadCounts) -> Event | None:
    """Each event of a stream is logged. Its end is logged again, with the usage or the error."""
    if attributes.get("event.kind") != "response.completed":
        return None
    usage = events.usage_attributes(attributes)
    if not usage:
        error = attributes.get("error.message")
        return events.failed_call(error, None) if error else None
    # Despite its name, it is the total.
    usage.setdefault("total_token_count", usage.pop("tool_token_count", None))
    event = events.model_call(usage, _CONVENTION, unread)
    tier = service_tier(attributes.get("service_tier"))
    event.tier = "priority" if tier == "fast" else tier
    return event


def _request(attributes: Attributes, unread: UnreadCounts) -> Event | None:
    """A request that succeeds is counted at the end of its stream."""
    error, status = attributes.get("error.message"), attributes.get("http.response.status_code")
    has_failed = error or (lenient.count(status) or 0) >= 400
    is_listing = lenient.text(attributes.get("endpoint")).endswith("/models")
    return events.failed_call(error, status) if has_failed and not is_listing else None


def _tool_result(attributes: Attributes, unread: UnreadCounts) -> Event | None:
    call_id, output = attributes.get("call_id"), lenient.text(attributes.get("output"))
    if lenient.text(call_id).startswith(_STEP):
        return None
    # `success` is true of a command that ran, whatever its exit code.
    stated = events.outcome_of(attributes.get("success"))
    outcome = call_outcome(output, None if stated == "success" else stated)
    name, arguments = attributes.get("tool_name"), attributes.get("arguments")
    return events.tool_call(call_id, name, outcome, arguments, output)


def _tool_decision(attributes: Attributes, unread: UnreadCounts) -> Event | None:
    call_id = lenient.text(attributes.get("call_id"))
    is_refused = lenient.text(attributes.get("decision")).startswith(("denied", "abort"))
    if not is_refused or not call_id or call_id.startswith(_STEP):
        return None
    return events.tool_call(call_id, attributes.get("tool_name"), "refused")


def _communication(attributes: Attributes, unread: UnreadCounts) -> Event | None:
    parent, child = (lenient.name(attributes.get(f"{x}_thread_id")) for x in ("sender", "receiver"))
    if attributes.get("kind") != "spawn" or not parent or not child:
        return None
    return Event("subagent", child, session_id=child, parent_session_id=parent)


CODEX = Sender(
    AGENT,
    "openai",
    prefix="codex.",
    service="codex",
    session="conversation.id",
    version="app.version",
    readers={
        "sse_event": _stream_event,
        "api_request": _request,
        "user_prompt": events.prompt,
        "tool_result": _tool_result,
        "tool_decision": _tool_decision,
        "agent_communication": _communication,
    },
)
