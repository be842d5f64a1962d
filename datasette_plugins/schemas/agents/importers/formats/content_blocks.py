"""Anthropic's content blocks, which Cline, Droid, Amp and Cursor log with small differences."""

import re

from datasette_plugins.core.values.lenient import Json, mappings, name, text
from datasette_plugins.schemas.agents.importers.logs.turns import (
    Turn,
    outcome_of,
    output_of,
    text_of,
)

#: How these agents say, in a result that is not marked as an error, that a command failed.
_EXIT_CODE = re.compile(r"\[Process exited with code (-?\d+)\]\s*\Z")


def add_reply(turn: Turn, content: object) -> None:
    """Add an assistant's text, thinking and tool calls."""
    thinking = text_of(content, "thinking", "thinking") or text_of(content, "reasoning")
    turn.add_text("reply", text_of(content), thinking)
    for number, block in enumerate(mappings(content)):
        if block.get("type") == "tool_use":
            call_id = name(block.get("id")) or str(number)
            turn.add_call(call_id, text(block.get("name")), block.get("input"))


def tool_results(content: object) -> list[Json]:
    return [block for block in mappings(content) if block.get("type") == "tool_result"]


def add_tool_results(turn: Turn, content: object) -> None:
    for block in tool_results(content):
        output = output_of(block.get("content"))
        found = _EXIT_CODE.search(output[-100:])
        outcome = outcome_of(output, block.get("is_error"), int(found[1]) if found else None)
        turn.add_result(text(block.get("tool_use_id")), outcome, output)


def texts_in(content: object) -> list[str]:
    """Return the text of each text block."""
    if isinstance(content, str):
        return [content]
    return [text(block.get("text")) for block in mappings(content) if block.get("type") == "text"]


def inside(tag: str, wrapped: str) -> str | None:
    """Return what an element holds. Agents wrap the user's words in one."""
    opening = re.search(rf"<{tag}(\s[^<>]{{0,200}})?>", wrapped)
    end = wrapped.rfind(f"</{tag}>")
    return wrapped[opening.end() : end].strip() if opening and end >= opening.end() else None
