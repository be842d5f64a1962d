"""Running a library's recipe into a live server, on each API, plain and streamed."""

import shutil
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from string import Template

import httpx2
import msgspec

from conformance.comparison import Comparison
from conformance.libraries.checks import compare_traces
from conformance.libraries.script import weather_script
from conformance.loopback import HttpRequest, serving
from conformance.program import DUMMY_KEY, ConformanceError, Program, Workspace
from conformance.relay import relay_to, send_again
from conformance.standin.ledger import read_ledger, write_ledger
from conformance.standin.server import StandIn
from tests.support.databases import new
from tests.support.servers import bearer, live_server

RECIPES = Path(__file__).parent / "recipes"
APPS = Path(__file__).parent / "apps"
MODELS = {"anthropic": "claude-sonnet-4-6", "chat": "gpt-5", "responses": "gpt-5"}
#: Each run has a database of its own, with this name.
RUNS = {
    f"{api}-{'streamed' if streamed else 'plain'}": (api, streamed)
    for api in MODELS
    for streamed in (False, True)
}

OTLP_VARIABLES = {
    "OTEL_EXPORTER_OTLP_ENDPOINT": "$TRACEBOOK",
    "OTEL_EXPORTER_OTLP_PROTOCOL": "http/protobuf",
    "OTEL_EXPORTER_OTLP_HEADERS": "Authorization=Bearer%20$TOKEN",
}
#: The packages that a Python recipe exports spans with.
OTLP_EXPORTER = {"opentelemetry-sdk": "1.46.1", "opentelemetry-exporter-otlp-proto-http": "1.46.1"}
PYTHON_CLIENTS = {"anthropic": "2.23.0", "openai": "3.74.1"}


@dataclass(frozen=True, kw_only=True)
class Library(Program):
    #: A file in `recipes/`.
    recipe: str
    #: The recipe's environment. `$TRACEBOOK` is the database's address, and `$TOKEN` an API token.
    variables: Mapping[str, str]
    #: The checks that its recipe gives the means for, beyond calls, session and conversation.
    also_sends: Sequence[str] = ("user", "agent")

    def run(self, workspace: Workspace) -> None:
        for folder in (APPS, RECIPES):
            shutil.copytree(folder, workspace.project, dirs_exist_ok=True)
        if self.npm:
            (workspace.project / "node_modules").symlink_to(workspace.installed / "node_modules")
        with _tracebook() as (client, _):
            for name in RUNS:
                self._run_once(workspace, name, client)

    def _run_once(self, workspace: Workspace, name: str, client: httpx2.Client) -> None:
        api, streamed = RUNS[name]
        sent: list[HttpRequest] = []
        stand_in, relay = StandIn(weather_script), relay_to(client, sent)
        with serving(stand_in.answer) as model_url, serving(relay) as url:
            token = bearer(**{name: ["tracebook-ingest"]})["Authorization"].split()[1]
            values = {"TRACEBOOK": f"{url}/-/tracebook/{name}", "TOKEN": token}
            variables = {key: Template(v).substitute(values) for key, v in self.variables.items()}
            variables |= _app_variables(model_url, api, streamed)
            interpreter = "node" if self.npm else workspace.installed / "bin" / "python"
            workspace.execute([interpreter, self.recipe], variables)
        write_ledger(workspace.output / f"{name}.ledger.json", stand_in.ledger)
        (workspace.output / f"{name}.sent.json").write_bytes(msgspec.json.encode(sent))
        made = [(call.protocol, call.request.streamed) for call in stand_in.ledger]
        if made != [(api, streamed)] * 2:
            raise ConformanceError(f"{name} made the calls {made}. See {workspace.output}")

    def compare(self, workspace: Workspace) -> list[Comparison]:
        comparisons = []
        with _tracebook() as (client, folder):
            for name in RUNS:
                comparison = Comparison(name)
                sent = (workspace.output / f"{name}.sent.json").read_bytes()
                send_again(client, msgspec.json.decode(sent, type=list[HttpRequest]), comparison)
                ledger = read_ledger(workspace.output / f"{name}.ledger.json")
                expected = comparison.without_omissions(ledger, self.omissions)
                compare_traces(comparison, expected, folder / f"{name}.db", self.also_sends)
                comparisons.append(comparison)
        return comparisons


def _app_variables(model_url: str, api: str, streamed: bool) -> dict[str, str]:
    return {
        "WEATHER_API": api,
        "WEATHER_MODEL": MODELS[api],
        "WEATHER_STREAMED": "1" if streamed else "",
        "ANTHROPIC_BASE_URL": model_url,
        "ANTHROPIC_API_KEY": DUMMY_KEY,
        "OPENAI_BASE_URL": f"{model_url}/v1",
        "OPENAI_API_KEY": DUMMY_KEY,
        "LITELLM_LOCAL_MODEL_COST_MAP": "True",
        "LITELLM_LOCAL_ANTHROPIC_BETA_HEADERS": "True",
        "TRACELOOP_TELEMETRY": "false",
    }


@contextmanager
def _tracebook() -> Iterator[tuple[httpx2.Client, Path]]:
    """Serve an empty database for each run. Yield a client, and the databases' folder."""
    with tempfile.TemporaryDirectory() as folder:
        paths = [new(Path(folder) / f"{name}.db", "traces") for name in RUNS]
        with live_server(*paths) as server:
            yield server.client, Path(folder)
