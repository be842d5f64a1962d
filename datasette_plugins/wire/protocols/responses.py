"""OpenAI Responses."""

from collections import defaultdict

from msgspec.structs import replace

from datasette_plugins.core.pricing.usage import Charge
from datasette_plugins.core.values.lenient import (
    Json,
    as_json,
    as_text,
    count,
    mapping,
    mappings,
    name,
    text,
)
from datasette_plugins.wire.exchange import Message, Part, Prompt, Reply
from datasette_plugins.wire.failures import failure_of
from datasette_plugins.wire.protocols import images
from datasette_plugins.wire.protocols.chat import content_parts, envelope, tools_of
from datasette_plugins.wire.protocols.parser import ProtocolParser
from datasette_plugins.wire.protocols.vocabulary import parameters_of, role_of, text_of

_CONTENT = frozenset({"model", "instructions", "input", "tools"})
#: The last is the Realtime API's.
ENDINGS = frozenset(f"response.{end}" for end in ("completed", "incomplete", "failed", "done"))
_DEFAULT_IMAGE_MODEL = "gpt-image-1"
#: Tools that the client runs. The provider runs every other kind.
_CLIENT_CALLS = frozenset(
    f"{kind}_call"
    for kind in ("function", "custom_tool", "computer", "local_shell", "shell", "apply_patch")
)
_NO_FEES = ("message", "reasoning", *_CLIENT_CALLS)


def read_prompt(body: Json) -> Prompt:
    given = body.get("input")
    items = [{"content": given}] if isinstance(given, str) else mappings(given)
    # Codex offers its tools in an item of the input.
    offers = [item for item in items if item.get("type") == "additional_tools"]
    return Prompt(
        model=name(body.get("model")),
        parameters=parameters_of(body, _CONTENT),
        system=content_parts(body.get("instructions")),
        tools=[tool for offer in (body, *offers) for tool in tools_of(offer.get("tools"))],
        messages=[_message(item) for item in items if item.get("type") != "additional_tools"],
        previous_response_id=name(body.get("previous_response_id")),
    )


def read_reply(body: Json) -> Reply:
    reply = envelope(body)
    items = mappings(body.get("output"))
    status = name(body.get("status"))
    reply.parts = [part for item in items for part in _message(item).parts]
    reply.finished = status not in ("queued", "in_progress")
    if reply.finished:
        reply.finish_reason = name(mapping(body.get("incomplete_details")).get("reason")) or status
    if status == "failed" and reply.failure is None:
        reply.failure = failure_of(None)
    if hosted := [item for item in items if item.get("type") not in _NO_FEES]:
        _add_fees(reply, body, hosted)
    return reply


def read_stream(chunks: list[Json]) -> Reply:
    response: Json = {}
    items: dict[int | None, Json] = {}
    pieces: defaultdict[int | None, list[str]] = defaultdict(list)
    failure, finished = None, False
    for chunk in chunks:
        kind = text(chunk.get("type"))
        if "delta" in chunk:
            pieces[count(chunk.get("output_index"))].append(text(chunk["delta"]))
        elif "item" in chunk:
            index = count(chunk.get("output_index"))
            items[index] = mapping(chunk["item"])
            pieces.pop(index, None)
        elif "response" in chunk:
            response, finished = mapping(chunk["response"]), kind in ENDINGS
        elif kind == "error" or chunk.get("error") is not None:
            failure = failure_of(chunk.get("error") or chunk)
    # The last event holds the whole response, unless the stream was cut or the host omits it.
    if not response.get("output"):
        for index, written in pieces.items():
            items[index] = _unfinished(items.get(index, {}), "".join(written))
        response = response | {"output": list(items.values())}
    reply = read_reply(response)
    reply.failure, reply.finished = reply.failure or failure, finished
    return reply


def _unfinished(item: Json, written: str) -> Json:
    if item.get("type") == "reasoning":
        return item | {"summary": written}
    return item | {"content" if item.get("type", "message") == "message" else "arguments": written}


def _add_fees(reply: Reply, body: Json, items: list[Json]) -> None:
    """Add what the provider's own tools are billed for. A count in the usage wins over ours."""
    kinds = [item.get("type") for item in items]
    usage = reply.usage
    units = {"storage_searches": kinds.count("file_search_call"), **dict(usage.units)}
    searches = usage.web_searches or sum(map(_is_search, items))
    if usage.known:
        reply.usage = replace(usage, web_searches=searches).with_units(units)
    if "code_interpreter_call" in kinds:
        reply.unplaced += ("code_interpreter_call (no usage given)",)
    if "image_generation_call" in kinds:
        drawn = images.read_reply({"usage": mapping(body.get("tool_usage")).get("image_gen")})
        if drawn.usage.output_tokens:
            tools = (t for t in mappings(body.get("tools")) if t.get("type") == "image_generation")
            model = name(next(tools, {}).get("model")) or _DEFAULT_IMAGE_MODEL
            reply.extra.append(Charge(model, drawn.usage))
            reply.unplaced += drawn.unplaced
        else:
            reply.unplaced += ("image_generation_call (no usage given)",)


def _is_search(item: Json) -> bool:
    """Return whether an item is a billed search. Opening a page that a search found is free."""
    action = mapping(item.get("action")).get("type", "search")
    return bool(item.get("type") == "web_search_call" and action == "search")


def _message(item: Json) -> Message:
    kind = text(item.get("type")) or "message"
    if kind == "message":
        return Message(role_of(item.get("role")), content_parts(item.get("content")))
    if kind == "reasoning":
        thought = text_of(content_parts(item.get("summary") or item.get("content")))
        return Message("assistant", [Part("thinking", thought)])
    if kind.endswith("_call_output"):
        result = Part("tool_result", _output(item), call_id=name(item.get("call_id")))
        return Message("tool", [result])
    if kind.endswith("_call"):
        return Message("assistant", _call(kind, item))
    return Message("assistant", [Part("other", as_json(item))])


def _call(kind: str, item: Json) -> list[Part]:
    members = ("arguments", "input", "action", "operation", "code", "queries")
    arguments = next((as_text(item[key]) for key in members if key in item), "")
    tool = name(item.get("name")) or kind.removesuffix("_call")
    call_id = name(item.get("call_id") or item.get("id"))
    hosted = kind not in _CLIENT_CALLS
    parts = [Part("tool_call", arguments, tool, call_id, hosted=hosted)]
    if hosted and item.get("status") in ("completed", "failed"):
        failed = item["status"] == "failed" or bool(item.get("error"))
        parts.append(Part("tool_result", _output(item), tool, call_id, failed, hosted))
    return parts


def _output(item: Json) -> str:
    output = next((item[k] for k in ("output", "outputs", "results", "error") if item.get(k)), "")
    return text_of(content_parts(output)) if isinstance(output, list) else as_text(output)


def _recognises(body: Json) -> bool:
    kind = body.get("object") if "output" in body else body.get("type")
    return kind in ("response", "response.compaction", "response.created")


PARSER = ProtocolParser(
    name="responses",
    paths=r"/(?:v\d\w*|openai|codex)/responses(?:/compact)?$|^[^/]*/responses$",
    version=2,
    recognises=_recognises,
    read_prompt=read_prompt,
    read_reply=read_reply,
    read_stream=read_stream,
    poll_paths=r"/responses/(resp_[^/]+)(?:/cancel)?$",
    is_background=lambda prompt: bool(prompt.parameters.other.get("background")),
)
