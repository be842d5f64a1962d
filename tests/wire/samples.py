"""One conversation and one streamed reply, in each protocol's own words."""

import base64
import json

from tests.wire.building import (
    ANTHROPIC,
    BEDROCK,
    CHAT,
    GEMINI,
    RESPONSES,
    frame,
    message_stream,
    sse,
)

PORT = '{"port":"Oban"}'
SCHEMA = {"name": "tides", "description": "Tide times."}
IMAGE = {"type": "image", "source": {"media_type": "image/png", "data": "AAAA"}}
CALL = {"id": "c1", "function": {"name": "tides", "arguments": PORT}}
USE = {"toolUseId": "c1", "name": "tides", "input": {"port": "Oban"}}
#: One conversation in each protocol's words.
REQUESTS = {
    ANTHROPIC: {
        "system": [{"type": "text", "text": "Be brief."}],
        "tools": [SCHEMA],
        "max_tokens": 64,
        "top_p": 0.9,
        "stop_sequences": ["END"],
        "seed": 7,
        "messages": [
            {"role": "user", "content": "When?"},
            {"role": "assistant", "content": [{"type": "tool_use", "id": "c1"} | USE]},
            {
                "role": "user",
                "content": [{"type": "tool_result", "tool_use_id": "c1", "content": "06:10"}],
            },
        ],
    },
    CHAT: {
        "tools": [{"type": "function", "function": SCHEMA}],
        "max_completion_tokens": 64,
        "top_p": 0.9,
        "stop": "END",
        "seed": 7,
        "messages": [
            {"role": "developer", "content": "Be brief."},
            {"role": "user", "content": [{"type": "text", "text": "When?"}]},
            {"role": "assistant", "content": None, "tool_calls": [CALL]},
            {"role": "tool", "tool_call_id": "c1", "content": "06:10"},
        ],
    },
    RESPONSES: {
        "instructions": "Be brief.",
        "tools": [{"type": "function"} | SCHEMA],
        "max_output_tokens": 64,
        "top_p": 0.9,
        "stop": ["END"],
        "seed": 7,
        "input": [
            {"role": "user", "content": [{"type": "input_text", "text": "When?"}]},
            {"type": "function_call", "call_id": "c1", "name": "tides", "arguments": PORT},
            {"type": "function_call_output", "call_id": "c1", "output": "06:10"},
        ],
    },
    GEMINI: {
        "system_instruction": {"parts": [{"text": "Be brief."}]},
        "tools": {"function_declarations": [SCHEMA]},
        "generationConfig": {
            "maxOutputTokens": 64,
            "topP": 0.9,
            "stopSequences": ["END"],
            "seed": 7,
        },
        "contents": [
            {"role": "user", "parts": [{"text": "When?"}]},
            {
                "role": "model",
                "parts": [{"function_call": {"id": "c1", "name": "tides", "args": USE["input"]}}],
            },
            {"parts": [{"functionResponse": {"id": "c1", "name": "tides", "response": "06:10"}}]},
        ],
    },
    f"{BEDROCK}/m/converse": {
        "system": [{"text": "Be brief."}, {"cachePoint": {"type": "default"}}],
        "toolConfig": {"tools": [{"toolSpec": SCHEMA}]},
        "inferenceConfig": {"maxTokens": 64, "topP": 0.9, "stopSequences": ["END"], "seed": 7},
        "messages": [
            {"role": "user", "content": [{"text": "When?"}]},
            {"role": "assistant", "content": [{"toolUse": USE}]},
            {
                "role": "user",
                "content": [{"toolResult": {"toolUseId": "c1", "content": [{"text": "06:10"}]}}],
            },
        ],
    },
}


def block(index, **content):
    return {"type": "content_block_start", "index": index, "content_block": content}


def delta(index, kind, **piece):
    return {"type": "content_block_delta", "index": index, "delta": {"type": kind} | piece}


def choice(finish_reason=None, **delta):
    return {"id": "r1", "choices": [{"index": 0, "delta": delta, "finish_reason": finish_reason}]}


def candidate(part, **members):
    return {"candidates": [{"content": {"role": "model", "parts": [part]}} | members]}


def item(index, stage, **members):
    return {"type": f"response.output_item.{stage}", "output_index": index, "item": members}


def piece(index, of, text):
    return {"type": f"response.{of}.delta", "output_index": index, "delta": text}


def converse_delta(index, **delta):
    return frame("contentBlockDelta", {"contentBlockIndex": index, "delta": delta, "p": "abc"})


def invoked(chunk):
    return frame("chunk", {"bytes": base64.b64encode(json.dumps(chunk).encode()).decode()})


ANTHROPIC_CHUNKS = [
    message_stream()[0],
    block(0, type="thinking", thinking=""),
    delta(0, "thinking_delta", thinking="Look it up."),
    delta(0, "signature_delta", signature="xyz"),
    {"type": "ping"},
    block(1, type="text", text=""),
    delta(1, "text_delta", text="One "),
    delta(1, "text_delta", text="moment."),
    block(2, type="tool_use", id="c1", name="tides", input={}),
    delta(2, "input_json_delta", partial_json=PORT[:5]),
    delta(2, "input_json_delta", partial_json=PORT[5:]),
    *message_stream()[-2:],
]
GEMINI_CHUNKS = [
    candidate({"text": "Look it up.", "thought": True})
    | {"usageMetadata": {"promptTokenCount": 15}},
    candidate({"text": "One "}),
    candidate({"text": "moment."}),
    candidate({"functionCall": {"id": "c1", "name": "tides", "args": USE["input"]}}),
    candidate({"text": ""}, finishReason="STOP")
    | {"usageMetadata": {"promptTokenCount": 10, "candidatesTokenCount": 4}},
]
#: One reply as each protocol streams it: the events up to "One ", and the rest.
STREAMS = {
    "anthropic": (ANTHROPIC, sse(*ANTHROPIC_CHUNKS[:7]), sse(*ANTHROPIC_CHUNKS[7:])),
    "chat": (
        CHAT,
        ": keep-alive\n\n"
        + sse({"id": "", "choices": []}, choice(reasoning="Look it up."), choice(content="One ")),
        sse(
            choice(content="moment."),
            choice(tool_calls=[{"index": 0, "id": "c1", "function": {"name": "tides"}}]),
            choice(tool_calls=[{"index": 0, "function": {"arguments": PORT[:5]}}]),
            choice("tool_calls", tool_calls=[{"index": 0, "function": {"arguments": PORT[5:]}}]),
            {"choices": [], "usage": {"prompt_tokens": 10, "completion_tokens": 4}},
            "[DONE]",
        ),
    ),
    "responses": (
        RESPONSES,
        sse(
            {"type": "response.created", "response": {"id": "r1", "status": "in_progress"}},
            item(0, "added", type="reasoning", summary=[]),
            piece(0, "reasoning_summary_text", "Look it up."),
            item(1, "added", type="message", role="assistant", content=[]),
            piece(1, "output_text", "One "),
        ),
        sse(
            piece(1, "output_text", "moment."),
            item(2, "done", type="function_call", call_id="c1", name="tides", arguments=PORT),
            {
                "type": "response.completed",
                "response": {"status": "completed", "output": []}
                | {"usage": {"input_tokens": 10, "output_tokens": 4}},
            },
        ),
    ),
    "gemini, with CRLF": (
        GEMINI,
        sse(*GEMINI_CHUNKS[:2]).replace("\n", "\r\n"),
        sse(*GEMINI_CHUNKS[2:]).replace("\n", "\r\n"),
    ),
    "gemini, as an array": (
        GEMINI,
        json.dumps(GEMINI_CHUNKS[:2])[:-1] + ",",
        json.dumps(GEMINI_CHUNKS[2:])[1:],
    ),
    "gemini, wrapped": (
        "https://cloudcode-pa.googleapis.com/v1internal:streamGenerateContent?alt=sse",
        sse(*({"response": chunk} for chunk in GEMINI_CHUNKS[:2])),
        sse(*({"response": chunk} for chunk in GEMINI_CHUNKS[2:])),
    ),
    "converse": (
        f"{BEDROCK}/m/converse-stream",
        frame("messageStart", {"role": "assistant"})
        + converse_delta(0, reasoningContent={"text": "Look it up."})
        + converse_delta(1, text="One "),
        converse_delta(1, text="moment.")
        + frame("contentBlockStart", {"contentBlockIndex": 2, "start": {"toolUse": USE}})
        + converse_delta(2, toolUse={"input": PORT})
        + frame("messageStop", {"stopReason": "tool_use"})
        + frame("metadata", {"usage": {"inputTokens": 10, "outputTokens": 4}}),
    ),
    "invoke": (
        f"{BEDROCK}/m/invoke-with-response-stream",
        b"".join(map(invoked, ANTHROPIC_CHUNKS[:7])),
        b"".join(map(invoked, ANTHROPIC_CHUNKS[7:])),
    ),
}
