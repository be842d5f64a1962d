"""OTLP: the route, the attribute conventions, and JSON dumps."""

import gzip
import json
import zlib
from base64 import b64encode

import pytest
from google.rpc.status_pb2 import Status
from hypothesis import given
from hypothesis import strategies as st
from opentelemetry import trace as tracing
from opentelemetry.exporter.otlp.proto.http import Compression
from opentelemetry.exporter.otlp.proto.http.trace_exporter import OTLPSpanExporter
from opentelemetry.proto.collector.trace.v1 import trace_service_pb2 as service
from opentelemetry.sdk.resources import Resource
from opentelemetry.sdk.trace import TracerProvider
from opentelemetry.sdk.trace.export import SimpleSpanProcessor

from datasette_plugins.core.errors import InvalidInputError
from datasette_plugins.schemas.traces.importers.otlp import attributes as names
from datasette_plugins.schemas.traces.importers.otlp.mapping import observations_of
from datasette_plugins.wire.otlp.spans import spans_in_json
from tests.schemas.traces.samples import MORNING, at, cupid_file, figures, state
from tests.support import databases
from tests.support.servers import bearer, live_server

ROUTE = "/-/tracebook/traces/v1/traces"
TRACE, SPAN, PARENT = "0a" * 16, "0b" * 8, "0c" * 8
START = int(MORNING.timestamp()) * 10**9
JSON, PROTOBUF = {"content-type": "application/json"}, {"content-type": "application/x-protobuf"}
CHAT = {
    "gen_ai.operation.name": "chat",
    "gen_ai.request.model": "gpt-4o-2024-08-06",
    "gen_ai.usage.input_tokens": 1000,
    "gen_ai.usage.output_tokens": 100,
}
#: At $2.50 and $10 a million.
CHAT_COST = 0.0035


def tagged(value):
    if isinstance(value, list):
        return {"arrayValue": {"values": list(map(tagged, value))}}
    if isinstance(value, dict):
        return {"kvlistValue": {"values": pairs(value)}}
    tags = {str: "stringValue", int: "intValue", float: "doubleValue", bool: "boolValue"}
    return {tags[type(value)]: str(value) if type(value) is int else value}


def pairs(attributes):
    return [{"key": key, "value": tagged(value)} for key, value in attributes.items()]


def span(attributes, **fields):
    times = {"startTimeUnixNano": str(START), "endTimeUnixNano": str(START + 1_500_000_000)}
    ids = {"traceId": TRACE, "spanId": SPAN}
    return {**ids, **times, "name": "work", "attributes": pairs(attributes), **fields}


def request(*spans):
    return {"resourceSpans": [{"scopeSpans": [{"spans": list(spans)}]}]}


def mapped(attributes, **fields):
    [found] = observations_of(
        spans_in_json(request(span(attributes, **fields))["resourceSpans"][0])
    )
    return found


@pytest.fixture
def path(tmp_path):
    return databases.new(tmp_path / "traces.db", "traces")


@pytest.fixture
async def post(path, serve):
    client = (await serve(path)).client

    def send(body, headers=JSON, token=True):
        content = body if isinstance(body, bytes) else json.dumps(body).encode()
        ingest = bearer(traces=["tracebook-ingest"]) if token else {}
        return client.post(ROUTE, content=content, headers=headers | ingest)

    return send


def test_the_sdks_exporter_fills_every_total_with_no_refresh(path):
    with live_server(path) as server:
        for compression in Compression:
            exporter = OTLPSpanExporter(
                server.url + ROUTE,
                headers=bearer(traces=["tracebook-ingest"]),
                compression=compression,
                timeout=60,
            )
            provider = TracerProvider(resource=Resource({"deployment.environment.name": "test"}))
            # Each span is sent as it ends, so children come before their parents.
            provider.add_span_processor(SimpleSpanProcessor(exporter))
            start = provider.get_tracer("test").start_as_current_span
            planner = {"gen_ai.operation.name": "invoke_agent", "gen_ai.agent.name": "Planner"}
            context = {"session.id": "s", "langfuse.trace.tags": ["chapter_5", "beta"]}
            with (
                start("invoke_agent 7f3a", attributes=CHAT | planner | context),
                start("lookup", attributes={"gen_ai.tool.name": "lookup"}) as tool,
                start("chat", attributes=CHAT),
            ):
                tool.set_status(tracing.StatusCode.ERROR, "no signal")
            provider.shutdown()
        runs = len(Compression)
        rows = server.client.get("/traces/agent_leaderboard.json?_shape=array").json()
    assert [(r["agent_name"], r["execution_count"], r["error_count"]) for r in rows] == [
        ("Planner", runs, runs)
    ]
    assert figures(path, "model_leaderboard", "calls input_tokens cost_usd") == [
        (runs, runs * 1000, round(runs * CHAT_COST, 9))
    ]
    assert databases.sql(path, "select trace_count, is_complete, environment from sessions") == [
        (runs, 1, "test")
    ]
    assert set(figures(path, "latest_errors", "status_message")) == {("no signal",)}
    assert databases.findings(path) == []


async def test_a_child_is_counted_at_once_and_moves_to_its_agent_when_that_comes(path, post):
    child = request(span(CHAT, parentSpanId=PARENT))
    reply = await post(
        gzip.compress(json.dumps(child).encode()), JSON | {"content-encoding": "gzip"}
    )
    assert (reply.status_code, reply.json()) == (200, {})
    costs = "agent_name total_cost"
    assert figures(path, "agent_leaderboard", costs) == [("(unattributed)", CHAT_COST)]

    game = {"openinference.span.kind": "AGENT", "langfuse.trace.metadata.mortal": "Heron"}
    await post(request(span(game, spanId=PARENT, name="Story")))
    assert figures(path, "agent_leaderboard", costs) == [("Story", CHAT_COST)]
    assert databases.sql(path, "select name, mortal_name, total_cost, latency from traces") == [
        ("Story", "Heron", CHAT_COST, 1.5)
    ]
    before = databases.contents(path)
    await post(child)
    assert databases.contents(path) == before


async def test_bad_spans_are_reported_as_a_partial_success(path, post):
    reply = await post(request(span(CHAT), span({}, spanId="not an id!"), span({}, traceId="")))
    partial = reply.json()["partialSuccess"]
    assert (reply.status_code, partial["rejectedSpans"]) == (200, "2")
    assert "span 2: spanId: 'not an id!'" in partial["errorMessage"]
    assert figures(path, "calls", "call_id") == [(SPAN,)]

    binary = service.ExportTraceServiceRequest()
    binary.resource_spans.add().scope_spans.add().spans.add(name="no ids")
    reply = await post(binary.SerializeToString(), PROTOBUF)
    answer = service.ExportTraceServiceResponse.FromString(reply.content).partial_success
    assert (answer.rejected_spans, answer.error_message) == (1, "span 1: it has no traceId")


async def test_errors_are_statuses_in_the_requests_encoding(path, post):
    deflated = JSON | {"content-encoding": "deflate"}
    for body, headers, token, status, code, cause in [
        (b"", PROTOBUF, False, 403, 7, "tracebook-ingest"),
        (b"\xff\xff", PROTOBUF, True, 400, 3, "not a protobuf"),
        (b"{}", JSON, False, 403, 7, "tracebook-ingest"),
        (b'{"spans": []}', JSON, True, 400, 3, "resourceSpans"),
        (b'{"resourceSpans": [7]}', JSON, True, 400, 3, "Expected `object`"),
        (b"\x1f\x8b\x08", JSON, True, 400, 3, "gzip"),
        (zlib.compress(b"{}")[:-3], deflated, True, 400, 3, "cut short"),
        (zlib.compress(b" " * 40_000_000, 1), deflated, True, 413, 8, "over the limit"),
        (b"{}", {"content-type": "text/plain"}, True, 415, 3, "Content-Type"),
    ]:
        reply = await post(body, headers, token)
        said = Status.FromString(reply.content) if headers is PROTOBUF else Status(**reply.json())
        assert (reply.status_code, said.code) == (status, code)
        assert cause in said.message
    assert not any(state(path).values())


async def test_a_foreign_file_takes_no_spans(tmp_path, serve):
    path = cupid_file(tmp_path / "traces.db")
    before, client = databases.digest(path), (await serve(path)).client
    reply = await client.post(ROUTE, json=request(span(CHAT)), headers=bearer())
    assert (reply.status_code, databases.digest(path)) == (409, before)
    assert "adopt" in reply.json()["message"]


@pytest.mark.parametrize(
    ("attributes", "expected"),
    [
        ({"langfuse.observation.type": "guardrail", **CHAT}, {"type": "GUARDRAIL"}),
        ({"openinference.span.kind": "LLM"}, {"type": "GENERATION"}),
        ({"openinference.span.kind": "UNKNOWN"}, {"type": "SPAN", "level": "DEFAULT"}),
        ({"gen_ai.operation.name": "embeddings"}, {"type": "EMBEDDING"}),
        ({"gen_ai.tool.name": "grep"}, {"type": "TOOL"}),
        ({"llm.model_name": "m", "llm.system": "p"}, {"type": "GENERATION", "provider": "p"}),
        ({**CHAT, "gen_ai.response.model": "exact"}, {"model": "exact", "total_tokens": 1100}),
        ({"gen_ai.conversation.id": "c", "user.id": 7}, {"session_id": "c", "user_id": "7"}),
        ({"langfuse.session.id": "a", "session.id": "b"}, {"session_id": "a"}),
        ({"tag.tags": '["a", "b"]'}, {"trace_tags_json": '["a","b"]'}),
        ({"langfuse.observation.level": "warning"}, {"level": "WARNING"}),
        ({"gen_ai.usage.prompt_tokens": "12"}, {"prompt_tokens": 12, "completion_tokens": None}),
        ({"llm.cost.total": 0.5}, {"calculated_total_cost": 0.5}),
        ({"gen_ai.usage.cost": 0.0}, {"calculated_total_cost": 0, "cost_source": "reported"}),
        (
            {"langfuse.observation.cost_details": '{"input": 0.25, "output": 0.5}'},
            {"calculated_total_cost": 0.75},
        ),
        (
            {"langfuse.observation.usage_details": '{"input": 5, "input_cached_tokens": 20}'},
            {"prompt_tokens": 25, "cache_read_tokens": 20},
        ),
        (
            {"gen_ai.usage.input_tokens": 5, "gen_ai.usage.cache_creation.input_tokens": 20},
            {"prompt_tokens": 25, "cache_write_tokens": 20},
        ),
        (
            {"langfuse.observation.metadata.step": 2, "a": {"b": [True]}},
            {"metadata_json": '{"step":2,"attributes":{"a":{"b":[true]}}}'},
        ),
        (
            {"http.request.header.x_api_key": ["abc"]},
            {"metadata_json": '{"attributes":{"http.request.header.x_api_key":"[REDACTED]"}}'},
        ),
        (
            {"input.value": "plain", "output.value": "[1]"},
            {"input_json": '"plain"', "output_json": "[1]"},
        ),
        (
            {"gen_ai.input.messages": '[{"role":"user"}]', "gen_ai.system_instructions": "Be kind"},
            {"input_json": '[{"role":"system","content":"Be kind"},{"role":"user"}]'},
        ),
        (
            {f"llm.input_messages.{n}.message.content": f"m{n}" for n in (10, 2)},
            {"input_json": '[{"content":"m2"},{"content":"m10"}]', "metadata_json": None},
        ),
        (
            {"gen_ai.completion.0.tool_calls.0.name": "grep"},
            {"output_json": '[{"tool_calls":[{"name":"grep"}]}]'},
        ),
    ],
)
def test_attributes(attributes, expected):
    found = mapped(attributes)
    assert {column: getattr(found, column) for column in expected} == expected


def test_events_carry_messages_and_exceptions():
    events = {
        "gen_ai.user.message": {"content": "Hi"},
        "gen_ai.choice": {"message": {"content": "Hello"}},
        "exception": {"exception.message": "boom"},
    }
    listed = [{"name": name, "attributes": pairs(fields)} for name, fields in events.items()]
    found = mapped({}, events=listed, status={"code": "STATUS_CODE_ERROR"})
    assert json.loads(found.input_json) == [{"role": "user", "content": "Hi"}]
    assert json.loads(found.output_json)[0]["message"] == {"content": "Hello"}
    assert (found.level, found.status_message) == ("ERROR", "boom")


async def test_cached_tokens_are_not_added_to_an_input_that_holds_them(path, post):
    cached = {"gen_ai.usage.input_tokens": 130_213, "gen_ai.usage.cache_read.input_tokens": 130_208}
    await post(request(span(CHAT | cached)))
    # Cached input is $1.25 a million.
    assert figures(path, "calls", "input_tokens cache_read_tokens cost_usd") == [
        (5, 130_208, 0.1637725)
    ]


@pytest.mark.parametrize(
    ("part", "total", "expected"),
    [
        ("completion_details.reasoning", 150, (100, 50)),
        ("completion_details.reasoning", 190, (100, 90)),
        ("prompt_details.cache_read", 150, (60, 50)),
        ("prompt_details.cache_read", 190, (100, 50)),
    ],
)
async def test_the_total_shows_whether_a_part_was_left_out(path, post, part, total, expected):
    counts = {"prompt": 100, "completion": 50, "total": total, part: 40}
    await post(request(span({f"llm.token_count.{key}": n for key, n in counts.items()})))
    assert figures(path, "calls", "input_tokens output_tokens") == [expected]


def snake_case(text):
    for name in ("resourceSpans", "scopeSpans", "traceId", "spanId", "stringValue", "intValue"):
        text = text.replace(name, "".join(f"_{c.lower()}" if c.isupper() else c for c in name))
    return text.replace("TimeUnixNano", "_time_unix_nano")


def in_base64(hexadecimal):
    return b64encode(bytes.fromhex(hexadecimal)).decode()


ONE = request(span(CHAT))
DUMPS = {
    "one request": json.dumps(ONE, indent=2),
    "a resource with no spans": json.dumps({"batches": [{"resource": {}}, *ONE["resourceSpans"]]}),
    "an array of requests": json.dumps([ONE, ONE]),
    "a request a line": f"{json.dumps(ONE)}\n{json.dumps(ONE)}\n",
    "base64 ids": json.dumps(request(span(CHAT, traceId=in_base64(TRACE), spanId=in_base64(SPAN)))),
    "short upper-case ids and a parent of zeros": json.dumps(
        request(span(CHAT, spanId=SPAN[1:].upper(), parentSpanId="0" * 16))
    ),
    "numbers": json.dumps(ONE).replace(f'"{START}"', str(START)).replace('"1000"', "1000"),
    "Tempo": json.dumps({"batches": [{"instrumentationLibrarySpans": [{"spans": [span(CHAT)]}]}]}),
    "snake case": snake_case(json.dumps(ONE)),
}


@pytest.mark.parametrize("dump", DUMPS)
def test_every_dialect_of_dump_gives_the_same_call(path, tmp_path, dump):
    source = tmp_path / "dump"
    source.write_text(DUMPS[dump])
    assert databases.load(path, source).problems == []
    assert figures(path, "calls", "call_id called_at cost_usd duration_ms") == [
        (SPAN, at(0), CHAT_COST, 1500)
    ]
    assert databases.sql(path, "select trace_id, parent_observation_id from observations") == [
        (TRACE, None)
    ]


KEYS = sorted(
    {key for value in vars(names).values() if isinstance(value, tuple) for key in value}
    | {f"langfuse.observation.{name}" for name in ("usage_details", "cost_details", "metadata")}
    | {"langfuse.observation.completion_start_time", "gen_ai.system_instructions"}
    | {"gen_ai.prompt.0" + ".a" * 20, "http.request.header.", "gen_ai.tool.name"}
)
TAGS = st.sampled_from(["intValue", "doubleValue", "arrayValue", "kvlistValue", "values", "value"])
ANYTHING = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=6),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(TAGS, inner, max_size=2),
    max_leaves=4,
)


@given(ANYTHING, st.sampled_from(["stringValue", "intValue", "arrayValue", "kvlistValue"]))
def test_any_span_is_mapped_or_refused(value, tag):
    fields = [*span({}), "parentSpanId", "status", "events"]
    spans = [span(CHAT) | {name: value} for name in fields]
    for key in KEYS:
        spans.append(span(CHAT))
        spans[-1]["attributes"].append({"key": key, "value": {tag: value}})
    outcomes = list(observations_of(spans_in_json({"scopeSpans": [{"spans": spans}]})))
    assert len(outcomes) == len(spans)
    assert all(isinstance(found, InvalidInputError) or found.trace_id for found in outcomes)
