"""Find the messages in a span's input or output, or in a recorded call.

A recorded call is read by its protocol. A span holds whatever its SDK wrote, which is often a
mixture of protocols, so that is read by shape.
"""

import re
from collections.abc import Iterator

from datasette_plugins.core.values.lenient import Json, as_text, count, mapping, name, text
from datasette_plugins.web.cache import Row
from datasette_plugins.web.pages.markup import text_of
from datasette_plugins.web.pages.readable.values import MAX_DEPTH, decoded, key_of
from datasette_plugins.wire.exchange import Message, Part, Role

_ROLES: dict[str, Role] = {
    **dict.fromkeys(("system", "developer"), "system"),
    **dict.fromkeys(("user", "human"), "user"),
    **dict.fromkeys(("assistant", "ai", "model", "chatbot"), "assistant"),
    **dict.fromkeys(("tool", "function", "tool-response"), "tool"),
}
_SYSTEM_NAMES = ("system", "systeminstruction", "systeminstructions", "systemprompt")
#: The members under which requests, replies and frameworks keep their messages.
_HOLDERS = (
    *("messages", "contents", "choices", "candidates", "generations", "message", "content"),
    *("output", "input", "prompt", "kwargs", "args"),
)
_CALL_TYPES = ("tooluse", "toolcall", "functioncall", "servertooluse", "customtoolcall", "function")
_RESULT_TYPES = (
    *("toolresult", "toolcallresponse", "functioncalloutput", "customtoolcalloutput"),
    "functionresponse",
)
_MEDIA_TYPES = (
    *("image", "imageurl", "inputimage", "inputaudio", "audio", "file", "inputfile", "document"),
    *("blob", "inlinedata", "filedata"),
)
#: Agno writes each message as Python prints it.
_PRINTED_MESSAGE = re.compile(
    r"role='(?P<role>\w+)' content=(['\"])(?P<content>(?:\\.|(?!\2)[^\\])*+)\2"
)
_ESCAPE, _ESCAPED = re.compile(r"\\([nt\\'\"])"), {"n": "\n", "t": "\t"}


def messages_in(stored: object) -> list[Message]:
    """Return the messages in a stored value, or [] if it is something else."""
    return _messages(decoded(text_of(stored)), 0)


def recorded_messages(row: Row) -> list[Message]:
    """Return the prompt and the reply of a row with a `url`, `request_body` and `response_body`."""
    from datasette_plugins.wire.decoder import decode_one
    from datasette_plugins.wire.entry import Entry

    request, response = row.get("request_body"), row.get("response_body")
    entry = Entry(
        method=text(row.get("method")) or "POST",
        url=text(row.get("url")),
        status=count(row.get("status_code")),
        request_body=request,
        response_body=response,
    )
    exchange = decode_one(entry) if entry.url else None
    if exchange is None:
        return messages_in(request) + messages_in(response)
    prompt, reply = exchange.prompt, Message("assistant", exchange.reply.parts)
    return [m for m in (Message("system", prompt.system), *prompt.messages, reply) if m.parts]


def _messages(value: object, depth: int) -> list[Message]:
    if depth > MAX_DEPTH:
        return []
    if isinstance(value, list):
        found = [_messages(decoded(item), depth + 1) for item in value]
        if not any(found):
            return []
        return [
            message
            for item, messages in zip(value, found, strict=True)
            for message in messages or [Message("user", [Part("other", as_text(item))])]
        ]
    if isinstance(value, str) and (printed := _PRINTED_MESSAGE.match(value)):
        content = _ESCAPE.sub(lambda m: _ESCAPED.get(m[1], m[1]), printed["content"])
        value = {"role": printed["role"], "content": content}
    if not isinstance(value, dict):
        return []
    if message := _message(value):
        return [message]
    return _held(value, depth)


def _held(holder: Json, depth: int) -> list[Message]:
    """Read a request or a reply: its instructions, and then its messages."""
    held = (_messages(decoded(holder[key]), depth + 1) for key in _HOLDERS if key in holder)
    messages = next(filter(None, held), [])
    settings = mapping(holder.get("config")) | holder
    key = key_of(settings, _SYSTEM_NAMES, (str, list, dict))
    system = settings[key] if key else None
    if not messages:
        asked = name(holder.get("prompt"))
        if system or "model" in holder:
            asked = asked or name(holder.get("input")) or name(holder.get("contents"))
        if not asked:
            return []
        messages = [Message("user", [Part("text", asked)])]
    if "input" in holder:  # A Responses API reply repeats the instructions of its request.
        system = system or name(holder.get("instructions"))
    parts = list(_parts(mapping(system).get("parts", system), 0))
    return [Message("system", parts), *messages] if parts else messages


def _message(item: Json) -> Message | None:
    role = _ROLES.get((text(item.get("role")) or text(item.get("type"))).lower())
    if role is None or "function" in item:
        # The Responses API and the Vercel AI SDK list calls and results beside messages.
        part = _tool_part(item, 0) or _thinking(item)
        role = "tool" if part and part.kind == "tool_result" else "assistant"
        return Message(role, [part]) if part else None
    item = mapping(item.get("data")) | mapping(item.get("additional_kwargs")) | item
    if not item.keys() & {"content", "parts", "contents", "tool_calls", "function_call"}:
        return None
    content = item.get("content") or item.get("parts") or item.get("contents")
    parts = list(_parts(content, 0))
    if role == "tool":
        tool = name(item.get("name"))
        parts = [
            Part("tool_result", part.text, tool) if part.kind in ("text", "other") else part
            for part in parts
        ]
    if thinking := name(item.get("reasoning_content")):
        parts.insert(0, Part("thinking", thinking))
    calls = decoded(item.get("tool_calls") or item.get("toolCalls") or [item.get("function_call")])
    parts += (
        [_call(call) for call in calls if isinstance(call, dict)] if isinstance(calls, list) else []
    )
    return Message(role, parts)


def _parts(content: object, depth: int) -> Iterator[Part]:
    if isinstance(content, str) and content.startswith("[{"):
        # Some senders write a message's parts as JSON inside a string.
        listed = decoded(content)
        if isinstance(listed, list) and all(map(_known_part, listed)):
            content = listed
    for item in content if isinstance(content, list) else [content]:
        if isinstance(item, dict):
            yield _known_part(item, depth) or Part("other", as_text(item))
        elif item not in (None, ""):
            yield Part("text", as_text(item))


def _known_part(item: object, depth: int = 0) -> Part | None:
    if not isinstance(item, dict) or depth > MAX_DEPTH:
        return None
    if part := _tool_part(item, depth) or _thinking(item):
        return part
    kind = _type_of(item)
    if kind in _MEDIA_TYPES or (not kind and key_of(item, _MEDIA_TYPES, dict)):
        return Part("media", text(item.get("type")).replace("_", " ") or "attachment")
    if kind.endswith("text") or not kind:
        key = key_of(item, ("text", "content") if kind else ("text",))
        return Part("text", item[key]) if key else None
    return None


def _type_of(item: Json) -> str:
    return text(item.get("type")).replace("_", "").replace("-", "").lower()


def _thinking(item: Json) -> Part | None:
    if _type_of(item) not in ("thinking", "reasoning") and item.get("thought") is not True:
        return None
    key = key_of(item, ("thinking", "text", "content"))
    summary = item.get("summary")
    pieces = (
        [text(mapping(piece).get("text")) for piece in summary] if isinstance(summary, list) else []
    )
    return Part("thinking", item[key] if key else "\n\n".join(pieces))


def _tool_part(item: Json, depth: int) -> Part | None:
    kind = _type_of(item)
    # Gemini and Bedrock name the kind with a member, and not with a `type`.
    if not kind and (key := key_of(item, (*_CALL_TYPES[:3], *_RESULT_TYPES), dict)):
        kind, item = key.replace("_", "").lower(), item[key]
    if kind in _RESULT_TYPES:
        key = key_of(item, ("content", "output", "response", "result"), object)
        parts = list(_parts(item[key], depth + 1)) if key else []
        result = "\n".join(f"[{p.text}]" if p.kind == "media" else p.text for p in parts)
        return Part("tool_result", result, _tool_name(item), is_error=item.get("is_error") is True)
    is_definition = "parameters" in mapping(item.get("function")) | item
    if (kind in _CALL_TYPES or (not kind and "toolCallId" in item)) and not is_definition:
        return _call(item)
    return None


def _call(item: Json) -> Part:
    call = mapping(item.get("function")) or item
    key = key_of(call, ("arguments", "args", "input"), object)
    return Part("tool_call", as_text(call[key]) if key else "", _tool_name(call))


def _tool_name(item: Json) -> str | None:
    return name(item.get("name")) or name(item.get("toolName"))
