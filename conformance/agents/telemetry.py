"""An agent's own telemetry: exporting it to a live server, and comparing it with the ledger."""

import json
import tempfile
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

import msgspec

from conformance.agents.checks import compare_logs
from conformance.agents.script import PROMPTS
from conformance.comparison import Comparison
from conformance.loopback import HttpRequest, serving
from conformance.program import Workspace
from conformance.relay import relay_to, send_again
from conformance.standin.ledger import Call, Json
from datasette_plugins.schemas.agents.telemetry_settings import SETTINGS, Exporter
from tests.support.databases import load, new, query, sql
from tests.support.servers import bearer, live_server

#: The token's actor. No agent is signed in here, so this is the person.
PERSON = "developer"
#: Each database gets the events and the logs in another order.
ORDERS = ("telemetry", "telemetry-then-logs", "logs-then-telemetry")
_CONFIG = {"permissions": {"tracebook-ingest": {"id": PERSON}}}

Files = Mapping[str, str | Json]


@contextmanager
def exporting(workspace: Workspace, agent: str | None, files: Files) -> Iterator[Files]:
    """Serve a database, and yield the agent's files with our settings for it added to them."""
    if agent is None:
        yield files
        return
    sent: list[HttpRequest] = []
    db = new(workspace.output / f"{ORDERS[0]}.db", "agents")
    with live_server(db, config=_CONFIG) as server, serving(relay_to(server.client, sent)) as url:
        token = bearer(PERSON)["Authorization"].split()[1]
        exporter, merged = Exporter(f"{url}/-/tracebook/{db.stem}", token, text=True), dict(files)
        for path, text in SETTINGS[agent](exporter):
            own = files.get(path, "")
            merged[path] = f"{own}{text}\n" if isinstance(own, str) else own | json.loads(text)
        yield merged
    (workspace.output / "telemetry.json").write_bytes(msgspec.json.encode(sent))


def compare_telemetry(workspace: Workspace, ledger: list[Call], logs: Path) -> list[Comparison]:
    sent = (workspace.output / "telemetry.json").read_bytes()
    requests = msgspec.json.decode(sent, type=list[HttpRequest])
    comparisons = [Comparison(order.replace("-", " ")) for order in ORDERS]
    with tempfile.TemporaryDirectory() as folder:
        alone, first, last = paths = [new(Path(folder) / f"{o}.db", "agents") for o in ORDERS]
        load(last, logs)
        with live_server(*paths, config=_CONFIG) as server:
            for comparison, db in zip(comparisons, paths, strict=True):
                moved = [
                    msgspec.structs.replace(each, path=each.path.replace(alone.stem, db.stem))
                    for each in requests
                ]
                # Twice, because a resend must add nothing.
                send_again(server.client, moved * 2, comparison)
        _compare_events(comparisons[0], ledger, alone)
        for comparison, db in zip(comparisons[1:], (first, last), strict=True):
            compare_logs(comparison, ledger, db, logs, workspace.project)
        for comparison, db in zip(comparisons, paths, strict=True):
            people = [(row["person"], row["calls"]) for row in query(db, "person_usage")]
            comparison.expect("people", [(PERSON, len(ledger))], people)
    return comparisons


def _compare_events(comparison: Comparison, ledger: list[Call], db: Path) -> None:
    """Sessions are not compared, since Gemini CLI's events do not mark a subagent's."""
    comparison.expect("unread", [], query(db, "unread"))
    comparison.match_calls(ledger, query(db, "calls"))
    tasks = dict.fromkeys(call.reply.task for call in ledger)
    prompts = sql(db, "select content from messages where kind = 'prompt' order by timestamp")
    comparison.expect(
        "prompts",
        [PROMPTS[task] for task in tasks if task in PROMPTS and task != "subagent"],
        [text for (text,) in prompts if PROMPTS["subagent"] not in text],
    )
    tools = [call.reply.tool_call for call in ledger if call.reply.tool_call]
    comparison.expect(
        "tool calls",
        Counter((tool.name, "failure" if tool.fails else "success") for tool in tools),
        Counter(sql(db, "select tool_name, outcome from tool_calls")),
    )
