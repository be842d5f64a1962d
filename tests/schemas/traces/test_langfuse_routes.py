"""The routes that Langfuse's SDKs write to."""

from base64 import b64encode
from itertools import permutations

import pytest

from tests.schemas.traces.samples import at, figures
from tests.support import databases, spans
from tests.support.servers import bearer

BASE = "/-/tracebook/traces"


def basic(secret=None):
    secret = secret or bearer(traces=["tracebook-ingest"])["Authorization"].removeprefix("Bearer ")
    return {"Authorization": "Basic " + b64encode(f"any-public-key:{secret}".encode()).decode()}


@pytest.fixture
def path(tmp_path):
    return databases.new(tmp_path / "traces.db", "traces")


@pytest.fixture
async def client(path, serve):
    return (await serve(path)).client


@pytest.fixture
def post(client):
    return lambda route, body: client.post(f"{BASE}/api/public/{route}", json=body, headers=basic())


def event(kind, second, **body):
    return {"id": f"{kind} {second}", "type": kind, "timestamp": at(second), "body": body}


async def test_spans_come_with_a_token_as_the_secret_key(path, client, post):
    sent, route = spans.request(spans.chat(1)), f"{BASE}/api/public/otel/v1/traces"
    reader = bearer(traces=["view-database"])["Authorization"].removeprefix("Bearer ")
    for headers in (basic("sk-lf-wrong"), basic(reader), {"Authorization": "Basic !"}, {}):
        assert (await client.post(route, json=sent, headers=headers)).status_code in (401, 403)
    assert (await client.post(f"{BASE}/v1/traces", json=sent, headers=basic())).status_code == 403
    assert figures(path, "calls", "model") == []
    assert (await post("otel/v1/traces", sent)).status_code == 200
    assert figures(path, "calls", "input_tokens output_tokens") == [(100, 20)]
    projects = await client.get(f"{BASE}/api/public/projects", headers=basic())
    assert [project["name"] for project in projects.json()["data"]] == ["traces"]


async def test_a_bearer_header_that_was_not_decoded_is_taken(client):
    headers = {name: value.replace(" ", "%20") for name, value in bearer().items()}
    reply = await client.post(f"{BASE}/v1/traces", json={"future": 1}, headers=headers)
    assert (reply.status_code, reply.json()) == (200, {})


async def test_scores_of_each_type_are_stored_and_can_be_changed(path, post):
    first = await post("scores", {"name": "quality", "value": 0.2, "traceId": "t"})
    await post("scores", first.json() | {"name": "quality", "value": 0.1, "comment": "thin"})
    await post("scores", {"name": "tone", "value": "warm", "sessionId": "s"})
    await post("scores", {"name": "solved", "value": 1, "dataType": "BOOLEAN", "traceId": "t"})
    columns = "name, value, string_value, data_type, trace_id, session_id, comment"
    assert databases.sql(path, f"select {columns} from scores order by name") == [
        ("quality", 0.1, None, "NUMERIC", "t", None, "thin"),
        ("solved", 1, None, "BOOLEAN", "t", None, None),
        ("tone", None, "warm", "CATEGORICAL", None, "s", None),
    ]
    refused = await post("scores", {"name": "quality"})
    assert (refused.status_code, refused.json()) == (400, {"message": "a score needs a value"})


async def test_a_list_of_scores_is_accepted_whole_or_in_part(path, post):
    good = {"id": "c", "name": "quality", "value": 1, "traceId": "t", "timestamp": at(5)}
    reply = await post("scores", [good])
    assert (reply.status_code, reply.json()) == (202, {"message": "Accepted"})
    reply = await post("scores", [good | {"id": "d"}, 7])
    errors = [{"message": "score 2: a score needs a value"}]
    assert (reply.status_code, reply.json()) == (
        207,
        {"accepted": 1, "rejected": 1, "errors": errors},
    )
    assert databases.sql(path, "select id, timestamp from scores") == [("c", at(5)), ("d", at(5))]


def story(n):
    ids, usage = {"id": f"g{n}"}, {"promptTokens": 1000, "completionTokens": 100}
    began = {"traceId": f"t{n}", "startTime": at(1), "model": "gpt-4o", "input": "Hi"}
    return [
        event("trace-create", 0, id=f"t{n}", name="turn", tags=["a"], metadata={"x": 1}),
        event("generation-create", 1, **ids, **began),
        event("generation-update", 3, **ids, endTime=at(3), usage=usage, output="Hello"),
        event("trace-create", 4, id=f"t{n}", sessionId="s", tags=["b"], metadata={"y": 2}),
    ]


async def test_a_batchs_events_give_one_result_in_any_order_and_when_repeated(path, post):
    orders = list(permutations(range(4)))
    batch = [story(n)[place] for n, order in enumerate(orders) for place in order]
    for _ in range(2):
        reply = await post("ingestion", {"batch": batch})
        assert (reply.status_code, reply.json()["errors"]) == (207, [])
        # At $2.50 and $10 a million.
        assert figures(path, "calls", "called_at session_id cost_usd duration_ms") == [
            (at(1), "s", 0.0035, 2000)
        ] * len(orders)
        traces = "select count(*), name, timestamp, tags_json, metadata_json from traces"
        assert databases.sql(path, f"{traces} group by 2, 3, 4, 5") == [
            (len(orders), "turn", at(0), '["a","b"]', '{"x":1,"y":2}')
        ]
    assert figures(path, "conversation", "text", trace_id="t0") == [("Hi",), ("Hello",)]
    assert databases.findings(path) == []


async def test_a_bad_event_is_named_and_the_rest_of_its_batch_is_kept(path, post):
    paid = {"input": 5, "output": 1, "totalCost": 0.25}
    batch = [
        event("generation-create", 1, id="g", traceId="t", usage=paid),
        event("span-create", 2, id="s", traceId="t", startTime="noon"),
        event("dataset-run-item-create", 3),
        event("sdk-log", 4, log="Started"),
        event("score-create", 5, name="quality", value=1, traceId="t"),
        7,
    ]
    reply = (await post("ingestion", {"batch": batch})).json()
    assert [error["id"] for error in reply["errors"]] == [batch[1]["id"], batch[2]["id"], "unknown"]
    assert "startTime" in reply["errors"][0]["message"]
    assert len(reply["successes"]) == 3
    assert figures(path, "calls", "input_tokens cost_usd") == [(5, 0.25)]
    assert figures(path, "score_summary", "name") == [("quality",)]
    assert (await post("ingestion", {"events": []})).status_code == 400
