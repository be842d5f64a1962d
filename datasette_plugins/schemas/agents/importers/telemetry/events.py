"""An event as it is stored, and the pieces that each agent's reader makes one from."""

from collections.abc import Callable, Mapping
from typing import Literal, NamedTuple

import msgspec

from datasette_plugins.core.database.unread import UnreadCounts
from datasette_plugins.core.errors import InvalidInputError
from datasette_plugins.core.pricing.classifier import UNREAD_KIND, Convention, classify
from datasette_plugins.core.values import lenient
from datasette_plugins.schemas.agents.importers.logs.records import Outcome
from datasette_plugins.schemas.agents.importers.logs.tokens import reported_cost
from datasette_plugins.wire.otlp.attributes import Attributes

#: What agents send in place of text that they withhold.
_WITHHELD = ("<REDACTED>", "[REDACTED]")
_BAD_VALUE = " (bad value)"


class Event(msgspec.Struct, gc=False):
    """A row of `telemetry_events`. A reader fills in what is particular to its kind."""

    kind: Literal["call", "error", "prompt", "tool", "subagent"]
    #: The agent's id for the request, the prompt's message or the tool call.
    item_id: str | None = None
    event_key: str = ""
    session_id: str = ""
    parent_session_id: str | None = None
    agent: str = ""
    happened_at: str = ""
    person: str | None = None
    project_dir: str | None = None
    agent_version: str | None = None
    duration_ms: int | None = None
    provider: str | None = None
    model: str | None = None
    input_tokens: int | None = None
    cache_write_tokens: int | None = None
    cache_read_tokens: int | None = None
    output_tokens: int | None = None
    cache_write_1h_tokens: int | None = None
    reasoning_tokens: int | None = None
    tier: str | None = None
    reported_cost_usd: float | None = None
    purpose: str | None = None
    tool_name: str | None = None
    outcome: Outcome | None = None
    #: The prompt, the error's message or the tool's input.
    content: str | None = None
    output: str | None = None


#: Returns None for an event that is not stored. Raises `InvalidInputError`.
ReadEvent = Callable[[Attributes, UnreadCounts], Event | None]


class Sender(NamedTuple):
    """One agent's telemetry."""

    agent: str
    provider: str
    #: What its events' names start with, and its `service.name` in lower case.
    prefix: str
    service: str
    #: The attributes that hold the session's id, and the agent's version.
    session: str
    version: str
    #: By the event's name, without the prefix.
    readers: Mapping[str, ReadEvent]
    #: The attribute that names a subagent within the session.
    subagent: str = ""


def usage_attributes(attributes: Attributes) -> Attributes:
    return {
        key: value
        for key, value in attributes.items()
        if key.endswith(("_tokens", "_token_count")) or key == "cost_usd"
    }


def model_call(usage: Attributes, convention: Convention, unread: UnreadCounts) -> Event:
    found = classify(usage, convention)
    for key in found.unplaced:
        if key.endswith(_BAD_VALUE):
            key = key.removesuffix(_BAD_VALUE)
            raise InvalidInputError(f"{key}: {str(usage[key])[:60]!r} is not an amount")
        unread.add(UNREAD_KIND, key)
    used = found.usage
    if not used.known:
        raise InvalidInputError("it has no token counts")
    return Event(
        "call",
        input_tokens=used.input_tokens,
        cache_write_tokens=used.cache_write_tokens,
        cache_read_tokens=used.cache_read_tokens,
        output_tokens=used.output_tokens,
        cache_write_1h_tokens=used.cache_write_1h_tokens,
        reasoning_tokens=found.reasoning_tokens,
        reported_cost_usd=reported_cost(found.cost_usd),
    )


def failed_call(message: object, status: object) -> Event:
    text, code = lenient.as_text(message), str(lenient.count(status) or "")
    return Event("error", content=text if code in text else f"{code} {text}".strip())


def prompt(attributes: Attributes, unread: UnreadCounts) -> Event | None:
    text = lenient.name(attributes.get("prompt"))
    if text is None or text in _WITHHELD:
        return None
    return Event("prompt", lenient.name(attributes.get("message.uuid")), content=text)


def tool_call(
    call_id: object, name: object, outcome: Outcome, arguments: object = None, output: object = None
) -> Event:
    if not lenient.name(name):
        raise InvalidInputError("it names no tool")
    event = Event("tool", lenient.name(call_id), tool_name=str(name), outcome=outcome)
    event.output = lenient.as_text(output) or None
    if (text := lenient.as_text(arguments)) and text not in _WITHHELD:
        # A script is not JSON, and nor is an input that the agent has cut short.
        parsed = lenient.parse_or_none(text)
        event.content = lenient.as_json(parsed if isinstance(parsed, dict) else {"input": text})
    return event


def outcome_of(success: object) -> Outcome:
    """`success` is a boolean, or one in text."""
    word = str(success).lower()
    if word not in ("true", "false"):
        raise InvalidInputError(f"success: {word[:60]!r} is neither true nor false")
    return "success" if word == "true" else "failure"
