"""The request of a made-up call, in each provider's format."""

import json
from collections.abc import Callable

from datasette_plugins.wire.demo.calls import DemoCall, DemoToolUse, DemoTurn, Format

Json = dict[str, object]


def request_of(call: DemoCall) -> tuple[str, Json]:
    """The URL and the body."""
    url = f"{call.url}/{call.model}:generateContent" if call.format == "gemini" else call.url
    return url, _BODIES[call.format](call)


def _conversation(
    call: DemoCall, ask: Callable[[str], Json], answer: Callable[[DemoTurn], list[Json]]
) -> list[Json]:
    messages = []
    for turn in [*call.history, call.turn]:
        if turn.question:
            messages.append(ask(turn.question))
        if turn is not call.turn:
            messages += answer(turn)
    return messages


def _user(text: str) -> Json:
    return {"role": "user", "content": text}


def anthropic_blocks(turn: DemoTurn) -> list[Json]:
    thinking: list[Json] = [{"type": "thinking", "thinking": turn.thinking}]
    uses: list[Json] = [
        {"type": "tool_use", "id": use.id, "name": use.name, "input": use.arguments}
        for use in turn.tool_uses
    ]
    return [*(thinking if turn.thinking else []), {"type": "text", "text": turn.text}, *uses]


def _anthropic(call: DemoCall) -> Json:
    def answer(turn: DemoTurn) -> list[Json]:
        results = [
            {"type": "tool_result", "tool_use_id": u.id, "content": u.result, "is_error": u.failed}
            for u in turn.tool_uses
        ]
        return [
            {"role": "assistant", "content": anthropic_blocks(turn)},
            {"role": "user", "content": results},
        ]

    cache = {"cache_control": {"type": "ephemeral"}} if call.cached else {}
    return {
        "model": call.model,
        "max_tokens": 8192,
        "stream": call.streamed,
        **({"metadata": {"user_id": call.user_id}} if call.user_id else {}),
        "system": [{"type": "text", "text": call.system, **cache}],
        "tools": [
            {"name": tool.name, "description": tool.description, "input_schema": tool.schema}
            for tool in call.tools
        ],
        "messages": _conversation(call, _user, answer),
    }


def function_of(use: DemoToolUse) -> Json:
    return {"name": use.name, "arguments": json.dumps(use.arguments)}


def chat_message(turn: DemoTurn) -> Json:
    calls = [{"id": u.id, "type": "function", "function": function_of(u)} for u in turn.tool_uses]
    return {"role": "assistant", "content": turn.text, **({"tool_calls": calls} if calls else {})}


def _functions(call: DemoCall) -> list[Json]:
    return [
        {"name": tool.name, "description": tool.description, "parameters": tool.schema}
        for tool in call.tools
    ]


def _chat(call: DemoCall) -> Json:
    def answer(turn: DemoTurn) -> list[Json]:
        results: list[Json] = [
            {"role": "tool", "tool_call_id": use.id, "content": use.result}
            for use in turn.tool_uses
        ]
        return [chat_message(turn), *results]

    return {
        "model": call.model,
        "temperature": 0.3,
        "stream": call.streamed,
        **({"stream_options": {"include_usage": True}} if call.streamed else {}),
        "tools": [{"type": "function", "function": function} for function in _functions(call)],
        "messages": [
            {"role": "system", "content": call.system},
            *_conversation(call, _user, answer),
        ],
    }


def response_items(turn: DemoTurn) -> list[Json]:
    content = [{"type": "output_text", "text": turn.text}]
    return [
        {"type": "message", "role": "assistant", "content": content},
        *({"type": "function_call", "call_id": u.id, **function_of(u)} for u in turn.tool_uses),
    ]


def _responses(call: DemoCall) -> Json:
    def answer(turn: DemoTurn) -> list[Json]:
        results: list[Json] = [
            {"type": "function_call_output", "call_id": use.id, "output": use.result}
            for use in turn.tool_uses
        ]
        return response_items(turn) + results

    return {
        "model": call.model,
        "stream": call.streamed,
        "instructions": call.system,
        "tools": [{"type": "function", **function} for function in _functions(call)],
        "input": _conversation(call, _user, answer),
    }


def gemini_content(turn: DemoTurn) -> Json:
    calls = [{"functionCall": {"name": use.name, "args": use.arguments}} for use in turn.tool_uses]
    return {"role": "model", "parts": [{"text": turn.text}, *calls]}


def _gemini(call: DemoCall) -> Json:
    def answer(turn: DemoTurn) -> list[Json]:
        results = [
            {"name": use.name, "response": {"error" if use.failed else "output": use.result}}
            for use in turn.tool_uses
        ]
        parts = [{"functionResponse": result} for result in results]
        return [gemini_content(turn), {"role": "user", "parts": parts}]

    return {
        "systemInstruction": {"parts": [{"text": call.system}]},
        "tools": [{"functionDeclarations": _functions(call)}],
        "generationConfig": {"temperature": 0.2, "maxOutputTokens": 4096},
        "contents": _conversation(
            call, lambda text: {"role": "user", "parts": [{"text": text}]}, answer
        ),
    }


_BODIES: dict[Format, Callable[[DemoCall], Json]] = {
    "anthropic": _anthropic,
    "chat": _chat,
    "responses": _responses,
    "gemini": _gemini,
}
