"""Coding agents behind `record`, set up as their users would have them."""

import json
import re
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from conformance.agents import claude_code, codex, gemini_cli
from conformance.agents.agent import SESSION, Agent, Setup
from conformance.agents.script import NOTES, PROMPTS
from conformance.comparison import Comparison
from conformance.loopback import serving
from conformance.program import ConformanceError, Program, Workspace
from conformance.recording.checks import compare_databases, record_command, record_variables
from conformance.standin.ledger import Call, read_ledger, write_ledger
from conformance.standin.server import StandIn
from tests.support.databases import load, new
from tests.support.servers import live_server

ADDRESS = re.compile(r"127\.0\.0\.1:\d+")


@dataclass(frozen=True, kw_only=True)
class RecordedAgent(Program):
    agent: Agent
    #: Changes the agent's usual set-up, which points it straight at the stand-in's URL.
    adapt: Callable[[Setup, str], Setup]
    #: The built-in upstream that a base URL of its own replaces, if it keeps one.
    inherited: Sequence[str] = ()
    websockets: bool = False
    #: A tool that it must offer the model.
    offers: str | None = None

    def run(self, workspace: Workspace) -> None:
        script = self.agent.script
        stand_in = StandIn(script, websockets=self.websockets)
        workspace.project.mkdir()
        (workspace.project / "notes.txt").write_text(f"{NOTES}\n")
        with serving(stand_in.answer) as url:
            try:
                self._do_tasks(workspace, url)
            finally:
                write_ledger(workspace.output / "ledger.json", stand_in.ledger)
        problems = script.deviations(stand_in.ledger, [*self.agent.tasks, "subagent"])
        if self.websockets and any(r.method == "POST" and r.headers for r in stand_in.received):
            problems.append("it fell back from its WebSocket to POST")
        if self.offers and not any(self.offers in call.request.tools for call in stand_in.ledger):
            problems.append(f"it did not offer {self.offers}")
        if problems:
            raise ConformanceError(f"{'; '.join(problems)}. See {workspace.output}")

    def _do_tasks(self, workspace: Workspace, url: str) -> None:
        setup, (name, *options) = self.adapt(self.agent.setup(url), url), self.agent.command
        texts = {
            workspace.home / path: content if isinstance(content, str) else json.dumps(content)
            for path, content in setup.files.items()
        }
        for path, text in texts.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(text)
        executable = str(workspace.installed / "node_modules" / ".bin" / name)
        command = [*record_command(url, self.inherited), executable, *options]
        variables, session = {**setup.variables, **record_variables(workspace.output / "data")}, ""
        for task, template in self.agent.tasks.items():
            arguments = [session if argument == SESSION else argument for argument in template]
            output = workspace.execute([*command, *arguments, PROMPTS[task]], variables)
            if not session and (printed := re.search(r"session id: (\S+)", output)):
                session = printed[1]
        if changed := [
            str(path)
            for path, text in texts.items()
            if ADDRESS.findall(path.read_text()) != ADDRESS.findall(text)
        ]:
            raise ConformanceError(f"The proxy's address was saved in {', '.join(changed)}")

    def compare(self, workspace: Workspace) -> list[Comparison]:
        ledger, folder = read_ledger(workspace.output / "ledger.json"), workspace.output / "data"
        comparisons = compare_databases(folder, ledger, runs=len(self.agent.tasks))
        return [*comparisons, _compare_overview(folder, workspace.home / self.agent.logs, ledger)]


def _compare_overview(folder: Path, logs: Path, ledger: list[Call]) -> Comparison:
    """Each call is in three databases, and counts once."""
    with tempfile.TemporaryDirectory() as scratch:
        load(agents := new(Path(scratch) / "agents.db", "agents"), logs)
        with live_server(agents, folder / "traffic.db", folder / "prompts.db") as server:
            totals = server.client.get("/-/tracebook.json").json()["totals"]
    comparison = Comparison("the overview, with its logs", f"{totals['calls']} calls")
    comparison.expect("calls", len(ledger), totals["calls"])
    output = sum(call.tokens.output for call in ledger)
    comparison.expect("output tokens", output, totals["output_tokens"])
    return comparison


def _without_base_url(setup: Setup, url: str) -> Setup:
    return replace(setup, variables={n: v for n, v in setup.variables.items() if v != url})


def _with_url_in_settings(setup: Setup, url: str) -> Setup:
    settings = {".claude/settings.json": {"env": {"ANTHROPIC_BASE_URL": url}}}
    return replace(_without_base_url(setup, url), files={**setup.files, **settings})


def _with_a_key_alone(setup: Setup, url: str) -> Setup:
    settings = gemini_cli.SETTINGS | {"security": {"folderTrust": {"enabled": False}}}
    return replace(_without_base_url(setup, url), files={".gemini/settings.json": settings})


def _recorded(
    agent: Agent, variant: str, adapt: Callable[[Setup, str], Setup] = lambda setup, url: setup
) -> RecordedAgent:
    return RecordedAgent(
        name=f"{agent.name}+{variant}",
        title=agent.title,
        npm=agent.npm,
        system_settings=agent.system_settings,
        agent=agent,
        adapt=adapt,
    )


_CLAUDE = claude_code.AGENT
# An override of the user's, after the subcommand, must not displace ours.
_CODEX = replace(codex.AGENT, command=[*codex.AGENT.command, "-c", "hide_agent_reasoning=true"])
AGENTS = [
    replace(_recorded(_CLAUDE, "record", _without_base_url), offers="ToolSearch"),
    replace(_recorded(_CLAUDE, "record-settings", _with_url_in_settings), inherited=["anthropic"]),
    replace(_recorded(_CODEX, "record"), inherited=["openai"]),
    replace(_recorded(codex.AGENT, "record-websocket"), inherited=["openai"], websockets=True),
    _recorded(gemini_cli.AGENT, "record", _with_a_key_alone),
]
