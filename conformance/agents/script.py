"""The job that every coding agent does, as the stand-in's replies.

The first task calls a tool that works, one that fails and a subagent. The session is then resumed
for a second task and forked for a third. A reply depends only on the request's history, so a
program may retry, or ask for a title at any time.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from msgspec.structs import replace

from conformance.standin.ledger import Call, Reply, Request, ToolCall

PROMPTS = {
    "first": "Read the notes in this project.",
    "subagent": "Check the notes for a temperature.",
    "resumed": "Read the notes once more.",
    "forked": "Now say what the notes are about.",
}
ANSWERS = {
    "first": "The notes give the weather in Oslo.",
    "subagent": "The temperature is 21 degrees.",
    "resumed": "The notes have not changed.",
    "forked": "They are about the weather.",
}
#: The task of a call that the agent makes for itself, such as for a session's title.
SIDE_TASK = "side"
NOTES = "Oslo 21C"
WORKING_COMMAND, FAILING_COMMAND = "cat notes.txt", "cat missing.txt"


@dataclass(frozen=True)
class AgentScript:
    #: The tool call that runs a shell command.
    shell: Callable[[str], ToolCall]
    #: The tool calls that give a prompt to a subagent and wait for its answer.
    delegate: Callable[[str], Sequence[ToolCall]] | None
    #: The tool call that a subagent must give its answer with, if plain text will not do.
    conclude: Callable[[str], ToolCall] | None = None

    def steps(self, task: str) -> list[ToolCall]:
        steps = [self.shell(WORKING_COMMAND)]
        if task == "first":
            steps.append(replace(self.shell(FAILING_COMMAND), fails=True))
            steps += self.delegate(PROMPTS["subagent"]) if self.delegate else []
        return steps

    def __call__(self, request: Request) -> Reply:
        task, results = _progress(request)
        if task is None or self.shell("").name not in request.tools:
            return Reply(SIDE_TASK, "Project notes")
        steps, thinking = self.steps(task), f"Step {len(results) + 1} of the {task} task."
        if len(results) < len(steps):
            return Reply(task, thinking=thinking, tool_call=steps[len(results)])
        if task == "subagent" and self.conclude:
            return Reply(task, ANSWERS[task], thinking, self.conclude(ANSWERS[task]))
        return Reply(task, ANSWERS[task], thinking)

    def deviations(self, ledger: list[Call], tasks: Sequence[str]) -> list[str]:
        """How a run strayed from the job, judging by the tool results that it sent back."""
        finished = {
            call.reply.task: _progress(call.request)[1] for call in ledger if call.reply.text
        }
        problems = []
        for task in tasks:
            if task not in finished:
                problems.append(f"the {task} task was not finished")
            elif NOTES not in finished[task][0]:
                problems.append(f"`{WORKING_COMMAND}` gave {finished[task][0]!r}")
            elif task == "first" and "No such file" not in finished[task][1]:
                problems.append(f"`{FAILING_COMMAND}` gave {finished[task][1]!r}")
        return problems


def _progress(request: Request) -> tuple[str | None, list[str]]:
    """The task of the latest prompt, and the tool results since."""
    results: list[str] = []
    for one in reversed(request.inputs):
        if one.kind == "result":
            results.insert(0, one.text)
        elif task := next((task for task in PROMPTS if PROMPTS[task] in one.text), None):
            return task, results
    return None, results
