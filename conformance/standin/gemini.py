"""Google's Gemini API."""

import json
from collections.abc import Iterator

from conformance.standin.ledger import Call, Input, Json, Request
from conformance.standin.protocol import Protocol, event, pieces


def read(path: str, body: Json) -> Request:
    model, _, method = path.rpartition("/models/")[2].partition(":")
    inputs = [
        Input("result", json.dumps(part["functionResponse"]["response"]))
        if "functionResponse" in part
        else Input("text", part.get("text", ""))
        for content in body["contents"]
        if content.get("role") != "model"
        for part in content["parts"]
    ]
    tools = [
        function["name"]
        for tool in body.get("tools", [])
        for function in tool.get("functionDeclarations", [])
    ]
    return Request(model, method.startswith("stream"), tools, inputs)


def _parts(call: Call, texts: list[str]) -> list[Json]:
    reply = call.reply
    parts: list[Json] = [{"text": reply.thinking, "thought": True}] if reply.thinking else []
    parts += [{"text": text} for text in texts if text]
    if tool := reply.tool_call:
        function = {"name": tool.name, "args": tool.arguments}
        parts.append({"functionCall": function, "thoughtSignature": "c2lnbmVk"})
    return parts


def _response(call: Call, parts: list[Json], *, last: bool) -> Json:
    tokens = call.tokens
    candidate: Json = {"index": 0, "content": {"role": "model", "parts": parts}}
    usage = {"promptTokenCount": tokens.prompt, "totalTokenCount": tokens.prompt}
    if last:
        candidate["finishReason"] = "STOP"
        usage |= {
            "cachedContentTokenCount": tokens.cache_read,
            "candidatesTokenCount": tokens.output - call.reasoning_tokens,
            "thoughtsTokenCount": call.reasoning_tokens,
            "totalTokenCount": sum(tokens),
        }
    return {
        "candidates": [candidate],
        "usageMetadata": usage,
        "modelVersion": call.request.model,
        "responseId": call.id,
    }


def whole(call: Call) -> Json:
    return _response(call, _parts(call, [call.reply.text]), last=True)


def stream(call: Call, body: Json) -> Iterator[str]:
    parts = _parts(call, pieces(call.reply.text))
    for number, part in enumerate(parts, 1):
        yield event(_response(call, [part], last=number == len(parts)))


PROTOCOL = Protocol("gemini", r":(generateContent|streamGenerateContent)", read, whole, stream)
