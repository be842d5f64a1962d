"""Turn log records into events: find the agent, and add what all kinds of event have."""

import re
from dataclasses import dataclass, field
from hashlib import blake2b

from datasette_plugins.core.database.unread import UnreadCounts
from datasette_plugins.core.errors import InvalidInputError
from datasette_plugins.core.pricing.classifier import classify
from datasette_plugins.core.redaction import redact_text
from datasette_plugins.core.values import lenient
from datasette_plugins.core.values.strict import log_time
from datasette_plugins.schemas.agents.importers.logs.batches import kept_output
from datasette_plugins.schemas.agents.importers.telemetry.claude import CLAUDE_CODE
from datasette_plugins.schemas.agents.importers.telemetry.codex import CODEX
from datasette_plugins.schemas.agents.importers.telemetry.events import (
    Event,
    Sender,
    usage_attributes,
)
from datasette_plugins.schemas.agents.importers.telemetry.gemini import GEMINI_CLI
from datasette_plugins.schemas.agents.importers.telemetry.settings import TelemetrySettings
from datasette_plugins.wire.otlp.attributes import Attributes, first_of
from datasette_plugins.wire.otlp.logs import LogRecord

_SENDERS = (CLAUDE_CODE, CODEX, GEMINI_CLI)
#: `user.id` is not among them: it names an installation.
_SIGNED_IN = ("user.email", "user.account_uuid", "user.account_id")
#: Claude Code marks a model's long context, as in `claude-opus-4-6[1m]`. Its transcripts do not.
_CONTEXT_MARK = re.compile(r"\[\w+\]\Z")


class OtherProgramError(InvalidInputError):
    """The record is not an event of an agent that we read."""


@dataclass
class EventReader:
    settings: TelemetrySettings
    #: The person, where an event names none.
    actor_id: str | None = None
    unread: UnreadCounts = field(default_factory=UnreadCounts)

    def read(self, record: LogRecord | InvalidInputError) -> Event | None:
        """Return None for an event that is not stored.

        Raises `InvalidInputError`, and counts the record as unread, if it cannot be used.
        """
        if isinstance(record, InvalidInputError):
            self.unread.add("skipped record", "OTLP log record")
            raise record
        sender, name = self._sender(record)
        if (read := sender.readers.get(name)) is None:
            found = classify(usage_attributes(record.attributes))
            if any(found.usage.counts) or found.cost_usd:
                self.unread.add("usage", f"{sender.agent} event {name}")
            return None
        try:
            event = read(record.attributes, self.unread)
            return event and self._completed(event, sender, record)
        except InvalidInputError as error:
            self.unread.add("skipped record", f"{sender.agent} event {name}")
            raise InvalidInputError(f"{sender.prefix}{name}: {error}") from None

    def _sender(self, record: LogRecord) -> tuple[Sender, str]:
        """Return the agent, and the event's name without its prefix."""
        # Claude Code's attribute lacks the prefix, and Codex's `event_name` is a line of source.
        body = lenient.text(record.body)
        name = lenient.text(record.attributes.get("event.name")) or record.event_name or body
        for sender in _SENDERS:
            if name.startswith(sender.prefix) or body == sender.prefix + name:
                return sender, name.removeprefix(sender.prefix)
        service = lenient.text(record.resource.get("service.name"))
        for sender in _SENDERS:
            if service.lower().startswith(sender.service):
                return sender, name
        service = service[:60] or "a service with no name"
        self.unread.add("log record", f"from {service}")
        raise OtherProgramError(f"{service} is not Claude Code, Codex or Gemini CLI")

    def _completed(self, event: Event, sender: Sender, record: LogRecord) -> Event:
        attributes, settings = record.resource | record.attributes, self.settings
        event.agent = sender.agent
        stamp = attributes.get("event.timestamp") or record.time_ns // 10**6 or None
        event.happened_at = log_time(stamp)
        event.person = (
            _label(attributes, *_SIGNED_IN, settings.person_attribute or "") or self.actor_id
        )
        event.project_dir = _label(attributes, settings.project_attribute or "")
        event.agent_version = _label(attributes, sender.version)
        event.duration_ms = lenient.count(attributes.get("duration_ms"))
        if event.kind in ("call", "error"):
            event.provider = sender.provider
            event.model = _CONTEXT_MARK.sub("", lenient.text(attributes.get("model"))) or None
        if not event.session_id:
            event.session_id = _label(attributes, sender.session) or _day_session(event, attributes)
            if subagent := _label(attributes, sender.subagent):
                event.parent_session_id = event.session_id
                event.session_id += f":{subagent}"  # As in a transcript.
        event.event_key = _key(event, attributes)
        event.content = redact_text(event.content) if event.content else None
        event.output = kept_output(event.output) if event.output else None
        return event


def _label(attributes: Attributes, *keys: str) -> str | None:
    return lenient.as_text(first_of(attributes, keys)).strip() or None


def _day_session(event: Event, attributes: Attributes) -> str:
    """An agent can be told to leave out the session's id. Then an installation's day is one."""
    installation = _label(attributes, "user.id", "installation.id", "host.name", *_SIGNED_IN)
    return f"{event.agent}:{event.happened_at[:10]}:{_digest(installation)[:12]}"


def _key(event: Event, attributes: Attributes) -> str:
    """No record has an id, so its key is made of what a resend keeps and another event has not."""
    # A relay may give many calls one request id, so the counts are a part of it too.
    counts = event.input_tokens, event.cache_write_tokens, event.cache_read_tokens
    identity: list[object] = [event.session_id, event.kind, event.model, event.outcome]
    identity += [*counts, event.output_tokens, event.item_id or event.happened_at]
    if not event.item_id:
        # Tools that run together can end within the same millisecond.
        identity += [attributes.get(key) for key in ("event.sequence", "content_length")]
        identity += [event.duration_ms, event.tool_name, event.content]
    return _digest(identity)


def _digest(value: object) -> str:
    return blake2b(lenient.as_json(value).encode(), digest_size=16).hexdigest()
