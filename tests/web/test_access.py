"""Who gets through each route: every route, every kind of caller, three kinds of instance."""

import asyncio
import re
import shutil

import pytest

from datasette_plugins.web.registry import registered_schemas
from datasette_plugins.web.routing import routes_of
from tests.support import databases
from tests.support.servers import bearer

EVERY = "agents forecasts prompts traces traffic"
#: Schemas ("" for no database), method, what the route needs, and paths. `table` needs what `read`
#: does, and is refused outright when the schema's table in `HIDDEN` may not be viewed.
ROUTES = [
    ("", "GET", "instance", ["", ".json", "/-/vega.js", "/openapi.json"]),
    ("", "GET", "team", ["/-/team", "/-/team.json"]),
    (EVERY, "GET", "read", ["", "/status.json"]),
    (EVERY, "WEBSOCKET", "read", ["/changes"]),
    (EVERY, "GET", "table", ["/checks.json"]),
    (EVERY, "GET", "read", ["/export.json", "/export.ndjson"]),
    (EVERY, "POST", "write", ["/import", "/sync", "/refresh", "/prune", "/backup", "/recover"]),
    (EVERY, "POST", "write", ["/redact"]),
    ("agents prompts traces traffic", "POST", "write", ["/forget", "/forgotten"]),
    ("agents", "POST", "ingest", ["/events", "/transcripts"]),
    ("agents", "WEBSOCKET", "table", ["/stream"]),
    ("agents", "GET", "table", ["/live", "/events/recent", "/events/filter-options"]),
    ("agents", "GET", "table", ["/projects", "/transcripts", "/insights/historical"]),
    ("agents", "GET", "table", ["/search", "/conversation"]),
    ("agents", "GET", "table", ["/conversation.md"]),
    ("traces", "GET", "table", ["/trace.md", "/session.md"]),
    ("agents", "GET", "read", ["/transcripts/{session_id}"]),
    ("agents", "GET", "read", ["/evaluations/config", "/evaluations/summary", "/evaluations/runs"]),
    ("agents", "GET", "read", ["/evaluations/runs/{id}", "/evaluations/runs/{id}/results"]),
    (
        "agents",
        "GET",
        "read",
        ["/session-analysis", "/session-analysis/{session_id}", "/insights/ai"],
    ),
    ("agents", "POST", "write and table", ["/events/{id}/respond"]),
    ("agents", "POST", "write", ["/evaluate", "/evaluations/run", "/insights/ai"]),
    ("agents", "POST", "write", ["/session-analysis/{session_id}/reanalyze"]),
    ("agents", "DELETE", "write", ["/evaluations/runs/{id}"]),
    ("forecasts", "GET", "read", ["/decision", "/decisions"]),
    ("forecasts", "GET", "table", ["/probabilities"]),
    ("forecasts", "GET", "table", ["/api/leaderboard", "/api/performance-data"]),
    ("forecasts", "POST", "write", ["/register-lineup", "/promote-lineup", "/start-cohort"]),
    ("forecasts", "POST", "write", ["/claim-decision", "/finalise-decision"]),
    ("agents", "GET", "table", ["/savings"]),
    ("forecasts", "POST", "write", ["/archive-cohort", "/cancel-market"]),
    ("forecasts", "POST", "write", ["/run-decisions", "/retire-release", "/register-methodology"]),
    ("prompts", "GET", "table", ["/session", "/request", "/search"]),
    ("agents traces", "POST", "ingest", ["/v1/traces", "/v1/logs", "/v1/metrics"]),
    ("traces", "POST", "ingest", ["/api/public/otel/v1/traces", "/api/public/ingestion"]),
    ("traces", "POST", "ingest", ["/api/public/scores"]),
    ("traces", "GET", "ingest", ["/api/public/projects"]),
    ("traces", "GET", "read", ["/trace"]),
    ("traces", "GET", "table", ["/search", "/session"]),
    ("traffic", "GET", "table", ["/task", "/tasks", "/flow"]),
    ("agents prompts traces", "GET", "table", ["/sessions"]),
    ("traces", "GET", "table", ["/traces"]),
]
ROWS = [
    (schema, method, needs, path)
    for schemas, method, needs, paths in ROUTES
    for schema in schemas.split() or [""]
    for path in paths
]
#: A table to hide in each schema, and a column of it to plant `MARKER` in.
HIDDEN = {
    "agents": ("events", "source_app"),
    "forecasts": ("model_families", "slug"),
    "prompts": ("llm_requests", "model"),
    "traces": ("observations", "model"),
    "traffic": ("flows", "path"),
}
MARKER = "for-root-only"

# The narrow tokens are root's own, so it is the token alone that holds them back.
VIEWING = ["view-database", "view-table", "view-query"]
BOTH = ["tracebook-write", "tracebook-ingest"]
CALLERS = {
    "anonymous": lambda database: {},
    "reader": lambda database: bearer("reader"),
    "ingest token": lambda database: bearer(**{database: ["tracebook-ingest"]}),
    "write token": lambda database: bearer(**{database: ["tracebook-write"]}),
    "other database's token": lambda database: bearer(other=VIEWING + BOTH),
    "root": lambda database: bearer(),
}
INSTANCES = {
    "public": {},
    "private": {"allow": {"id": ["reader", "root"]}},
    "hidden table": {
        "databases": {
            schema: {"allow_sql": False, "tables": {table: {"allow": {"id": "root"}}}}
            for schema, (table, _) in HIDDEN.items()
        }
    },
}


def admitted(instance, needs):
    readers = {"reader", "root"} | (set() if instance == "private" else {"anonymous"})
    return {
        "instance": readers,
        "team": {"root"},
        "read": readers,
        "table": {"root"} if instance == "hidden table" else readers,
        "ingest": {"ingest token", "root"},
        "write": {"write token", "root"},
        "write and table": {"root"},
    }[needs]


@pytest.fixture(scope="module")
def files(demo_folder, tmp_path_factory):
    folder = shutil.copytree(demo_folder, tmp_path_factory.mktemp("access") / "data")
    for schema, (table, column) in HIDDEN.items():
        path = folder / f"{schema}.db"
        databases.sql(path, f"update {table} set {column} = ? || {column}", MARKER)
        databases.run(path, "refresh", full=True)
    return [*folder.glob("*.db"), databases.new(folder / "other.db", "agents")]


async def ask(datasette, method, address, headers):
    """The status and the text of the answer. The body is one that no route accepts."""
    if method != "WEBSOCKET":
        body = None if method == "GET" else b"?"
        response = await datasette.client.request(method, address, headers=headers, content=body)
        return response.status_code, response.text
    scope = {"type": "websocket", "path": address, "query_string": b""}
    scope["headers"] = [(name.lower().encode(), text.encode()) for name, text in headers.items()]
    incoming, heard = asyncio.Queue(), []
    incoming.put_nowait({"type": "websocket.connect"})

    async def hear(message):
        heard.append(message)
        if message["type"] == "websocket.send":
            incoming.put_nowait({"type": "websocket.disconnect"})

    await datasette.app()(scope, incoming.get, hear)
    return (200 if heard[0]["type"] == "websocket.accept" else 403), str(heard)


def test_the_table_has_every_route():
    served = {
        (name, route.method, route.path)
        for name, schema in {"": None, **registered_schemas()}.items()
        for route in routes_of(schema)
    }
    assert {(schema, method, path) for schema, method, _, path in ROWS} == served


@pytest.mark.parametrize("instance", INSTANCES)
async def test_each_route_admits_exactly_those_it_should(serve, files, instance):
    datasette = await serve(*files, config=INSTANCES[instance])
    wrong = []
    for schema, method, needs, path in ROWS:
        address = f"/-/tracebook{schema and '/'}{schema}{re.sub('{.*?}', '0', path)}"
        if path.startswith("/export"):
            address += "?until=2000-01-01" * (instance != "hidden table")
        for caller, headers in CALLERS.items():
            waiting = address + "?wait=1" * (method == "POST")
            status, text = await ask(datasette, method, waiting, headers(schema or "agents"))
            if status >= 500 or (status != 403) != (caller in admitted(instance, needs)):
                wrong.append(f"{caller}: {method} {address} gave {status}")
            if instance == "hidden table" and caller != "root" and MARKER in text:
                wrong.append(f"{caller}: {method} {address} shows the hidden table")
    assert not wrong, "\n".join(wrong)


@pytest.mark.parametrize("schema", HIDDEN)
async def test_no_canned_query_shows_a_hidden_table(serve, files, schema):
    (path,) = (file for file in files if file.stem == schema)
    client = (await serve(path, config=INSTANCES["hidden table"])).client

    async def showing(caller):
        headers = CALLERS[caller](schema)
        return [
            name
            for name in databases.offered(path)
            if MARKER in (await client.get(f"/{schema}/{name}.json", headers=headers)).text
        ]

    assert await showing("root")
    assert await showing("reader") == []
