"""Write a conversation as each agent would have logged it."""

from collections.abc import Iterable, Iterator
from hashlib import sha256
from pathlib import Path
from typing import Any

import msgspec

from datasette_plugins.core.values.decoding import encode_json
from datasette_plugins.core.values.times import iso
from datasette_plugins.schemas.agents.demo.conversations import (
    DemoConversation,
    DemoPrompt,
    DemoReply,
    ToolUse,
)

Json = dict[str, Any]


def write_lines(path: Path, lines: Iterable[Json]) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as file:
        file.writelines(msgspec.json.encode(line) + b"\n" for line in lines)


def write_claude(home: Path, conversation: DemoConversation) -> None:
    folder = home / ".claude" / "projects" / conversation.project_dir.replace("/", "-")
    write_lines(folder / f"{conversation.id}.jsonl", claude_lines(conversation))
    for turn in conversation.turns:
        if isinstance(turn, DemoReply) and turn.tool and (subagent := turn.tool.subagent):
            path = folder / conversation.id / "subagents" / f"agent-{subagent.id}.jsonl"
            write_lines(path, claude_lines(subagent, conversation.id))
            task = turn.tool.input
            note = {"agentType": task["subagent_type"], "description": task["description"]}
            path.with_suffix(".meta.json").write_text(encode_json(note), encoding="utf-8")


def claude_lines(conversation: DemoConversation, parent: str | None = None) -> Iterator[Json]:
    common = {
        "isSidechain": parent is not None,
        "userType": "external",
        "cwd": conversation.project_dir,
        "sessionId": parent or conversation.id,
        "version": "2.1.114",
        "gitBranch": conversation.branch,
    } | ({"agentId": conversation.id} if parent else {})
    previous = None
    for turn in conversation.turns:
        for number, line in enumerate(_claude_turn(turn, conversation.model)):
            uuid = f"{turn.id[:-1]}{number}"
            yield {"parentUuid": previous, **common, **line, "uuid": uuid}
            previous = uuid


def _claude_turn(turn: DemoPrompt | DemoReply, model: str) -> Iterator[Json]:
    if isinstance(turn, DemoPrompt):
        message: Json = {"role": "user", "content": turn.text}
        yield {"type": "user", "message": message, "timestamp": iso(turn.at)}
        return
    blocks: list[Json] = [{"type": "thinking", "thinking": turn.thinking}] if turn.thinking else []
    if turn.text:
        blocks.append({"type": "text", "text": turn.text})
    if tool := turn.tool:
        blocks.append(
            {"type": "tool_use", "id": f"toolu_{tool.id}", "name": tool.name, "input": tool.input}
        )
    key = turn.id.replace("-", "")[:24]
    for block in blocks:
        final = block is blocks[-1] and turn.is_complete
        message = {
            "model": model,
            "id": f"msg_{key}",
            "type": "message",
            "role": "assistant",
            "content": [block],
            "stop_reason": ("tool_use" if tool else "end_turn") if final else None,
            "stop_sequence": None,
            "usage": _claude_usage(turn, final),
        }
        stamp = iso(turn.at)
        yield {
            "type": "assistant",
            "message": message,
            "requestId": f"req_{key}",
            "timestamp": stamp,
        }
    if tool:
        yield _claude_result(tool)


def _claude_usage(reply: DemoReply, final: bool) -> Json:
    usage, written = reply.usage, reply.usage.cache_write_tokens or 0
    return {
        "input_tokens": usage.input_tokens,
        "cache_creation_input_tokens": written,
        "cache_read_input_tokens": usage.cache_read_tokens,
        "cache_creation": {
            "ephemeral_5m_input_tokens": written - usage.cache_write_1h_tokens,
            "ephemeral_1h_input_tokens": usage.cache_write_1h_tokens,
        },
        "output_tokens": usage.output_tokens if final else 2,
        "service_tier": "standard",
    }


def _claude_result(tool: ToolUse) -> Json:
    refusal = "The user doesn't want to proceed with this tool use."
    result = {
        "tool_use_id": f"toolu_{tool.id}",
        "type": "tool_result",
        "content": refusal if tool.outcome == "refused" else tool.output,
        "is_error": tool.outcome != "success",
    }
    own_shape = {"agentId": tool.subagent.id} if tool.subagent else {"stdout": tool.output}
    return {
        "type": "user",
        "message": {"role": "user", "content": [result]},
        "timestamp": iso(tool.finished_at),
        "toolUseResult": own_shape,
    }


def write_codex(home: Path, conversation: DemoConversation) -> None:
    start = conversation.turns[0].at
    name = f"{start:%Y/%m/%d}/rollout-{start:%Y-%m-%dT%H-%M-%S}-{conversation.id}.jsonl"
    lines = (
        {"timestamp": stamp, "type": kind, "payload": payload}
        for stamp, kind, payload in _codex_lines(conversation)
    )
    write_lines(home / ".codex" / "sessions" / name, lines)


def _codex_lines(conversation: DemoConversation) -> Iterator[tuple[str, str, Json]]:
    meta = {"id": conversation.id, "cwd": conversation.project_dir, "cli_version": "0.66.0"}
    stamp = iso(conversation.turns[0].at)
    yield stamp, "session_meta", meta | {"git": {"branch": conversation.branch}}
    yield stamp, "turn_context", {"model": conversation.model}
    running: dict[str, int] = {}
    for turn in conversation.turns:
        stamp = iso(turn.at)
        for item in _codex_items(turn):
            yield stamp, "response_item", item
        if isinstance(turn, DemoPrompt):
            continue
        last = {
            "input_tokens": turn.usage.prompt_tokens,
            "cached_input_tokens": turn.usage.cache_read_tokens or 0,
            "output_tokens": turn.usage.output_tokens or 0,
        }
        running = {key: running.get(key, 0) + count for key, count in last.items()}
        counts = {"total_token_usage": running, "last_token_usage": last}
        yield stamp, "event_msg", {"type": "token_count", "info": counts}
        if tool := turn.tool:
            output = f"Exit code: {int(tool.outcome == 'failure')}\nOutput:\n{tool.output}"
            output = "exec command rejected by user" if tool.outcome == "refused" else output
            item = {"type": "function_call_output", "call_id": f"call_{tool.id}", "output": output}
            yield iso(tool.finished_at), "response_item", item


def _codex_items(turn: DemoPrompt | DemoReply) -> Iterator[Json]:
    if isinstance(turn, DemoPrompt):
        yield {"type": "message", "role": "user", "content": [{"text": turn.text}]}
        return
    if turn.thinking:
        yield {"type": "reasoning", "summary": [{"text": turn.thinking}]}
    if turn.text:
        yield {"type": "message", "role": "assistant", "content": [{"text": turn.text}]}
    if tool := turn.tool:
        call = {
            "call_id": f"call_{tool.id}",
            "name": tool.name,
            "arguments": encode_json(tool.input),
        }
        yield {"type": "function_call", **call}


def write_gemini(home: Path, conversation: DemoConversation) -> None:
    project, start = sha256(conversation.project_dir.encode()).hexdigest(), conversation.turns[0].at
    header = {"sessionId": conversation.id, "projectHash": project, "startTime": iso(start)}
    messages = [_gemini_message(turn, conversation.model) for turn in conversation.turns]
    name = f"session-{start:%Y-%m-%dT%H-%M}-{conversation.id[:8]}.jsonl"
    write_lines(home / ".gemini" / "tmp" / project / "chats" / name, [header, *messages])


def _gemini_message(turn: DemoPrompt | DemoReply, model: str) -> Json:
    message: Json = {"id": turn.id, "timestamp": iso(turn.at), "type": "user", "content": turn.text}
    if isinstance(turn, DemoPrompt):
        return message
    usage = turn.usage
    message |= {"type": "gemini", "model": model}
    message["thoughts"] = [{"description": turn.thinking}] if turn.thinking else []
    message["tokens"] = {
        "input": usage.prompt_tokens,
        "cached": usage.cache_read_tokens,
        "output": usage.output_tokens,
    }
    if tool := turn.tool:
        call = {"id": tool.id[:8], "name": tool.name, "args": tool.input}
        status = {"failure": "error", "refused": "cancelled"}.get(tool.outcome, "success")
        result = [{"functionResponse": {"response": {"output": tool.output}}}]
        message["toolCalls"] = [
            {**call, "status": status, "result": result, "timestamp": iso(tool.finished_at)}
        ]
    return message
