"""GitHub Copilot CLI with the user's own key, on Anthropic's Messages API."""

from conformance.agents.agent import Agent, Setup
from conformance.agents.script import AgentScript
from conformance.program import DUMMY_KEY
from conformance.standin.ledger import ToolCall


def setup(url: str) -> Setup:
    return Setup(
        {
            "COPILOT_PROVIDER_TYPE": "anthropic",
            "COPILOT_PROVIDER_BASE_URL": url,
            "COPILOT_PROVIDER_API_KEY": DUMMY_KEY,
            "COPILOT_MODEL": "claude-sonnet-4-6",
            "COPILOT_OFFLINE": "true",
            "COPILOT_AUTO_UPDATE": "false",
        }
    )


def delegate(prompt: str) -> list[ToolCall]:
    task = {"name": "notes", "description": "Check notes", "prompt": prompt}
    return [ToolCall("task", task | {"agent_type": "general-purpose", "mode": "sync"})]


AGENT = Agent(
    name="copilot-cli",
    title="Copilot CLI",
    npm={"@github/copilot": "1.0.102"},
    system_settings=["/etc/github-copilot"],
    command=["copilot", "--allow-all-tools"],
    tasks={"first": ["--prompt"], "resumed": ["--continue", "--prompt"]},
    setup=setup,
    script=AgentScript(
        lambda command: ToolCall("bash", {"command": command, "description": "Read a file"}),
        delegate,
    ),
    logs=".copilot",
)
