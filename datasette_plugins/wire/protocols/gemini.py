"""Gemini, whether from Google AI, Vertex or Gemini CLI's host, which wraps the same bodies."""

from itertools import groupby
from typing import Any

from datasette_plugins.core.pricing.usage import Usage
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
from datasette_plugins.wire.protocols.vocabulary import parameters_of, role_of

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
    if blocked := name(mapping(latest.get("promptFeedback")).get("blockReason")):
        reply.finish_reason = blocked
        reply.failure = Failure("content_filter", "The prompt was blocked.", blocked)
    if latest.get("error"):
        reply.failure = failure_of(latest["error"])
    reply.id, reply.model = name(latest.get("responseId")), _model(latest.get("modelVersion"))
    reply.parts = [part for index in sorted(answers) for part in _joined(answers[index])]
    reply.usage, reply.reasoning_tokens = _usage(usage), count(usage.get("thoughtsTokenCount"))
    reply.created_at = instant(latest.get("createTime"))
    reply.finished = reply.finish_reason is not None
    return reply


def _usage(usage: Json) -> Usage:
    if count(usage.get("promptTokenCount")) is None:
        return Usage()
    prompt, tools, cached, answer, thoughts = (
        count(usage.get(f"{kind}TokenCount")) or 0
        for kind in ("prompt", "toolUsePrompt", "cachedContent", "candidates", "thoughts")
    )
    return Usage(max(prompt + tools - cached, 0), 0, cached, answer + thoughts)


def _joined(parts: list[Part]) -> list[Part]:
    """Join each run of text or thinking pieces into one part."""
    joined: list[Part] = []
    for kind, run in groupby(parts, lambda part: part.kind):
        if kind not in ("text", "thinking"):
            joined += run
        elif prose := "".join(part.text for part in run):
            joined.append(Part(kind, prose))
    return joined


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
    read_prompt=read_prompt,
    read_reply=read_reply,
    read_stream=read_stream,
    has_tool_ids=False,
)
