"""OpenCode, on Anthropic's Messages API."""

from conformance.agents.agent import Agent, Setup
from conformance.agents.script import SIDE_TASK, AgentScript
from conformance.comparison import Omission
from conformance.program import DUMMY_KEY
from conformance.standin.ledger import ToolCall


def setup(url: str) -> Setup:
    config = {
        "provider": {"anthropic": {"options": {"baseURL": f"{url}/v1", "apiKey": DUMMY_KEY}}},
        "model": "anthropic/claude-sonnet-4-6",
        "small_model": "anthropic/claude-haiku-4-5",
        "autoupdate": False,
        "share": "disabled",
        "permission": "allow",
    }
    variables = {"OPENCODE_DISABLE_MODELS_FETCH": "1", "OPENCODE_DISABLE_DEFAULT_PLUGINS": "1"}
    return Setup(variables, {".config/opencode/opencode.json": config})


def delegate(prompt: str) -> list[ToolCall]:
    task = {"description": "Check notes", "prompt": prompt, "subagent_type": "general"}
    return [ToolCall("task", task)]


AGENT = Agent(
    name="opencode",
    title="OpenCode",
    npm={"opencode-ai": "1.19.5"},
    system_settings=["/etc/opencode"],
    command=["opencode", "run"],
    tasks={"first": [], "resumed": ["--continue"], "forked": ["--continue", "--fork"]},
    setup=setup,
    script=AgentScript(
        lambda command: ToolCall("bash", {"command": command, "description": "Read a file"}),
        delegate,
    ),
    omissions=[
        Omission("The call that writes a session's title.", lambda c: c.reply.task == SIDE_TASK)
    ],
    logs=".local/share/opencode",
)
