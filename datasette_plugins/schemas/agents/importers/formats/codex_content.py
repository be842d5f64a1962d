"""Codex: what a person typed, what a tool was asked, and how its call ended.

A call's output has no status. The steps that it took have one, where they are logged. Most models
call every tool from one `exec` script, which is "completed" even if a command in it failed.
"""

import re
from itertools import compress

from datasette_plugins.core.errors import InvalidInputError
from datasette_plugins.core.values.decoding import decode_json
from datasette_plugins.schemas.agents.importers.formats.codex_lines import Item, Step, text_of
from datasette_plugins.schemas.agents.importers.logs.records import Kind, Outcome

#: How older versions start the text that they add themselves.
_CONTEXT = (
    *("<environment_context>", "<user_instructions>", "<turn_aborted>", "# AGENTS.md", "<skill>"),
    *("<subagent_notification>", "<recommended_plugins>", "<hook_prompt", "<goal_context>"),
)
_CIPHERTEXT = re.compile(r"[\w+/=-]{60,}")
_STATUSES: dict[str, Outcome] = {
    "completed": "success",
    "failed": "failure",
    "declined": "refused",
    "interrupted": "refused",
}
#: A call with several steps has the outcome that comes last here.
_WORST_LAST: tuple[Outcome, ...] = ("success", "refused", "failure")
_EXIT_CODE = re.compile(
    r'\AExit code: (-?\d+)|^Process exited with code (-?\d+)|"metadata": ?\{"exit_code": ?(-?\d+)',
    re.M,
)
#: A command's result, as a script prints it. In the command's own output, quotes are escaped.
_FAILED_COMMAND = re.compile(r'^\{("\w+": ?("\w*"|[\d.e-]+), ?)*"exit_code": ?-?[1-9]', re.M)
_REFUSAL = re.compile(
    r"(rejected|aborted|cancelled) by (the )?(user|configuration)|aborted before dispatch"
    r"|blocked by (policy|PreToolUse hook)|; reject command|approval required by policy"
    r"|rejected due to unacceptable risk|approval review denied|approval was cancelled"
    r"|user (rejected|cancelled) MCP tool call|Rejected\(|` rejected: "
)
_STOPPED = re.compile(r"Script terminated|aborted\Z|(Wall time: .*\n)aborted by user")
_FAILURE = re.compile(
    r"failed |error|execution error|unsupported (custom tool )?call|`.* rejected: "
    r"|(exec_command|write_stdin|collab \w+) failed|(apply_)?patch (rejected|verification failed)",
    re.I,
)
#: How far into an output the words of a refusal can start: any output, and an error.
_REFUSAL_WITHIN, _REASON_WITHIN = 40, 4000


def user_text(item: Item, text: str) -> tuple[Kind, str]:
    """Return the kind of a message to the model, and its text without what Codex has added."""
    if text.startswith("<user_shell_command>"):
        return "command", text
    if item.type == "agent_message":
        return _from_another_agent(item, text)
    kinds = item.provenance.content_item_kinds if item.provenance else None
    if not kinds or "unknown" in kinds:
        return "context" if text.startswith(_CONTEXT) else "prompt", text
    is_typed = [kind.startswith("user.") for kind in kinds]
    if isinstance(item.content, list) and len(item.content) == len(kinds):
        text = text_of(list(compress(item.content, is_typed))) or text
    return "prompt" if any(is_typed) else "context", text


def _from_another_agent(item: Item, text: str) -> tuple[Kind, str]:
    """A task is a subagent's prompt. OpenAI encrypts it, and other providers leave it as text."""
    parts = item.content if isinstance(item.content, list) else ()
    hidden = "".join(part.encrypted_content or "" for part in parts)
    if _CIPHERTEXT.fullmatch(hidden):
        hidden = "[encrypted]"
    if text.startswith("Message Type: NEW_TASK"):
        return "prompt", text.partition("Payload:\n")[2] + hidden or text
    return "context", text + hidden


def arguments_of(item: Item) -> object:
    if not isinstance(item.arguments, str):
        return item.arguments or item.action or {"input": item.input}
    try:
        return decode_json(item.arguments.encode())
    except InvalidInputError:
        return {"input": item.arguments}  # The model wrote them, and not always as JSON.


def step_outcome(step: Step) -> Outcome | None:
    if step.source == "user_shell":
        return None  # The person ran it, not the model.
    outcome = _STATUSES.get(step.status) if isinstance(step.status, str) else None
    if outcome == "refused":
        return outcome
    match step.result:
        case {"Err": _} | {"isError": True} | {"Ok": {"isError": True}}:
            return "failure"
    return "failure" if step.exit_code or step.success is False else outcome


def worst(*outcomes: Outcome | None) -> Outcome | None:
    return max(filter(None, outcomes), key=_WORST_LAST.index, default=None)


def call_outcome(output: str, steps: Outcome | None) -> Outcome:
    """`steps` is the worst outcome among the call's steps, if any were logged."""
    if output.startswith("Script failed"):
        error = output.rpartition("Script error:")[2][:_REASON_WITHIN]
        return "refused" if steps == "refused" or _REFUSAL.search(error) else "failure"
    if _STOPPED.match(output):
        return "refused"
    if output.startswith(("Script completed", "Script running")):
        return steps or ("failure" if _FAILED_COMMAND.search(output) else "success")
    if steps == "refused":
        return steps
    if code := _EXIT_CODE.search(f"{output[:200]}\n{output[-100:]}"):
        return "success" if code[code.lastindex or 0] == "0" and steps != "failure" else "failure"
    has_failed = steps == "failure" or (steps is None and _FAILURE.match(output))
    refusal = _REFUSAL.search(output, 0, _REASON_WITHIN)
    if refusal and (has_failed or (steps is None and refusal.start() <= _REFUSAL_WITHIN)):
        return "refused"
    return "failure" if has_failed else "success"
