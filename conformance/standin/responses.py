"""OpenAI's Responses API over HTTP. Nothing is stored, so a request brings its whole history."""

import json
import time
from collections.abc import Iterator

from conformance.standin.ledger import Call, Input, Json, Request
from conformance.standin.protocol import Protocol, event, pieces, text_of


def read(path: str, body: Json) -> Request:
    items = body["input"]
    inputs, offered = [], list(body.get("tools") or [])
    for item in [{"role": "user", "content": items}] if isinstance(items, str) else items:
        if item.get("type", "").endswith("_call_output"):
            inputs.append(Input("result", text_of(item["output"])))
        elif item.get("role") == "user" or item.get("type") == "agent_message":
            inputs.append(Input("text", text_of(item["content"])))
        offered += item.get("tools", [])
    tools = [tool.get("name", tool["type"]) for one in offered for tool in one.get("tools", [one])]
    return Request(body["model"], bool(body.get("stream")), tools, inputs)


def _items(call: Call) -> Iterator[Json]:
    reply = call.reply
    if reply.thinking:
        summary = [{"type": "summary_text", "text": reply.thinking}]
        yield {
            "type": "reasoning",
            "id": f"rs_{call.id}",
            "summary": summary,
            "encrypted_content": "c2VhbGVk",
        }
    if reply.text:
        yield {
            "type": "message",
            "id": f"msg_{call.id}",
            "role": "assistant",
            "status": "completed",
            "content": [{"type": "output_text", "text": reply.text, "annotations": []}],
        }
    if tool := reply.tool_call:
        item = {"call_id": f"call_{call.id}", "name": tool.name, "status": "completed"}
        item |= {"namespace": tool.namespace} if tool.namespace else {}
        if isinstance(tool.arguments, str):
            yield item | {
                "type": "custom_tool_call",
                "id": f"ctc_{call.id}",
                "input": tool.arguments,
            }
        else:
            arguments = json.dumps(tool.arguments)
            yield item | {"type": "function_call", "id": f"fc_{call.id}", "arguments": arguments}


def whole(call: Call) -> Json:
    tokens = call.tokens
    return {
        "id": f"resp_{call.id}",
        "object": "response",
        "created_at": int(time.time()),
        "status": "completed",
        "model": call.request.model,
        "output": list(_items(call)),
        "parallel_tool_calls": True,
        "tool_choice": "auto",
        "tools": [],
        "usage": {
            "input_tokens": tokens.prompt,
            "input_tokens_details": {
                "cached_tokens": tokens.cache_read,
                "cache_write_tokens": tokens.cache_write,
            },
            "output_tokens": tokens.output,
            "output_tokens_details": {"reasoning_tokens": call.reasoning_tokens},
            "total_tokens": sum(tokens),
        },
    }


#: For an item whose text is in a list: the list, and the names of its part's and text's events.
_PARTS = {
    "message": ("content", "content_part", "output_text"),
    "reasoning": ("summary", "reasoning_summary_part", "reasoning_summary_text"),
}
#: For a tool call: where its input is, and the name of that input's events.
_INPUTS = {
    "function_call": ("arguments", "function_call_arguments"),
    "custom_tool_call": ("input", "custom_tool_call_input"),
}


def _item_events(item: Json) -> Iterator[tuple[str, Json]]:
    where = {"item_id": item["id"]}
    if item["type"] in _PARTS:
        member, part_event, text_event = _PARTS[item["type"]]
        part, place = item[member][0], where | {f"{member}_index": 0}
        yield "output_item.added", {"item": item | {member: []}}
        yield f"{part_event}.added", place | {"part": part | {"text": ""}}
        for piece in pieces(part["text"]):
            yield f"{text_event}.delta", place | {"delta": piece, "logprobs": []}
        yield f"{text_event}.done", place | {"text": part["text"], "logprobs": []}
        yield f"{part_event}.done", place | {"part": part}
    else:
        member, input_event = _INPUTS[item["type"]]
        yield "output_item.added", {"item": item | {member: "", "status": "in_progress"}}
        for piece in pieces(item[member]):
            yield f"{input_event}.delta", where | {"delta": piece}
        yield f"{input_event}.done", where | {member: item[member], "name": item["name"]}
    yield "output_item.done", {"item": item}


def stream(call: Call, body: Json) -> Iterator[str]:
    response = whole(call)
    started: Json = response | {"status": "in_progress", "output": [], "usage": None}
    events: list[tuple[str, Json]] = [("created", {"response": started})]
    for index, item in enumerate(response["output"]):
        events += [(name, data | {"output_index": index}) for name, data in _item_events(item)]
    events.append(("completed", {"response": response}))
    for number, (name, data) in enumerate(events):
        yield event({"type": f"response.{name}", "sequence_number": number, **data}, named=True)


PROTOCOL = Protocol("responses", r"/responses(\?|$)", read, whole, stream)
