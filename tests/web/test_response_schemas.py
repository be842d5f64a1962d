"""Each route says what it answers with, and does."""

import shutil

import jsonschema
import pytest

from datasette_plugins.web.registry import registered_schemas
from datasette_plugins.web.routing import routes_of
from tests.support import databases, spans
from tests.support.servers import bearer, plugin_config
from tests.web.test_access import HIDDEN
from tests.web.test_hidden_tables import hiding
from tests.web.test_openapi import OPENAPI

QUESTION = {
    "source_app": "app",
    "session_id": "s",
    "hook_event_type": "Notification",
    "payload": {},
    "humanInTheLoop": {"question": "Go on?", "type": "permission"},
}
MESSAGE = {"session_id": "s", "source_app": "app", "role": "user", "content": "Hi", "uuid": "u"}
RUN = {"evaluator_type": "tool_success", "scope": {"type": "global"}}
SCORE = {"name": "quality", "value": 1, "traceId": "t"}
#: By schema: the writes to try, in order. `{id}` is the `id` of the reply before.
WRITES = {
    "agents": [
        ("POST", "/events", {"hook_event_name": "Stop", "session_id": "s"}),
        ("POST", "/events", QUESTION),
        ("POST", "/events/{id}/respond", {"permission": True}),
        ("POST", "/transcripts", {"messages": [MESSAGE | {"timestamp": "2026-03-01"}]}),
        ("POST", "/refresh?wait=1", {}),
        ("POST", "/evaluations/run", RUN),
        ("DELETE", "/evaluations/runs/{id}", None),
    ],
    "traces": [
        ("POST", "/v1/traces", spans.request(spans.span(1), {"spanId": "no trace"})),
        ("POST", "/v1/logs", {"resourceLogs": [{"scopeLogs": [{"logRecords": [{}]}]}]}),
        ("POST", "/api/public/scores", SCORE),
        ("POST", "/api/public/ingestion", {"batch": [{"id": "bad"}]}),
    ],
    "traffic": [("POST", "/refresh", {})],
}


def check(document, method, path, response):
    responses = document["paths"][path][method.lower()]["responses"]
    described = responses[str(response.status_code) if response.is_success else "default"]
    schema = described["content"]["application/json"]["schema"]
    jsonschema.Draft202012Validator(schema | {"components": document["components"]}).validate(
        response.json()
    )


def test_every_route_that_answers_in_json_declares_its_reply():
    undeclared = [
        f"{schema and schema.name} {route.method} {route.path}"
        for schema in (None, *registered_schemas().values())
        for route in routes_of(schema)
        if route.method != "WEBSOCKET" and route.content_type == "application/json"
        if not route.responses
    ]
    assert undeclared == []


@pytest.mark.parametrize("name", HIDDEN)
async def test_the_demo_is_answered_as_described(serve, demo_folder, tmp_path, name):
    path = shutil.copy(demo_folder / f"{name}.db", tmp_path)
    client, root = (await serve(path)).client, bearer()
    document = (await client.get(OPENAPI, headers=root)).json()
    known = {"id": 1, "session_id": ""}
    if name == "agents":
        [(known["session_id"],)] = databases.sql(
            path, "select min(session_id) from session_analyses"
        )
    for address, item in document["paths"].items():
        if address.startswith("/-/") and "200" in item.get("get", {}).get("responses", {}):
            response = await client.get(address.format(**known), headers=root)
            needs_a_warehouse = address.endswith("/-/team.json")
            assert response.status_code == (404 if needs_a_warehouse else 200), address
            check(document, "GET", address, response)
    for method, rest, body in WRITES.get(name, ()):
        address = f"/-/tracebook/{name}{rest}"
        refused = await client.request(method, address.format(**known), json=body)
        response = await client.request(method, address.format(**known), json=body, headers=root)
        assert (refused.status_code, response.is_success) == (403, True), response.text
        for reply in (refused, response):
            check(document, method, address.partition("?")[0], reply)
        known["id"] = response.json().get("id")


@pytest.mark.parametrize("name", HIDDEN)
async def test_with_a_table_hidden_no_listed_route_is_forbidden(serve, tmp_path, name):
    path = databases.new(tmp_path / f"{name}.db", name)
    client = (await serve(path, config=hiding(name, HIDDEN[name][0]))).client
    listed = (await client.get(OPENAPI)).json()["paths"]
    assert f"/-/tracebook/{name}/status.json" in listed
    for address, item in listed.items():
        if address.startswith(f"/-/tracebook/{name}") and "get" in item:
            response = await client.get(address.format(id=1, session_id="s"))
            assert response.status_code != 403, address


async def test_a_local_sender_is_shown_the_routes_that_need_no_token(serve, tmp_path):
    path = databases.new(tmp_path / "agents.db", "agents")
    client = (await serve(path, config=plugin_config(agents={"allow_local_ingest": True}))).client
    for headers, shown in (({}, True), ({"x-forwarded-for": "192.0.2.1"}, False)):
        listed = (await client.get(OPENAPI, headers=headers)).json()["paths"]
        assert ("/-/tracebook/agents/events" in listed) == shown
