"""Gemini, whether from Google AI, Vertex or Gemini CLI's host, which wraps the same bodies."""

import re
from typing import Any

from msgspec.structs import replace

from datasette_plugins.core.pricing.classifier import GEMINI, classify
from datasette_plugins.core.pricing.names import service_tier
from datasette_plugins.core.values.lenient import (
    Json,
    as_json,
    as_text,
    count,
    instant,
    mapping,
    mappings,
    name,
    text,
)
from datasette_plugins.wire.exchange import Failure, Message, Part, Prompt, Reply, Tool
from datasette_plugins.wire.failures import failure_of
from datasette_plugins.wire.protocols.parser import ProtocolParser
from datasette_plugins.wire.protocols.vocabulary import joined, parameters_of, role_of

#: Requests may spell any member either way.
_SNAKE_CASE = {
    "systemInstruction": "system_instruction",
    "generationConfig": "generation_config",
    "functionDeclarations": "function_declarations",
    "functionCall": "function_call",
    "functionResponse": "function_response",
    "inlineData": "inline_data",
    "fileData": "file_data",
    "mimeType": "mime_type",
    "executableCode": "executable_code",
    "codeExecutionResult": "code_execution_result",
}
_CONTENT = frozenset({"model", "contents", "tools", *_SNAKE_CASE, *_SNAKE_CASE.values()})
_CODE_TOOL = "code_execution"
#: These are billed once for a grounded prompt; later ones for each distinct search.
_BEFORE_GEMINI_3 = re.compile(r"gemini-[12]\b")


def read_prompt(body: Json) -> Prompt:
    request = mapping(body.get("request")) or body
    contents = request.get("contents")
    return Prompt(
        model=_model(body.get("model")),
        parameters=parameters_of(request, _CONTENT, mapping(_get(request, "generationConfig"))),
        system=_parts(_get(request, "systemInstruction")),
        tools=[tool for group in _listed(request.get("tools")) for tool in _tools(group)],
        messages=[
            Message(role_of(mapping(content).get("role")), _parts(content))
            for content in ([contents] if isinstance(contents, str) else _listed(contents))
        ],
    )


def read_reply(body: Json) -> Reply:
    reply = read_stream([body])
    reply.finished = True
    return reply


def read_stream(chunks: list[Json]) -> Reply:
    reply = Reply()
    latest: Json = {}
    usage: Json = {}
    answers: dict[int, list[Part]] = {}
    groundings: list[Json] = []
    for wrapped in chunks:
        chunk = mapping(wrapped.get("response")) or wrapped
        latest |= chunk
        # The last counts are the true ones, even where they are lower than earlier ones.
        if "promptTokenCount" in mapping(chunk.get("usageMetadata")):
            usage = chunk["usageMetadata"]
        for candidate in mappings(chunk.get("candidates")):
            parts = _parts(candidate.get("content"))
            answers.setdefault(count(candidate.get("index")) or 0, []).extend(parts)
            reply.finish_reason = name(candidate.get("finishReason")) or reply.finish_reason
            if grounding := mapping(candidate.get("groundingMetadata")):
                groundings.append(grounding)
    if blocked := name(mapping(latest.get("promptFeedback")).get("blockReason")):
        reply.finish_reason = blocked
        reply.failure = Failure("content_filter", "The prompt was blocked.", blocked)
    if latest.get("error"):
        reply.failure = failure_of(latest["error"])
    reply.id, reply.model = name(latest.get("responseId")), _model(latest.get("modelVersion"))
    reply.parts = [part for index in sorted(answers) for part in joined(answers[index])]
    if usage:
        # A count of zero is left out.
        reply.set_usage(classify({"candidatesTokenCount": 0} | usage, GEMINI))
    if groundings:
        _add_grounding(reply, groundings)
    traffic = text(usage.get("trafficType"))
    reply.tier = service_tier(usage.get("serviceTier"), traffic.partition("ON_DEMAND_")[2])
    reply.created_at = instant(latest.get("createTime"))
    reply.finished = reply.finish_reason is not None
    return reply


def _add_grounding(reply: Reply, groundings: list[Json]) -> None:
    lists = [grounding.get("webSearchQueries") for grounding in groundings]
    queries = {text(query) for found in lists if isinstance(found, list) for query in found}
    searches = len(queries - {""})
    if not reply.model or _BEFORE_GEMINI_3.match(reply.model):
        searches = min(searches, 1)
    reply.usage = replace(reply.usage, web_searches=searches)
    if any("maps" in source for g in groundings for source in mappings(g.get("groundingChunks"))):
        reply.unplaced += ("groundingChunks.maps",)


def _get(holder: Json, key: str) -> Any:
    return holder.get(key) or holder.get(_SNAKE_CASE[key])


def _listed(value: object) -> list[Json]:
    """Return a list of objects. A single object counts as a list of one."""
    return [value] if isinstance(value, dict) else mappings(value)


def _model(value: object) -> str | None:
    return text(value).removeprefix("models/") or None


def _tools(group: Json) -> list[Tool]:
    if functions := mappings(_get(group, "functionDeclarations")):
        return [Tool(text(function.get("name")), as_json(function)) for function in functions]
    return [Tool(key, as_json({key: value})) for key, value in group.items()]


def _parts(content: object) -> list[Part]:
    if isinstance(content, str):
        return [Part("text", content)]
    return [_part(part) for part in _listed(mapping(content).get("parts"))]


def _part(part: Json) -> Part:
    if "text" in part:
        return Part("thinking" if part.get("thought") else "text", text(part["text"]))
    if call := mapping(_get(part, "functionCall")):
        arguments = as_text(call.get("args", {}))
        return Part("tool_call", arguments, name(call.get("name")), name(call.get("id")))
    if result := mapping(_get(part, "functionResponse")):
        output = result.get("response")
        tool, call_id = name(result.get("name")), name(result.get("id"))
        failed = bool(mapping(output).get("error"))
        return Part("tool_result", as_text(output), tool, call_id, failed)
    if media := mapping(_get(part, "inlineData") or _get(part, "fileData")):
        return Part("media", text(_get(media, "mimeType")) or "file")
    if code := mapping(_get(part, "executableCode")):
        return Part("tool_call", as_json(code), _CODE_TOOL, name(code.get("id")), hosted=True)
    if run := mapping(_get(part, "codeExecutionResult")):
        output, failed = text(run.get("output")), run.get("outcome") != "OUTCOME_OK"
        return Part("tool_result", output, _CODE_TOOL, name(run.get("id")), failed, hosted=True)
    return Part("other", as_json(part))


PARSER = ProtocolParser(
    name="gemini",
    paths=r"(?:/(?:models|tunedModels)/([^/]+))?[:/](?:streamG|g)enerateContent$",
    version=2,
    recognises=lambda body: body.keys() >= {"candidates", "usageMetadata"},
    read_prompt=read_prompt,
    read_reply=read_reply,
    read_stream=read_stream,
    has_tool_ids=False,
)
