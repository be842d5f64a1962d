"""Codex, on OpenAI's Responses API."""

import json

from conformance.agents.agent import SESSION, Agent, Setup
from conformance.agents.script import AgentScript
from conformance.program import DUMMY_KEY
from conformance.standin.ledger import ToolCall

CONFIG = """
openai_base_url = "{url}/v1"
approval_policy = "never"
# Its own sandbox cannot start inside our namespaces.
sandbox_mode = "danger-full-access"
check_for_update_on_startup = false
analytics.enabled = false
feedback.enabled = false
"""


def setup(url: str) -> Setup:
    return Setup({"CODEX_API_KEY": DUMMY_KEY}, {".codex/config.toml": CONFIG.format(url=url)})


def shell(command: str) -> ToolCall:
    """Current models call their tools from a script."""
    return ToolCall("exec", f"text(await tools.exec_command({json.dumps({'cmd': command})}))")


def delegate(prompt: str) -> list[ToolCall]:
    return [
        ToolCall(
            "spawn_agent", {"task_name": "notes", "message": prompt}, namespace="collaboration"
        ),
        ToolCall("wait_agent", {"timeout_ms": 120_000}, namespace="collaboration"),
    ]


AGENT = Agent(
    name="codex",
    title="Codex",
    npm={"@openai/codex": "0.177.3"},
    system_settings=["/etc/codex"],
    command=["codex", "exec", "--model=gpt-6.3-astra", "--skip-git-repo-check"],
    tasks={"first": [], "resumed": ["resume", SESSION], "forked": ["fork", SESSION]},
    setup=setup,
    script=AgentScript(shell, delegate),
    logs=".codex/sessions",
    telemetry="codex",
)
