"""Coding agents behind `record`, each with a base URL of its own that must become the upstream."""

import json
import re
import tempfile
from dataclasses import dataclass
from pathlib import Path

from conformance.agents import claude_code, codex, gemini_cli
from conformance.agents.agent import SESSION, Agent
from conformance.agents.script import NOTES, PROMPTS
from conformance.comparison import Comparison
from conformance.loopback import serving
from conformance.program import ConformanceError, Program, Workspace
from conformance.recording.checks import compare_databases, record_command, record_variables
from conformance.standin.ledger import Call, read_ledger, write_ledger
from conformance.standin.server import StandIn
from tests.support.databases import load, new
from tests.support.servers import live_server


@dataclass(frozen=True, kw_only=True)
class RecordedAgent(Program):
    agent: Agent
    #: The built-in upstream that the agent's own base URL replaces.
    upstream: str
    websockets: bool = False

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
        if problems:
            raise ConformanceError(f"{'; '.join(problems)}. See {workspace.output}")

    def _do_tasks(self, workspace: Workspace, url: str) -> None:
        setup, (name, *options) = self.agent.setup(url), self.agent.command
        files = dict(setup.files)
        if self.upstream == "anthropic":  # A settings file wins over the environment.
            files[".claude/settings.json"] = {"env": {"ANTHROPIC_BASE_URL": url}}
        texts = {
            workspace.home / path: content if isinstance(content, str) else json.dumps(content)
            for path, content in files.items()
        }
        for path, text in texts.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(text)
        executable = str(workspace.installed / "node_modules" / ".bin" / name)
        command = [*record_command(url, [self.upstream]), executable, *options]
        variables, session = {**setup.variables, **record_variables(workspace.output / "data")}, ""
        for task, template in self.agent.tasks.items():
            arguments = [session if argument == SESSION else argument for argument in template]
            output = workspace.execute([*command, *arguments, PROMPTS[task]], variables)
            if not session and (printed := re.search(r"session id: (\S+)", output)):
                session = printed[1]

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


def _recorded(agent: Agent, upstream: str, *, websockets: bool = False) -> RecordedAgent:
    return RecordedAgent(
        name=f"{agent.name}+record{'-websocket' * websockets}",
        title=agent.title,
        npm=agent.npm,
        system_settings=agent.system_settings,
        agent=agent,
        upstream=upstream,
        websockets=websockets,
    )


AGENTS = [
    _recorded(claude_code.AGENT, "anthropic"),
    _recorded(codex.AGENT, "openai"),
    _recorded(codex.AGENT, "openai", websockets=True),
    _recorded(gemini_cli.AGENT, "gemini"),
]
