"""Qwen Code, on OpenAI's Chat Completions API."""

from conformance.agents.agent import Agent, Setup
from conformance.agents.script import AgentScript
from conformance.program import DUMMY_KEY
from conformance.standin.ledger import ToolCall

SETTINGS = {
    "security": {"auth": {"selectedType": "openai"}},
    "general": {"enableAutoUpdate": False},
    "privacy": {"usageStatisticsEnabled": False},
    "telemetry": {"enabled": False},
    # On a busy machine, its pseudo-terminal loses the output of a quick command.
    "tools": {"shell": {"enableInteractiveShell": False}},
}


def setup(url: str) -> Setup:
    variables = {"OPENAI_BASE_URL": f"{url}/v1", "OPENAI_API_KEY": DUMMY_KEY}
    return Setup(variables, {".qwen/settings.json": SETTINGS})


def delegate(prompt: str) -> list[ToolCall]:
    task = {"description": "Check notes", "prompt": prompt, "subagent_type": "general-purpose"}
    return [ToolCall("agent", task | {"run_in_background": False})]


AGENT = Agent(
    name="qwen-code",
    title="Qwen Code",
    npm={"@qwen-code/qwen-code": "0.24.4"},
    system_settings=["/etc/qwen-code"],
    command=["qwen", "--model=gpt-5", "--yolo"],
    tasks={
        "first": ["--prompt"],
        "resumed": ["--continue", "--prompt"],
        "forked": ["--continue", "--fork-session", "--prompt"],
    },
    setup=setup,
    script=AgentScript(
        lambda command: ToolCall("run_shell_command", {"command": command, "is_background": False}),
        delegate,
    ),
    logs=".qwen",
)
