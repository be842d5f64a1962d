"""Gather a span's input and output. Each function takes what it uses out of the span."""

from typing import Any

from datasette_plugins.schemas.traces.importers.otlp import attributes as names
from datasette_plugins.schemas.traces.importers.values import embedded, json_text
from datasette_plugins.wire.otlp.attributes import Attributes
from datasette_plugins.wire.otlp.spans import Span

_ROLE_BY_EVENT = {
    f"gen_ai.{role}.message": role for role in ("system", "user", "assistant", "tool")
}
#: No convention nests a message deeper; what is left of a longer key stays one key.
_MAX_DEPTH = 8


def take_input(span: Span) -> str | None:
    found = _take(span.attributes, names.INPUT, names.INDEXED_INPUT)
    if found is None:
        found = _take_events(span, _ROLE_BY_EVENT, "gen_ai.content.prompt")
    if instructions := span.attributes.get("gen_ai.system_instructions"):
        messages = [] if found is None else _decoded(found)
        if isinstance(messages, list):
            del span.attributes["gen_ai.system_instructions"]
            found = [{"role": "system", "content": _decoded(instructions)}, *messages]
    return json_text(found)


def take_output(span: Span) -> str | None:
    found = _take(span.attributes, names.OUTPUT, names.INDEXED_OUTPUT)
    if found is None:
        found = _take_events(span, {"gen_ai.choice": "assistant"}, "gen_ai.content.completion")
    return json_text(found)


def _take(attributes: Attributes, whole: tuple[str, ...], indexed: tuple[str, ...]) -> object:
    for key in whole:
        if attributes.get(key) not in (None, ""):
            return attributes.pop(key)
    for prefix in indexed:
        # `gen_ai.prompt.name` is no message.
        if keys := [
            k for k in attributes if k.startswith(prefix) and k[len(prefix) :][:1].isdigit()
        ]:
            return _nested({key.removeprefix(prefix): attributes.pop(key) for key in keys})
    return None


def _take_events(span: Span, roles: dict[str, str], whole: str) -> object:
    """Remove and return messages held in events: one for each message, or one for them all."""
    messages = [{"role": roles[name], **fields} for name, fields in span.events if name in roles]
    if messages:
        span.events = [event for event in span.events if event[0] not in roles]
        return messages
    for position, (name, fields) in enumerate(span.events):
        if name == whole and len(fields) == 1:
            del span.events[position]
            return next(iter(fields.values()))
    return None


def _nested(flat: Attributes, depth: int = 0) -> object:
    """Turn flat keys such as {"0.message.role": "user"} into [{"role": "user"}]."""
    groups: dict[str, Attributes] = {}
    for key, value in flat.items():
        head, _, rest = key.partition(".")
        groups.setdefault(head, {})[rest] = value
    members: dict[str, Any] = {}
    for head, group in groups.items():
        if group.keys() == {""}:
            members[head] = group[""]
        else:
            members[head] = _nested(group, depth + 1) if depth < _MAX_DEPTH else group
    if all(key.isdecimal() and len(key) < 10 for key in members):
        return [members[key] for key in sorted(members, key=int)]
    # OpenInference wraps each element in an object that names its kind.
    if len(members) == 1 and members.keys() <= {"message", "message_content", "tool_call"}:
        return next(iter(members.values()))
    return members


def _decoded(value: object) -> object:
    return embedded(json_text(value), "messages")
