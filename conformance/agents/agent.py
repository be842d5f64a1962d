"""Running a coding agent through the job."""

import json
import re
import tempfile
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path

import msgspec

from conformance.agents.checks import compare_logs
from conformance.agents.script import NOTES, PROMPTS, AgentScript
from conformance.agents.telemetry import compare_telemetry, exporting
from conformance.comparison import Comparison
from conformance.loopback import serving
from conformance.program import ConformanceError, Program, Workspace
from conformance.standin.ledger import Json, read_ledger, write_ledger
from conformance.standin.server import StandIn
from tests.support.databases import new

#: In a task's arguments, this stands for the id that the first task printed.
SESSION = "<session>"


@dataclass(frozen=True)
class Setup:
    variables: Mapping[str, str]
    #: Text or JSON, by path in the home folder.
    files: Mapping[str, str | Json] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class Agent(Program):
    #: The executable and the options of every run.
    command: Sequence[str]
    #: The arguments that come before each task's prompt. An agent that cannot fork has no `forked`.
    tasks: Mapping[str, Sequence[str]]
    #: Points it at the stand-in's URL, with updates and reports to its maker off.
    setup: Callable[[str], Setup]
    script: AgentScript
    #: Its data folder, in the home folder.
    logs: str
    #: Its name for `telemetry --agent`, if it can export its own events.
    telemetry: str | None = None

    def run(self, workspace: Workspace) -> None:
        stand_in = StandIn(self.script)
        workspace.project.mkdir()
        (workspace.project / "notes.txt").write_text(f"{NOTES}\n")
        with ExitStack() as running:
            setup = self.setup(running.enter_context(serving(stand_in.answer)))
            files = running.enter_context(exporting(workspace, self.telemetry, setup.files))
            for name, content in files.items():
                path = workspace.home / name
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_text(content if isinstance(content, str) else json.dumps(content))
            try:
                self._do_tasks(workspace, setup)
            finally:
                write_ledger(workspace.output / "ledger.json", stand_in.ledger)
                (workspace.output / "requests.json").write_bytes(
                    msgspec.json.encode(stand_in.received)
                )
        tasks = [*self.tasks, *(["subagent"] if self.script.delegate else [])]
        if problems := self.script.deviations(stand_in.ledger, tasks):
            raise ConformanceError(f"{'; '.join(problems)}. See {workspace.output}")

    def _do_tasks(self, workspace: Workspace, setup: Setup) -> None:
        executable = workspace.installed / "node_modules" / ".bin" / self.command[0]
        session = ""
        for task, template in self.tasks.items():
            arguments = [session if argument == SESSION else argument for argument in template]
            command = [str(executable), *self.command[1:], *arguments, PROMPTS[task]]
            output = workspace.execute(command, setup.variables)
            if not session and (printed := re.search(r"session id: (\S+)", output)):
                session = printed[1]

    def compare(self, workspace: Workspace) -> list[Comparison]:
        comparison = Comparison(f"~/{self.logs}")
        ledger = read_ledger(workspace.output / "ledger.json")
        expected = comparison.without_omissions(ledger, self.omissions)
        logs = workspace.home / self.logs
        with tempfile.TemporaryDirectory() as folder:
            db = new(Path(folder) / "agents.db", "agents")
            compare_logs(comparison, expected, db, logs, workspace.project)
        return [comparison, *(compare_telemetry(workspace, ledger, logs) if self.telemetry else ())]
