"""Claude Code's events. Input excludes the cache, and a call comes with its cost."""

from datasette_plugins.core.database.unread import UnreadCounts
from datasette_plugins.core.pricing.classifier import ANTHROPIC
from datasette_plugins.core.pricing.names import service_tier
from datasette_plugins.core.values import lenient
from datasette_plugins.schemas.agents.importers.formats.claude_lines import AGENT
from datasette_plugins.schemas.agents.importers.telemetry import events
from datasette_plugins.schemas.agents.importers.telemetry.events import Event, Sender
from datasette_plugins.wire.otlp.attributes import Attributes, first_of


def _call(attributes: Attributes, unread: UnreadCounts) -> Event:
    event = events.model_call(events.usage_attributes(attributes), ANTHROPIC, unread)
    event.item_id = lenient.name(attributes.get("request_id"))
    event.purpose = lenient.name(attributes.get("query_source"))
    speed = attributes.get("speed")
    event.tier = None if speed == "normal" else service_tier(speed)
    return event


def _error(attributes: Attributes, unread: UnreadCounts) -> Event:
    return events.failed_call(attributes.get("error"), attributes.get("status_code"))


def _tool_result(attributes: Attributes, unread: UnreadCounts) -> Event:
    is_refused = "reject" in (attributes.get("decision_type"), attributes.get("decision"))
    return events.tool_call(
        attributes.get("tool_use_id"),
        attributes.get("tool_name"),
        "refused" if is_refused else events.outcome_of(attributes.get("success")),
        first_of(attributes, ("tool_input", "tool_parameters")),
        attributes.get("error"),
    )


def _tool_decision(attributes: Attributes, unread: UnreadCounts) -> Event | None:
    """A refused call may have no result. Without an id, it could not be told from its result."""
    call_id = attributes.get("tool_use_id")
    if attributes.get("decision") != "reject" or not call_id:
        return None
    return events.tool_call(call_id, attributes.get("tool_name"), "refused")


CLAUDE_CODE = Sender(
    AGENT,
    "anthropic",
    prefix="claude_code.",
    service="claude-code",
    session="session.id",
    subagent="agent_id",
    version="service.version",
    readers={
        "api_request": _call,
        "api_error": _error,
        "user_prompt": events.prompt,
        "tool_result": _tool_result,
        "tool_decision": _tool_decision,
    },
)
