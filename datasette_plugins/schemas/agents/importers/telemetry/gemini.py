"""Gemini CLI's events. Input includes the cache, and output excludes thoughts."""

from datasette_plugins.core.database.unread import UnreadCounts
from datasette_plugins.core.pricing.classifier import GEMINI
from datasette_plugins.core.values import lenient
from datasette_plugins.schemas.agents.importers.formats.gemini import AGENT
from datasette_plugins.schemas.agents.importers.telemetry import events
from datasette_plugins.schemas.agents.importers.telemetry.events import Event, Sender
from datasette_plugins.wire.otlp.attributes import Attributes


def _call(attributes: Attributes, unread: UnreadCounts) -> Event:
    event = events.model_call(events.usage_attributes(attributes), GEMINI, unread)
    event.purpose = lenient.name(attributes.get("role"))
    return event


def _error(attributes: Attributes, unread: UnreadCounts) -> Event:
    return events.failed_call(attributes.get("error"), attributes.get("status_code"))


def _tool_call(attributes: Attributes, unread: UnreadCounts) -> Event:
    outcome = events.outcome_of(attributes.get("success"))
    if attributes.get("decision") == "reject" or attributes.get("error_type") == "policy_violation":
        outcome = "refused"
    elif lenient.mapping(lenient.parse_or_none(attributes.get("metadata"))).get("isError"):
        outcome = "failure"  # `success` is true of a command that ran, whatever its exit code.
    name, arguments = attributes.get("function_name"), attributes.get("function_args")
    return events.tool_call(None, name, outcome, arguments, attributes.get("error"))


GEMINI_CLI = Sender(
    AGENT,
    "google",
    prefix="gemini_cli.",
    service="gemini-cli",
    session="session.id",
    version="",  # Its `service.version` is Node's.
    readers={
        "api_response": _call,
        "api_error": _error,
        "user_prompt": events.prompt,
        "tool_call": _tool_call,
        # It repeats a part of each call's usage.
        "gen_ai.client.inference.operation.details": lambda attributes, unread: None,
    },
)
