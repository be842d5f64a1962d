"""The providers' Python SDKs behind `record`, on each API, plain and streamed."""

import shutil
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from conformance.comparison import Comparison
from conformance.libraries.library import APPS, PYTHON_CLIENTS
from conformance.libraries.script import weather_script
from conformance.loopback import serving
from conformance.program import DUMMY_KEY, ConformanceError, Program, Workspace
from conformance.recording.checks import compare_databases, record_command, record_variables
from conformance.standin.ledger import read_ledger, write_ledger
from conformance.standin.server import StandIn

_KEYS = dict.fromkeys(("ANTHROPIC_API_KEY", "OPENAI_API_KEY", "GEMINI_API_KEY"), DUMMY_KEY)


@dataclass(frozen=True, kw_only=True)
class RecordedSdk(Program):
    apis: Sequence[str]

    def run(self, workspace: Workspace, python: Path | None = None) -> None:
        """`python` has the SDK, if the workspace's own installation is not to be used."""
        for folder in (APPS, Path(__file__).parent / "apps"):
            shutil.copytree(folder, workspace.project, dirs_exist_ok=True)
        python = python or workspace.installed / "bin" / "python"
        program = [str(python), "weather_runs.py", *self.apis]
        stand_in, variables = StandIn(weather_script), record_variables(workspace.output / "data")
        with serving(stand_in.answer) as url:
            workspace.execute([*record_command(url), *program], variables | _KEYS)
        write_ledger(workspace.output / "ledger.json", stand_in.ledger)
        made = [(call.protocol, call.request.streamed) for call in stand_in.ledger]
        if made != [
            (api, streamed) for api in self.apis for streamed in (False, False, True, True)
        ]:
            raise ConformanceError(f"It made the calls {made}. See {workspace.output}")

    def compare(self, workspace: Workspace) -> list[Comparison]:
        ledger = read_ledger(workspace.output / "ledger.json")
        return compare_databases(workspace.output / "data", ledger, runs=1)


def _sdk(title: str, package: str, version: str, *apis: str) -> RecordedSdk:
    return RecordedSdk(name=f"{package}+record", title=title, pypi={package: version}, apis=apis)


SDKS = [
    _sdk("Anthropic's SDK", "anthropic", PYTHON_CLIENTS["anthropic"], "anthropic"),
    _sdk("OpenAI's SDK", "openai", PYTHON_CLIENTS["openai"], "chat", "responses"),
    _sdk("Google's SDK", "google-genai", "3.12.0", "gemini"),
]
