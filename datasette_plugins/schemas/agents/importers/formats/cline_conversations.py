"""The conversation of a task of Cline or Roo Code. A tool's result is often the user's text."""

import re
from bisect import bisect_right

from datasette_plugins.core.values.lenient import Json, mapping, mappings, parse_or_none, text
from datasette_plugins.core.values.strict import log_time
from datasette_plugins.schemas.agents.importers.formats.content_blocks import (
    add_reply,
    inside,
    texts_in,
    tool_results,
)
from datasette_plugins.schemas.agents.importers.logs.format import LogFormat, Reading
from datasette_plugins.schemas.agents.importers.logs.records import Kind, Outcome
from datasette_plugins.schemas.agents.importers.logs.turns import (
    Turn,
    just_after,
    outcome_of,
    output_of,
)

_RESULT = re.compile(r"\[(?P<tool>\w+)(?P<about>( .*?)?)\] Result:\s*", re.S)
_EXIT_CODE = re.compile(r"(?:Command [^\n]{0,300}?[Ee]xit code:? |^Exit code: )(-?\d+)", re.M)
_FAILED = re.compile(r'The tool execution failed|Error\b|\{"status":"error"')
_REFUSED = re.compile(
    r'The user denied|Skipping tool|Tool .{0,200} was interrupted|\{"status":"denied"'
)
_USER_TAGS = ("task", "feedback", "answer", "user_message")
_KINDS: dict[str, Kind] = {
    "task": "prompt",
    "user_feedback": "prompt",
    "text": "reply",
    "completion_result": "reply",
    "error": "error",
}
#: How much of a result's start says how it ended.
_OPENING = 500


def read_history(
    log: LogFormat, task: str, history: list[Json], calls: list[Turn], reading: Reading
) -> None:
    """Read `api_conversation_history.json`. `calls` are the task's requests, in order."""
    waiting: list[tuple[str, str]] = []
    for number, message in enumerate(history):
        with reading.record(f"history message {number + 1}"):
            # Older versions log no times. Each request has one message from each side.
            if not (message.get("ts") or calls):
                return
            at = message.get("ts") or calls[min(number // 2, len(calls) - 1)].at
            at = log_time(at) if message.get("ts") else just_after(at, number % 2)
            key = f"{task}:{at}:{number}" if number else f"{task}:task"
            turn, content = log.turn(reading.batch, task, key, at), message.get("content")
            if message.get("role") == "assistant":
                _link_to_call(turn, calls)
                waiting = _read_reply(turn, content)
            else:
                _read_user(turn, content, waiting)


def _link_to_call(turn: Turn, calls: list[Turn]) -> None:
    if started := bisect_right(calls, turn.at, key=lambda call: call.at):
        call = calls[started - 1]
        turn.model, turn.response_id, turn.tokens = call.model, call.response_id, call.tokens


def _read_reply(turn: Turn, content: object) -> list[tuple[str, str]]:
    """Return the name and id of each tool call. The final answer is one, but is read as text."""
    blocks = mappings(content) or [{"type": "text", "text": content}]
    for block in blocks:
        if block.get("name") == "attempt_completion":
            block.update(type="text", text=mapping(block.get("input")).get("result"))
    add_reply(turn, blocks)
    uses = (block for block in blocks if block.get("type") == "tool_use")
    return [(text(use.get("name")), text(use.get("id"))) for use in uses]


def _read_user(turn: Turn, content: object, waiting: list[tuple[str, str]]) -> None:
    texts = [each.partition("<environment_details>")[0] for each in texts_in(content)]
    for block in tool_results(content):
        output = output_of(block.get("content"))
        heading = _RESULT.match(output[:_OPENING])
        output = output[heading.end() :] if heading else output
        turn.add_result(
            text(block.get("tool_use_id")), _outcome(output, block.get("is_error")), output
        )
        texts += [output] if any(f"<{tag}>" in output[:_OPENING] for tag in _USER_TAGS) else []
    _read_results(turn, texts, waiting)
    typed = [said for each in texts for tag in _USER_TAGS if (said := _typed(tag, each))]
    if not typed and turn.key.endswith(":task"):
        typed = texts[:1]
    turn.add_text("prompt", "\n\n".join(typed))


def _typed(tag: str, block: str) -> str | None:
    """A file that a tool has read may hold the same tags, but hardly at its start."""
    is_opened = f"<{tag}>" in block[:_OPENING] or block.startswith("[TASK RESUMPTION]")
    return inside(tag, block) if is_opened and not block.startswith("[read_file") else None


def _read_results(turn: Turn, texts: list[str], waiting: list[tuple[str, str]]) -> None:
    for number, block in enumerate(texts):
        heading = _RESULT.match(block[: 20 * _OPENING])
        if heading is None or heading["tool"] == "attempt_completion":
            continue
        output = block[heading.end() :] or "".join(texts[number + 1 : number + 2])
        call = next((each for each in waiting if each[0] == heading["tool"]), None)
        if call:
            waiting.remove(call)
        else:  # The model wrote the call as XML, in its text.
            about = heading["about"].strip().removeprefix("for ")
            turn.add_call(str(number), heading["tool"], {"for": about})
        call_id = call[1] if call else str(number)
        turn.add_result(call_id, _outcome(output), output, is_timed=bool(call))


def _outcome(output: str, is_error: object = False) -> Outcome:
    if _REFUSED.match(output):
        return "refused"
    found = _EXIT_CODE.search(output[:_OPENING]) if output.startswith("Command ") else None
    return outcome_of(output, is_error or _FAILED.match(output), int(found[1]) if found else None)


def read_shown(
    log: LogFormat, task: str, shown: list[Json], calls: list[Turn], reading: Reading
) -> None:
    """Read the conversation from `ui_messages.json` alone."""
    waiting: list[tuple[str, str]] = []
    for number, message in enumerate(shown):
        kind, said = text(message.get("say") or message.get("ask")), text(message.get("text"))
        if message.get("partial"):
            continue
        with reading.record(f"shown message {number + 1}"):
            at = log_time(message.get("ts"))
            key = f"{task}:{at}:{number}" if number else f"{task}:task"
            turn = log.turn(reading.batch, task, key, at)
            _link_to_call(turn, calls)
            if number == 0 or kind in _KINDS:
                turn.add_text(_KINDS[kind] if number else "prompt", said)
            elif kind == "reasoning":
                turn.add_text("reply", "", said)
            elif kind == "command":
                turn.add_call(str(number), "execute_command", {"command": said})
                waiting = [("execute_command", str(number))]
            elif kind == "api_req_started":  # Its request starts with the last tool's result.
                request = text(mapping(parse_or_none(said)).get("request"))
                _read_results(turn, [request.partition("<environment_details>")[0]], waiting)
