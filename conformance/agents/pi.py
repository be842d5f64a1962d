"""Pi, on Anthropic's Messages API. It has no subagents."""

from conformance.agents.agent import Agent, Setup
from conformance.agents.script import AgentScript
from conformance.program import DUMMY_KEY
from conformance.standin.ledger import ToolCall

SESSION = "0199aaaa-0000-7000-8000-000000000001"


def setup(url: str) -> Setup:
    variables = {"ANTHROPIC_API_KEY": DUMMY_KEY, "PI_OFFLINE": "1", "PI_TELEMETRY": "0"}
    models = {"providers": {"anthropic": {"baseUrl": url}}}
    return Setup(variables, {".pi/agent/models.json": models})


AGENT = Agent(
    name="pi",
    title="Pi",
    npm={"@earendil-works/pi-coding-agent": "1.10.0"},
    command=["pi", "--provider", "anthropic", "--model", "claude-sonnet-4-6", "--print"],
    tasks={
        "first": ["--session-id", SESSION],
        "resumed": ["--continue"],
        "forked": ["--fork", SESSION],
    },
    setup=setup,
    script=AgentScript(lambda command: ToolCall("bash", {"command": command}), None),
    logs=".pi/agent/sessions",
)
