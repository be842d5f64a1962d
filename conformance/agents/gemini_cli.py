"""Gemini CLI, on the Gemini API."""

from conformance.agents.agent import Agent, Setup
from conformance.agents.script import AgentScript
from conformance.program import DUMMY_KEY
from conformance.standin.ledger import ToolCall

SETTINGS = {
    "security": {"auth": {"selectedType": "gemini-api-key"}, "folderTrust": {"enabled": False}},
    "general": {"enableAutoUpdate": False, "enableAutoUpdateNotification": False},
    "privacy": {"usageStatisticsEnabled": False},
}


def setup(url: str) -> Setup:
    variables = {"GOOGLE_GEMINI_BASE_URL": url, "GEMINI_API_KEY": DUMMY_KEY}
    return Setup(variables, {".gemini/settings.json": SETTINGS})


AGENT = Agent(
    name="gemini-cli",
    title="Gemini CLI",
    npm={"@google/gemini-cli": "0.72.0"},
    system_settings=["/etc/gemini-cli"],
    command=["gemini", "--model=gemini-2.5-pro", "--yolo"],
    tasks={"first": ["--prompt"], "resumed": ["--resume=latest", "--prompt"]},
    setup=setup,
    script=AgentScript(
        lambda command: ToolCall("run_shell_command", {"command": command}),
        lambda prompt: [ToolCall("invoke_agent", {"agent_name": "generalist", "prompt": prompt})],
        lambda answer: ToolCall("complete_task", {"result": {"response": answer}}),
    ),
    logs=".gemini/tmp",
    telemetry="gemini",
)
