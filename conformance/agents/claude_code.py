"""Claude Code, on Anthropic's Messages API."""

from conformance.agents.agent import Agent, Setup
from conformance.agents.script import AgentScript
from conformance.program import DUMMY_KEY
from conformance.standin.ledger import ToolCall


def setup(url: str) -> Setup:
    return Setup(
        {
            "ANTHROPIC_BASE_URL": url,
            "ANTHROPIC_API_KEY": DUMMY_KEY,
            "CLAUDE_CODE_DISABLE_NONESSENTIAL_TRAFFIC": "1",
            "CLAUDE_CODE_DISABLE_BACKGROUND_TASKS": "1",
            "DISABLE_AUTOUPDATER": "1",
            "DISABLE_TELEMETRY": "1",
        }
    )


def delegate(prompt: str) -> list[ToolCall]:
    task = {"description": "Check notes", "prompt": prompt, "subagent_type": "general-purpose"}
    return [ToolCall("Agent", task)]


AGENT = Agent(
    name="claude-code",
    title="Claude Code",
    npm={"@anthropic-ai/claude-code": "2.1.353"},
    system_settings=["/etc/claude-code"],
    command=["claude", "--model=claude-sonnet-4-6", "--allowedTools=Bash,Agent", "--print"],
    tasks={"first": [], "resumed": ["--continue"], "forked": ["--continue", "--fork-session"]},
    setup=setup,
    script=AgentScript(lambda command: ToolCall("Bash", {"command": command}), delegate),
    logs=".claude/projects",
    telemetry="claude",
)
